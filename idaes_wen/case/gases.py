"""Real gases, through CoolProp. States are in K, kPa, kJ/kg and kJ/(kg K)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, NamedTuple

from idaes_wen.case.faults import Unusable, shown, suggestion
from idaes_wen.physics import GAS_CONSTANT

Composition = Mapping[str, float]

_MOST_COMPONENTS = 25
_COMMON_NAMES = {
    "Air": "", "Ammonia": "nh3", "Argon": "ar", "CarbonDioxide": "co2", "CarbonMonoxide": "co",
    "Ethane": "c2h6 c2", "Ethylene": "c2h4 ethene", "Helium": "he", "Hydrogen": "h2",
    "HydrogenSulfide": "h2s hydrogensulphide", "IsoButane": "ibutane ic4", "Isopentane": "ipentane ic5",
    "Methane": "ch4 c1", "n-Butane": "butane nc4", "n-Hexane": "hexane nc6", "n-Pentane": "pentane nc5",
    "n-Propane": "propane c3h8 c3", "Neon": "ne", "Nitrogen": "n2", "Oxygen": "o2",
    "Propylene": "c3h6 propene", "SulfurDioxide": "so2 sulphurdioxide", "Water": "h2o steam",
}  # fmt: skip
_AIR = {"Nitrogen": 0.7812, "Oxygen": 0.2096, "Argon": 0.0092}  # CoolProp's air does not mix
_SHARE = re.compile(r"\s*(.+?)\s*[:=\s]\s*([0-9]*\.?[0-9]+)\s*%?\s*")


class GasError(Unusable):
    """CoolProp is missing, or has no answer for this gas at this state."""


class GasConstants(NamedTuple):
    cp: float
    gamma: float
    joule_thomson: float


def composition(value: Any) -> dict[str, float]:
    """CoolProp's fluid names with mole fractions, from a name, a table or "methane 0.9; ethane 0.1"."""
    shares = _shares_in(value) if isinstance(value, str) and len(value) < 1000 else value
    if not isinstance(shares, Mapping) or not 0 < len(shares) <= _MOST_COMPONENTS:
        raise Unusable("expected a gas name, or mole fractions such as { methane = 0.9, ethane = 0.1 }")
    if any(type(share) not in (int, float) or not 0 <= share <= 100 for share in shares.values()):
        raise Unusable("expected mole fractions from 0 to 1")
    total = sum(shares.values())
    if not any(math.isclose(total, whole, rel_tol=0.005) for whole in (1, 100)):
        raise Unusable(f"expected mole fractions that add up to 1 or to 100, not to {total:g}")
    total = 1 if math.isclose(total, 1) else total
    present = {name: share / total for name, share in shares.items() if share}
    fractions: dict[str, float] = {}
    for name, share in present.items():
        fluid = _fluid(str(name))
        for part, within in (_AIR if fluid == "Air" and len(present) > 1 else {fluid: 1.0}).items():
            fractions[part] = fractions.get(part, 0.0) + share * within
    return fractions


def constants(gas: Composition, t_in: float, t_out: float, p_in: float, p_out: float) -> GasConstants:
    """The constant properties that stand for the gas between a stream's ends.

    cp and gamma are the ideal gas's at the mean temperature, so that they imply the true molar mass. At
    constant pressure, cp is the real enthalpy change per kelvin. The valve is taken at the mean pressure.
    """
    with _state(gas) as state:
        state.update(_coolprop().DmolarT_INPUTS, 1e-6, (t_in + t_out) / 2)
        cp = state.cp0mass() / 1000
        gamma = cp / (cp - GAS_CONSTANT / (1000 * state.molar_mass()))
    if p_in == p_out:
        ends = [_phase_enthalpy(gas, t, p_in) for t in (t_in, t_out)]
        return GasConstants((ends[1] - ends[0]) / (t_out - t_in), gamma, 0.0)
    if p_out > p_in:
        return GasConstants(cp, gamma, 0.0)
    library = _coolprop()
    with _state(gas, t_in, (p_in + p_out) / 2) as state:
        return GasConstants(
            cp, gamma, 1000 * state.first_partial_deriv(library.iT, library.iP, library.iHmass)
        )


