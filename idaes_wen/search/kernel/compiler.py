"""How the kernel is compiled, and the shared formulas that it may call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from idaes_wen import physics

_F = TypeVar("_F", bound=Callable[..., Any])

# The kernel allocates nothing, so it runs without reference counting. Fast math stays off: it would let
# freshly compiled and cached code round differently, and a seed would no longer fix the result.
OPTIONS = {"_nrt": False, "error_model": "numpy"}


def compiled(function: _F) -> _F:
    """For functions that only compiled code calls. Leaving out Python's entry halves the compile time."""
    return cast(_F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function))


def shared(function: _F) -> _F:
    """For functions that stay plain Python and that compiled code calls too."""
    return cast(_F, register_jitable(**OPTIONS)(function))


for _formula in (
    physics.chen_mean,
    physics.heat_resistance,
    physics.installed_cost,
    physics.log_mean,
    physics.machine_pressure_ratio,
    physics.machine_temperature_ratio,
    physics.mean_difference,
    physics.positive_part,
    physics.valve_temperature_change,
):
    shared(_formula)
