"""Proofs that a stream cannot reach its target pressure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from idaes_wen import physics
from idaes_wen.case.model import Case, Stream
from idaes_wen.case.schema import MAX_PARALLEL_MACHINES, MAX_STAGES
from idaes_wen.case.screening.reach import (
    KELVIN,
    KILOWATT,
    RELATIVE,
    Reach,
    enough,
    stage_ratio,
    temperature_key,
)

_KILOPASCAL = 0.1


def pressure_obstacles(case: Case, reach: Reach) -> Iterator[str]:
    for stream in case.streams:
        if stream.machine and not case.superstructure.stages:
            yield f"{stream.name} changes pressure, but superstructure.stages is 0; raise it"
        elif stream.machine:
            yield from _too_little_work(case, reach, stream)
            if stream.machine == "compressor":
                yield from _too_much_compression(case, reach, stream)


def most_stage_power(case: Case, reach: Reach, stream: Stream) -> float:
    step = stage_ratio(case, stream, stream.p_out / stream.p_in)
    return stream.heat_capacity_flow * ((reach.extreme["hot"][stream.name] + KELVIN) * abs(step - 1) + KELVIN)


def _too_little_work(case: Case, reach: Reach, stream: Stream) -> Iterator[str]:
    machine = str(stream.machine)
    most, least = most_stage_power(case, reach, stream), case.limits.power(machine)[0]
    if most * (1 + RELATIVE) + KILOWATT >= least:
        return
    problem = f"a {machine} on {stream.name} has at most {most:.4g} kW, below the least of {least:g} kW"
    remedy = f"lower the low end of limits.{machine}_power to {enough(most, upward=False)} kW or less"
    drop, least_drop = stream.p_in - stream.p_out, case.limits.min_valve_drop
    if machine == "compressor":
        yield f"{problem}; {remedy}"
    elif drop + 2 * _KILOPASCAL + RELATIVE * stream.p_in < least_drop:
        yield (
            f"{problem}, and its drop of {drop:.4g} kPa is below the least of {least_drop:g} kPa for a "
            f"valve; lower limits.min_valve_drop to {enough(drop, upward=False)} kPa, or {remedy}"
        )


@dataclass(frozen=True)
class _Train:
    """The most favourable train of compressors: each stage starts as cold as the stream can be."""

    stages: int
    ratio: float
    power: float
    abreast: int
    hottest: float
    first_inlet: float
    later_inlet: float

    def delivers(self, case: Case, stream: Stream, forgiving: bool = True) -> bool:
        first, later = (self.stage(case, stream, t, forgiving) for t in (self.first_inlet, self.later_inlet))
        allowance = RELATIVE + _KILOPASCAL / stream.p_out if forgiving else 0.0
        return first + (self.stages - 1) * later + allowance >= math.log(stream.p_out / stream.p_in) - 1e-12

    def stage(self, case: Case, stream: Stream, t: float, forgiving: bool) -> float:
        """The logarithm of the largest pressure ratio."""
        rise = min(
            self.abreast * (self.power + forgiving * KILOWATT) / stream.heat_capacity_flow, self.hottest - t
        )
        rise = max(0.0, rise * (1 + forgiving * RELATIVE) + forgiving * 2 * KELVIN)
        by_heat = math.log1p(rise / t / case.work_factor(stream)) / physics.isentropic_exponent(stream.gamma)
        return min(by_heat, math.log(self.ratio) + forgiving * RELATIVE)


def _too_much_compression(case: Case, reach: Reach, stream: Stream) -> Iterator[str]:
    structure, limits = case.superstructure, case.limits
    low, high = case.temperature_range(stream)
    coldest = reach.extreme["cold"][stream.name]
    abreast = min(structure.parallel_machines, limits.machines_per_shaft or 1000) if structure.shafts else 1
    most_power = limits.compressor_power[1]
    train = _Train(
        structure.stages, limits.max_compression_ratio, most_power, abreast, high, coldest, max(coldest, low)
    )
    if train.delivers(case, stream):
        return
    causes = {
        f"a ratio of {train.ratio:g} per stage": replace(train, power=math.inf, hottest=math.inf),
        f"{abreast} x {most_power:g} kW per stage": replace(train, ratio=math.inf, hottest=math.inf),
        f"an outlet of {high:g} K": replace(train, ratio=math.inf, power=math.inf),
    }
    binding = [cause for cause, alone in causes.items() if not alone.delivers(case, stream)] or list(causes)
    remedies = _remedies(case, stream, train)
    yield (
        f"{stream.name} needs a pressure ratio of {stream.p_out / stream.p_in:.4g}, which {train.stages} "
        f"stage{'s' * (train.stages > 1)} cannot give with at most {' and '.join(binding)}; "
        + (
            "at the least, raise " + ", or ".join(remedies)
            if remedies
            else "no single limit is enough to raise"
        )
    )


def _remedies(case: Case, stream: Stream, train: _Train) -> list[str]:
    """Each limit that would do on its own, with the least value that would."""

    def delivers(field: str, value: Any) -> bool:
        return replace(train, **{field: value}).delivers(case, stream, forgiving=False)

    def least(field: str) -> str | None:
        low, high = getattr(train, field), 1e15
        for _ in range(60):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if delivers(field, middle) else (middle, high)
        return enough(high) if delivers(field, high) else None

    stages = next((n for n in range(1, MAX_STAGES + 1) if delivers("stages", n)), None)
    abreast = next((n for n in range(1, MAX_PARALLEL_MACHINES + 1) if delivers("abreast", n)), None)
    parallel = case.superstructure.parallel_machines
    options = [
        ("superstructure.stages", stages, ""),
        ("limits.max_compression_ratio", least("ratio"), ""),
        ("the high end of limits.compressor_power", least("power"), " kW"),
        ("superstructure.parallel_machines", train.abreast == parallel and abreast, ""),
        ("superstructure.shafts", not case.superstructure.shafts and delivers("abreast", parallel) and 1, ""),
        (f"the high end of {temperature_key(stream)}", least("hottest"), " K"),
    ]
    return [f"{key} to {value}{unit}" for key, value, unit in options if value]
