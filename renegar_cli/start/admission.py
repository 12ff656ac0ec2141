"""Whether the user's start is feasible, on the problem's own data and to its printed digits."""

from copy import deepcopy

import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.model import (
    General,
    LinearProgram,
    Multipliers,
    SemidefiniteProgram,
    Start,
    Vector,
)
from renegar_cli.model.arrays import maxima, sums
from renegar_cli.reduce import Trail
from renegar_cli.reduce.limits import limits, values
from renegar_cli.start.guess import SOLVER_TOLERANCE, Earlier, Guess
from renegar_cli.start.points import identities, points_of
from renegar_cli.verify import Checker, eigenvalues
from renegar_cli.verify.names import cone_name, item_name
from renegar_cli.verify.verdict import EQUATION_TOLERANCE

_COARSEST_DECIMAL = 5e-4  # the error of a number that is printed with three decimals


def admit(start: Start, trail: Trail, warnings: list[str], *, strict: bool) -> Guess:
    """Offer the start's points to the incumbent, and warn of those that are not nearly feasible.

    With `strict`, those are left out, and `InputError` is raised if no point remains.
    """
    general, best = trail.incumbent.general, trail.incumbent
    if isinstance(start, Earlier):
        return _resumed(start, trail)
    checker = Checker(general)
    x, y = _identity(checker) if start.identity else points_of(general, start, SOLVER_TOLERANCE)
    faults, name = {}, "Y" if isinstance(general.problem, SemidefiniteProgram) else "y"
    if x is None and y is None:
        raise InputError(f"the start gives neither x nor {name}")
    if x is not None and not best.offer_x(x):
        if fault := _primal_fault(general, x, start.precision):
            faults["x"] = fault
        else:
            best.offer_x(trail.steps[0].primal(x, False))
    linear = isinstance(general.problem, LinearProgram)
    passed = y is None or best.offer_y(y) or (linear and x is not None)
    if y is not None and not passed and (fault := _dual_fault(checker, y, start.precision)):
        faults[name] = fault
    warnings += [f"the start's {side} is not feasible: {why}" for side, why in faults.items()]
    if strict:  # an LP's multipliers are never E
        x, y = None if "x" in faults else x, None if linear or name in faults else y
        if x is None and y is None:
            reasons = "; ".join(faults.values()) or "it gives no x"
            raise InputError(f"the start is not feasible: {reasons}")
    gap, given = _gap(checker, x, y), (x is not None) + (y is not None)
    if strict or not faults:
        return Guess(x, y, gap)
    return Guess(x, y, None if len(faults) < given else gap or 0.0)  # a feasible point may be E


def _resumed(start: Earlier, trail: Trail) -> Guess:
    """Offer the last answer only if its values still agree, as they do if nothing has changed."""
    best, general = trail.incumbent, trail.incumbent.general
    assert start.x is not None and start.y is not None
    x, y = start.x.copy(), general.touching(start.y, start.tangent, start.x)
    gap = _gap(best.checker, x, y)
    if gap is not None and gap <= start.gap * (1 + 1e-6) and best.offer_y(deepcopy(y)):
        best.offer_x(x)
    return Guess(x, y, gap)


def _gap(checker: Checker, x: Vector | None, y: Multipliers | None) -> float | None:
    if x is None or y is None:
        return None
    program = checker.general.program
    bound = program.sense * float(checker.of_y.parts(y).sum())
    return abs(program.objective(x) - program.constant - bound)


def _identity(checker: Checker) -> tuple[Vector | None, Multipliers | None]:
    """Return E = I on the side where it is feasible; if on neither, the first, to be refused."""
    first = None
    for x, y in identities(checker.general, SOLVER_TOLERANCE):
        if y is None or _dual_fault(checker, y, 0.0) is None:
            return x, y
        first = y if first is None else first
    return None, first


def _primal_fault(general: General, x: Vector, precision: float) -> str | None:
    program, cells, errors = general.program, general.program.cones.cells, _rounding(x, precision)
    (lower, upper), found = limits(program), values(program, x)
    outside = np.maximum(lower - found, found - upper)
    of_rows = program.magnitudes @ errors + _shared(general, program.row_lower, found[len(x) :])
    k = _worst(outside, np.concatenate([errors, of_rows]))
    if k is not None:
        name = item_name(general, k)
        if isinstance(general.problem, SemidefiniteProgram):
            return f"{name} is {-outside[k]:.3g}"
        where, limit = ("below", lower[k]) if found[k] < lower[k] else ("above", upper[k])
        return f"{name} is {found[k]:.9g}, {outside[k]:.4g} {where} its limit {limit:.9g}"
    errors = abs(cells.operator) @ errors + SOLVER_TOLERANCE * abs(cells.constant)
    squares = sums(cells.block, cells.weights * errors**2, len(program.cones))
    lowest = eigenvalues.of_cells(program.cones, program.cones.slack(x))
    return _cone_fault(general, lowest, squares, dual=False)


def _dual_fault(checker: Checker, y: Multipliers, precision: float) -> str | None:
    general, program = checker.general, checker.general.program
    cones, m = program.cones, len(y.rows)
    misses = checker.of_y.violations(y)[0]
    v = checker.of_y.variables(y)
    errors, stored = np.split(_rounding(np.append(v, y.cones.values), precision), [len(v)])
    of_costs = checker.of_y.rows.magnitudes @ errors
    of_costs += SOLVER_TOLERANCE * np.linalg.norm(program.cost)
    k = _worst(misses, np.concatenate([of_costs, errors[:m] + _shared(general, y.rows)]))
    if k is not None:
        name = item_name(general, k, dual=True)
        if not isinstance(general.problem, SemidefiniteProgram):
            return f"the multiplier of {name} is off by {misses[k]:.3g}"
        return f"{name}{' of Y' * (k < len(of_costs))} is off by {misses[k]:.3g}"
    blocks = np.repeat(np.arange(len(cones)), np.diff(y.cones.offsets))
    lowest = eigenvalues.of_matrix(cones, y.cones)
    return _cone_fault(general, lowest, sums(blocks, stored**2, len(cones)), dual=True)


def _cone_fault(general: General, lowest: Vector, squares: Vector, *, dual: bool) -> str | None:
    """No eigenvalue moves by more than sqrt(2) times the norm of its block's errors."""
    if (k := _worst(-lowest, np.sqrt(2 * squares))) is None:
        return None
    return f"{cone_name(general, k, dual=dual)} has the eigenvalue {lowest[k]:.3g}"


def _rounding(numbers: Vector, precision: float) -> Vector:
    """Return each number's error, whether it was printed to fixed digits or to fixed decimals."""
    decimal = min(precision * abs(numbers).max(initial=0), _COARSEST_DECIMAL)
    return (precision + SOLVER_TOLERANCE) * abs(numbers) + decimal


def _shared(general: General, *entries: Vector) -> Vector | float:
    """SDP solvers measure each entry of a diagonal block against the largest."""
    if not isinstance(general.problem, SemidefiniteProgram):
        return 0.0
    blocks, count = general.row_blocks, len(general.problem.block_sizes)
    return EQUATION_TOLERANCE * maxima(blocks, np.abs(entries).max(axis=0), count)[blocks]


def _worst(violations: Vector, allowed: Vector) -> int | None:
    """Return the index of the largest violation among those that are not allowed."""
    excess = np.where(violations <= allowed + SOLVER_TOLERANCE, 0, violations)
    return int(excess.argmax()) if excess.any() else None
