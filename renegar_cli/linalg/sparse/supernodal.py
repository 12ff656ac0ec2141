"""Supernodal Cholesky by CHOLMOD, which the optional package cvxopt brings."""

import ctypes
from typing import Any

import cvxopt
import numpy as np
import scipy.sparse as sp
from cvxopt import cholmod

from renegar_cli.extras import default_cholmod
from renegar_cli.linalg import prices
from renegar_cli.linalg.dense import SHIFTS
from renegar_cli.linalg.sparse.dense_tail import symmetric
from renegar_cli.model import Sparse, Vector
from renegar_cli.model.arrays import scaled

_MOST_FILL = 30  # times the entries, from eliminating the negative pivots first


class Supernodal:
    """CHOLMOD needs a definite matrix, so the rows with a negative diagonal are eliminated first.

    Attributes:
        counts: the length of each column of the factor.
    """

    library = "cholmod"

    @staticmethod
    def suits(upper: Sparse) -> bool:
        """Tell whether the rows with a negative diagonal are short enough to go first."""
        lengths = np.diff(upper.indptr) + np.bincount(upper.indices) - 1.0
        lengths = lengths[_diagonal(upper) < 0]
        return bool(lengths @ lengths <= _MOST_FILL * upper.nnz)

    @default_cholmod()
    def __init__(self, upper: Sparse) -> None:
        self._negative = _diagonal(upper) < 0
        self._shifts: tuple[float, ...] = (0.0, *SHIFTS[1:])
        ones = np.ones(upper.nnz)
        ones[upper.indptr[1:] - 1] = np.where(self._negative, -1, 1)
        self._pattern = pattern = self._definite(upper, ones)
        pattern.data[:] = 1e-300  # a sum with it keeps the entries that cancel
        columns = np.repeat(np.arange(pattern.shape[1]), np.diff(pattern.indptr))
        places = (cvxopt.matrix(index.astype(np.int64)) for index in (pattern.indices, columns))
        self._matrix = cvxopt.spmatrix(1.0, *places, pattern.shape)
        self._factor = cholmod.symbolic(self._matrix, uplo="U")
        self.counts = _column_counts(self._factor, pattern.shape[0])
        self.seconds = prices.supernodal(self.counts) + 2 * prices.GATHERED * pattern.nnz

    @default_cholmod()
    def factor(self, upper: Sparse) -> None:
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


def _diagonal(upper: Sparse) -> Vector:
    return upper.data[upper.indptr[1:] - 1]


class _Factor(ctypes.Structure):
    """The first fields of CHOLMOD's cholmod_factor, as cholmod.h declares them."""

    _fields_ = (
        ("n", ctypes.c_size_t),
        ("minor", ctypes.c_size_t),
        ("Perm", ctypes.c_void_p),
        ("ColCount", ctypes.c_void_p),
    )


def _column_counts(capsule: Any, order: int) -> Vector:
    """Read the counts that the analysis has made. cvxopt offers them only after factorising."""
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    name = name_of(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    factor = _Factor.from_address(
        pointer_of(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name)
    )
    if factor.n != order:
        return np.arange(order, dtype=float)
    narrow = np.frombuffer(ctypes.string_at(factor.ColCount, 4 * order), np.int32)
    if narrow.all():  # no count is 0, and the upper half of a wide one would be
        return narrow.astype(float)
    return np.frombuffer(ctypes.string_at(factor.ColCount, 8 * order), np.int64).astype(float)
