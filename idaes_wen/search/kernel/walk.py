"""A Metropolis walk over structures, each at its best duties and powers."""

from __future__ import annotations

import math

import numpy as np

from idaes_wen.search.kernel.chance import below, chance, uniform
from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.edits import copy_network
from idaes_wen.search.kernel.heat_moves import shuffle_stages
from idaes_wen.search.kernel.itinerary import plan_visits, rule_violation, visits_are_admissible
from idaes_wen.search.kernel.proposal import propose
from idaes_wen.search.kernel.records import (
    MAX_VARIABLES,
    MEMORY_SLOTS,
    UNBOUNDED,
    Chain,
    Network,
    Plant,
    Problem,
)
from idaes_wen.search.kernel.refinement import refine
from idaes_wen.search.kernel.sqp import PRECISE

_GAP = 3e-4  # of a unit's cost: close enough to compare structures
_FOCUS = 35  # units that move in one solve, which bounds its time on a large plant


@compiled
def walk(plant: Plant, chain: Chain, steps: int, temperature: float, seed: int) -> None:
    """Go on from `chain.current`, and keep the best in `chain.best`. Zero steps only polish it."""
    np.random.seed(seed)
    if steps == 0:
        _polish(plant, chain)
    for _ in range(steps):
        shuffle_stages(plant, chain.current)
        copy_network(plant, chain.current, chain.trial)
        if not propose(plant, chain.trial, chain.region[below(chain.region_size)]):
            continue
        plan_visits(plant, chain.trial, chain.problem)
        if not visits_are_admissible(plant, chain.trial, chain.problem):
            continue
        ceiling = chain.current.cost - temperature * math.log(uniform(1e-9, 1.0))
        if _repairs(plant, chain, ceiling) if chain.current.violation else _gets_under(plant, chain, ceiling):
            _accept(plant, chain)


@compiled
def _accept(plant: Plant, chain: Chain) -> None:
    copy_network(plant, chain.trial, chain.current)
    if (chain.current.violation, chain.current.cost) < (chain.best.violation, chain.best.cost):
        copy_network(plant, chain.current, chain.best)


@compiled
def _gets_under(plant: Plant, chain: Chain, ceiling: float) -> bool:
    if rule_violation(plant, chain.trial):
        return False
    structure = _fingerprint(plant, chain.trial, chain.problem)
    seen = chain.memory[structure % np.uint64(MEMORY_SLOTS)]
    brings_nothing = seen.cost > ceiling or abs(seen.cost - chain.current.cost) < 3 * _GAP
    # Another start may lead a known structure to another minimum, so the memory is not always trusted.
    if seen.structure == structure and brings_nothing and chance(0.95):
        return False
    chain.structures_solved += 1
    solved = refine(plant, chain, ceiling, _GAP, _FOCUS)
    cost = UNBOUNDED if solved and chain.trial.violation else chain.trial.cost
    seen.structure, seen.cost = structure, min(cost, seen.cost) if seen.structure == structure else cost
    return solved and cost < ceiling


@compiled
def _repairs(plant: Plant, chain: Chain, ceiling: float) -> bool:
    """While limits are broken, the walk anneals on the violation, and on the cost where that ties."""
    chain.structures_solved += 1
    if not refine(plant, chain, UNBOUNDED, _GAP, _FOCUS):
        return False
    rise = chain.trial.violation - chain.current.violation
    if abs(rise) < 0.01 * chain.current.violation:
        return chain.trial.cost < ceiling
    return rise < -(0.15 * min(chain.current.violation, 50.0) + 1.0) * math.log(uniform(1e-9, 1.0))


@compiled
def _polish(plant: Plant, chain: Chain) -> None:
    """Solve the current structure precisely, one neighbourhood after another until all streams have moved."""
    for train in chain.current.trains[: plant.stream_count]:
        train.in_focus = False
    for stream in range(plant.stream_count):
        if chain.current.trains[stream].in_focus:
            continue
        copy_network(plant, chain.current, chain.trial)
        chain.trial.trains[stream].touched = True
        plan_visits(plant, chain.trial, chain.problem)
        if not visits_are_admissible(plant, chain.trial, chain.problem):
            return
        if refine(plant, chain, UNBOUNDED, PRECISE, MAX_VARIABLES // 2):
            no_dearer = chain.trial.violation == 0 and chain.trial.cost < chain.current.cost + 3 * _GAP
            if no_dearer or chain.trial.violation < chain.current.violation:
                _accept(plant, chain)
                for other in range(plant.stream_count):
                    chain.current.trains[other].in_focus |= chain.trial.trains[other].in_focus


@compiled
def _mix(state: np.uint64, value: int) -> np.uint64:
    mixed = (np.uint64(state) ^ np.uint64(value + 3)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


@compiled
def _fingerprint(plant: Plant, network: Network, problem: Problem) -> np.uint64:
    """A hash of the structure that ignores stage numbers and the order of parallel branches."""
    total = np.uint64(0)
    for stream in range(plant.stream_count):
        train, state = network.trains[stream], _mix(np.uint64(1), stream)
        for stage in train.stages[: train.stage_count]:
            driven = stage.mount >= 0 and network.shafts[stage.mount].driven
            state = _mix(_mix(state, stage.mount), 2 * stage.machines + driven)
        total += state
        last_pass = last_order = -1
        for visit in problem.visits[train.first_visit : train.first_visit + train.visit_count]:
            if visit.pass_number != last_pass or visit.order != last_order:
                state, last_pass, last_order = _mix(state, visit.pass_number), visit.pass_number, visit.order
            partner = network.exchangers[visit.exchanger].ends[1 - visit.side]
            total += _mix(_mix(state, partner.party), 2 * partner.pass_number + visit.side)
    return total
