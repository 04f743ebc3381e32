"""Walk each stream of a design, and put a stock IDAES unit in the place of each of its units."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

from idaes.core.util.exceptions import InitializationError
from idaes.models.unit_models import (
    Compressor,
    Feed,
    Heater,
    HeatExchanger,
    Mixer,
    Product,
    Separator,
    Turbine,
)
from idaes.models.unit_models.heat_exchanger import delta_temperature_lmtd_smooth_callback
from pyomo.environ import Constraint, Expression, TransformationFactory, units
from pyomo.network import Arc

from idaes_wen import physics
from idaes_wen.case.model import Case, Side, Stream
from idaes_wen.design.model import Design, HeatUnit, Machine, Valve
from idaes_wen.design.stream_checks import side_ends
from idaes_wen.design.trace import Step, trace
from idaes_wen.properties import IdealGasParameterBlock
from idaes_wen.unit_models.host_states import in_units_of, set_state, solve_in_order

_LEAST_BYPASS = 1e-3  # a smaller share of the flow is rounding in the design


@dataclass(frozen=True)
class _Point:
    """The design's state of a stream, or of one branch of it: kg/s, K, kPa."""

    flow: float
    temperature: float
    pressure: float


@dataclass(frozen=True)
class _Branch:
    inlet: Any
    outlet: Any
    leaving: _Point


def _fix(variable: Any, number: float, unit: Any) -> None:
    variable.fix(in_units_of(variable, number, unit))


