"""The designs that came close, and how each differs from the best found."""

from __future__ import annotations

from collections import Counter

from idaes_wen.case.model import Case
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine, Unit
from idaes_wen.design.record import Record
from idaes_wen.design.wiring import wiring_faults
from idaes_wen.design.wording import count
from idaes_wen.report.display import DOLLARS_A_YEAR, PERCENT, Scale
from idaes_wen.report.phrases import service
from idaes_wen.report.tables import Heading, Table, Value


def alternatives_table(case: Case, design: Design, record: Record) -> Table:
    others = {f"Runner-up {n}": other for n, other in enumerate(record.runners_up, 1)}
    others |= {"Baseline": record.baseline} if record.baseline else {}
    headings = [
        Heading("Design"),
        Heading("Cost", DOLLARS_A_YEAR),
        Heading("Extra", DOLLARS_A_YEAR),
        Heading("Extra", PERCENT._replace(decimals=2)),
        Heading("Units", Scale("", 0)),
        Heading("What differs"),
    ]
    rows: list[list[Value]] = []
    for name, other in others.items():
        extra = other.tac - design.tac
        changes = ["it does not fit this case"] if wiring_faults(case, other) else differences(design, other)
        share = extra / design.tac if design.tac > 0 else None
        rows.append([name, other.tac, extra, share, len(other.units), " ".join(map(_sentence, changes))])
    return Table("Alternatives", headings, rows)


def differences(design: Design, other: Design) -> list[str]:
    """What `other` does otherwise. Tags and the names of shafts do not count."""
    changes = []
    if len(other.shafts) != len(design.shafts):
        changes.append(f"{count(len(other.shafts), 'shaft')} in place of {len(design.shafts)}")
    for verb, more, fewer in (("adds", other, design), ("drops", design, other)):
        if extra := _equipment(more) - _equipment(fewer):
            changes.append(
                f"{verb} " + ", ".join(f"{count(n, kind)} {at}" for (kind, at), n in extra.items())
            )
    if changes:
        return changes
    reordered = [name for name in design.paths if _sequence(design, name) != _sequence(other, name)]
    if reordered:
        return [f"the same equipment, arranged otherwise along {', '.join(reordered)}"]
    return ["the same equipment in the same order, with other sizes or shared otherwise among the shafts"]


def _role(unit: Unit) -> tuple[str, str]:
    if isinstance(unit, Machine):
        return f"{'shaft' if unit.shaft else 'stand-alone'} {unit.type}", f"on {unit.stream}"
    if isinstance(unit, Drive):
        return unit.type, "on a shaft"
    return unit.type, f"({service(unit)})" if isinstance(unit, HeatUnit) else f"on {unit.stream}"


def _equipment(design: Design) -> Counter[tuple[str, str]]:
    return Counter(map(_role, design.units.values()))


def _sequence(design: Design, stream: str) -> list[list[tuple[str, str]]]:
    return [sorted(_role(design.units[tag]) for tag in step) for step in design.paths[stream]]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
