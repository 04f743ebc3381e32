"""MindtPy's outer approximation, adapted to nonconvex flowsheets. Every override is in this module.

MindtPy keeps the loop: master problem, NLP with fixed binaries, cuts, and again. Since a cut from a
nonconvex row holds only near its point, the master keeps just the cuts of the best point so far, and
looks for a better structure within a few flips of it. Nothing is proved: there is no lower bound.
"""

from __future__ import annotations

import logging
import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.common.config import In
from pyomo.contrib.mindtpy.outer_approximation import MindtPy_OA_Solver
from pyomo.opt import SolverResults, TerminationCondition

from idaes_wen.design.wording import count
from idaes_wen.errors import InputError
from idaes_wen.solve import clock
from idaes_wen.solve.algebra import Point, Problem, Row, clip, linear_sum, relation
from idaes_wen.solve.clock import Deadline, OutOfTime
from idaes_wen.solve.linearization import find_switches, linearize
from idaes_wen.solve.presolve import Contradiction, Presolved
from idaes_wen.solve.solvers import MIP_SOLVERS, SolverFailure, Solvers
from idaes_wen.solve.subproblem import solve_subproblem

GAIN = 1e-6  # of the objective's terms: anything less is no improvement
TOLERATED_FAULTS = 4  # crashes of the NLP solver, before it is given up


@dataclass(frozen=True)
class Budget:
    """The work allowed, counted so that the machine's speed does not change the result."""

    patience: int = 10  # master problems in a row that bring nothing
    iterations: int = 500
    nodes: int = 200  # per master problem
    radii: tuple[int, ...] = (2, 4, 8)  # binaries that may flip; the next is tried when one fails


@dataclass
class Outcome:
    OUT_OF_TIME: ClassVar[str] = "the time limit was reached"
    INTERRUPTED: ClassVar[str] = "interrupted"
    FAILED: ClassVar[str] = "it failed"

    found: bool = False  # the model holds a feasible point that was accepted
    masters: int = 0
    subproblems: int = 0
    new_structures: int = 0  # how often a master problem led to a better point
    stop: str = "it stopped improving"
    fault: str = ""  # the last failure of a solver or of MindtPy

    @property
    def interrupted(self) -> bool:
        return self.stop == self.INTERRUPTED

    @property
    def ended(self) -> bool:
        """Whether it is useless to try again."""
        return self.stop in (self.OUT_OF_TIME, self.INTERRUPTED, self.FAILED)

    @property
    def work(self) -> str:
        return f"{count(self.masters, 'master problem')} and {count(self.subproblems, 'NLP')}"

    def add(self, later: Outcome) -> None:
        self.found |= later.found
        self.masters += later.masters
        self.subproblems += later.subproblems
        self.new_structures += later.new_structures
        self.stop, self.fault = later.stop, later.fault or self.fault


def solve_minlp(
    block: Any,
    solvers: Solvers,
    *,
    budget: Budget = Budget(),
    seed: int = 0,
    deadline: Deadline = None,
    accept: Callable[[], bool] = lambda: True,
) -> Outcome:
    """Improve on the block's current values, and leave it at the best accepted point, or as it was.

    `accept` is called with the block at each feasible point that is better than the best so far.
    It may tidy the point, by giving the variables of absent equipment values that are worth linearizing at.
    """
    problem = Problem.of(block)
    values = [variable.value for variable in problem.symbols.variables]
    incumbent = _Incumbent(problem, accept)
    outcome = incumbent.outcome
    try:
        start = problem.current_point()
        incumbent.presolve()
        if not problem.violated(start):
            incumbent.offer(start)
        clock.check(deadline)
        _LocalOuterApproximation(incumbent, incumbent.point or start, solvers, budget, seed, deadline).run()
    except OutOfTime:
        outcome.stop = Outcome.OUT_OF_TIME
    except KeyboardInterrupt:
        outcome.stop = Outcome.INTERRUPTED
    except InputError:
        raise
    except Exception as error:  # whatever breaks in MindtPy or a solver, the incumbent stands
        outcome.stop, outcome.fault = Outcome.FAILED, str(error) or type(error).__name__
    finally:
        problem.symbols.load(incumbent.point or values)
    return outcome


