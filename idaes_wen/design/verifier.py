"""Check a design against its case from first principles, whoever made it."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from idaes_wen import physics
from idaes_wen.case.model import Case, MatchRules
from idaes_wen.design import tolerances as tol
from idaes_wen.design.costs import capital_cost, operating_cost, utility_of
from idaes_wen.design.file import load_design
from idaes_wen.design.model import Design, Drive, HeatUnit, Machine
from idaes_wen.design.stream_checks import side_ends, stream_faults
from idaes_wen.design.tolerances import above, below, differ, scaled
from idaes_wen.design.wiring import wiring_faults
from idaes_wen.design.wording import amount, count


@dataclass(frozen=True)
class Verdict:
    """True when the design is valid. `tac` is its recomputed cost; a malformed design has none."""

    faults: list[str]
    tac: float | None

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def well_formed(self) -> bool:
        """Whether the design can be traced, costed and drawn, valid or not."""
        return self.tac is not None

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if self.valid:
            return f"valid: total annualized cost {amount(self.tac or 0.0, '$/y')}"
        return "\n  - ".join([f"invalid: {count(len(self.faults), 'fault')}", *self.faults])


def verify(case: Case, design: Design | str | os.PathLike[str]) -> Verdict:
    """Check the physics, the case's limits and rules, and the cost, of a design or a design file.

    The exchangers need not follow the stage-wise order. A file that cannot be read raises `InputError`.
    """
    if not isinstance(design, Design):
        design = load_design(design)
    if faults := wiring_faults(case, design):
        return Verdict(faults, None)
    for stream in case.streams:
        faults += stream_faults(case, design, stream)
    for tag, unit in design.units_of(HeatUnit).items():
        faults += _utility_faults(case, tag, unit)
        faults += _transfer_faults(case, tag, unit)
    faults += _shaft_faults(case, design)
    faults += _match_faults(case, design)
    terms = [case.economics.annualization * capital_cost(case, unit) for unit in design.units.values()]
    terms += [operating_cost(case, unit) for unit in design.units.values()]
    tac = float(sum(terms))
    # Sold power can bring the total near zero, so the tolerance follows the size of its terms.
    if differ(design.tac, tac, tol.RELATIVE * sum(map(abs, terms)) + 1e-9):
        faults.append(
            f"the stated cost is {amount(design.tac, '$/y')}, but the units cost {amount(tac, '$/y')}"
        )
    return Verdict(list(dict.fromkeys(faults)), tac)


def verify_baseline(case: Case, design: Design) -> Verdict:
    """As `verify`, without the shaft counts and match rules, which do not apply to a baseline."""
    rules = replace(case.superstructure, shafts=len(design.shafts), min_shafts=0)
    return verify(replace(case, superstructure=rules, matches=MatchRules()), design)


def _utility_faults(case: Case, tag: str, unit: HeatUnit) -> Iterator[str]:
    if (name := utility_of(unit)) is None:
        return
    utility = case.utility[name]
    inlet, outlet = side_ends(unit, utility.kind)
    if differ(inlet, utility.t_in, tol.KELVIN) or differ(outlet, utility.t_out, tol.KELVIN):
        yield (
            f"{unit.type} {tag} takes {name} from {amount(inlet)} to {amount(outlet, 'K')}, "
            f"but it goes from {amount(utility.t_in)} to {amount(utility.t_out, 'K')}"
        )


def _transfer_faults(case: Case, tag: str, unit: HeatUnit) -> Iterator[str]:
    subject, limits = f"{unit.type} {tag} ({unit.hot} to {unit.cold})", case.limits
    closest, least = min(unit.approaches), limits.min_approach
    if closest <= 0:
        yield (
            f"{subject} has a temperature cross of {amount(abs(closest), 'K')}, "
            f"where an approach of {amount(least, 'K')} is needed (limits.min_approach)"
        )
        return
    tolerance = scaled(tol.KELVIN, least)
    yield from below(f"{subject} has an approach of", closest, least, tolerance, "K", "limits.min_approach")
    resistance = physics.heat_resistance(case.film_coefficient(unit.hot), case.film_coefficient(unit.cold))
    mean = physics.mean_difference(*unit.approaches, case.superstructure.lmtd == "exact")
    needed = unit.duty * resistance / max(mean, 1e-100)
    if differ(unit.area, needed, tol.AREA_RELATIVE * needed):
        yield f"{subject} has {amount(unit.area, 'm²')}, but its duty needs {amount(needed, 'm²')}"
    if (most := limits.max_area) is not None:
        yield from above(f"{subject} has", unit.area, most, tol.RELATIVE * most, "m²", "limits.max_area")


def _shaft_faults(case: Case, design: Design) -> Iterator[str]:
    mounted: dict[str, list[Machine | Drive]] = defaultdict(list)
    for unit in design.units.values():
        if isinstance(unit, Machine | Drive) and unit.shaft:
            mounted[unit.shaft].append(unit)
    for name, units in mounted.items():
        machines = sum(isinstance(unit, Machine) for unit in units)
        if not machines:
            yield f"shaft {name} has a {units[0].type} but no compressor or turbine"
        if len(units) - machines > 1:
            yield f"shaft {name} has more than one motor or generator"
        if (most := case.limits.machines_per_shaft) is not None and machines > most:
            yield f"shaft {name} has {count(machines, 'machine')}, but limits.machines_per_shaft is {most}"
        yield from _shaft_balance(name, units)
    used, rules = len(design.shafts), case.superstructure
    if used > rules.shafts:
        yield f"the design has {count(used, 'shaft')}, but superstructure.shafts is {rules.shafts}"
    if used < rules.min_shafts:
        yield f"the design has {count(used, 'shaft')}, but superstructure.min_shafts is {rules.min_shafts}"


def _shaft_balance(name: str, units: list[Machine | Drive]) -> Iterator[str]:
    given = sum(unit.power for unit in units if unit.type in ("turbine", "motor"))
    taken = sum(unit.power for unit in units if unit.type in ("compressor", "generator"))
    if differ(given, taken, scaled(tol.SHAFT_KW, min(unit.power for unit in units))):
        yield (
            f"shaft {name} is out of balance by {amount(abs(given - taken), 'kW')}: "
            f"it receives {amount(given, 'kW')} and gives {amount(taken, 'kW')}"
        )


def _match_faults(case: Case, design: Design) -> Iterator[str]:
    heat_units = design.units_of(HeatUnit)
    for tag, unit in heat_units.items():
        if case.matches.forbids(unit.hot, unit.cold):
            yield f"{unit.type} {tag} joins {unit.hot} and {unit.cold}, which matches.forbidden rules out"
    joined = {frozenset((unit.hot, unit.cold)) for unit in heat_units.values()}
    for a, b in case.matches.required:
        if frozenset((a, b)) not in joined:
            yield f"nothing joins {a} and {b}, which matches.required asks for"
