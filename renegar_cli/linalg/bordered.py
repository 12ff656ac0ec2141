"""Factorises a sparse matrix with a dense corner; either may be all there is."""

import numpy as np

from renegar_cli.linalg import pace, prices, sparse, threads
from renegar_cli.linalg.assembly import Assembled
from renegar_cli.linalg.dense import DenseCholesky, DenseLu, DenseSaddle
from renegar_cli.model import Vector
from renegar_cli.reuse import reused

_DUST = 1e-12  # added in single precision, where products of tiny entries would be slow subnormals


class Bordered:
    """Eliminates the sparse part first. Only the latest factorisation is kept.

    Attributes:
        sparse: the factorisation of the sparse part, which is chosen at its first matrix.
        seconds: the price of the latest factorisation.
    """

    def __init__(self, hubs: int) -> None:
        """The first `hubs` rows of the corner are semidefinite, and the others are a border."""
        self._hubs = hubs
        self._corner: DenseCholesky | DenseLu | DenseSaddle | None = None
        self.sparse: sparse.Factorisation | None = None
        self.seconds = 0.0

    def release(self) -> None:
        """Free the dense factor, before the next matrix is built."""
        self._corner = None

    def factor(self, matrix: Assembled, single: bool = False) -> None:
        """Factorise, and consume the matrix. Raises LinAlgError if that fails.

        A matrix of hubs alone may be factorised in `single` precision.
        """
        self._wing, corner, hubs = matrix.wing, matrix.corner, self._hubs
        self._inner = matrix.upper.shape[0]
        products = 2 * prices.FLOP * self._wing.size * len(corner)
        self.seconds = prices.cholesky(len(corner)) + products
        self.seconds *= 0.6 if single else 1
        if self._inner:
            pattern = matrix.upper.indptr, matrix.upper.indices
            if self.sparse is None:
                signs = matrix.diagonal() < 0
                self.sparse = reused(lambda: sparse.choose(matrix.upper), "factor", signs, *pattern)
            self.seconds += self.sparse.seconds
            pace.checkpoint(self.seconds)
            self.sparse.factor(matrix.upper)
            pace.credit(self.sparse.library)
        if len(corner) == 0:
            return
        if self.sparse is not None:
            self._responses = self.sparse.solve(self._wing.T)
            with threads.for_calls_of(products):
                used = self._wing.any(axis=0)
                own = slice(None) if used.mean() > 0.8 else used
                corner -= self._wing[:, own] @ self._responses[own]
        if hubs == len(corner):
            corner = np.add(corner, _DUST, dtype=np.float32) if single else corner
            self._corner = DenseCholesky(corner, floor=1.0)
        elif self._inner:
            self._corner = DenseLu(corner)
        else:
            self._corner = DenseSaddle(corner[:hubs, :hubs].copy(), corner[hubs:, :hubs].copy())

    def solve(self, right: Vector) -> Vector:
        """Solve with the latest factorisation."""
        if self.sparse is None:
            # A power of two brings it exactly into the range of single precision.
            size = np.ldexp(1.0, np.frexp(abs(right).max(initial=0))[1])
            return right if self._corner is None else size * self._corner.solve(right / size)
        if self._corner is None:
            return self.sparse.solve(right)
        near = self.sparse.solve(right[: self._inner])
        far = self._corner.solve(right[self._inner :] - self._wing @ near)
        return np.concatenate([near - self._responses @ far, far])