class _Incumbent:
    """The best accepted point. It lives outside MindtPy, which loses its own on any error."""

    def __init__(self, original: Problem, accept: Callable[[], bool]) -> None:
        self.original, self.accept = original, accept
        self.point: Point | None = None
        self.cost = math.inf
        self.outcome = Outcome()

    def presolve(self) -> None:
        try:
            self.presolved = Presolved(self.original)
        except Contradiction as error:
            name = getattr(error.row.origin, "name", "a constraint")
            raise InputError(f"{name} cannot hold with the model's bounds and fixed variables") from None

    def least_gain(self, point: Point) -> float:
        """Relative to the objective's terms, since their sum may be near zero."""
        return GAIN * sum(abs(factor * point[i]) for i, factor in self.original.objective.linear.items())

    def offer(self, point: Point) -> bool:
        cost = self.original.cost(point)
        if cost >= self.cost - self.least_gain(point):
            return False
        self.original.symbols.load(point)
        if not self.accept():
            return False
        tidied = self.original.current_point()
        if self.original.cost(tidied) <= cost + self.least_gain(point) and not self.original.violated(tidied):
            point = tidied
        self.point, self.cost, self.outcome.found = point, self.original.cost(point), True
        return True


def accepting_our_solvers(config: Any) -> Any:
    """A copy of MindtPy's options, whose closed lists of solver names also hold ours."""
    config = config()
    for key, names in (("nlp_solver", ["pounce", "ipopt"]), ("mip_solver", [*MIP_SOLVERS, "appsi_highs"])):
        config.get(key).set_domain(In([*names, config[key]]))
    return config


