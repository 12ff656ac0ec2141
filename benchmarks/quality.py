"""What a written answer is worth, measured on the problem's own data."""

from pathlib import Path

import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.formats import read_solution
from renegar_cli.model import Problem, SemidefiniteProgram, Vector
from renegar_cli.verify import Checker, eigenvalues

_LONGEST_HEAD = 2**26  # characters; x is on the first line, and the rest can be gigabytes


def read_x(path: Path, problem: Problem) -> Vector | None:
    """Return the x of a solution file, if it has one of the right length."""
    x: Vector | None
    if path.suffix == ".npz":
        x = np.load(path)["x"]
    elif isinstance(problem, SemidefiniteProgram):
        with path.open() as stream:
            x = np.array(stream.readline(_LONGEST_HEAD).split(), float)
    else:
        try:
            x = read_solution(path, problem).x
        except InputError:
            x = None
    return x if x is not None and len(x) == len(problem.cost) and np.isfinite(x).all() else None


def assess(problem: Problem, x: Vector) -> tuple[float, float, bool]:
    """Return the objective, the worst violation, and whether x passes the feasibility check.

    The violation is absolute: of a row or bound, or the most negative eigenvalue of a cone.
    """
    checker = Checker(problem)
    program = checker.general.program
    lowest = eigenvalues.of_cells(program.cones, program.cones.slack(x))
    violation = np.concatenate([*checker.of_x.rows.violations(x), -lowest]).max(initial=0)
    objective = program.objective(x)
    return objective, float(violation), bool(checker.primal(x, thorough=False).passed)
