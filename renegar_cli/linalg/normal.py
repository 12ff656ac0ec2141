"""The system  h * x - A'y = f,  A x = g  for a diagonal h >= 0 and a sparse A.

Most columns are eliminated, which leaves the normal matrix A diag(1/h) A'. Free columns (h = 0)
cannot be, and dense ones would fill it, so both stay as a border.
"""

import math

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg.assembly import Assembly
from renegar_cli.linalg.krylov import refine
from renegar_cli.linalg.ldl import PivotingLu, SparseLdl
from renegar_cli.model import Sparse, Vector
from renegar_cli.model.arrays import Mask

# Shifts of the equilibrated diagonal. They make every pivot order possible; refinement then
# removes their effect. A border allows small pivots ahead of large ones, and so needs more.
_SHIFT = 1e-14
_BORDER_SHIFT = 1e-10
_FREE_SHIFT = 1e-7
# If refinement leaves more than this share of the residual, those shifts are given up for pivoting.
_FAILED = 1e-9


class NormalEquations:
    """The pattern and ordering for one A; `factor` supplies h."""

    def __init__(self, matrix: Sparse, free: Mask) -> None:
        columns = sp.csc_array(matrix)
        columns.sort_indices()
        self._matrix, self._transpose = sp.csr_array(matrix), columns.T
        self._squares = self._matrix.power(2)
        self._free = np.flatnonzero(free)
        self._free_squares = columns[:, self._free].power(2).T
        self._assembly = Assembly(columns, free)
        self._border, self._upper = np.flatnonzero(self._assembly.bordered), self._assembly.upper
        self._touched = np.unique(columns[:, self._border].indices)
        self._entry_columns = np.repeat(
            np.arange(self._upper.shape[0]), np.diff(self._upper.indptr)
        )
        self._factors: SparseLdl | PivotingLu = SparseLdl()

    def factor(self, h: Vector) -> None:
        """Factorise for this diagonal, in place of the last one."""
        m, border = self._matrix.shape[0], self._border
        weights = np.divide(1, h, out=np.zeros(len(h)), where=h > 0)
        sizes = self._squares @ weights
        if len(self._free):
            weights[self._free] = self._free_weights(sizes)
            sizes = self._squares @ weights
        scale = np.concatenate(
            [1 / np.sqrt(np.where(sizes > 0, sizes, 1)), np.sqrt(weights[border])]
        )
        pivoting = isinstance(self._factors, PivotingLu)
        free_shift = _SHIFT if pivoting else _FREE_SHIFT
        shifts = np.concatenate([np.full(m, _SHIFT), np.where(h[border] > 0, -1, -free_shift)])
        shifts[self._touched] = _SHIFT if pivoting else _BORDER_SHIFT
        values = self._assembly.values(weights)
        values *= scale[self._upper.indices] * scale[self._entry_columns]
        values[self._upper.indptr[1:] - 1] += shifts
        self._upper.data = values
        try:
            self._factors.factor(self._upper)
        except np.linalg.LinAlgError:
            if not self._start_pivoting(h):
                raise
            return
        weights[border] = 0.0
        self._h, self._weights, self._scale, self._border_h = h, weights, scale, h[border]

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        """Return x and y, refined until the scaled residual has fallen by `accuracy`."""
        n = len(f)
        start = np.concatenate([self._weights * f, np.zeros(len(g))])
        right = np.concatenate([g - self._matrix @ start[:n], -f[self._border]]) * self._scale
        size = math.sqrt(right @ right + start[:n] @ f)
        step, image = self._correct(right)
        solution, left = refine(start + step, right - image, self._correct, accuracy * size)
        if not left <= max(accuracy, _FAILED) * size and self._start_pivoting(self._h):
            return self.solve(f, g, accuracy)
        return solution[:n], solution[n:]

    def _start_pivoting(self, h: Vector) -> bool:
        """Factorise by LU from now on, if there is a border to blame for a failure."""
        if len(self._border) == 0 or isinstance(self._factors, PivotingLu):
            return False
        self._factors = PivotingLu()
        self.factor(h)
        return True

    def _correct(self, residual: Vector) -> tuple[Vector, Vector]:
        m = self._matrix.shape[0]
        unknowns = self._factors.solve(residual) * self._scale
        y = unknowns[:m]
        pull = self._transpose @ y
        x = self._weights * pull
        if len(self._border) == 0:
            return np.concatenate([x, y]), (self._matrix @ x) * self._scale
        x[self._border] = unknowns[m:]
        edge = pull[self._border] - self._border_h * unknowns[m:]
        return np.concatenate([x, y]), np.concatenate([self._matrix @ x, edge]) * self._scale

    def _free_weights(self, sizes: Vector) -> Vector:
        """Return the 1/h at which a free column would weigh as much as the rest of its rows."""
        stiffness = self._free_squares @ np.divide(
            1, sizes, out=np.zeros(len(sizes)), where=sizes > 0
        )
        return 1 / np.where(stiffness > 0, stiffness, 1)