class _LocalOuterApproximation(MindtPy_OA_Solver):
    CONFIG = accepting_our_solvers(MindtPy_OA_Solver.CONFIG)
    _requires_model_convexity = False  # skips a slow test, whose only use is to judge the lower bound

    def __init__(
        self, best: _Incumbent, start: Point, solvers: Solvers, budget: Budget, seed: int, deadline: Deadline
    ) -> None:
        super().__init__()
        self.best, self.solvers, self.budget, self.seed, self.deadline = best, solvers, budget, seed, deadline
        self.outcome, self.problem = best.outcome, best.presolved.problem
        self.binaries = sorted(self.problem.binaries)
        self.switches = find_switches(self.problem)
        self.random = random.Random(seed)
        self.centre = self.trial = start  # where the master looks from; the next NLP's starting point
        self.idle_masters = self.faults = 0

    def run(self) -> None:
        if not self.binaries:  # MindtPy would pass the model straight to a solver, past every guard
            self.improves(self.solve_nlp(self.trial))
            self.outcome.stop = "there is no discrete choice"
            return
        self.solve(
            self.problem.to_pyomo(self.trial),
            # Keywords, because an `options` dictionary is dropped on one of MindtPy's paths.
            nlp_solver=self.solvers.nlp.name,
            mip_solver=self.solvers.mip.name,
            init_strategy="initial_binary",
            iteration_limit=self.budget.iterations,
            use_dual_bound=False,
            cycling_check=False,
            logger=logging.getLogger(__name__),
        )

    # Set-up

    def set_up_logger(self) -> None:
        """MindtPy would clear the logger's handlers and add one that prints."""

    def _log_solver_intro_message(self) -> None:
        """Formatting its hundred options takes longer than an NLP."""

    def initialize_subsolvers(self) -> None:
        self.mip_opt = _Master(self.solvers, self.budget.nodes, self.seed, self.deadline)

    def initialize_mip_problem(self) -> None:
        """The working model is a private copy, so it can serve as the master with no further clone."""
        self.mip = self.fixed_nlp = self.working_model
        self.mip.objective.deactivate()
        cuts = self.mip.MindtPy_utils.cuts
        cuts.oa_cuts, cuts.tried_moves = pyo.ConstraintList(), pyo.ConstraintList()
        cuts.neighbourhood = pyo.Constraint(pyo.Any)
        cuts.slack = pyo.VarList(domain=pyo.NonNegativeReals)

    # The NLP with fixed binaries

    def solve_subproblem(self) -> tuple[Any, Point | None]:
        """Solved on a presolved copy, so that a contradiction leaves nothing deactivated."""
        self.nlp_iter += 1
        point = self.solve_nlp(self.trial)
        if point is None and self.trial is not self.centre:
            near = [*self.centre]
            for i in self.binaries:
                near[i] = self.trial[i]
            point = self.solve_nlp(near)
        return self.fixed_nlp, point

    def solve_nlp(self, start: Point) -> Point | None:
        self.outcome.subproblems += 1
        try:
            return solve_subproblem(self.problem, start, self.solvers.nlp, self.deadline)
        except SolverFailure as error:
            self.outcome.fault, self.faults = f"{self.solvers.nlp.name}: {error}", self.faults + 1
            if self.faults > TOLERATED_FAULTS:
                raise SolverFailure(self.outcome.fault) from error
            return None

    def improves(self, point: Point | None) -> bool:
        return point is not None and self.best.offer(self.best.presolved.complete(point))

    def handle_nlp_subproblem_tc(self, fixed_nlp: Any, point: Point | None, cb_opt: Any = None) -> None:
        cuts = self.mip.MindtPy_utils.cuts
        if self.improves(point) and self.best.point:
            self.update_primal_bound(self.best.cost)
            self.outcome.new_structures += self.mip_iter > 0
            self.centre, self.idle_masters = self.best.point, 0
            cuts.tried_moves.clear()
        elif self.best.point is None:
            cuts.no_good_cuts.add(self.flips(self.trial, self.binaries) >= 1)
        elif move := [i for i in self.binaries if self.trial[i] != self.centre[i]]:
            # Until the centre moves, no move may contain this one: it would come back in every disguise.
            cuts.tried_moves.add(self.flips(self.trial, move) >= 1)

    # The master problem

    def flips(self, point: Point, binaries: list[int]) -> Any:
        """How many of these binaries differ from the point's."""
        return linear_sum(self.mip.x, {i: 1 - 2 * point[i] for i in binaries}) + sum(
            point[i] for i in binaries
        )

    def add_cuts(self, *args: Any, **options: Any) -> None:
        """Replace the cuts by those at the centre. Until that is feasible, each may be broken at a price."""
        cuts, x = self.mip.MindtPy_utils.cuts, self.mip.x
        cuts.oa_cuts.clear()
        cuts.slack.clear()
        reach = 10 ** self.random.uniform(-1.5, -0.2)
        for row in self.problem.rows:
            cut = row.nonlinear is not None and linearize(
                self.problem, row, self.centre, self.switches, reach
            )
            if cut:
                body = linear_sum(x, cut.linear)
                if self.best.point is None:
                    body += self.typical_size(cut) * (cuts.slack.add() - cuts.slack.add())
                cuts.oa_cuts.add(relation(cut, body))
            for i in row.inputs:  # a linear model has no bounds of its own
                span = 1e3 * max(1.0, abs(self.centre[i]))
                lower, upper = self.problem.bounds[i]
                if math.isinf(upper - lower):
                    x[i].bounds = max(lower, self.centre[i] - span), min(upper, self.centre[i] + span)

    def typical_size(self, row: Row) -> float:
        return max(abs(factor) * max(1.0, abs(self.centre[i])) for i, factor in row.linear.items())

    def setup_main(self) -> None:
        super().setup_main()
        self.add_cuts()
        utilities, flips = self.mip.MindtPy_utils, self.flips(self.centre, self.binaries)
        radius = self.budget.radii[self.idle_masters % len(self.budget.radii)]
        utilities.cuts.neighbourhood.clear()
        if self.best.point is None:
            utilities.mip_obj.expr = flips + 100 * sum(utilities.cuts.slack.values())
        else:
            utilities.cuts.neighbourhood[0] = flips <= radius
            # A small price on each flip keeps out those that change nothing, such as renumbering shafts.
            utilities.mip_obj.expr += 20 * self.best.least_gain(self.centre) * flips
        for i, variable in self.mip.x.items():
            variable.set_value(self.centre[i], skip_validation=True)

    def solve_main(self) -> tuple[Any, Any]:
        """Repeated until a master problem proposes a new structure, or patience runs out."""
        while self.idle_masters < self.budget.patience and self.mip_iter < self.budget.iterations:
            mip, results = super().solve_main()
            self.outcome.masters += 1
            self.idle_masters += 1
            if results.solver.termination_condition is TerminationCondition.feasible:
                self.trial = [*self.centre]
                for i, variable in mip.x.items():
                    value = clip(variable.value, self.problem.bounds[i])
                    self.trial[i] = float(round(value)) if i in self.problem.binaries else value
                if self.best.point is None or any(self.trial[i] != self.centre[i] for i in self.binaries):
                    return mip, results
        return self.mip, None

    def handle_main_mip_termination(self, main_mip: Any, main_mip_results: Any) -> bool:
        """The master's value is a prediction and no bound, so bounds can neither cross nor converge."""
        return main_mip_results is None

    # The end

    def algorithm_should_terminate(self, check_cycling: bool) -> bool:
        """MindtPy's own clock is read only between solves. Ours is in each solver, and raises."""
        clock.check(self.deadline)
        if self.mip_iter >= self.budget.iterations:
            self.outcome.stop = "the iteration limit was reached"
        return False

    def get_integral_info(self) -> None:
        self.primal_integral = self.dual_integral = self.primal_dual_gap_integral = math.nan


class _Master:
    """The MILP solver as MindtPy calls it, with the bounds on nodes and time that MindtPy does not pass."""

    def __init__(self, solvers: Solvers, nodes: int, seed: int, deadline: Deadline) -> None:
        self.solver, self.deadline = solvers.mip, deadline
        self.interface = self.solver.open(nodes, seed)
        self.options: dict[str, Any] = {}

    def solve(self, model: Any, **ignored: Any) -> Any:
        results = SolverResults()
        solved = self.solver.solve(self.interface, model, self.deadline)
        clock.check(self.deadline)
        condition = TerminationCondition.feasible if solved else TerminationCondition.noSolution
        results.solver.termination_condition = condition
        return results
