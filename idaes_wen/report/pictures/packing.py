"""Give every part of a diagram a horizontal position at which it touches no other.

The diagram is a pile of horizontal tracks. A column is what must stand on one vertical: it claims
some width in each track that it covers, such as a symbol's in its own and a thin strip in those
that its connector crosses. No two claims in a layer of a track overlap, which is why nothing drawn does.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

GAP = 4.0
ON_LINE, OFF_LINE = 1, 2  # the layers of a track: a caption may overhang a label that is on the line
# Each attempt to straighten a connector repeats the packing, whose time grows with the columns squared.
_STRAIGHTENING_WORK = 2e7


class Claim(NamedTuple):
    first_track: int
    last_track: int
    half_width: float
    layers: int = ON_LINE | OFF_LINE


@dataclass(eq=False)
class Column:
    """The first claim is in the column's own track, where it stands to the right of those in `after`."""

    claims: list[Claim]
    after: list[Column] = field(default_factory=list)

    @property
    def half_width(self) -> float:
        return self.claims[0].half_width

    @property
    def overhang(self) -> float:
        return max(claim.half_width for claim in self.claims)


Pair = tuple[Column, Column]
Positions = dict[Column, float]
_Taken = tuple[int, int, int, float, float]  # a claim's tracks and layers, and its left and right edges


def pack(columns: Sequence[Column], pairs: Sequence[Pair], room: float) -> Positions:
    """Each pair shares a vertical if the order of flow allows it and the whole stays within `room`.

    Where `room` cannot be had at all, a little more than the narrowest width takes its place.
    """
    best = _place(columns, [])
    room = max(room, 1.05 * extent(best))
    aligned: list[Pair] = []
    attempts = int(_STRAIGHTENING_WORK / max(len(columns), 1) ** 2)
    for pair in sorted(pairs, key=lambda pair: abs(best[pair[0]] - best[pair[1]]))[:attempts]:
        trial = _place(columns, [*aligned, pair])
        if len(trial) == len(columns) and extent(trial) <= room:
            best = trial
            aligned.append(pair)
    return best


def extent(positions: Positions) -> float:
    return max((x + column.overhang for column, x in positions.items()), default=0.0)


def _place(columns: Sequence[Column], aligned: Sequence[Pair]) -> Positions:
    """From left to right. Columns that wait for each other in a circle are left out."""
    together: dict[Column, Sequence[Column]] = {column: pair for pair in aligned for column in pair}
    followers: dict[Column, list[int]] = {column: [] for column in columns}
    for number, column in enumerate(columns):
        for earlier in column.after:
            followers[earlier].append(number)
    positions: Positions = {}
    taken: list[_Taken] = []
    queue = [(column.half_width, number) for number, column in enumerate(columns) if not column.after]
    heapq.heapify(queue)
    while queue:
        column = columns[heapq.heappop(queue)[1]]
        group = together.get(column, (column,))
        if column in positions or any(c not in positions for member in group for c in member.after):
            continue
        claims = [claim for member in group for claim in member.claims]
        x = _first_free(claims, max(_earliest(member, positions) for member in group), taken)
        taken += [
            (first, last, layers, x - half - GAP, x + half + GAP) for first, last, half, layers in claims
        ]
        for member in group:
            positions[member] = x
            for number in followers[member]:
                heapq.heappush(queue, (x + member.half_width + columns[number].half_width, number))
    return positions


def _earliest(column: Column, positions: Positions) -> float:
    edge = max((positions[earlier] + earlier.half_width + GAP for earlier in column.after), default=0.0)
    return max(edge + column.half_width, column.overhang)


def _first_free(claims: list[Claim], x: float, taken: list[_Taken]) -> float:
    blocked = [
        (left - half, right + half)
        for first, last, half, layers in claims
        for top, bottom, filled, left, right in taken
        if right + half > x and top <= last and first <= bottom and layers & filled
    ]
    for left, right in sorted(blocked):
        if left < x < right:
            x = right
    return x
