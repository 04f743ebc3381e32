"""Each formula once, in arithmetic that serves floats, Pyomo expressions and compiled code."""

from __future__ import annotations

from typing import Any, NamedTuple

Number = Any  # a float or a Pyomo expression

GAS_CONSTANT = 8.314462618  # kJ/(kmol K)
ATMOSPHERE = 101.325  # kPa
_E = 2.718281828459045


def isentropic_exponent(gamma: Number) -> Number:
    return (gamma - 1) / gamma


def molar_mass(cp: Number, gamma: Number) -> Number:
    """In kg/kmol, of the ideal gas with this cp in kJ/(kg K) and this ratio of heat capacities."""
    return GAS_CONSTANT / (cp * isentropic_exponent(gamma))


def work_factor(efficiency: Number, compresses: bool, equation: str = "isentropic") -> Number:
    """A machine's temperature change over the isentropic one.

    The `onishi2014` compressor multiplies by the efficiency, which breaks the second law.
    """
    return 1 / efficiency if compresses and equation == "isentropic" else efficiency


def machine_temperature_ratio(pressure_ratio: Number, exponent: Number, factor: Number) -> Number:
    """T_out / T_in of a compressor or turbine, from `isentropic_exponent` and `work_factor`."""
    return 1 + factor * (pressure_ratio**exponent - 1)


def machine_pressure_ratio(temperature_ratio: Number, exponent: Number, factor: Number) -> Number:
    """P_out / P_in: the inverse of `machine_temperature_ratio`."""
    return (1 + (temperature_ratio - 1) / factor) ** (1 / exponent)


def valve_temperature_change(joule_thomson: Number, p_in: Number, p_out: Number) -> Number:
    return joule_thomson * (p_out - p_in)


def chen_mean(a: Number, b: Number) -> Number:
    """Chen's (1987) approximation of the logarithmic mean of two approaches."""
    return (a * b * (a + b) / 2) ** (1 / 3)


def log_mean(a: Number, b: Number) -> Number:
    """The logarithmic mean, smooth at a = b, within 1e-6 while a / b is under 1,000.

    L(a, b) = (√a + √b) / 2 · L(√a, √b) holds exactly. Five such steps bring the two arguments so
    close that Paterson's mean finishes the job, with no division by a − b or ln(a / b).
    """
    product = 1.0
    for _ in range(5):
        a, b = a**0.5, b**0.5
        product = product * (a + b) / 2
    return product * (4 * (a * b) ** 0.5 + a + b) / 6


def mean_difference(a: Number, b: Number, exact: bool) -> Number:
    return log_mean(a, b) if exact else chen_mean(a, b)


def heat_resistance(h_hot: Number, h_cold: Number) -> Number:
    """1 / U from the two film coefficients."""
    return 1 / h_hot + 1 / h_cold


class CostLaw(NamedTuple):
    """Installed cost in $: fixed + coefficient · size^exponent, optionally bent as handbook curves are.

    With `curvature`, ln(cost) gains curvature · ln(size)² between the sizes e^log_low and e^log_high.
    Beyond them it follows its tangent, whose slope grows by `steepening` above the range.
    """

    fixed: float = 0.0
    coefficient: float = 0.0
    exponent: float = 1.0
    curvature: float = 0.0
    log_low: float = 0.0
    log_high: float = 0.0
    steepening: float = 0.0


def installed_cost(law: Any, size: Number, log: Any) -> Number:
    """`law` has the fields of `CostLaw`; `log` is the natural logarithm that suits `size`, which is > 0."""
    if law.curvature == 0:
        return law.fixed + law.coefficient * size**law.exponent
    u = log(size)
    below, above = positive_part(law.log_low - u), positive_part(u - law.log_high)
    bend = law.curvature * (u**2 - below**2 - above**2)
    steeper = law.steepening * above**2 / ((above**2 + 1e-24) ** 0.5 + 0.1)  # rounds the corner
    return law.fixed + law.coefficient * _E ** (law.exponent * u + bend + steeper)


def positive_part(x: Number) -> Number:
    """max(x, 0) within 1e-12. Unlike `abs`, it has a derivative at zero."""
    return (x + (x**2 + 1e-24) ** 0.5) / 2
