"""The interface of a sparse factorisation, the choice of one, and the two that need no extra."""

import math
from typing import Any, Protocol

import numpy as np
import qdldl
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.extras import has_supernodal
from renegar_cli.linalg import prices
from renegar_cli.linalg.sparse.dense_tail import DenseTail
from renegar_cli.linalg.sparse.fill import column_counts
from renegar_cli.model import Sparse, Vector
from renegar_cli.model.compressed import csr

_JUST_TRY = 2500  # up to this order, factorising is the cheapest way to learn the fill
_ROUNDS = 1e-7  # seconds for each entry, that the sparse rounds before a dense tail take
_NEGLIGIBLE = 4e-3  # seconds for a factorisation that are not worth planning around


class Factorisation(Protocol):
    """For matrices of one pattern, each given by its upper triangle in CSC form.

    The whole diagonal is stored, and is about 1 in size. Rows with a negative one do not meet.

    Attributes:
        library: who does the work.
        seconds: the price of one factorisation.
    """

    library: str
    seconds: float

    def factor(self, upper: Sparse) -> None:
        """Factorise, in place of the last matrix. Raises LinAlgError if that fails."""

    def solve(self, right: Vector) -> Vector:
        """Solve for one right side, or for the columns of a matrix."""


def choose(upper: Sparse) -> Factorisation:
    """Return the quickest factorisation for matrices like this one."""
    order, simplicial = upper.shape[0], Qdldl()
    if order > _JUST_TRY:
        counts = column_counts(upper)
    elif upper.nnz <= order * order / 8:
        counts = simplicial.counts(upper)
    else:
        counts = np.arange(order, dtype=float)
    memory.require(16 * counts.sum(), f"factorising a sparse matrix of order {order:,}")
    simplicial.seconds = prices.simplicial(counts)
    if simplicial.seconds <= _NEGLIGIBLE:
        return simplicial
    panels = math.inf
    if has_supernodal():
        from renegar_cli.linalg.sparse.supernodal import Supernodal

        if Supernodal.suits(upper):
            panels = prices.supernodal(counts) + 2 * prices.GATHERED * upper.nnz
    best: Factorisation = simplicial
    # Beside a supernodal factor, a dense tail can win only if it holds most of the work.
    holds = counts.max() ** 3 > counts @ counts / 2 and panels > _ROUNDS * upper.nnz
    if panels == math.inf or holds:
        best = min(best, DenseTail(upper), key=lambda option: option.seconds)
    return Supernodal(upper, panels) if panels < best.seconds else best


class Qdldl:
    """LDL', entry by entry."""

    library = "qdldl"

    def __init__(self) -> None:
        self._solver: Any = None
        self.seconds = 0.0

    def counts(self, upper: Sparse) -> Vector:
        """Factorise, and return the length of each column of the factor."""
        self.factor(upper)
        return np.diff(self._solver.factors()[0].indptr).astype(float)

    def factor(self, upper: Sparse) -> None:
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(upper, upper=True)
                return
            self._solver.update(upper, upper=True)
        except RuntimeError as error:  # a zero pivot
            if memory.shortage(error):
                raise MemoryError from None
            raise np.linalg.LinAlgError(str(error)) from None
        # `update` stops at a zero pivot without a word, and leaves the rest of the old factor. A
        # new factor solves for the matrix's own row sums with a residual that is small beside them.
        lower = csr(upper.data, upper.indices, upper.indptr, upper.shape)
        ones, diagonal = np.ones(upper.shape[0]), upper.data[upper.indptr[1:] - 1]
        right = upper @ ones + lower @ ones - diagonal
        x = self._solver.solve(right)
        if not abs(upper @ x + lower @ x - diagonal * x - right).max() <= 1e-3 * abs(right).max():
            self._solver = None
            self.factor(upper)

    def solve(self, right: Vector) -> Vector:
        if right.ndim == 1:
            return self._solver.solve(right)
        return np.array([self._solver.solve(column) for column in right.T]).T


class PivotingLu:
    """LU with row exchanges: several times slower than LDL', but needs no shifts."""

    library = "superlu"

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def factor(self, upper: Sparse) -> None:
        from scipy.sparse.linalg import splu  # slow to import, and seldom needed

        matrix = (upper + sp.triu(upper, 1).T).tocsc()
        try:
            # This order bounds the fill whatever the pivots are. A symmetric one does not.
            self._lu = splu(matrix, "COLAMD", diag_pivot_thresh=1e-3)
        except RuntimeError as error:  # exactly singular
            if memory.shortage(error):
                raise MemoryError from None
            raise np.linalg.LinAlgError(str(error)) from None

    def solve(self, right: Vector) -> Vector:
        return self._lu.solve(right)
