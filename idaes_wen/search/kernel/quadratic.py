"""The quadratic subproblem, by a dual active-set method.

Every limit is a very stiff spring, not a wall. So balances that repeat each other need no special care,
and limits that contradict each other give the step that breaks them least.
"""

from __future__ import annotations

from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.forms import add_multiple, dot, fill
from idaes_wen.search.kernel.records import MAX_ACTIVE, NONE, Form, Problem, Solver, Vector

_GIVE = 2e-7  # K of violation for a multiplier of one cost unit per K
_KEPT = 1e-6  # K


@compiled
def solve_step(problem: Problem, solver: Solver, patience: float, first: bool) -> bool:
    """Find `solver.step` and each limit's multiplier. Gives up once limits must yield `patience` K."""
    count = problem.variable_count
    fill(solver.free_step, 0.0, count)
    for variable in range(count):
        add_multiple(solver.free_step, -problem.gradient[variable], solver.inverse_hessian[variable], count)
    _guess_active_limits(problem, solver, first)
    for _ in range(20 + 6 * count):
        _solve_for_multipliers(solver)
        blocking = _advance_multipliers(solver)
        if blocking != NONE:
            _release(problem, solver, blocking)
            continue
        _take_stock(problem, solver)
        if not solver.shortfall <= patience:
            return False
        if not _hold_most_broken(problem, solver):
            return True
    return False


@compiled
def _guess_active_limits(problem: Problem, solver: Solver, first: bool) -> None:
    """Those of the last step; at first, those that the point sits on."""
    solver.active_count = 0
    for slot in range(MAX_ACTIVE):
        solver.active[slot].slot = slot
    for index in problem.limits[: problem.limit_count]:
        form = problem.forms[index]
        multiplier, form.multiplier, form.active = form.multiplier, 0.0, False
        near = 1e-2 / form.kelvin if first else -1.0
        if form.low == form.high:
            _hold(problem, solver, index, 0.0)
        elif multiplier > 0 or abs(form.value - form.high) < near:
            _hold(problem, solver, index, 1.0)
        elif multiplier < 0 or abs(form.value - form.low) < near:
            _hold(problem, solver, index, -1.0)


@compiled
def respond(problem: Problem, solver: Solver, form: Form, response: Vector) -> None:
    """The inverse Hessian times the form's slopes."""
    fill(response, 0.0, problem.variable_count)
    for term in problem.terms[form.start : form.stop]:
        if term.slope != 0:
            add_multiple(response, term.slope, solver.inverse_hessian[term.variable], problem.variable_count)


@compiled
def _hold(problem: Problem, solver: Solver, index: int, sign: float) -> bool:
    """Add a row to the LDLᵀ factors. `sign` is 1 at an upper bound, -1 at a lower, 0 for a balance."""
    size, form = solver.active_count, problem.forms[index]
    if size == MAX_ACTIVE:
        return False
    limit = solver.active[size]
    limit.form, limit.sign, limit.multiplier, form.active = index, sign, 0.0, True
    limit.excess = form.value + dot(problem, form, solver.free_step) - (form.high if sign > 0 else form.low)
    response, row = solver.responses[limit.slot], solver.factor[size]
    respond(problem, solver, form, response)
    pivot = dot(problem, form, response)
    for earlier in range(size):
        entry, above = (
            dot(problem, form, solver.responses[solver.active[earlier].slot]),
            solver.factor[earlier],
        )
        for before in range(earlier):
            entry -= above[before] * solver.column[before]
        solver.column[earlier], row[earlier] = entry, entry / solver.pivots[earlier]
        pivot -= entry * row[earlier]
    solver.pivots[size] = max(pivot, 0.0) + _GIVE / form.kelvin**2
    solver.active_count += 1
    return True


@compiled
def _release(problem: Problem, solver: Solver, place: int) -> None:
    """Take a row out, and mend the factors below it by a rank-one update."""
    form, slot = problem.forms[solver.active[place].form], solver.active[place].slot
    form.active, form.multiplier = False, 0.0
    weight, size = solver.pivots[place], solver.active_count - 1
    for row in range(place, size):
        solver.active[row], solver.pivots[row] = solver.active[row + 1], solver.pivots[row + 1]
        solver.column[row] = solver.factor[row + 1, place]
        for column in range(row):
            solver.factor[row, column] = solver.factor[row + 1, column + (column >= place)]
    solver.active[size].slot, solver.active_count = slot, size
    for column in range(place, size):
        entry, old = solver.column[column], solver.pivots[column]
        solver.pivots[column] = old + weight * entry * entry
        gain = weight * entry / solver.pivots[column]
        weight *= old / solver.pivots[column]
        for row in range(column + 1, size):
            solver.column[row] -= entry * solver.factor[row, column]
            solver.factor[row, column] += gain * solver.column[row]


@compiled
def _solve_for_multipliers(solver: Solver) -> None:
    """Leaves in `solver.column` the multipliers that hold every active limit at its bound."""
    size, wanted = solver.active_count, solver.column
    for row in range(size):
        entry, factors = solver.active[row].excess, solver.factor[row]
        for before in range(row):
            entry -= factors[before] * wanted[before]
        wanted[row] = entry
    for row in range(size):
        wanted[row] /= solver.pivots[row]
    for row in range(size - 1, 0, -1):
        add_multiple(wanted, -wanted[row], solver.factor[row], row)


@compiled
def _advance_multipliers(solver: Solver) -> int:
    """Move toward the wanted multipliers until one would change sign, and name that limit."""
    fraction, blocking = 1.0, NONE
    for place in range(solver.active_count):
        limit, wanted = solver.active[place], solver.column[place]
        if limit.sign * wanted < 0:
            allowed = limit.multiplier / (limit.multiplier - wanted)
            if allowed <= fraction:
                fraction, blocking = allowed, place
    for place in range(solver.active_count):
        limit = solver.active[place]
        limit.multiplier += fraction * (solver.column[place] - limit.multiplier)
    return blocking


@compiled
def _take_stock(problem: Problem, solver: Solver) -> None:
    """The step and the shortfall that follow from the multipliers."""
    count = problem.variable_count
    fill(solver.step, 0.0, count)
    add_multiple(solver.step, 1.0, solver.free_step, count)
    solver.shortfall = 0.0
    for limit in solver.active[: solver.active_count]:
        form = problem.forms[limit.form]
        form.multiplier = limit.multiplier
        add_multiple(solver.step, -limit.multiplier, solver.responses[limit.slot], count)
        solver.shortfall += _GIVE * abs(limit.multiplier) / form.kelvin


@compiled
def _hold_most_broken(problem: Problem, solver: Solver) -> bool:
    worst, worst_index, sign = _KEPT, NONE, 0.0
    for index in problem.limits[: problem.limit_count]:
        form = problem.forms[index]
        if not form.active:
            value = form.value + dot(problem, form, solver.step)
            broken = form.kelvin * max(value - form.high, form.low - value)
            if broken > worst:
                worst, worst_index, sign = broken, index, 1.0 if value > form.high else -1.0
    return worst_index != NONE and _hold(problem, solver, worst_index, sign)
