"""Proofs that a stream cannot reach its target temperature."""

from __future__ import annotations

import math
from collections.abc import Iterator

from idaes_wen import physics
from idaes_wen.case.entries import listed
from idaes_wen.case.model import Case, Side, Stream
from idaes_wen.case.screening.reach import (
    KELVIN,
    OTHER_SIDE,
    RELATIVE,
    SIGN,
    Reach,
    enough,
    machine_ratios,
    temperature_key,
    valve_change,
)

_SIDES: tuple[Side, ...] = ("hot", "cold")
_VERB = {"hot": "heat", "cold": "cool"}
_BEYOND = {"hot": "above", "cold": "below"}


def heat_obstacles(case: Case, reach: Reach) -> list[str]:
    found = [
        obstacle
        for stream in case.streams
        for side in _SIDES
        if (obstacle := _outside_limits(reach, stream, side) or _out_of_reach(case, reach, stream, side))
    ]
    # These would only repeat a target that is out of reach.
    return found or [*_shortages(case, reach), *_imbalance(case, reach), *_too_much_area(case, reach)]


def _outside_limits(reach: Reach, stream: Stream, side: Side) -> str | None:
    limit = reach.limit(stream, side)
    if SIGN[side] * (stream.t_out - limit) <= KELVIN:
        return None
    end = "raise the high" if side == "hot" else "lower the low"
    return (
        f"the target of {stream.name}, {stream.t_out:g} K, is {_BEYOND[side]} its limit of {limit:g} K; "
        f"{end} end of {temperature_key(stream)} to {enough(stream.t_out, side == 'hot')} K"
    )


def _arrival(case: Case, reach: Reach, stream: Stream, side: Side) -> float:
    """The furthest towards this side that the stream can end."""
    sign = SIGN[side]
    if stream.machine == ("compressor" if side == "hot" else "turbine") or sign * valve_change(stream) > 0:
        return reach.extreme[side][stream.name]
    # Its machines work the other way, so it ends where an exchanger leaves it, or where they alone do.
    alone = stream.t_in * machine_ratios(case, stream)[0] if stream.machine == "compressor" else stream.t_in
    return sign * max(sign * alone, sign * reach.exchanged_to(stream, side))


def _out_of_reach(case: Case, reach: Reach, stream: Stream, side: Side) -> str | None:
    sign, approach = SIGN[side], case.limits.min_approach
    arrival = _arrival(case, reach, stream, side)
    if sign * (stream.t_out - arrival) <= KELVIN + (RELATIVE * arrival if stream.machine else 0):
        return None
    problem = f"{stream.name} cannot reach its target of {stream.t_out:g} K, only {arrival:.5g} K"
    if OTHER_SIDE[side] not in case.roles(stream):
        remedy = 'set superstructure.heat_roles = "free"'
        return f"{problem}, since classic roles let nothing {_VERB[side]} it; {remedy}"
    allowed, everyone = reach.partners(stream, side), reach.partners(stream, side, despite_rules=True)
    needed = stream.t_out + sign * approach
    remedies = [f"add a {side} utility at {enough(needed, side == 'hot')} K or {_BEYOND[side]}"]
    if barred := [p.name for p in everyone if p not in allowed and sign * (p.t - needed) >= 0]:
        remedies.insert(0, f"take its match with {barred[0]} out of matches.forbidden")
    if not allowed:
        return f"{problem}, since nothing may {_VERB[side]} it; {', or '.join(remedies)}"
    best = allowed[0]
    if (gap := sign * (best.t - stream.t_out)) > 0:
        remedies.append(f"lower limits.min_approach to {enough(gap, upward=False)} K")
    return (
        f"{problem}: the {'hottest source' if side == 'hot' else 'coldest sink'} is {best.name} at "
        f"{best.t:.5g} K, and limits.min_approach is {approach:g} K; {', or '.join(remedies)}"
    )


