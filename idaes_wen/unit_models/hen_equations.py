"""The balances and sizing equations of `StagewiseHEN`. Every row is divided by its own typical size."""

from __future__ import annotations

from typing import Any

from pyomo.environ import Constraint, Set, Var, units, value

from idaes_wen import physics
from idaes_wen.unit_models.base import PRESSURE_SCALE, TEMPERATURE_SCALE
from idaes_wen.unit_models.hen_layout import DIRECTION, Exchange, Range, Side, Step

TYPICAL_CHANGE = value(TEMPERATURE_SCALE)  # K
_PER_COEFFICIENT = units.m**2 * units.K / units.kW


def _at_most(hen: Any, small: Any, large: Any) -> Any:
    """An inequality that the cost of area makes tight, or the equation itself in a fixed structure."""
    return small == large if hen.config.fixed_structure else small <= large


def add_variables(hen: Any) -> None:
    layout, config = hen.layout, hen.config
    hen.exchanges = Set(initialize=layout.exchanges, dimen=3, doc="(hot, cold, stage)")
    hen.steps = Set(initialize=list(layout.branches), dimen=3, doc="(pass, side, stage or utility)")
    hen.ends = Set(initialize=["hot_end", "cold_end"])
    splits = [step for step, branches in layout.branches.items() if len(branches) > 1]
    hen.splits = Set(initialize=splits, dimen=3, doc="Steps with more than one exchanger")
    free = splits if config.mixing == "free" and config.splits else []
    branches = [(*exchange, step.side) for step in free for exchange in layout.branches[step]]
    hen.free_branches = Set(initialize=branches, dimen=4, doc="Branches with their own outlet temperature")

    hen.temperature = Var(hen.steps, units=units.K, doc="Mixed temperature after each step")
    hen.duty = Var(hen.exchanges, bounds=(0, None), initialize=0, units=units.kW, doc="Heat exchanged")
    hen.area = Var(hen.exchanges, bounds=(0, config.max_area), initialize=0, units=units.m**2, doc="Area")
    least = config.min_approach
    hen.approach = Var(hen.exchanges, hen.ends, bounds=(least, None), initialize=least, units=units.K)
    hen.share = Var(hen.free_branches, bounds=(0, 1), initialize=0, doc="Fraction of the flow in a branch")
    hen.branch_temperature = Var(hen.free_branches, units=units.K, doc="Temperature leaving a branch")
    on_passes = [(key[0], variable) for key, variable in hen.temperature.items()]
    on_passes += [(Exchange(*key[:3]).party(key[3]), v) for key, v in hen.branch_temperature.items()]
    for name, variable in on_passes:
        variable.bounds = layout.passes[name].temperature
        variable.set_value(sum(layout.passes[name].span) / 2, skip_validation=True)


def add_balances(hen: Any) -> None:
    layout = hen.layout

    @hen.Constraint(list(layout.passes), doc="A pass leaves as its last step leaves it")
    def outlet_temperature_equation(hen: Any, name: str) -> Any:
        steps = layout.steps[name]
        last = hen.temperature[steps[-1]] if steps else hen.inlet_state(name).temperature
        return (hen.outlet_state(name).temperature - last) / TEMPERATURE_SCALE == 0

    @hen.Constraint(list(layout.passes), doc="No flow is lost")
    def mass_balance(hen: Any, name: str) -> Any:
        scale = layout.passes[name].flow[1] * units.kg / units.s
        return (hen.outlet_state(name).flow_mass - hen.inlet_state(name).flow_mass) / scale == 0

    @hen.Constraint(list(layout.passes), doc="No pressure is lost")
    def pressure_balance(hen: Any, name: str) -> Any:
        return (hen.outlet_state(name).pressure - hen.inlet_state(name).pressure) / PRESSURE_SCALE == 0

    @hen.Constraint(hen.steps, doc="The duties of a step change the mixed temperature (Eq. A.2 and A.5)")
    def energy_balance(hen: Any, *key: Any) -> Any:
        step = Step(*key)
        change = DIRECTION[step.side] * (hen.temperature[step] - hen.temperature_before(step))
        duty = sum(hen.duty[exchange] for exchange in layout.branches[step])
        return (hen.heat_capacity_flow[step.name] * change - duty) / hen.duty_scale[step.name] == 0


def branch_change(hen: Any, exchange: Exchange, side: Side) -> Any:
    t_in, t_out = hen.side_temperatures(exchange, side)
    return t_in - t_out if side == "hot" else t_out - t_in


def add_free_mixing(hen: Any) -> None:
    layout = hen.layout

    @hen.Constraint(hen.free_branches, doc="A branch's share of the flow carries its duty")
    def branch_energy_balance(hen: Any, hot: str, cold: str, stage: int, side: Side) -> Any:
        exchange = Exchange(hot, cold, stage)
        name = exchange.party(side)
        # An absent exchanger gets a flow on paper, so that this row never reads 0 · 0 = 0.
        share = hen.share[hot, cold, stage, side] + (1 - hen.presence(exchange))
        carried = share * hen.heat_capacity_flow[name] * branch_change(hen, exchange, side)
        unused = (hen.duty[exchange] - carried) / hen.duty_scale[name]
        return unused == 0 if layout.passes[name].may_enter_outside_limits else _at_most(hen, unused, 0)

    @hen.Constraint(hen.splits, doc="The branches share the flow")
    def share_balance(hen: Any, *key: Any) -> Any:
        shares = hen.shares(Step(*key))
        return _at_most(hen, sum(shares), 1) if shares else Constraint.Skip


def temperature_bounds(temperature: Any) -> Range:
    """Of a Var, or of a utility's constant temperature."""
    return temperature.bounds if temperature.is_variable_type() else (temperature(), temperature())


def approach_allowance(hen: Any, warmer: Any, cooler: Any) -> float:
    """The big-M, in K: how far an end of an absent exchanger can fall short of the least approach."""
    shortfall = hen.config.min_approach - temperature_bounds(warmer)[0] + temperature_bounds(cooler)[1]
    return max(shortfall, 0.0) + 1.0


def add_sizing(hen: Any) -> None:
    layout, exact = hen.layout, hen.config.lmtd == "exact"

    @hen.Constraint(hen.exchanges, hen.ends, doc="Approach at each end of an existing exchanger (Eq. A.7)")
    def approach_equation(hen: Any, hot: str, cold: str, stage: int | str, end: str) -> Any:
        exchange = Exchange(hot, cold, stage)
        warmer, cooler = hen.end_temperatures(exchange)[end]
        excess = (hen.approach[hot, cold, stage, end] - warmer + cooler) / TEMPERATURE_SCALE
        if hen.config.fixed_structure:
            return excess == 0
        return excess <= approach_allowance(hen, warmer, cooler) / TYPICAL_CHANGE * (1 - hen.exists[exchange])

    @hen.Constraint(hen.exchanges, doc="Area from the duty and the mean approach (Eq. A.9 and A.11)")
    def area_equation(hen: Any, *key: Any) -> Any:
        mean = physics.mean_difference(hen.approach[*key, "hot_end"], hen.approach[*key, "cold_end"], exact)
        resistance = layout.resistance(Exchange(*key)) * _PER_COEFFICIENT
        scale = hen.duty_scale[layout.smaller_pass(Exchange(*key))]
        return (hen.area[key] * mean / resistance - hen.duty[key]) / scale == 0
