"""The solver for CVXPY: `problem.solve(solver=Renegar())`."""

from renegar_cli.extras import require_extra

require_extra("cvxpy", "cvxpy", "the CVXPY solver")

from renegar_cli.cvxpy.interface import Renegar  # noqa: E402

__all__ = ["Renegar"]
