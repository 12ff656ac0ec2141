"""How far a point must move to meet equations exactly (Jansson, Chaykin and Keil 2007).

If M has full row rank, M w = r has a solution with |w| <= |r| / sigma_min(M). A strict Cholesky
test of M M' - t I proves sigma_min^2 > t. Rows that others imply are set aside first, once exact
arithmetic has confirmed the implication.
"""

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.errors import TooLargeError
from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.arrays import Mask, maxima, noise, ranges, row_numbers, sums
from renegar_cli.model.compressed import columns_of, holding, magnitudes, pulled, rows_of, scaled
from renegar_cli.verify.definite import sparse_is_psd, stack_is_psd
from renegar_cli.verify.factors import proof_seconds
from renegar_cli.verify.sums import UNIT, UP, grouped, in_range, power_of_two

FARTHEST = 1e-6  # a longer move, relative to each variable's own unit, is not rounding
_WISHED = 1e-11  # a move this short costs nothing at any gap
_SHORTEST = 1e-25  # so that a move times a product of two numbers in range does not underflow
_DENSE_ROWS = 3000  # up to this many rows, long columns go to BLAS; beyond it they stay put
_SEARCHED_ROWS = 1500  # up to this many, dependent rows are searched for
_LEAST_OWN = 1e-3  # of its norm, for the part of a row that it shares with no other
_LONGEST_PROOF = 5.0  # the price in seconds of a factorisation of M M'
_MOST_PAIRS = 3e7  # products in M M'
_DENSE_PRODUCTS = 5e6  # up to this many in a dense M M', that is the quickest
_NICE_BITS = 24  # a combination that is exact in floating point has short coefficients


def distance(
    matrix: Sparse, right: Vector, errors: Vector, units: Vector, rounded: Mask
) -> float | None:
    """Bound |w| for a move units * w that removes residuals of matrix x = right up to `errors`.

    `units` are powers of two, or 0 for a variable that must stay; every row has one that is not.
    Rows whose data are `rounded` are known too vaguely to imply others, or to be implied.
    """
    kept = _distinct(matrix, right, rounded)
    if not kept.all():
        matrix, right, errors, rounded = (
            rows_of(matrix, kept),
            right[kept],
            errors[kept],
            rounded[kept],
        )
    moves = scaled(matrix, columns=units)
    m, owners = len(right), row_numbers(moves)
    rows = 1 / power_of_two(maxima(owners, abs(moves.data), m))
    rows /= power_of_two(np.sqrt(sums(owners, (moves.data * rows[owners]) ** 2, m)))
    moves, errors = scaled(moves, rows), errors * rows
    if not errors @ errors < 1:
        return None

    def by_gram(own: Mask) -> float | None:
        try:
            gram, blur = _gram(rows_of(moves, own))
            found = _bounded(gram, blur, errors[own])
            if found is None and gram.shape[0] <= _SEARCHED_ROWS:
                kept = _independent(gram, rows[own], _whole(matrix, right, rounded)[own])
                if not kept.all():
                    return _bounded(gram[kept][:, kept], blur, errors[own][kept])
        except TooLargeError:
            return None
        return found

    alone = np.bincount(moves.indices, minlength=moves.shape[1]) == 1
    reach = np.sqrt(holding(moves, moves.data**2) @ alone) / UP
    last, every = reach > (0 if reach.min() > _LEAST_OWN**2 else _LEAST_OWN), np.ones(m, bool)
    if last.sum() < m / 4:
        return by_gram(every)
    # Rows that have columns to themselves are met last, by those alone.
    length = UP * float(np.linalg.norm(errors[last] / reach[last])) + _SHORTEST
    if not last.all():
        if (first := by_gram(~last)) is None:
            return None
        shared = pulled(~last, magnitudes(moves)) > 0
        effect = scaled(magnitudes(rows_of(moves, last)), 1 / reach[last], shared)
        norm = pulled(effect @ np.ones(len(alone)), effect).max() ** 0.5
        length = UP * (length + first * (1 + norm))
    if length > (_WISHED if m <= _SEARCHED_ROWS else FARTHEST / 10):
        length = min(length, by_gram(every) or length)
    return length if length < FARTHEST else None


def _bounded(gram: Sparse, blur: float, errors: Vector) -> float | None:
    size = UP * float(np.linalg.norm(errors)) + _SHORTEST
    least = float((2 * gram.diagonal() - UP * abs(gram).sum(axis=1)).min()) - blur
    if least > 0.01:  # Gershgorin
        return size / least**0.5 if size < FARTHEST * least**0.5 else None
    upper = sp.triu(gram, format="csr") if sp.issparse(gram) else gram
    crowded = _DENSE_ROWS < gram.shape[0] < gram.size / 40
    if crowded and proof_seconds(upper) > _LONGEST_PROOF:
        return None
    wished, needed = (max((size / reach) ** 2, 1e-14) for reach in (_WISHED, FARTHEST / 10))
    # Large equations that fail mostly depend on one another, and then one test is enough to tell.
    tries = [min(wished, 1e-3), (min(wished, 1e-3) * needed) ** 0.5, needed]
    large, found = gram.shape[0] > _SEARCHED_ROWS, None
    for least in dict.fromkeys([needed, tries[1]] if large else tries):
        passed = least >= needed and _exceeds(upper, UP * (least + blur))
        found = size / least**0.5 if passed else found
        if passed != large:
            break
    return found


