"""Proofs, by Cholesky factorisation, that symmetric matrices are positive semidefinite.

A sparse matrix is factorised in two parts: first rows with few entries, many at a time, then the
rest, densely or by a sparse LDL'. No step pivots on values, so all of it is one Cholesky
factorisation of a permuted matrix, and it succeeds only for one that is definite to rounding.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.model import Matrix, Sparse, Vector
from renegar_cli.model.arrays import Mask

_QUICK_DENSE_ORDER = 700  # a dense factorisation this small takes no longer than reducing it
_PLAIN_DENSE_ORDER = 2500  # and one this small no longer than finding out if it could be sparse
_LONGEST_ELIMINATED_ROW = 40  # its fill grows with the square of this
_LEAST_ROUND = 0.04  # a round of elimination must remove this share of the rows to pay
_DENSE_FLOPS = 5e10  # a second
_ENVELOPE_FLOPS = 1e10  # qdldl does 1e9, but its ordering needs far fewer than the envelope's
_BYTES_PER_FILL = 32  # a value and an index, in qdldl and in the copy that it returns
_SECONDS_PER_ENTRY = 1e-6  # for assembling and reducing the matrix


class _Price(NamedTuple):
    seconds: float
    memory: float
    dense: bool


def stack_is_psd(stack: Matrix, margins: Vector) -> bool:
    """Tell whether every stack[k] + margins[k] I is positive definite; reads upper triangles."""
    if not np.isfinite(stack).all():
        return False
    shifted = stack.copy()
    np.einsum("kii->ki", shifted)[...] += margins[:, None]
    try:
        np.linalg.cholesky(shifted.swapaxes(1, 2))
    except np.linalg.LinAlgError:
        return False
    return True


def sparse_is_psd(upper: Sparse, margin: float) -> bool:
    """Tell whether the matrix with this upper triangle, plus margin I, is positive definite.

    Raises `TooLargeError` if that takes a factorisation which cannot fit in memory.
    """
    n = upper.shape[0]
    diagonal = upper.diagonal() + margin
    if not (np.isfinite(upper.data).all() and (diagonal > 0).all()):
        return False
    beside = _off_diagonal(upper)
    # A sum of n terms is wrong by at most n roundings.
    if (diagonal > abs(beside).sum(axis=1) * (1 + n * np.finfo(float).eps)).all():
        return True
    with np.errstate(all="ignore"):  # an overflow ends in a pivot that is not positive
        rest = _reduced(beside + sp.diags_array(diagonal))
    if rest is None:
        return False
    price = _price(rest)
    memory.require(price.memory, f"checking a block of order {n}")
    return _dense_is_definite(rest) if price.dense else _sparse_is_definite(rest)


def proof_seconds(pattern: Sparse) -> float:
    """Guess how long `sparse_is_psd` takes on such an upper triangle; infinite if it cannot fit."""
    beside = abs(_off_diagonal(pattern))
    rest = _reduced(beside + sp.diags_array(2 * beside.sum(axis=1) + 1))
    price = _price(rest)
    return (
        price.seconds + _SECONDS_PER_ENTRY * pattern.nnz if memory.fits(price.memory) else math.inf
    )


def _off_diagonal(upper: Sparse) -> Sparse:
    strict = sp.triu(upper, 1, format="csr")
    return strict + strict.T


def _reduced(matrix: Sparse) -> Sparse | None:
    """Return the Schur complement of the cheap rows, or None if a pivot is not positive."""
    while (pivots := matrix.diagonal()).min() > 0 and np.isfinite(matrix.data).all():
        n = len(pivots)
        if n <= _QUICK_DENSE_ORDER:
            return matrix
        chosen = _uncoupled_short_rows(matrix)
        if chosen.sum() < _LEAST_ROUND * n:
            return matrix
        chosen[0] &= not chosen.all()  # something must be left to return
        others = matrix[~chosen]
        columns = others[:, chosen] @ sp.diags_array(pivots[chosen] ** -0.5)
        matrix = others[:, ~chosen] - columns @ columns.T
    return None


def _uncoupled_short_rows(matrix: Sparse) -> Mask:
    """Select the short rows that are shorter than all their neighbours; no two of them meet."""
    lengths = np.diff(matrix.indptr)
    n = len(lengths)
    ranks = lengths.astype(np.int64) * n + np.random.default_rng(0).permutation(n)
    least = np.minimum.reduceat(ranks[matrix.indices], matrix.indptr[:-1])
    chosen = (ranks == least) & (lengths <= _LONGEST_ELIMINATED_ROW)
    # Rounding can cancel an entry and spare its mirror image, so look down the columns as well.
    met = np.bincount(matrix.indices[np.repeat(chosen, lengths)], minlength=n)
    return chosen & (met == 1)


def _price(matrix: Sparse) -> _Price:
    """Return the price of the quicker factorisation that fits, or else of the smaller one."""
    n = float(matrix.shape[0])
    dense = _Price(n**3 / 3 / _DENSE_FLOPS, 8 * n * n, dense=True)
    if n <= _PLAIN_DENSE_ORDER:
        return dense
    widths = _envelope(matrix)
    sparse = _Price(widths @ widths / _ENVELOPE_FLOPS, _BYTES_PER_FILL * widths.sum(), dense=False)
    fitting = [price for price in (dense, sparse) if memory.fits(price.memory)]
    return min(fitting) if fitting else min(dense, sparse, key=lambda price: price.memory)


def _envelope(matrix: Sparse) -> Vector:
    """Bound the column lengths of the factor, in a banded order with the very long rows last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import

    short = np.diff(matrix.indptr) <= 10 * math.sqrt(matrix.shape[0])
    long_rows = np.count_nonzero(~short)
    if not short.any():
        return np.arange(float(long_rows))
    inner = matrix[short][:, short]
    position = np.argsort(reverse_cuthill_mckee(inner, symmetric_mode=True))
    first = np.minimum.reduceat(position[inner.indices], inner.indptr[:-1])
    widths = np.cumsum(np.bincount(first, minlength=len(first)) - 1.0) + 1
    return np.concatenate([widths + long_rows, np.arange(long_rows)])


def _dense_is_definite(matrix: Sparse) -> bool:
    factor, failed_at = scipy.linalg.lapack.dpotrf(
        matrix.toarray().T, lower=True, overwrite_a=True, clean=False
    )
    return bool(failed_at == 0 and (factor.diagonal() > 0).all())


def _sparse_is_definite(matrix: Sparse) -> bool:
    import qdldl

    try:
        pivots = qdldl.Solver(sp.triu(matrix, format="csc"), upper=True).factors()[1]
    except RuntimeError:  # a zero pivot
        return False
    return bool((pivots > 0).all())
