"""A design as plain data, field for field as in `design.json`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeVar


@dataclass(frozen=True)
class HeatUnit:
    type: Literal["exchanger", "heater", "cooler"]
    hot: str
    cold: str
    duty: float
    area: float
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float

    @property
    def approaches(self) -> tuple[float, float]:
        """At the hot end and at the cold end."""
        return self.hot_in - self.cold_out, self.hot_out - self.cold_in


@dataclass(frozen=True)
class Machine:
    type: Literal["compressor", "turbine"]
    stream: str
    shaft: str | None
    power: float
    p_out: float


@dataclass(frozen=True)
class Valve:
    stream: str
    p_out: float
    type: Literal["valve"] = "valve"


@dataclass(frozen=True)
class Drive:
    type: Literal["motor", "generator"]
    shaft: str
    power: float


Unit = HeatUnit | Machine | Valve | Drive
_U = TypeVar("_U", HeatUnit, Machine, Valve, Drive)


@dataclass(frozen=True)
class Design:
    """`paths` gives each stream's steps in flow order; a step lists the tags of its parallel units."""

    tac: float
    units: dict[str, Unit]
    paths: dict[str, list[list[str]]]

    def units_of(self, kind: type[_U]) -> dict[str, _U]:
        return {tag: unit for tag, unit in self.units.items() if isinstance(unit, kind)}

    @property
    def shafts(self) -> list[str]:
        """The names of the shafts that carry a machine."""
        names = {machine.shaft for machine in self.units_of(Machine).values() if machine.shaft}
        return sorted(names, key=lambda name: (len(name), name))
