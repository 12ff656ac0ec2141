"""Turn the gradient's factor into one whose Y meets the equations.

Gauss-Newton steps R <- R + A*(w) R / 2 change the factor, so R R' stays positive semidefinite.
Near a degenerate solution they converge slowly. So a small diagonal, the cushion, is set aside in
Y from the start, and the last of the error is simply added to Y as soon as that stays definite.
"""

from functools import partial

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.linalg.krylov import Linear, conjugate_gradients
from renegar_cli.methods.spectral.metric import fitted_metric, weighted_metric
from renegar_cli.methods.spectral.products import NormalProduct
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Vector

_TOLERANCE = 1e-10  # relative to an equation's terms: a fifth of what the check allows
_STEPS = 30
_PATIENCE = 6  # steps without halving the error
_CG_STEPS = 300
_CG_REDUCTION = 0.2  # the step's own second-order error would swamp more
_LENGTHS = (1.0, 0.5, 0.25, 0.125)
_LARGE_ERROR = 3e-3  # a smaller one may rise in one step and fall further in the next
_SETUP_PRODUCTS = 50  # the rest of a step costs about as much as this many
_REFIT_EVERY = 6  # steps
_BLUR = 1e-5  # just keeps the preconditioner regular
_CUSHION_SHARE = 0.1  # of the padding; the rest goes into random columns


class Repair:
    """Repairs factors for one problem."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        # The trace bound follows from the other equations, and an empty one cannot be helped.
        self._wanted = np.diff(structure.operator.indptr) > 0
        self._wanted[len(structure.problem.cost) :] = False

    def rescaled(self, factors: list[Matrix]) -> list[Matrix]:
        """Scale the rows of each equation, which solves separable equations at once."""
        structure = self._structure
        sums = structure.operator @ structure.entries(factors, factors)
        ratios = np.divide(structure.cost, sums, np.zeros_like(sums), where=sums != 0)
        scale = np.sqrt(ratios.clip(0))[structure.adjoint.indices]
        pairs = zip(structure.by_piece(scale), factors, strict=True)
        return [part[:, None] * factor for part, factor in pairs]

    def feasible(self, factors: list[Matrix]) -> bool:
        """Tell whether the factors meet the equations."""
        return self._residual(self._structure.entries(factors, factors))[1] <= _TOLERANCE

    def repaired(self, factors: list[Matrix], padding: Vector) -> list[Matrix] | None:
        """Return feasible factors near these, or None.

        About diag(padding) is added to Y to keep it off the boundary.
        """
        factors = self._with_noise(factors, (1 - _CUSHION_SHARE) * padding)
        if all(piece.squarable for piece in self._structure.pieces):
            factors, done = self._iterate(factors, _CUSHION_SHARE * padding)
            if done:
                return factors
        # Where Y has no interior, there is no room for a cushion.
        factors, done = self._iterate(factors, np.zeros_like(padding))
        return factors if done else None

    def _iterate(self, factors: list[Matrix], cushion: Vector) -> tuple[list[Matrix], bool]:
        structure = self._structure
        row, column = structure.places
        errors: list[float] = []
        for step in range(_STEPS):
            entries = structure.entries(factors, factors) + cushion[row] * (row == column)
            residual, error = self._residual(entries)
            if not cushion.any() and error <= _TOLERANCE:
                return factors, True
            if cushion.any() and (square := self._absorbed(factors, cushion, residual)):
                return square, True
            errors.append(error)
            stuck = min(errors[-_PATIENCE:]) > min(errors[:-_PATIENCE], default=np.inf) / 2
            if stuck or not np.isfinite(error):
                break
            if step % _REFIT_EVERY == 0:
                metric = fitted_metric(structure, factors, _BLUR)
            product = NormalProduct(structure, factors)
            weights, count = self._solve(product, residual, metric, _CG_REDUCTION)
            pace.spend((count + _SETUP_PRODUCTS) * (product.seconds + metric.seconds))
            factors = self._advanced(factors, weights, error)
        return factors, False

    def _advanced(self, factors: list[Matrix], weights: Vector, error: float) -> list[Matrix]:
        """Take the step, shortened if it raises a large error: to overshoot spoils the bound."""
        structure, values = self._structure, self._structure.adjoint @ (weights / 2)
        pairs = zip(structure.pieces, factors, strict=True)
        changes = [piece.matrix(values[piece.span]) @ factor for piece, factor in pairs]
        for length in _LENGTHS:
            trial = [f + length * change for f, change in zip(factors, changes, strict=True)]
            if error < _LARGE_ERROR or self._residual(structure.entries(trial, trial))[1] < error:
                break
        return trial

    def _absorbed(
        self, factors: list[Matrix], cushion: Vector, residual: Vector
    ) -> list[Matrix] | None:
        """Factorise R R' + cushion + a correction that the cushion bears best, if definite."""
        structure = self._structure
        row, column = structure.places
        room = cushion[row] * cushion[column]
        product = partial(_weighted_product, structure, room)
        metric = weighted_metric(structure, room)
        weights, _ = self._solve(product, residual, metric, _TOLERANCE)
        added = room * (structure.adjoint @ weights) + cushion[row] * (row == column)
        squares = []
        for piece, factor in zip(structure.pieces, factors, strict=True):
            stack = piece.squares(factor)
            stack.ravel()[piece.stacked_places] += added[piece.span]
            try:
                squares.append(np.linalg.cholesky(stack).reshape(len(factor), -1))
            except np.linalg.LinAlgError:
                return None
        return squares if self.feasible(squares) else None

    def _solve(
        self, product: Linear, residual: Vector, metric: Linear, reduction: float
    ) -> tuple[Vector, int]:
        wanted = self._wanted

        def multiply(weights: Vector) -> Vector:
            pace.checkpoint()
            return wanted * product(weights)

        return conjugate_gradients(
            multiply, residual, lambda vector: wanted * metric(vector), reduction, _CG_STEPS
        )

    def _residual(self, entries: Vector) -> tuple[Vector, float]:
        """Return the equations' residuals, and the largest relative to its terms."""
        structure = self._structure
        residual = self._wanted * (structure.cost - structure.operator @ entries)
        terms = 1 / structure.trace + abs(structure.cost) + abs(structure.operator) @ abs(entries)
        return residual, float(abs(residual / terms).max())

    def _with_noise(self, factors: list[Matrix], sizes: Vector) -> list[Matrix]:
        """Add random columns, since the steps cannot raise the rank."""
        structure, random, result = self._structure, np.random.default_rng(0), []
        triples = zip(structure.pieces, factors, structure.by_piece(sizes), strict=True)
        for piece, factor, own in triples:
            width = 1 + (piece.order if piece.squarable else factor.shape[1]) // 2
            noise = np.sqrt(own[:, None] / width) * random.standard_normal((len(own), width))
            result.append(np.hstack([factor, noise]))
        return result


def _weighted_product(structure: Structure, weights: Vector, vector: Vector) -> Vector:
    return structure.operator @ (weights * (structure.adjoint @ vector))
