"""The stage-wise heat exchanger network of Yee and Grossmann (1990)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import Bool, ConfigValue, In, NonNegativeInt
from pyomo.environ import Expression, Param, units
from pyomo.network import Port

from idaes_wen.properties.ideal_gas import number_above
from idaes_wen.unit_models import hen_equations, hen_propagation, hen_selection
from idaes_wen.unit_models.base import KW_PER_KJ_PER_S, WENUnitData, assign, is_on, table_of_ports
from idaes_wen.unit_models.hen_layout import END, Exchange, HeatPass, HeatUtility, HENLayout, Side, Step


def _named(kind: type) -> Any:
    def check(given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: kind(**spec) if isinstance(spec, Mapping) else spec for name, spec in given.items()}

    return check


def _pairs(given: Any) -> list[tuple[str, str]]:
    return [(a, b) for a, b in given]


@declare_process_block_class("StagewiseHEN")
class StagewiseHENData(WENUnitData):
    """Counter-current exchangers between any number of passes, with heaters and coolers at their ends.

    Hot passes meet the stages in rising order and cold passes in falling order. A pass then meets its
    utilities in series, the mildest first. An exchanger is indexed (hot, cold, stage), with the stage
    "end" for a heater or cooler.

    Degrees of freedom with `fixed_structure`: each inlet, each duty (or a temperature in its place), and
    with free mixing the share of each parallel branch but one.
    """

    CONFIG = WENUnitData.CONFIG()
    CONFIG.declare("passes", ConfigValue({}, _named(HeatPass), "Name to HeatPass, or to its arguments"))
    CONFIG.declare("utilities", ConfigValue({}, _named(HeatUtility), "Name to HeatUtility, or its arguments"))
    CONFIG.declare("stages", ConfigValue(2, NonNegativeInt, "Number of heat-exchange stages"))
    CONFIG.declare("matches", ConfigValue(None, list, "Candidates as (hot, cold, stage); None for all"))
    CONFIG.declare("fixed_structure", ConfigValue(False, Bool, "Exactly `matches` exist, utilities included"))
    CONFIG.declare("min_approach", ConfigValue(10, number_above(0), "Least temperature difference, K"))
    CONFIG.declare("mixing", ConfigValue("free", In(["free", "isothermal"]), "Of parallel branches"))
    CONFIG.declare("splits", ConfigValue(True, Bool, "Whether parallel exchangers are allowed"))
    CONFIG.declare("lmtd", ConfigValue("chen", In(["chen", "exact"]), "The mean temperature difference"))
    CONFIG.declare("max_area", ConfigValue(None, number_above(0), "Largest exchanger, m²"))
    CONFIG.declare("forbidden", ConfigValue([], _pairs, "Pairs of streams or utilities that may not meet"))
    CONFIG.declare("required", ConfigValue([], _pairs, "Pairs of streams or utilities that must meet"))

    def build(self) -> None:
        super().build()
        config = self.config
        if not config.passes:
            raise ConfigurationError(f"{self.name} needs at least one pass")
        self.layout = HENLayout(config.passes, config.utilities, config.stages, config.min_approach)
        self._check_rules()
        self.layout.arrange(self._given_structure() if config.fixed_structure else self._candidates())
        self._add_passes()
        hen_equations.add_variables(self)
        if not config.fixed_structure:
            hen_selection.add_selection_bounds(self)
            hen_selection.add_selection(self)
            hen_selection.add_free_roles(self)
            hen_selection.add_entry_limits(self)
        hen_equations.add_balances(self)
        hen_equations.add_free_mixing(self)
        hen_equations.add_sizing(self)
        hen_selection.add_required_matches(self)
        self._add_totals()

    def _check_rules(self) -> None:
        known = {self.layout.rule_name(name) for name in (*self.layout.passes, *self.layout.utilities)}
        for name in (name for pair in self.config.forbidden + self.config.required for name in pair):
            if name not in known:
                raise ConfigurationError(
                    f"{self.name}: a match rule names {name!r}, which is no stream or utility"
                )

    def _is_allowed(self, exchange: Exchange) -> bool:
        return all(self.layout.pair(exchange) != {a, b} for a, b in self.config.forbidden)

    def _candidates(self) -> list[Exchange]:
        layout, given = self.layout, self.config.matches
        matches = layout.every_match() if given is None else [layout.checked(key) for key in given]
        exchanges = matches + layout.every_utility_use()
        return [e for e in exchanges if self._is_allowed(e) and layout.most_duty(e) > 0]

    def _given_structure(self) -> list[Exchange]:
        if self.config.matches is None:
            raise ConfigurationError(f"{self.name} has a fixed structure, so it needs its matches")
        exchanges = [self.layout.checked(key) for key in self.config.matches]
        for exchange in exchanges:
            if not self._is_allowed(exchange):
                raise ConfigurationError(f"{self.name}: the match {tuple(exchange)} is forbidden")
            if any(other.cold == exchange.hot for other in exchanges):
                raise ConfigurationError(f"{self.name}: {exchange.hot!r} is both heated and cooled")
            parallel = [e for e in set(exchanges) - {exchange} if e.stage == exchange.stage != END]
            if not self.config.splits and any(set(e[:2]) & set(exchange[:2]) for e in parallel):
                raise ConfigurationError(f"{self.name}: the match {tuple(exchange)} needs splits")
        return exchanges

    def _add_passes(self) -> None:
        time, names = self.flowsheet().time, list(self.layout.passes)
        self._states: dict[str, tuple[Any, Any]] = {}
        for name, heat_pass in self.layout.passes.items():
            if not name.isidentifier():
                raise ConfigurationError(
                    f"{self.name}: {name!r} cannot name Ports; use letters, digits and _"
                )
            ends = []
            for end, port in (("in", "inlet"), ("out", "outlet")):
                states = heat_pass.property_package.build_state_block(time, defined_state=end == "in")
                self.add_component(f"{name}_properties_{end}", states)
                self.add_port(f"{name}_{port}", states)
                ends.append(states[self.t0])
            self._states[name] = ends[0], ends[1]

        @self.Expression(names, doc="Heat capacity flow of each pass")
        def heat_capacity_flow(hen: Any, name: str) -> Any:
            heat_pass = hen.layout.passes[name]
            flow = (
                hen.inlet_state(name).flow_mass
                if heat_pass.flow_variable is None
                else heat_pass.flow_variable
            )
            return flow * (heat_pass.property_package.cp * KW_PER_KJ_PER_S)

        scales = {n: w * hen_equations.TYPICAL_CHANGE for n, w in self.layout.most_heat_capacity_flow.items()}
        self.duty_scale = Param(names, initialize=scales, mutable=True, units=units.kW)

    def _add_totals(self) -> None:
        duties: dict[str | None, list[Any]] = {name: [] for name in (None, *self.layout.utilities)}
        for exchange in self.layout.exchanges:
            duties[self.layout.utility_of(exchange)].append(self.duty[exchange])
        totals = {name: sum(terms) if terms else 0 * units.kW for name, terms in duties.items()}
        self.heat_recovered = Expression(expr=totals.pop(None), doc="Duty of all exchangers between passes")
        self.utility_duty = Expression(list(totals), initialize=totals, doc="Duty of each utility")

    def inlet(self, name: str) -> Port:
        """The Port by which a pass enters."""
        return self.component(f"{self._checked(name)}_inlet")

    def outlet(self, name: str) -> Port:
        """The Port by which a pass leaves."""
        return self.component(f"{self._checked(name)}_outlet")

    def _checked(self, name: str) -> str:
        if name not in self.layout.passes:
            raise ConfigurationError(f"{self.name} has no pass {name!r}")
        return name

    def inlet_state(self, name: str) -> Any:
        return self._states[name][0]

    def outlet_state(self, name: str) -> Any:
        return self._states[name][1]

    def presence(self, exchange: Exchange) -> Any:
        """Its binary, or 1 in a fixed structure."""
        return 1 if self.config.fixed_structure else self.exists[exchange]

    def is_present(self, exchange: Exchange) -> bool:
        return self.config.fixed_structure or is_on(self.exists[exchange])

    def shares(self, step: Step) -> list[Any]:
        """The shares of a step's branches; none unless they mix freely."""
        keys = [(*exchange, step.side) for exchange in self.layout.branches[step]]
        return [self.share[key] for key in keys] if keys[0] in self.share else []

    def temperature_before(self, step: Step) -> Any:
        previous = self.layout.previous[step]
        return self.temperature[previous] if previous else self.inlet_state(step.name).temperature

    def side_temperatures(self, exchange: Exchange, side: Side) -> tuple[Any, Any]:
        """Into and out of one side of an exchanger."""
        if utility := self.layout.utilities.get(exchange.party(side)):
            return utility.t_in * units.K, utility.t_out * units.K
        step, branch = self.layout.step_of(exchange, side), (*exchange, side)
        is_free = branch in self.branch_temperature
        outlet = self.branch_temperature[branch] if is_free else self.temperature[step]
        return self.temperature_before(step), outlet

    def end_temperatures(self, exchange: Exchange) -> dict[str, tuple[Any, Any]]:
        """The hot and the cold temperature at each end of an exchanger."""
        hot_in, hot_out = self.side_temperatures(exchange, "hot")
        cold_in, cold_out = self.side_temperatures(exchange, "cold")
        return {"hot_end": (hot_in, cold_out), "cold_end": (hot_out, cold_in)}

    def load_duties(
        self, duties: Mapping[Exchange, float], shares: Mapping[tuple[Exchange, Side], float]
    ) -> None:
        """Take these duties and branch shares, and none elsewhere. Nothing is fixed or propagated."""
        for exchange in duties:
            if exchange not in self.exchanges:
                raise ConfigurationError(f"{self.name} has no place for the match {tuple(exchange)}")
        for key, duty in self.duty.items():
            assign(duty, duties.get(key, 0.0))
            if not self.config.fixed_structure:
                assign(self.exists[key], key in duties)
        for key, share in self.share.items():
            assign(share, shares.get((key[:3], key[3]), 0.0))

    def fix_structure(self) -> None:
        """Fix the binaries at their values and switch off absent exchangers, which leaves a plain NLP."""
        if not self.config.fixed_structure:
            hen_selection.fix_selection(self)
            self.deactivate_settled_constraints()

    def unfix_structure(self) -> None:
        """Undo `fix_structure`."""
        if not self.config.fixed_structure:
            hen_selection.free_selection(self)
            self.activate_constraints()

    def estimate_decisions(self) -> None:
        hen_propagation.estimate_decisions(self)

    def propagate(self) -> None:
        for name in self.layout.passes:
            self.propagate_pass(name)
        self.size_exchangers()

    def propagate_pass(self, name: str) -> None:
        """Set one pass's temperatures and its outlet from its inlet and the duties."""
        hen_propagation.walk_pass(self, name)

    def size_exchangers(self) -> None:
        """Set approaches, areas and costs, once every pass is propagated."""
        hen_propagation.size_exchangers(self)
        self.update_costs()

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        shown = {}
        for exchange in filter(self.is_present, self.layout.exchanges):
            where = "" if exchange.stage == END else f", stage {exchange.stage}"
            shown[f"{exchange.hot} to {exchange.cold}{where}: duty"] = self.duty[exchange]
            shown[f"{exchange.hot} to {exchange.cold}{where}: area"] = self.area[exchange]
        totals = {f"Duty of {name}": duty for name, duty in self.utility_duty.items()}
        return {"vars": shown, "exprs": {"Heat recovered": self.heat_recovered, **totals}}

    def _get_stream_table_contents(self, time_point: float = 0) -> Any:
        return table_of_ports(self, time_point)


if TYPE_CHECKING:  # declare_process_block_class puts it into the module
    StagewiseHEN: Any
