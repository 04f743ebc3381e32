"""Turn a table's rows into streams and utilities, in the structure of a case file."""

from __future__ import annotations

import math
import re
from typing import Any

from idaes_wen.case.faults import REPORTED, Faults, Row, Unusable, shown
from idaes_wen.case.quantities import DEFAULT_UNITS, OPERATING_HOURS, convert
from idaes_wen.case.schema import STREAM, UTILITY
from idaes_wen.case.tables.blocks import Block, is_number
from idaes_wen.case.tables.cells import depends_on_mark, is_blank, number_in, proven_marks
from idaes_wen.case.tables.columns import SIZES, Column, ColumnReader, missing_unit
from idaes_wen.case.tables.headings import QUANTITY_OF
from idaes_wen.case.tables.options import TableOptions
from idaes_wen.case.tables.sheets import UNCOMPUTED, Cell, Line

_TOTAL = re.compile(r"(?:grand |sub-? ?)?(?:totals?|sum|summe|gesamt|average|mean|σ|∑)\b")
_NOTE = re.compile(r"[#*]|//|(?:notes?|source|remarks?|comments?)\b")
_DUTY_ROUNDING = 0.02


class RowReader:
    """Faults of a value's range or of a missing value are left to the reader of the case."""

    def __init__(self, block: Block, options: TableOptions, faults: Faults, warnings: list[str]) -> None:
        self.block, self.options, self.faults, self.warnings = block, options, faults, warnings
        self.header_place = block.sheet.line_place(block.header.number)
        self.columns = ColumnReader(block, options, faults, warnings).read()
        self.numeric = {key: column for key, column in self.columns.items() if key in QUANTITY_OF}
        self.lines = [line for line in block.lines if self.holds_data(line)]
        self.proven = {
            key: proven_marks(line.at(column.index) for line in self.lines)
            for key, column in self.numeric.items()
        }
        self.streams: list[Row] = []
        self.utilities: list[Row] = []

    def read(self) -> RowReader:
        for line in self.lines:
            row = self.new_row(line)
            if self.is_shifted(line):
                problem = "found more cells than the header has; quote each number that holds a comma"
                self.faults.add(row.place, problem)
            if self.is_utility(line):
                self.utilities.append(self.utility(line, row))
            else:
                self.streams.append(self.stream(line, row))
        if self.streams and not {"t_in", "t_out"} <= self.columns.keys():
            missing = [key for key in ("t_in", "t_out") if key not in self.columns]
            example = "such as 'Supply temperature (°C)' and 'Target temperature (°C)'"
            self.faults.add(
                self.header_place, f"found no filled column for {' or '.join(missing)}, {example}"
            )
            for row in self.streams:
                row.update(dict.fromkeys(missing, REPORTED))
        return self

    def cell(self, line: Line, key: str) -> Cell:
        cell = line.at(self.columns[key].index) if key in self.columns else ""
        return "" if key != "name" and is_blank(cell) else cell

    def holds_data(self, line: Line) -> bool:
        place = self.block.sheet.line_place(line.number)
        texts = [cell for cell in line.cells if isinstance(cell, str) and cell]
        separator = self.block.sheet.separator
        if separator and any(
            text.count(separator) >= 3 and re.search(r"\d.*\n", text[:1000]) for text in texts
        ):
            self.faults.add(
                place, "found a cell that runs over several rows, expected a closing quotation mark"
            )
            return False
        if all(self.cell(line, key) == "" for key in self.columns):
            return False
        label = str(self.cell(line, "name") or (texts[0] if texts else ""))
        has_ends = all(self.cell(line, key) != "" for key in ("t_in", "t_out"))
        total = _TOTAL.match(label.casefold())
        if total and (not has_ends or not label[total.end() :].strip(" :")):
            self.warnings.append(f"{place} is left out as a total: {shown(label)}")
            return False
        if any(is_number(self.cell(line, key)) for key in self.numeric):
            if label.startswith(("# ", "//")):
                self.warnings.append(f"{place} is read although it looks like a comment: {shown(label)}")
            return True
        if has_ends and not _NOTE.match(texts[0].casefold() if texts else ""):
            return True
        self.warnings.append(f"{place} is left out, since it has no numbers: {shown(label)}")
        return False

    def is_shifted(self, line: Line) -> bool:
        """A decimal comma without quotes, in a file that commas separate, pushes every later cell along."""
        sheet, width = self.block.sheet, len(self.block.titles)
        if sheet.separator != "," or sheet.transposed or len(line.cells) <= width:
            return False
        last_is_read = any(column.index == width - 1 for column in self.numeric.values())
        return any(map(is_number, line.cells[width if last_is_read else width - 1 :]))

    def new_row(self, line: Line) -> Row:
        row = Row()
        row.place = self.block.sheet.line_place(line.number)
        row.columns = {key: column.place for key, column in self.columns.items()}
        cells = {key: line.at(column.index) for key, column in self.numeric.items()}
        row.placeholders = {key: str(cell) for key, cell in cells.items() if is_blank(cell)}
        name = self.cell(line, "name")
        if name == UNCOMPUTED:
            self.faults.reject(row.where("name"), name, "expected a name; save the workbook again")
        elif name != "":
            row["name"] = f"{name:.12g}" if isinstance(name, float) else name
            row.place += f" ({shown(row['name'])})"
        return row

    def words(self, line: Line) -> list[str]:
        return re.findall(
            r"hot|cold|utilit|\w+", str(self.cell(line, "kind"))[:100].casefold().replace("_", " ")
        )

    def is_utility(self, line: Line) -> bool:
        words = set(self.words(line))
        if words & {"utilit", "util", "hu", "cu"}:
            return True
        has_size = any(self.cell(line, key) != "" for key in SIZES)
        return not has_size and self.cell(line, "price") != "" and not words & {"process", "stream"}

    def side(self, line: Line) -> str | None:
        words = set(self.words(line))
        hot, cold = words & {"hot", "h", "hu"}, words & {"cold", "c", "cu"}
        return None if bool(hot) == bool(cold) else "hot" if hot else "cold"

    def utility(self, line: Line, row: Row) -> Row:
        self.take(line, row, [key for key in UTILITY if key in self.numeric])
        change = _change(row, "t_in", "t_out")
        side = self.side(line) or (None if not change else "cold" if change > 0 else "hot")
        if side is None:
            self.faults.add(
                row.where("kind"), "expected 'hot utility' or 'cold utility' in a column headed Type"
            )
        row["kind"] = side or REPORTED
        self.warn_unused(line, row, SIZES, "a utility has no fixed size")
        return row

    def stream(self, line: Line, row: Row) -> Row:
        self.take(line, row, [key for key in self.numeric if key not in ("price", "emissions")])
        if self.cell(line, "gas") != "":
            row["gas"] = self.cell(line, "gas")
        if "p" in row:
            row["p_in"] = row["p_out"] = row.pop("p")
            row.columns |= dict.fromkeys(("p_in", "p_out"), row.columns["p"])
        if "t_min" in row or "t_max" in row:
            ends = [row.pop("t_min", None), row.pop("t_max", None)]
            row["temperature"] = REPORTED if REPORTED in ends else ends
            row.columns["temperature"] = f"{row.columns['t_min']} and {row.columns['t_max']}"
        if "duty" in row:
            self.apply_duty(line, row)
        if not any(self.cell(line, key) != "" for key in (*SIZES, "cp")):
            key = next((key for key in SIZES if key in self.columns), "flow")
            found = shown(row.placeholders[key]) if row.placeholders.get(key) else "nothing"
            expected = "a flow with cp, a heat capacity flow or a duty, or a Type such as 'hot utility'"
            self.faults.add(row.where(key), f"found {found}, expected {expected}")
            row["heat_capacity_flow"] = REPORTED
        side, change = self.side(line), _change(row, "t_in", "t_out")
        if side and change and not _change(row, "p_in", "p_out") and (change < 0) != (side == "hot"):
            problem = (
                f"but its temperature {'falls' if change < 0 else 'rises'}; are supply and target swapped?"
            )
            self.faults.reject(row.where("kind"), self.cell(line, "kind"), problem)
        self.warn_unused(line, row, ("price", "emissions"), "it is read as a process stream")
        return row

    def warn_unused(self, line: Line, row: Row, keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            if self.cell(line, key) not in ("", 0, "0"):
                self.warnings.append(f"{row.where(key)} is not used: {reason}")

    def take(self, line: Line, row: Row, keys: list[str]) -> None:
        for key in keys:
            if (cell := self.cell(line, key)) != "":
                try:
                    row[key] = self.value(cell, key, self.columns[key])
                except Unusable as expected:
                    self.faults.reject(row.where(key), cell, expected)
                    row[key] = REPORTED

    def value(self, cell: Cell, key: str, column: Column) -> Any:
        """A number in the default unit, or a text with its unit, as in a case file."""
        number, unit = number_in(cell, self.decimal_mark(cell, key))
        if not column.sound:
            return REPORTED
        unit, quantity = unit or column.unit, QUANTITY_OF[key]
        if not unit and quantity != "ratio":
            self.faults.add(f"{self.header_place}, {column.place}", missing_unit(key))
            return REPORTED
        if not math.isfinite(convert(number, unit, quantity)):
            raise Unusable("expected a finite number")
        return number if unit == DEFAULT_UNITS[quantity] else f"{number:.15g} {unit}"

    def decimal_mark(self, cell: Cell, key: str) -> str | None:
        if self.options.decimal or not depends_on_mark(cell):
            return self.options.decimal
        marks = self.proven[key] or set().union(*self.proven.values())
        if not marks and self.block.sheet.separator == ",":
            if "," in str(cell):
                self.warnings.append(f"{self.columns[key].place}: commas are read as thousands separators")
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    def apply_duty(self, line: Line, row: Row) -> None:
        duty, change, cell = row.pop("duty"), _change(row, "t_in", "t_out"), self.cell(line, "duty")
        sized = "heat_capacity_flow" in row or {"flow", "cp"} <= row.keys()
        if _change(row, "p_in", "p_out"):
            if not sized and not {"flow", "gas"} <= row.keys():
                problem = (
                    "but the duty of a stream that changes pressure depends on the design; give flow and cp"
                )
                self.faults.reject(row.where("duty"), cell, problem)
                row["heat_capacity_flow"] = REPORTED
        elif duty is REPORTED or not change:
            row.setdefault("heat_capacity_flow", REPORTED)
            if change == 0:
                problem = "but no change of temperature; give a stream that boils or condenses a span of 1 K"
                self.faults.reject(row.where("duty"), cell, problem)
        else:
            number, unit = number_in(duty, ".")
            if not sized:
                row["heat_capacity_flow"] = f"{abs(number / change):.12g} {unit or 'kW'}/K"
                row.columns["heat_capacity_flow"] = row.columns["duty"]
            flow = _read(row, "heat_capacity_flow") or (_read(row, "flow") or 0) * (_read(row, "cp") or 0)
            implied = abs(flow * change)
            if flow and not math.isclose(
                implied, abs(convert(number, unit, "power")), rel_tol=_DUTY_ROUNDING
            ):
                problem = (
                    f"expected {implied:.6g} kW from the flow and temperatures; correct or delete one of them"
                )
                self.faults.reject(row.where("duty"), cell, problem)


def _read(row: Row, key: str) -> float | None:
    try:
        return STREAM[key].read(row.get(key), OPERATING_HOURS)
    except Unusable:
        return None


def _change(row: Row, inlet: str, outlet: str) -> float | None:
    first, last = _read(row, inlet), _read(row, outlet)
    return None if first is None or last is None else last - first
