"""Where a valid design rests on a model that may not hold."""

from __future__ import annotations

from collections.abc import Iterator

from idaes_wen.case.model import COST_KINDS, DRIVE_OF, HEAT_KINDS, Case
from idaes_wen.design.model import Design, HeatUnit, Machine, Valve
from idaes_wen.design.real_gas import real_gas_cautions
from idaes_wen.design.wording import amount
from idaes_wen.handbook import fitted_range

_MOST_NAMED = 6


def cautions(case: Case, design: Design) -> list[str]:
    """Warnings about a well-formed design."""
    found = [*_published_equation(case, design), *_extrapolated_costs(case, design)]
    for stream in case.streams:
        if stream.gas:
            found += real_gas_cautions(case, design, stream)
    return found


def _published_equation(case: Case, design: Design) -> Iterator[str]:
    compressors = [unit for unit in design.units_of(Machine).values() if unit.type == "compressor"]
    if case.machines.compressor_equation != "onishi2014" or not compressors:
        return
    stated = sum(unit.power for unit in compressors)
    real = sum(unit.power / case.efficiency(case.stream[unit.stream]) ** 2 for unit in compressors)
    yield (
        'compressor_equation = "onishi2014" breaks the second law, and serves only to compare with the '
        f"paper: at the same inlets, real compressors take {amount(real, 'kW')}, not {amount(stated, 'kW')}"
    )


def _extrapolated_costs(case: Case, design: Design) -> Iterator[str]:
    sizes: dict[str, dict[str, float]] = {kind: {} for kind in COST_KINDS}
    for tag, unit in design.units.items():
        if not isinstance(unit, Valve):
            sizes[unit.type][tag] = unit.area if isinstance(unit, HeatUnit) else unit.power
        if isinstance(unit, Machine) and not unit.shaft and case.own_drive_law(unit.type):
            sizes[DRIVE_OF[unit.type]][f"the drive of {tag}"] = unit.power
    for kind, sized in sizes.items():
        if case.own_law(kind) or (fitted := fitted_range(kind)) is None:
            continue
        low, high = fitted
        symbol = "m²" if kind in HEAT_KINDS else "kW"
        outside = [
            f"{name} ({amount(size, symbol)})"
            for name, size in sized.items()
            if not 0.999 * low <= size <= 1.001 * high
        ]
        if outside:
            more = f" and {len(outside) - _MOST_NAMED} more" if len(outside) > _MOST_NAMED else ""
            yield (
                f"the default {kind} cost is fitted from {amount(low)} to {amount(high, symbol)}, so it is "
                f"extrapolated for {', '.join(outside[:_MOST_NAMED])}{more}; costs.{kind} can give your own"
            )
