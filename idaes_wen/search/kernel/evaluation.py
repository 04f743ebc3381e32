"""The cost, the nonlinear limits and their slopes at a problem's current point."""

from __future__ import annotations

import math
from typing import Any

from idaes_wen import physics
from idaes_wen.search.kernel.compiler import compiled, shared
from idaes_wen.search.kernel.forms import add_slopes, chain_slopes, dot, fill, restart, varies
from idaes_wen.search.kernel.records import (
    COLD,
    HOT,
    NONE,
    STAND_ALONE,
    VALVE,
    Exchanger,
    Network,
    Party,
    Plant,
    Problem,
    Stage,
    Train,
)
from idaes_wen.search.kernel.statement import exchanger_varies, smaller_flow

_NUDGE = 1e-7  # relative step of the difference quotients
VANISHING = 1e-4  # K: a duty or a drive worth less than this is none


@compiled
def evaluate(plant: Plant, network: Network, problem: Problem, everything: bool) -> None:
    """Units that no variable reaches keep their last cost, unless `everything` is asked for."""
    for index in problem.moving[: problem.moving_count]:
        form = problem.forms[index]
        form.value = form.origin + dot(problem, form, problem.x)
    fill(problem.gradient, 0.0, problem.variable_count)
    problem.cost = 0.0
    for exchanger in network.exchangers[: network.exchanger_count]:
        if everything or exchanger_varies(problem, exchanger):
            _evaluate_exchanger(plant, problem, exchanger)
        problem.cost += exchanger.cost
    for stream in range(plant.stream_count):
        party, train = plant.parties[stream], network.trains[stream]
        if train.stage_count and (everything or train.in_focus):
            train.cost = 0.0
            for stage in train.stages[: train.stage_count]:
                train.cost += _stage_cost(plant, problem, party, stage)
            _evaluate_closure(problem, party, train)
        problem.cost += train.cost
    for shaft in network.shafts[: plant.shaft_count]:
        if shaft.driven and shaft.turbines + shaft.compressors > 0:
            problem.cost += _drive_cost(plant, problem, shaft.surplus_form)
    for split in problem.splits[: problem.split_count]:
        _evaluate_split(plant, network, problem, split)


@compiled
def _cost_and_slope(law: Any, size: float, least: float) -> tuple[float, float]:
    """Linear below `least`, where a concave law is too steep."""
    anchor = max(size, least)
    cost = physics.installed_cost(law, anchor, math.log)
    if law.curvature == 0:
        slope = (cost - law.fixed) * law.exponent / anchor
    else:
        slope = (physics.installed_cost(law, anchor * (1 + _NUDGE), math.log) - cost) / (anchor * _NUDGE)
    return cost + slope * (size - anchor), slope


@compiled
def heat_law(plant: Plant, exchanger: Exchanger) -> Any:
    hot, cold = plant.parties[exchanger.ends[HOT].party], plant.parties[exchanger.ends[COLD].party]
    if exchanger.ends[HOT].party >= plant.stream_count:
        return cold.heater_law
    if exchanger.ends[COLD].party >= plant.stream_count:
        return hot.cooler_law
    return hot.exchanger_law if hot.design_pressure > cold.design_pressure else cold.exchanger_law


@compiled
def approach_stiffness(exchanger: Exchanger, approach: float) -> float:
    """About the second derivative of its cost in one approach: 1 if both close together, 0.6 if one does."""
    return 0.8 * exchanger.stiffness / approach**2


@compiled
def _evaluate_exchanger(plant: Plant, problem: Problem, exchanger: Exchanger) -> None:
    hot, cold = plant.parties[exchanger.ends[HOT].party], plant.parties[exchanger.ends[COLD].party]
    hot_end, cold_end = exchanger.approach_forms[HOT], exchanger.approach_forms[COLD]
    floor = problem.approach_floor
    a, b = max(problem.forms[hot_end].value, floor), max(problem.forms[cold_end].value, floor)
    mean = physics.mean_difference(a, b, plant.exact_mean)
    by_a = (physics.mean_difference(a * (1 + _NUDGE), b, plant.exact_mean) - mean) / (a * _NUDGE)
    by_b = (mean - a * by_a) / b  # Euler's theorem: both means are homogeneous
    duty, resistance = problem.forms[exchanger.duty_form].value, physics.heat_resistance(hot.h, cold.h)
    area = duty * resistance / mean
    least_area = VANISHING * smaller_flow(plant, exchanger) * resistance / mean
    capital, by_area = _cost_and_slope(heat_law(plant, exchanger), area, least_area)
    price = hot.price + cold.price
    exchanger.cost, exchanger.capital = capital + price * duty, capital
    exchanger.stiffness = by_area * max(area, 0.0)
    add_slopes(problem, exchanger.duty_form, price + by_area * resistance / mean, problem.gradient)
    for index, by_approach in ((hot_end, by_a), (cold_end, by_b)):
        slope, lack = -exchanger.stiffness / mean * by_approach, max(0.0, floor - problem.forms[index].value)
        spring = approach_stiffness(exchanger, floor) * lack
        exchanger.cost += lack * (spring / 2 - slope)
        add_slopes(problem, index, slope - spring, problem.gradient)
    if exchanger.area_form != NONE:
        # The mean difference that the largest exchanger would need, less the one that it has.
        restart(problem, exchanger.area_form, duty * resistance / plant.max_area - mean)
        chain_slopes(problem, exchanger.area_form, resistance / plant.max_area, exchanger.duty_form)
        chain_slopes(problem, exchanger.area_form, -by_a, hot_end)
        chain_slopes(problem, exchanger.area_form, -by_b, cold_end)


