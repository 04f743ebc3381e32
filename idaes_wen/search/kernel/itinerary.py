"""The order in which each stream meets its exchangers, and the rules that a structure must keep."""

from __future__ import annotations

from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.records import COLD, HOT, NONE, Exchanger, Network, Plant, Problem

_BROKEN_RULE = 20.0  # K of violation


@compiled
def order_in_pass(plant: Plant, exchanger: Exchanger, side: int) -> int:
    if exchanger.hen_stage == NONE:
        return plant.hen_stages + plant.parties[exchanger.ends[1 - side].party].place_in_series
    return exchanger.hen_stage if side == HOT else plant.hen_stages - 1 - exchanger.hen_stage


@compiled
def plan_visits(plant: Plant, network: Network, problem: Problem) -> None:
    """List each stream's visits in flow order."""
    trains = network.trains[: plant.stream_count]
    for train in trains:
        train.visit_count = 0
    for exchanger in network.exchangers[: network.exchanger_count]:
        for end in exchanger.ends:
            if end.party < plant.stream_count:
                trains[end.party].visit_count += 1
    listed = 0
    for train in trains:
        train.first_visit = listed
        listed += train.visit_count
        train.visit_count = 0
    for index in range(network.exchanger_count):
        for side in range(2):
            if network.exchangers[index].ends[side].party < plant.stream_count:
                _insert_visit(plant, network, problem, index, side)


@compiled
def _insert_visit(plant: Plant, network: Network, problem: Problem, index: int, side: int) -> None:
    end = network.exchangers[index].ends[side]
    train, order = network.trains[end.party], order_in_pass(plant, network.exchangers[index], side)
    place = train.first_visit + train.visit_count
    train.visit_count += 1
    while place > train.first_visit:
        before = problem.visits[place - 1]
        if before.pass_number < end.pass_number or (
            before.pass_number == end.pass_number and before.order <= order
        ):
            break
        problem.visits[place] = before
        place -= 1
    visit = problem.visits[place]
    visit.exchanger, visit.side, visit.pass_number, visit.order = index, side, end.pass_number, order


@compiled
def visits_are_admissible(plant: Plant, network: Network, problem: Problem) -> bool:
    """No pass has two roles, no match is forbidden or doubled, and splits are allowed where made."""
    for stream in range(plant.stream_count):
        train = network.trains[stream]
        visits = problem.visits[train.first_visit : train.first_visit + train.visit_count]
        for place in range(len(visits)):
            visit = visits[place]
            partner = network.exchangers[visit.exchanger].ends[1 - visit.side]
            if plant.forbidden[stream, partner.party] or not plant.parties[stream].may_be[visit.side]:
                return False
            for earlier in visits[:place]:
                if earlier.pass_number != visit.pass_number:
                    continue
                rival = network.exchangers[earlier.exchanger].ends[1 - visit.side]
                doubled = rival.party == partner.party and rival.pass_number == partner.pass_number
                if earlier.side != visit.side or (
                    earlier.order == visit.order and (doubled or not plant.splits)
                ):
                    return False
    return True


@compiled
def count_machines(plant: Plant, network: Network) -> None:
    for shaft in network.shafts[: plant.shaft_count]:
        shaft.turbines = shaft.compressors = 0
    for stream in range(plant.stream_count):
        train = network.trains[stream]
        for stage in train.stages[: train.stage_count]:
            if stage.mount >= 0 and plant.parties[stream].direction > 0:
                network.shafts[stage.mount].compressors += stage.machines
            elif stage.mount >= 0:
                network.shafts[stage.mount].turbines += stage.machines


@compiled
def rule_violation(plant: Plant, network: Network) -> float:
    """The charge for missing shafts and matches, and for crowded or wrongly shared shafts."""
    count_machines(plant, network)
    broken = in_use = 0
    for shaft in network.shafts[: plant.shaft_count]:
        in_use += shaft.turbines + shaft.compressors > 0
        broken += max(0, shaft.turbines + shaft.compressors - plant.machines_per_shaft)
        broken += not plant.mixed_shafts and shaft.turbines > 0 and shaft.compressors > 0
    broken += max(0, plant.min_shafts - in_use)
    for rule in plant.required[: plant.required_count]:
        broken += largest_match(network, rule.first, rule.second) == NONE
    return _BROKEN_RULE * broken


@compiled
def largest_match(network: Network, first: int, second: int) -> int:
    """The exchanger with the most duty between two parties, either way round."""
    found = NONE
    for index in range(network.exchanger_count):
        exchanger = network.exchangers[index]
        hot, cold = exchanger.ends[HOT].party, exchanger.ends[COLD].party
        joins = (hot == first and cold == second) or (hot == second and cold == first)
        if joins and (found == NONE or exchanger.duty > network.exchangers[found].duty):
            found = index
    return found
