"""Small changes to a network, and the look-ups that moves need. Each change marks its streams touched."""

from __future__ import annotations

import math

from idaes_wen import physics
from idaes_wen.search.kernel.chance import takes_turn, uniform
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.itinerary import order_in_pass
from idaes_wen.search.kernel.records import (
    COLD,
    HOT,
    MAX_EXCHANGERS,
    NONE,
    VALVE,
    Exchanger,
    Network,
    Plant,
)


@compiled
def copy_network(plant: Plant, source: Network, target: Network) -> None:
    target.cost, target.violation, target.exchanger_count = (
        source.cost,
        source.violation,
        source.exchanger_count,
    )
    target.usual_approach = source.usual_approach
    for index in range(source.exchanger_count):
        target.exchangers[index] = source.exchangers[index]
    for shaft in range(plant.shaft_count):
        target.shafts[shaft] = source.shafts[shaft]
    for stream in range(plant.stream_count):
        train, into = source.trains[stream], target.trains[stream]
        into.stage_count, into.touched = train.stage_count, False
        for number in range(train.stage_count):
            into.stages[number] = train.stages[number]


@compiled
def touch(plant: Plant, network: Network, exchanger: Exchanger) -> None:
    for end in exchanger.ends:
        if end.party < plant.stream_count:
            network.trains[end.party].touched = True


@compiled
def add_exchanger(
    plant: Plant, network: Network, side: int, stream: int, number: int, partner: int, partner_number: int
) -> Exchanger:
    """Pass `number` of `stream` takes `side`. The caller sets the duty and a match's stage."""
    network.exchanger_count = min(network.exchanger_count + 1, MAX_EXCHANGERS)
    exchanger = network.exchangers[network.exchanger_count - 1]
    own, other = exchanger.ends[side], exchanger.ends[1 - side]
    own.party, own.pass_number, own.span = stream, number, 0.0
    other.party, other.pass_number, other.span = partner, partner_number, 0.0
    exchanger.hen_stage, exchanger.duty = NONE, 0.0
    touch(plant, network, exchanger)
    return exchanger


@compiled
def remove_exchanger(plant: Plant, network: Network, index: int) -> None:
    """The last exchanger takes its index, so loops that remove run backward."""
    touch(plant, network, network.exchangers[index])
    network.exchanger_count -= 1
    network.exchangers[index] = network.exchangers[network.exchanger_count]


@compiled
def lies_in(exchanger: Exchanger, side: int, stream: int, number: int) -> bool:
    return exchanger.ends[side].party == stream and exchanger.ends[side].pass_number == number


@compiled
def clear_pass(plant: Plant, network: Network, side: int, stream: int, number: int) -> None:
    """Remove the exchangers in which the pass takes `side`."""
    for index in range(network.exchanger_count - 1, -1, -1):
        if lies_in(network.exchangers[index], side, stream, number):
            remove_exchanger(plant, network, index)


@compiled
def role_of(network: Network, stream: int, number: int) -> int:
    """HOT, COLD, or NONE for a pass with no exchanger."""
    for exchanger in network.exchangers[: network.exchanger_count]:
        for side in range(2):
            if lies_in(exchanger, side, stream, number):
                return side
    return NONE


@compiled
def some_end(network: Network, stream: int, matches_only: bool) -> tuple[int, int]:
    """A random exchanger of the stream and the stream's side in it, or NONE."""
    seen, found, found_side = 0, NONE, HOT
    for index in range(network.exchanger_count):
        exchanger = network.exchangers[index]
        for side in range(2):
            if exchanger.ends[side].party == stream and not (matches_only and exchanger.hen_stage == NONE):
                seen += 1
                if takes_turn(seen):
                    found, found_side = index, side
    return found, found_side


