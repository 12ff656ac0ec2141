"""Checks of points and certificates against the original data. Shares no code with the solver."""

from renegar_cli.model import LinearProgram, Problem
from renegar_cli.verify.lp import LinearChecker
from renegar_cli.verify.sdp import SemidefiniteChecker
from renegar_cli.verify.verdict import Checker, Verdict, relative_gap, status_of

__all__ = ["Checker", "Verdict", "checker_for", "relative_gap", "status_of"]


def checker_for(problem: Problem, leniency: float = 1.0) -> Checker:
    """Return the checker for a problem; `leniency` multiplies the feasibility tolerances."""
    if isinstance(problem, LinearProgram):
        return LinearChecker(problem, leniency)
    return SemidefiniteChecker(problem, leniency)