def _exceeds(upper: Sparse, shift: float) -> bool:
    if sp.issparse(upper):
        return sparse_is_psd(upper, -shift, strict=True)
    return stack_is_psd(upper[None], np.full((1, len(upper)), -shift), strict=True)


def _gram(moves: Sparse) -> tuple[Sparse, float]:
    """Return M M', and a bound on the norm of its error. Leaving columns out only weakens it."""
    (m, n), sizes = moves.shape, magnitudes(moves)
    terms = float((sizes @ pulled(np.ones(m), sizes)).max())
    blur = UP * UNIT * (np.diff(moves.indptr).max() + 2) * terms
    counts = np.bincount(moves.indices, minlength=n)
    if m * m * np.count_nonzero(counts) <= _DENSE_PRODUCTS:
        whole = columns_of(moves, counts > 0).toarray()
        return whole @ whole.T, blur
    long = counts > max(100, m // 20)
    light = scaled(moves, columns=~long)
    if float(counts[~long] @ counts[~long].astype(float)) > _MOST_PAIRS:
        raise TooLargeError("the equations overlap too much")
    gram = sp.csr_array(light @ light.T)
    if long.any() and m <= _DENSE_ROWS:
        heavy = moves[:, long].toarray()
        gram = sp.csr_array(gram + heavy @ heavy.T)
    return gram, blur


def _whole(matrix: Sparse, right: Vector, rounded: Mask) -> Sparse:
    """Return all that makes up each equation. A rounded one gets a column of its own."""
    own = sp.eye_array(len(right), format="csr")[:, rounded]
    return sp.hstack([matrix, sp.csr_array(right[:, None]), own], format="csr")


def _distinct(matrix: Sparse, right: Vector, rounded: Mask) -> Mask:
    """Mark one of each set of equations that are equal but for a sign or a power of two."""
    matrix.sort_indices()
    units, kept = 1 / power_of_two(matrix.data[matrix.indptr[:-1]]), np.ones(len(right), bool)
    prints = (matrix @ noise(matrix.shape[1]) + right) * units
    if np.diff(np.sort(prints)).all():
        return kept
    _, firsts, groups = np.unique(prints, return_index=True, return_inverse=True)
    copies = np.flatnonzero(firsts[groups] != np.arange(len(prints)))
    whole = scaled(_whole(matrix, right, rounded), units)
    kept[copies] = (whole[copies] != whole[firsts[groups[copies]]]).sum(axis=1) > 0
    return kept


def _independent(gram: Sparse, rows: Vector, whole: Sparse) -> Mask:
    """Mark all equations but those that are exact combinations of the marked ones."""
    kept = np.ones(len(rows), bool)
    factor, pivots, rank, _ = scipy.linalg.lapack.dpstrf(
        gram.toarray() if sp.issparse(gram) else gram, tol=1e-12
    )
    basis, implied = pivots[:rank] - 1, pivots[rank:] - 1
    if len(implied) == 0 or rank == 0:
        return kept
    weights = scipy.linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:]).T
    weights = np.where(abs(weights) > 1e-7, weights, 0) * rows[basis] / rows[implied, None]
    mantissas, exponents = np.frexp(weights)
    combinations = np.zeros((len(implied), len(rows)))
    combinations[:, basis] = np.ldexp(
        np.ldexp(mantissas, _NICE_BITS).round(), exponents - _NICE_BITS
    )
    combinations[np.arange(len(implied)), implied] = -1
    kept[implied] = ~_vanishing(sp.csr_array(combinations), whole)
    return kept


def _vanishing(left: Sparse, right: Sparse) -> Mask:
    """Mark the rows of left right that are exactly 0."""
    lengths: Indices = np.diff(right.indptr)[left.indices]
    if lengths.sum() > _MOST_PAIRS / 10 or not in_range(left.data):
        return np.zeros(left.shape[0], bool)
    places = ranges(right.indptr[left.indices], lengths)
    keys = np.repeat(row_numbers(left), lengths) * right.shape[1] + right.indices[places]
    keys, groups = np.unique(keys, return_inverse=True)
    values, errors = grouped(groups, np.repeat(left.data, lengths), right.data[places], len(keys))
    return ~np.isin(np.arange(left.shape[0]), keys[(values != 0) | (errors != 0)] // right.shape[1])
