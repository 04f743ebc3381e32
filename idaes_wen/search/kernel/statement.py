"""State a network as a nonlinear program in its duties, powers, valve drops and branch temperatures.

In these variables every temperature, approach, power limit and shaft balance is linear. Only a stream's
final pressure, the flows of a free split and an area limit are not.
"""

from __future__ import annotations

import math

from idaes_wen import physics
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.forms import bound, combination, constant, nonlinear_form, quantity, varies
from idaes_wen.search.kernel.itinerary import largest_match
from idaes_wen.search.kernel.records import (
    COLD,
    HOT,
    NONE,
    UNBOUNDED,
    VALVE,
    Exchanger,
    Network,
    Plant,
    Problem,
    Stage,
)

_LEAST_SPAN = 0.01  # K


@compiled
def state_problem(plant: Plant, network: Network, problem: Problem) -> None:
    """Only the units of the streams in focus become variables. The visits must be planned."""
    problem.variable_count = problem.form_count = problem.term_count = problem.split_count = 0
    problem.overflowed = False
    for shaft in network.shafts[: plant.shaft_count]:
        shaft.surplus_form = constant(problem, 0.0)
    for exchanger in network.exchangers[: network.exchanger_count]:
        _state_duty(plant, network, problem, exchanger)
    for rule in plant.required[: plant.required_count]:
        index = largest_match(network, rule.first, rule.second)
        if index != NONE:
            problem.forms[network.exchangers[index].duty_form].low = rule.least_duty
    for stream in range(plant.stream_count):
        _walk(plant, network, problem, stream)
    for exchanger in network.exchangers[: network.exchanger_count]:
        _state_approaches(plant, problem, exchanger)
    for shaft in network.shafts[: plant.shaft_count]:
        slack = UNBOUNDED if shaft.driven else 0.0
        bound(problem, shaft.surplus_form, -slack, slack, 1 / plant.typical_heat_capacity_flow)
    _state_nonlinear_limits(plant, network, problem)
    _list_moving_forms(problem)


@compiled
def smaller_flow(plant: Plant, exchanger: Exchanger) -> float:
    """The lesser heat capacity flow of its two sides. A utility's is unbounded."""
    hot, cold = plant.parties[exchanger.ends[HOT].party], plant.parties[exchanger.ends[COLD].party]
    return min(hot.heat_capacity_flow, cold.heat_capacity_flow)


@compiled
def _state_duty(plant: Plant, network: Network, problem: Problem, exchanger: Exchanger) -> None:
    free = True
    for end in exchanger.ends:
        end.span_form = NONE
        if end.party < plant.stream_count:
            free = free and network.trains[end.party].in_focus
        else:
            end.inlet_form = constant(problem, plant.parties[end.party].t_in)
            end.outlet_form = constant(problem, plant.parties[end.party].t_out)
    flow = smaller_flow(plant, exchanger)
    exchanger.duty_form = quantity(problem, exchanger.duty, flow, free)
    bound(problem, exchanger.duty_form, 0.0, UNBOUNDED, 10 / flow)


@compiled
def _walk(plant: Plant, network: Network, problem: Problem, stream: int) -> None:
    party, train = plant.parties[stream], network.trains[stream]
    temperature, pressure = constant(problem, party.t_in), party.p_in
    place, last = train.first_visit, train.first_visit + train.visit_count
    for pass_number in range(train.stage_count + 1):
        while place < last and problem.visits[place].pass_number == pass_number:
            branches = 1
            while place + branches < last and _side_by_side(problem, place, place + branches):
                branches += 1
            temperature = _state_heat_step(plant, network, problem, stream, place, branches, temperature)
            place += branches
        if pass_number < train.stage_count:
            stage = train.stages[pass_number]
            temperature = _state_stage(plant, network, problem, stream, stage, temperature, pressure)
            pressure *= math.exp(party.direction * stage.log_ratio)
    bound(problem, temperature, party.t_out, party.t_out, 1.0)


@compiled
def _side_by_side(problem: Problem, first: int, second: int) -> bool:
    one, other = problem.visits[first], problem.visits[second]
    return one.pass_number == other.pass_number and one.order == other.order


@compiled
def _state_heat_step(
    plant: Plant, network: Network, problem: Problem, stream: int, first: int, branches: int, inlet: int
) -> int:
    """Returns the form of the mixed temperature after the parallel branches."""
    party, side = plant.parties[stream], problem.visits[first].side
    sign, outlet = -1.0 if side == HOT else 1.0, inlet
    for visit in problem.visits[first : first + branches]:
        duty = network.exchangers[visit.exchanger].duty_form
        outlet = combination(problem, outlet, sign / party.heat_capacity_flow, duty)
    bound(problem, outlet, party.t_low, party.t_high, 1.0)
    mixed_span = abs(problem.forms[outlet].value - problem.forms[inlet].value)
    own_temperatures = branches > 1 and plant.free_mixing
    for visit in problem.visits[first : first + branches]:
        end = network.exchangers[visit.exchanger].ends[side]
        end.inlet_form, end.outlet_form = inlet, outlet
        if own_temperatures:
            span = max(end.span or mixed_span, _LEAST_SPAN)
            end.span_form = quantity(problem, span, 1.0, network.trains[stream].in_focus)
            bound(problem, end.span_form, _LEAST_SPAN, UNBOUNDED, 10.0)
            end.outlet_form = combination(problem, inlet, sign, end.span_form)
            bound(problem, end.outlet_form, party.t_low, party.t_high, 1.0)
    if own_temperatures:
        split = problem.splits[problem.split_count]
        split.first_visit, split.branches = first, branches
        problem.split_count += 1
    return outlet


