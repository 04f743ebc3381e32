"""An ideal gas with constant cp, on a mass basis, in kg/s, K and kPa.

The base unit of mass is the tonne. That makes kPa, kW and kJ/kmol the derived units, so stock IDAES
units on this package report duty and work in kW and keep their equations near order one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partialmethod
from typing import TYPE_CHECKING, Any

from idaes.core import (
    Component,
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    PhysicalParameterBlock,
    StateBlock,
    StateBlockData,
    VaporPhase,
    declare_process_block_class,
)
from idaes.core.initialization.initializer_base import InitializerBase
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from idaes.core.util.model_statistics import large_residuals_set
from pyomo.common.config import ConfigValue
from pyomo.environ import Expression, Param, Var, log, units

from idaes_wen import physics

KG_PER_S = units.kg / units.s
PHASE, COMPONENT = "Vap", "gas"
# K and kPa. Flow has no upper bound: a condensing stream is given as a huge flow over a small span.
STATE_BOUNDS = {"temperature": (1, 1e4), "pressure": (1e-3, 1e7)}

_REFERENCE_TEMPERATURE = 298.15  # K; entropy is zero here at one atmosphere
_MOLAR_ENTROPY = units.kJ / units.kmol / units.K
_TONNES_PER_KG = 1e-3 * units.metric_ton / units.kg

# Each property other than the three state variables, built only when something asks for it.
_PROPERTIES: dict[str, Callable[[Any], Any]] = {
    "mw": lambda b: b.params.mw,
    "cp_mass": lambda b: b.params.cp,
    "cp_mol": lambda b: b.params.cp * b.params.mw,
    "enth_mass": lambda b: b.params.cp * b.temperature,
    "enth_mol": lambda b: b.enth_mass * b.params.mw,
    "entr_mass": lambda b: b.entr_mol / b.params.mw,
    "entr_mol": lambda b: (
        b.cp_mol * log(b.temperature / (_REFERENCE_TEMPERATURE * units.K))
        - physics.GAS_CONSTANT * _MOLAR_ENTROPY * log(b.pressure / (physics.ATMOSPHERE * units.kPa))
    ),
    "flow_mol": lambda b: b.flow_mass / b.params.mw,
    "flow_vol": lambda b: b.flow_mass / b.dens_mass,
    "dens_mass": lambda b: b.dens_mol * b.params.mw,
    "dens_mol": lambda b: units.convert(
        b.pressure / (physics.GAS_CONSTANT * _MOLAR_ENTROPY * b.temperature), units.kmol / units.m**3
    ),
}


def number_above(least: float) -> Callable[[Any], float]:
    """A configuration domain: a finite number greater than `least`."""

    def check(given: Any) -> float:
        if not least < float(given) < math.inf:
            raise ValueError(f"expected a finite number above {least:g}, found {given}")
        return float(given)

    return check


@declare_process_block_class("IdealGasParameterBlock")
class IdealGasParameterData(PhysicalParameterBlock):
    """One gas: h = cp·T, and s = cp·ln T − R·ln P with the molar mass that cp and gamma imply.

    The Joule-Thomson coefficient is no part of the enthalpy. Only `JouleThomsonValve` reads it.
    """

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("cp", ConfigValue(1.005, number_above(0), "Heat capacity, kJ/(kg K)"))
    CONFIG.declare("gamma", ConfigValue(1.4, number_above(1), "Ratio of heat capacities"))
    CONFIG.declare("joule_thomson", ConfigValue(0.0, float, "Joule-Thomson coefficient, K/kPa"))

    def build(self) -> None:
        super().build()
        self._state_block_class = IdealGasStateBlock  # noqa: F821
        self.add_component(PHASE, VaporPhase())
        self.add_component(COMPONENT, Component())
        config, mass_entropy = self.config, units.kJ / units.kg / units.K
        self.cp = Param(initialize=config.cp, mutable=True, units=mass_entropy)
        self.gamma = Param(initialize=config.gamma, mutable=True, units=units.dimensionless)
        self.joule_thomson = Param(initialize=config.joule_thomson, mutable=True, units=units.K / units.kPa)
        self.mw = Expression(expr=physics.molar_mass(self.cp, self.gamma) * _MOLAR_ENTROPY, doc="kg/kmol")

    @classmethod
    def define_metadata(cls, obj: Any) -> None:
        obj.add_default_units(
            {
                "time": units.s,
                "length": units.m,
                "mass": units.metric_ton,
                "amount": units.kmol,
                "temperature": units.K,
            }
        )
        obj.add_properties({name: {"method": None} for name in ("flow_mass", "temperature", "pressure")})
        obj.add_properties({name: {"method": f"_{name}"} for name in (*_PROPERTIES, "mole_frac_phase_comp")})


class IdealGasInitializer(InitializerBase):
    """Needs no solver: every property is an explicit expression of the state."""

    def initialization_routine(self, model: Any) -> None:
        return None


class IdealGasScaler(CustomScalerBase):
    """Scales flow and pressure by their present values, and temperature by 100 K."""

    def variable_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        self.set_variable_scaling_factor(model.temperature, 1e-2, overwrite=overwrite)
        for variable in (model.flow_mass, model.pressure):
            self.set_variable_scaling_factor(variable, 1 / (variable.value or 1), overwrite=overwrite)

    def constraint_scaling_routine(
        self, model: Any, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """The state has no constraints."""


class _IdealGasStateBlock(StateBlock):
    default_initializer = IdealGasInitializer
    default_scaler = IdealGasScaler

    def fix_initialization_states(self) -> None:
        fix_state_vars(self)

    def initialize(self, state_args: Any = None, hold_state: bool = False, **_solver_options: Any) -> Any:
        """The older IDAES interface, which the `initialize` methods of stock units call."""
        flags = fix_state_vars(self, state_args)
        violated = any(large_residuals_set(state) for state in self.values())
        if violated or not hold_state:
            self.release_state(flags)
        if violated:
            raise InitializationError(
                f"{self.name} failed to initialize successfully. "
                "Please check the output logs for more information."
            )
        return flags if hold_state else None

    def release_state(self, flags: Any, outlvl: Any = None) -> None:
        if flags is not None:
            revert_state_vars(self, flags)


@declare_process_block_class("IdealGasStateBlock", block_class=_IdealGasStateBlock)
class IdealGasStateBlockData(StateBlockData):
    """Three variables and no constraint."""

    def build(self) -> None:
        super().build()
        self.flow_mass = Var(initialize=1.0, bounds=(0, None), units=KG_PER_S)
        self.temperature = Var(
            initialize=_REFERENCE_TEMPERATURE, bounds=STATE_BOUNDS["temperature"], units=units.K
        )
        self.pressure = Var(initialize=physics.ATMOSPHERE, bounds=STATE_BOUNDS["pressure"], units=units.kPa)

    def _mole_frac_phase_comp(self) -> None:
        self.mole_frac_phase_comp = Expression(self.phase_component_set, initialize=1.0)

    def _term(self, name: str, rule: Callable[[Any], Any]) -> Any:
        if self.component(name) is None:
            self.add_component(name, Expression(expr=rule(self)))
        return self.component(name)

    def get_material_flow_terms(self, p: str, j: str) -> Any:
        return self._term("material_flow_term", lambda b: b.flow_mass * _TONNES_PER_KG)

    def get_enthalpy_flow_terms(self, p: str) -> Any:
        return self._term("enthalpy_flow_term", lambda b: units.convert(b.flow_mass * b.enth_mass, units.kW))

    def get_material_density_terms(self, p: str, j: str) -> Any:
        return self._term("material_density_term", lambda b: b.dens_mass * _TONNES_PER_KG)

    def get_energy_density_terms(self, p: str) -> Any:
        return self._term("energy_density_term", lambda b: b.dens_mass * b.enth_mass / b.params.gamma)

    def default_material_balance_type(self) -> MaterialBalanceType:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> EnergyBalanceType:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_basis(self) -> MaterialFlowBasis:
        return MaterialFlowBasis.mass

    def define_state_vars(self) -> dict[str, Any]:
        return {"flow_mass": self.flow_mass, "temperature": self.temperature, "pressure": self.pressure}


# IDAES builds a property on demand by calling the method that the metadata names.
for _name, _rule in _PROPERTIES.items():
    setattr(IdealGasStateBlockData, f"_{_name}", partialmethod(IdealGasStateBlockData._term, _name, _rule))

if TYPE_CHECKING:  # declare_process_block_class puts these into the module
    IdealGasParameterBlock: Any
    IdealGasStateBlock: Any
