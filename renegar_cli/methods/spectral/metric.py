"""Sparse preconditioners for J = A (Y x I) A*.

J is the matrix of the repair's Gauss-Newton steps, and up to the spread of S it is the Hessian of
the smoothed objective. Here Y is replaced by a diagonal plus one rank-one term.
"""

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import pace, sparse
from renegar_cli.linalg.krylov import Linear
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Sparse, Vector
from renegar_cli.model.compressed import scaled

_LARGEST_COUPLING = 2500  # the order of the one matrix that a preconditioner may factorise
_RIDGE = 1e-6  # of an equation's own weight, for one that has no place to itself


class Metric:
    """An approximate inverse of J; at first, for the diagonal that Y is guessed to have."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._apply = structure, diagonal_metric(structure, structure.sizes)
        self._core: tuple[Sparse, sparse.Factorisation] | None = None

    def __call__(self, vector: Vector) -> Vector:
        return self._apply(vector)

    def fit(self, factors: list[Matrix], blur: float) -> None:
        """Suit a Y near R R', with `blur` times the guess added."""
        structure, (row, column) = self._structure, self._structure.places
        sizes = np.concatenate([np.einsum("ij,ij->i", factor, factor) for factor in factors])
        pairs = zip(structure.pieces, factors, strict=True)
        leading = np.concatenate([_leading_part(f) * (piece.order > 1) for piece, f in pairs])
        rest = np.maximum(sizes - leading**2, 0) + blur * structure.sizes
        places = np.arange(len(row))
        upper = places[row <= column]  # one of each pair of mirror images stands for both
        weights = (rest[row] + rest[column]) / np.where(row == column, 2, 1)
        columns = structure.operator[:, upper] @ sp.diags_array(np.sqrt(weights[upper]))
        along = structure.operator @ sp.csr_array((leading[column], (places, row)))
        inverse = self._gram_inverse(sp.hstack([columns, along], format="csr").tocsc())
        self._apply = inverse or diagonal_metric(structure, sizes + blur * structure.sizes)

    def _gram_inverse(self, matrix: Sparse) -> Linear | None:
        """Invert B B' by Woodbury's formula, unless too many columns have several entries."""
        matrix.eliminate_zeros()
        several = np.diff(matrix.indptr) > 1
        if not 0 < several.sum() <= _LARGEST_COUPLING:
            return None
        own = matrix.power(2) @ np.where(several, _RIDGE, 1.0)
        scale = np.divide(1, np.sqrt(own), np.zeros_like(own), where=own > 0)
        shared = sp.diags_array(scale) @ matrix[:, several].tocsr()
        transposed = shared.T.tocsr()
        core = transposed @ shared + sp.eye_array(shared.shape[1])
        units = core.diagonal() ** -0.5
        upper = sp.triu(scaled(core, units, units), format="csc")
        upper.sort_indices()
        if self._core is None or not _same_pattern(self._core[0], upper):
            self._core = upper, sparse.choose(upper)
        factors = self._core[1]
        factors.factor(upper)
        applying, making = cost.metric_seconds(factors.seconds, shared.nnz + upper.nnz)
        pace.spend(making)

        def inverse(vector: Vector) -> Vector:
            pace.spend(applying)
            own = scale * vector
            return scale * (own - shared @ (units * factors.solve(units * (transposed @ own))))

        return inverse


def weighted_metric(structure: Structure, weights: Vector) -> Linear:
    """Return the inverse of the diagonal of A diag(weights) A*."""
    diagonal = structure.operator.power(2) @ weights
    inverse = np.divide(1, diagonal, np.zeros_like(diagonal), where=diagonal > 0)
    return lambda vector: inverse * vector


def diagonal_metric(structure: Structure, sizes: Vector) -> Linear:
    """Return the inverse of the diagonal of J, for Y = diag(sizes)."""
    row, column = structure.places
    return weighted_metric(structure, (sizes[row] + sizes[column]) / 2)


def _leading_part(factor: Matrix) -> Vector:
    """Return u near the top eigenvector, with R R' - u u' PSD, by a few power steps."""
    mix = factor[np.einsum("ij,ij->i", factor, factor).argmax()]
    for _ in range(3):
        mix = factor @ mix @ factor
        mix /= np.linalg.norm(mix) or 1.0
    return factor @ mix


def _same_pattern(one: Sparse, other: Sparse) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)
