"""The Cholesky factor of a sparse matrix, for the checker alone.

First come rows with few entries, many at a time, and then the rest, densely or by a sparse
library. No step pivots on values, so all of it is one factorisation of a permuted matrix.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.extras import default_cholmod, has_supernodal
from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.arrays import Mask
from renegar_cli.model.compressed import scaled

_QUICK_DENSE_ORDER = 700  # a dense factorisation this small takes no longer than reducing it
_PLAIN_DENSE_ORDER = 2500  # and one this small no longer than finding out if it could be sparse
_TINY_ORDER = 300  # and one this small less than importing scipy.linalg
_LEAST_MESH_ORDER = 20_000  # from here on, it pays to look for a mesh before eliminating anything
_WIDEST_MESH = 8  # its mean column in a banded order, over the square root of its order
_LONGEST_ELIMINATED_ROW = 40  # its fill grows with the square of this
_LEAST_ROUND = 0.04  # a round of elimination must remove this share of the rows to pay
_LONGEST_SHARE = 0.015  # of the order: a row this long still costs less in a round than densely
_THINNED = 0.85  # the share of a dense rest that such further rounds leave, as a rule
_DENSE_FLOPS = 5e10  # a second
_QDLDL_FLOPS, _SUPERNODAL_FLOPS = 1.5e9, 2e10
_MESH_GAIN = 10  # in flops, of a library's ordering over a banded one
_BYTES_PER_FILL = 32  # a value and an index, in the library and in the copy that it returns
_SECONDS_PER_FILL = 4e-8  # for that copy, and for the passes over it
_SECONDS_PER_ENTRY = 1e-6  # for assembling and reducing the matrix
_ROUND_SECONDS = 3e-8  # for each entry


@dataclass(frozen=True, eq=False)
class Stage:
    """Some columns C of the factor, on the given rows: sparse, or a dense lower triangle."""

    rows: Indices
    columns: Sparse

    def square(self, v: Vector) -> Vector:
        """Return C C' v."""
        if sp.issparse(self.columns) or len(v) <= _TINY_ORDER:
            return self.columns @ (v @ self.columns)
        multiply = scipy.linalg.blas.dtrmv  # reads one triangle; the other still holds the matrix
        return multiply(self.columns, multiply(self.columns, v, lower=1, trans=1), lower=1)

    def row_sums(self) -> Vector:
        """Bound the row sums of |C| |C'|, for a matrix whose diagonal is below 2."""
        if not sp.issparse(self.columns):
            return np.full(len(self.rows), 2.01 * len(self.rows))
        sizes = abs(self.columns)
        return sizes @ (np.ones(len(self.rows)) @ sizes)

    def row_lengths(self) -> Vector:
        """Return the number of entries in each row."""
        if not sp.issparse(self.columns):
            return np.arange(1.0, len(self.rows) + 1)
        return np.bincount(self.columns.indices, minlength=len(self.rows))


class _Price(NamedTuple):
    seconds: float
    memory: float
    dense: bool
    mesh: bool = False


class _Rest(NamedTuple):
    """A Schur complement, the rows that it is on, and the stages that led to it."""

    matrix: Sparse
    rows: Indices
    stages: list[Stage]


def factorise(matrix: Sparse) -> list[Stage] | None:
    """Return the factor of a symmetric CSR matrix, or None if a pivot is not positive."""
    if (planned := _planned(matrix)) is None:
        return None
    rest, price = planned
    purpose = f"checking a matrix of order {matrix.shape[0]:,}"
    memory.require(price.memory, purpose)
    if price.dense:
        if (thinner := _reduced(rest, before_dense=True)) is None:
            return None
        rest = thinner
        memory.require(_dense_price(len(rest.rows)).memory, purpose)
    supernodal = len(rest.rows) > _PLAIN_DENSE_ORDER and has_supernodal()
    last = (_dense if price.dense else _cholmod if supernodal else _qdldl)(rest.matrix)
    if last is None or not np.array_equal(np.sort(last.rows), np.arange(len(rest.rows))):
        return None
    return [*rest.stages, Stage(rest.rows[last.rows], last.columns)]


def proof_seconds(pattern: Sparse) -> float:
    """Guess how long a proof takes on such an upper triangle; infinite if it cannot fit."""
    triangle = abs(sp.triu(pattern, 1, format="csr"))
    beside = triangle + triangle.T
    planned = _planned(sp.csr_array(beside + sp.diags_array(2 * beside.sum(axis=1) + 1)))
    assert planned is not None  # the matrix is diagonally dominant
    price = planned[1]
    return (
        price.seconds + _SECONDS_PER_ENTRY * pattern.nnz if memory.fits(price.memory) else math.inf
    )


def _planned(matrix: Sparse) -> tuple[_Rest, _Price] | None:
    """Eliminate the cheap rows and price the rest. A library does better on a whole mesh."""
    whole = _Rest(matrix, np.arange(matrix.shape[0]), [])
    if len(whole.rows) >= _LEAST_MESH_ORDER and _may_be_definite(matrix):
        price = _price(matrix)
        if price.mesh and memory.fits(price.memory):
            return whole, price
    rest = _reduced(whole, before_dense=False)
    return None if rest is None else (rest, _price(rest.matrix))


def _may_be_definite(matrix: Sparse) -> bool:
    return bool(matrix.diagonal().min() > 0 and np.isfinite(matrix.data).all())


