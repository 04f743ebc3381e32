"""Draw the next structure to try: one move or a few, on neighbouring streams."""

from __future__ import annotations

from idaes_wen.search.kernel import heat_moves, machine_moves
from idaes_wen.search.kernel.chance import below, chance, takes_turn, uniform
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.records import Network, Plant


@compiled
def propose(plant: Plant, network: Network, stream: int) -> bool:
    """False if the first move did not apply to `stream`."""
    if not _move(plant, network, stream):
        return False
    while chance(0.3):
        _move(plant, network, _some_touched(plant, network) if chance(0.85) else below(plant.stream_count))
    for other in range(plant.stream_count):
        if network.trains[other].touched:
            heat_moves.give_slack(plant, network, other)
    return True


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
def _move(plant: Plant, network: Network, stream: int) -> bool:
    if network.trains[stream].stage_count == 0 or chance(0.55):
        return _heat_move(plant, network, stream)
    regrouping = chance(0.12)
    moved = (
        machine_moves.regroup(plant, network, stream) if regrouping else _machine_move(plant, network, stream)
    )
    if moved and chance((0.6 if regrouping else 0.15) * (1 if plant.parties[stream].direction > 0 else 0.2)):
        machine_moves.condition_inlets(plant, network, stream)
    return moved


@compiled
def _heat_move(plant: Plant, network: Network, stream: int) -> bool:
    draw = uniform(0.0, 100.0)
    if draw < 22:
        return heat_moves.add_match(plant, network, stream)
    if draw < 30:
        return heat_moves.add_utility(plant, network, stream)
    if draw < 48:
        return heat_moves.drop_exchanger(plant, network, stream)
    if draw < 68:
        return heat_moves.reaim(plant, network, stream)
    if draw < 76:
        return heat_moves.change_pass(plant, network, stream)
    if draw < 86:
        return heat_moves.restage(plant, network, stream)
    if draw < 95:
        return heat_moves.swap_partners(plant, network, stream)
    return heat_moves.swap_streams(plant, network, stream)


@compiled
def _machine_move(plant: Plant, network: Network, stream: int) -> bool:
    draw = uniform(0.0, 100.0)
    if draw < 20:
        return machine_moves.remount(plant, network, stream)
    if draw < 36:
        return machine_moves.shift_load(plant, network, stream)
    if draw < 47:
        return machine_moves.swap_stages(plant, network, stream)
    if draw < 64:
        return machine_moves.insert_stage(plant, network, stream)
    if draw < 81:
        return machine_moves.drop_stage(plant, network, stream)
    if draw < 87:
        return machine_moves.swap_passes(plant, network, stream)
    if draw < 93:
        return machine_moves.couple(plant, network, stream)
    if draw < 98:
        return machine_moves.switch_drive(plant, network, stream)
    return machine_moves.empty_shaft(plant, network, stream)
