"""A sparse matrix that is part of every normal matrix as it is: that of a quadratic cost."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import prices
from renegar_cli.model import Indices, Matrix, Sparse, Vector


class Constant:
    """Has the methods of `Blocks`, and ignores their weights."""

    def __init__(self, matrix: Sparse) -> None:
        self._upper, order = sp.triu(matrix, format="coo"), matrix.shape[0]
        self.widths = np.array([float(order)] if matrix.nnz > order**2 / 4 else [])
        self.seconds = prices.GATHERED * self._upper.nnz

    def pairs(self) -> Indices:
        """Return the rows and the columns of the upper triangle."""
        return np.stack([self._upper.row, self._upper.col]).astype(np.intp)

    def pair_values(self, _weights: object) -> Vector:
        """Return its entries."""
        return self._upper.data

    def add_half(self, total: Matrix, _weights: object) -> None:
        """Add to a dense matrix an H for which H + H' is this one."""
        row, column = self._upper.row, self._upper.col
        total[row, column] += np.where(row == column, 0.5, 1.0) * self._upper.data