class Builder:
    def __init__(
        self,
        case: Case,
        design: Design,
        flowsheet: Any,
        packages: dict[str, Any],
        mole_fractions: dict[str, dict[str, float]],
    ) -> None:
        self.case, self.design, self.flowsheet = case, design, flowsheet
        self.packages, self.mole_fractions = dict(packages), mole_fractions
        self.t0 = flowsheet.time.first()
        self.units: dict[str, Any] = {}
        self.feeds: dict[str, Any] = {}
        self.products: dict[str, Any] = {}
        self.blocks: list[Any] = []
        self.arcs: list[Arc] = []
        self.guesses: list[tuple[Stream, Any, _Point]] = []

    def build(self) -> None:
        for stream in self.case.streams:
            if stream.name not in self.packages:
                gas = IdealGasParameterBlock(
                    cp=stream.cp or 1.0, gamma=stream.gamma, joule_thomson=stream.joule_thomson
                )
                self.packages[stream.name] = self.add(f"{stream.name}_gas", gas)
        for stream in self.case.streams:
            self.add_stream(stream)
        self.add_shaft_balances()
        TransformationFactory("network.expand_arcs").apply_to(self.flowsheet)

    def initialize(self) -> None:
        """Start from the design's states. With the duties given, the units then solve one after another."""
        for stream, state, point in self.guesses:
            self.set_state(stream, state, point)
        blocks = self.blocks + [arc.expanded_block for arc in self.arcs]
        try:
            solve_in_order(row for b in blocks for row in b.component_data_objects(Constraint, active=True))
        except InitializationError as error:
            raise InitializationError(
                f"the design's duties and pressures have no solution on these properties: {error}"
            ) from error

    def set_state(self, stream: Stream, state: Any, point: _Point) -> None:
        set_state(state, point.flow, point.temperature, point.pressure, self.mole_fractions.get(stream.name))

    def add(self, name: str, component: Any) -> Any:
        """Under the nearest free name that can be typed as an attribute."""
        name = re.sub(r"^(?=[\d_]|$)", "x", re.sub(r"\W", "_", name))
        while hasattr(self.flowsheet, name):
            name += "_"
        self.flowsheet.add_component(name, component)
        return component

    def add_unit(self, name: str, kind: Any, stream: Stream, **config: Any) -> Any:
        self.blocks.append(self.add(name, kind(property_package=self.packages[stream.name], **config)))
        return self.blocks[-1]

    def join(self, stream: Stream, source: Any, destination: Any) -> None:
        arc = Arc(source=source, destination=destination)
        self.arcs.append(self.add(f"{stream.name}_arc_{len(self.arcs) + 1}", arc))

    def guess(self, stream: Stream, states: Any, point: _Point) -> None:
        self.guesses.append((stream, states[self.t0], point))

    def add_stream(self, stream: Stream) -> None:
        point = _Point(stream.heat_capacity_flow / (stream.cp or 1.0), stream.t_in, stream.p_in)
        feed = self.feeds[stream.name] = self.add_unit(f"{stream.name}_feed", Feed, stream)
        self.set_state(stream, feed.properties[self.t0], point)
        port = feed.outlet
        port.fix()
        for step in trace(self.case, self.design, stream):
            whole = self.add_step(stream, step, point)
            self.join(stream, port, whole.inlet)
            port, point = whole.outlet, whole.leaving
        product = self.products[stream.name] = self.add_unit(f"{stream.name}_product", Product, stream)
        self.guess(stream, product.properties, point)
        self.join(stream, port, product.inlet)

    def add_step(self, stream: Stream, step: Step, entering: _Point) -> _Branch:
        """One unit, or parallel ones between a Separator and a Mixer."""
        shares = self.shares(stream, step)
        parts = [replace(entering, flow=entering.flow * share) for share in shares]
        branches = [self.add_branch(stream, step, number, parts[number]) for number in range(len(step.tags))]
        if len(shares) == 1:
            return branches[0]
        name, count = f"{stream.name}_{step.tags[0]}", len(shares)
        splitter = self.add_unit(f"{name}_split", Separator, stream, num_outlets=count)
        mixer = self.add_unit(f"{name}_mix", Mixer, stream, num_inlets=count)
        leaving = _Point(entering.flow, step.t_out, step.p_out)
        self.guess(stream, splitter.mixed_state, entering)
        self.guess(stream, mixer.mixed_state, leaving)
        for number, part in enumerate(parts):
            outlet, inlet = f"outlet_{number + 1}", f"inlet_{number + 1}"
            fraction = splitter.split_fraction[self.t0, outlet]
            fraction.set_value(shares[number])
            fraction.fixed = number < count - 1
            self.guess(stream, splitter.component(f"{outlet}_state"), part)
            port = splitter.component(outlet)
            if number < len(branches):  # else it is the bypass
                self.join(stream, port, branches[number].inlet)
                port, part = branches[number].outlet, branches[number].leaving
            self.guess(stream, mixer.component(f"{inlet}_state"), part)
            self.join(stream, port, mixer.component(inlet))
        return _Branch(splitter.inlet, mixer.outlet, leaving)

    def shares(self, stream: Stream, step: Step) -> list[float]:
        """Of the flow, for each unit of the step, and then for a bypass if some flow goes round them."""
        flows = []
        for number, tag in enumerate(step.tags):
            unit = self.design.units[tag]
            if isinstance(unit, HeatUnit):
                inlet, outlet = side_ends(unit, step.sides[number])
                flows.append(unit.duty / max(abs(outlet - inlet), 1e-9))
            else:
                flows.append(unit.power if isinstance(unit, Machine) else 1.0)
        free_mixing = self.case.superstructure.mixing == "free"
        if step.sides and free_mixing and sum(flows) < (1 - _LEAST_BYPASS) * stream.heat_capacity_flow:
            flows.append(stream.heat_capacity_flow - sum(flows))
        return [flow / sum(flows) for flow in flows]

    def add_branch(self, stream: Stream, step: Step, number: int, entering: _Point) -> _Branch:
        tag = step.tags[number]
        unit, leaving = self.design.units[tag], _Point(entering.flow, step.t_out, step.p_out)
        if isinstance(unit, HeatUnit):
            side = step.sides[number]
            leaving = replace(leaving, temperature=side_ends(unit, side)[1])
            volume, inlet, outlet = self.add_heat_side(stream, tag, unit, side)
        else:
            block = (
                self.add_valve(stream, tag, step)
                if isinstance(unit, Valve)
                else self.add_machine(stream, tag)
            )
            volume, inlet, outlet = block.control_volume, block.inlet, block.outlet
            _fix(volume.properties_out[self.t0].pressure, step.p_out, units.kPa)
            if isinstance(unit, Machine):
                self.guess(stream, block.properties_isentropic, leaving)
        self.guess(stream, volume.properties_in, entering)
        self.guess(stream, volume.properties_out, leaving)
        return _Branch(inlet, outlet, leaving)

    def add_machine(self, stream: Stream, tag: str) -> Any:
        compresses, factor = stream.machine == "compressor", self.case.work_factor(stream)
        machine = self.units[tag] = self.add_unit(tag, Compressor if compresses else Turbine, stream)
        machine.efficiency_isentropic.fix(1 / factor if compresses else factor)
        return machine

    def add_valve(self, stream: Stream, tag: str, step: Step) -> Any:
        """An ideal gas has no Joule-Thomson effect, so the duty supplies it."""
        valve = self.units[tag] = self.add_unit(tag, Heater, stream, has_pressure_change=True)
        _fix(valve.heat_duty[self.t0], stream.heat_capacity_flow * (step.t_out - step.t_in), units.kW)
        return valve

    def add_heat_side(self, stream: Stream, tag: str, unit: HeatUnit, side: Side) -> tuple[Any, Any, Any]:
        """The control volume, inlet and outlet through which the stream passes."""
        if unit.type != "exchanger":
            heater = self.add_heater(stream, tag, unit, side)
            return heater.control_volume, heater.inlet, heater.outlet
        exchanger = self.units[tag] if tag in self.units else self.add_exchanger(tag, unit)
        volume, inlet, outlet = (getattr(exchanger, f"{side}_side{end}") for end in ("", "_inlet", "_outlet"))
        return volume, inlet, outlet

    def add_exchanger(self, tag: str, unit: HeatUnit) -> Any:
        exchanger = HeatExchanger(
            hot_side={"property_package": self.packages[unit.hot]},
            cold_side={"property_package": self.packages[unit.cold]},
            delta_temperature_callback=delta_temperature_lmtd_smooth_callback,  # safe at equal approaches
        )
        self.units[tag] = self.add(tag, exchanger)
        self.blocks.append(exchanger)
        coefficient = exchanger.overall_heat_transfer_coefficient[self.t0]
        _fix(coefficient, 1 / self.resistance(unit), units.kW / units.m**2 / units.K)
        _fix(exchanger.heat_duty[self.t0], unit.duty, units.kW)
        return exchanger

    def add_heater(self, stream: Stream, tag: str, unit: HeatUnit, side: Side) -> Any:
        """A heater or a cooler. The utility is no stream of the flowsheet, so `area` is an expression."""
        heater = self.units[tag] = self.add_unit(tag, Heater, stream)
        sign, duty, volume = 1 if side == "cold" else -1, heater.heat_duty[self.t0], heater.control_volume
        _fix(duty, sign * unit.duty, units.kW)
        utility = self.case.utility[unit.hot if side == "cold" else unit.cold]
        ends = (utility.t_in, volume.properties_out), (utility.t_out, volume.properties_in)
        approaches = (
            sign * (t - units.convert(at[self.t0].temperature, units.K) / units.K) for t, at in ends
        )
        kilowatts = sign * units.convert(duty, units.kW) / units.kW
        heater.area = Expression(
            expr=kilowatts * self.resistance(unit) / physics.log_mean(*approaches) * units.m**2
        )
        return heater

    def resistance(self, unit: HeatUnit) -> float:
        return physics.heat_resistance(*map(self.case.film_coefficient, (unit.hot, unit.cold)))

    def add_shaft_balances(self) -> None:
        machines = self.design.units_of(Machine)

        def surplus(_: Any, shaft: str) -> Any:
            mounted = (self.units[tag] for tag, machine in machines.items() if machine.shaft == shaft)
            return -sum(units.convert(unit.work_mechanical[self.t0], units.kW) for unit in mounted)

        doc = "Turbine less compressor power: what a generator gives, or if negative what a motor takes"
        self.add("shaft_surplus", Expression(self.design.shafts, rule=surplus, doc=doc))
