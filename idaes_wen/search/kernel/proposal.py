"""Draw the next structure to try: one move or a few, on neighbouring streams."""

from __future__ import annotations

from idaes_wen.search.kernel import heat_moves, machine_moves
from idaes_wen.search.kernel.chance import below, chance, takes_turn, uniform
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.records import Network, Plant


@compiled
def propose(plant: Plant, network: Network) -> int:
    stream = below(plant.stream_count)
    kind = _move(plant, network, stream)
    if kind < 0:
        return kind
    while chance(plant.tuning[7]):
        _move(plant, network, _some_touched(plant, network) if chance(0.85) else below(plant.stream_count))
        kind = kind % 32 + 32
    for stream in range(plant.stream_count):
        if network.trains[stream].touched:
            heat_moves.give_slack(plant, network, stream)
    return kind


@compiled
def _some_touched(plant: Plant, network: Network) -> int:
    seen = chosen = 0
    for stream in range(plant.stream_count):
        if network.trains[stream].touched:
            seen += 1
            if takes_turn(seen):
                chosen = stream
    return chosen


@compiled
def _move(plant: Plant, network: Network, stream: int) -> int:
    if network.trains[stream].stage_count and chance(plant.tuning[8]):
        return _machine_move(plant, network, stream)
    return _heat_move(plant, network, stream)


@compiled
def _heat_move(plant: Plant, network: Network, stream: int) -> int:
    draw = uniform(0.0, 100.0)
    if draw < 22:
        return 0 if heat_moves.add_match(plant, network, stream) else -1
    if draw < 30:
        return 1 if heat_moves.add_utility(plant, network, stream) else -1
    if draw < 48:
        return 2 if heat_moves.drop_exchanger(plant, network, stream) else -1
    if draw < 68:
        return 3 if heat_moves.reaim(plant, network, stream) else -1
    if draw < 76:
        return 4 if heat_moves.change_pass(plant, network, stream) else -1
    if draw < 86:
        return 5 if heat_moves.restage(plant, network, stream) else -1
    if draw < 95:
        return 6 if heat_moves.swap_partners(plant, network, stream) else -1
    return 7 if heat_moves.swap_streams(plant, network, stream) else -1


@compiled
def _machine_move(plant: Plant, network: Network, stream: int) -> int:
    draw = uniform(0.0, 100.0)
    if draw < 18:
        return 10 if machine_moves.remount(plant, network, stream) else -1
    if draw < 32:
        return 11 if machine_moves.shift_load(plant, network, stream) else -1
    if draw < 42:
        return 12 if machine_moves.swap_stages(plant, network, stream) else -1
    if draw < 57:
        return 13 if machine_moves.insert_stage(plant, network, stream) else -1
    if draw < 72:
        return 14 if machine_moves.drop_stage(plant, network, stream) else -1
    if draw < 80:
        return 15 if machine_moves.swap_passes(plant, network, stream) else -1
    if draw < 86:
        return 16 if machine_moves.redraw_train(plant, network, stream) else -1
    if draw < 92:
        return 17 if machine_moves.couple(plant, network, stream) else -1
    if draw < 97:
        return 18 if machine_moves.switch_drive(plant, network, stream) else -1
    return 19 if machine_moves.empty_shaft(plant, network, stream) else -1
