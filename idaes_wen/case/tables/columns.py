"""Settle what each column of a table is and its unit, or say why that cannot be done."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from idaes_wen.case.faults import Faults, Unusable, shown
from idaes_wen.case.numerals import split_number
from idaes_wen.case.quantities import DEFAULT_UNITS, convert, measures, same_unit
from idaes_wen.case.tables.blocks import Block, is_number
from idaes_wen.case.tables.headings import NAME_KEYS, QUANTITY_OF, Heading, bare_unit, keys_measured_in
from idaes_wen.case.tables.options import TableOptions, how_to_state

SIZES = ("flow", "heat_capacity_flow", "duty")
_COULD_BE = {"temperature": "K, °C or °F", "pressure": "kPa, bar or psi, absolute or gauge"}
_LIKELY_UNIT = {"temperature": "degC", "pressure": "bar"}


@dataclass
class Column:
    """`unit` is that of cells which state none. The cells of a column that is not `sound` are not read."""

    index: int
    place: str
    key: str
    unit: str = ""
    sound: bool = True


class ColumnReader:
    def __init__(self, block: Block, options: TableOptions, faults: Faults, warnings: list[str]) -> None:
        self.block, self.options, self.faults, self.warnings = block, options, faults, warnings
        self.header_place = block.sheet.line_place(block.header.number)

    def read(self) -> dict[str, Column]:
        found: dict[str, list[Column]] = defaultdict(list)
        for index, heading in enumerate(self.block.headings):
            if heading.keys and not self.is_aside(index, heading):
                column = self.column(index, heading)
                found[column.key].append(column)
        _keep_the_useful(found)
        for key, rivals in found.items():
            if len(rivals) > 1:
                places = " and ".join(column.place for column in rivals[:5])
                self.faults.add(
                    self.header_place, f"{places} could each be {key}; rename or delete all but one"
                )
                rivals[0].sound = False
        self.report_unused({column.index for rivals in found.values() for column in rivals}, set(found))
        return {key: rivals[0] for key, rivals in found.items()}

    def is_aside(self, index: int, heading: Heading) -> bool:
        """Whether the column only looks like data that is needed."""
        cells = [line.at(index) for line in self.block.lines if line.at(index) != ""]
        unit = heading.unit or self.unit_below(index)
        if not cells:
            return True
        if not unit:  # "From", "To" and "Source" often name places
            return heading.keys in (("t_in", "p_in"), ("t_out", "p_out")) and not any(map(is_number, cells))
        if not set(heading.keys) <= set(SIZES) or "/" not in unit or keys_measured_in(unit, heading.keys):
            return False
        # Such as a volume flow, where another column gives the size.
        return not any(self.options.units.get(key) for key in heading.keys) and self.has_size

    @cached_property
    def has_size(self) -> bool:
        units = [
            (heading, heading.unit or self.unit_below(n)) for n, heading in enumerate(self.block.headings)
        ]
        return any(
            unit and set(SIZES).intersection(keys_measured_in(unit, heading.keys)) for heading, unit in units
        )

    def place(self, index: int) -> str:
        title = self.block.titles[index] if index < len(self.block.titles) else ""
        return self.block.sheet.cell_place(index) + (f" {shown(title)}" if title else "")

    def fault(self, column: Column, problem: str) -> Column:
        self.faults.add(f"{self.header_place}, {column.place}", problem)
        column.sound = False
        return column

    def column(self, index: int, heading: Heading) -> Column:
        column = Column(index, self.place(index), heading.keys[0])
        keys = tuple(key for key in heading.keys if key in QUANTITY_OF)
        if not keys:
            return column
        below = self.unit_below(index)
        written = [unit for unit in (heading.unit, below) if unit]
        keys = self.narrowed(keys, written, index)
        column.key = keys[0]
        stated = self.options.units.get(column.key)
        if len(keys) > 1 and not written:
            return self.fault(column, _ambiguity(keys))
        quantity = QUANTITY_OF[column.key]
        for unit in written:
            try:
                convert(1.0, unit, quantity)
            except Unusable as expected:
                if not stated:
                    return self.fault(column, f"found the unit {shown(unit)}, {expected}")
        units = [unit for unit in (*written, stated) if unit and measures(unit, quantity)]
        if not all(same_unit(unit, units[0], quantity) for unit in units):
            return self.fault(column, f"found the units {' and '.join(map(shown, units))}, expected one")
        column.unit = units[0] if units else self.options.unit_of(column.key) or ""
        return column

    def unit_below(self, index: int) -> str:
        cell = self.block.units.at(index) if self.block.units else ""
        return bare_unit(cell[:100]) if isinstance(cell, str) else ""

    def narrowed(self, keys: tuple[str, ...], written: list[str], index: int) -> tuple[str, ...]:
        """By the unit in the header, else in the cells, else by the units that the user states."""
        cells = (line.at(index) for line in self.block.lines)
        in_cells = [unit for cell in cells if isinstance(cell, str) and (unit := split_number(cell)[1])]
        for unit in written + in_cells[:1]:
            if fitting := keys_measured_in(unit, keys):
                return fitting[:1]
        if stated := tuple(key for key in keys if self.options.unit_of(key)):
            return stated
        # With nothing to say otherwise, "flow" and "h" have their usual meaning, and still need a unit.
        return keys[:1] if "flow" in keys else ("h",) if "h" in keys else keys

    def report_unused(self, used: set[int], keys: set[str]) -> None:
        width = max((len(line.cells) for line in self.block.lines), default=0)
        unused = [
            index
            for index in range(width)
            if index not in used and any(is_number(line.at(index)) for line in self.block.lines)
        ]
        pressures = [index for index in unused if self.holds_pressures(index)]
        if len(pressures) > 1 and not keys & {"p_in", "p_out"}:
            places = " and ".join(map(self.place, pressures[:5]))
            self.faults.add(
                self.header_place, f"{places} hold pressures; head the inlet p_in and the outlet p_out"
            )
        elif unused:
            places = ", ".join(map(self.place, unused[:10]))
            self.warnings.append(f"{self.header_place}: the numbers in {places} are not used")

    def holds_pressures(self, index: int) -> bool:
        title = self.block.titles[index][:100] if index < len(self.block.titles) else ""
        units = [*re.findall(r"\w+", title)[-2:], self.unit_below(index)]
        units += [split_number(str(line.at(index)))[1] for line in self.block.lines[:1]]
        return any(unit and measures(unit, "pressure") for unit in units)


def missing_unit(key: str) -> str:
    """The fault of a column with a number that has no unit."""
    quantity = QUANTITY_OF[key]
    unit = _LIKELY_UNIT.get(quantity) or DEFAULT_UNITS[quantity]
    doubt = f" (it could be {_COULD_BE[quantity]})" if quantity in _COULD_BE else ""
    how = how_to_state(quantity if quantity in _COULD_BE else key, unit)
    return f"found no unit{doubt}; to state one, such as {unit}, add it to the heading, {how}"


def _ambiguity(keys: tuple[str, ...]) -> str:
    meanings = " or ".join(f"{key} (such as {DEFAULT_UNITS[QUANTITY_OF[key]]})" for key in keys)
    how = how_to_state(keys[0], DEFAULT_UNITS[QUANTITY_OF[keys[0]]])
    return f"could be {meanings}, and only its unit can tell; add that to the heading, {how}"


def _keep_the_useful(found: dict[str, list[Column]]) -> None:
    """Some headings count only where the table has no better one."""
    names = [found.pop(key) for key in NAME_KEYS if key in found]
    if names:
        found["name"] = names[0]
    fluid, temperature = found.pop("fluid", None), found.pop("t", None)
    if fluid and not found.keys() & {"gas", "cp", "heat_capacity_flow", "duty"}:
        found["gas"] = fluid
    if temperature and "t_in" not in found:
        found["t_in"] = temperature
    if found.keys() & {"p_in", "p_out"}:
        found.pop("p", None)
    if not {"t_min", "t_max"} <= found.keys():
        found.pop("t_min", None)
        found.pop("t_max", None)
