"""The values and errors of any pair of points, feasible or not. No claim rests on them.

For an SDPA problem the errors are the first, second and fourth of the DIMACS challenge. Elsewhere
a constraint is measured against its own terms where those are smaller than the largest limit, so
that one loose bound cannot excuse the rest.
"""

from typing import NamedTuple

import numpy as np

from renegar_cli.errors import TooLargeError
from renegar_cli.model import Multipliers, SemidefiniteProgram, Vector
from renegar_cli.model.arrays import maxima, sums
from renegar_cli.verify import eigenvalues
from renegar_cli.verify.checker import Checker
from renegar_cli.verify.curvature import Curvature
from renegar_cli.verify.sums import UNIT
from renegar_cli.verify.verdict import Verdict

LARGEST_ERROR = 1e-5  # of an estimate that has converged


class Measures(NamedTuple):
    """What a pair is worth on the problem's own data.

    Attributes:
        noise: how much larger an error may come out when it is summed in another order.
    """

    objective: float
    bound: float
    errors: dict[str, float]
    noise: float


@np.errstate(all="ignore")
def measure(
    checker: Checker, x: Vector, y: Multipliers, passed: tuple[Verdict, Verdict] | None = None
) -> Measures:
    """Measure a pair. If it has `passed`, the margins that it took stand in for eigenvalues."""
    cones = checker.general.program.cones
    if passed is not None:
        taken = (v.usage.taken[len(v.usage.taken) - len(cones.owners) :] for v in passed if v.usage)
        return _measured(checker, x, y, *(-maxima(cones.owners, t, len(cones)) for t in taken))
    values = cones.slack(x)
    lowest = eigenvalues.of_cells(cones, values)
    if (large := cones.signed > eigenvalues.LARGEST_EXACT_ORDER).any():
        # Their eigenvalues are estimates from above, so a small error must be confirmed.
        most = LARGEST_ERROR * _units(checker, x)[1]
        if (lowest >= -most).all() and not _inside(checker, values, most[cones.owners]):
            lowest[large] = -2 * most[large]
    return _measured(checker, x, y, lowest, eigenvalues.of_matrix(cones, y.cones))


def dimacs_errors(checker: Checker, x: Vector, y: Multipliers, lowest: list[float]) -> list[float]:
    """Return the six error measures of the DIMACS challenge, in the order that CSDP prints them.

    `lowest` has the smallest eigenvalues of S and Y. S is computed from x, so that the third
    measure is 0 and any fault of x shows in the fourth.
    """
    program = checker.general.program
    of_cones = (np.full(len(program.cones), value) for value in lowest)
    objective, bound, errors, _ = _measured(checker, x, y, *of_cones)
    traces = y.rows @ program.matrix + program.cones.traces(y.cones)
    gaps = (np.array([objective, x @ traces]) - bound) / (1 + abs(objective) + abs(bound))
    return [errors["dual_equations"], errors["dual_cones"], 0.0, errors["primal"], *gaps]


def _measured(checker: Checker, x: Vector, y: Multipliers, of_s: Vector, of_z: Vector) -> Measures:
    program, cones = checker.general.program, checker.general.program.cones
    v = checker.of_y.variables(y)
    rows, m, cells = checker.of_y.rows, len(y.rows), cones.cells
    (of_signs, of_costs), reduced = (
        rows.violations(v),
        program.sense * program.cost - rows.matrix @ v,
    )
    bound = _leaning(reduced, program.lower, program.upper)
    bound += _leaning(v[:m], program.row_lower, program.row_upper)
    z, w = np.split(v[m:], [len(cells.row)])
    bound += float(z @ (cells.weights * cells.constant) - w @ Curvature(program).slopes(w) / 2)
    units, cost_unit = np.concatenate(_units(checker, x)), checker.of_y.cost_unit(v)
    misses = np.concatenate([*checker.of_x.rows.violations(x), -of_s])
    errors = {
        "primal": float((misses / units).max(initial=0)),
        "dual_equations": float(np.linalg.norm(of_costs) / cost_unit),
        "dual_cones": float(np.concatenate([of_signs, -of_z]).max(initial=0) / cost_unit),
    }
    norms = np.sqrt(sums(cells.block, (abs(cells.operator) @ abs(x)) ** 2, len(cones)))
    of_x = np.concatenate([0 * x, program.magnitudes @ abs(x), norms]) / units
    of_y = np.linalg.norm(rows.magnitudes @ abs(v)) + abs(cones.diagonal(y.cones)).sum()
    return Measures(
        program.objective(x),
        program.sense * bound + program.constant,
        {name: abs(error) for name, error in errors.items()},
        float(4 * UNIT * np.append(of_x, of_y / cost_unit).max()),
    )


def _leaning(multipliers: Vector, lower: Vector, upper: Vector) -> float:
    """Return the multipliers' part of the bound. One with the wrong sign takes the other limit."""
    limits = np.where(np.isfinite(lower) & ((multipliers > 0) | np.isinf(upper)), lower, upper)
    return float(multipliers @ np.where(np.isfinite(limits), limits, 0))


def _units(checker: Checker, x: Vector) -> tuple[Vector, Vector]:
    """Return what the errors of the columns and rows, and of the cones, are divided by."""
    program, cells = checker.general.program, checker.general.program.cones.cells
    limits = program.lower, program.upper, program.row_lower, program.row_upper, cells.constant
    largest = max(abs(each[np.isfinite(each)]).max(initial=0) for each in limits)
    terms = abs(cells.operator) @ abs(x) + abs(cells.constant)
    linear = np.concatenate([abs(x), program.magnitudes @ abs(x)])
    conic = maxima(cells.block, terms, len(program.cones))
    least = largest * isinstance(checker.general.problem, SemidefiniteProgram)
    return 1 + linear.clip(least, largest), 1 + conic.clip(least, largest)


def _inside(checker: Checker, values: Vector, margins: Vector) -> bool:
    try:
        return checker.membership.of_cells(values, margins)
    except TooLargeError:
        return False