def _reduced(rest: _Rest, *, before_dense: bool) -> _Rest | None:
    """Eliminate short rows for as long as that pays, which is longer before a dense rest."""
    while _may_be_definite(rest.matrix):
        (matrix, rows, stages), n = rest, len(rest.rows)
        longest, least = float(_LONGEST_ELIMINATED_ROW), _LEAST_ROUND * n
        if before_dense:
            longest, least = _LONGEST_SHARE * n, _ROUND_SECONDS * matrix.nnz * _DENSE_FLOPS / n**2
        if n <= _QUICK_DENSE_ORDER or least >= n:
            return rest
        chosen = _uncoupled_short_rows(matrix, longest)
        if chosen.sum() < least:
            return rest
        chosen[0] &= not chosen.all()  # something must be left to return
        others, roots = matrix[~chosen], np.sqrt(matrix.diagonal()[chosen])
        columns = scaled(others[:, chosen], columns=1 / roots)
        whole = sp.vstack([sp.diags_array(roots, format="csr"), columns], format="csr").tocsc()
        stage = Stage(np.concatenate([rows[chosen], rows[~chosen]]), whole)
        rest = _Rest(others[:, ~chosen] - columns @ columns.T, rows[~chosen], [*stages, stage])
    return None


def _uncoupled_short_rows(matrix: Sparse, longest: float) -> Mask:
    """Select the short rows that are shorter than all their neighbours; no two of them meet."""
    lengths = np.diff(matrix.indptr)
    n = len(lengths)
    ranks = lengths.astype(np.int64) * n + np.random.default_rng(0).permutation(n)
    short = np.flatnonzero(lengths <= longest)
    own, chosen = matrix[short], np.zeros(n, bool)
    chosen[short] = ranks[short] == np.minimum.reduceat(ranks[own.indices], own.indptr[:-1])
    # Rounding can cancel an entry and spare its mirror image, so look down the columns as well.
    met = np.bincount(matrix[chosen].indices, minlength=n)
    return chosen & (met == 1)


def _price(matrix: Sparse) -> _Price:
    """Return the price of the quicker factorisation that fits, or else of the smaller one."""
    n = float(matrix.shape[0])
    if n <= _PLAIN_DENSE_ORDER:
        return _dense_price(n)._replace(dense=n <= _TINY_ORDER or matrix.nnz > 40 * n)
    thins = np.diff(matrix.indptr).min() <= _LONGEST_SHARE * n
    prices = _dense_price(_THINNED * n if thins else n), _sparse_price(_envelope(matrix))
    fitting = [price for price in prices if memory.fits(price.memory)]
    return min(fitting) if fitting else min(prices, key=lambda price: price.memory)


def _dense_price(order: float) -> _Price:
    return _Price(order**3 / 3 / _DENSE_FLOPS, 8.0 * order**2, dense=True)


def _sparse_price(widths: Vector) -> _Price:
    """On a mesh, a library's ordering does far better than the banded one with these widths."""
    n, flops, fill = len(widths), float(widths @ widths), float(widths.sum())
    breadth = fill / n / math.sqrt(n)  # about 1 on a surface
    if mesh := breadth < _WIDEST_MESH:
        flops /= _MESH_GAIN
        fill = min(fill, 8 * n * math.log2(1 + fill / n) * max(1, breadth))
    seconds = flops / (_SUPERNODAL_FLOPS if has_supernodal() else _QDLDL_FLOPS)
    return _Price(seconds + _SECONDS_PER_FILL * fill, _BYTES_PER_FILL * fill, False, mesh)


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


def _dense(matrix: Sparse) -> Stage | None:
    rows = np.arange(matrix.shape[0])
    if len(rows) <= _TINY_ORDER:
        try:
            return Stage(rows, np.linalg.cholesky(matrix.toarray()))
        except np.linalg.LinAlgError:
            return None
    factor, failed_at = scipy.linalg.lapack.dpotrf(
        matrix.toarray().T, lower=True, overwrite_a=True, clean=False
    )
    return Stage(rows, factor) if failed_at == 0 else None


def _qdldl(matrix: Sparse) -> Stage | None:
    import qdldl

    try:
        below, pivots, order = qdldl.Solver(sp.triu(matrix, format="csc"), upper=True).factors()
    except RuntimeError:  # a zero pivot
        return None
    if not (pivots > 0).all():
        return None
    columns = sp.csc_array(below) + sp.eye_array(len(pivots), format="csc")
    columns.data *= np.repeat(np.sqrt(pivots), np.diff(columns.indptr))
    return Stage(np.asarray(order), columns)


@default_cholmod()
def _cholmod(matrix: Sparse) -> Stage | None:
    import cvxopt
    from cvxopt import cholmod

    n, lower = matrix.shape[0], sp.tril(matrix, format="csc").tocoo()
    places = (cvxopt.matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
    given = cvxopt.spmatrix(cvxopt.matrix(lower.data), *places, (n, n))
    factor = cholmod.symbolic(given)
    try:
        cholmod.numeric(given, factor)
    except ArithmeticError:
        return None
    order = cvxopt.matrix(np.arange(float(n)))
    cholmod.solve(factor, order, sys=7)
    factor = cholmod.getfactor(factor)  # each copy frees the one before
    starts, rows, values = (np.asarray(part).ravel() for part in factor.CCS)
    columns = sp.csc_array((values, rows, starts), (n, n))
    return Stage(np.asarray(order).ravel().astype(np.intp), columns)
