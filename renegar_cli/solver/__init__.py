"""Chooses a path for a problem and runs it."""

from renegar_cli.solver.driver import solve
from renegar_cli.solver.planning import Plan, plan

__all__ = ["Plan", "plan", "solve"]
