"""Check what the user hands over, then build and initialize the exported flowsheet."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel

from idaes_wen.case.model import Case
from idaes_wen.design import Design, load_design, verify
from idaes_wen.errors import InputError
from idaes_wen.export.builder import Builder
from idaes_wen.unit_models.host_states import vapour_phase


@dataclass(frozen=True)
class ExportedFlowsheet:
    """`units` is keyed by the design's tags, `feeds` and `products` by stream name.

    Motors and generators have no stock unit: see `flowsheet.shaft_surplus`.
    """

    model: Any
    flowsheet: Any
    units: dict[str, Any]
    feeds: dict[str, Any]
    products: dict[str, Any]


def export_flowsheet(
    case: Case,
    design: Design | str | os.PathLike[str],
    *,
    flowsheet: Any = None,
    property_packages: Mapping[str, Any] | None = None,
    compositions: Mapping[str, Mapping[str, float]] | None = None,
) -> ExportedFlowsheet:
    """The design as an initialized, square flowsheet of stock IDAES units joined by Arcs.

    Feeds, duties, outlet pressures, efficiencies and splits are fixed; temperatures, powers and areas follow.
    Streams run on `IdealGasParameterBlock`s, except those that `property_packages` names. Those packages
    belong to the model of `flowsheet`, which is built into, and `compositions` gives their mole fractions.
    """
    if not isinstance(design, Design):
        design = load_design(design)
    if not (verdict := verify(case, design)):
        raise InputError(f"the design cannot be exported, as it is not valid: {'; '.join(verdict.faults)}")
    packages = dict(property_packages or {})
    _check_packages(case, flowsheet, packages)
    fractions = _mole_fractions(packages, compositions or {})
    compresses = any(unit.type == "compressor" for unit in design.units.values())
    if compresses and case.machines.compressor_equation == "onishi2014":
        warnings.warn(
            "the onishi2014 compressor equation breaks the second law: its compressors are exported with "
            "the reciprocal of their efficiency, which is above 1",
            stacklevel=2,
        )
    model = ConcreteModel(name=case.name) if flowsheet is None else flowsheet.model()
    if flowsheet is None:
        flowsheet = model.fs = FlowsheetBlock(dynamic=False)
    builder = Builder(case, design, flowsheet, packages, fractions)
    builder.build()
    builder.initialize()
    return ExportedFlowsheet(model, flowsheet, builder.units, builder.feeds, builder.products)


def _check_packages(case: Case, flowsheet: Any, packages: dict[str, Any]) -> None:
    if flowsheet is not None and (flowsheet.config.dynamic or len(flowsheet.time) != 1):
        raise InputError(f"{flowsheet.name} must be a steady-state flowsheet with one time point")
    for name, package in packages.items():
        if name not in case.stream:
            raise InputError(f"property_packages names {name!r}; the streams are {', '.join(case.stream)}")
        if flowsheet is None or package.model() is not flowsheet.model():
            raise InputError(f"pass a flowsheet of the model that holds the property package of {name}")
        if case.stream[name].flow is None:
            raise InputError(
                f"stream {name} needs flow and cp, not heat_capacity_flow alone, for its package"
            )
        vapour_phase(package, name)


def _mole_fractions(
    packages: dict[str, Any], compositions: Mapping[str, Mapping[str, float]]
) -> dict[str, dict[str, float]]:
    if stray := sorted(compositions.keys() - packages.keys()):
        raise InputError(f"compositions names {', '.join(stray)}, which property_packages does not")
    fractions = {}
    for name, package in packages.items():
        components = list(package.component_list)
        given = dict(compositions.get(name) or ({components[0]: 1.0} if len(components) == 1 else {}))
        known = all(component in components and share >= 0 for component, share in given.items())
        if not known or not math.isclose(total := sum(given.values()), 1, abs_tol=1e-3):
            raise InputError(
                f"compositions[{name!r}] is {given}, expected mole fractions of {', '.join(components)} "
                "that sum to 1"
            )
        fractions[name] = {component: share / total for component, share in given.items()}
    return fractions
