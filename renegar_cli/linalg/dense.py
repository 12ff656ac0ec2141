"""Factorisations of dense matrices that are positive definite only up to rounding."""

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.linalg import pace, prices, threads
from renegar_cli.model import Matrix, Sparse, Vector

SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)  # tried in turn
_SINGLE_SHIFTS = (1e-6,)
_LONGEST_CALL = 1.5  # seconds; a longer factorisation is done in panels, so that it can be ended
_PANEL = 1024


class DenseCholesky:
    """Solves with a symmetric matrix, shifted as little as lets it be factorised.

    The matrix is consumed: the factor takes one triangle, while the other allows a new attempt.
    Its precision is that of the factor and of the solutions.
    """

    def __init__(self, matrix: Matrix, floor: float = 0.0) -> None:
        """Shifts are relative to each diagonal entry, or to `floor` where that is larger."""
        diagonal = matrix.diagonal().copy()
        if not np.isfinite(diagonal).all():
            raise np.linalg.LinAlgError("the matrix is not finite")
        sizes = np.maximum(diagonal, floor)
        sizes[sizes <= 0] = 1.0
        seconds, self._factor = prices.cholesky(len(matrix)) * matrix.itemsize / 8, matrix.T
        self._trsm, self._trsv = scipy.linalg.get_blas_funcs(("trsm", "trsv"), (matrix,))
        for shift in SHIFTS if matrix.itemsize == 8 else _SINGLE_SHIFTS:
            pace.checkpoint(seconds)
            np.fill_diagonal(matrix, diagonal + shift * sizes)
            with threads.for_calls_of(seconds):
                if (_in_panels if seconds > _LONGEST_CALL else _at_once)(self._factor):
                    return
            for row in range(len(matrix)):
                matrix[row, row + 1 :] = matrix[row + 1 :, row]
        raise np.linalg.LinAlgError("the matrix is not positive definite")

    def solve(self, right: Vector) -> Vector:
        """Solve for one right side, or for the columns of a matrix."""
        return self.half(self.half(right), transposed=True)

    def half(self, right: Vector, transposed: bool = False) -> Vector:
        """Solve with the lower triangular factor alone."""
        if right.size == 0:
            return right
        if right.ndim == 2:
            return self._trsm(1.0, self._factor, right, lower=1, trans_a=transposed)
        return self._trsv(self._factor, right, lower=1, trans=transposed)


class DenseSaddle:
    """Solves with [[M, E'], [E, 0]], where M is semidefinite and the rows of E are about unit."""

    def __init__(self, matrix: Matrix, equations: Matrix) -> None:
        # Adding the equations' own squares changes no solution, and makes the matrix definite.
        sparse = np.count_nonzero(equations) < 0.03 * equations.size
        rows: Sparse = sp.csr_array(equations) if sparse else equations
        self._equations = rows
        if sparse:
            squares = (rows.T @ rows).tocoo()
            matrix[squares.row, squares.col] += squares.data
        else:
            matrix += rows.T @ rows
        self._main = DenseCholesky(matrix)
        with threads.for_calls_of(seconds := 2 * prices.FLOP * equations.size * len(matrix)):
            pace.checkpoint(seconds)
            self._half = np.empty(equations.shape[::-1], order="F")
            for start in range(0, len(equations), _PANEL):
                part = slice(start, start + _PANEL)
                self._half[:, part] = self._main.half(equations[part].T)
                pace.checkpoint()
            self._schur = DenseCholesky(np.ascontiguousarray(self._half.T @ self._half))

    def solve(self, right: Vector) -> Vector:
        """Solve for one right side."""
        f, g = np.split(right, [len(self._half)])
        half = self._main.half(f + g @ self._equations)
        y = self._schur.solve(half @ self._half - g)
        return np.concatenate([self._main.half(half - self._half @ y, transposed=True), y])


class DenseLu:
    """Solves with a matrix that is not definite."""

    def __init__(self, matrix: Matrix) -> None:
        """The matrix is symmetric, and is consumed."""
        with threads.for_calls_of(seconds := 2 * prices.cholesky(len(matrix))):
            pace.checkpoint(seconds)
            *self._lu, singular = scipy.linalg.lapack.dgetrf(matrix.T, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("the matrix is singular")

    def solve(self, right: Vector) -> Vector:
        """Solve for one right side, or for the columns of a matrix."""
        return scipy.linalg.lapack.dgetrs(*self._lu, right)[0]


def _at_once(matrix: Matrix) -> bool:
    """Overwrite the lower triangle of a column-major matrix with its factor, if there is one."""
    potrf = scipy.linalg.get_lapack_funcs("potrf", (matrix,))
    return not len(matrix) or not potrf(matrix, 1, clean=0, overwrite_a=1)[1]


def _in_panels(matrix: Matrix) -> bool:
    """Do the same, a few columns at a time."""
    potrf = scipy.linalg.get_lapack_funcs("potrf", (matrix,))
    trsm = scipy.linalg.get_blas_funcs("trsm", (matrix,))
    for start in range(0, len(matrix), _PANEL):
        end = start + _PANEL
        done = matrix[start:, :start]
        panel = matrix[start:, start:end] - done @ done[:_PANEL].T
        top, failed = potrf(panel[:_PANEL], lower=1)
        if failed:
            return False
        np.copyto(matrix[start:end, start:end], top, where=np.tri(len(top), dtype=bool))
        if end < len(matrix):
            below = panel[_PANEL:].T
            matrix[end:, start:end] = trsm(1.0, top, below, lower=1).T
        pace.checkpoint()
    return True
