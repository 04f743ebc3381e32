"""Find the NLP and MILP solvers, and run each within a bound on its work and a deadline."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.tee import capture_output
from pyomo.contrib.appsi import solvers as appsi
from pyomo.contrib.solver.solvers.asl_sol_reader import parse_asl_sol_file
from pyomo.repn.plugins.nl_writer import NLWriter
from pyomo.solvers.amplfunc_merge import amplfunc_merge

from idaes_wen.errors import InputError
from idaes_wen.solve import clock
from idaes_wen.solve.clock import Deadline, OutOfTime

TRIAL_SECONDS = 20.0

_NLP_OPTIONS = {
    "print_level": 0,
    "max_iter": 200,
    "tol": 1e-7,
    "constr_viol_tol": 1e-8,
    "mu_strategy": "adaptive",
    # Limits must hold exactly, and a size must not go below zero under a fractional power.
    "bound_relax_factor": 0,
    # Every start is close to a solution, which often lies on its bounds.
    "bound_push": 1e-5,
    "bound_frac": 1e-5,
}


class SolverFailure(Exception):
    """A solver is missing, cannot start, or crashed."""


@dataclass(frozen=True)
class NLPSolver:
    """POUNCE or Ipopt, in a process of its own, so that it can be stopped and a crash loses nothing."""

    role: ClassVar[str] = "NLP"
    name: str
    executable: str | None

    def solve(self, model: Any, deadline: Deadline = None) -> bool:
        """Leave the solver's last point in the model's variables, and say whether it converged."""
        with tempfile.TemporaryDirectory() as folder:
            problem = Path(folder, "problem.nl")
            with problem.open("w", newline="\n", encoding="utf-8") as file:
                try:
                    written = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
                except InfeasibleConstraintException:
                    return False
            options = [f"{key}={value}" for key, value in _NLP_OPTIONS.items()]
            libraries = written.external_function_libraries
            output = self._run([problem.name, "-AMPL", *options], deadline, folder, libraries)
            if not problem.with_suffix(".sol").exists():
                raise SolverFailure(f"{self.executable} wrote no solution. {output}".strip())
            with problem.with_suffix(".sol").open(encoding="utf-8") as file:
                solution = parse_asl_sol_file(file)
        for variable, value in zip(written.variables, solution.primals or (), strict=False):
            variable.set_value(value, skip_validation=True)
        return solution.solve_code is not None and solution.solve_code < 200

    def version(self) -> str:
        found = re.search(r"\d+(\.\d+)+", self._run(["--version"], clock.deadline_in(TRIAL_SECONDS)))
        return found.group() if found else "unknown"

    def _run(
        self, words: list[str], deadline: Deadline, folder: str | None = None, libraries: Any = ()
    ) -> str:
        if self.executable is None:
            raise SolverFailure("it is not installed")
        clock.check(deadline)
        env = dict(os.environ, RAYON_NUM_THREADS="1")  # threads cost more than they save on these sizes
        if libraries:
            env["AMPLFUNC"] = amplfunc_merge(env, *libraries)
        try:
            done = subprocess.run(
                [self.executable, *words],
                cwd=folder,
                env=env,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=None if deadline is None else clock.seconds_left(deadline),
            )
        except subprocess.TimeoutExpired:
            raise OutOfTime from None
        except OSError as error:
            raise SolverFailure(f"{self.executable} cannot start: {error.strerror}") from None
        output = (done.stderr.strip() or done.stdout.strip())[-300:]
        if done.returncode:
            raise SolverFailure(f"{self.executable} ended with status {done.returncode}. {output}".strip())
        return output


class MIPSolver(ABC):
    """Bounded by nodes and run on one thread, so that its answer does not depend on the machine's load."""

    role: ClassVar[str] = "MILP"
    name: ClassVar[str]
    package: ClassVar[str]

    @abstractmethod
    def interface(self, nodes: int, seed: int) -> Any:
        """Pyomo's persistent interface to the solver, with its options set."""

    def open(self, nodes: int, seed: int) -> Any:
        if find_spec(self.package) is None:
            raise SolverFailure("it is not installed")
        interface = self.interface(nodes, seed % 2_000_000_000)
        interface.config.load_solution = False
        interface.config.mip_gap = 1e-4
        interface.config.log_level = 1  # below every logging level, so that no handler prints it
        return interface

    def solve(self, interface: Any, model: Any, deadline: Deadline = None) -> bool:
        """Leave the best point found in the model's variables, and say whether there is one."""
        clock.check(deadline)
        try:
            with capture_output(capture_fd=True):
                # Loading the model takes time that the solver's own clock would miss.
                if getattr(interface, "_model", model) is not model:
                    interface.set_instance(model)
                interface.config.time_limit = None if deadline is None else clock.seconds_left(deadline)
                results = self.run(interface, model)
        except Exception as error:  # each vendor has its own errors, for licences above all
            raise SolverFailure(f"{self.name}: {error}") from error
        if results.best_feasible_objective is None:
            return False
        results.solution_loader.load_vars()
        return True

    def run(self, interface: Any, model: Any) -> Any:
        return interface.solve(model)

    def version(self) -> str:
        with capture_output(capture_fd=True):
            return ".".join(map(str, self.open(1, 0).version()))


