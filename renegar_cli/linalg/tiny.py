"""The system of `NormalEquations` for a tiny A and a positive h, in dense arithmetic."""

import math

import numpy as np

from renegar_cli.linalg import pace, prices
from renegar_cli.linalg.dense import SHIFTS
from renegar_cli.linalg.krylov import refine
from renegar_cli.model import Sparse, Vector


class TinyEquations:
    """Needs no analysis of the pattern, and nothing of scipy's that takes time to import."""

    @staticmethod
    def suits(matrix: Sparse) -> bool:
        """Tell whether this is the quicker way."""
        rows, columns = matrix.shape
        return 0 < rows <= 40 and rows * columns <= 6000

    def __init__(self, matrix: Sparse) -> None:
        self._matrix = matrix.toarray()

    def factor(self, h: Vector) -> None:
        """Factorise, in place of the last matrix. Raises LinAlgError if that fails."""
        self._weights = 1 / h
        self._weighted = self._matrix * self._weights
        normal = self._weighted @ self._matrix.T
        sizes = normal.diagonal()
        self._scale = scale = np.where(sizes > 0, sizes, 1) ** -0.5
        normal *= scale * scale[:, None]
        pace.spend(25 * prices.CALL)
        for shift in SHIFTS:
            normal.flat[:: len(normal) + 1] = 1 + 10 * shift
            try:
                self._inverse = np.linalg.inv(np.linalg.cholesky(normal))
                return
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("the matrix is not positive definite")

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        """Return x and y, refined until the scaled residual has fallen by `accuracy`."""
        n, start = len(f), self._weights * f
        right = (g - self._matrix @ start) * self._scale
        solution, image = self._correct(right)
        solution[:n] += start
        size = math.sqrt(right @ right + abs(start @ f))
        solution = refine(solution, right - image, self._correct, accuracy * size)[0]
        return solution[:n], solution[n:]

    def _correct(self, residual: Vector) -> tuple[Vector, Vector]:
        pace.spend(10 * prices.CALL)
        y = (self._inverse @ residual) @ self._inverse * self._scale
        x = y @ self._weighted
        return np.concatenate([x, y]), self._matrix @ x * self._scale
