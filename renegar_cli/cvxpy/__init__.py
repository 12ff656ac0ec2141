"""The solver for CVXPY: `problem.solve(solver=Renegar())`, or `solver="RENEGAR"`."""

from renegar_cli.extras import require_extra

require_extra("cvxpy", "cvxpy", "the CVXPY solver")

from renegar_cli.cvxpy.interface import Renegar  # noqa: E402
from renegar_cli.cvxpy.naming import register  # noqa: E402

register()

__all__ = ["Renegar"]