def enthalpy(gas: Composition, t: float, p: float) -> float:
    """Of the vapour, also a little below its dew point: ask `condenses` first."""
    with _state(gas, t, p) as state:
        return state.hmass() / 1000


def entropy(gas: Composition, t: float, p: float) -> float:
    with _state(gas, t, p) as state:
        return state.smass() / 1000


def isentropic_outlet(gas: Composition, t_in: float, p_in: float, p_out: float) -> float:
    """The vapour's temperature after a reversible adiabatic change of pressure."""
    wanted, t = entropy(gas, t_in, p_in), t_in
    steps = 8  # each starts near its answer, and so stays on the vapour side
    for step in range(1, steps + 1):
        p = p_in * (p_out / p_in) ** (step / steps)
        for _ in range(6 if step == steps else 1):
            with _state(gas, t, p) as state:
                t *= math.exp((1000 * wanted - state.smass()) / state.cpmass())
    return t


def dew_point(gas: Composition, p: float) -> float | None:
    """The temperature below which liquid forms; none above the critical pressure or where none is found."""
    _coolprop()
    try:
        with _state(gas) as state:
            state.unspecify_phase()
            state.update(_coolprop().PQ_INPUTS, 1000 * p, 1)
            liquid = state.saturated_liquid_keyed_output(_coolprop().iDmolar)
            # A mixture's flash can end on two identical phases, which is no dew point.
            return state.T() if state.T() > 0 and liquid > 1.05 * state.rhomolar() else None
    except GasError:
        return None


def condenses(gas: Composition, t: float, p: float) -> bool:
    dew = dew_point(gas, p)
    return dew is not None and t < dew


def _phase_enthalpy(gas: Composition, t: float, p: float) -> float:
    """In whichever phase is stable."""
    if not condenses(gas, t, p):
        return enthalpy(gas, t, p)
    with _state(gas) as state:
        state.unspecify_phase()
        state.update(_coolprop().PT_INPUTS, 1000 * p, t)
        return state.hmass() / 1000


def _shares_in(text: str) -> dict[str, float]:
    matches = [_SHARE.fullmatch(part[:80]) for part in re.split(r"[;,+]", text)]
    shares = {match[1]: float(match[2]) for match in matches if match}
    return shares if len(shares) == len(matches) > 1 else {text: 1.0}


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold().translate(str.maketrans("₂₃₄₆₈", "23468"))


def _fluid(name: str) -> str:
    for fluid, others in _COMMON_NAMES.items():
        if _folded(name) in (_folded(fluid), *others.split()):
            return fluid
    fluids = _coolprop().get_global_param_string("FluidsList").split(",")
    for fluid in fluids:
        if _folded(name) == _folded(fluid):
            return fluid
    hint = suggestion(name, [*_COMMON_NAMES, *fluids])
    raise Unusable(f"but CoolProp has no fluid {shown(name)} (give a mixture by mole fractions); {hint}")


@cache
def _coolprop() -> Any:
    try:
        from CoolProp import CoolProp
    except ImportError:
        raise GasError(
            "which needs CoolProp: run pip install 'idaes-wen[gases]', or give cp and gamma in place of gas"
        ) from None
    return CoolProp


@lru_cache(maxsize=64)
def _mixture(fractions: tuple[tuple[str, float], ...]) -> Any:
    state = _coolprop().AbstractState("HEOS", "&".join(name for name, _ in fractions))
    if len(fractions) > 1:
        state.set_mole_fractions([fraction for _, fraction in fractions])
    return state


@contextmanager
def _state(gas: Composition, t: float | None = None, p: float = 0.0) -> Iterator[Any]:
    """CoolProp's state object, at `t` and `p` if given, with its failures turned into `GasError`."""
    library = _coolprop()
    try:
        state = _mixture(tuple(gas.items()))
        state.specify_phase(library.iphase_gas)
        if t is not None:
            if len(gas) == 1 and 1000 * p > state.p_critical():
                state.unspecify_phase()
            state.update(library.PT_INPUTS, 1000 * p, t)
        yield state
    except (ValueError, RuntimeError, ArithmeticError) as error:
        at = f" as a vapour at {t:.5g} K and {p:.5g} kPa" if t is not None else ""
        raise GasError(f"but CoolProp cannot evaluate this gas{at} ({str(error)[:120]})") from None
