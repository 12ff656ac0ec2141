"""The objective cost'z + mu log trace exp((C - A*(z)) / mu) and its gradient."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.model import Matrix, Vector
from renegar_cli.spectral import cost
from renegar_cli.spectral.dense import DenseSmoother
from renegar_cli.spectral.share import Share
from renegar_cli.spectral.sketch import SketchSmoother
from renegar_cli.spectral.structure import Structure

_TYPICAL_DEGREE = 80
_LEAST_WEIGHT = 1e-20  # no piece's weight vanishes, so that the repair can scale it up


@dataclass(frozen=True, eq=False)
class Point:
    """The smoothed objective at z.

    Attributes:
        linear: cost'z; with lambda_max added, the objective of z's radial projection.
        weights: each piece's part of the trace of G.
    """

    z: Vector
    mu: float
    linear: float
    value: float
    gradient: Vector
    shares: tuple[Share, ...]
    weights: Vector

    @property
    def top(self) -> float:
        """A quick estimate of lambda_max."""
        return max(share.top for share in self.shares)

    @property
    def energy(self) -> float:
        """<G, C - A*(z)>. If the gradient were zero, linear + energy would be a bound."""
        return float(self.weights @ [share.energy for share in self.shares])

    def factors(self) -> list[Matrix]:
        """Return the factor of G, piece by piece."""
        pairs = zip(self.weights, self.shares, strict=True)
        return [np.multiply(share.factor, weight**0.5, dtype=float) for weight, share in pairs]


class Objective:
    """Evaluates points, each piece in the cheaper way.

    Attributes:
        seconds: the cost model's price of the evaluations so far.
    """

    def __init__(self, structure: Structure, threads: int) -> None:
        self._structure = structure
        self._dense = [DenseSmoother(piece) for piece in structure.pieces]
        self._sketches = {
            number: SketchSmoother(piece, threads)
            for number, piece in enumerate(structure.pieces)
            if cost.sketch_seconds(piece, 2 * cost.first_width(piece), _TYPICAL_DEGREE)
            < cost.dense_seconds(piece)
        }
        self.seconds = 0.0
        self.count = 0

    def at(self, z: Vector, mu: float, near: Point | None = None) -> Point:
        """Evaluate at z, which should lie within some tens of mu of `near`."""
        structure = self._structure
        values, shares = structure.adjoint @ z, []
        for number, piece in enumerate(structure.pieces):
            own = values[piece.span]
            if number in self._sketches:
                shares.append(self._sketches[number].share(own, mu, near and near.shares[number]))
            else:
                shares.append(self._dense[number].share(own, mu))
        self.seconds += sum(share.seconds for share in shares)
        self.count += 1
        levels = np.array([share.value for share in shares])
        weights = np.maximum(np.exp((levels - levels.max()) / mu), _LEAST_WEIGHT)
        linear = float(structure.cost @ z)
        value = linear + float(levels.max() + mu * np.log(weights.sum()))
        weights /= weights.sum()
        entries = np.concatenate([w * s.entries for w, s in zip(weights, shares, strict=True)])
        gradient = structure.cost - structure.operator @ entries
        return Point(z, mu, linear, value, gradient, tuple(shares), weights)

    def top(self, point: Point) -> float:
        """Return lambda_max, to a small part of mu and from below."""
        return max(
            self._sketches[number].top(share, point.mu) if number in self._sketches else share.top
            for number, share in enumerate(point.shares)
        )

    def sharpen(self, point: Point) -> bool:
        """Double each sketch, or replace it if that is cheaper; tell whether there was any."""
        any_sketch = bool(self._sketches)
        for number, sketch in list(self._sketches.items()):
            piece = self._structure.pieces[number]
            if 2 * point.shares[number].seconds > cost.dense_seconds(piece):
                del self._sketches[number]
            else:
                sketch.widen(2 * sketch.width)
        return any_sketch
