"""Moves that change a stream's pressure stages and the shafts. Each says if it applied."""

from __future__ import annotations

import math

from idaes_wen import physics
from idaes_wen.search.kernel.chance import below, chance, uniform
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.edits import (
    clear_pass,
    lies_in,
    offer_utility,
    remove_exchanger,
    rescale_ratios,
    role_of,
    temperature_after,
    touch,
)
from idaes_wen.search.kernel.itinerary import order_in_pass
from idaes_wen.search.kernel.records import COLD, HOT, NONE, STAND_ALONE, VALVE, Network, Plant, Stage


@compiled
def _some_shaft(plant: Plant, network: Network) -> int:
    """Mostly one that is in use, since a new one needs a drive or an exact balance."""
    shaft = below(plant.shaft_count)
    for _ in range(3 * plant.shaft_count if chance(0.8) else 0):
        if network.shafts[shaft].turbines + network.shafts[shaft].compressors > 0:
            break
        shaft = below(plant.shaft_count)
    return shaft


@compiled
def _unsettle(network: Network, stage: Stage) -> None:
    """A shaft whose load changes may need a drive."""
    if stage.mount >= 0:
        shaft = network.shafts[stage.mount]
        shaft.driven = shaft.driven or shaft.turbines + shaft.compressors == 0 or chance(0.6)


@compiled
def _machines_needed(plant: Plant, network: Network, stream: int, number: int) -> float:
    """The stage's present power over that of the largest machine."""
    party = plant.parties[stream]
    ratio = math.exp(party.direction * network.trains[stream].stages[number].log_ratio)
    change = physics.machine_temperature_ratio(ratio, party.exponent, party.work_factor) - 1
    t_in = temperature_after(plant, network, stream, number)
    return abs(change * t_in) * party.heat_capacity_flow / party.power_high


@compiled
def _equip(plant: Plant, network: Network, stream: int, number: int, machines: int) -> None:
    """Give a stage that many machines: one may stand alone, more need a shaft."""
    stage = network.trains[stream].stages[number]
    _unsettle(network, stage)
    stage.machines = max(1, min(machines, plant.parallel_machines if plant.shaft_count else 1))
    if plant.shaft_count == 0 or (stage.machines == 1 and chance(0.5)):
        stage.mount = STAND_ALONE
    elif stage.mount < 0 or chance(0.3):
        stage.mount = _some_shaft(plant, network)
    _unsettle(network, stage)
    network.trains[stream].touched = True


@compiled
def _fit_machines(plant: Plant, network: Network, stream: int, number: int) -> None:
    """Match the count to the stage's load, rounding either way: the solver then moves the load."""
    stage = network.trains[stream].stages[number]
    machines = max(1, int(_machines_needed(plant, network, stream, number) + uniform(0.4, 1.0)))
    if stage.mount != VALVE and machines != stage.machines:
        _equip(plant, network, stream, number, machines)


@compiled
def _make_valve(network: Network, stream: int, number: int) -> None:
    stage = network.trains[stream].stages[number]
    _unsettle(network, stage)
    stage.mount, stage.machines, network.trains[stream].touched = VALVE, 0, True


@compiled
def remount(plant: Plant, network: Network, stream: int) -> bool:
    """Put a stage's machines on another shaft or none, or change their number, or fit a valve."""
    number = below(network.trains[stream].stage_count)
    stage = network.trains[stream].stages[number]
    before = stage.mount, stage.machines
    if plant.parties[stream].direction < 0 and chance(0.15):
        _make_valve(network, stream, number)
    else:
        _equip(plant, network, stream, number, stage.machines + below(3) - 1)
    return before != (stage.mount, stage.machines)