@compiled
def _state_stage(
    plant: Plant, network: Network, problem: Problem, stream: int, stage: Stage, inlet: int, pressure: float
) -> int:
    """Returns the form of the outlet temperature."""
    party, free = plant.parties[stream], network.trains[stream].in_focus
    flow, ratio = party.heat_capacity_flow, math.exp(party.direction * stage.log_ratio)
    stage.inlet_form = inlet
    if stage.mount == VALVE:
        reach = pressure * ratio / 100
        stage.size_form = quantity(problem, pressure * (1 - ratio), reach, free)
        bound(problem, stage.size_form, max(plant.min_valve_drop, pressure * 1e-4), UNBOUNDED, 1 / reach)
        per_kilopascal = physics.valve_temperature_change(party.joule_thomson, 1.0, 0.0)
        outlet = combination(problem, inlet, per_kilopascal, stage.size_form)
    else:
        change = physics.machine_temperature_ratio(ratio, party.exponent, party.work_factor) - 1
        stage.size_form = quantity(problem, flow * abs(change * problem.forms[inlet].value), flow, free)
        low, high = stage.machines * party.power_low, stage.machines * party.power_high
        bound(problem, stage.size_form, low, high, 1 / flow)
        outlet = combination(problem, inlet, party.direction / flow, stage.size_form)
    bound(problem, outlet, party.t_low, party.t_high, 1.0)
    if party.direction > 0 and party.log_ratio > math.log(plant.max_compression_ratio):
        most = physics.machine_temperature_ratio(
            plant.max_compression_ratio, party.exponent, party.work_factor
        )
        bound(problem, combination(problem, outlet, -most, inlet), -UNBOUNDED, 0.0, 1.0)
    if stage.mount >= 0:
        shaft = network.shafts[stage.mount]
        shaft.surplus_form = combination(problem, shaft.surplus_form, -1.0 * party.direction, stage.size_form)
    return outlet


@compiled
def _state_approaches(plant: Plant, problem: Problem, exchanger: Exchanger) -> None:
    hot, cold = exchanger.ends[HOT], exchanger.ends[COLD]
    exchanger.approach_forms[HOT] = combination(problem, hot.inlet_form, -1.0, cold.outlet_form)
    exchanger.approach_forms[COLD] = combination(problem, hot.outlet_form, -1.0, cold.inlet_form)
    for approach in exchanger.approach_forms:
        bound(problem, approach, plant.min_approach, UNBOUNDED, 1.0)


@compiled
def exchanger_varies(problem: Problem, exchanger: Exchanger) -> bool:
    hot_end, cold_end = exchanger.approach_forms[HOT], exchanger.approach_forms[COLD]
    return varies(problem.forms[hot_end]) or varies(problem.forms[cold_end])


@compiled
def _state_nonlinear_limits(plant: Plant, network: Network, problem: Problem) -> None:
    for stream in range(plant.stream_count):
        party, train = plant.parties[stream], network.trains[stream]
        if train.stage_count:
            train.closure_form = nonlinear_form(problem, train.in_focus)
            bound(problem, train.closure_form, 0.0, 0.0, party.exponent * party.t_in)
    for split in problem.splits[: problem.split_count]:
        visit = problem.visits[split.first_visit]
        stream = network.exchangers[visit.exchanger].ends[visit.side].party
        split.flow_form = nonlinear_form(problem, network.trains[stream].in_focus)
        bound(problem, split.flow_form, -UNBOUNDED, 0.0, 1.0)
    for exchanger in network.exchangers[: network.exchanger_count]:
        exchanger.area_form = NONE
        if plant.max_area < UNBOUNDED:
            exchanger.area_form = nonlinear_form(problem, exchanger_varies(problem, exchanger))
            bound(problem, exchanger.area_form, -UNBOUNDED, 0.0, 1.0)


@compiled
def _list_moving_forms(problem: Problem) -> None:
    problem.moving_count = problem.limit_count = 0
    for index in range(problem.form_count):
        form = problem.forms[index]
        if varies(form) and not form.nonlinear:
            problem.moving[problem.moving_count] = index
            problem.moving_count += 1
        if varies(form) and form.kelvin > 0:
            problem.limits[problem.limit_count] = index
            problem.limit_count += 1


@compiled
def store_solution(plant: Plant, network: Network, problem: Problem) -> None:
    """Write the problem's current point back into the network."""
    closeness = 1e-9
    for exchanger in network.exchangers[: network.exchanger_count]:
        for approach in exchanger.approach_forms:
            closeness += 1 / max(problem.forms[approach].value, plant.min_approach)
    network.usual_approach = 2 * network.exchanger_count / closeness
    for exchanger in network.exchangers[: network.exchanger_count]:
        exchanger.duty = max(0.0, problem.forms[exchanger.duty_form].value)
        for end in exchanger.ends:
            end.span = abs(problem.forms[end.outlet_form].value - problem.forms[end.inlet_form].value)
    for train in network.trains[: plant.stream_count]:
        for stage in train.stages[: train.stage_count]:
            stage.size = problem.forms[stage.size_form].value
            stage.log_ratio = stage.evaluated_log_ratio
    for shaft in network.shafts[: plant.shaft_count]:
        shaft.surplus = problem.forms[shaft.surplus_form].value
