"""Python's one way into the kernel, compiled once and then read from Numba's cache."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

from idaes_wen import physics
from idaes_wen.search.kernel.compiler import OPTIONS
from idaes_wen.search.kernel.records import CHAIN, PLANT, Chain, Plant
from idaes_wen.search.kernel.walk import walk

Walk = Callable[[Plant, Chain, int, float, int], None]
_SIGNATURE = (numba.from_dtype(PLANT), numba.from_dtype(CHAIN), numba.int64, numba.float64, numba.int64)


@cache
def _dispatcher() -> Any:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(physics.__file__)]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()

    def run(plant: Plant, chain: Chain, steps: int, temperature: float, seed: int) -> None:
        # Numba watches only this file for changes, but keys its cache on closure variables too.
        _ = digest
        walk(plant, chain, steps, temperature, seed)

    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(run)
    except RuntimeError:  # no writable folder for a cache
        return numba.njit(nogil=True, **OPTIONS)(run)


def load() -> Walk:
    """`walk`, callable from any thread without the interpreter lock."""
    return _dispatcher().compile(_SIGNATURE)


def is_ready() -> bool:
    """Whether `load` will return at once, with nothing to compile."""
    dispatcher = _dispatcher()
    return bool(dispatcher.overloads or dispatcher._cache.load_overload(_SIGNATURE, dispatcher.targetctx))
