"""The costing method of the heat exchanger network: Eq. 60c and 60d."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

from pyomo.environ import units

from idaes_wen.costing.capital import add_capital_cost, optional_cost
from idaes_wen.physics import ATMOSPHERE

_TYPICAL_SHARE = 0.5  # of an exchanger's largest duty
_TYPICAL_APPROACH = 40.0  # K


def cost_hen(block: Any, design_pressure: Mapping[str, float] | None = None) -> None:
    """`design_pressure` gives passes a pressure in kPa, for handbook laws; else it is their inlet's now."""
    hen, costing = block.unit_model, block.costing_package
    layout, law_for = hen.layout, cache(costing.law)
    pressure = {name: hen.inlet_state(name).pressure.value for name in layout.passes}
    pressure |= design_pressure or {}
    costs = []
    for exchange in layout.exchanges:
        highest = max(pressure.get(name, ATMOSPHERE) for name in (exchange.hot, exchange.cold))
        typical_duty = _TYPICAL_SHARE * max(layout.most_duty(exchange), 1e-3)
        typical_area = typical_duty * layout.resistance(exchange) / _TYPICAL_APPROACH
        law = law_for(layout.kind(exchange), pressure=highest)
        costs.append(
            optional_cost(law, hen.area[exchange] / units.m**2, hen.presence(exchange), typical_area)
        )
    add_capital_cost(block, sum(costs))
    for name in dict.fromkeys(filter(None, map(layout.utility_of, layout.exchanges))):
        costing.cost_utility(hen.utility_duty[name], name)