@shared
def machine_power(total: float, machines: int, which: int, low: float, high: float, evenly: bool) -> float:
    """The cheapest share-out: under a concave law the first machines run full and the last ones least."""
    if evenly or not machines * low < total < machines * high:
        return total / machines
    return min(high, max(low, total - which * high - (machines - 1 - which) * low))


@compiled
def bank_cost(party: Party, total: float, machines: int) -> tuple[float, float]:
    """The capital of parallel machines, and its slope in their total power."""
    low, high = party.power_low, party.power_high
    inside = min(max(total, machines * low * (1 + _NUDGE)), machines * high * (1 - _NUDGE))
    capital = slope = 0.0
    for which in range(machines):
        power = machine_power(inside, machines, which, low, high, party.shares_evenly)
        cost, own_slope = _cost_and_slope(party.machine_law, power, low)
        capital += cost
        if which == 0 or low < power < high:
            slope = own_slope
    return capital + slope * (total - inside), slope


@compiled
def _stage_cost(plant: Plant, problem: Problem, party: Party, stage: Stage) -> float:
    if stage.mount == VALVE:
        return plant.valve_cost
    power = problem.forms[stage.size_form].value
    cost, slope = bank_cost(party, power, stage.machines)
    if stage.mount == STAND_ALONE:
        drive, drive_slope = _cost_and_slope(party.own_drive_law, power, party.power_low)
        price = plant.electricity_buy if party.direction > 0 else -plant.electricity_sell
        cost, slope = cost + drive + price * power, slope + drive_slope + price
    else:
        cost, slope = cost * plant.shaft_premium, slope * plant.shaft_premium
    add_slopes(problem, stage.size_form, slope, problem.gradient)
    return cost


@compiled
def _drive_cost(plant: Plant, problem: Problem, surplus_form: int) -> float:
    form = problem.forms[surplus_form]
    exports = form.low == 0 or (form.high != 0 and form.value > 0)
    law, sign = (plant.generator_law, 1.0) if exports else (plant.motor_law, -1.0)
    price = -plant.electricity_sell if exports else plant.electricity_buy
    capital, slope = _cost_and_slope(law, sign * form.value, VANISHING * plant.typical_heat_capacity_flow)
    add_slopes(problem, surplus_form, sign * (slope + price), problem.gradient)
    return capital + price * sign * form.value


@compiled
def _evaluate_closure(problem: Problem, party: Party, train: Train) -> None:
    """ln(final pressure / target): forward for its value, then backward for its slopes."""
    log_pressure = math.log(party.p_in)
    for stage in train.stages[: train.stage_count]:
        gain = _log_pressure_gain(problem, party, stage, log_pressure)
        stage.evaluated_log_ratio = max(party.direction * gain, 1e-9)
        log_pressure += gain
    restart(problem, train.closure_form, log_pressure - math.log(party.p_out))
    if not varies(problem.forms[train.closure_form]):
        return
    downstream = 1.0
    for number in range(train.stage_count - 1, -1, -1):
        stage = train.stages[number]
        chain_slopes(problem, train.closure_form, downstream * stage.slope_in_size, stage.size_form)
        chain_slopes(problem, train.closure_form, downstream * stage.slope_in_temperature, stage.inlet_form)
        downstream *= stage.slope_in_log_pressure


@compiled
def _log_pressure_gain(problem: Problem, party: Party, stage: Stage, log_pressure: float) -> float:
    """Beyond what a unit can do, the gain follows its tangent, so that the solver finds its way back."""
    size = problem.forms[stage.size_form].value
    if stage.mount == VALVE:
        pressure = max(math.exp(log_pressure), 1e-3 * party.p_out)
        left = 1 - size / pressure
        anchor = max(left, 0.3 * party.p_out / party.p_in)
        stage.slope_in_size, stage.slope_in_temperature = -1 / (pressure * anchor), 0.0
        stage.slope_in_log_pressure = 1 + (1 - left) / anchor
        return math.log(anchor) + (left - anchor) / anchor
    t_in = max(problem.forms[stage.inlet_form].value, 1.0)
    per_kilowatt = party.direction / (party.heat_capacity_flow * t_in)
    change = per_kilowatt * size
    anchor = max(change, -0.95 * party.work_factor)
    by_change = 1 / (party.exponent * (party.work_factor + anchor))
    stage.slope_in_size, stage.slope_in_temperature = by_change * per_kilowatt, -by_change * change / t_in
    stage.slope_in_log_pressure = 1.0
    ratio = physics.machine_pressure_ratio(1 + anchor, party.exponent, party.work_factor)
    return math.log(ratio) + by_change * (change - anchor)


@compiled
def _evaluate_split(plant: Plant, network: Network, problem: Problem, split: Any) -> None:
    """The branches' flows less the stream's, times 50 K so that it weighs like a temperature."""
    restart(problem, split.flow_form, -50.0)
    for visit in problem.visits[split.first_visit : split.first_visit + split.branches]:
        exchanger = network.exchangers[visit.exchanger]
        end = exchanger.ends[visit.side]
        span = max(problem.forms[end.span_form].value, 1e-3)
        per_kilowatt = 50.0 / (plant.parties[end.party].heat_capacity_flow * span)
        share = per_kilowatt * problem.forms[exchanger.duty_form].value
        problem.forms[split.flow_form].value += share
        chain_slopes(problem, split.flow_form, per_kilowatt, exchanger.duty_form)
        chain_slopes(problem, split.flow_form, -share / span, end.span_form)
