"""`solver="RENEGAR"`, for which CVXPY has no public way."""

from contextlib import suppress
from functools import wraps
from typing import Any

import cvxpy

from renegar_cli.cvxpy.interface import Renegar


def register() -> None:
    """Make the name stand for the default settings, unless CVXPY's internals have changed.

    The name stays out of the list INSTALLED_SOLVERS, from which CVXPY picks a default.
    """
    with suppress(Exception):
        from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC

        name = Renegar().name()
        SOLVER_MAP_CONIC[name] = Renegar()
        # Before 1.9, a name must be in that list, and any instance takes the place of the entry.
        problem: Any = cvxpy.Problem
        if find := getattr(problem, "_find_candidate_solvers", None):

            @wraps(find)
            def finding(self: Any, solver: Any = None, *args: Any, **options: Any) -> Any:
                named = isinstance(solver, str) and solver.upper() == name
                return find(self, Renegar() if named else solver, *args, **options)

            problem._find_candidate_solvers = finding
