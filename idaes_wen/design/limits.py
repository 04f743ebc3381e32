"""The limits that a design sits on. Relaxing one of them is what may make it cheaper."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from idaes_wen.case.model import Case, Stream
from idaes_wen.design import tolerances as tol
from idaes_wen.design.model import Design, HeatUnit, Machine
from idaes_wen.design.stream_checks import exchangers_in_series, side_ends, stage_name
from idaes_wen.design.trace import Step, trace
from idaes_wen.design.wording import amount, count

_NEAR = 1e-3  # relative


def binding_limits(case: Case, design: Design) -> list[str]:
    """One sentence for each limit that a well-formed design has reached."""
    found: list[str] = []
    for stream in case.streams:
        steps = trace(case, design, stream)
        for step in steps:
            if not step.sides:
                found += _stage_limits(case, design, stream, step)
            found += _temperature_limits(case, design, stream, step)
        found += _count_limits(case, design, stream, steps)
    for tag, unit in design.units_of(HeatUnit).items():
        subject, most = f"{tag} ({unit.hot} to {unit.cold})", case.limits.max_area
        if abs(min(unit.approaches) - case.limits.min_approach) <= tol.KELVIN:
            found.append(f"{subject} is at the {amount(case.limits.min_approach, 'K')} minimum approach")
        if most is not None and _at(unit.area, most):
            found.append(f"{subject} is at the {amount(most, 'm²')} area limit")
    return list(dict.fromkeys([*found, *_shaft_limits(case, design)]))


def _stage_limits(case: Case, design: Design, stream: Stream, step: Step) -> Iterator[str]:
    stage, limits = stage_name(stream, step), case.limits
    machines = {tag: unit for tag in step.tags if isinstance(unit := design.units[tag], Machine)}
    if not machines:
        least = limits.min_valve_drop
        if abs(step.p_in - step.p_out - least) <= tol.scaled(tol.KILOPASCAL, 2 * least):
            yield f"{stage} is at its {amount(least, 'kPa')} least valve drop ({step.tags[0]})"
        return
    kind = design.units[step.tags[0]].type
    for bound, word in zip(limits.power(kind), ("minimum", "limit"), strict=True):
        if tags := [tag for tag, machine in machines.items() if _at(machine.power, bound)]:
            yield f"{stage} is at its {amount(bound, 'kW')} {word} ({', '.join(tags)})"
    if kind == "compressor" and _at(step.p_out / step.p_in, limits.max_compression_ratio):
        yield f"{stage} is at its compression ratio limit of {amount(limits.max_compression_ratio)}"
    if 1 < len(machines) == case.superstructure.parallel_machines:
        yield f"{stage} has all {len(machines)} parallel machines that are allowed"


def _temperature_limits(case: Case, design: Design, stream: Stream, step: Step) -> Iterator[str]:
    outlets = {", ".join(step.tags): step.t_out}
    for tag, side in zip(step.tags, step.sides, strict=False):
        if isinstance(unit := design.units[tag], HeatUnit):
            outlet = side_ends(unit, side)[1]
            if tol.differ(outlet, step.t_out, tol.KELVIN):
                outlets[tag] = outlet
    for bound, word in zip(case.temperature_range(stream), ("lower", "upper"), strict=True):
        for after, t in outlets.items():
            if abs(t - bound) <= tol.KELVIN:
                yield f"{stream.name} is at its {amount(bound, 'K')} {word} limit after {after}"


def _count_limits(case: Case, design: Design, stream: Stream, steps: list[Step]) -> Iterator[str]:
    rules = case.superstructure
    if 0 < sum(not step.sides for step in steps) == rules.stages:
        yield f"{stream.name} has as many pressure stages as are allowed, {rules.stages}"
    if exchangers_in_series(design, steps) == rules.hen_stages:
        yield f"{stream.name} has as many exchangers in series as are allowed, {rules.hen_stages}"


def _shaft_limits(case: Case, design: Design) -> Iterator[str]:
    carried = Counter(machine.shaft for machine in design.units_of(Machine).values())
    most, shafts, rules = case.limits.machines_per_shaft, design.shafts, case.superstructure
    for name in shafts:
        if carried[name] == most:
            yield f"Shaft {name} is at its limit of {count(carried[name], 'machine')}"
    if 0 < len(shafts) == rules.min_shafts:
        yield f"The design is at its minimum of {count(len(shafts), 'shaft')}"
    # Without a limit on machines per shaft, one more shaft could save nothing.
    elif most is not None and 0 < len(shafts) == rules.shafts:
        yield f"The design is at its limit of {count(len(shafts), 'shaft')}"


def _at(value: float, bound: float) -> bool:
    return abs(value - bound) <= _NEAR * bound
