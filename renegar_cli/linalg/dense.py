"""Cholesky factorisation of matrices that are positive definite only up to rounding."""

import numpy as np
import scipy

from renegar_cli.model import Matrix, Vector

_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)  # tried in turn


class DenseCholesky:
    """Solves with a symmetric matrix, shifted as little as lets it be factorised.

    The matrix is consumed: the factor takes one triangle, while the other allows a new attempt.
    """

    def __init__(self, matrix: Matrix, floor: float = 0.0) -> None:
        """Shifts are relative to each diagonal entry, or to `floor` where that is larger."""
        diagonal = matrix.diagonal().copy()
        if not np.isfinite(diagonal).all():
            raise np.linalg.LinAlgError("the matrix is not finite")
        sizes = np.maximum(diagonal, floor)
        sizes[sizes <= 0] = 1.0
        for shift in _SHIFTS:
            np.fill_diagonal(matrix, diagonal + shift * sizes)
            self._factor, failed = scipy.linalg.lapack.dpotrf(
                matrix.T, lower=1, overwrite_a=1, clean=0
            )
            if not failed:
                return
            for row in range(len(matrix)):
                matrix[row, row + 1 :] = matrix[row + 1 :, row]
        raise np.linalg.LinAlgError("the matrix is not positive definite")

    def solve(self, right: Vector) -> Vector:
        """Solve for one right side, or for the columns of a matrix."""
        if right.size == 0:
            return right
        if right.ndim == 2:
            return scipy.linalg.lapack.dpotrs(self._factor, right, lower=1)[0]
        half = scipy.linalg.blas.dtrsv(self._factor, right, lower=1)
        return scipy.linalg.blas.dtrsv(self._factor, half, lower=1, trans=1, overwrite_x=1)
