"""What the verifier checks along one stream of a well-formed design."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from idaes_wen.case.model import Case, Side, Stream
from idaes_wen.design import tolerances as tol
from idaes_wen.design.model import Design, HeatUnit, Machine, Valve
from idaes_wen.design.tolerances import above, below, differ, scaled
from idaes_wen.design.trace import Step, trace
from idaes_wen.design.wording import amount, count


def stream_faults(case: Case, design: Design, stream: Stream) -> Iterator[str]:
    steps = trace(case, design, stream)
    for step in steps:
        units = [design.units[tag] for tag in step.tags]
        if step.sides:
            yield from _heat_step(case, stream, step, [u for u in units if isinstance(u, HeatUnit)])
        elif isinstance(units[0], Valve):
            yield from _valve_stage(case, stream, step)
        else:
            yield from _machine_stage(case, stream, step, [u for u in units if isinstance(u, Machine)])
        yield from _temperature_limits(case, stream, ", ".join(step.tags), step.t_out)
    yield from _targets(stream, steps)
    yield from _stage_counts(case, design, stream, steps)


def side_ends(unit: HeatUnit, side: Side) -> tuple[float, float]:
    """The inlet and outlet temperatures of one side."""
    return (unit.hot_in, unit.hot_out) if side == "hot" else (unit.cold_in, unit.cold_out)


def stage_name(stream: Stream, step: Step) -> str:
    return f"{stream.name} stage {step.pass_number + 1}"


def exchangers_in_series(design: Design, steps: list[Step]) -> int:
    """In the pass that has most. Heaters and coolers do not count."""
    passes = Counter(
        step.pass_number for step in steps if any(design.units[tag].type == "exchanger" for tag in step.tags)
    )
    return max(passes.values(), default=0)


def _heat_step(case: Case, stream: Stream, step: Step, units: list[HeatUnit]) -> Iterator[str]:
    rules, tags = case.superstructure, ", ".join(step.tags)
    if len(units) > 1 and not rules.splits:
        yield f"{stream.name} is split over {tags}, which superstructure.splits forbids"
    least_flow = 0.0
    for tag, unit, side in zip(step.tags, units, step.sides, strict=True):
        inlet, outlet = side_ends(unit, side)
        change = inlet - outlet if side == "hot" else outlet - inlet
        least_flow += unit.duty / (max(change, 0.0) + tol.KELVIN)
        if rules.heat_roles == "classic" and side not in case.roles(stream):
            action = "cools" if side == "hot" else "heats"
            yield f'{tag} {action} {stream.name}, which superstructure.heat_roles = "classic" forbids'
        if differ(inlet, step.t_in, tol.KELVIN):
            yield f"{stream.name} reaches {tag} at {_kelvin(step.t_in)}, not at the stated {_kelvin(inlet)}"
        if change < -tol.KELVIN:
            yield f"the {side} side of {tag} goes the wrong way, from {_kelvin(inlet)} to {_kelvin(outlet)}"
        if not differ(outlet, step.t_out, tol.KELVIN):
            continue
        if rules.mixing == "isothermal":
            yield (
                f"{stream.name} leaves {tag} at {_kelvin(outlet)}, but its heat balance with isothermal "
                f"mixing gives {_kelvin(step.t_out)}"
            )
        yield from _temperature_limits(case, stream, tag, outlet)
    # Less than the whole flow is sound: the rest goes round the exchangers.
    if least_flow > stream.heat_capacity_flow * (1 + 1e-9):
        yield (
            f"the duty and temperatures of {tags} need {amount(least_flow, 'kW/K')} of {stream.name}, "
            f"which has {amount(stream.heat_capacity_flow, 'kW/K')}"
        )


def _valve_stage(case: Case, stream: Stream, step: Step) -> Iterator[str]:
    subject = f"{stage_name(stream, step)}: valve {', '.join(step.tags)}"
    drop, least = step.p_in - step.p_out, case.limits.min_valve_drop
    if len(step.tags) > 1:
        yield f"{subject} are in parallel, but valves are single"
    if stream.machine != "turbine":
        yield f"{subject} is on a stream that is not to be expanded"
    if drop < 0:
        yield f"{subject} raises the pressure by {amount(-drop, 'kPa')}"
    else:
        # A drop is the difference of two rounded pressures.
        tolerance = scaled(tol.KILOPASCAL, 2 * least)
        yield from below(f"{subject} drops", drop, least, tolerance, "kPa", "limits.min_valve_drop")


def _machine_stage(case: Case, stream: Stream, step: Step, machines: list[Machine]) -> Iterator[str]:
    stage, kind = stage_name(stream, step), machines[0].type
    subject = f"{stage}: {kind} {', '.join(step.tags)}"
    low, high = case.limits.power(kind)
    for tag, machine in zip(step.tags, machines, strict=True):
        rated, key = f"{stage}: {kind} {tag} has", f"limits.{kind}_power"
        yield from below(rated, machine.power, low, scaled(tol.MACHINE_KW, low), "kW", key)
        yield from above(rated, machine.power, high, scaled(tol.MACHINE_KW, high), "kW", key)
    if len(machines) > 1:
        yield from _parallel_machines(case, subject, machines)
    if kind != stream.machine or (step.p_out > step.p_in) != (kind == "compressor"):
        yield (
            f"{subject} goes from {amount(step.p_in)} to {amount(step.p_out, 'kPa')} on a stream that is "
            f"to go from {amount(stream.p_in)} to {amount(stream.p_out, 'kPa')}"
        )
        return
    if kind == "compressor":
        most, key = case.limits.max_compression_ratio, "limits.max_compression_ratio"
        ratio = step.p_out / step.p_in
        yield from above(f"{stage} has a pressure ratio of", ratio, most, most * tol.RELATIVE, "", key)
    powers = [machine.power for machine in machines]
    needed = stream.heat_capacity_flow * abs(step.t_out - step.t_in)
    if differ(sum(powers), needed, scaled(tol.KELVIN * stream.heat_capacity_flow, min(powers))):
        yield (
            f"{subject} is stated at {amount(sum(powers), 'kW')}, but going from {amount(step.p_in)} to "
            f"{amount(step.p_out, 'kPa')} at {_kelvin(step.t_in)} means {amount(needed, 'kW')}"
        )


def _parallel_machines(case: Case, subject: str, machines: list[Machine]) -> Iterator[str]:
    shafts = {machine.shaft for machine in machines}
    if None in shafts or len(shafts) > 1:
        yield f"{subject} are in parallel, but not on one shaft"
    most, key = case.superstructure.parallel_machines, "superstructure.parallel_machines"
    yield from above(f"{subject} in parallel make", len(machines), most, 0, "", key)
    low, high = min(m.p_out for m in machines), max(m.p_out for m in machines)
    if differ(low, high, _pressure_tolerance(low)):
        yield f"{subject} are in parallel, but deliver between {amount(low)} and {amount(high, 'kPa')}"


def _temperature_limits(case: Case, stream: Stream, after: str, t: float) -> Iterator[str]:
    low, high = case.temperature_range(stream)
    key = "the stream's temperature" if stream.temperature else "limits.temperature"
    yield from below(f"{stream.name} leaves {after} at", t, low, tol.KELVIN, "K", key)
    yield from above(f"{stream.name} leaves {after} at", t, high, tol.KELVIN, "K", key)


def _targets(stream: Stream, steps: list[Step]) -> Iterator[str]:
    t, p = (steps[-1].t_out, steps[-1].p_out) if steps else (stream.t_in, stream.p_in)
    # A condensing stream is often given as a huge flow over a fraction of a kelvin.
    span = sum(abs(step.t_out - step.t_in) for step in steps)
    ends = (
        (t, stream.t_out, scaled(tol.KELVIN, max(span, 0.01)), "K"),
        (p, stream.p_out, _pressure_tolerance(stream.p_out), "kPa"),
    )
    for value, target, tolerance, unit in ends:
        if differ(value, target, tolerance):
            miss = f"{amount(abs(value - target), unit)} {'above' if value > target else 'below'}"
            yield f"{stream.name} ends at {amount(value, unit)}, {miss} its target of {amount(target, unit)}"


def _stage_counts(case: Case, design: Design, stream: Stream, steps: list[Step]) -> Iterator[str]:
    rules = case.superstructure
    stages = sum(not step.sides for step in steps)
    if stages > rules.stages:
        yield f"{stream.name} has {count(stages, 'stage')}, but superstructure.stages is {rules.stages}"
    if (in_series := exchangers_in_series(design, steps)) > rules.hen_stages:
        yield (
            f"one pass of {stream.name} has {count(in_series, 'exchanger')} in series, "
            f"but superstructure.hen_stages is {rules.hen_stages}"
        )


def _pressure_tolerance(pressure: float) -> float:
    return min(tol.KILOPASCAL, 10 * tol.RELATIVE * pressure)


def _kelvin(t: float) -> str:
    return amount(t, "K")
