"""The default cost set against its published formula, worked directly."""

import math

import pytest

from idaes_wen.case import parse_case
from idaes_wen.case.model import COST_KINDS
from idaes_wen.handbook import CEPCI, fitted_range, handbook_law
from idaes_wen.physics import installed_cost

pytestmark = pytest.mark.unit


def cost(kind, size, material="carbon_steel", year=2023, pressure=101.325):
    return installed_cost(handbook_law(kind, year, material, pressure), size, math.log)


@pytest.mark.parametrize(
    ("kind", "size", "material", "log_purchased", "factor"),
    [
        ("compressor", 1000, "carbon_steel", 2.2897 + 3 * 1.3604 - 9 * 0.1027, 2.7),
        ("compressor", 1000, "stainless_steel", 2.2897 + 3 * 1.3604 - 9 * 0.1027, 5.8),
        ("turbine", 100, "carbon_steel", 2.2476 + 2 * 1.4965 - 4 * 0.1618, 3.5),
        ("motor", 1000, "stainless_steel", 1.9560 + 3 * 1.7142 - 9 * 0.2282, 1.5),
        ("exchanger", 100, "carbon_steel", 4.8306 - 2 * 0.8509 + 4 * 0.3187, 3.29),
        ("cooler", 1000, "stainless_steel", 4.8306 - 3 * 0.8509 + 9 * 0.3187, 6.16),
    ],
)
def test_inside_the_fitted_range(kind, size, material, log_purchased, factor):
    assert cost(kind, size, material) == pytest.approx(10**log_purchased * factor * 797.9 / 397, rel=1e-3)


def test_pressure_factor_at_100_barg():
    pressure_factor = 10 ** (0.03881 - 2 * 0.11272 + 4 * 0.08183)
    ratio = cost("exchanger", 100, pressure=10101.325) / cost("exchanger", 100)
    assert ratio == pytest.approx((1.63 + 1.66 * pressure_factor) / 3.29)


@pytest.mark.parametrize("kind", COST_KINDS)
def test_cost_never_falls_with_size(kind):
    costs = [cost(kind, 10 ** (tenth / 10)) for tenth in range(-20, 60)]
    assert all(larger >= smaller * (1 - 1e-9) > 0 for smaller, larger in zip(costs, costs[1:], strict=False))


def test_far_above_its_range_a_curve_follows_the_six_tenths_rule():
    size = 100 * fitted_range("motor")[1]
    assert cost("motor", 2 * size) / cost("motor", size) == pytest.approx(2**0.6, rel=1e-3)


def test_cost_index_is_that_of_idaes():
    from idaes.core.base.costing_base import register_idaes_currency_units
    from pyomo.environ import units

    register_idaes_currency_units()
    for year, index in CEPCI.items():
        assert units.convert_value(1, units.USD_CE500, getattr(units, f"USD_{year}")) == pytest.approx(
            index / 500
        )


def test_an_exchanger_is_built_for_its_higher_pressure_and_own_laws_include_the_drive():
    gas = {"name": "G", "t_in": 300, "t_out": 300, "p_in": 6000, "p_out": 500, "heat_capacity_flow": 5}
    case = parse_case({"streams": [gas], "costs": {"compressor": {"fixed": 1}}})
    assert case.cost_law("heater", "low_pressure_steam", "G") == handbook_law(
        "heater", 2023, "carbon_steel", 6000
    )
    assert case.own_drive_law("compressor") is None
    assert case.own_drive_law("turbine") == handbook_law("generator", 2023, "carbon_steel")
