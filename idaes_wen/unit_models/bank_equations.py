"""The variables and equations that compressor and turbine banks share."""

from __future__ import annotations

import math
from typing import Any

from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import ConfigValue, NonNegativeInt, PositiveInt
from pyomo.environ import Binary, Constraint, Expression, Set, Var, exp, units

from idaes_wen import physics
from idaes_wen.unit_models.base import POWER_SCALE, PRESSURE_SCALE, GasUnitData, number_range
from idaes_wen.unit_models.shaft_link import ShaftLink


def _efficiency(given: Any) -> float:
    if not 0 < float(given) <= 1:
        raise ValueError(f"expected a number above 0 and at most 1, found {given}")
    return float(given)


class BankEquations(GasUnitData):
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
