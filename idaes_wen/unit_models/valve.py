"""A throttling valve with a constant Joule-Thomson coefficient."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.environ import Constraint, Expression, Var, units

from idaes_wen import physics
from idaes_wen.unit_models.base import PRESSURE_SCALE, TEMPERATURE_SCALE, GasUnitData, assign


@declare_process_block_class("JouleThomsonValve")
class JouleThomsonValveData(GasUnitData):
    """T_out = T_in + μ·(P_out − P_in), Eq. 33.

    With h = cp·T that changes the enthalpy, which a real valve does not. `enthalpy_correction` is the
    difference, in kW, for energy balances to count.

    Degrees of freedom: the inlet, and `pressure_drop` or the outlet pressure.
    """

    def build(self) -> None:
        super().build()
        feed, product = self.feed, self.product
        self.pressure_drop = Var(initialize=0.0, bounds=(0, feed.pressure.ub), units=units.kPa)
        self.temperature_change = Expression(
            expr=physics.valve_temperature_change(
                self.config.property_package.joule_thomson, self.pressure_drop, 0 * units.kPa
            )
        )
        self.enthalpy_correction = Expression(
            expr=self.heat_capacity_flow * self.temperature_change, doc="Enthalpy flow out, less that in"
        )
        self.pressure_balance = Constraint(
            expr=(feed.pressure - self.pressure_drop - product.pressure) / PRESSURE_SCALE == 0
        )
        self.joule_thomson_equation = Constraint(
            expr=(feed.temperature + self.temperature_change - product.temperature) / TEMPERATURE_SCALE == 0,
            doc="Eq. 33",
        )

    def estimate_decisions(self) -> None:
        if self.product.pressure.fixed:
            assign(self.pressure_drop, self.feed.pressure - self.product.pressure)

    def propagate(self) -> None:
        feed, product = self.feed, self.product
        assign(product.flow_mass, feed.flow_mass)
        assign(product.pressure, feed.pressure - self.pressure_drop)
        assign(product.temperature, feed.temperature + self.temperature_change)
        self.update_costs()

    def _get_performance_contents(self, time_point: float = 0) -> dict[str, Any]:
        return {
            "vars": {"Pressure drop": self.pressure_drop},
            "exprs": {"Real-gas enthalpy correction": self.enthalpy_correction},
        }


if TYPE_CHECKING:  # declare_process_block_class puts it into the module
    JouleThomsonValve: Any
