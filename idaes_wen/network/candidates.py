"""The matches that a network may choose from, in each form that users give them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from os import PathLike
from typing import Any, NamedTuple

from idaes_wen.case.model import Case, Side
from idaes_wen.design import load_design
from idaes_wen.design.layout import Layout, Match, Pass
from idaes_wen.design.model import Design
from idaes_wen.errors import InputError
from idaes_wen.network.transfer import layout_of


class Candidate(NamedTuple):
    hot: Pass
    cold: Pass
    hen_stage: int


def as_list(candidates: Any) -> list[Any] | None:
    """With design files read. None stands for every match."""
    if candidates is None:
        return None
    entries = [candidates] if isinstance(candidates, Design | str | PathLike) else candidates
    return [load_design(entry) if isinstance(entry, str | PathLike) else entry for entry in entries]


def used_by(layout: Layout) -> list[Candidate]:
    return [Candidate(match.hot, match.cold, match.hen_stage) for match in layout.matches]


def resolve(case: Case, entries: list[Any] | None) -> list[Candidate] | None:
    """Each entry's matches. A required pair that none of them joins gets all of its places."""
    if entries is None:
        return None
    found = [candidate for entry in entries for candidate in _places(case, entry)]
    joined = {frozenset((candidate.hot.stream, candidate.cold.stream)) for candidate in found}
    for a, b in case.matches.required:
        if frozenset((a, b)) not in joined and a in case.stream and b in case.stream:
            found += [*_between(case, a, b), *_between(case, b, a)]
    return list(dict.fromkeys(found))


def _places(case: Case, entry: Any) -> list[Candidate]:
    if isinstance(entry, Design):
        return used_by(layout_of(case, entry))
    if isinstance(entry, Match):
        entry = entry.hot, entry.cold, entry.hen_stage
    try:
        places = list(_between(case, *entry))
    except (TypeError, ValueError, KeyError):
        places = []
    if not places:
        raise InputError(
            f"the candidate {entry!r} has no place in the superstructure. Give a design, or (hot, cold) or "
            "(hot, cold, stage), where each side is a stream or (stream, pass) that may take that side; "
            "passes and stages count from 0."
        )
    return places


def _between(case: Case, hot: Any, cold: Any, hen_stage: int | None = None) -> Iterator[Candidate]:
    stages = [stage for stage in range(case.superstructure.hen_stages) if hen_stage in (None, stage)]
    for place_of_match in product(_passes(case, hot, "hot"), _passes(case, cold, "cold"), stages):
        if place_of_match[0] != place_of_match[1]:
            yield Candidate(*place_of_match)


def _passes(case: Case, given: Any, side: Side) -> list[Pass]:
    name, wanted = (given, None) if isinstance(given, str) else given
    stream = case.stream[name]
    numbers = range(case.stage_count(stream) + 1) if side in case.roles(stream) else ()
    return [Pass(name, number) for number in numbers if wanted in (None, number)]
