"""Chooses a path for a problem and runs it."""

from renegar_cli.solver.planning import Plan, plan
from renegar_cli.solver.solving import solve

__all__ = ["Plan", "plan", "solve"]
