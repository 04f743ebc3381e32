"""Values for every variable of `StagewiseHEN` from its inlets and its duties, with no solver."""

from __future__ import annotations

from typing import Any

from pyomo.environ import value

from idaes_wen import physics
from idaes_wen.unit_models.base import assign
from idaes_wen.unit_models.hen_equations import approach_allowance
from idaes_wen.unit_models.hen_layout import DIRECTION, END, Exchange, Step

_CLOSED = 1e-9  # K


def estimate_decisions(hen: Any) -> None:
    """Keep the duties that there are, and let free utilities reach each fixed outlet temperature."""
    layout = hen.layout
    for exchange in layout.exchanges:
        if not _may_exist(hen, exchange):
            assign(hen.duty[exchange], 0.0)
    for name in layout.passes:
        if hen.outlet_state(name).temperature.fixed:
            _close_with_utilities(hen, name)
    if not hen.config.fixed_structure:
        for exchange in layout.exchanges:
            assign(hen.exists[exchange], hen.duty[exchange].value > 0)
    for step in layout.branches:
        _complete_shares(hen, step)


def _may_exist(hen: Any, exchange: Exchange) -> bool:
    return hen.is_present(exchange) or not hen.exists[exchange].fixed


def _close_with_utilities(hen: Any, name: str) -> None:
    """Each utility in turn takes the pass as far as its temperature allows."""
    layout, target = hen.layout, hen.outlet_state(name).temperature.value
    heat_capacity_flow, t = value(hen.heat_capacity_flow[name]), hen.inlet_state(name).temperature.value
    for step in layout.steps[name]:
        first, sign = layout.branches[step][0], DIRECTION[step.side]
        if first.stage == END and not hen.duty[first].fixed and _may_exist(hen, first):
            utility = layout.utilities[step.position]
            fits = sign * (utility.t_out - t) >= layout.min_approach
            change = min(sign * (target - t), sign * (utility.t_in - t) - layout.min_approach)
            assign(hen.duty[first], heat_capacity_flow * change if fits and change > _CLOSED else 0.0)
        t += sign * _step_duty(hen, step) / heat_capacity_flow


def _complete_shares(hen: Any, step: Step) -> None:
    """Free shares that do not add up are set in proportion to the duties."""
    branches = list(zip(hen.layout.branches[step], hen.shares(step), strict=False))
    starved = any(hen.duty[exchange].value > 0 >= share.value for exchange, share in branches)
    if starved or abs(sum(share.value for _, share in branches) - 1) > 1e-6:
        left = 1 - sum(share.value for _, share in branches if share.fixed)
        duty = sum(hen.duty[exchange].value for exchange, share in branches if not share.fixed)
        for exchange, share in branches:
            assign(share, left * hen.duty[exchange].value / duty if duty else 0.0)


def _step_duty(hen: Any, step: Step) -> float:
    return sum(hen.duty[exchange].value for exchange in hen.layout.branches[step])


def walk_pass(hen: Any, name: str) -> None:
    layout, inlet, outlet = hen.layout, hen.inlet_state(name), hen.outlet_state(name)
    heat_capacity_flow, t = value(hen.heat_capacity_flow[name]), inlet.temperature.value
    for step in layout.steps[name]:
        kelvin_per_kw = DIRECTION[step.side] / heat_capacity_flow
        for exchange, share in zip(layout.branches[step], hen.shares(step), strict=False):
            change = kelvin_per_kw * hen.duty[exchange].value / share.value if share.value else 0.0
            assign(hen.branch_temperature[*exchange, step.side], t + change)
        t += kelvin_per_kw * _step_duty(hen, step)
        assign(hen.temperature[step], t)
    assign(outlet.flow_mass, inlet.flow_mass)
    assign(outlet.pressure, inlet.pressure)
    assign(outlet.temperature, t)
    if not hen.config.fixed_structure and name in hen.is_hot:
        assign(hen.is_hot[name], any(map(hen.is_present, layout.exchanges_on(name, "hot"))))


def size_exchangers(hen: Any) -> None:
    least, exact = hen.config.min_approach, hen.config.lmtd == "exact"
    for exchange in hen.layout.exchanges:
        approaches = []
        for end, (hot, cold) in hen.end_temperatures(exchange).items():
            difference = value(hot) - value(cold)
            if not hen.is_present(exchange):
                difference = min(max(difference, least), difference + approach_allowance(hen, hot, cold))
            variable = hen.approach[*exchange, end]
            # Never below the bound, where the mean has no value. The approach equation shows the fault.
            assign(variable, max(difference, least))
            approaches.append(variable.value)
        mean = physics.mean_difference(approaches[0], approaches[1], exact)
        assign(hen.area[exchange], hen.duty[exchange].value * hen.layout.resistance(exchange) / mean)
