"""Prove a case impossible before any solve, or warn about its data.

Each proof bounds what any design can do, with the verifier's tolerances in the design's favour. A case
that passes may still be impossible.
"""

from __future__ import annotations

from idaes_wen.case.model import Case
from idaes_wen.case.screening.doubts import doubts
from idaes_wen.case.screening.heat import heat_obstacles
from idaes_wen.case.screening.pressure import pressure_obstacles
from idaes_wen.case.screening.reach import Reach
from idaes_wen.case.screening.rules import rule_obstacles
from idaes_wen.errors import InfeasibleCase

__all__ = ["screen"]

_MOST_SHOWN = 30


def screen(case: Case) -> list[str]:
    """The case's warnings, those from reading it included. Raises `InfeasibleCase` if no design can exist."""
    reach = Reach(case)
    obstacles = [*pressure_obstacles(case, reach), *heat_obstacles(case, reach), *rule_obstacles(case, reach)]
    if obstacles:
        rest = [f"and {len(obstacles) - _MOST_SHOWN} more"] if len(obstacles) > _MOST_SHOWN else []
        lines = "".join(f"\n  - {obstacle}" for obstacle in obstacles[:_MOST_SHOWN] + rest)
        raise InfeasibleCase(f"the case is infeasible:{lines}")
    return [*case.warnings, *doubts(case)]
