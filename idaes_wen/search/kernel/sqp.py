"""The best duties and powers for one structure, by sequential quadratic programming.

Most structures that the walk proposes are poor, so the solver quits as soon as its model says that the
cost cannot get under the ceiling.
"""

from __future__ import annotations

from idaes_wen.search.kernel.compiler import compiled
from idaes_wen.search.kernel.evaluation import VANISHING, approach_stiffness, evaluate
from idaes_wen.search.kernel.forms import add_multiple, add_slopes, breach, dot, fill, violation
from idaes_wen.search.kernel.quadratic import respond, solve_step
from idaes_wen.search.kernel.records import TOLERANCE, UNBOUNDED, Network, Plant, Problem, Solver, Vector
from idaes_wen.search.kernel.statement import smaller_flow

SOLVED, SHRUNK, HOPELESS = 0, 1, 2
PRECISE = 1e-8  # the gap of a final solve
_SOFTNESS = 1e4  # K² per cost unit: the first model's inverse curvature where no area resists


@compiled
def minimize(
    plant: Plant, network: Network, problem: Problem, solver: Solver, ceiling: float, gap: float
) -> int:
    """Stops within about `gap` of a local minimum, or when a unit has shrunk to nothing.

    With an unbounded ceiling it goes on through infeasibility, to the point of least violation.
    """
    # A move leaves temperatures crossed. Costed as they stand, the first step would only reach the least
    # approach, whose huge area makes a good structure look hopeless. So that step sees ordinary approaches.
    floor = 0.7 * plant.min_approach
    problem.approach_floor = max(floor, 0.5 * network.usual_approach) if gap > PRECISE else floor
    evaluate(plant, network, problem, True)
    for iteration in range(30 if gap > PRECISE else 100):
        if iteration < 2:
            _estimate_curvature(network, problem, solver)
        patience = UNBOUNDED if ceiling >= UNBOUNDED else 1.0 if iteration == 0 else 0.01
        if not solve_step(problem, solver, patience, iteration == 0):
            if ceiling >= UNBOUNDED and problem.approach_floor == floor:
                break
            problem.cost = UNBOUNDED
            return HOPELESS
        slope, bend, largest_breach = _examine_step(problem, solver)
        softened = problem.approach_floor > floor
        if not softened and largest_breach < min(0.3 * TOLERANCE, 100 * gap) and bend < 2 * gap:
            break
        # Concave costs fall further than the model says: allow three times its gain, and more at first.
        hope = problem.cost + slope - 0.5 * bend - 0.2 / (1 + iteration) ** 2
        if solver.shortfall < TOLERANCE and hope - _vanishing_cost(network, problem, solver) > ceiling:
            problem.cost = hope
            return HOPELESS
        if softened:
            add_multiple(problem.x, 1.0, solver.step, problem.variable_count)
            problem.approach_floor = floor
            evaluate(plant, network, problem, True)
        else:
            length = _line_search(plant, network, problem, solver, slope)
            if length == 0 or (solver.shortfall > TOLERANCE and iteration > 5):
                break
            _learn_curvature(problem, solver, length, bend)
        if iteration == 0:
            _fix_drive_directions(plant, network, problem)
        elif _has_vanished_unit(plant, network, problem):
            return SHRUNK
    return SOLVED


@compiled
def total_violation(problem: Problem) -> float:
    total = 0.0
    for form in problem.forms[: problem.form_count]:
        total += violation(form)
    return total


@compiled
def _estimate_curvature(network: Network, problem: Problem, solver: Solver) -> None:
    """A soft spring on every variable, stiffened where an area grows as its approach closes."""
    count = problem.variable_count
    for variable in range(count):
        fill(solver.inverse_hessian[variable], 0.0, count)
        solver.inverse_hessian[variable, variable] = _SOFTNESS * problem.reach[variable] ** 2
    for exchanger in network.exchangers[: network.exchanger_count]:
        for index in exchanger.approach_forms:
            form = problem.forms[index]
            if form.stop > form.start:
                stiffness = approach_stiffness(exchanger, max(form.value, problem.approach_floor))
                respond(problem, solver, form, solver.image)
                weight = -stiffness / (1 + stiffness * dot(problem, form, solver.image))
                for variable in range(count):
                    add_multiple(
                        solver.inverse_hessian[variable], weight * solver.image[variable], solver.image, count
                    )


@compiled
def _lagrangian_slopes(problem: Problem, solver: Solver, into: Vector) -> None:
    fill(into, 0.0, problem.variable_count)
    add_multiple(into, 1.0, problem.gradient, problem.variable_count)
    for limit in solver.active[: solver.active_count]:
        add_slopes(problem, limit.form, limit.multiplier, into)


