"""A design as plain text."""

from __future__ import annotations

import textwrap
import unicodedata

from idaes_wen.case.model import Case
from idaes_wen.design.metrics import metrics
from idaes_wen.design.model import Design
from idaes_wen.design.record import Record
from idaes_wen.design.trace import trace
from idaes_wen.design.verifier import Verdict, verify
from idaes_wen.report import tables
from idaes_wen.report.display import DisplayUnits, UnitChoice, display_units, plain
from idaes_wen.report.phrases import headline, shaft_sides, standing

_WIDTH = 100
_INDENT = "  "


def summary(case: Case, design: Design, record: Record | None = None, units: UnitChoice = None) -> str:
    """The paths, equipment, costs and origin of a design. The headline comes last, where a terminal rests."""
    shown, record, verdict = display_units(units), record or Record(), verify(case, design)
    equipment = table_lines(tables.equipment_table(design, shown))
    if not verdict.well_formed:
        return _join([[plain(case.name)], equipment, _verdict(verdict, record)])
    figures = metrics(case, design, record.baseline)
    results = [[f.label, f.scale(f.amount), f.remark] for f in headline(design, figures, shown)]
    return _join(
        [
            [plain(case.name)],
            _section("Streams", _paths(case, design, shown)),
            equipment,
            _section("Shafts", _shafts(design, shown)),
            table_lines(tables.utility_table(case, figures, shown)),
            table_lines(tables.cost_table(figures)),
            table_lines(tables.phase_table(record)),
            _section("Result", _align(results, [False, True, False])),
            _verdict(verdict, record),
        ]
    )


def _join(sections: list[list[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in sections if any(lines))


def _section(title: str, lines: list[str]) -> list[str]:
    return [title, *(_INDENT + line for line in lines)] if lines else []


def _verdict(verdict: Verdict, record: Record) -> list[str]:
    return [standing(verdict, record), *(f"{_INDENT}- {plain(fault)}" for fault in verdict.faults)]


def _paths(case: Case, design: Design, units: DisplayUnits) -> list[str]:
    """Such as `HP1  380 K, 850 kPa -> [T1 + T2] 301 K, 280 kPa -> [E1] 380 K`, folded between steps."""
    lines = []
    indent = min(max(_columns(plain(stream.name)) for stream in case.streams), 24) + 2
    for stream in case.streams:
        pressure = f", {units.pressure.brief(stream.p_in)}" if stream.machine else ""
        line = _pad(f"{plain(stream.name)}  ", indent) + units.temperature.brief(stream.t_in) + pressure
        for step in trace(case, design, stream):
            pressure = "" if step.sides else f", {units.pressure.brief(step.p_out)}"
            text = f"-> [{plain(' + '.join(step.tags))}] {units.temperature.brief(step.t_out)}{pressure}"
            if _columns(f"{_INDENT}{line} {text}") > _WIDTH:
                lines.append(line)
                line = " " * (indent - 1)
            line += f" {text}"
        lines.append(line)
    return lines


def _shafts(design: Design, units: DisplayUnits) -> list[str]:
    lines = []
    for shaft in design.shafts:
        driving, driven = (
            f"{' + '.join(side) or 'nothing'} ({units.power(sum(unit.power for unit in side.values()))})"
            for side in shaft_sides(design, shaft)
        )
        text = plain(f"{shaft}  {driving} -> {driven}")
        lines += textwrap.wrap(text, _WIDTH - len(_INDENT), subsequent_indent=2 * _INDENT)
    return lines


def table_lines(table: tables.Table) -> list[str]:
    """The title, then the rows in aligned columns; nothing for an empty table."""
    if not table:
        return []
    table = table.compact()
    header = [f"{h.name}, {h.unit}" if h.unit else h.name for h in table.headings]
    return _section(table.title, _align([header, *table.shown()], [bool(h.scale) for h in table.headings]))


def _align(rows: list[list[str]], numeric: list[bool]) -> list[str]:
    widths = [max(map(_columns, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(_pad, row, widths, numeric)).rstrip() for row in rows]


def _pad(text: str, width: int, on_left: bool = False) -> str:
    spaces = " " * (width - _columns(text))
    return spaces + text if on_left else text + spaces


def _columns(text: str) -> int:
    """How many columns of a terminal the text fills."""
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
