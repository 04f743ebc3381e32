"""Follow a stream along its path, to learn its state between units."""

from __future__ import annotations

from dataclasses import dataclass

from idaes_wen import physics
from idaes_wen.case.model import Case, Side, Stream
from idaes_wen.design.model import Design, HeatUnit, Machine, Valve


@dataclass(frozen=True)
class Step:
    """Parallel units and the mixed stream around them. `sides` is empty in a pressure stage."""

    tags: tuple[str, ...]
    sides: tuple[Side, ...]
    pass_number: int  # the pressure stages that lie upstream
    t_in: float
    t_out: float
    p_in: float
    p_out: float


def trace(case: Case, design: Design, stream: Stream) -> list[Step]:
    """Temperatures come from the duties and the pressure ratios. The path must be well formed."""
    steps: list[Step] = []
    t, p, pass_number = stream.t_in, stream.p_in, 0
    taken: dict[str, Side] = {}
    for tags in design.paths[stream.name]:
        first = design.units[tags[0]]
        sides: list[Side] = []
        t_out, p_out = t, p
        if isinstance(first, Machine | Valve):
            t_out, p_out = _stage_outlet(case, stream, first, t, p), first.p_out
        for tag in tags:
            unit = design.units[tag]
            if isinstance(unit, HeatUnit):
                taken[tag] = _side(unit, stream, t, taken.get(tag))
                sides.append(taken[tag])
                t_out += (-1 if taken[tag] == "hot" else 1) * unit.duty / stream.heat_capacity_flow
        steps.append(Step(tuple(tags), tuple(sides), pass_number, t, t_out, p, p_out))
        t, p, pass_number = t_out, p_out, pass_number + (not sides)
    return steps


def _stage_outlet(case: Case, stream: Stream, unit: Machine | Valve, t: float, p: float) -> float:
    if isinstance(unit, Valve):
        return t + physics.valve_temperature_change(stream.joule_thomson, p, unit.p_out)
    exponent = physics.isentropic_exponent(stream.gamma)
    return t * physics.machine_temperature_ratio(unit.p_out / p, exponent, case.work_factor(stream))


def _side(unit: HeatUnit, stream: Stream, t: float, earlier: Side | None) -> Side:
    """A stream that heats itself comes twice: first by the inlet that has its temperature."""
    if unit.hot != unit.cold:
        return "hot" if unit.hot == stream.name else "cold"
    if earlier:
        return "cold" if earlier == "hot" else "hot"
    return "hot" if abs(unit.hot_in - t) < abs(unit.cold_in - t) else "cold"
