"""Good structures fast, without Pyomo. Numba is imported only when a search begins."""

from idaes_wen.search.api import SearchOutcome, construct, find_baseline, search

__all__ = ["SearchOutcome", "construct", "find_baseline", "search"]