class Highs(MIPSolver):
    name, package = "highs", "highspy"

    def interface(self, nodes: int, seed: int) -> Any:
        interface = appsi.Highs()
        heuristics = "feasibility_jump", "rens", "rins", "root_reduced_cost"
        interface.highs_options = {
            "mip_max_nodes": nodes,
            "random_seed": seed,
            "parallel": "off",
            "output_flag": False,
            # Near a known solution these cost three quarters of the time, and find nothing.
            "mip_heuristic_effort": 0.0,
            "mip_allow_restart": False,
            "mip_detect_symmetry": False,
            **{f"mip_heuristic_run_{name}": False for name in heuristics},
        }
        interface.config.warmstart = True
        return interface

    def run(self, interface: Any, model: Any) -> Any:
        """HiGHS swallows a KeyboardInterrupt, so Ctrl-C first stops it and is raised afterwards."""
        handler = signal.getsignal(signal.SIGINT)
        if not callable(handler) or threading.current_thread() is not threading.main_thread():
            return interface.solve(model)
        received = []

        def stop(*details: Any) -> None:
            received.append(details)
            interface._solver_model.cancelSolve()

        signal.signal(signal.SIGINT, stop)
        try:
            return interface.solve(model)
        finally:
            signal.signal(signal.SIGINT, handler)
            if received:
                handler(*received[0])


class Gurobi(MIPSolver):
    name, package = "gurobi", "gurobipy"

    def interface(self, nodes: int, seed: int) -> Any:
        interface = appsi.Gurobi()
        # Pyomo would close Gurobi's default environment, which the user's other models share, and print so.
        interface.release_license = lambda: None
        interface.gurobi_options = {"NodeLimit": nodes, "Seed": seed, "Threads": 1}
        return interface


class Cplex(MIPSolver):
    name, package = "cplex", "cplex"

    def interface(self, nodes: int, seed: int) -> Any:
        interface = appsi.Cplex()
        interface.cplex_options = {"mip_limits_nodes": nodes, "randomseed": seed, "threads": 1}
        return interface


MIP_SOLVERS = {solver.name: solver for solver in (Highs(), Gurobi(), Cplex())}


@dataclass(frozen=True)
class Solvers:
    nlp: NLPSolver
    mip: MIPSolver


def choose_solvers(nlp_solver: str | None = None, mip_solver: str | None = None) -> Solvers:
    """The solvers from pip, or the named ones, which are tried at once so that no work is lost on them."""
    mip = MIP_SOLVERS.get(str(mip_solver or "highs").lower())
    if mip is None:
        raise InputError(f"unknown MILP solver {mip_solver!r}: choose one of {', '.join(MIP_SOLVERS)}")
    nlp = find_nlp_solver(str(nlp_solver or "pounce"))
    for solver, named in ((nlp, nlp_solver), (mip, mip_solver)):
        if named and (fault := trial_fault(solver)):
            raise InputError(
                f"the solver {named} cannot be used: {fault}. `idaes-wen doctor` says what to do"
            )
    return Solvers(nlp, mip)


def find_nlp_solver(name: str) -> NLPSolver:
    if name.lower() == "pounce":
        return NLPSolver("pounce", _pounce_executable())
    if name.lower() == "ipopt":
        return NLPSolver("ipopt", _ipopt_executable())
    if Path(name).is_file():
        return NLPSolver("ipopt", str(Path(name).absolute()))
    raise InputError(f"unknown NLP solver {name!r}: choose pounce, ipopt, or the path of an Ipopt executable")


def trial_fault(solver: NLPSolver | MIPSolver) -> str | None:
    """What goes wrong on a small problem with a known answer, if anything does."""
    model = pyo.ConcreteModel()
    domain = pyo.Reals if isinstance(solver, NLPSolver) else pyo.Integers
    x = model.x = pyo.Var(domain=domain, bounds=(0, 10), initialize=1)
    y = model.y = pyo.Var(domain=domain, bounds=(0, 10), initialize=1)
    model.cost = pyo.Objective(expr=3 * x + 2 * y)
    deadline = clock.deadline_in(TRIAL_SECONDS)
    try:
        if isinstance(solver, NLPSolver):
            model.demand = pyo.Constraint(expr=x * y >= 6)
            solved = solver.solve(model, deadline)
        else:
            model.demand = pyo.ConstraintList(rule=[2 * x >= 3, 2 * y >= 5])
            solved = solver.solve(solver.open(100, 0), model, deadline)
    except OutOfTime:
        return f"it gave no answer in {TRIAL_SECONDS:g} s"
    except Exception as error:  # a broken installation can fail in any way
        return " ".join(str(error).split()).rstrip(".") or type(error).__name__
    if not solved or abs(x.value - 2) + abs(y.value - 3) > 1e-4:
        return "it gave a wrong answer to a small problem"
    return None


@cache
def _pounce_executable() -> str | None:
    """The binary inside the wheel, which is there whether or not its environment is on the PATH."""
    spec = find_spec("pounce")
    folder = Path(spec.origin).parent / "bin" if spec and spec.origin else None
    return (folder and shutil.which("pounce", path=folder)) or shutil.which("pounce")


def _ipopt_executable() -> str | None:
    found = shutil.which("ipopt") or shutil.which("ipopt", path=Path(sys.executable).parent)
    if found is None:
        import idaes

        found = shutil.which("ipopt", path=idaes.bin_directory)
    return found and str(Path(found).absolute())
