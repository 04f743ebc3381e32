"""From the bytes of a CSV, TSV or XLSX file to grids of cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from idaes_wen.case.text import MEGABYTE
from idaes_wen.errors import InputError

MAX_ROWS = 2000
MAX_COLUMNS = 200
MAX_SHEETS = 100
MAX_UNPACKED_BYTES = 50 * MEGABYTE
MAX_XML_TAGS = 2_000_000
_MAX_TAGS_LOADED_WHOLE = 300_000  # styles, strings and each single row; sheets are read row by row
_MAX_CELLS_WALKED = 5_000_000
_MAX_LINE_LENGTH = 200_000
_SEPARATORS = ",;\t|"
_INVISIBLE = str.maketrans("\u00a0", " ", "\ufeff\u200b\u200e\u200f\u2060\u00ad")
_HIDDEN_TAG = re.compile(rb"""<(?:\w++:)?(row|col)(?=[^<>]*\shidden=["'](?:1|true))\s[^<>]*""")
_POSITION = re.compile(rb"""\s(r|min|max)=["'](\d{1,9})""")

Cell = str | float  # blank is ""
UNCOMPUTED = "a formula with no saved value"


class Line(NamedTuple):
    number: int
    cells: tuple[Cell, ...]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass
class Sheet:
    """`lines` are the rows that are not blank. A text file is one sheet with no name."""

    name: str = ""
    separator: str = ""
    hidden: bool = False
    transposed: bool = False
    truncated: bool = False
    hidden_lines: frozenset[int] = frozenset()
    hidden_cells: frozenset[int] = frozenset()  # numbered from 1, like the lines
    lines: list[Line] = field(default_factory=list)

    def fill(self, rows: Iterable[list[Cell]]) -> Sheet:
        for number, cells in enumerate(rows, 1):
            if cells.count("") < len(cells):
                self.truncated |= len(self.lines) == MAX_ROWS or any(cells[MAX_COLUMNS:])
                if len(self.lines) == MAX_ROWS:
                    break
                self.lines.append(Line(number, tuple(cells[:MAX_COLUMNS])))
        return self

    def turned(self) -> Sheet:
        """For tables with one stream in each column."""
        lines = {line.number: line for line in self.lines if line.number <= MAX_COLUMNS}
        rows = [lines[n].cells if n in lines else () for n in range(1, max(lines, default=0) + 1)]
        cut = self.truncated or len(lines) < len(self.lines)
        turned = Sheet(self.name, self.separator, self.hidden, transposed=True, truncated=cut)
        turned.hidden_lines, turned.hidden_cells = self.hidden_cells, self.hidden_lines
        return turned.fill(list(column) for column in zip_longest(*rows, fillvalue=""))

    def line_place(self, number: int) -> str:
        place = f"column {_letters(number - 1)}" if self.transposed else f"row {number}"
        return f"sheet {self.name!r}, {place}" if self.name else place

    def cell_place(self, index: int) -> str:
        return f"row {index + 1}" if self.transposed else f"column {_letters(index)}"


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def text_sheets(text: str, source: str) -> list[Sheet]:
    """One reading for each separator that the text holds. The headers decide between them."""
    lines = list(islice(io.StringIO(text), 50 * MAX_ROWS))
    if sum(map(len, lines)) < len(text) or max(map(len, lines), default=0) > _MAX_LINE_LENGTH:
        raise too_large(source)
    sheets = []
    for separator in _SEPARATORS:
        if separator in text:
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            try:
                sheets.append(Sheet(separator=separator).fill([_tidy(c) for c in row] for row in rows))
            except csv.Error:
                continue
    return sheets


def too_large(source: str) -> InputError:
    return InputError(f"{source} is too large: the limit is {MAX_ROWS} filled rows and {MAX_COLUMNS} columns")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    # Spreadsheets guard text with ="...".
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def workbook_sheets(content: bytes, source: str) -> list[Sheet]:
    try:
        has_formulas = _inspect_archive(content, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read_workbook(content, source, has_formulas)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file provokes
        reason = f"{type(error).__name__}: {str(error)[:120]}"
        raise InputError(
            f"{source} is not a readable XLSX workbook ({reason!r}); save it as XLSX or CSV"
        ) from None


def _inspect_archive(content: bytes, source: str) -> bool:
    """Refuses a workbook that would take long to unpack, and says whether it has formulas."""
    tags, loaded_whole, has_formulas = 0, 0, False
    advice = "copy the streams to a workbook of their own"
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if (
            sum(member.file_size for member in members) > MAX_UNPACKED_BYTES
            or len(members) > 100 * MAX_SHEETS
        ):
            raise InputError(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB; {advice}"
            )
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("unusual compression")
            with archive.open(member) as file:
                part = file.read(member.file_size + 1)
            if b"<!ENTITY" in part:
                raise ValueError("XML entities")
            tags += part.count(b"<")
            pieces = part.split(b"row>", MAX_XML_TAGS) if "worksheets/" in member.filename else [part]
            loaded_whole += max(piece.count(b"<") for piece in pieces)
            has_formulas = has_formulas or bool(re.search(rb"[<:]f[ >]", part))
    if tags > MAX_XML_TAGS or loaded_whole > _MAX_TAGS_LOADED_WHOLE:
        raise InputError(f"{source} is past the limit on cells, texts and styles; {advice}")
    return has_formulas


def _read_workbook(content: bytes, source: str, has_formulas: bool) -> list[Sheet]:
    from openpyxl import load_workbook

    def pages(data_only: bool) -> list[Any]:
        return load_workbook(
            io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False
        ).worksheets

    walked = 0

    def rows(page: Any, formulas: Any) -> Iterator[list[Cell]]:
        nonlocal walked
        for each in (page, formulas) if formulas else (page,):
            each.reset_dimensions()  # some programs state them wrongly
        for row, written in zip_longest(page.rows, formulas.rows if formulas else (), fillvalue=()):
            walked += len(row) + 1
            if walked > _MAX_CELLS_WALKED:
                raise too_large(source)
            yield [_cell(cell, formula) for cell, formula in zip_longest(row, written)]

    values = pages(data_only=True)
    if len(values) > MAX_SHEETS:
        raise InputError(f"{source} has {len(values)} sheets, and the limit is {MAX_SHEETS}")
    return [
        _empty_sheet(page).fill(rows(page, formulas))
        for page, formulas in zip_longest(values, pages(data_only=False) if has_formulas else ())
    ]


def _empty_sheet(page: Any) -> Sheet:
    """A sheet that is read row by row does not say what it hides, so that is taken from its XML."""
    with page._get_source() as source:
        xml = source.read()
    rows: set[int] = set()
    columns: set[int] = set()
    for tag in _HIDDEN_TAG.finditer(xml):
        numbers = {key: int(number) for key, number in _POSITION.findall(tag[0])}
        if tag[1] == b"row":
            rows.add(numbers.get(b"r", 0))
        else:
            columns.update(range(numbers.get(b"min", 0), min(numbers.get(b"max", 0), MAX_COLUMNS) + 1))
    hidden = page.sheet_state != "visible"
    return Sheet(page.title, hidden=hidden, hidden_lines=frozenset(rows), hidden_cells=frozenset(columns))


def _cell(cell: Any, written: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula whose result is the empty text has the type "str".
        is_formula = written is not None and written.data_type == "f"
        return UNCOMPUTED if is_formula and cell.data_type != "str" else ""
    if type(value) in (int, float):
        return (
            f"{100 * value:.12g} %" if "%" in re.sub(r'".*?"|\\.', "", cell.number_format) else float(value)
        )
    return _tidy(value) if isinstance(value, str) else f"the {type(value).__name__} {value}"
