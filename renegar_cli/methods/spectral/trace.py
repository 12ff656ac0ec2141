"""Find the direction of E at infinity: weights w with sum w_i F_i a positive diagonal D.

Every feasible Y then has <D, Y> = c'w.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg.krylov import conjugate_gradients
from renegar_cli.model import Indices, Vector

_EXACT = 1e-9  # off-diagonal row sums below this share of the diagonal are rounding
_LEAST_SHARE = 0.1  # of the mean; keeps rows that F_0 hardly touches on the same scale
_FIT_STEPS = 40  # a fit that needs more is ill conditioned, and the path would be slow
_PENALTY = 1e4  # for that fit off the diagonal, since any positive diagonal will do


class Terms(NamedTuple):
    """Entries of block-diagonal matrices, with both triangles and rows numbered across blocks."""

    matrix: Indices
    row: Indices
    column: Indices
    value: Vector

    def where(self, kept: np.ndarray) -> "Terms":
        """Return the entries that a mask selects."""
        return Terms(*(field[kept] for field in self))


def find_direction(
    terms: Terms, constant: Terms, cost: Vector, order: int
) -> tuple[Vector, Vector] | None:
    """Return w and D for the constraints `terms`, counted from 0, or None if none are found."""
    sizes, fixing = diagonal_sizes(terms, cost, order)
    if sizes.all():
        weights = _balanced(fixing, constant, cost, sizes, (terms.row != terms.column).any())
    else:
        weights = _least_squares(terms, len(cost), order)
    diagonal = _diagonal(terms, weights, order)
    return (weights, diagonal) if diagonal is not None and 0 < cost @ weights < np.inf else None


def diagonal_sizes(terms: Terms, cost: Vector, order: int) -> tuple[Vector, Terms]:
    """Guess each Y_jj from the constraints that fix a positive combination of diagonal entries.

    Return the guesses, 0 where there is none, and those constraints' entries.
    """
    disqualifying = (terms.row != terms.column) | (terms.value * cost[terms.matrix] <= 0)
    fixing = terms.where(np.bincount(terms.matrix, disqualifying, len(cost))[terms.matrix] == 0)
    counts = np.bincount(fixing.matrix, minlength=len(cost))[fixing.matrix]
    sizes = np.full(order, np.inf)
    np.minimum.at(sizes, fixing.row, cost[fixing.matrix] / (counts * fixing.value))
    return np.where(sizes < np.inf, sizes, 0), fixing


def _balanced(fixing: Terms, constant: Terms, cost: Vector, sizes: Vector, damped: bool) -> Vector:
    """Weigh the diagonal constraints so that D follows the row sums of F_0, as S will.

    That narrows the spectrum. But where equations couple the rows, one heavy row of Y makes them
    ill conditioned, and going only half the way (`damped`) saves a third of the iterations.
    """
    coupling = constant.where(constant.row != constant.column)
    strength = abs(coupling.value) * np.sqrt(sizes[coupling.row] * sizes[coupling.column])
    shares = np.bincount(coupling.row, strength, len(sizes))
    # An equation can take only the mean out of the diagonal of F_0 on its rows.
    on_diagonal = constant.value * (constant.row == constant.column)
    own = (np.bincount(constant.row, on_diagonal, len(sizes)) * sizes)[fixing.row]
    means = (
        np.bincount(fixing.matrix, own)[fixing.matrix] / np.bincount(fixing.matrix)[fixing.matrix]
    )
    shares = shares + np.bincount(fixing.row, abs(own - means), len(sizes))
    shares = np.maximum(shares, _LEAST_SHARE * shares.mean() or 1.0)
    if damped:
        shares = np.sqrt(shares * shares.mean())
    return np.bincount(fixing.matrix, shares[fixing.row], len(cost)) / np.where(cost, cost, 1)


def _least_squares(terms: Terms, count: int, order: int) -> Vector:
    """Fit I by a combination of the constraints."""
    places, numbers = np.unique(terms.row * order + terms.column, return_inverse=True)
    on_diagonal = places % (order + 1) == 0
    operator = sp.csr_array((terms.value, (terms.matrix, numbers)), (count, len(places)))
    adjoint, penalties = operator.T, np.where(on_diagonal, 1, _PENALTY)
    norms = np.bincount(terms.matrix, terms.value**2 * penalties[numbers], count)
    norms[norms == 0] = 1
    return conjugate_gradients(
        lambda weights: operator @ (penalties * (adjoint @ weights)),
        operator @ on_diagonal.astype(float),
        lambda residual: residual / norms,
        _EXACT**1.5,
        _FIT_STEPS,
    )[0]


def _diagonal(terms: Terms, weights: Vector, order: int) -> Vector | None:
    """Return the combination, if it is a positive diagonal up to rounding."""
    values = weights[terms.matrix] * terms.value
    on_diagonal = values * (terms.row == terms.column)
    diagonal = np.bincount(terms.row, on_diagonal, order)
    if not (diagonal > _EXACT * np.bincount(terms.row, abs(on_diagonal), order)).all():
        return None
    rest = sp.csr_array((values - on_diagonal, (terms.row, terms.column)), (order, order))
    scale = diagonal**-0.5
    used = scale * (abs(rest) @ scale)
    return diagonal if used.max() <= _EXACT else None
