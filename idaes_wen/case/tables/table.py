"""Read a stream table: choose its separator or sheet, then gather its streams and utilities."""

from __future__ import annotations

import re
from pathlib import Path

from idaes_wen.case.faults import Faults, Row, Rows, shown, suggestion
from idaes_wen.case.schema import MAX_STREAMS
from idaes_wen.case.tables.blocks import Block, BlockFinder, is_number
from idaes_wen.case.tables.options import TableOptions, how_to_state
from idaes_wen.case.tables.rows import RowReader
from idaes_wen.case.tables.sheets import MAX_COLUMNS, MAX_ROWS, Sheet, text_sheets, workbook_sheets
from idaes_wen.case.text import decode, spelling_doubts
from idaes_wen.errors import InputError

ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_EXAMPLE_HEADER = "name, t_in (°C), t_out (°C), heat_capacity_flow (kW/K)"


def read_table(content: bytes, path: Path, options: TableOptions, faults: Faults) -> tuple[Rows, list[Row]]:
    """The streams and the utilities. A fault that leaves nothing to read is raised; the others are added."""
    warnings: list[str] = []
    code_page = None
    if content.startswith(OLD_OFFICE_MARK):
        raise InputError(f"{path} is an old XLS file or has a password; save it as plain XLSX or CSV")
    if content.startswith(ZIP_MARK):
        blocks = _from_workbook(workbook_sheets(content, str(path)), path, options, warnings)
    else:
        text, code_page = decode(content, str(path))
        finder = BlockFinder(str(path))
        readings = [finder.find(sheet) for sheet in text_sheets(text, str(path))]
        blocks = max(readings, key=lambda found: max((b.strength for b in found), default=0), default=[])
    if not blocks:
        raise InputError(
            f"{path}: found no header row, expected one such as {_EXAMPLE_HEADER!r}, "
            "with cells separated by commas, semicolons or tabs"
        )
    if any(block.sheet.truncated for block in blocks):
        limits = f"{MAX_STREAMS} streams, in {MAX_ROWS} filled rows and {MAX_COLUMNS} columns"
        raise InputError(f"{path} is too large: the limit is {limits}")
    readers = [RowReader(block, options, faults, warnings).read() for block in blocks]
    streams = Rows(row for reader in readers for row in reader.streams)
    utilities = [row for reader in readers for row in reader.utilities]
    warnings += spelling_doubts(code_page, (row.get("name") for row in (*streams, *utilities)))
    for reader in readers:
        warnings += [*_gauge_doubts(reader), *_hidden_doubts(reader)]
    streams.warnings = tuple(dict.fromkeys(warnings))
    return streams, utilities


def _from_workbook(
    sheets: list[Sheet], path: Path, options: TableOptions, warnings: list[str]
) -> list[Block]:
    """One sheet of streams, and any that list only utilities."""
    finder = BlockFinder(str(path))
    found = {sheet.name: finder.find(sheet) for sheet in sheets}
    visible = [sheet.name for sheet in sheets if not sheet.hidden]
    candidates = [name for name in found if any(b.lists_streams and b.lines for b in found[name])]
    candidates = [name for name in candidates if any(b.has_both_ends for b in found[name])] or candidates
    if options.sheet is not None:
        if options.sheet not in found:
            raise InputError(
                f"{path} has no sheet {shown(options.sheet)}; {suggestion(options.sheet, found)}"
            )
        chosen = [options.sheet]
    else:
        chosen = [name for name in candidates if name in visible] or candidates
    if len(chosen) > 1:
        raise InputError(
            f"{path}: the sheets {' and '.join(map(shown, chosen))} each hold a stream table; "
            f"to choose one, {how_to_state('sheet', chosen[0])}"
        )
    for name in visible:
        utilities = any("price" in block.keys and not block.lists_streams for block in found[name])
        if name not in chosen and name not in candidates and (utilities or not chosen and found[name]):
            chosen.append(name)
    for sheet in sheets:
        has_numbers = any(is_number(cell) for line in sheet.lines[:100] for cell in line.cells)
        if sheet.name not in chosen and options.sheet is None and has_numbers:
            warnings.append(f"sheet {shown(sheet.name)} is not read")
    return [block for name in chosen for block in found[name]]


def _gauge_doubts(reader: RowReader) -> list[str]:
    """Plain bar and psi are absolute, which surprises where the sheet speaks of gauge pressure."""
    plain = [c for c in reader.numeric.values() if c.unit.casefold() in ("bar", "psi", "kpa", "mpa")]
    texts = (cell for line in reader.block.sheet.lines for cell in line.cells if isinstance(cell, str))
    if plain and any(re.search(r"(?i)gauge|\b(?:bar|psi|[km]pa) ?\(?g\b", text) for text in texts):
        return [f"{c.place} is read as absolute, although the table mentions gauge pressure" for c in plain]
    return []


def _hidden_doubts(reader: RowReader) -> list[str]:
    """A row may be hidden because it is out of use, or only because a filter is on."""
    sheet = reader.block.sheet
    places = [reader.new_row(line).place for line in reader.lines if line.number in sheet.hidden_lines]
    places += [column.place for column in reader.numeric.values() if column.index + 1 in sheet.hidden_cells]
    return [f"{place} is hidden but is read; delete it to leave it out" for place in places]
