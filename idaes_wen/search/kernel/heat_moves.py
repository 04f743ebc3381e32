"""Moves that change who exchanges heat with whom. Each starts from one stream and says if it applied."""

from __future__ import annotations

from idaes_wen.search.kernel.chance import below, chance, uniform
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.edits import (
    add_exchanger,
    clear_pass,
    offer_utility,
    push,
    remove_exchanger,
    role_of,
    share_a_pass,
    some_end,
    temperature_after,
    temperature_at,
    touch,
)
from idaes_wen.search.kernel.records import COLD, HOT, NONE, Network, Plant
from idaes_wen.search.kernel.statement import smaller_flow

_TRIES = 12


@compiled
def _some_role(plant: Plant, network: Network, stream: int, number: int) -> int:
    """The pass's role; now and then the other one, if the stream may take it."""
    role, party = role_of(network, stream, number), plant.parties[stream]
    if role == NONE or chance(0.1):
        role = below(2)
    return role if party.may_be[role] else 1 - role


@compiled
def _match_pass(plant: Plant, network: Network, side: int, stream: int, number: int, duty: float) -> bool:
    """Find the pass a partner and a stage with driving force. A `duty` of 0 means any."""
    for _ in range(_TRIES):
        partner, hen_stage = below(plant.stream_count), below(plant.hen_stages)
        partner_number = below(network.trains[partner].stage_count + 1)
        if plant.forbidden[stream, partner] or (partner == stream and partner_number == number):
            continue
        if not plant.parties[partner].may_be[1 - side]:
            continue
        if role_of(network, partner, partner_number) == side and chance(0.9):
            continue
        order = hen_stage if side == HOT else plant.hen_stages - 1 - hen_stage
        own = temperature_at(plant, network, stream, number, order)
        other = temperature_at(plant, network, partner, partner_number, plant.hen_stages - 1 - order)
        force = (own - other if side == HOT else other - own) - plant.min_approach
        if force < 0 and chance(0.97):
            continue
        clear_pass(plant, network, side, partner, partner_number)
        match = add_exchanger(plant, network, side, stream, number, partner, partner_number)
        most = max(force, 10.0) * smaller_flow(plant, match)
        match.hen_stage, match.duty = hen_stage, min(duty, most) if duty else most * uniform(0.1, 0.7)
        _settle_in(plant, network, network.exchanger_count - 1)
        return True
    return False


@compiled
def _settle_in(plant: Plant, network: Network, index: int) -> None:
    """A match whose stage is taken either splits the stream or, as often, makes the others give way."""
    match = network.exchangers[index]
    hen_stage, match.hen_stage = match.hen_stage, NONE
    for other in range(network.exchanger_count):
        rival = network.exchangers[other]
        if rival.hen_stage == hen_stage and share_a_pass(match, rival) and (not plant.splits or chance(0.6)):
            direction = 2 * below(2) - 1
            if not push(plant, network, other, direction):
                push(plant, network, other, -direction)
    match.hen_stage = hen_stage
    forget_spans(network, index)


@compiled
def forget_spans(network: Network, index: int) -> None:
    """Let the match and its parallel branches start from isothermal mixing."""
    match = network.exchangers[index]
    for other in network.exchangers[: network.exchanger_count]:
        for side in range(2):
            end, own = other.ends[side], match.ends[side]
            if (
                other.hen_stage == match.hen_stage
                and end.party == own.party
                and end.pass_number == own.pass_number
            ):
                end.span = 0.0


@compiled
def add_match(plant: Plant, network: Network, stream: int) -> bool:
    number = below(network.trains[stream].stage_count + 1)
    side = _some_role(plant, network, stream, number)
    clear_pass(plant, network, 1 - side, stream, number)
    return _match_pass(plant, network, side, stream, number, 0.0)


@compiled
def add_utility(plant: Plant, network: Network, stream: int) -> bool:
    number = below(network.trains[stream].stage_count + 1)
    side = _some_role(plant, network, stream, number)
    clear_pass(plant, network, 1 - side, stream, number)
    return offer_utility(plant, network, side, stream, number)


@compiled
def drop_exchanger(plant: Plant, network: Network, stream: int) -> bool:
    index, _ = some_end(network, stream, False)
    rival, _ = some_end(network, stream, False)
    if index == NONE:
        return False
    remove_exchanger(
        plant, network, index if network.exchangers[index].duty < network.exchangers[rival].duty else rival
    )
    return True