def _shortages(case: Case, reach: Reach) -> Iterator[str]:
    """Beyond the utilities' reach, heat-only streams must serve each other: a pinch problem table.

    A stream with machines counts as a utility as far as it can reach. Temperatures carry the side's sign.
    """
    approach = case.limits.min_approach
    plain = [stream for stream in case.streams if not stream.machine]
    for side in _SIDES:
        sign = SIGN[side]
        givers = [stream for stream in plain if side in case.roles(stream)]
        takers = [stream for stream in plain if side not in case.roles(stream)]
        others = reach.extreme[side].keys() - {stream.name for stream in plain}
        covered = max(
            (sign * reach.extreme[side][name] - approach for name in others if side in reach.sides(name)),
            default=-math.inf,
        )
        levels = {sign * s.t_in for s in takers} | {sign * s.t_in - approach for s in givers} | {covered}
        shortage = {
            level: _heat_beyond(takers, level, sign) - _heat_beyond(givers, level + approach, sign)
            for level in sorted(levels, reverse=True)
            if level >= covered and math.isfinite(level)
        }
        forgiven = 2 * KELVIN * sum(stream.heat_capacity_flow for stream in plain)
        if short := [level for level in shortage if shortage[level] > forgiven]:
            level = max(short, key=lambda level: shortage[level])
            names = [stream.name for stream in takers if sign * stream.t_out > level]
            needed = sign * (max(sign * stream.t_out for stream in takers) + approach)
            yield (
                f"{_BEYOND[side]} {sign * level:.5g} K, {listed(names)} must get {shortage[level]:.4g} kW "
                f"more {_VERB[side]}ing than the other streams can give, and no {side} utility reaches "
                f"there; add one (at {enough(needed, side == 'hot')} K it serves every stream)"
            )


def _heat_beyond(streams: list[Stream], level: float, sign: int) -> float:
    spans = [(s.heat_capacity_flow, *sorted((sign * s.t_in, sign * s.t_out))) for s in streams]
    return sum(flow * max(0.0, high - max(low, level)) for flow, low, high in spans)


def _imbalance(case: Case, reach: Reach) -> Iterator[str]:
    """Without a utility of one kind, the plant as a whole must do without it, whatever its machines do."""
    moved = [stream for stream in case.streams if stream.machine]
    needed = sum(stream.heat_capacity_flow * (stream.t_out - stream.t_in) for stream in case.streams)
    forgiven = 2 * KELVIN * sum(stream.heat_capacity_flow for stream in case.streams)
    for side in _SIDES if moved else ():
        gains = [_furthest_gain(case, reach, stream, side) for stream in moved]
        shortage = SIGN[side] * (needed - sum(gains))
        is_missing = all(utility.kind != side for utility in case.utilities)
        if is_missing and shortage > forgiven + 0.01 * sum(map(abs, gains)):
            yield (
                f"with the machines' work counted, {listed(list(case.stream))} must get at least "
                f"{shortage:.4g} kW of {_VERB[side]}ing, and the case lists no {side} utility; add one"
            )


def _furthest_gain(case: Case, reach: Reach, stream: Stream, side: Side) -> float:
    """The most (hot) or least (cold) enthalpy that machines and valves can add to the stream, in kW.

    A machine adds F (T_out - T_in), which lies between F ln(T_out / T_in) times each of the two.
    """
    least, most = machine_ratios(case, stream)
    coldest, hottest = reach.extreme["cold"][stream.name], reach.extreme["hot"][stream.name]
    if stream.machine == "compressor":
        rise = hottest * math.log(most) if side == "hot" else coldest * math.log(least)
    elif side == "hot":
        rise = max(0.0, valve_change(stream))
    else:
        rise = hottest * math.log(least) + min(0.0, valve_change(stream))
    return stream.heat_capacity_flow * rise


def _too_much_area(case: Case, reach: Reach) -> Iterator[str]:
    """Even with every exchanger that the superstructure has room for, each at its widest approach."""
    structure, max_area = case.superstructure, case.limits.max_area
    for stream in case.streams if max_area else ():
        if stream.machine:
            continue
        side = OTHER_SIDE[case.roles(stream)[0]]
        utilities, exchangers = 0.0, [0.0]
        for name, t in reach.partners(stream, side):
            difference = max(0.0, SIGN[side] * (t - stream.t_in) + KELVIN)
            flux = difference / physics.heat_resistance(stream.h, case.film_coefficient(name))
            if name in case.utility:
                utilities += flux
            else:
                exchangers += [flux] * (case.stage_count(case.stream[name]) + 1)
        most_flux = utilities + structure.hen_stages * (sum if structure.splits else max)(exchangers)
        duty = stream.heat_capacity_flow * (abs(stream.t_out - stream.t_in) - KELVIN)
        if max_area and most_flux and duty > 1.01 * max_area * most_flux:
            yield (
                f"{stream.name} must exchange {duty:.4g} kW, but all its possible exchangers of "
                f"{max_area:g} m2 carry at most {max_area * most_flux:.4g} kW; raise limits.max_area "
                f"to {enough(duty / most_flux)} m2 at the least"
            )
