"""Chooses the methods for a problem, and drives them."""

from renegar_cli.solver.planning import Plan, plan
from renegar_cli.solver.sequence import Solver
from renegar_cli.solver.solving import solve, solve_short

__all__ = ["Plan", "Solver", "plan", "solve", "solve_short"]
