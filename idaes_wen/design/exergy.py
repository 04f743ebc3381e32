"""The exergy that each unit destroys: the ambient temperature times the entropy that it generates."""

from __future__ import annotations

import math
from collections.abc import Iterator

from idaes_wen import physics
from idaes_wen.case.model import Case, Stream
from idaes_wen.design.model import Design, HeatUnit, Machine
from idaes_wen.design.stream_checks import side_ends
from idaes_wen.design.tolerances import KELVIN
from idaes_wen.design.trace import Step, trace

AMBIENT = 298.15  # K


def exergy_destruction(case: Case, design: Design) -> tuple[dict[str, float], dict[str, float]]:
    """In kW: by unit tag, and by stream where unequally warm branches mix. Drives lose nothing."""
    entropy = dict.fromkeys(design.units, 0.0)
    mixing: dict[str, float] = {}
    for tag, unit in design.units_of(HeatUnit).items():
        hot, cold = _mean(unit.hot_in, unit.hot_out), _mean(unit.cold_in, unit.cold_out)
        entropy[tag] = unit.duty * (1 / cold - 1 / hot)
    for stream in case.streams:
        for step in trace(case, design, stream):
            if not 0 < step.t_in < math.inf or not 0 < step.t_out < math.inf:
                break  # only in a design that the verifier rejects
            if not step.sides:
                entropy.update(_pressure_stage(design, stream, step))
            elif generated := _mixing(design, stream, step):
                mixing[stream.name] = mixing.get(stream.name, 0.0) + AMBIENT * generated
    return {tag: AMBIENT * generated for tag, generated in entropy.items()}, mixing


def _pressure_stage(design: Design, stream: Stream, step: Step) -> Iterator[tuple[str, float]]:
    expansion = physics.isentropic_exponent(stream.gamma) * (math.log(step.p_in) - math.log(step.p_out))
    machines = {tag: unit for tag in step.tags if isinstance(unit := design.units[tag], Machine)}
    if not machines:
        # The valve's enthalpy correction takes entropy with it, at the gas's own temperature, and that
        # is just the entropy of the Joule-Thomson temperature change. The pressure term remains.
        yield step.tags[0], stream.heat_capacity_flow * expansion
        return
    generated = stream.heat_capacity_flow * (math.log(step.t_out / step.t_in) + expansion)
    total = sum(machine.power for machine in machines.values())
    for tag, machine in machines.items():
        yield tag, generated * machine.power / total


def _mixing(design: Design, stream: Stream, step: Step) -> float:
    """What the mixed stream gains beyond its branches."""
    generated, mixes = stream.heat_capacity_flow * math.log(step.t_out / step.t_in), False
    for tag, side in zip(step.tags, step.sides, strict=True):
        if isinstance(unit := design.units[tag], HeatUnit):
            inlet, outlet = side_ends(unit, side)
            generated -= (unit.duty if side == "cold" else -unit.duty) / _mean(inlet, outlet)
            mixes |= abs(outlet - step.t_out) > KELVIN
    return max(generated, 0.0) if mixes else 0.0


def _mean(a: float, b: float) -> float:
    """The temperature at which heat enters or leaves a stream of constant heat capacity."""
    return max(physics.log_mean(a, b), 1e-100)
