"""From a case, or a flowsheet that holds networks, to the best verified design."""

from idaes_wen.solve.checkup import SolverCheck, doctor
from idaes_wen.solve.result import Result
from idaes_wen.solve.synthesis import synthesize

__all__ = ["Result", "SolverCheck", "doctor", "synthesize"]
