"""Everything that a run needs and the paper leaves out: feasible points, bounds and the log."""

import math

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.methods import Offer
from renegar_cli.methods.paper.diameter import chord
from renegar_cli.methods.radial.bounding import Bound
from renegar_cli.methods.radial.projection import MARGIN, iterate_offer
from renegar_cli.model import Vector
from renegar_cli.tracking import Count, Slice

# A bound costs tens of iterations, so rounds end a tenth of the run apart, within these limits.
_FEWEST_BETWEEN, _MOST_BETWEEN = 25, 50_000
_RAY = 1 - 1e-12  # a lambda_min from which the radial projection is rounding alone (Lemma 2.1)
_MOVED = 1e-6  # a shorter move, relative to the iterate, has no sure direction


class Bookkeeper:
    """The `Observer` that keeps a scheme's best iterate, and the bounds from its gradients.

    Attributes:
        widest: the greatest distance that was seen within one level set.
    """

    def __init__(self, frame: Frame, anchor: Vector | None, eps: float) -> None:
        self._frame, self._anchor = frame, anchor
        # The theorems prove an error of eps / (1 + eps), which leaves this much to spare.
        self._margin = min(MARGIN, eps**2 / 2)
        self._outer, self._done, self._due = -1, 0, _FEWEST_BETWEEN
        self._start = self._best = frame.cone.identity
        self._level, self._highest = frame.value, -math.inf
        self._earlier, self._recent = np.zeros((2, frame.cone.dimension))
        self._bounds: list[Offer] = []
        self.widest = 0.0

    def begin(self, X_0: Vector, count: int, later: int) -> Slice:
        self._outer += 1
        self._start, self._highest = X_0, -math.inf
        self._level = self._frame.level(X_0 - self._frame.cone.identity)
        self._earlier[:] = 0
        return Slice("radial", to_come=count + later)

    def iterate(
        self, X: Vector, lambda_min: float, gradient: Vector, weight: float, mu: float | None = None
    ) -> Slice:
        self._consider(X, lambda_min)
        self._recent += weight * gradient
        self._done += 1
        gap = self._end_round() if self._done > self._due else None
        return Slice("radial", Count.ITERATION, self._outer, self._level, lambda_min, mu, gap)

    def end(self, X: Vector) -> Slice:
        self._consider(X, self._frame.cone.lambda_min(X))
        return Slice("radial", gap=self._end_round())

    def points(self) -> list[Offer]:
        """Return the bounds of the last round, and the radial projection of the best iterate."""
        if self._highest == -math.inf:
            return self._bounds
        u = self._best - self._frame.cone.identity
        return [*self._bounds, iterate_offer(self._frame, u, self._highest, self._margin)]

    def measure(self) -> None:
        """Update `widest`. The start is feasible, and so is an iterate that is no worse."""
        move = self._frame.project(self._best - self._start)
        length = float(np.linalg.norm(move))
        if self._highest > -math.inf and length > _MOVED * np.linalg.norm(self._best):
            self.widest = max(self.widest, length, chord(self._frame, move))

    def _consider(self, X: Vector, lambda_min: float) -> None:
        if lambda_min > self._highest:
            self._best, self._highest = X, lambda_min
        if not lambda_min < _RAY:
            raise np.linalg.LinAlgError("the iterate is a ray")  # which its projection offers

    def _end_round(self) -> float:
        """Make the bounds from the latest gradients and from all of them."""
        self._due = self._done + min(max(_FEWEST_BETWEEN, self._done // 10), _MOST_BETWEEN)
        self.measure()
        self._earlier += self._recent
        points = map(self._frame.certificate, (self._recent, self._earlier))
        # The anchor stays: moved in each of so many rounds, it would reach the boundary.
        bounds = [Bound(self._frame, point, self._anchor) for point in points if point is not None]
        if self._anchor is None:
            self._anchor = next((b.anchor for b in bounds if b.anchor is not None), None)
        self._bounds, self._recent[:] = [bound.offer for bound in bounds], 0
        return math.inf
