"""A design's decisions, placed in the superstructure. The search and the flowsheet both speak it.

Pass 0 of a stream lies before its first pressure stage and pass n after its n-th. Bypassed stages
trail and are not listed; the passes after them are idle. Hot passes meet the heat-exchange stages in
rising order and cold passes in falling order, then their utilities (`Case.utilities_in_series`).
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Pass(NamedTuple):
    stream: str
    number: int


@dataclass(frozen=True)
class PressureStage:
    """`powers` has one entry per parallel machine, and none for a valve. Shafts count from 0."""

    p_out: float
    powers: tuple[float, ...] = ()
    shaft: int | None = None


@dataclass(frozen=True)
class Match:
    """The shares are the fractions of each stream's flow that go through this exchanger."""

    hot: Pass
    cold: Pass
    hen_stage: int
    duty: float
    hot_share: float = 1.0
    cold_share: float = 1.0


@dataclass(frozen=True)
class UtilityUse:
    where: Pass
    utility: str
    duty: float


@dataclass(frozen=True)
class Layout:
    """`driven_shafts` have a motor or a generator, whichever closes their balance."""

    stages: dict[str, tuple[PressureStage, ...]] = field(default_factory=dict)
    matches: tuple[Match, ...] = ()
    utilities: tuple[UtilityUse, ...] = ()
    driven_shafts: frozenset[int] = frozenset()