@compiled
def shift_load(plant: Plant, network: Network, stream: int) -> bool:
    """Move pressure ratio from one stage to another, and machines with it."""
    train = network.trains[stream]
    giver, taker = below(train.stage_count), below(train.stage_count)
    if giver == taker:
        return False
    amount = train.stages[giver].log_ratio * uniform(0.1, 0.9)
    train.stages[giver].log_ratio -= amount
    train.stages[taker].log_ratio += amount
    train.touched = True
    _fit_machines(plant, network, stream, giver)
    _fit_machines(plant, network, stream, taker)
    return True


@compiled
def swap_stages(plant: Plant, network: Network, stream: int) -> bool:
    """Two stages trade their equipment and ratios. The passes stay."""
    train = network.trains[stream]
    first, second = below(train.stage_count), below(train.stage_count)
    one, other = train.stages[first], train.stages[second]
    one.mount, other.mount = other.mount, one.mount
    one.machines, other.machines = other.machines, one.machines
    one.log_ratio, other.log_ratio = other.log_ratio, one.log_ratio
    train.touched = True
    return first != second


@compiled
def insert_stage(plant: Plant, network: Network, stream: int) -> bool:
    """Cut a pass in two, before, among or after its exchangers, with a new stage."""
    party, train = plant.parties[stream], network.trains[stream]
    if train.stage_count == party.most_stages:
        return False
    number, last_order = below(train.stage_count + 1), plant.hen_stages + plant.party_count
    cut = below(plant.hen_stages + 1) if chance(0.3) else below(2) * last_order
    for exchanger in network.exchangers[: network.exchanger_count]:
        for side in range(2):
            end = exchanger.ends[side]
            downstream = end.pass_number == number and order_in_pass(plant, exchanger, side) >= cut
            if end.party == stream and (end.pass_number > number or downstream):
                end.pass_number += 1
    for later in range(train.stage_count, number, -1):
        train.stages[later] = train.stages[later - 1]
    train.stage_count += 1
    stage = train.stages[number]
    stage.mount, stage.log_ratio = STAND_ALONE, party.log_ratio / train.stage_count * uniform(0.2, 1.5)
    if party.direction < 0 and chance(0.25):
        _make_valve(network, stream, number)
        stage.log_ratio *= 0.3
    else:
        _equip(plant, network, stream, number, 1)
    rescale_ratios(plant, network, stream)
    for other in range(train.stage_count):
        if other == number or chance(0.6):
            _fit_machines(plant, network, stream, other)
    if chance(0.4):
        side = HOT if party.direction > 0 else COLD
        offer_utility(plant, network, side, stream, number + (cut > 0))
    return True


@compiled
def drop_stage(plant: Plant, network: Network, stream: int) -> bool:
    """The passes on its two sides become one, and the other stages take its load."""
    train = network.trains[stream]
    if train.stage_count == 1:
        return False
    number = below(train.stage_count)
    _join_passes(plant, network, stream, number)
    _unsettle(network, train.stages[number])
    freed = train.stages[number].log_ratio
    train.stage_count -= 1
    for later in range(number, train.stage_count):
        train.stages[later] = train.stages[later + 1]
    if chance(0.5):
        train.stages[below(train.stage_count)].log_ratio += freed
    rescale_ratios(plant, network, stream)
    for other in range(train.stage_count):
        _fit_machines(plant, network, stream, other)
    return True


@compiled
def _join_passes(plant: Plant, network: Network, stream: int, number: int) -> None:
    role, next_role = role_of(network, stream, number), role_of(network, stream, number + 1)
    if role != NONE and next_role == 1 - role:
        loser = below(2)
        clear_pass(plant, network, next_role if loser else role, stream, number + loser)
    for index in range(network.exchanger_count - 1, -1, -1):
        exchanger = network.exchangers[index]
        in_first = role != NONE and lies_in(exchanger, role, stream, number)
        if in_first and exchanger.hen_stage == NONE and next_role == role:
            remove_exchanger(plant, network, index)
    for exchanger in network.exchangers[: network.exchanger_count]:
        for end in exchanger.ends:
            if end.party == stream and end.pass_number > number:
                end.pass_number, end.span = end.pass_number - 1, 0.0