@compiled
def temperature_at(plant: Plant, network: Network, stream: int, number: int, order: int) -> float:
    """In pass `number`, just before the place `order`."""
    party, train = plant.parties[stream], network.trains[stream]
    temperature = party.t_in
    for pass_number in range(number + 1):
        for exchanger in network.exchangers[: network.exchanger_count]:
            for side in range(2):
                if lies_in(exchanger, side, stream, pass_number) and (
                    pass_number < number or order_in_pass(plant, exchanger, side) < order
                ):
                    temperature += (-1 if side == HOT else 1) * exchanger.duty / party.heat_capacity_flow
        stage = train.stages[min(pass_number, train.stage_count - 1)]
        if pass_number < number and stage.mount != VALVE:
            ratio = math.exp(party.direction * stage.log_ratio)
            temperature *= physics.machine_temperature_ratio(ratio, party.exponent, party.work_factor)
    return temperature


@compiled
def temperature_after(plant: Plant, network: Network, stream: int, number: int) -> float:
    return temperature_at(plant, network, stream, number, plant.hen_stages + plant.party_count)


@compiled
def offer_utility(plant: Plant, network: Network, side: int, stream: int, number: int) -> bool:
    """End a pass with a utility that it lacks and that could serve it. The solver may shrink it away."""
    party = plant.parties[stream]
    if not party.may_be[side] or role_of(network, stream, number) == 1 - side:
        return False
    sign, is_last = -1.0 if side == HOT else 1.0, number == network.trains[stream].stage_count
    temperature = temperature_after(plant, network, stream, number)
    seen, chosen, room = 0, NONE, 0.0
    for index in range(plant.stream_count, plant.party_count):
        utility = plant.parties[index]
        if (
            not utility.may_be[1 - side]
            or plant.forbidden[stream, index]
            or _uses(network, side, stream, number, index)
        ):
            continue
        inlet = temperature_at(plant, network, stream, number, plant.hen_stages + utility.place_in_series)
        own_room = sign * (utility.t_in - inlet) - plant.min_approach
        if own_room > 0 or (is_last and sign * (utility.t_in - party.t_out) >= plant.min_approach):
            seen += 1
            if takes_turn(seen):
                chosen, room = index, own_room
    if chosen == NONE:
        return False
    change = min(max(room, 2.0), 100.0) * uniform(0.1, 0.6)
    if is_last:
        change = max(sign * (party.t_out - temperature), 0.2 * change)
    add_exchanger(plant, network, side, stream, number, chosen, 0).duty = change * party.heat_capacity_flow
    return True


@compiled
def _uses(network: Network, side: int, stream: int, number: int, utility: int) -> bool:
    for exchanger in network.exchangers[: network.exchanger_count]:
        if lies_in(exchanger, side, stream, number) and exchanger.ends[1 - side].party == utility:
            return True
    return False


@compiled
def push(plant: Plant, network: Network, index: int, direction: int) -> bool:
    """Move a match to the next stage, with its parallel branches and all in its way. No order changes."""
    exchangers = network.exchangers[: network.exchanger_count]
    for exchanger in exchangers:
        exchanger.marked = False
    exchangers[index].marked = spreading = True
    while spreading:
        spreading = False
        for mover in exchangers:
            if not mover.marked:
                continue
            if not 0 <= mover.hen_stage + direction < plant.hen_stages:
                return False
            for other in exchangers:
                ahead = (other.hen_stage - mover.hen_stage) * direction
                if (
                    not other.marked
                    and other.hen_stage != NONE
                    and 0 <= ahead <= 1
                    and share_a_pass(mover, other)
                ):
                    other.marked = spreading = True
    for exchanger in exchangers:
        exchanger.hen_stage += direction * exchanger.marked
    return True


@compiled
def share_a_pass(one: Exchanger, other: Exchanger) -> bool:
    hot, cold = one.ends[HOT], one.ends[COLD]
    return lies_in(other, HOT, hot.party, hot.pass_number) or lies_in(
        other, COLD, cold.party, cold.pass_number
    )


@compiled
def rescale_ratios(plant: Plant, network: Network, stream: int) -> None:
    """Make the stages' pressure ratios multiply to the stream's."""
    train, total = network.trains[stream], 0.0
    for stage in train.stages[: train.stage_count]:
        total += stage.log_ratio
    for stage in train.stages[: train.stage_count]:
        stage.log_ratio *= plant.parties[stream].log_ratio / total
    train.touched = True
