"""One stage of expansion."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue, NonNegativeFloat
from pyomo.environ import Binary, Constraint, Var, exp, units

from idaes_wen import physics
from idaes_wen.properties.ideal_gas import number_above
from idaes_wen.unit_models.bank import BankData
from idaes_wen.unit_models.base import PRESSURE_SCALE, assign, number_range
from idaes_wen.unit_models.valve import JouleThomsonValve


@declare_process_block_class("TurbineBank")
class TurbineBankData(BankData):
    """A stand-alone turbine, parallel turbines on one shaft, a valve, or a bypass.

    The feed always passes `valve`, which is wide open unless it is the chosen option.

    Degrees of freedom after `select`: the inlet, the outlet pressure, and the power of each parallel
    machine but one.
    """

    machine = "turbine"
    direction = -1

    CONFIG = BankData.CONFIG()
    CONFIG.declare("power_range", ConfigValue((100, 1500), number_range, "(low, high) of one machine, kW"))
    CONFIG.declare("max_pressure_ratio", ConfigValue(100, number_above(1), "Highest P_in / P_out"))
    CONFIG.declare("min_valve_drop", ConfigValue(10, NonNegativeFloat, "Least drop over a valve, kPa"))
    CONFIG.declare("max_valve_drop", ConfigValue(20_000, number_above(0), "Largest drop over a valve, kPa"))

    @property
    def work_factor(self) -> float:
        return physics.work_factor(self.config.efficiency, compresses=False)

    @property
    def _options(self) -> dict[str, Any]:
        return super()._options | {"valve": self.throttled}

    def _define_valve(self) -> None:
        config = self.config
        self.throttled = Var(domain=Binary, initialize=0)
        self.valve = JouleThomsonValve(property_package=config.property_package, flow=config.flow)
        most_log, drop = math.log(config.max_pressure_ratio), self.valve.pressure_drop
        self.valve_log_ratio = Var(initialize=0.0, bounds=(0, most_log), units=units.dimensionless)
        drop.setub(config.max_valve_drop)
        self.log_pressure_ratio.set_value(self.machine_log_ratio + self.valve_log_ratio)
        self.enthalpy_correction.set_value(self.heat_capacity_flow * self.valve.temperature_change)

        @self.Constraint(list(self.feed.define_state_vars()))
        def valve_feed(b: Any, name: str) -> Any:
            return b.valve.feed.component(name) == b.feed.component(name)

        self.valve_pressure_change = Constraint(expr=(drop - self._valve_drop) / PRESSURE_SCALE == 0)
        self.valve_ratio_switch = Constraint(expr=self.valve_log_ratio <= most_log * self.throttled)
        self.least_valve_drop = Constraint(
            expr=(drop - config.min_valve_drop * units.kPa * self.throttled) / PRESSURE_SCALE >= 0,
            doc="Eq. 45",
        )
        self.most_valve_drop = Constraint(expr=drop / (config.max_valve_drop * units.kPa) <= self.throttled)

    @property
    def _valve_drop(self) -> Any:
        return self.feed.pressure * (1 - exp(-self.valve_log_ratio))

    def _switched(self) -> list[tuple[Any, Any]]:
        valve = [(self.valve_log_ratio, self.throttled), (self.valve.pressure_drop, self.throttled)]
        return super()._switched() + valve

    def fix_structure(self) -> None:
        super().fix_structure()
        if not self.throttled.value:
            self.valve_pressure_change.deactivate()

    def _aim_at(self, log_ratio: float) -> None:
        super()._aim_at(log_ratio)
        assign(self.valve_log_ratio, log_ratio)  # propagation zeroes the absent one

    def _specified_log_ratio(self) -> float:
        drop = self.valve.pressure_drop
        if drop.fixed and 0 < drop.value < self.feed.pressure.value:
            return self._log_ratio_to(self.feed.pressure.value - drop.value)
        return super()._specified_log_ratio()

    def _propagate_valve(self) -> None:
        for name, variable in self.valve.feed.define_state_vars().items():
            assign(variable, self.feed.component(name))
        assign(self.valve.pressure_drop, self._valve_drop)
        self.valve.propagate()

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        contents = super()._get_performance_contents(time_point)
        contents["exprs"]["Real-gas enthalpy correction"] = self.enthalpy_correction
        return contents


if TYPE_CHECKING:  # declare_process_block_class puts it into the module
    TurbineBank: Any
