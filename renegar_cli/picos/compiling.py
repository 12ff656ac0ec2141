"""A PICOS model as a problem of ours, to be saved."""

from typing import Any, ClassVar

from picos.expressions import AffineExpression
from picos.modeling import NoStrategyFound, Problem

from renegar_cli.errors import InputError
from renegar_cli.model import ConicProgram
from renegar_cli.picos.interface import Renegar
from renegar_cli.picos.translation import Translation


class _Linear(Renegar):
    _OBJECTIVES: ClassVar[list[type]] = [AffineExpression]


def compiled(model: Any, quadratic: bool) -> ConicProgram:
    """Return the model with its own sense. A quadratic cost becomes a cone unless `quadratic`."""
    if not isinstance(model, Problem):
        raise InputError(f"a PICOS model is a picos.Problem, not a {type(model).__name__}")
    if not model.continuous:
        raise InputError("the model has integer variables, which renegar does not support")
    solver = Renegar if quadratic else _Linear
    try:
        prepared = model.clone().prepared(ad_hoc_solver=solver, dualize=False, verbosity=0)
    except NoStrategyFound as error:
        cause = "the model is not convex, or needs a cone that is not second-order or semidefinite"
        raise InputError(f"{cause}: PICOS calls it '{model.type}'") from error
    return Translation(prepared).program
