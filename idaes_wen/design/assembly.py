"""From a layout to a design: walk each stream, then size, tag and cost the units."""

from __future__ import annotations

from collections import Counter, defaultdict

from idaes_wen import physics
from idaes_wen.case.model import Case, Side, Stream
from idaes_wen.design.costs import total_annualized_cost
from idaes_wen.design.layout import Layout, Match, Pass, PressureStage, UtilityUse
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine, Unit, Valve

# The long form serves where streams are named like the short one, as H1 and C1 often are.
_TAG_PREFIXES = {
    "exchanger": ("E", "HX"),
    "heater": ("H", "HTR"),
    "cooler": ("C", "CLR"),
    "compressor": ("K", "CMP"),
    "turbine": ("T", "TRB"),
    "valve": ("V", "VLV"),
    "motor": ("M", "MTR"),
    "generator": ("G", "GEN"),
    "shaft": ("S", "SH"),
}
_Ends = tuple[float, float]


def assemble(case: Case, layout: Layout) -> Design:
    """The design that follows from the layout's duties and pressures. It is not verified.

    A stage's power follows from its pressures; `powers` only says how its machines share it.
    """
    return _Assembly(case, layout).design()


class _Assembly:
    def __init__(self, case: Case, layout: Layout) -> None:
        self.case, self.layout = case, layout
        self.tags_given: Counter[str] = Counter()
        names = [*case.stream, *case.utility]
        self.taken_prefixes = {name.rstrip("0123456789") for name in names if name[-1:].isdigit()}
        self.units: dict[str, Unit] = {}
        self.match_tags: dict[Match, str] = {}
        self.match_ends: dict[Match, dict[Side, _Ends]] = defaultdict(dict)
        self.surplus: dict[int, float] = defaultdict(float)
        mounted = {stage.shaft for stages in layout.stages.values() for stage in stages}
        in_use = sorted(shaft for shaft in mounted if shaft is not None)
        self.shaft_names: dict[int | None, str] = {shaft: self.new_tag("shaft") for shaft in in_use}

    def design(self) -> Design:
        paths = {stream.name: self.walk(stream) for stream in self.case.streams}
        for match, tag in self.match_tags.items():
            ends = self.match_ends[match]
            sides = match.hot.stream, match.cold.stream
            self.units[tag] = self.heat_unit(*sides, match.duty, ends["hot"], ends["cold"])
        for shaft, surplus in sorted(self.surplus.items()):
            if shaft in self.layout.driven_shafts:
                self.add(
                    Drive("generator" if surplus > 0 else "motor", self.shaft_names[shaft], abs(surplus))
                )
        kinds = list(_TAG_PREFIXES)
        units = dict(sorted(self.units.items(), key=lambda item: kinds.index(item[1].type)))
        return Design(total_annualized_cost(self.case, units.values()), units, paths)

    def new_tag(self, kind: str) -> str:
        self.tags_given[kind] += 1
        short, long = _TAG_PREFIXES[kind]
        return f"{long if short in self.taken_prefixes else short}{self.tags_given[kind]}"

    def add(self, unit: Unit) -> str:
        tag = self.new_tag(unit.type)
        self.units[tag] = unit
        return tag

    def walk(self, stream: Stream) -> list[list[str]]:
        path: list[list[str]] = []
        t, p = self.exchange(Pass(stream.name, 0), stream.t_in, path), stream.p_in
        for number, stage in enumerate(self.layout.stages.get(stream.name, ()), 1):
            t, p = self.change_pressure(stream, stage, t, p, path), stage.p_out
            t = self.exchange(Pass(stream.name, number), t, path)
        return path

    def exchange(self, where: Pass, t: float, path: list[list[str]]) -> float:
        order = range(self.case.superstructure.hen_stages)
        cooling = [match for match in self.layout.matches if match.hot == where]
        heating = [match for match in self.layout.matches if match.cold == where]
        for hen_stage in order:
            t = self.split(where, "hot", [m for m in cooling if m.hen_stage == hen_stage], t, path)
        for hen_stage in reversed(order):
            t = self.split(where, "cold", [m for m in heating if m.hen_stage == hen_stage], t, path)
        uses = {use.utility: use for use in self.layout.utilities if use.where == where}
        for utility in self.case.utilities_in_series("hot") + self.case.utilities_in_series("cold"):
            if utility.name in uses:
                t = self.use_utility(uses[utility.name], t, path)
        return t

    def split(self, where: Pass, side: Side, branches: list[Match], t: float, path: list[list[str]]) -> float:
        kelvin_per_kw = (-1 if side == "hot" else 1) / self.case.stream[where.stream].heat_capacity_flow
        for match in branches:
            share = match.hot_share if side == "hot" else match.cold_share
            self.match_ends[match][side] = t, t + kelvin_per_kw * match.duty / share
            if match not in self.match_tags:
                self.match_tags[match] = self.new_tag("exchanger")
        if branches:
            path.append([self.match_tags[match] for match in branches])
        return t + kelvin_per_kw * sum(match.duty for match in branches)

    def use_utility(self, use: UtilityUse, t: float, path: list[list[str]]) -> float:
        stream, utility = self.case.stream[use.where.stream], self.case.utility[use.utility]
        change, utility_ends = use.duty / stream.heat_capacity_flow, (utility.t_in, utility.t_out)
        t_out = t + change if utility.kind == "hot" else t - change
        if utility.kind == "hot":
            unit = self.heat_unit(utility.name, stream.name, use.duty, utility_ends, (t, t_out))
        else:
            unit = self.heat_unit(stream.name, utility.name, use.duty, (t, t_out), utility_ends)
        path.append([self.add(unit)])
        return t_out

    def heat_unit(self, hot: str, cold: str, duty: float, hot_ends: _Ends, cold_ends: _Ends) -> HeatUnit:
        case = self.case
        # A temperature cross gets a huge area rather than none, and the verifier names it.
        a, b = max(hot_ends[0] - cold_ends[1], 1e-6), max(hot_ends[1] - cold_ends[0], 1e-6)
        mean = physics.mean_difference(a, b, case.superstructure.lmtd == "exact")
        area = duty * physics.heat_resistance(case.film_coefficient(hot), case.film_coefficient(cold)) / mean
        utility = case.utility.get(hot) or case.utility.get(cold)
        return HeatUnit(
            utility.unit_type if utility else "exchanger", hot, cold, duty, area, *hot_ends, *cold_ends
        )

    def change_pressure(
        self, stream: Stream, stage: PressureStage, t: float, p: float, path: list[list[str]]
    ) -> float:
        if not stage.powers or stream.machine is None:
            path.append([self.add(Valve(stream.name, stage.p_out))])
            return t + physics.valve_temperature_change(stream.joule_thomson, p, stage.p_out)
        exponent, factor = physics.isentropic_exponent(stream.gamma), self.case.work_factor(stream)
        t_out = t * physics.machine_temperature_ratio(stage.p_out / p, exponent, factor)
        released = stream.heat_capacity_flow * (t - t_out)
        weights = [max(power, 1e-12) for power in stage.powers]
        powers = [abs(released) * weight / sum(weights) for weight in weights]
        shaft = self.shaft_names.get(stage.shaft)
        path.append([self.add(Machine(stream.machine, stream.name, shaft, w, stage.p_out)) for w in powers])
        if stage.shaft is not None:
            self.surplus[stage.shaft] += released
        return t_out
