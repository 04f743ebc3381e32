"""Units, shafts and results in words, for the terminal, the page and the tooltips alike."""

from __future__ import annotations

from typing import NamedTuple

from idaes_wen.design.metrics import Metrics
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine, Unit, Valve
from idaes_wen.design.record import Record
from idaes_wen.design.verifier import Verdict
from idaes_wen.design.wording import count
from idaes_wen.report.display import DOLLARS, DOLLARS_A_YEAR, TONNES_A_YEAR, DisplayUnits, Scale, plain


class Figure(NamedTuple):
    """One headline figure."""

    label: str
    amount: float
    scale: Scale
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
    mounted: dict[str, Machine | Drive] = {**design.units_of(Machine), **design.units_of(Drive)}
    on_shaft = {tag: unit for tag, unit in mounted.items() if unit.shaft == shaft}
    driving = {tag: unit for tag, unit in on_shaft.items() if unit.type in ("turbine", "motor")}
    return driving, {tag: unit for tag, unit in on_shaft.items() if tag not in driving}


def headline(design: Design, metrics: Metrics, units: DisplayUnits) -> list[Figure]:
    figures = [Figure("Total annualized cost", design.tac, DOLLARS_A_YEAR)]
    if metrics.saving is not None and metrics.baseline_tac is not None:
        share = "against" if metrics.saving_fraction is None else f"{metrics.saving_fraction:z.1%} of"
        remark = f"{share} the baseline's {DOLLARS_A_YEAR(metrics.baseline_tac)}"
        figures.append(Figure("Saving", metrics.saving, DOLLARS_A_YEAR, remark))
    figures.append(Figure("Investment", metrics.costs.investment, DOLLARS, "installed"))
    if design.units_of(Machine):
        bought, sold = map(units.power.brief, (metrics.electricity_bought, metrics.electricity_sold))
        remark = f"{bought} bought, {sold} sold"
        figures.append(Figure("Net electricity", metrics.net_electricity, units.power, remark))
    figures.append(Figure("Heat recovered", metrics.heat_recovered, units.duty, "between streams"))
    if metrics.co2 is not None:
        figures.append(Figure("CO2", metrics.co2, TONNES_A_YEAR))
    return figures


def standing(verdict: Verdict, record: Record) -> str:
    """How far the design can be trusted."""
    if not verdict.valid:
        return f"The verifier rejects this design: {count(len(verdict.faults), 'fault')}."
    if record.phases:
        return "This is the best design found, and the verifier accepts it. A cheaper one may exist."
    return "The verifier accepts this design."
