"""Units, shafts and results in words, for the terminal, the page and the tooltips alike."""

from __future__ import annotations

from typing import NamedTuple

from idaes_wen.design.metrics import Metrics
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine, Unit, Valve
from idaes_wen.design.record import Record
from idaes_wen.design.verifier import Verdict
from idaes_wen.design.wording import count
from idaes_wen.report.display import DOLLARS_A_YEAR, TONNES_A_YEAR, DisplayUnits, number, plain


class Figure(NamedTuple):
    """One headline figure."""

    label: str
    value: str
    remark: str = ""


def service(unit: Unit) -> str:
    """What the unit acts on."""
    if isinstance(unit, HeatUnit):
        return f"{unit.hot} to {unit.cold}"
    if isinstance(unit, Machine):
        return f"{unit.stream}, " + (f"shaft {unit.shaft}" if unit.shaft else "stand-alone")
    return unit.stream if isinstance(unit, Valve) else f"shaft {unit.shaft}"


def describe(tag: str, unit: Unit, units: DisplayUnits) -> str:
    if isinstance(unit, HeatUnit):
        size = f"{units.duty(unit.duty)}, {units.area(unit.area)}"
    else:
        size = f"to {units.pressure(unit.p_out)}" if isinstance(unit, Valve) else units.power(unit.power)
    return plain(f"{unit.type} {tag} ({service(unit)}): {size}")


def shaft_sides(design: Design, shaft: str) -> tuple[dict[str, Machine | Drive], dict[str, Machine | Drive]]:
    """The units that drive the shaft, and those that it drives."""
    mounted = {**design.units_of(Machine), **design.units_of(Drive)}
    on_shaft = {tag: unit for tag, unit in mounted.items() if unit.shaft == shaft}
    driving = {tag: unit for tag, unit in on_shaft.items() if unit.type in ("turbine", "motor")}
    return driving, {tag: unit for tag, unit in on_shaft.items() if tag not in driving}


def headline(design: Design, metrics: Metrics, units: DisplayUnits) -> list[Figure]:
    figures = [Figure("Total annualized cost", DOLLARS_A_YEAR(design.tac))]
    if metrics.saving is not None and metrics.baseline_tac is not None:
        share = "" if metrics.saving_fraction is None else f"{number(100 * metrics.saving_fraction, 1)}% of "
        remark = f"{share or 'against '}the baseline's {DOLLARS_A_YEAR(metrics.baseline_tac)}"
        figures.append(Figure("Saving", DOLLARS_A_YEAR(metrics.saving), remark))
    figures.append(Figure("Investment", f"{number(metrics.costs.investment)} $", "installed"))
    if metrics.electricity_bought or metrics.electricity_sold:
        bought, sold = units.power(metrics.electricity_bought), units.power(metrics.electricity_sold)
        net = units.power(metrics.net_electricity)
        figures.append(Figure("Net electricity", net, f"{bought} bought, {sold} sold"))
    figures.append(Figure("Heat recovered", units.duty(metrics.heat_recovered), "between streams"))
    if metrics.co2 is not None:
        figures.append(Figure("CO2", TONNES_A_YEAR(metrics.co2)))
    return figures


def standing(verdict: Verdict, record: Record) -> str:
    """How far the design can be trusted."""
    if not verdict.valid:
        return f"The verifier rejects this design: {count(len(verdict.faults), 'fault')}."
    if record.phases:
        return "This is the best design found, and the verifier accepts it. A cheaper one may exist."
    return "The verifier accepts this design."
