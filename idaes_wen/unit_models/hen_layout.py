"""The superstructure of a stage-wise heat exchanger network as plain data: what may exchange heat, in
which order, and the bounds that follow from the temperatures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, NamedTuple

from idaes.core.util.exceptions import ConfigurationError

from idaes_wen import physics
from idaes_wen.properties.ideal_gas import IdealGasParameterData
from idaes_wen.unit_models.base import number_range

Range = tuple[float, float]
Side = Literal["hot", "cold"]

SIDES: tuple[Side, Side] = ("hot", "cold")
DIRECTION = {"hot": -1, "cold": 1}  # the sign of the change in temperature
END = "end"  # the stage of heaters and coolers


@dataclass(frozen=True, kw_only=True)
class HeatPass:
    """A stretch of a stream at one pressure. The ranges give the big-M values, so keep them tight."""

    property_package: Any  # an IdealGasParameterBlock
    h: float  # film coefficient, kW/(m² K)
    flow: Range  # kg/s
    temperature: Range  # K, the limits after every exchanger
    roles: tuple[Side, ...] = SIDES
    inlet_temperature: Range | None = None  # may lie outside the limits
    outlet_temperature: Range | None = None
    stream: str | None = None  # its name in match rules, shared by the passes of one stream
    flow_variable: Any = None  # a Var known to equal the inlet flow; fixed, it makes the balances linear

    def __post_init__(self) -> None:
        if not isinstance(self.property_package, IdealGasParameterData):
            raise ConfigurationError("a HeatPass needs an IdealGasParameterBlock as its property_package")
        if not self.h > 0:
            raise ConfigurationError(f"a HeatPass needs h above 0, not {self.h}")
        if not self.roles or not set(self.roles) <= set(SIDES):
            raise ConfigurationError(f'the roles of a HeatPass are "hot", "cold" or both, not {self.roles!r}')
        for key in ("flow", "temperature", "inlet_temperature", "outlet_temperature"):
            given = getattr(self, key)
            try:
                if given is not None:
                    object.__setattr__(self, key, number_range(given))
            except (TypeError, ValueError):
                raise ConfigurationError(f"the {key} of a HeatPass is (low, high), not {given!r}") from None

    @property
    def inlet_range(self) -> Range:
        return self.inlet_temperature or self.temperature

    @property
    def outlet_range(self) -> Range:
        return self.outlet_temperature or self.temperature

    @property
    def span(self) -> Range:
        """Every temperature that the mixed stream can have."""
        return min(self.inlet_range[0], self.outlet_range[0]), max(self.inlet_range[1], self.outlet_range[1])

    @property
    def may_enter_outside_limits(self) -> bool:
        return self.inlet_range[0] < self.temperature[0] or self.inlet_range[1] > self.temperature[1]

    def reach(self, side: Side) -> Range:
        """The coldest and the hottest that the mixed stream can be while it takes this side."""
        if side == "hot":
            return self.outlet_range[0], self.inlet_range[1]
        return self.inlet_range[0], self.outlet_range[1]


@dataclass(frozen=True, kw_only=True)
class HeatUtility:
    """Temperatures in K and the film coefficient in kW/(m² K)."""

    kind: Side
    t_in: float
    t_out: float
    h: float

    def __post_init__(self) -> None:
        if self.kind not in SIDES or not self.h > 0 or DIRECTION[self.kind] * (self.t_out - self.t_in) < 0:
            raise ConfigurationError(f"{self} must be hot and cool down, or cold and warm up, with h above 0")


class Exchange(NamedTuple):
    """The place of an exchanger, heater or cooler. `hot` and `cold` name passes or utilities."""

    hot: str
    cold: str
    stage: int | str

    def party(self, side: Side) -> str:
        return self.hot if side == "hot" else self.cold


class Step(NamedTuple):
    """A place on a pass with parallel exchangers: `position` is a stage or the name of a utility."""

    name: str
    side: Side
    position: int | str


def opposite(side: Side) -> Side:
    return "cold" if side == "hot" else "hot"


class HENLayout:
    """The exchanges that may exist, and each pass as a chain of steps.

    A pass that may take either side has its cooling steps first and its heating steps after them. Only
    one of the two halves ever carries heat, so no temperature depends on the choice of side.
    """

    def __init__(
        self,
        passes: Mapping[str, HeatPass],
        utilities: Mapping[str, HeatUtility],
        stages: int,
        min_approach: float,
    ) -> None:
        if shared := sorted(set(passes) & set(utilities)):
            raise ConfigurationError(f"{shared[0]!r} names both a pass and a utility")
        self.passes, self.utilities = dict(passes), dict(utilities)
        self.most_heat_capacity_flow = {
            name: p.flow[1] * p.property_package.cp.value for name, p in passes.items()
        }  # kW/K
        self.stages, self.min_approach = stages, min_approach
        self.exchanges: list[Exchange] = []
        self.branches: dict[Step, list[Exchange]] = {}
        self.steps: dict[str, list[Step]] = {}
        self.previous: dict[Step, Step | None] = {}

    def every_match(self) -> list[Exchange]:
        hot, cold = ([name for name, p in self.passes.items() if side in p.roles] for side in SIDES)
        return [Exchange(*key) for key in product(hot, cold, range(self.stages)) if key[0] != key[1]]

    def every_utility_use(self) -> list[Exchange]:
        return [
            Exchange(utility, name, END) if spec.kind == "hot" else Exchange(name, utility, END)
            for name, heat_pass in self.passes.items()
            for utility, spec in self.utilities.items()
            if opposite(spec.kind) in heat_pass.roles
        ]

    def checked(self, key: Sequence[Any]) -> Exchange:
        exchange = Exchange(*key)
        for side in SIDES:
            name = exchange.party(side)
            if name not in self.passes and name not in self.utilities:
                raise ConfigurationError(f"match {tuple(key)}: no pass or utility is called {name!r}")
            roles = self.passes[name].roles if name in self.passes else (self.utilities[name].kind,)
            if side not in roles:
                raise ConfigurationError(f"match {tuple(key)}: {name!r} may not be the {side} side")
        on_passes = {name for name in exchange[:2] if name in self.passes}
        uses_utility = self.utility_of(exchange) is not None
        if len(on_passes) != (1 if uses_utility else 2):
            raise ConfigurationError(f"match {tuple(key)} must join a pass to another pass or to a utility")
        stages: Sequence[int | str] = [END] if uses_utility else range(self.stages)
        if exchange.stage not in stages:
            raise ConfigurationError(f"match {tuple(key)}: its stage must be one of {list(stages)}")
        return exchange

    def arrange(self, exchanges: Iterable[Exchange]) -> None:
        self.exchanges = list(dict.fromkeys(exchanges))
        branches = defaultdict(list)
        for exchange in self.exchanges:
            for side in self.pass_sides(exchange):
                branches[self.step_of(exchange, side)].append(exchange)
        for name in self.passes:
            places = (Step(name, side, at) for side in SIDES for at in self._positions(side))
            steps = self.steps[name] = [step for step in places if step in branches]
            self.previous |= dict(zip(steps, [None, *steps], strict=False))
            self.branches |= {step: branches[step] for step in steps}

    def _positions(self, side: Side) -> list[int | str]:
        """In flow order: the stages, then the utilities with the mildest first."""
        sign = DIRECTION[side]
        serving = {name: u for name, u in self.utilities.items() if u.kind != side}
        in_series = sorted(serving, key=lambda name: (sign * serving[name].t_in, sign * serving[name].t_out))
        return [*range(self.stages)[::-sign], *in_series]

    def utility_of(self, exchange: Exchange) -> str | None:
        return next((name for name in (exchange.hot, exchange.cold) if name in self.utilities), None)

    def kind(self, exchange: Exchange) -> str:
        if exchange.stage != END:
            return "exchanger"
        return "heater" if exchange.hot in self.utilities else "cooler"

    def pass_sides(self, exchange: Exchange) -> list[Side]:
        return [side for side in SIDES if exchange.party(side) in self.passes]

    def step_of(self, exchange: Exchange, side: Side) -> Step:
        position = exchange.party(opposite(side)) if exchange.stage == END else exchange.stage
        return Step(exchange.party(side), side, position)

    def exchanges_on(self, name: str, side: Side | None = None) -> list[Exchange]:
        steps = (step for step in self.steps[name] if side in (None, step.side))
        return [exchange for step in steps for exchange in self.branches[step]]

    def rule_name(self, name: str) -> str:
        """What match rules call this pass or utility."""
        return (self.passes[name].stream or name) if name in self.passes else name

    def pair(self, exchange: Exchange) -> frozenset[str]:
        return frozenset((self.rule_name(exchange.hot), self.rule_name(exchange.cold)))

    def resistance(self, exchange: Exchange) -> float:
        hot, cold = (self.passes.get(name) or self.utilities[name] for name in (exchange.hot, exchange.cold))
        return physics.heat_resistance(hot.h, cold.h)

    def smaller_pass(self, exchange: Exchange) -> str:
        return min(
            map(exchange.party, self.pass_sides(exchange)), key=self.most_heat_capacity_flow.__getitem__
        )

    def most_duty(self, exchange: Exchange) -> float:
        """In kW; not positive where the temperatures rule the exchange out."""
        hot, cold = (self._reach(exchange.party(side), side) for side in SIDES)
        floor, ceiling = cold[0] + self.min_approach, hot[1] - self.min_approach
        changes = {"hot": hot[1] - max(hot[0], floor), "cold": min(cold[1], ceiling) - cold[0]}
        if exchange.stage == END and not self._utility_outlet_fits(exchange, hot, cold):
            return 0.0
        return min(
            self.most_heat_capacity_flow[exchange.party(side)] * changes[side]
            for side in self.pass_sides(exchange)
        )

    def _utility_outlet_fits(self, exchange: Exchange, hot: Range, cold: Range) -> bool:
        widest = hot[0] - cold[0] if exchange.hot in self.utilities else hot[1] - cold[1]
        return widest >= self.min_approach - 1e-9

    def _reach(self, name: str, side: Side) -> Range:
        if name in self.passes:
            return self.passes[name].reach(side)
        utility = self.utilities[name]
        return min(utility.t_in, utility.t_out), max(utility.t_in, utility.t_out)
