"""Turn the gradient's factor into one whose Y meets the equations.

Gauss-Newton steps R <- R + A*(w) R / 2 change the factor, so R R' stays positive semidefinite.
Near a degenerate solution they converge slowly. So a small diagonal, the cushion, is set aside in
Y from the start, and the last of the error is simply added to Y as soon as that stays definite.
"""

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.linalg.krylov import conjugate_gradients
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.metric import Metric, weighted_metric
from renegar_cli.methods.spectral.products import normal_product
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Vector

_TOLERANCE = 1e-10  # relative to an equation's terms: a fifth of what the check allows
_PATIENCE = 6  # steps without halving the error
_CG_STEPS, _CG_REDUCTION = 300, 0.2  # the step's own second-order error would swamp more
_BLUR = 1e-5  # just keeps the preconditioner regular
_CUSHION_SHARE = 0.1  # of the padding; the rest goes into random columns


def rescaled(structure: Structure, factors: list[Matrix]) -> list[Matrix]:
    """Scale the rows of each equation, which solves separable equations at once."""
    sums = structure.operator @ structure.entries(factors)
    ratios = np.divide(structure.cost, sums, np.zeros_like(sums), where=sums != 0)
    scale = np.sqrt(ratios.clip(0))[structure.adjoint.indices]
    pairs = zip(structure.by_piece(scale), factors, strict=True)
    return [part[:, None] * factor for part, factor in pairs]


def is_feasible(structure: Structure, factors: list[Matrix]) -> bool:
    """Tell whether the factors meet the equations."""
    return _residual(structure, structure.entries(factors))[1] <= _TOLERANCE


def repaired(
    structure: Structure, factors: list[Matrix], padding: Vector, metric: Metric
) -> list[Matrix] | None:
    """Return feasible factors near these, or None. About diag(padding) is added to Y."""
    (row, column), errors = structure.places, list[float]()
    factors = _with_noise(structure, factors, (1 - _CUSHION_SHARE) * padding)
    cushion = _CUSHION_SHARE * padding * all(piece.squarable for piece in structure.pieces)
    metric.fit(factors, _BLUR)
    while min(errors[-_PATIENCE:], default=0) < min(errors[:-_PATIENCE], default=np.inf) / 2:
        pace.spend(cost.repair_step_seconds(structure, max(f.shape[1] for f in factors)))
        entries = structure.entries(factors) + cushion[row] * (row == column)
        residual, error = _residual(structure, entries)
        if not cushion.any() and error <= _TOLERANCE:
            return factors
        if cushion.any() and (square := _absorbed(structure, factors, cushion, residual)):
            return square
        errors.append(error)
        product = normal_product(structure, factors)
        weights = conjugate_gradients(product, residual, metric, _CG_REDUCTION, _CG_STEPS)[0]
        values, pairs = structure.adjoint @ weights / 2, zip(structure.pieces, factors, strict=True)
        factors = [factor + piece.matrix(values[piece.span]) @ factor for piece, factor in pairs]
    return None


def _absorbed(
    structure: Structure, factors: list[Matrix], cushion: Vector, residual: Vector
) -> list[Matrix] | None:
    """Factorise R R' + cushion + a correction that the cushion bears best, if definite."""
    (row, column), operator, adjoint = structure.places, structure.operator, structure.adjoint
    room, squares = cushion[row] * cushion[column], []
    metric = weighted_metric(structure, room)
    weights, steps = conjugate_gradients(
        lambda w: operator @ (room * (adjoint @ w)), residual, metric, _TOLERANCE, _CG_STEPS
    )
    pace.spend(steps * cost.product_seconds(structure, 0))
    added = room * (adjoint @ weights) + cushion[row] * (row == column)
    for piece, factor in zip(structure.pieces, factors, strict=True):
        stack = piece.squares(factor)
        stack.ravel()[piece.stacked_places] += added[piece.span]
        try:
            squares.append(np.linalg.cholesky(stack).reshape(len(factor), -1))
        except np.linalg.LinAlgError:
            return None
    return squares if is_feasible(structure, squares) else None


def _residual(structure: Structure, entries: Vector) -> tuple[Vector, float]:
    """Return the equations' residuals, and the largest relative to its terms."""
    residual = structure.cost - structure.operator @ entries
    terms = 1 / structure.trace + abs(structure.cost) + abs(structure.operator) @ abs(entries)
    return residual, float(abs(residual / terms).max())


def _with_noise(structure: Structure, factors: list[Matrix], sizes: Vector) -> list[Matrix]:
    """Add random columns, since the steps cannot raise the rank."""
    random, result = np.random.default_rng(0), []
    for piece, factor, own in zip(
        structure.pieces, factors, structure.by_piece(sizes), strict=True
    ):
        width = 1 + (piece.order if piece.squarable else factor.shape[1]) // 2
        noise = np.sqrt(own[:, None] / width) * random.standard_normal((len(own), width))
        result.append(np.hstack([factor, noise]))
    return result
