"""How a point must move for its rows to hold to rounding.

The other side's point can underprice a violation by any factor: where rows nearly depend on one
another, a tiny violation lets a point lie far from all that are feasible. So a violation is also
removed, to see what that costs. Only the outcome is trusted, and not the iteration that finds it.
"""

from typing import NamedTuple

import numpy as np

from renegar_cli.model import Sparse, Vector
from renegar_cli.model.arrays import Mask, minima, row_numbers
from renegar_cli.model.compressed import rows_of, scaled
from renegar_cli.verify.rows import Rows
from renegar_cli.verify.sums import in_range, residuals
from renegar_cli.verify.verdict import CERTIFICATE_TOLERANCE, ROUNDING


class _Effort(NamedTuple):
    rounds: int  # each of which finds more rows and bounds in the way
    steps: int  # in each round
    flops: float  # for solving a small system outright


_QUICK, _THOROUGH = _Effort(2, 20, 1e5), _Effort(12, 2000, 1e7)
_PATIENCE, _PROGRESS = 200, 0.8  # so many steps must leave at most this share of the squares
_ROOM = 1e7  # times its distance from a bound, is the largest unit of a variable
_NOISE = 1e-8  # of the largest, is no weight in a combination of rows
_DEPENDENT = 1e-14  # a singular value below this is the rounding of rows that depend on one another


def settling_step(rows: Rows, v: Vector, terms: Vector, *, thorough: bool) -> Vector | None:
    """Return a step within the bounds that leaves no row off by more than `ROUNDING` of its terms.

    None if none is found. A small system loses even a violation below that. Cones are ignored.
    """
    values, step, matrix = rows.matrix @ v, np.zeros(len(v)), rows.magnitudes
    least, most = rows.row_lower - values, rows.row_upper - values
    held = (np.maximum(least, -most) >= -ROUNDING * terms) & (terms > 0)
    effort = _THOROUGH if thorough else _QUICK
    small = 0 < float(held.sum()) ** 2 * len(v) <= effort.flops
    if small and in_range(v, matrix.data, terms):
        near = np.where(least >= -most, rows.row_lower, rows.row_upper)[held]
        offsets = residuals(rows_of(rows.matrix, held), v, near)[0]
        least[held] = rows.row_lower[held] - near - offsets
        most[held] = rows.row_upper[held] - near - offsets
    held &= least == most
    down, up = rows.lower - v, rows.upper - v
    for number in range(effort.rounds + 1):
        changes = rows.matrix @ step
        misses = changes.clip(least, most) - changes
        if (abs(misses) <= (number > 0 or not small) * ROUNDING * terms).all():
            return step
        held = (held | (misses != 0)) & (terms > 0)
        units = minima(matrix.indices, terms[row_numbers(matrix)] / matrix.data, len(v))
        units = np.minimum(units, _ROOM * np.minimum(step - down, up - step))
        units[np.isinf(units)] = 0
        moves, misses = (
            scaled(rows_of(rows.matrix, held), 1 / terms[held], units),
            (misses / terms)[held],
        )
        if number == effort.rounds or not np.isfinite(moves.data.sum() + misses.sum()):
            break
        if small and float(len(misses)) ** 2 * len(v) <= effort.flops:
            found = np.linalg.lstsq(moves.toarray(), misses, _DEPENDENT)[0]
        else:
            found = _shortest(moves, misses, effort.steps)
        left = misses - moves @ found
        if not (worst := abs(left).max()) <= ROUNDING:
            if _cancel(rows, held, left * (abs(left) > _NOISE * worst) / terms[held]):
                least[held] -= left * terms[held]
                most[held] -= left * terms[held]
            elif not worst <= abs(misses).max() / 2:
                break
        step = (step + units * found).clip(down, up)
    return None


def _cancel(rows: Rows, held: Mask, weights: Vector) -> bool:
    """Tell whether this combination of rows leaves no variable that is not fixed.

    Then what it misses is a fault in the last digits of the limits, and no fault of the point.
    """
    sums, terms = weights @ rows.matrix[held], abs(weights) @ rows.magnitudes[held]
    return bool((abs(sums) <= CERTIFICATE_TOLERANCE * terms)[rows.lower < rows.upper].all())


def _shortest(matrix: Sparse, misses: Vector, steps: int) -> Vector:
    """Approach the shortest w with matrix w = misses, by conjugate gradients on least squares."""
    transposed, last, earlier = matrix.T, np.inf, np.inf
    w = direction = np.zeros(matrix.shape[1])
    for number in range(steps):
        slope, size = transposed @ misses, float(misses @ misses)
        worst, square = abs(misses).max(initial=0), slope @ slope
        if worst <= ROUNDING / 2 or not square > ROUNDING**2 * size:
            break
        if number % _PATIENCE == 0:
            if size > _PROGRESS * earlier:
                break
            earlier = size
        direction, last = slope + square / last * direction, square
        image = matrix @ direction
        length = square / (image @ image)
        w, misses = w + length * direction, misses - length * image
    return w
