"""One pressure stage: the choices and equations that compressor and turbine banks share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigValue, NonNegativeInt, PositiveInt
from pyomo.environ import Binary, Constraint, Expression, Set, Var, exp, units, value

from idaes_wen import physics
from idaes_wen.unit_models.base import (
    POWER_SCALE,
    PRESSURE_SCALE,
    GasUnitData,
    assign,
    is_on,
    number_range,
)
from idaes_wen.unit_models.shaft_link import ShaftLink


class Stage(NamedTuple):
    """`powers` has one entry per machine, and none for a valve. `shaft` is none off the shafts."""

    p_out: float
    powers: tuple[float, ...] = ()
    shaft: int | None = None


def _efficiency(given: Any) -> float:
    if not 0 < float(given) <= 1:
        raise ValueError(f"expected a number above 0 and at most 1, found {given}")
    return float(given)


class BankData(GasUnitData):
    """Exactly one of: a stand-alone machine, parallel machines on one shaft, a valve, a bypass.

    The whole flow passes whichever is chosen. Absent equipment has no pressure ratio and no power.
    """

    machine: str  # "compressor" or "turbine"
    direction: int  # the sign of the change in pressure

    CONFIG = GasUnitData.CONFIG()
    CONFIG.declare("shafts", ConfigValue(1, NonNegativeInt, "Number of shafts to choose from"))
    CONFIG.declare("parallel_machines", ConfigValue(3, PositiveInt, "Most shaft machines side by side"))
    CONFIG.declare("efficiency", ConfigValue(0.7, _efficiency, "Isentropic efficiency"))
    CONFIG.declare("temperature_range", ConfigValue(None, number_range, "(low, high) of the outlet, K"))

    def build(self) -> None:
        super().build()
        config = self.config
        self.shafts = Set(initialize=range(config.shafts))
        self.branches = Set(initialize=range(config.parallel_machines if config.shafts else 0))
        if config.temperature_range:
            self.product.temperature.bounds = config.temperature_range
        self._define_variables()
        self._define_valve()
        self._define_choice()
        self._define_thermodynamics()
        self._define_power_limits()
        if config.shafts:
            self._define_shaft_links()

    def shaft_port(self, shaft: int = 0) -> Any:
        """The Port to join to that shaft."""
        return self.component(f"shaft_outlet_{self._checked_shaft(shaft)}")

    @property
    def work_factor(self) -> float:
        raise NotImplementedError

    @property
    def _has_machines(self) -> Any:
        return self.stand_alone + sum(self.on_shaft.values())

    @property
    def _options(self) -> dict[str, Any]:
        """The binary of each choice other than a shaft."""
        return {"stand_alone": self.stand_alone, "bypass": self.bypassed}

    def _define_variables(self) -> None:
        most_power, most_log = self.config.power_range[1], math.log(self.config.max_pressure_ratio)
        self.bypassed = Var(domain=Binary, initialize=0)
        self.stand_alone = Var(domain=Binary, initialize=1)
        self.on_shaft = Var(self.shafts, domain=Binary, initialize=0)
        self.has_machine = Var(self.branches, domain=Binary, initialize=0, doc="Each parallel shaft machine")
        self.machine_log_ratio = Var(initialize=0.0, bounds=(0, most_log), units=units.dimensionless)
        self.stand_alone_power = Var(initialize=0.0, bounds=(0, most_power), units=units.kW)
        self.machine_power = Var(self.branches, initialize=0.0, bounds=(0, most_power), units=units.kW)
        self.power = Expression(
            expr=self.stand_alone_power + sum(self.machine_power.values()), doc="Of all machines; positive"
        )
        self.log_pressure_ratio = Expression(expr=self.machine_log_ratio, doc="|ln(P_out / P_in)|")
        self.enthalpy_correction = Expression(expr=0 * units.kW, doc="Of the valve")

    def _define_valve(self) -> None:
        """Only a turbine bank has one."""

    def _define_choice(self) -> None:
        self.one_option = Constraint(
            expr=sum(self._options.values()) + sum(self.on_shaft.values()) == 1, doc="Eq. 15 and 16"
        )
        self.pressure_ratio_limit = Constraint(
            expr=self.machine_log_ratio <= self.machine_log_ratio.ub * self._has_machines,
            doc="Eq. 30, and Eq. 38 to 41 for a bypass",
        )
        later = list(self.branches)[1:]

        @self.Constraint(later, doc="Eq. 11 and 12")
        def machine_order(b: Any, k: int) -> Any:
            return b.has_machine[k] <= b.has_machine[k - 1]

        @self.Constraint(later, doc="The largest machine comes first")
        def power_order(b: Any, k: int) -> Any:
            return (b.machine_power[k] - b.machine_power[k - 1]) / POWER_SCALE <= 0

    def _define_thermodynamics(self) -> None:
        feed, product = self.feed, self.product
        ratio = exp(self.direction * self.log_pressure_ratio)
        self.pressure_change = Constraint(
            expr=(product.pressure - feed.pressure * ratio) / PRESSURE_SCALE == 0
        )
        self.power_equation = Constraint(
            expr=(self.power - self._power_at(self.machine_log_ratio)) / POWER_SCALE == 0,
            doc="Eq. 31, 32 and 34 to 37",
        )
        gained = self.heat_capacity_flow * (product.temperature - feed.temperature)
        self.energy_balance = Constraint(
            expr=(gained - self.direction * self.power - self.enthalpy_correction) / POWER_SCALE == 0,
            doc="Eq. 25",
        )

    def _power_at(self, log_ratio: Any) -> Any:
        exponent = physics.isentropic_exponent(self.config.property_package.gamma)
        # The exponent goes inside exp(), which spares the solver a power of an exponential.
        isentropic = exp(self.direction * exponent * log_ratio)
        change = physics.machine_temperature_ratio(isentropic, 1, self.work_factor) - 1
        return self.direction * self.heat_capacity_flow * self.feed.temperature * change

    def _define_power_limits(self) -> None:
        least, most = self.config.power_range
        machines = {"stand_alone": (self.stand_alone_power, self.stand_alone)} | {
            f"shaft_{k}": (self.machine_power[k], self.has_machine[k]) for k in self.branches
        }

        @self.Constraint(list(machines), doc="Eq. 47, 48, 53 and 54")
        def least_power(b: Any, name: str) -> Any:
            power, present = machines[name]
            return power / (most * units.kW) >= least / most * present

        @self.Constraint(list(machines), doc="Eq. 50, 52, 57 and 58")
        def most_power(b: Any, name: str) -> Any:
            power, present = machines[name]
            return power / (most * units.kW) <= present

    def _define_shaft_links(self) -> None:
        self.shaft_link = ShaftLink(self.flowsheet().time, self.shafts)
        links, count = self._links, len(self.branches)
        most = count * self.config.power_range[1]
        for shaft, link in enumerate(links):
            link.power.bounds, link.machines.bounds = (0, most), (0, count)
            self.add_component(f"shaft_outlet_{shaft}", link.new_port())
        self.shaft_has_machine = Constraint(
            expr=self.has_machine[0] == sum(self.on_shaft.values()), doc="Eq. 1 to 4"
        )
        self.shaft_power_sum = Constraint(
            expr=(sum(link.power for link in links) - sum(self.machine_power.values())) / POWER_SCALE == 0
        )
        self.shaft_machine_sum = Constraint(
            expr=sum(link.machines for link in links) == sum(self.has_machine.values())
        )

        @self.Constraint(self.shafts, doc="Power goes to the chosen shaft only")
        def shaft_power_switch(b: Any, shaft: int) -> Any:
            return links[shaft].power / (most * units.kW) <= b.on_shaft[shaft]

        @self.Constraint(self.shafts, doc="Machines count on the chosen shaft only")
        def shaft_machine_switch(b: Any, shaft: int) -> Any:
            return links[shaft].machines <= count * b.on_shaft[shaft]

    @property
    def _links(self) -> list[Any]:
        return [self.shaft_link[self.t0, shaft] for shaft in self.shafts]

    def _checked_shaft(self, shaft: int) -> int:
        if shaft not in self.shafts:
            raise ConfigurationError(f"{self.name} has {len(self.shafts)} shafts, from 0: no shaft {shaft}")
        return shaft

    def select(self, option: str, *, shaft: int = 0, machines: int = 1) -> None:
        """Fix the structure: "stand_alone", "shaft" (with `shaft` and `machines`), "valve" or "bypass"."""
        self._check_choice(option, shaft, machines)
        self.unfix_structure()
        self._choose(option, shaft, machines)
        self.fix_structure()

    def _check_choice(self, option: str, shaft: int | None, machines: int) -> None:
        if option == "shaft":
            self._checked_shaft(shaft or 0)
        elif option not in self._options:
            raise ConfigurationError(
                f"{self.name} has no option {option!r}: use shaft, {', '.join(self._options)}"
            )
        most = len(self.branches) if option == "shaft" else 1
        if machines not in range(1, most + 1):
            raise ConfigurationError(f"{self.name} takes 1 to {most} machines as {option}, not {machines}")

    def _choose(self, option: str, shaft: int | None = 0, machines: int = 1) -> None:
        for name, binary in self._options.items():
            assign(binary, name == option)
        for number, binary in self.on_shaft.items():
            assign(binary, option == "shaft" and number == shaft)
        for branch, binary in self.has_machine.items():
            assign(binary, option == "shaft" and branch < machines)

    @property
    def _binaries(self) -> list[Any]:
        return [*self._options.values(), *self.on_shaft.values(), *self.has_machine.values()]

    @property
    def _machine_powers(self) -> list[Any]:
        """The power variables of the machines that exist."""
        powers = [power for k, power in self.machine_power.items() if is_on(self.has_machine[k])]
        return [self.stand_alone_power] if is_on(self.stand_alone) else powers

    def _switched(self) -> list[tuple[Any, Any]]:
        """Each continuous variable that is zero without some equipment, and whether that exists."""
        return [
            (self.machine_log_ratio, self._has_machines),
            (self.stand_alone_power, self.stand_alone),
            *((self.machine_power[k], self.has_machine[k]) for k in self.branches),
            *((link.power, self.on_shaft[shaft]) for shaft, link in enumerate(self._links)),
        ]

    def fix_structure(self) -> None:
        """Fix the binaries at their values and remove absent equipment, which leaves a plain NLP."""
        for binary in self._binaries:
            binary.fix(round(binary.value))
        for variable, present in self._switched():
            if not value(present):
                variable.fix(0.0)
        for shaft, link in enumerate(self._links):
            link.machines.fix(value(self.on_shaft[shaft] * sum(self.has_machine.values())))
        if not self._machine_powers:
            self.power_equation.deactivate()
        self.deactivate_settled_constraints()

    def unfix_structure(self) -> None:
        """Undo `select` or `fix_structure`."""
        absent = [variable for variable, present in self._switched() if value(present) < 0.5]
        for variable in (*self._binaries, *absent, *(link.machines for link in self._links)):
            variable.unfix()
        self.activate_constraints()

    def load_stage(self, stage: Any) -> None:
        """Take the decisions of a `Stage`, or none for a bypass, and propagate. Nothing is fixed.

        The power follows from the pressures; `powers` says how the machines share it.
        """
        if stage is None:
            self._choose("bypass")
            self.propagate()
            return
        option = "shaft" if stage.shaft is not None else "stand_alone" if stage.powers else "valve"
        choice = option, stage.shaft, max(len(stage.powers), 1)
        self._check_choice(*choice)
        self._choose(*choice)
        self._aim_at(self._log_ratio_to(stage.p_out))
        self._propagate(sorted(stage.powers, reverse=True))

    def read_stage(self) -> Stage | None:
        """The present decisions; none for a bypass."""
        if is_on(self.bypassed):
            return None
        shaft = next((shaft for shaft, binary in self.on_shaft.items() if is_on(binary)), None)
        return Stage(self.product.pressure.value, tuple(power.value for power in self._machine_powers), shaft)

    def _log_ratio_to(self, p_out: float) -> float:
        return self.direction * math.log(p_out / self.feed.pressure.value)

    def _aim_at(self, log_ratio: float) -> None:
        assign(self.machine_log_ratio, log_ratio)

    def estimate_decisions(self) -> None:
        """Meet a fixed outlet pressure, outlet temperature or power; if free to, pick equipment that can."""
        log_ratio = self._specified_log_ratio()
        if not any(binary.fixed for binary in self._binaries):
            self._choose_to_fit(log_ratio)
        self._aim_at(log_ratio)

    def _specified_log_ratio(self) -> float:
        feed, product, powers = self.feed, self.product, self._machine_powers
        if product.pressure.fixed:
            return self._log_ratio_to(product.pressure.value)
        if powers and product.temperature.fixed:
            change = value(product.temperature - feed.temperature)
        elif powers and all(power.fixed for power in powers):
            change = self.direction * value(self.power / self.heat_capacity_flow)
        elif fixed := [link.power for link in self._links if link.power.fixed and link.power.value]:
            change = self.direction * value(fixed[0] / self.heat_capacity_flow)
        else:
            return value(self.log_pressure_ratio)
        exponent = physics.isentropic_exponent(value(self.config.property_package.gamma))
        # No pressure ratio gives more than the gas holds: stay real, and let the checks name the fault.
        temperature_ratio = max(1 + change / feed.temperature.value, 1 - 0.999 * self.work_factor)
        ratio = physics.machine_pressure_ratio(temperature_ratio, exponent, self.work_factor)
        return self.direction * math.log(ratio)

    def _choose_to_fit(self, log_ratio: float) -> None:
        """Keep the present choice if it can do the stage; else take the fewest machines that can."""
        least, most = self.config.power_range
        power, count = value(self._power_at(log_ratio)), len(self._machine_powers)
        slack = 1e-6 * most
        if count * least - slack <= power <= count * most + slack:
            return
        if count == 0 and not is_on(self.bypassed):
            return  # a valve takes any pressure drop
        if abs(log_ratio) < 1e-9:
            self._choose("bypass")
        elif power < least and "valve" in self._options:
            self._choose("valve")
        elif power <= most or not self.branches:
            self._choose("stand_alone")
        else:
            self._choose("shaft", 0, min(math.ceil(power / most), len(self.branches)))

    def propagate(self) -> None:
        self._propagate([power.value for power in self._machine_powers])

    def _propagate(self, weights: Sequence[float]) -> None:
        feed, product = self.feed, self.product
        for variable, present in self._switched():
            if value(present) < 0.5:
                assign(variable, 0.0)
        self._share_power(weights)
        for shaft, link in enumerate(self._links):
            assign(link.power, self.on_shaft[shaft] * sum(self.machine_power.values()))
            assign(link.machines, self.on_shaft[shaft] * sum(self.has_machine.values()))
        self._propagate_valve()
        gained = self.direction * self.power + self.enthalpy_correction
        assign(product.flow_mass, feed.flow_mass)
        assign(product.pressure, feed.pressure * exp(self.direction * self.log_pressure_ratio))
        assign(product.temperature, feed.temperature + gained / self.heat_capacity_flow)
        self.update_costs()

    def _propagate_valve(self) -> None:
        """Only a turbine bank has one."""

    def _share_power(self, weights: Sequence[float]) -> None:
        """Free machines share what the fixed ones leave: by weight, or evenly if that breaks a limit."""
        powers = self._machine_powers
        left = value(self._power_at(self.machine_log_ratio)) - sum(p.value for p in powers if p.fixed)
        free = [(p, max(w, 1e-12)) for p, w in zip(powers, weights, strict=False) if not p.fixed]
        shares = [left * weight / sum(w for _, w in free) for _, weight in free]
        least, most = self.config.power_range
        if any(not least * (1 - 1e-3) <= share <= most * (1 + 1e-3) for share in shares):
            shares = [left / len(free)] * len(free)
        for (power, _), share in zip(free, shares, strict=True):
            assign(power, share)

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        shown = {name.replace("_", "-").capitalize(): binary for name, binary in self._options.items()}
        shown |= {f"On shaft {shaft}": binary for shaft, binary in self.on_shaft.items()}
        shown |= {f"Machine {n} power": power for n, power in enumerate(self._machine_powers, 1)}
        return {
            "vars": shown,
            "exprs": {
                "Total power": self.power,
                "Pressure ratio": self.product.pressure / self.feed.pressure,
            },
        }
