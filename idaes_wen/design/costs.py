"""What a design's units cost to buy and to run."""

from __future__ import annotations

import math
from collections.abc import Iterable

from idaes_wen.case.model import Case
from idaes_wen.design.model import Drive, HeatUnit, Machine, Unit
from idaes_wen.physics import CostLaw, installed_cost


def capital_cost(case: Case, unit: Unit) -> float:
    """Installed, in $."""
    if isinstance(unit, HeatUnit):
        return _price(case.cost_law(unit.type, unit.hot, unit.cold), unit.area)
    if isinstance(unit, Drive):
        return _price(case.cost_law(unit.type), unit.power)
    if not isinstance(unit, Machine):
        return _price(case.cost_law("valve"), 1.0)
    bare = _price(case.cost_law(unit.type), unit.power)
    if unit.shaft:
        return bare * case.economics.shaft_premium
    drive = case.own_drive_law(unit.type)
    return bare + (_price(drive, unit.power) if drive else 0.0)


def grid_power(unit: Unit) -> float:
    """Electricity drawn, in kW; negative where the unit exports."""
    if isinstance(unit, Drive) or (isinstance(unit, Machine) and not unit.shaft):
        return unit.power if unit.type in ("motor", "compressor") else -unit.power
    return 0.0


def utility_of(unit: Unit) -> str | None:
    if not isinstance(unit, HeatUnit) or unit.type == "exchanger":
        return None
    return unit.hot if unit.type == "heater" else unit.cold


def operating_cost(case: Case, unit: Unit) -> float:
    """In $/y with carbon; negative for sold electricity."""
    if isinstance(unit, HeatUnit):
        name = utility_of(unit)
        return unit.duty * case.utility_price(case.utility[name]) if name else 0.0
    drawn = grid_power(unit)
    return drawn * case.economics.electricity_price(buying=drawn > 0)


def total_annualized_cost(case: Case, units: Iterable[Unit]) -> float:
    annualization = case.economics.annualization
    return sum(annualization * capital_cost(case, unit) + operating_cost(case, unit) for unit in units)


def _price(law: CostLaw, size: float) -> float:
    return installed_cost(law, max(size, 1e-12), math.log)
