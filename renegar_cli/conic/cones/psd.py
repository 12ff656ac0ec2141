"""Positive semidefinite blocks of one size, handled together in batched calls."""

from dataclasses import dataclass

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.linalg import pace, prices
from renegar_cli.linalg.krylov import extreme_eigenvalues
from renegar_cli.model import Indices, Matrix, Sparse, Vector

# From this order on, a block is worth its own LAPACK call: that offers single precision, single
# eigenpairs and triangular inverses, which numpy's batched routines do not.
_LARGE = 48
_SPARSE = 0.05  # the share of entries up to which a sparse product is quicker than BLAS
_LANCZOS = 30  # steps
_SPREAD = 1e-4  # of the largest, is the least eigenvalue that single precision can scale by
_SLOW = 1000  # above this order, a decomposition can put a time limit at risk


@dataclass(frozen=True)
class PsdBlocks:
    """A `Part` of `count` blocks of order `size`, each stored in full.

    A root is a stack of matrices, and a centre is diagonal.
    """

    count: int
    size: int

    @property
    def dimension(self) -> int:
        return self.count * self.size * self.size

    @property
    def degree(self) -> int:
        return self.count * self.size

    def stack(self, v: Vector) -> Matrix:
        """View a flat vector as a stack of matrices."""
        return v.reshape(self.count, self.size, self.size)

    def identity(self) -> Vector:
        return self._diagonal(np.ones((self.count, self.size)))

    def owners(self) -> Indices:
        return np.repeat(np.arange(self.count), self.size * self.size)

    def eigenvalues(self, v: Vector) -> Vector:
        self._announce()
        return np.linalg.eigvalsh(self.stack(v)).ravel()

    def extremes(self, v: Vector) -> Vector:
        """Return some eigenvalues, with about the smallest and the largest among them."""
        if self.size < 3 * _LARGE:
            return self.eigenvalues(v)
        start = np.random.default_rng(0).standard_normal(self.size, np.float32)
        blocks = self.stack(v.astype(np.float32))
        return np.array([extreme_eigenvalues(block, start, _LANCZOS) for block in blocks])

    def decompose(self, v: Vector, rough: bool) -> tuple[Vector, Matrix]:
        self._announce()
        if rough and self.size >= _LARGE:
            pairs = [
                scipy.linalg.lapack.ssyevd(b.T, overwrite_a=True)
                for b in self.stack(v.astype(np.float32))
            ]
            if not any(failed for *_, failed in pairs):
                values = np.concatenate([pair[0] for pair in pairs], dtype=float)
                return values, np.stack([pair[1] for pair in pairs], dtype=float)
        values, vectors = np.linalg.eigh(self.stack(v))
        return values.ravel(), vectors

    def compose(self, basis: Matrix, weights: Vector) -> Vector:
        factor = basis * np.sqrt(weights).reshape(self.count, 1, self.size)
        return (factor @ factor.swapaxes(1, 2)).ravel()

    def lowest(self, v: Vector) -> tuple[float, Vector]:
        blocks = self.stack(v)
        worst = 0 if self.count == 1 else np.linalg.eigvalsh(blocks)[:, 0].argmin()
        values, vectors = scipy.linalg.eigh(
            blocks[worst], subset_by_index=(0, 0), check_finite=False
        )
        if len(values) == 0:  # bisection can miss an eigenvalue in a tight cluster
            values, vectors = np.linalg.eigh(blocks[worst])
        projector = np.zeros(self.dimension)
        np.outer(vectors[:, 0], vectors[:, 0], out=self.stack(projector)[worst])
        return float(values[0]), projector

    def roots(self, v: Vector) -> tuple[Matrix, Matrix]:
        lower = np.linalg.cholesky(self.stack(v))
        if not np.isfinite(lower).all():
            raise np.linalg.LinAlgError("the point is not finite")
        if self.size < _LARGE:
            return lower, np.linalg.inv(lower).swapaxes(1, 2)
        return lower, np.stack(
            [scipy.linalg.lapack.dtrtri(block.T, lower=False)[0] for block in lower]
        )

    def balanced_roots(self, s: Vector, z: Vector) -> tuple[Matrix, Matrix, Vector, Vector]:
        lower, inverse = self.roots(s)
        # L'ZL as a square, which is semidefinite however ill-conditioned S and Z are.
        half = _triangular(lower.swapaxes(1, 2), np.linalg.cholesky(self.stack(z)))
        middle = (half @ half.swapaxes(1, 2)).ravel()
        unit = abs(middle).max()
        squares, basis = self.decompose(middle / unit, rough=True)
        if self.size >= _LARGE and not squares.min() > _SPREAD * squares.max():
            squares, basis = self.decompose(middle / unit, rough=False)
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("the point is not interior")
        squares = unit * squares.reshape(self.count, self.size)
        values, stretch = np.sqrt(squares), squares[:, None, :] ** 0.25
        roots = _triangular(inverse, basis * stretch), _triangular(lower, basis / stretch)
        return *roots, self._diagonal(values), values.ravel()

    def congruence(self, root: Matrix, v: Vector, transposed: bool) -> Vector:
        left = root.swapaxes(1, 2) if transposed else root
        if self.size < 2 * _LARGE:
            return _symmetrised(left @ self.stack(v) @ left.swapaxes(1, 2))
        products = [_sandwich(*pair) for pair in zip(left, self.stack(v), strict=True)]
        return _symmetrised(products[0][None] if self.count == 1 else np.stack(products))

    def product(self, u: Vector, v: Vector) -> Vector:
        return _symmetrised(self.stack(u) @ self.stack(v))

    def divide(self, centre: Vector, v: Vector) -> Vector:
        halves = np.einsum("kii->ki", self.stack(centre)) / 2
        return v / (halves[:, :, None] + halves[:, None, :]).ravel()

    def relative(self, centre: Vector, v: Vector) -> Vector:
        units = np.einsum("kii->ki", self.stack(centre)) ** -0.5
        return v * (units[:, :, None] * units[:, None, :]).ravel()

    def weighting(self, root: Matrix) -> Matrix:
        return root @ root.swapaxes(1, 2)

    def product_weighting(self, root: Matrix, z: Vector) -> list[tuple[float, Matrix]]:
        """The product is the difference of the maps with I + tZ and I - tZ, over 4t."""
        t = 0.5 / max(np.einsum("kii->k", self.stack(z)).max(), 1e-300)
        return [
            (
                sign / (4 * t),
                self.stack(self.congruence(root, self.identity() + sign * t * z, False)),
            )
            for sign in (1, -1)
        ]

    def _diagonal(self, values: Matrix) -> Vector:
        v = np.zeros(self.dimension)
        np.einsum("kii->ki", self.stack(v))[...] = values
        return v

    def _announce(self) -> None:
        if self.size > _SLOW:
            pace.checkpoint(prices.eigenvectors(self.size))


