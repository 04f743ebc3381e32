"""A first layout in plain Python: stream by stream with utilities only, then the obvious matches."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

from idaes_wen import physics
from idaes_wen.case.model import Case, MatchRules, Side, Stream
from idaes_wen.design import verify
from idaes_wen.design.assembly import assemble
from idaes_wen.design.layout import Layout, Match, Pass, PressureStage, UtilityUse
from idaes_wen.design.trace import trace

_INLET_LEVELS = 12
_EVEN = 1e-6  # K


def draft(case: Case) -> Layout:
    """Valid unless the case needs matches or shafts that only a search finds; then near to valid."""
    alone = [_best_alone(case, stream) for stream in case.streams]
    stages = {name: train for layout in alone for name, train in layout.stages.items()}
    layout = Layout(stages, (), tuple(use for layout in alone for use in layout.utilities))
    return _add_obvious_matches(case, _spread_over_shafts(case, layout))


def _best_alone(case: Case, stream: Stream) -> Layout:
    alone = replace(
        case,
        streams=(stream,),
        superstructure=replace(case.superstructure, min_shafts=0),
        limits=replace(case.limits, machines_per_shaft=None),
        matches=MatchRules(tuple(pair for pair in case.matches.forbidden if stream.name in pair)),
    )
    options = sorted(
        ((assemble(alone, layout), layout) for layout in _trains(alone, stream)), key=lambda o: o[0].tac
    )
    faults = []
    for design, layout in options:
        verdict = verify(alone, design)
        if verdict.valid:
            return layout
        faults.append(len(verdict.faults))
    return options[faults.index(min(faults))][1]


def _trains(case: Case, stream: Stream) -> Iterator[Layout]:
    """Equal ratios, with every stage entered no hotter, or no colder, than some level."""
    low, high = case.temperature_range(stream)
    approach = case.limits.working_approach
    reachable = [u.t_in + (approach if u.kind == "cold" else -approach) for u in case.utilities] or [
        stream.t_in
    ]
    coldest, hottest = max(low, min(reachable)), min(high, max(reachable))
    # Denser at the cold end, where a tight compressor train must work.
    levels = [
        coldest + (hottest - coldest) * (step / _INLET_LEVELS) ** 2 for step in range(_INLET_LEVELS + 1)
    ]
    windows = [(0.0, math.inf), *((0.0, t) for t in levels), *((t, math.inf) for t in levels)]
    if stream.machine is None:
        yield _train(case, stream, 0, False, windows[0])
        return
    for count, window in product(range(1, max(1, case.stage_count(stream)) + 1), windows):
        yield _train(case, stream, count, False, window)
        if stream.machine == "turbine":
            yield _train(case, stream, count, True, window)


def _train(
    case: Case, stream: Stream, count: int, ends_in_valve: bool, window: tuple[float, float]
) -> Layout:
    pressures = [stream.p_in * (stream.p_out / stream.p_in) ** (n / count) for n in range(count)] + [
        stream.p_out
    ]
    stages, uses, t = [], [], stream.t_in
    for number, (p_in, p_out) in enumerate(pairwise(pressures)):
        before, t = _utilities(case, Pass(stream.name, number), t, min(max(t, window[0]), window[1]))
        uses += before
        if ends_in_valve and number == count - 1:
            stages.append(PressureStage(p_out))
            t += physics.valve_temperature_change(stream.joule_thomson, p_in, p_out)
            continue
        exponent = physics.isentropic_exponent(stream.gamma)
        t_out = t * physics.machine_temperature_ratio(p_out / p_in, exponent, case.work_factor(stream))
        stages.append(_machines(case, stream, p_out, abs(t_out - t) * stream.heat_capacity_flow))
        t = t_out
    uses += _utilities(case, Pass(stream.name, count), t, stream.t_out)[0]
    return Layout({stream.name: tuple(stages)}, (), tuple(uses), frozenset({0}))


def _machines(case: Case, stream: Stream, p_out: float, power: float) -> PressureStage:
    rules = case.superstructure
    needed = max(1, math.ceil(power / case.limits.power(stream.machine or "")[1]))
    count = min(needed, rules.parallel_machines if rules.shafts else 1)
    return PressureStage(p_out, (power / count,) * count, 0 if count > 1 else None)


def _utilities(case: Case, where: Pass, t: float, target: float) -> tuple[list[UtilityUse], float]:
    """The cheapest utility that reaches the target, else the strongest, and the temperature reached."""
    stream = case.stream[where.stream]
    kind: Side = "cold" if target < t else "hot"
    role, sign = ("hot", -1) if target < t else ("cold", 1)
    allowed = [u for u in case.utilities_in_series(kind) if not case.matches.forbids(u.name, stream.name)]
    if abs(target - t) < _EVEN or role not in case.roles(stream) or not allowed:
        return [], t
    least = case.limits.working_approach - _EVEN
    able = [u for u in allowed if sign * (u.t_in - target) >= least and sign * (u.t_out - t) >= least]
    utility = min(able, key=case.utility_price) if able else allowed[-1]
    return [UtilityUse(where, utility.name, abs(target - t) * stream.heat_capacity_flow)], target


def _spread_over_shafts(case: Case, layout: Layout) -> Layout:
    """Fill shafts up to their limit, largest banks first, and use at least `min_shafts`."""
    rules, room = case.superstructure, case.limits.machines_per_shaft or math.inf
    stages = {name: list(train) for name, train in layout.stages.items()}
    places = [(name, n) for name, train in stages.items() for n, stage in enumerate(train) if stage.powers]
    loads = [0] * rules.shafts
    for name, number in sorted(places, key=lambda place: -len(stages[place[0]][place[1]].powers)):
        stage = stages[name][number]
        wanted = [shaft for shaft, load in enumerate(loads[: rules.min_shafts]) if not load]
        if wanted or stage.shaft is not None:
            roomy = [shaft for shaft, load in enumerate(loads) if load + len(stage.powers) <= room]
            shaft = (wanted + roomy + [loads.index(min(loads))])[0]
            loads[shaft] += len(stage.powers)
            stages[name][number] = replace(stage, shaft=shaft)
    driven = frozenset(shaft for shaft, load in enumerate(loads) if load)
    return replace(
        layout, stages={name: tuple(train) for name, train in stages.items()}, driven_shafts=driven
    )


def _add_obvious_matches(case: Case, layout: Layout) -> Layout:
    """Let a cooled pass heat a heated one, the largest duties first, where that is valid and pays."""
    design = assemble(case, layout)
    if not verify(case, design).valid:
        return layout
    inlets = {
        Pass(stream.name, step.pass_number): step.t_in
        for stream in case.streams
        for step in trace(case, design, stream)
        if step.sides
    }
    coolers = [use for use in layout.utilities if case.utility[use.utility].kind == "cold"]
    heaters = [use for use in layout.utilities if use not in coolers]
    offers = [(_easy_duty(case, inlets, hot, cold), hot, cold) for hot, cold in product(coolers, heaters)]
    offers.sort(key=lambda offer: -offer[0])
    for duty, hot, cold in offers[: 5 * len(layout.utilities)]:
        if duty <= 0 or hot not in layout.utilities or cold not in layout.utilities:
            continue
        if case.matches.forbids(hot.where.stream, cold.where.stream):
            continue
        kept = [use for use in layout.utilities if use not in (hot, cold)]
        kept += [replace(use, duty=use.duty - duty) for use in (hot, cold) if use.duty > duty * (1 + 1e-9)]
        match = Match(hot.where, cold.where, case.superstructure.hen_stages // 2, duty)
        matched = replace(layout, matches=(*layout.matches, match), utilities=tuple(kept))
        trial = assemble(case, matched)
        if trial.tac < design.tac and verify(case, trial).valid:
            layout, design = matched, trial
    return layout


def _easy_duty(case: Case, inlets: dict[Pass, float], hot: UtilityUse, cold: UtilityUse) -> float:
    """The most that two passes can exchange at twice the least approach."""
    flow = min(case.stream[use.where.stream].heat_capacity_flow for use in (hot, cold))
    force = inlets[hot.where] - inlets[cold.where] - 2 * case.limits.working_approach
    return min(hot.duty, cold.duty, force * flow)
