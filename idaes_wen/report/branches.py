"""How a stream divides among the parallel units of one step."""

from __future__ import annotations

from typing import NamedTuple

from idaes_wen.case.model import Stream
from idaes_wen.design.model import Design, HeatUnit, Machine
from idaes_wen.design.stream_checks import side_ends
from idaes_wen.design.tolerances import KELVIN
from idaes_wen.design.trace import Step

_LEAST_BYPASS = 0.005  # of the flow; less than this is rounding


class Branch(NamedTuple):
    tag: str | None  # none for flow that goes round the exchangers
    share: float
    t_out: float


def branches(design: Design, stream: Stream, step: Step) -> list[Branch]:
    units = {tag: design.units[tag] for tag in step.tags}
    if not step.sides:
        powers = {tag: unit.power if isinstance(unit, Machine) else 1.0 for tag, unit in units.items()}
        return [Branch(tag, power / sum(powers.values()), step.t_out) for tag, power in powers.items()]
    found = []
    for (tag, unit), side in zip(units.items(), step.sides, strict=True):
        assert isinstance(unit, HeatUnit)
        inlet, outlet = side_ends(unit, side)
        flow = unit.duty / abs(outlet - inlet) if outlet != inlet else stream.heat_capacity_flow
        found.append(Branch(tag, flow / stream.heat_capacity_flow, outlet))
    rest = 1 - sum(branch.share for branch in found)
    if rest > _LEAST_BYPASS and any(abs(branch.t_out - step.t_out) > KELVIN for branch in found):
        found.append(Branch(None, rest, step.t_in))
    return found
