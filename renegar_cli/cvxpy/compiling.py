"""A CVXPY model as a problem of ours, to be saved."""

from typing import Any

import cvxpy as cp
from cvxpy.error import DCPError, ParameterError, SolverError

from renegar_cli.cvxpy.interface import Renegar
from renegar_cli.cvxpy.translation import conic_program
from renegar_cli.errors import InputError
from renegar_cli.model import ConicProgram
from renegar_cli.model.squares import squares


def compiled(model: Any, quadratic: bool) -> ConicProgram:
    """Return the model with its own sense. A quadratic cost becomes a cone unless `quadratic`."""
    if not isinstance(model, cp.Problem):
        raise InputError(f"a CVXPY model is a cvxpy.Problem, not a {type(model).__name__}")
    if model.is_mixed_integer():
        raise InputError("the model has integer variables, which renegar does not support")
    if not model.variables():
        raise InputError("the model has no variables")
    twin: Any = cp.Problem(model.objective, model.constraints)  # the model keeps its own caches
    try:
        options = {"use_quad_obj": quadratic}
        data, _, _ = twin.get_problem_data(Renegar(), ignore_dpp=True, solver_opts=options)
    except (DCPError, ParameterError, SolverError) as error:
        raise InputError(f"the model cannot be saved: {error}") from error
    program = conic_program(data, maximize=isinstance(model.objective, cp.Maximize))
    return rotated.program if (rotated := squares(program)) else program
