"""Translate cases and layouts into the kernel's records, and networks back into layouts."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from typing import Any

from idaes_wen import physics
from idaes_wen.case.model import Case, Stream
from idaes_wen.design.layout import Layout, Match, Pass, PressureStage, UtilityUse
from idaes_wen.physics import CostLaw
from idaes_wen.search.kernel import records
from idaes_wen.search.kernel.evaluation import machine_power
from idaes_wen.search.kernel.records import COLD, HOT, NONE, STAND_ALONE, UNBOUNDED, VALVE, Network, Plant

_LEAST_MACHINE = 1e-2  # K of its stream's temperature, where the case allows machines of no power


class Encoding:
    """One case as the kernel sees it. Its costs are in units of `cost_unit` $/y."""

    def __init__(self, case: Case, cost_unit: float, *, mixed_shafts: bool = True) -> None:
        self.case, self.cost_unit = case, cost_unit
        self.names = [party.name for party in case.streams] + [party.name for party in case.utilities]
        self.index = {name: index for index, name in enumerate(self.names)}
        self.plant: Plant = records.new(records.PLANT)
        _assign(self.plant, mixed_shafts=mixed_shafts, **self._settings())
        for stream in case.streams:
            _assign(self.plant["parties"][self.index[stream.name]], **self._stream_fields(stream))
        self._encode_utilities()
        self._encode_match_rules()

    def _law(self, law: CostLaw | None) -> tuple[float, ...]:
        law, scale = law or CostLaw(), self.case.economics.annualization / self.cost_unit
        return tuple(law._replace(fixed=law.fixed * scale, coefficient=law.coefficient * scale))

    def _settings(self) -> dict[str, Any]:
        case, rules, limits = self.case, self.case.superstructure, self.case.limits
        return {
            "stream_count": len(case.streams),
            "party_count": len(self.names),
            "typical_heat_capacity_flow": statistics.median(s.heat_capacity_flow for s in case.streams),
            "hen_stages": rules.hen_stages,
            "splits": rules.splits,
            "free_mixing": rules.mixing == "free",
            "exact_mean": rules.lmtd == "exact",
            "min_approach": limits.working_approach,
            "max_area": min(limits.max_area or UNBOUNDED, UNBOUNDED),
            "max_compression_ratio": min(limits.max_compression_ratio, UNBOUNDED),
            "min_valve_drop": limits.min_valve_drop,
            "shaft_count": min(rules.shafts, records.MAX_SHAFTS),
            "min_shafts": rules.min_shafts,
            "parallel_machines": rules.parallel_machines,
            "machines_per_shaft": limits.machines_per_shaft or 1 << 30,
            "shaft_premium": case.economics.shaft_premium,
            "valve_cost": physics.installed_cost(CostLaw(*self._law(case.cost_law("valve"))), 1.0, math.log),
            "motor_law": self._law(case.cost_law("motor")),
            "generator_law": self._law(case.cost_law("generator")),
            "electricity_buy": case.economics.electricity_price(buying=True) / self.cost_unit,
            "electricity_sell": case.economics.electricity_price(buying=False) / self.cost_unit,
        }

    def _stream_fields(self, stream: Stream) -> dict[str, Any]:
        case, roles = self.case, self.case.roles(stream)
        t_low, t_high = case.temperature_range(stream)
        fields = {
            **{
                name: getattr(stream, name)
                for name in ("t_in", "t_out", "h", "heat_capacity_flow", "p_in", "p_out")
            },
            **{
                f"{kind}_law": self._law(case.cost_law(kind, stream.name))
                for kind in ("exchanger", "heater", "cooler")
            },
            "may_be": ("hot" in roles, "cold" in roles),
            "design_pressure": max(stream.p_in, stream.p_out),
            "t_low": t_low,
            "t_high": min(t_high, UNBOUNDED),
        }
        if stream.machine is None:
            return fields
        (low, high), law = case.limits.power(stream.machine), case.cost_law(stream.machine)
        return fields | {
            "direction": 1 if stream.machine == "compressor" else -1,
            "log_ratio": abs(math.log(stream.p_out / stream.p_in)),
            "most_stages": min(case.stage_count(stream), records.MAX_STAGES),
            "exponent": physics.isentropic_exponent(stream.gamma),
            "work_factor": case.work_factor(stream),
            "joule_thomson": stream.joule_thomson,
            "power_low": low
            or min(_LEAST_MACHINE * stream.heat_capacity_flow, _least_power(case, stream), high),
            "power_high": min(high, UNBOUNDED),
            "machine_law": self._law(law),
            "own_drive_law": self._law(case.own_drive_law(stream.machine)),
            "shares_evenly": law.curvature == 0 and law.exponent > 1,
        }

    def _encode_utilities(self) -> None:
        for kind in ("hot", "cold"):
            for place, utility in enumerate(self.case.utilities_in_series(kind)):
                _assign(
                    self.plant["parties"][self.index[utility.name]],
                    t_in=utility.t_in,
                    t_out=utility.t_out,
                    h=utility.h,
                    may_be=(kind == "hot", kind == "cold"),
                    price=self.case.utility_price(utility) / self.cost_unit,
                    place_in_series=place,
                    heat_capacity_flow=UNBOUNDED,
                )

    def _encode_match_rules(self) -> None:
        for a, b in self.case.matches.forbidden:
            first, second = self.index[a], self.index[b]
            self.plant["forbidden"][first, second] = self.plant["forbidden"][second, first] = True
        required = self.case.matches.required
        self.plant["required_count"] = len(required)
        for place, (a, b) in enumerate(required):
            self.plant["required"][place] = self.index[a], self.index[b], self.case.least_required_duty(a, b)

    def write(self, layout: Layout, network: Network) -> None:
        """Its cost and violation are unknown until the kernel has polished it."""
        _assign(network, cost=UNBOUNDED, violation=UNBOUNDED)
        network["shafts"]["driven"] = [shaft in layout.driven_shafts for shaft in range(records.MAX_SHAFTS)]
        for stream, train in zip(self.case.streams, network["trains"], strict=False):
            self._write_train(stream, layout.stages.get(stream.name, ()), train)
        network["exchanger_count"] = len(layout.matches) + len(layout.utilities)
        exchangers = iter(network["exchangers"])
        for match in layout.matches:
            exchanger = next(exchangers)
            _assign(exchanger, hen_stage=match.hen_stage, duty=match.duty)
            for side, where, share in (
                (HOT, match.hot, match.hot_share),
                (COLD, match.cold, match.cold_share),
            ):
                span = match.duty / (share * self.case.stream[where.stream].heat_capacity_flow)
                _assign(
                    exchanger["ends"][side],
                    party=self.index[where.stream],
                    pass_number=where.number,
                    span=span,
                )
        for use in layout.utilities:
            exchanger, side = next(exchangers), HOT if self.case.utility[use.utility].kind == "hot" else COLD
            _assign(exchanger, hen_stage=NONE, duty=use.duty)
            _assign(exchanger["ends"][side], party=self.index[use.utility], pass_number=0)
            _assign(
                exchanger["ends"][1 - side], party=self.index[use.where.stream], pass_number=use.where.number
            )

    def _write_train(self, stream: Stream, stages: tuple[PressureStage, ...], train: Any) -> None:
        """The ratios are stretched to the stream's, since the layout may come from a neighbouring case."""
        pressures = [stream.p_in, *(stage.p_out for stage in stages)]
        ratios = [max(abs(math.log(b / a)), 1e-9) for a, b in zip(pressures, pressures[1:], strict=False)]
        train["stage_count"] = len(stages)
        last_shaft = self.plant["shaft_count"] - 1  # a baseline's draft may have more than the records hold
        for stage, ratio, record in zip(stages, ratios, train["stages"], strict=False):
            shaft = STAND_ALONE if stage.shaft is None else min(stage.shaft, last_shaft)
            mount = shaft if stage.powers else VALVE
            log_ratio = ratio / sum(ratios) * abs(math.log(stream.p_out / stream.p_in))
            _assign(record, mount=mount, machines=len(stage.powers), log_ratio=log_ratio)

    def read(self, network: Network) -> Layout:
        exchangers = network["exchangers"][: network["exchanger_count"]]
        matches = [exchanger for exchanger in exchangers if exchanger["hen_stage"] != NONE]
        uses = []
        for exchanger in exchangers:
            if exchanger["hen_stage"] == NONE:
                stream, utility = sorted(exchanger["ends"], key=lambda end: end["party"])
                uses.append(
                    UtilityUse(self._pass(stream), self.names[utility["party"]], float(exchanger["duty"]))
                )
        stages = {
            stream.name: self._read_train(self.plant["parties"][index], network["trains"][index])
            for index, stream in enumerate(self.case.streams)
        }
        driven = frozenset(
            shaft for shaft in range(self.plant["shaft_count"]) if network["shafts"][shaft]["driven"]
        )
        return Layout(stages, self._read_matches(matches), tuple(uses), driven)

    def _pass(self, end: Any) -> Pass:
        return Pass(self.names[end["party"]], int(end["pass_number"]))

    def _read_matches(self, matches: list[Any]) -> tuple[Match, ...]:
        """Branches take all of their stream's flow, also where the solver left some to bypass them."""
        total_flow: dict[tuple[Pass, int], float] = defaultdict(float)
        rows = []
        for match in matches:
            duty, hen_stage = float(match["duty"]), int(match["hen_stage"])
            passes = [self._pass(end) for end in match["ends"]]
            flows = [max(duty, 1e-12) / max(float(end["span"]), 1e-12) for end in match["ends"]]
            for where, flow in zip(passes, flows, strict=True):
                total_flow[where, hen_stage] += flow
            rows.append((passes[HOT], passes[COLD], hen_stage, duty, flows))
        return tuple(
            Match(hot, cold, k, duty, flows[HOT] / total_flow[hot, k], flows[COLD] / total_flow[cold, k])
            for hot, cold, k, duty, flows in rows
        )

    def _read_train(self, party: Any, train: Any) -> tuple[PressureStage, ...]:
        stages, pressure = [], float(party["p_in"])
        sharing = float(party["power_low"]), float(party["power_high"]), bool(party["shares_evenly"])
        for number, stage in enumerate(train["stages"][: train["stage_count"]], 1):
            pressure *= math.exp(party["direction"] * stage["log_ratio"])
            machines, total = int(stage["machines"]), float(stage["size"])
            powers = tuple(machine_power(total, machines, which, *sharing) for which in range(machines))
            p_out = float(party["p_out"]) if number == train["stage_count"] else pressure
            stages.append(PressureStage(p_out, powers, int(stage["mount"]) if stage["mount"] >= 0 else None))
        return tuple(stages)


def _least_power(case: Case, stream: Stream) -> float:
    """A hundredth of the stream's power in one stage."""
    exponent = physics.isentropic_exponent(stream.gamma)
    ratio = physics.machine_temperature_ratio(stream.p_out / stream.p_in, exponent, case.work_factor(stream))
    return 0.01 * abs(ratio - 1) * stream.t_in * stream.heat_capacity_flow


def _assign(record: Any, **fields: Any) -> None:
    for name, value in fields.items():
        record[name] = value
