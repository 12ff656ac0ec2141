"""The objective cost'z + mu log trace exp((C - A*(z)) / mu) and its gradient."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.linalg import pace, threads
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.dense import DenseSmoother
from renegar_cli.methods.spectral.pieces import fits
from renegar_cli.methods.spectral.sketch import SketchSmoother, sharpened_top
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.methods.spectral.term import Term
from renegar_cli.model import Matrix, Vector

_LEAST_WEIGHT = 1e-12  # no piece's weight vanishes, so that the repair can scale it up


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
    terms: tuple[Term, ...]
    weights: Vector

    @property
    def top(self) -> float:
        """A quick estimate of lambda_max."""
        return max(term.top for term in self.terms)

    @property
    def level(self) -> float:
        """A quick estimate of the objective of z's radial projection."""
        return self.linear + self.top

    @property
    def energy(self) -> float:
        """<G, C - A*(z)>. If the gradient were zero, linear + energy would be a bound."""
        return float(self.weights @ [term.energy for term in self.terms])

    @property
    def width(self) -> int:
        """The most columns in a piece's factor."""
        return max(term.factor.shape[1] for term in self.terms)

    def factor(self, piece: int) -> Matrix:
        """Return the factor of G on one piece."""
        return self.terms[piece].factor * float(self.weights[piece]) ** 0.5

    def factors(self) -> list[Matrix]:
        """Return the factor of G, piece by piece."""
        return [self.factor(piece).astype(float) for piece in range(len(self.terms))]


class Objective:
    """Evaluates points, each piece in the cheaper way.

    Attributes:
        last_seconds: the price of the last evaluation.
    """

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._dense = [DenseSmoother(piece) for piece in structure.pieces]
        self._sketches = {
            number: SketchSmoother(piece)
            for number, piece in enumerate(structure.pieces)
            if cost.prefers_sketch(piece)
        }
        self.last_seconds = 0.0

    def at(self, z: Vector, mu: float, near: Point | None) -> Point:
        """Evaluate at z, which should lie within some tens of mu of `near`."""
        structure = self._structure
        pace.checkpoint(self.last_seconds)
        values, terms = structure.adjoint @ z, []
        for number, piece in enumerate(structure.pieces):
            own = values[piece.span]
            if number in self._sketches:
                nearby = None if near is None else near.terms[number]
                terms.append(self._sketches[number].term(own, mu, nearby))
            else:
                with threads.for_calls_of(cost.dense_seconds(piece) / 10):
                    terms.append(self._dense[number].term(own, mu))
        self.last_seconds = sum(term.seconds for term in terms)
        pace.spend(self.last_seconds)
        levels = np.array([term.value for term in terms])
        weights = np.maximum(np.exp((levels - levels.max()) / mu), _LEAST_WEIGHT)
        linear = float(structure.cost @ z)
        value = linear + float(levels.max() + mu * np.log(weights.sum()))
        weights /= weights.sum()
        entries = np.concatenate([w * s.entries for w, s in zip(weights, terms, strict=True)])
        gradient = structure.cost - structure.operator @ entries
        return Point(z, mu, linear, value, gradient, tuple(terms), weights)

    def top(self, point: Point) -> float:
        """Estimate lambda_max from below, to a small part of mu."""
        pairs = zip(self._structure.pieces, point.terms, strict=True)
        return max(sharpened_top(piece, term, point.mu) for piece, term in pairs)

    def adapt(self, point: Point, *, blurred: bool) -> None:
        """Widen the sketches if `point` is blurred, and give up those that have grown too dear."""
        for number, sketch in list(self._sketches.items()):
            growth = 2 if blurred and fits(len(sketch.piece.rows), 2 * sketch.width) else 1
            if growth * point.terms[number].seconds > cost.dense_seconds(sketch.piece):
                del self._sketches[number]
            else:
                sketch.widen(growth * sketch.width)
