"""Repeated factorisation of sparse quasi-definite matrices that share one pattern."""

from typing import Any

import numpy as np
import qdldl
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.linalg.dense_tail import DenseTail
from renegar_cli.linalg.fill import column_counts
from renegar_cli.model import Sparse, Vector

_JUST_TRY = 2500  # up to this order, factorising is the cheapest way to learn the fill
_NEGLIGIBLE = 4e-3  # seconds for a factorisation that are not worth planning around
_SECONDS_PER_UPDATE = 5e-10  # of the sparse factorisation, which makes count^2 for each column


class SparseLdl:
    """Sparse LDL', or a dense tail where that fills in. Only the latest factorisation is kept."""

    def __init__(self) -> None:
        self._sparse: Any = None
        self._dense: DenseTail | None = None

    def factor(self, upper: Sparse) -> None:
        """Factorise the matrix with this upper triangle, in CSC form."""
        if upper.shape[0] == 0:
            return
        try:
            if self._sparse is None and self._dense is None:
                self._choose(upper)
            elif self._dense is None:
                self._sparse.update(upper, upper=True)
        except RuntimeError as error:  # a zero pivot
            raise np.linalg.LinAlgError(str(error)) from None
        if self._dense is not None:
            self._dense.factor(upper)

    def solve(self, right: Vector) -> Vector:
        """Solve with the latest factorisation."""
        return (self._dense or self._sparse).solve(right) if len(right) else right

    def _choose(self, upper: Sparse) -> None:
        order = upper.shape[0]
        if order > _JUST_TRY:
            counts = column_counts(upper)
        elif upper.nnz > order * order / 8:
            counts = np.arange(order, dtype=float)
        else:
            self._sparse = qdldl.Solver(upper, upper=True)
            counts = np.diff(self._sparse.factors()[0].indptr).astype(float)
        memory.require(16 * counts.sum(), f"factorising a sparse matrix of order {order:,}")
        seconds = _SECONDS_PER_UPDATE * counts @ counts
        if seconds > _NEGLIGIBLE and (dense := DenseTail(upper)).seconds < seconds:
            self._sparse, self._dense = None, dense
        elif self._sparse is None:
            self._sparse = qdldl.Solver(upper, upper=True)


class PivotingLu:
    """Sparse LU with row exchanges: several times slower than LDL', but needs no shifts."""

    def factor(self, upper: Sparse) -> None:
        """Factorise the symmetric matrix with this upper triangle."""
        from scipy.sparse.linalg import splu  # slow to import, and seldom needed

        matrix = (upper + sp.triu(upper, 1).T).tocsc()
        try:
            self._lu = splu(
                matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True}
            )
        except RuntimeError as error:  # exactly singular
            raise np.linalg.LinAlgError(str(error)) from None

    def solve(self, right: Vector) -> Vector:
        """Solve with the latest factorisation."""
        return self._lu.solve(right)
