"""The solver for PICOS: `problem.solve(ad_hoc_solver=Renegar)`."""

from renegar_cli.extras import require_extra

require_extra("picos", "picos", "the PICOS solver")

from renegar_cli.picos.interface import Renegar  # noqa: E402

__all__ = ["Renegar"]
