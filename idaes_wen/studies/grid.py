"""From a case and the keys to vary, to the case at each point of their grid."""

from __future__ import annotations

import copy
import itertools
import math
import numbers
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from idaes_wen.case import Case, case_to_dict, parse_case, schema
from idaes_wen.case.faults import shown, suggestion
from idaes_wen.case.model import COST_KINDS
from idaes_wen.design.wording import default_unit
from idaes_wen.errors import InputError

MOST_POINTS = 10_000
Index = tuple[int, ...]

# What a varied key takes the place of, where the case states the same thing in another way.
_DISPLACED = {
    "annualization": ("interest", "years"),
    "interest": ("annualization",),
    "years": ("annualization",),
    "heat_capacity_flow": ("flow",),
}
_ENDS = ("low", "high")


@dataclass(frozen=True)
class _Target:
    """Where a dotted key points: `route` leads to a table of the case file, and `end` into a range."""

    route: tuple[str | int, ...]
    key: str
    unit: str
    end: int | None = None


class Grid:
    """`cases` has every point, the last key changing fastest. Where values clash, it holds the reason."""

    def __init__(self, data: Mapping[str, Any], vary: Mapping[str, Iterable[Any]]) -> None:
        self.base = parse_case(data)
        self._data, self._filled = data, case_to_dict(self.base)
        self.axes = {key: _axis(key, values) for key, values in vary.items()}
        size = math.prod(map(len, self.axes.values()))
        if not self.axes or size > MOST_POINTS:
            raise InputError(f"a sweep needs a key to vary, and at most {MOST_POINTS:,} points")
        targets = _targets(self.base)
        for key in self.axes:
            if key not in targets:
                raise InputError(
                    f"cannot vary {shown(key)}, which is no key of the case; {_hint(key, targets)}"
                )
        self._targets = {key: targets[key] for key in self.axes}
        self.units = {key: target.unit for key, target in self._targets.items()}
        indices = itertools.product(*(range(len(values)) for values in self.axes.values()))
        self.cases = {index: self._case(index) for index in indices}
        self._refuse_unusable_values()

    def values(self, index: Index) -> dict[str, Any]:
        return {key: values[n] for (key, values), n in zip(self.axes.items(), index, strict=True)}

    def label(self, index: Index) -> str:
        return ", ".join(f"{key} = {value_text(value)}" for key, value in self.values(index).items())

    def neighbours(self, index: Index) -> Iterator[Index]:
        for axis, step in itertools.product(range(len(index)), (-1, 1)):
            other = (*index[:axis], index[axis] + step, *index[axis + 1 :])
            if other in self.cases:
                yield other

    @property
    def diameter(self) -> int:
        """The steps from one corner to the opposite one."""
        return sum(len(values) - 1 for values in self.axes.values())

    def _case(self, index: Index) -> Case | str:
        data = copy.deepcopy(dict(self._data))
        for key, value in self.values(index).items():
            self._set(data, self._targets[key], value)
        try:
            return parse_case(data)
        except InputError as error:
            return str(error)

    def _set(self, data: dict[str, Any], target: _Target, value: Any) -> None:
        table: Any = data
        filled: Any = self._filled
        for step in target.route:
            filled = filled[step]
            if isinstance(step, str) and table.get(step, "default") == "default":
                table[step] = self._left_out(target, step, filled)
            table = table[step]
        if target.end is not None:
            ends = list(table.get(target.key) or filled.get(target.key) or self.base.limits.temperature)
            ends[target.end] = value
            value = ends
        table[target.key] = value
        for key in _DISPLACED.get(target.key, ()):
            table.pop(key, None)
        if target.key in ("flow", "cp") and "flow" in table and ("cp" in table or "gas" in table):
            table.pop("heat_capacity_flow", None)

    @staticmethod
    def _left_out(target: _Target, step: str, filled: Any) -> Any:
        """What to edit where the case file has nothing. Other defaults go on following the data."""
        if filled == "default":
            raise InputError(f"cannot vary costs.{step}.{target.key}: give the case its own {step} law first")
        return copy.deepcopy(filled) if step == "utilities" or step in COST_KINDS else {}

    def _refuse_unusable_values(self) -> None:
        """A value that works nowhere in the grid is a mistake, not a result."""
        usable = [index for index, case in self.cases.items() if isinstance(case, Case)]
        worked = {place for index in usable for place in enumerate(index)}
        for index, case in self.cases.items():
            if not worked.issuperset(enumerate(index)):
                raise InputError(f"at {self.label(index)}: {case}")


def split_values(text: str) -> list[Any]:
    """Read `5,10`, `25 degC,30 degC`, `free,classic` or `[18, 950],[18, 1200]`."""
    parts, depth, quote = [""], 0, ""
    for character in text:
        if quote or character == '"':
            quote = "" if quote and character == '"' else '"'
        else:
            depth += (character in "[{") - (character in "]}")
        if character == "," and not depth and not quote:
            parts.append("")
        else:
            parts[-1] += character
    return [_value(part.strip()) for part in parts]


def value_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _value(text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, int | float | str | list | dict) else text


def _axis(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{key}: expected a list of values, found {shown(values)}")
    axis = [_built_in(value) for value in itertools.islice(values, MOST_POINTS + 1)]
    if not axis or len(set(map(repr, axis))) < len(axis):
        raise InputError(f"{key}: expected one or more values, each once, found {shown(axis)}")
    return axis


def _built_in(value: Any) -> Any:
    """NumPy's numbers as Python's."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return value
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _targets(case: Case) -> dict[str, _Target]:
    """Every dotted key of the case. Listing them all lets a name hold dots."""
    tables: dict[str, tuple[tuple[str | int, ...], Mapping[str, schema.Key]]]
    tables = {table: ((table,), keys) for table, keys in schema.SETTINGS.items()}
    tables |= {f"costs.{kind}": (("costs", kind), schema.COST_LAW) for kind in COST_KINDS}
    tables |= {f"streams.{name}": (("streams", n), schema.STREAM) for n, name in enumerate(case.stream)}
    tables |= {f"utilities.{name}": (("utilities", n), schema.UTILITY) for n, name in enumerate(case.utility)}
    targets = {}
    for prefix, (route, keys) in tables.items():
        for key, kind in keys.items():
            unit = default_unit(kind)
            if key != "name":
                targets[f"{prefix}.{key}"] = _Target(route, key, unit)
            if isinstance(kind, schema.Span):
                targets |= {
                    f"{prefix}.{key}.{end}": _Target(route, key, unit, n) for n, end in enumerate(_ENDS)
                }
    return targets


def _hint(key: str, targets: Mapping[str, _Target]) -> str:
    completions = [known for known in targets if known.endswith(f".{key}")]
    return f"did you mean {shown(completions[0])}?" if completions else suggestion(key, targets)
