"""Find the tables on a sheet: each is a header, perhaps a row of units, and the rows below."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from idaes_wen.case.numerals import split_number
from idaes_wen.case.tables.headings import (
    QUANTITY_OF,
    Heading,
    bare_unit,
    has_label,
    keys_measured_in,
    read_heading,
)
from idaes_wen.case.tables.sheets import Cell, Line, Sheet
from idaes_wen.errors import InputError

_MOST_TITLE_ROWS = 60
_MOST_TEXTS = 300_000
_MOST_LABELS = 6000
_TEMPERATURES = {"t_in", "t_out", "t"}


@dataclass
class Block:
    """`titles` are the header's cells as written, and `headings` what they mean."""

    sheet: Sheet
    header: Line
    titles: list[str]
    headings: list[Heading]
    units: Line | None = None
    lines: list[Line] = field(default_factory=list)

    @property
    def keys(self) -> set[str]:
        return {key for heading in self.headings for key in heading.keys}

    @property
    def strength(self) -> int:
        """How many different things its header names; none if that is too few for a table."""
        named = {heading.keys for heading in self.headings if heading.keys}
        return len(named) if len(named) >= 3 and self.keys & _TEMPERATURES else 0

    @property
    def has_both_ends(self) -> bool:
        return {"t_in", "t_out"} <= self.keys

    @property
    def lists_streams(self) -> bool:
        flows = self.keys & {"flow", "cp", "heat_capacity_flow"}
        sized = any(heading.keys == ("duty",) for heading in self.headings)
        return bool(flows or sized)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(split_number(cell)[0])


class BlockFinder:
    """Serves one file, and gives up on one whose search would take long."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.texts = self.labels = 0

    def find(self, sheet: Sheet) -> list[Block]:
        """Tries the sheet as it is, then with one stream in each column."""
        upright = _blocks(sheet, self.may_head)
        if any(block.has_both_ends for block in upright):
            return upright
        turned = _blocks(sheet.turned(), self.may_head)
        return turned if any(block.has_both_ends for block in turned) else upright

    def may_head(self, line: Line, below: Line | None) -> bool:
        if _mostly_numbers(line):
            return False
        texts = [
            cell for cell in (*line.cells, *(below.cells if below else ())) if cell and isinstance(cell, str)
        ]
        labels = sum(map(has_label, texts))
        self.texts += len(texts)
        self.labels += labels if labels > 1 else 0
        if self.texts > _MOST_TEXTS or self.labels > _MOST_LABELS:
            raise InputError(
                f"{self.source} is past the limit on text to search for headers; keep only the streams"
            )
        return labels > 1


def _blocks(sheet: Sheet, may_head: Callable[[Line, Line | None], bool]) -> list[Block]:
    blocks: list[Block] = []
    lines = sheet.lines[::-1]
    while lines and (blocks or len(sheet.lines) - len(lines) < _MOST_TITLE_ROWS):
        line = lines.pop()
        below = lines[-1] if lines else None
        block = _header(sheet, line, below) if may_head(line, below) else None
        if block is None:
            if blocks:
                blocks[-1].lines.append(line)
            continue
        if block.header is not line:
            lines.pop()
        if lines and _holds_units(block, lines[-1]):
            block.units = lines.pop()
        blocks.append(block)
    # A title may hold a header's words, but it has no rows of its own.
    return [block for block in blocks if block.lines] or blocks


def _header(sheet: Sheet, line: Line, below: Line | None) -> Block | None:
    single = _block(sheet, line, [str(cell) for cell in line.cells])
    complete = single.has_both_ends and below and _holds_units(single, below)
    if below and below.number == line.number + 1 and not complete and not _mostly_numbers(below):
        lower = _block(sheet, below, [str(cell) for cell in below.cells])
        double = _block(sheet, below, _joined(line, below))
        if double.has_both_ends and _clarity(double) > max(_clarity(single), _clarity(lower)):
            return double
    return single if single.strength else None


def _clarity(block: Block) -> tuple[int, int, int]:
    settled = sum(len(heading.keys) == 1 for heading in block.headings)
    return block.strength, settled, sum(bool(heading.unit) for heading in block.headings)


def _mostly_numbers(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell != ""]
    return 2 * sum(map(is_number, filled)) >= len(filled)


def _block(sheet: Sheet, header: Line, titles: list[str]) -> Block:
    return Block(sheet, header, titles, [read_heading(title) for title in titles])


def _joined(upper: Line, lower: Line) -> list[str]:
    """A header in two rows, such as "Temperature (°C)" merged above "In" and "Out"."""
    titles, spanning = [], ""
    for index in range(max(len(upper.cells), len(lower.cells))):
        top, bottom = str(upper.at(index)), str(lower.at(index))
        spanning = top or (spanning if bottom else "")
        spellings = [f"{spanning} {bottom}".strip(), f"{bottom} {spanning}".strip(), bottom]
        known = [text for text in spellings if _fits(read_heading(text))]
        titles.append(known[0] if known else f"{top} {bottom}".strip())
    return titles


def _fits(heading: Heading) -> bool:
    return bool(keys_measured_in(heading.unit, heading.keys) if heading.unit else heading.keys)


def _holds_units(block: Block, line: Line) -> bool:
    numeric = [(h, line.at(index)) for index, h in enumerate(block.headings) if QUANTITY_OF.keys() & h.keys]
    if any(is_number(cell) and cell not in (1, "1") for _, cell in numeric):
        return False
    units = [(heading, bare_unit(str(cell)[:100])) for heading, cell in numeric]
    return any(unit and keys_measured_in(unit, heading.keys) for heading, unit in units)