@compiled
def _inner(a: Vector, b: Vector, length: int) -> float:
    total = 0.0
    for place in range(length):
        total += a[place] * b[place]
    return total


@compiled
def _examine_step(problem: Problem, solver: Solver) -> tuple[float, float, float]:
    """The cost's slope and bend along the step, and the worst breach that the step could mend."""
    count = problem.variable_count
    _lagrangian_slopes(problem, solver, solver.last_pull)
    slope, bend = _inner(problem.gradient, solver.step, count), -_inner(solver.last_pull, solver.step, count)
    largest_breach = 0.0
    for index in problem.limits[: problem.limit_count]:
        form = problem.forms[index]
        largest_breach = max(largest_breach, form.kelvin * breach(form))
        needed = 1.5 * abs(form.multiplier) + 1e-4 * form.kelvin
        form.penalty = max(needed, (form.penalty + needed) / 2)
    return slope, bend, largest_breach - solver.shortfall


@compiled
def _penalty(problem: Problem) -> float:
    total = 0.0
    for index in problem.limits[: problem.limit_count]:
        total += problem.forms[index].penalty * breach(problem.forms[index])
    return total


@compiled
def _line_search(plant: Plant, network: Network, problem: Problem, solver: Solver, slope: float) -> float:
    """Backtrack on cost plus penalties. Returns the length taken, 0 if none helps."""
    penalty = _penalty(problem)
    start, descent = problem.cost + penalty, min(slope - penalty, 0.0)
    taken, length = 0.0, 1.0
    for _ in range(6):
        add_multiple(problem.x, length - taken, solver.step, problem.variable_count)
        taken = length
        evaluate(plant, network, problem, False)
        rise = problem.cost + _penalty(problem) - start
        if rise <= 1e-9:
            return length
        length *= min(0.6, max(0.15, -0.5 * descent * length / (rise - descent * length)))
    add_multiple(problem.x, -taken, solver.step, problem.variable_count)
    evaluate(plant, network, problem, False)
    return 0.0


@compiled
def _learn_curvature(problem: Problem, solver: Solver, length: float, bend: float) -> None:
    """Powell's damped BFGS update, on the inverse Hessian."""
    count, step, change, image = problem.variable_count, solver.step, solver.pull, solver.image
    if bend <= 1e-14 or solver.shortfall > TOLERANCE:
        return
    _lagrangian_slopes(problem, solver, change)
    for variable in range(count):
        change[variable] = (change[variable] - solver.last_pull[variable]) / length
    seen = _inner(change, step, count)
    if seen < 0.2 * bend:
        trust = 0.8 * bend / (bend - seen)
        for variable in range(count):
            change[variable] = trust * change[variable] - (1 - trust) * solver.last_pull[variable]
        seen = 0.2 * bend
    fill(image, 0.0, count)
    for variable in range(count):
        add_multiple(image, change[variable], solver.inverse_hessian[variable], count)
    along = (1 + _inner(change, image, count) / seen) / seen
    for variable in range(count):
        row = solver.inverse_hessian[variable]
        add_multiple(row, along * step[variable] - image[variable] / seen, step, count)
        add_multiple(row, -step[variable] / seen, image, count)


@compiled
def _fix_drive_directions(plant: Plant, network: Network, problem: Problem) -> None:
    """The first step chooses between motor and generator. The cusp between them would stall later ones."""
    for shaft in network.shafts[: plant.shaft_count]:
        form = problem.forms[shaft.surplus_form]
        if shaft.driven and form.value > 0:
            form.low = 0.0
        elif shaft.driven:
            form.high = 0.0


@compiled
def _has_vanished_unit(plant: Plant, network: Network, problem: Problem) -> bool:
    for exchanger in network.exchangers[: network.exchanger_count]:
        if problem.forms[exchanger.duty_form].value < VANISHING * smaller_flow(plant, exchanger):
            return True
    return False


@compiled
def _vanishing_cost(network: Network, problem: Problem, solver: Solver) -> float:
    """What the exchangers that the step shrinks by half or more cost at the least: it may yet be saved."""
    total = 0.0
    for exchanger in network.exchangers[: network.exchanger_count]:
        form = problem.forms[exchanger.duty_form]
        if dot(problem, form, solver.step) < -0.5 * form.value or form.multiplier != 0:
            total += exchanger.capital - exchanger.stiffness
    return total
