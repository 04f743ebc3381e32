"""The best designs met so far, one per structure, each passed by the verifier."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from idaes_wen.case.model import Case
from idaes_wen.design import verify
from idaes_wen.design.assembly import assemble
from idaes_wen.design.layout import Layout
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine, Unit

_KEPT = 12
_REPORTED = 5


class Member(NamedTuple):
    layout: Layout
    design: Design


class Elite:
    def __init__(self, case: Case, mixed_shafts: bool = True) -> None:
        self.case, self.mixed_shafts = case, mixed_shafts
        self._by_structure: dict[Hashable, Member] = {}
        self._least_violation = math.inf
        self.nearest: Member | None = None

    @property
    def members(self) -> list[Member]:
        return sorted(self._by_structure.values(), key=lambda member: member.design.tac)[:_KEPT]

    @property
    def best_cost(self) -> float:
        return min((member.design.tac for member in self._by_structure.values()), default=math.inf)

    def designs(self) -> tuple[Design, ...]:
        return tuple(member.design for member in self.members[:_REPORTED])

    def nearest_faults(self) -> tuple[str, ...]:
        if self._by_structure or self.nearest is None:
            return ()
        return tuple(verify(self.case, self.nearest.design).faults)

    def offer(self, layout: Layout, violation: float = math.inf) -> None:
        """Keep a valid design if it is the best of its structure. `violation` ranks those not valid."""
        design = assemble(self.case, layout)
        if not verify(self.case, design).valid or (not self.mixed_shafts and _has_mixed_shaft(design)):
            if violation <= self._least_violation:
                self._least_violation, self.nearest = violation, Member(layout, design)
            return
        structure = _structure(design)
        rival = self._by_structure.get(structure)
        # The margin lets a precise solution replace one that leans on a tolerance.
        if rival is None or design.tac < rival.design.tac + 1e-6 * abs(rival.design.tac):
            self._by_structure[structure] = Member(layout, design)


def _has_mixed_shaft(design: Design) -> bool:
    mounted = {(m.shaft, m.type) for m in design.units_of(Machine).values() if m.shaft}
    return len(mounted) > len(design.shafts)


def _structure(design: Design) -> Hashable:
    """What is joined to what, whatever the tags, the shaft names and the sizes."""
    places: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for name, path in design.paths.items():
        for number, step in enumerate(path):
            for tag in step:
                places[tag].append((name, number))
    groups: dict[str | None, list[tuple[object, ...]]] = defaultdict(list)
    for tag, unit in design.units.items():
        groups[_shaft(unit)].append((unit.type, *_partners(unit), *places[tag]))
    return frozenset((shaft is None, tuple(sorted(group, key=repr))) for shaft, group in groups.items())


def _shaft(unit: Unit) -> str | None:
    return unit.shaft if isinstance(unit, Machine | Drive) else None


def _partners(unit: Unit) -> tuple[str, ...]:
    return (unit.hot, unit.cold) if isinstance(unit, HeatUnit) else ()
