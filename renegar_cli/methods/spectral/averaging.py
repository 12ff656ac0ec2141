"""Choose the factor that the repair starts from.

One gradient swings about the solution and has too low a rank, which makes J nearly singular. The
mean of recent gradients is both nearer to the equations and of higher rank.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from renegar_cli.methods.spectral.metric import fitted_metric
from renegar_cli.methods.spectral.pieces import Piece
from renegar_cli.methods.spectral.smoothing import Point
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Vector

_SEPARABLE_HISTORY, _COUPLED_HISTORY = 25, 100  # about two stages
_HISTORY_BYTES = 2**27
_BLUR = 0.01  # of the preconditioner that measures the errors
_OLDEST_MU = 5.0  # times the present one: gradients from before are too smooth to give the bound
_LEAST_EIGENVALUE = 1e-7  # of a component's largest; the factors may be in single precision
_MOST_COLUMNS = 2000  # of the factors that are compressed together
_LARGEST_GROWTH = 2  # of a sketch's width


class GradientHistory:
    """The latest points."""

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        length = _SEPARABLE_HISTORY if structure.separable else _COUPLED_HISTORY
        self._points: deque[Point] = deque(maxlen=length)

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

    def mean_factors(self) -> list[Matrix]:
        """Return the factor of the mean gradient, piece by piece.

        Each gradient is weighted by the inverse square of its error in the equations.
        """
        metric = fitted_metric(self._structure, self.latest.factors(), _BLUR)
        errors = np.array([point.gradient @ metric(point.gradient) for point in self._points])
        weights = 1 / np.maximum(errors, np.finfo(float).eps * errors.max() or 1.0)
        order = np.argsort(-weights, kind="stable")
        return [
            _mean(piece, weights[order], [self._points[k].factor(number) for k in order])
            for number, piece in enumerate(self._structure.pieces)
        ]


def _batches(piece: Piece, weights: Vector, factors: list[Matrix]) -> Iterator[Matrix]:
    """Yield the weighted factors side by side, enough at a time to make their product quick."""
    count = 1 + piece.order // factors[0].shape[1]
    for start in range(0, len(factors), count):
        pairs = zip(np.sqrt(weights[start:]), factors[start : start + count], strict=False)
        yield np.hstack([float(root) * factor for root, factor in pairs])


def _mean(piece: Piece, weights: Vector, factors: list[Matrix]) -> Matrix:
    """Return a thin factor of the weighted mean of R R'; the heaviest come first."""
    if piece.squarable and sum(factor.shape[1] for factor in factors) >= piece.order:
        batches = _batches(piece, weights / weights.sum(), factors)
        eigenvalues, vectors = np.linalg.eigh(sum(piece.squares(b).astype(float) for b in batches))
        rank = (eigenvalues >= _LEAST_EIGENVALUE * eigenvalues[:, -1:]).sum(axis=1).max()
        stack = vectors[:, :, -rank:] * np.sqrt(eigenvalues[:, None, -rank:].clip(0))
        return stack.reshape(len(piece.rows), -1)
    width = factors[0].shape[1]
    kept = weights[: max(1, _MOST_COLUMNS // width)]
    joined = np.hstack([w * f for w, f in zip(np.sqrt(kept / kept.sum()), factors, strict=False)])
    vectors = np.linalg.eigh(joined.T @ joined)[1]
    return joined @ vectors[:, -_LARGEST_GROWTH * width :]
