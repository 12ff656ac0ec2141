"""Turn the gradient's factor into one whose Y meets the equations.

Gauss-Newton steps R <- R + A*(w) R / 2 change the factor, so R R' stays positive semidefinite.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from renegar_cli.model import Matrix, Vector
from renegar_cli.spectral import cost
from renegar_cli.spectral.krylov import conjugate_gradients
from renegar_cli.spectral.metric import fitted_metric
from renegar_cli.spectral.structure import Structure

_TOLERANCE = 1e-10  # relative to an equation's terms: a fifth of what the check allows
_STEPS = 40
_PATIENCE = 8  # steps without halving the error
_CG_STEPS = 300
_CG_REDUCTION = 0.1  # the step's own second-order error would swamp more
_REFIT_EVERY = 3
_BLUR = 1e-5
_NOISE_COLUMNS = 32


class Repair:
    """Repairs factors for one problem.

    Attributes:
        seconds: the cost model's price of the work so far.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        # The trace bound follows from the other equations, and an empty one cannot be helped.
        self._wanted = np.diff(structure.operator.indptr) > 0
        self._wanted[len(structure.problem.cost) :] = False
        self.seconds = 0.0

    def repaired(self, factors: list[Matrix], proceed: Callable[[], bool]) -> list[Matrix] | None:
        """Return feasible factors near these, or None if that fails or `proceed` says no."""
        if self._structure.separable:
            return self._rescaled(factors)
        errors: list[float] = []
        for step in range(_STEPS):
            residual, error = self.residual(factors)
            if error <= _TOLERANCE:
                return factors
            errors.append(error)
            stuck = min(errors[-_PATIENCE:]) > min(errors[:-_PATIENCE], default=np.inf) / 2
            if stuck or not np.isfinite(error) or not proceed():
                break
            if step % _REFIT_EVERY == 0:
                metric = fitted_metric(self._structure, factors, _BLUR)
            product = partial(self._product, [factor.astype(np.float32) for factor in factors])
            weights, products = conjugate_gradients(
                product, residual, lambda r: self._wanted * metric(r), _CG_REDUCTION, _CG_STEPS
            )
            self.seconds += products * cost.repair_product_seconds(self._structure, factors)
            changes = self._times(weights / 2, factors)
            factors = [factor + change for factor, change in zip(factors, changes, strict=True)]
        return None

    def residual(self, factors: list[Matrix]) -> tuple[Vector, float]:
        """Return the equations' residuals, and the largest relative to its terms."""
        structure = self._structure
        entries = structure.entries(factors, factors)
        residual = self._wanted * (structure.cost - structure.operator @ entries)
        terms = 1 / structure.trace + abs(structure.cost) + abs(structure.operator) @ abs(entries)
        return residual, float(abs(residual / terms).max())

    def value(self, factors: list[Matrix]) -> float:
        """Return <C, R R'>."""
        pairs = zip(self._structure.pieces, factors, strict=True)
        return sum(float(np.vdot(piece.constant @ factor, factor)) for piece, factor in pairs)

    def padded(self, factors: list[Matrix], slack: Vector, loss: float) -> list[Matrix]:
        """Add random columns that cost the bound about `loss`, given the diagonal of S.

        At a degenerate factor J is singular, and Gauss-Newton steps cannot raise the rank.
        """
        random, start, result = np.random.default_rng(0), 0, []
        sizes = loss / (len(slack) * slack)
        for factor, piece in zip(factors, self._structure.pieces, strict=True):
            width = min(piece.order, _NOISE_COLUMNS)
            scale = np.sqrt(sizes[start : start + len(factor), None] / width)
            result.append(np.hstack([factor, scale * random.standard_normal((len(factor), width))]))
            start += len(factor)
        return result

    def _rescaled(self, factors: list[Matrix]) -> list[Matrix]:
        """Scale the rows of each equation, which solves separable equations at once."""
        structure = self._structure
        sums = structure.operator @ structure.entries(factors, factors)
        ratios = np.divide(structure.cost, sums, np.zeros_like(sums), where=sums != 0)
        scale = np.sqrt(ratios.clip(0))[structure.adjoint.indices]
        pairs = zip(structure.pieces, factors, strict=True)
        return [factor * scale[piece.span, None] for piece, factor in pairs]

    def _times(self, weights: Vector, factors: list[Matrix]) -> list[Matrix]:
        """Return A*(weights) R."""
        values = (self._structure.adjoint @ weights).astype(factors[0].dtype)
        pairs = zip(self._structure.pieces, factors, strict=True)
        return [piece.matrix(values[piece.span]) @ factor for piece, factor in pairs]

    def _product(self, factors: list[Matrix], weights: Vector) -> Vector:
        """Return J weights."""
        entries = self._structure.entries(self._times(weights, factors), factors)
        return self._wanted * (self._structure.operator @ entries)