@compiled
def reaim(plant: Plant, network: Network, stream: int) -> bool:
    """Keep the stream's end of an exchanger and give it another partner, a utility now and then."""
    index, side = some_end(network, stream, False)
    if index == NONE:
        return False
    number, duty = network.exchangers[index].ends[side].pass_number, network.exchangers[index].duty
    remove_exchanger(plant, network, index)
    if chance(0.2):
        return offer_utility(plant, network, side, stream, number)
    return _match_pass(plant, network, side, stream, number, duty)


@compiled
def change_pass(plant: Plant, network: Network, stream: int) -> bool:
    """Take the stream's end of an exchanger to another of its passes."""
    index, side = some_end(network, stream, False)
    passes = network.trains[stream].stage_count + 1
    if index == NONE or passes == 1:
        return False
    exchanger = network.exchangers[index]
    number = (exchanger.ends[side].pass_number + 1 + below(passes - 1)) % passes
    exchanger.ends[side].pass_number = number
    touch(plant, network, exchanger)
    if exchanger.hen_stage != NONE:
        _settle_in(plant, network, index)
    clear_pass(plant, network, 1 - side, stream, number)
    return True


@compiled
def restage(plant: Plant, network: Network, stream: int) -> bool:
    index, _ = some_end(network, stream, True)
    if index == NONE:
        return False
    forget_spans(network, index)
    network.exchangers[index].hen_stage = below(plant.hen_stages)
    touch(plant, network, network.exchangers[index])
    _settle_in(plant, network, index)
    return True


@compiled
def swap_partners(plant: Plant, network: Network, stream: int) -> bool:
    """Two exchangers trade their hot ends or their cold ends."""
    index, side = some_end(network, stream, False)
    rival = below(network.exchanger_count)
    if index == NONE or rival == index:
        return False
    one, other = network.exchangers[index], network.exchangers[rival]
    own, theirs = one.ends[side], other.ends[side]
    if theirs.party >= plant.stream_count:
        return False
    own.party, theirs.party = theirs.party, own.party
    own.pass_number, theirs.pass_number = theirs.pass_number, own.pass_number
    if one.hen_stage != NONE and other.hen_stage != NONE and chance(0.5):
        one.hen_stage, other.hen_stage = other.hen_stage, one.hen_stage
    for changed in (index, rival):
        touch(plant, network, network.exchangers[changed])
        if network.exchangers[changed].hen_stage != NONE:
            _settle_in(plant, network, changed)
    return True


@compiled
def swap_streams(plant: Plant, network: Network, stream: int) -> bool:
    """Two passes trade all their exchangers."""
    index, side = some_end(network, stream, True)
    partner = below(plant.stream_count)
    if index == NONE or not plant.parties[partner].may_be[side]:
        return False
    number = network.exchangers[index].ends[side].pass_number
    partner_number = below(network.trains[partner].stage_count + 1)
    clear_pass(plant, network, 1 - side, partner, partner_number)
    for exchanger in network.exchangers[: network.exchanger_count]:
        end = exchanger.ends[side]
        if end.party == stream and end.pass_number == number:
            end.party, end.pass_number, end.span = partner, partner_number, 0.0
            touch(plant, network, exchanger)
        elif end.party == partner and end.pass_number == partner_number:
            end.party, end.pass_number, end.span = stream, number, 0.0
            touch(plant, network, exchanger)
    return True


@compiled
def shuffle_stages(plant: Plant, network: Network) -> None:
    """Change no order and no cost, only which stages are free for later moves."""
    index = below(network.exchanger_count)
    if network.exchanger_count and network.exchangers[index].hen_stage != NONE:
        push(plant, network, index, 2 * below(2) - 1)


@compiled
def give_slack(plant: Plant, network: Network, stream: int) -> None:
    """Offer a utility to a stream that the moves have left off its target."""
    party, last = plant.parties[stream], network.trains[stream].stage_count
    excess = temperature_after(plant, network, stream, last) - party.t_out
    side, utilities = HOT if excess > 0 else COLD, 0
    for exchanger in network.exchangers[: network.exchanger_count]:
        utilities += exchanger.hen_stage == NONE and (
            exchanger.ends[HOT].party == stream or exchanger.ends[COLD].party == stream
        )
    if abs(excess) < 1 or not chance(0.1 if utilities else 0.5):
        return
    if chance(0.3) or not offer_utility(plant, network, side, stream, last):
        offer_utility(plant, network, side, stream, below(last + 1))
