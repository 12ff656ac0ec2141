"""Supernodal Cholesky by CHOLMOD, which the optional package cvxopt brings."""

from functools import reduce
from operator import add

import cvxopt
import numpy as np
import scipy.sparse as sp
from cvxopt import amd, cholmod

from renegar_cli.extras import default_cholmod
from renegar_cli.linalg.dense import SHIFTS
from renegar_cli.linalg.sparse.dense_tail import symmetric
from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.compressed import scaled

_MOST_FILL = 30  # times the entries, from eliminating the negative pivots first


class Supernodal:
    """CHOLMOD needs a definite matrix, so rows with a negative diagonal are eliminated first."""

    library = "cholmod"

    @staticmethod
    def suits(upper: Sparse) -> bool:
        """Tell whether the rows with a negative diagonal are short enough to go first."""
        lengths = np.diff(upper.indptr) + np.bincount(upper.indices) - 1.0
        lengths = lengths[_diagonal(upper) < 0]
        return bool(lengths @ lengths <= _MOST_FILL * upper.nnz)

    @default_cholmod()
    def __init__(self, upper: Sparse, seconds: float = 0.0) -> None:
        self._negative, self.seconds = _diagonal(upper) < 0, seconds
        self._source: Sparse = None
        self._shifts: tuple[float, ...] = ()
        ones = np.ones(upper.nnz)
        ones[upper.indptr[1:] - 1] = np.where(self._negative, -1, 1)
        self._pattern = pattern = self._definite(upper, ones)
        pattern.data[:] = 1e-300  # a sum with it keeps the entries that cancel
        self._matrix = _ones(pattern)
        self._factor = cholmod.symbolic(self._matrix, uplo="U")

    @default_cholmod()
    def factor(self, upper: Sparse) -> None:
        if upper is not self._source:  # a new run, which keeps one matrix and changes its numbers
            self._source, self._shifts = upper, (0.0, *SHIFTS[1:])
        if self._negative.any():
            upper = self._definite(upper, upper.data) + self._pattern
        values, places = upper.data.copy(), upper.indptr[1:] - 1
        for number, shift in enumerate(self._shifts):
            values[places] = _diagonal(upper) + shift * _diagonal(upper).clip(1)
            self._matrix.V = cvxopt.matrix(values)
            try:
                cholmod.numeric(self._matrix, self._factor)
            except ArithmeticError:
                continue
            self._shifts = self._shifts[number:]  # later matrices are no better conditioned
            return
        raise np.linalg.LinAlgError("the matrix is not positive definite")

    def solve(self, right: Vector) -> Vector:
        negative = self._negative
        if not negative.any():
            return self._solve(right)
        x, early = np.empty(right.shape), right[negative]
        x[~negative] = self._solve(right[~negative] - self._multipliers @ early)
        x[negative] = (early.T / self._pivots).T - self._multipliers.T @ x[~negative]
        return x

    @default_cholmod()
    def _solve(self, right: Vector) -> Vector:
        dense = cvxopt.matrix(right)
        cholmod.solve(self._factor, dense)
        return np.asarray(dense).reshape(right.shape)

    def _definite(self, upper: Sparse, values: Vector) -> Sparse:
        """Return the upper triangle of the Schur complement of the negative rows."""
        negative = self._negative
        if not negative.any():
            return sp.csc_array((values, upper.indices, upper.indptr), upper.shape)
        rows = symmetric(upper, values)[~negative]
        coupling, self._pivots = rows[:, negative], values[upper.indptr[1:] - 1][negative]
        self._multipliers = scaled(coupling, columns=1 / self._pivots)
        rest = sp.triu(rows[:, ~negative] - self._multipliers @ coupling.T, format="csc")
        rest.sort_indices()
        return rest


def ordering(pattern: Sparse) -> Indices:
    """Return the approximate minimum-degree ordering of a symmetric pattern."""
    return np.asarray(amd.order(_ones(sp.triu(pattern, format="csc")), uplo="U")).ravel()


def _ones(pattern: Sparse) -> cvxopt.spmatrix:
    """cvxopt searches a column for each entry that it is given, so long ones go in as a sum."""
    lengths = np.diff(pattern.indptr)
    places = np.array([pattern.indices, np.repeat(np.arange(len(lengths)), lengths)], np.int64)
    count = 1 + int(np.sqrt((lengths**2.0).sum() / max(1, pattern.nnz)) / 4)
    parts = (map(cvxopt.matrix, places[:, k::count].copy()) for k in range(count))
    return reduce(add, (cvxopt.spmatrix(1.0, *each, pattern.shape) for each in parts))


def _diagonal(upper: Sparse) -> Vector:
    return upper.data[upper.indptr[1:] - 1]
