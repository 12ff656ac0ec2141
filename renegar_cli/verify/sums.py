"""Sums of products with a proven error, which is 0 wherever no operation rounds."""

import numpy as np

from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.arrays import row_numbers, sums
from renegar_cli.model.rounding import UNIT as UNIT

UP = 1 + 1e-6  # covers the rounding of an error bound, which sums fewer than 1e9 positive terms
SMALLEST = 1e-280  # in a sum of terms that add up to this, underflow loses less than rounding
_MANY = 20_000  # entries, from which exact sums take a time that counts
_SPLITTER = 2.0**27 + 1
_RANGE = 1e140  # products of numbers within this and its inverse neither overflow nor underflow


def in_range(*arrays: Vector) -> bool:
    """Tell whether all numbers are 0 or of a size for which the bounds here hold."""
    sizes = abs(np.concatenate(arrays, axis=None))
    return bool(((sizes == 0) | ((sizes > 1 / _RANGE) & (sizes < _RANGE))).all())


def grouped(groups: Indices, left: Vector, right: Vector, count: int) -> tuple[Vector, Vector]:
    """Return each group's sum of left * right, and a bound on its error.

    Each product is split into its rounded value and the rest (Dekker), and each value into a
    part on its group's grid, where sums are exact, and the rest (Rump, Ogita and Oishi).
    """
    products = left * right
    (a, b), (c, d) = _halves(left), _halves(right)
    lost = b * d - (((products - a * c) - b * c) - a * d)
    grid = 4 * power_of_two(sums(groups, abs(products), count))[groups]
    coarse = (grid + products) - grid
    fine = products - coarse
    first, second = sums(groups, coarse, count), sums(groups, fine + lost, count)
    small = sums(groups, abs(fine) + abs(lost), count)
    total = first + second
    terms = np.bincount(groups, minlength=count) + 2
    return total, UP * UNIT * (terms * small + abs(total) * (second != 0))


def residuals(
    matrix: Sparse, x: Vector, right: Vector, enough: float = 0.0
) -> tuple[Vector, Vector]:
    """Return matrix x - right for a CSR matrix, and a bound on the error.

    In a large matrix, a plain sum is left as it is if its error is below `enough` of its size.
    """
    m = len(right)
    if enough and matrix.nnz > _MANY:
        values = matrix @ x - right
        errors = UP * UNIT * (np.diff(matrix.indptr) + 2) * (abs(matrix) @ abs(x) + abs(right))
        if len(rest := np.flatnonzero(~(errors <= enough * abs(values)))):
            values[rest], errors[rest] = residuals(matrix[rest], x, right[rest])
        return values, errors
    groups = np.concatenate([row_numbers(matrix), np.arange(m)])
    left = np.concatenate([matrix.data, right])
    return grouped(groups, left, np.concatenate([x[matrix.indices], np.full(m, -1.0)]), m)


def dot(left: Vector, right: Vector, constant: float = 0.0) -> tuple[float, float]:
    """Return left'right + constant, and a bound on the error."""
    groups = np.zeros(len(left) + 1, np.intp)
    value, error = grouped(groups, np.append(left, constant), np.append(right, 1.0), 1)
    return float(value[0]), float(error[0])


def power_of_two(sizes: Vector) -> Vector:
    """Return the least power of two above each size, or 0 for 0."""
    return np.ldexp(np.sign(sizes), np.frexp(sizes)[1])


def _halves(values: Vector) -> tuple[Vector, Vector]:
    spread = _SPLITTER * values
    high = spread - (spread - values)
    return high, values - high
