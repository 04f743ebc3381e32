"""The formulas against hand calculation."""

import math
import random

import pytest

from idaes_wen import physics

pytestmark = pytest.mark.unit

AIR = physics.isentropic_exponent(1.4)


@pytest.mark.parametrize(
    ("ratio", "equation", "expected"),
    [
        (2, "isentropic", 391.24),
        (2, "onishi2014", 343.69),
        (0.5, "isentropic", 260.52),
        (0.5, "onishi2014", 260.52),
    ],
)
def test_outlet_of_air_from_298_kelvin(ratio, equation, expected):
    # 2^(0.4/1.4) = 1.219014
    factor = physics.work_factor(0.7, ratio > 1, equation)
    temperature_ratio = physics.machine_temperature_ratio(ratio, AIR, factor)
    assert 298 * temperature_ratio == pytest.approx(expected, abs=0.01)
    assert physics.machine_pressure_ratio(temperature_ratio, AIR, factor) == pytest.approx(ratio)


def test_molar_mass_of_air():
    assert physics.molar_mass(1.005, 1.4) == pytest.approx(28.96, abs=0.01)


def test_a_valve_cools_a_gas_with_a_positive_coefficient():
    assert physics.valve_temperature_change(0.002, 600, 100) == pytest.approx(-1)


def test_means_by_hand():
    assert physics.mean_difference(10, 40, exact=False) == pytest.approx(10000 ** (1 / 3))
    assert physics.mean_difference(10, 40, exact=True) == pytest.approx(21.640426)
    assert (physics.chen_mean(7, 7), physics.log_mean(7, 7)) == pytest.approx((7, 7))
    assert physics.heat_resistance(0.1, 1) == 11


def test_log_mean_keeps_its_stated_accuracy_and_lies_above_chens():
    rng = random.Random(0)
    for _ in range(500):
        a = 10 ** rng.uniform(-2, 2)
        b = a * 10 ** rng.uniform(0.01, 3)
        assert physics.log_mean(a, b) == pytest.approx((a - b) / math.log(a / b), rel=1e-6)
        assert physics.chen_mean(a, b) <= physics.log_mean(a, b)


def test_power_law():
    assert physics.installed_cost(physics.CostLaw(100, 20, 0.5), 16, math.log) == 180


@pytest.mark.parametrize(("log_size", "log_cost"), [(2, 2 - 0.4), (0, 0.9 - 0.8), (5, 2.1 + 2 * 0.4)])
def test_a_bent_law_follows_its_tangent_outside_its_range(log_size, log_cost):
    law = physics.CostLaw(coefficient=1, exponent=1, curvature=-0.1, log_low=1, log_high=3)
    assert physics.installed_cost(law, math.exp(log_size), math.log) == pytest.approx(math.exp(log_cost))
