"""How hot and how cold each stream can become, in any design."""

from __future__ import annotations

import math
from typing import NamedTuple

from idaes_wen import physics
from idaes_wen.case.model import Case, Side, Stream

KELVIN = 0.05  # more than the verifier forgives at a target and an approach together
KILOWATT = 0.1
RELATIVE = 2e-4

OTHER_SIDE: dict[Side, Side] = {"hot": "cold", "cold": "hot"}
SIGN: dict[Side, int] = {"hot": 1, "cold": -1}


class Source(NamedTuple):
    name: str
    t: float


class Reach:
    """`extreme["hot"]` bounds each stream's and utility's temperature from above, and "cold" from below."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._forbidden = {frozenset(pair) for pair in case.matches.forbidden}
        self.extreme: dict[Side, dict[str, float]] = {"hot": {}, "cold": {}}
        for side in self.extreme:
            self._spread(side)

    def sides(self, name: str) -> tuple[Side, ...]:
        stream = self.case.stream.get(name)
        return self.case.roles(stream) if stream else (self.case.utility[name].kind,)

    def partners(self, stream: Stream, side: Side, despite_rules: bool = False) -> list[Source]:
        """What may take this side of an exchanger with the stream, the hottest or the coldest first."""
        if OTHER_SIDE[side] not in self.case.roles(stream):
            return []
        found = [
            Source(name, t)
            for name, t in self.extreme[side].items()
            if side in self.sides(name)
            and (despite_rules or frozenset((name, stream.name)) not in self._forbidden)
        ]
        return sorted(found, key=lambda source: -SIGN[side] * source.t)

    def exchanged_to(self, stream: Stream, side: Side) -> float:
        """The furthest that an exchanger can take the stream. Infinitely short if it has no partner."""
        best = self.partners(stream, side)[:1]
        return best[0].t - SIGN[side] * self.case.limits.min_approach if best else -SIGN[side] * math.inf

    def limit(self, stream: Stream, side: Side) -> float:
        return self.case.temperature_range(stream)[side == "hot"]

    def _spread(self, side: Side) -> None:
        """Streams pass their extremes on to each other, losing the least approach each time."""
        extreme, sign = self.extreme[side], SIGN[side]
        extreme |= {utility.name: utility.t_in for utility in self.case.utilities}
        extreme |= {stream.name: self._alone(stream, side) for stream in self.case.streams}
        relays = [stream for stream in self.case.streams if stream.machine]
        for _ in range(len(relays) + 1):
            before = dict(extreme)
            for stream in relays:
                reached = min(sign * self.exchanged_to(stream, side), sign * self.limit(stream, side))
                extreme[stream.name] = sign * max(sign * extreme[stream.name], reached)
            if extreme == before:
                break

    def _alone(self, stream: Stream, side: Side) -> float:
        """The extreme by its inlet and its own machines. A heat-only stream ends at its target."""
        sign, ratio = SIGN[side], furthest_ratio(self.case, stream, side)
        if stream.machine is None:
            return sign * max(sign * stream.t_in, sign * stream.t_out)
        valve = max(0.0, sign * valve_change(stream))
        reached = sign * stream.t_in * ratio + valve
        if (ratio != 1 or valve) and OTHER_SIDE[side] in self.case.roles(stream):
            reached = math.inf  # exchanging heat with itself across a machine, it may ratchet up to its limit
        return sign * max(sign * stream.t_in, min(reached, sign * self.limit(stream, side)))


def valve_change(stream: Stream) -> float:
    """If valves did all of its expansion."""
    return min(0.0, stream.p_out - stream.p_in) * stream.joule_thomson


def stage_ratio(case: Case, stream: Stream, pressure_ratio: float) -> float:
    """T_out / T_in of one of the stream's machines."""
    exponent = physics.isentropic_exponent(stream.gamma)
    return physics.machine_temperature_ratio(pressure_ratio, exponent, case.work_factor(stream))


def machine_ratios(case: Case, stream: Stream) -> tuple[float, float]:
    """The least and the most T_out / T_in of machines alone: one stage at one end, very many at the other."""
    whole = stream.p_out / stream.p_in
    power = physics.isentropic_exponent(stream.gamma) * case.work_factor(stream) * math.log(whole)
    ends = stage_ratio(case, stream, whole), math.exp(min(power, 100))
    return min(ends), max(ends)


def furthest_ratio(case: Case, stream: Stream, side: Side) -> float:
    """How far the stream's machines can take it towards this side."""
    least, most = machine_ratios(case, stream)
    return max(most, 1.0) if side == "hot" else min(least, 1.0)


def temperature_key(stream: Stream) -> str:
    return f"the temperature limits of {stream.name}" if stream.temperature else "limits.temperature"


def enough(value: float, upward: bool = True) -> str:
    """A suggested limit to four digits, rounded so that it suffices."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 3)
    steps = math.ceil(value / step - 1e-6) if upward else math.floor(value / step + 1e-6)
    return f"{steps * step:.10g}"
