"""A case as plain data, with every default filled in and every number in the default units."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from idaes_wen import physics
from idaes_wen.handbook import handbook_law
from idaes_wen.physics import CostLaw

Range = tuple[float, float]
Side = Literal["hot", "cold"]

HEAT_KINDS = ("exchanger", "heater", "cooler")
DRIVE_OF = {"compressor": "motor", "turbine": "generator"}
COST_KINDS = ("compressor", "turbine", "valve", "motor", "generator", *HEAT_KINDS)


@dataclass(frozen=True)
class Stream:
    name: str
    t_in: float
    t_out: float
    h: float
    heat_capacity_flow: float
    flow: float | None = None
    cp: float | None = None
    p_in: float = physics.ATMOSPHERE
    p_out: float = physics.ATMOSPHERE
    gamma: float = 1.4
    joule_thomson: float = 0.0
    gas: dict[str, float] | None = None  # CoolProp fluid name to mole fraction
    efficiency: float | None = None
    temperature: Range | None = None

    @property
    def machine(self) -> Literal["compressor", "turbine"] | None:
        """The kind of machine that moves it to its target pressure; none for a heat-only stream."""
        if self.p_out == self.p_in:
            return None
        return "compressor" if self.p_out > self.p_in else "turbine"


@dataclass(frozen=True)
class Utility:
    name: str
    kind: Side
    t_in: float
    t_out: float
    h: float
    price: float
    emissions: float | None = None

    @property
    def unit_type(self) -> Literal["heater", "cooler"]:
        return "heater" if self.kind == "hot" else "cooler"


@dataclass(frozen=True)
class Superstructure:
    stages: int
    hen_stages: int
    shafts: int
    min_shafts: int
    parallel_machines: int
    heat_roles: Literal["free", "classic"]
    mixing: Literal["free", "isothermal"]
    splits: bool
    lmtd: Literal["chen", "exact"]


@dataclass(frozen=True)
class Limits:
    min_approach: float
    max_compression_ratio: float
    min_valve_drop: float
    temperature: Range
    compressor_power: Range
    turbine_power: Range
    max_area: float | None = None
    machines_per_shaft: int | None = None

    def power(self, machine: str) -> Range:
        return self.compressor_power if machine == "compressor" else self.turbine_power

    @property
    def working_approach(self) -> float:
        """The least approach that the optimizers use: at zero the area has no finite value."""
        return max(self.min_approach, 0.01)


@dataclass(frozen=True)
class Machines:
    efficiency: float
    compressor_equation: Literal["isentropic", "onishi2014"]


@dataclass(frozen=True)
class Economics:
    annualization: float
    electricity_buy: float
    electricity_sell: float
    shaft_premium: float
    cost_year: int
    material: str
    carbon_price: float
    electricity_emissions: float | None
    operating_hours: float

    def tonnes_per_kw_year(self, emissions: float | None) -> float:
        """CO2 from one kW for a year, given kg CO2/kWh."""
        return (emissions or 0.0) * self.operating_hours / 1000

    def with_carbon(self, price: float, emissions: float | None) -> float:
        return price + self.carbon_price * self.tonnes_per_kw_year(emissions)

    def electricity_price(self, buying: bool) -> float:
        """In $/(kW y) with carbon. Sold power displaces grid power, so it earns the carbon price too."""
        price = self.electricity_buy if buying else self.electricity_sell
        return self.with_carbon(price, self.electricity_emissions)


@dataclass(frozen=True)
class MatchRules:
    """Unordered pairs of stream or utility names."""

    forbidden: tuple[tuple[str, str], ...] = ()
    required: tuple[tuple[str, str], ...] = ()

    def forbids(self, a: str, b: str) -> bool:
        return (a, b) in self.forbidden or (b, a) in self.forbidden


@dataclass(frozen=True)
class Case:
    name: str
    streams: tuple[Stream, ...]
    utilities: tuple[Utility, ...]
    superstructure: Superstructure
    limits: Limits
    machines: Machines
    economics: Economics
    costs: dict[str, CostLaw] = field(default_factory=dict)  # the case's own laws only
    matches: MatchRules = MatchRules()
    defaults_used: tuple[str, ...] = field(default=(), compare=False)  # such as "limits.min_approach = 10 K"
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def stream(self) -> dict[str, Stream]:
        return {stream.name: stream for stream in self.streams}

    @cached_property
    def utility(self) -> dict[str, Utility]:
        return {utility.name: utility for utility in self.utilities}

    def film_coefficient(self, name: str) -> float:
        return (self.stream.get(name) or self.utility[name]).h

    def efficiency(self, stream: Stream) -> float:
        return stream.efficiency or self.machines.efficiency

    def work_factor(self, stream: Stream) -> float:
        compresses = stream.machine == "compressor"
        return physics.work_factor(self.efficiency(stream), compresses, self.machines.compressor_equation)

    def temperature_range(self, stream: Stream) -> Range:
        return stream.temperature or self.limits.temperature

    def stage_count(self, stream: Stream) -> int:
        """The most pressure stages that the stream may have."""
        return self.superstructure.stages if stream.machine else 0

    def roles(self, stream: Stream) -> tuple[Side, ...]:
        """The sides of an exchanger that the stream's passes may take."""
        if stream.machine is None:
            return ("hot",) if stream.t_in > stream.t_out else ("cold",)
        if self.superstructure.heat_roles == "free":
            return ("hot", "cold")
        return ("hot",) if stream.machine == "compressor" else ("cold",)

    def utilities_in_series(self, kind: Side) -> list[Utility]:
        """The utilities of one kind in the order in which a pass meets them: the mildest first."""
        sign = 1 if kind == "hot" else -1
        alike = (utility for utility in self.utilities if utility.kind == kind)
        return sorted(alike, key=lambda utility: (sign * utility.t_in, sign * utility.t_out))

    def least_required_duty(self, a: str, b: str) -> float:
        """What makes a required match real: it moves the smaller stream by 0.1 K."""
        return 0.1 * min(self.stream[name].heat_capacity_flow for name in (a, b) if name in self.stream)

    def utility_price(self, utility: Utility) -> float:
        """In $/(kW y), with carbon."""
        return self.economics.with_carbon(utility.price, utility.emissions)

    def own_law(self, kind: str) -> CostLaw | None:
        """The law that the case gives for this equipment; none where the default set applies."""
        return self.costs.get(kind) or (self.costs.get("exchanger") if kind in HEAT_KINDS else None)

    def cost_law(self, kind: str, *sides: str) -> CostLaw:
        """`sides` name what flows through an exchanger, which is built for their highest pressure."""
        streams = [self.stream[name] for name in sides if name in self.stream]
        pressure = max((max(s.p_in, s.p_out) for s in streams), default=physics.ATMOSPHERE)
        economics = self.economics
        return self.own_law(kind) or handbook_law(kind, economics.cost_year, economics.material, pressure)

    def own_drive_law(self, machine: str) -> CostLaw | None:
        """What a stand-alone machine's motor or generator adds. A case's own law is the whole cost."""
        return None if self.own_law(machine) else self.cost_law(DRIVE_OF[machine])
