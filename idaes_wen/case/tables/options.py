"""What a user states about a table without editing it: units, the decimal mark and the sheet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from idaes_wen.case.faults import Faults, Unusable, shown, suggestion
from idaes_wen.case.quantities import convert
from idaes_wen.case.tables.headings import QUANTITY_OF, read_heading

_QUANTITIES = {"temperature": "temperature", "pressure": "pressure", **QUANTITY_OF}
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass
class TableOptions:
    """`units` is by column key, or by "temperature" or "pressure" for all such columns."""

    units: dict[str, str] = field(default_factory=dict)
    decimal: str | None = None
    sheet: str | None = None

    def unit_of(self, key: str) -> str | None:
        return self.units.get(key) or self.units.get(QUANTITY_OF[key])

    def update(self, stated: Any, faults: Faults) -> None:
        if not isinstance(stated, Mapping):
            faults.reject("units", stated, 'expected a table such as { temperature = "degC" }')
            return
        for key, value in stated.items():
            try:
                self._take(str(key), value)
            except Unusable as expected:
                faults.reject(f"the unit stated for {shown(key)}", value, expected)

    def _take(self, key: str, value: Any) -> None:
        if not isinstance(value, str) or not value.strip():
            raise Unusable("expected a text")
        if key == "sheet":
            self.sheet = value
        elif key == "decimal":
            if value not in _DECIMAL_MARKS:
                raise Unusable('expected "point" or "comma"')
            self.decimal = _DECIMAL_MARKS[value]
        else:
            self.units[_measured_key(key, value)] = value


def how_to_state(key: str, value: str) -> str:
    quoted = f"{key}={value}" if value.isalnum() else f"'{key}={value}'"
    return f'pass --unit {quoted}, or put {key} = "{value}" under [units] in a case file'


def _measured_key(word: str, unit: str) -> str:
    """`word` is a key, a quantity or a heading. Like a heading, CP is told from cp by its unit."""
    exact = [word] if word in _QUANTITIES else []
    keys = exact + [key for key in read_heading(word).keys if key in QUANTITY_OF]
    problems = []
    for key in keys:
        try:
            convert(1.0, unit, _QUANTITIES[key])
        except Unusable as problem:
            problems.append(problem)
        else:
            return {"t": "temperature", "p": "pressure"}.get(key, key)
    hint = suggestion(word, [*_QUANTITIES, "decimal", "sheet"])
    raise problems[0] if problems else Unusable(f"but no column has that key; {hint}")
