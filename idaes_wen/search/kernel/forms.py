"""Sparse affine forms, from which the nonlinear program of a structure is made."""

from __future__ import annotations

from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.records import (
    MAX_TERMS,
    MAX_VARIABLES,
    TOLERANCE,
    UNBOUNDED,
    Form,
    Problem,
    Vector,
)


@compiled
def constant(problem: Problem, value: float) -> int:
    form = problem.forms[problem.form_count]
    form.value = form.origin = value
    form.start = form.stop = problem.term_count
    form.low, form.high, form.kelvin = -UNBOUNDED, UNBOUNDED, 0.0
    form.multiplier = form.penalty = 0.0
    form.nonlinear = form.active = False
    problem.form_count += 1
    return problem.form_count - 1


@compiled
def _add_term(problem: Problem, index: int, variable: int, slope: float) -> None:
    """To the newest form."""
    if problem.term_count == MAX_TERMS:
        problem.overflowed = True
        return
    term = problem.terms[problem.term_count]
    term.variable, term.slope = variable, slope
    problem.term_count += 1
    problem.forms[index].stop = problem.term_count


@compiled
def quantity(problem: Problem, value: float, reach: float, free: bool) -> int:
    """A new variable, or a constant if it is not free. A change of `reach` is worth about 1 K."""
    index, variable = constant(problem, value), problem.variable_count
    if free and variable == MAX_VARIABLES:
        problem.overflowed = True
    elif free:
        problem.x[variable], problem.reach[variable] = 0.0, reach
        problem.variable_count += 1
        _add_term(problem, index, variable, 1.0)
    return index


@compiled
def combination(problem: Problem, base: int, factor: float, addend: int) -> int:
    """base + factor · addend."""
    first, second = problem.forms[base], problem.forms[addend]
    index = constant(problem, first.value + factor * second.value)
    for term in problem.terms[first.start : first.stop]:
        _add_term(problem, index, term.variable, term.slope)
    for term in problem.terms[second.start : second.stop]:
        _add_term(problem, index, term.variable, factor * term.slope)
    return index


@compiled
def nonlinear_form(problem: Problem, free: bool) -> int:
    """A form with a term for every variable, in order. Make it after the last variable."""
    index = constant(problem, 0.0)
    problem.forms[index].nonlinear = True
    for variable in range(problem.variable_count if free else 0):
        _add_term(problem, index, variable, 0.0)
    return index


@compiled
def bound(problem: Problem, index: int, low: float, high: float, kelvin: float) -> None:
    form = problem.forms[index]
    form.low, form.high, form.kelvin = low, high, kelvin


@compiled
def varies(form: Form) -> bool:
    return form.stop > form.start


@compiled
def breach(form: Form) -> float:
    return max(0.0, form.low - form.value, form.value - form.high)


@compiled
def violation(form: Form) -> float:
    """In K, beyond the tolerance."""
    return max(0.0, form.kelvin * breach(form) - TOLERANCE)


@compiled
def dot(problem: Problem, form: Form, vector: Vector) -> float:
    total = 0.0
    for term in problem.terms[form.start : form.stop]:
        total += term.slope * vector[term.variable]
    return total


@compiled
def add_slopes(problem: Problem, index: int, factor: float, vector: Vector) -> None:
    form = problem.forms[index]
    for term in problem.terms[form.start : form.stop]:
        vector[term.variable] += factor * term.slope


@compiled
def restart(problem: Problem, index: int, value: float) -> None:
    """Give a nonlinear form a new value and no slopes."""
    form = problem.forms[index]
    form.value = value
    for term in problem.terms[form.start : form.stop]:
        term.slope = 0.0


@compiled
def chain_slopes(problem: Problem, target: int, factor: float, source: int) -> None:
    """Add to a nonlinear form the slopes of a quantity on which it depends by `factor`."""
    into, form = problem.forms[target], problem.forms[source]
    if varies(into):
        for term in problem.terms[form.start : form.stop]:
            problem.terms[into.start + term.variable].slope += factor * term.slope


@compiled
def add_multiple(target: Vector, factor: float, source: Vector, length: int) -> None:
    for place in range(length):
        target[place] += factor * source[place]


@compiled
def fill(target: Vector, value: float, length: int) -> None:
    for place in range(length):
        target[place] = value