@compiled
def swap_passes(plant: Plant, network: Network, stream: int) -> bool:
    """Two passes of the stream trade their exchangers."""
    passes = network.trains[stream].stage_count + 1
    first, second, moved = below(passes), below(passes), False
    for exchanger in network.exchangers[: network.exchanger_count]:
        for end in exchanger.ends:
            if end.party == stream and (end.pass_number == first or end.pass_number == second):
                end.pass_number, moved = first + second - end.pass_number, True
                touch(plant, network, exchanger)
    return moved and first != second


@compiled
def regroup(plant: Plant, network: Network, stream: int) -> bool:
    """Deal the stream's machines out anew over its stages, often one fewer, each with an equal load."""
    train, spare = network.trains[stream], -1 if chance(0.5) else int(chance(0.2))
    for stage in train.stages[: train.stage_count]:
        spare += max(stage.machines, 1) - 1
        stage.machines = 1
    favourite = below(train.stage_count)
    for _ in range(4 * spare):
        stage = train.stages[favourite if chance(0.5) else below(train.stage_count)]
        if spare and stage.machines < plant.parallel_machines:
            stage.machines, spare = stage.machines + 1, spare - 1
    for number in range(train.stage_count):
        stage = train.stages[number]
        if stage.mount != STAND_ALONE or stage.machines > 1 or chance(0.2):
            _equip(plant, network, stream, number, stage.machines)
        stage.log_ratio = stage.machines * uniform(0.8, 1.0)
    rescale_ratios(plant, network, stream)
    return True


@compiled
def condition_inlets(plant: Plant, network: Network, stream: int) -> None:
    """Cool before every compressor, or heat before every turbine: a lean train works no other way."""
    side = HOT if plant.parties[stream].direction > 0 else COLD
    for number in range(network.trains[stream].stage_count):
        offer_utility(plant, network, side, stream, number)


@compiled
def couple(plant: Plant, network: Network, stream: int) -> bool:
    """Put a stage and one of another stream on the same shaft, or take both off theirs."""
    partner = below(plant.stream_count)
    if plant.shaft_count == 0 or network.trains[partner].stage_count == 0:
        return False
    mount = below(plant.shaft_count + 1) - 1
    if mount >= 0:
        network.shafts[mount].driven = chance(0.5)
    for member in (stream, partner):
        train = network.trains[member]
        stage = train.stages[below(train.stage_count)]
        if mount >= 0:
            _unsettle(network, stage)
        stage.mount, stage.machines, train.touched = mount, max(1, stage.machines) if mount >= 0 else 1, True
    return True


@compiled
def switch_drive(plant: Plant, network: Network, stream: int) -> bool:
    """Give one of the stream's shafts a drive, or make it balance without one."""
    train = network.trains[stream]
    mount = train.stages[below(train.stage_count)].mount
    if mount < 0:
        return False
    network.shafts[mount].driven = not network.shafts[mount].driven
    for member in network.trains[: plant.stream_count]:
        for stage in member.stages[: member.stage_count]:
            member.touched = member.touched or (stage.mount == mount and chance(0.5))
    train.touched = True
    return True


@compiled
def empty_shaft(plant: Plant, network: Network, stream: int) -> bool:
    """All machines that share a stage's mount, a shaft or none, go to another. Banks stay on a shaft."""
    train = network.trains[stream]
    source, target = train.stages[below(train.stage_count)].mount, below(plant.shaft_count + 1) - 1
    if source in (VALVE, target):
        return False
    for member in network.trains[: plant.stream_count]:
        for stage in member.stages[: member.stage_count]:
            if stage.mount == source and (target >= 0 or stage.machines == 1):
                _unsettle(network, stage)
                stage.mount = target
                _unsettle(network, stage)
    train.touched = True
    return True
