"""Choose the factor that the repair starts from.

One gradient swings about the solution and has too low a rank, which makes J nearly singular. The
mean of recent gradients is both nearer to the equations and of higher rank.
"""

from collections import deque

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.linalg.krylov import Linear
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.pieces import LARGEST_SQUARE, Piece
from renegar_cli.methods.spectral.smoothing import Point
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix

_HISTORY_BYTES = 2**27
_OLDEST_MU = 5.0  # times the present one: gradients from before are too smooth to give the bound
_LEAST_EIGENVALUE = 1e-7  # of a component's largest; the factors may be in single precision


class GradientHistory:
    """The latest points. Separable equations are repaired so well that one is enough."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._points: deque[Point] = deque(maxlen=1 if structure.separable else None)

    def add(self, point: Point) -> None:
        """Take a point in, and drop those that are too old or too many."""
        points = self._points
        points.append(point)
        size = sum(term.factor.nbytes for term in point.terms)
        while points[0].mu > _OLDEST_MU * point.mu or (len(points) - 1) * size > _HISTORY_BYTES:
            points.popleft()

    @property
    def latest(self) -> Point:
        """The last point that was added."""
        return self._points[-1]

    def mean_factors(self, metric: Linear) -> list[Matrix]:
        """Return the factor of the mean gradient, piece by piece.

        Each gradient is weighted by the inverse square of its error in the equations.
        """
        errors = np.array([point.gradient @ metric(point.gradient) for point in self._points])
        weights = 1 / np.maximum(errors, np.finfo(float).eps * errors.max() or 1.0)
        order, roots = np.argsort(-weights, kind="stable"), np.sqrt(weights / weights.sum())
        return [
            _mean(piece, [float(roots[k]) * self._points[k].factor(number) for k in order])
            for number, piece in enumerate(self._structure.pieces)
        ]


def _mean(piece: Piece, factors: list[Matrix]) -> Matrix:
    """Return a thin factor of the sum of R R'; the heaviest come first."""
    joined = np.hstack(factors)
    pace.spend(cost.mean_seconds(piece, joined.shape[1]))
    if piece.squarable and joined.shape[1] >= piece.order:
        eigenvalues, vectors = np.linalg.eigh(piece.squares(joined).astype(float))
        rank = (eigenvalues >= _LEAST_EIGENVALUE * eigenvalues[:, -1:]).sum(axis=1).max()
        stack = vectors[:, :, -rank:] * np.sqrt(eigenvalues[:, None, -rank:].clip(0))
        return stack.reshape(len(piece.rows), -1)
    kept = joined[:, :LARGEST_SQUARE].astype(float)
    return kept @ np.linalg.eigh(kept.T @ kept)[1][:, -2 * factors[0].shape[1] :]
