"""Linear models of a problem's nonlinear rows, fit for predicting the effect of a change of structure.

A tangent misleads where equipment comes or goes. A concave cost is infinitely steep at zero size, and
its tangent at a real size does not return to zero. So a size that is switched off gets a secant, and one
that is on gets a term in its switch that makes the model exact when it goes off.
"""

from __future__ import annotations

import math
from collections import defaultdict

from idaes_wen.solve.algebra import Point, Problem, Row

_ZERO = 1e-7

Switch = tuple[int, ...]  # binaries, of which one must be 1 for a size to be above zero


def find_switches(problem: Problem) -> dict[int, Switch]:
    """The sizes that a row of the form `size <= M * binary` switches off."""
    switches: dict[int, Switch] = {}
    for row in problem.rows:
        for sign, limit in ((1, row.upper), (-1, row.lower)):
            if row.nonlinear is not None or abs(limit) > _ZERO:
                continue
            sizes = [i for i, factor in row.linear.items() if sign * factor > 0]
            switch = tuple(sorted(row.linear.keys() - sizes))
            if (
                switch
                and problem.binaries.issuperset(switch)
                and all(problem.bounds[i][0] == 0 for i in sizes)
            ):
                for i in sizes:
                    if i not in problem.binaries and len(switch) < len(switches.get(i, (*switch, i))):
                        switches[i] = switch
    return switches


def linearize(
    problem: Problem, row: Row, point: Point, switches: dict[int, Switch], reach: float
) -> Row | None:
    """`reach` is the share of its range over which the secant of an absent size is taken."""
    value = row.nonlinear_value(point)
    if math.isnan(value):
        return None
    slopes: dict[int, float] = {}
    present: dict[Switch, list[int]] = defaultdict(list)
    for i in row.inputs:
        lower, upper = problem.bounds[i]
        absent = i not in problem.binaries and lower == 0 and point[i] < _ZERO and math.isfinite(upper)
        slopes[i] = problem.slope(row, point, i, reach * upper if absent else None)
        if i in switches and not absent and sum(point[y] for y in switches[i]) == 1:
            present[switches[i]].append(i)
    constant = value - sum(slope * point[i] for i, slope in slopes.items())
    for switch, sizes in present.items():
        off = dict.fromkeys([*sizes, *(y for y in switch if y in row.inputs)], 0.0)
        predicted = value - sum(slopes[i] * point[i] for i in off)
        error = row.nonlinear_value(point, off) - predicted
        if abs(error) > 1e-6 * max(1.0, abs(value)):
            constant += error
            slopes |= {y: slopes.get(y, 0.0) - error for y in switch}
    for i, factor in row.linear.items():
        slopes[i] = slopes.get(i, 0.0) + factor
    linear = {i: slope for i, slope in slopes.items() if abs(slope) > 1e-9}
    return Row(row.lower - constant, row.upper - constant, linear) if linear else None