def _sandwich(left: Matrix, middle: Matrix) -> Matrix:
    """Return left middle left' for a symmetric middle, in half the work if left is triangular."""
    flipped = not left.flags.f_contiguous  # BLAS reads columns, so give it the transpose as it lies
    stored = left.T if flipped else left
    below, above = scipy.linalg.bandwidth(stored)
    if (sparse := _as_sparse(middle)) is not None:
        half = (sparse @ left.T).T
    elif below and above:
        half = left @ middle
    else:
        half = scipy.linalg.blas.dtrmm(1.0, stored, middle.T, lower=not above, trans_a=flipped)
    if below and above:
        return half @ left.T
    return scipy.linalg.blas.dtrmm(1.0, stored, half, 1, not above, not flipped, overwrite_b=True).T


def _triangular(left: Matrix, right: Matrix) -> Matrix:
    """Multiply two stacks, of which the first is triangular."""
    if left.shape[1] < 2 * _LARGE:
        return left @ right
    multiply = scipy.linalg.blas.dtrmm
    pairs = zip(left, right, strict=True)
    return np.stack([multiply(1.0, a, b, lower=not scipy.linalg.bandwidth(a)[1]) for a, b in pairs])


def _as_sparse(matrix: Matrix) -> Sparse | None:
    """Return the matrix as CSR if it is large and nearly empty, as S often is."""
    n = len(matrix)
    if n < 4 * _LARGE or np.count_nonzero(matrix[:: n // 8]) > 8 * _SPARSE * n:
        return None
    places = np.flatnonzero(matrix != 0)
    if len(places) > _SPARSE * n * n:
        return None
    starts = np.searchsorted(places, n * np.arange(n + 1))
    return sp.csr_array((matrix.ravel()[places], places % n, starts), (n, n))


def _symmetrised(stack: Matrix) -> Vector:
    total = stack + stack.swapaxes(1, 2)
    total *= 0.5
    return total.ravel()
