"""From a design to a layout: find each unit's place in the superstructure."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from idaes_wen.case.model import Case, Side, Stream
from idaes_wen.design.costs import utility_of
from idaes_wen.design.layout import Layout, Match, Pass, PressureStage, UtilityUse
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine, Valve
from idaes_wen.design.trace import Step, trace
from idaes_wen.errors import InputError


class OutsideSuperstructure(InputError):
    """The design may be valid, but the case's superstructure has no place for it."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the design does not fit the superstructure: {reason}")


def place(case: Case, design: Design) -> Layout:
    """The layout of a well-formed design, or `OutsideSuperstructure`. No physics is checked."""
    if set(design.paths) != set(case.stream):
        raise OutsideSuperstructure("it has other streams than the case")
    if len(design.shafts) > case.superstructure.shafts:
        raise OutsideSuperstructure(f"it has {len(design.shafts)} shafts")
    heat_units = design.units_of(HeatUnit)
    stages, uses = {}, []
    branches: dict[tuple[str, Side], tuple[Pass, float]] = {}
    chains: list[list[tuple[str, ...]]] = []
    for stream in case.streams:
        steps = trace(case, design, stream)
        stages[stream.name] = _pressure_stages(case, design, stream, steps)
        passes = defaultdict(list)
        for step in steps:
            if step.sides:
                passes[Pass(stream.name, step.pass_number)].append(step)
        for where, pass_steps in passes.items():
            side = _role(case, where, pass_steps)
            own_uses = _utility_uses(case, heat_units, where, side, pass_steps)
            exchanges = [step.tags for step in pass_steps[: len(pass_steps) - len(own_uses)]]
            for tags in exchanges:
                flows = {tag: _branch_flow(heat_units[tag], side) for tag in tags}
                branches |= {(tag, side): (where, flows[tag] / sum(flows.values())) for tag in tags}
            chains.append(exchanges if side == "hot" else exchanges[::-1])
            uses += own_uses
    matches = []
    for tag, hen_stage in _hen_stages(chains, case.superstructure.hen_stages).items():
        (hot, hot_share), (cold, cold_share) = branches[tag, "hot"], branches[tag, "cold"]
        matches.append(Match(hot, cold, hen_stage, heat_units[tag].duty, hot_share, cold_share))
    driven = frozenset(design.shafts.index(drive.shaft) for drive in design.units_of(Drive).values())
    return Layout(stages, tuple(matches), tuple(uses), driven)


def _pressure_stages(
    case: Case, design: Design, stream: Stream, steps: list[Step]
) -> tuple[PressureStage, ...]:
    stages = []
    for step in steps:
        units = [design.units[tag] for tag in step.tags]
        machines = [unit for unit in units if isinstance(unit, Machine)]
        if not machines and not isinstance(units[0], Valve):
            continue
        shaft = design.shafts.index(machines[0].shaft) if machines and machines[0].shaft else None
        if len(units) > (1 if shaft is None else case.superstructure.parallel_machines):
            raise OutsideSuperstructure(f"{', '.join(step.tags)} are too many in parallel")
        if stream.machine != "turbine" and not machines or any(m.type != stream.machine for m in machines):
            raise OutsideSuperstructure(f"{step.tags[0]} moves {stream.name} away from its target")
        powers = sorted((machine.power for machine in machines), reverse=True)
        stages.append(PressureStage(step.p_out, tuple(powers), shaft))
    if len(stages) > case.stage_count(stream):
        raise OutsideSuperstructure(f"{stream.name} has {len(stages)} pressure stages")
    return tuple(stages)


def _role(case: Case, where: Pass, steps: list[Step]) -> Side:
    side, *others = {side for step in steps for side in step.sides}
    if others:
        raise OutsideSuperstructure(f"{where.stream} is both heated and cooled in one pass")
    if side not in case.roles(case.stream[where.stream]):
        raise OutsideSuperstructure(f"{where.stream} may not be the {side} side")
    return side


def _utility_uses(
    case: Case, heat_units: dict[str, HeatUnit], where: Pass, side: Side, steps: list[Step]
) -> list[UtilityUse]:
    units = [heat_units[tag] for step in steps for tag in step.tags]
    uses = [UtilityUse(where, name, unit.duty) for unit in units if (name := utility_of(unit))]
    names = [use.utility for use in uses]
    series = [utility.name for utility in case.utilities_in_series("cold" if side == "hot" else "hot")]
    last_steps = steps[len(steps) - len(uses) :]
    come_last = all(len(step.tags) == 1 and utility_of(heat_units[step.tags[0]]) for step in last_steps)
    if not come_last or len(last_steps) != len(uses) or names != [name for name in series if name in names]:
        raise OutsideSuperstructure(f"the utilities of {where.stream} must end a pass, the mildest first")
    return uses


def _branch_flow(unit: HeatUnit, side: Side) -> float:
    change = unit.hot_in - unit.hot_out if side == "hot" else unit.cold_out - unit.cold_in
    return max(unit.duty, 1e-12) / max(change, 1e-12)


def _hen_stages(chains: list[list[tuple[str, ...]]], available: int) -> dict[str, int]:
    """The earliest stage of each exchanger, given each pass's steps from its hot end to its cold end."""
    stage = {tag: 0 for chain in chains for tags in chain for tag in tags}
    while max(stage.values(), default=-1) < available:
        before = dict(stage)
        for chain in chains:
            for earlier, tags in pairwise([(), *chain]):
                earliest = max([stage[tag] + 1 for tag in earlier] + [stage[tag] for tag in tags])
                stage |= dict.fromkeys(tags, earliest)
        if stage == before:
            return stage
    raise OutsideSuperstructure(f"its exchangers have no common order in {available} heat-exchange stages")
