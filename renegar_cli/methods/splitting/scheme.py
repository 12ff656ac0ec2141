"""The main loop: step, look at both sides now and then, and rebalance."""

import numpy as np

from renegar_cli.conic import Side
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.linalg import pace
from renegar_cli.methods.splitting.anchoring import Anchor
from renegar_cli.methods.splitting.balance import Balance
from renegar_cli.methods.splitting.iteration import Splitting
from renegar_cli.model import Vector
from renegar_cli.tracking import Monitor

_LOOK = 10  # steps between two looks, at least
_REBALANCE, _OFFER = 1.2, 1.5  # the growth of the number of steps from one of them to the next
_FIRST_GOAL = 1e-3  # a smaller eps is reached by tenths, so that it never loses an answer
_MARGIN = 0.3  # of the goal, is what each side's margin may cost
_SEEKING = 0.03  # of the objective, is what it may cost until that side has an anchor
_EARLY = 30  # steps, after which that falls, since the side may have no room for so wide a margin
_LEAST_STEPS, _PATIENCE = 5000, 5  # a stall is this many times the steps of the last progress


class Run:
    """Splitting on one program. It can be left after any `advance`, and taken up again.

    Attributes:
        anchors: those of the given side and of its opposite.
        spent: the price of the work so far.
        gaps: at each look, that price and the relative gap between the two projections.
    """

    def __init__(self, side: Side, monitor: Monitor) -> None:
        self._monitor = monitor
        self.anchors = [Anchor(each, identity_point(each)) for each in (side, side.opposite)]
        self._balance = Balance(side.program)
        self._splitting = Splitting(side.program, self._balance.weights)
        self._goal = max(_FIRST_GOAL, monitor.settings.eps)
        self._rebalance_at = self._offer_at = self._progress_at = 0.0
        self._least = self._weighed = np.inf
        self.steps, self.spent = 0, self._splitting.affine.factor_seconds
        self.gaps: list[tuple[float, float]] = []

    @property
    def stalled(self) -> bool:
        """Whether more steps are unlikely to help."""
        return self.steps > max(_LEAST_STEPS, _PATIENCE * self._progress_at)

    def advance(self) -> None:
        """Take a few steps, and project the last. Raises LinAlgError if they have diverged."""
        splitting, monitor = self._splitting, self._monitor
        monitor.require_iterations()
        for _ in range(max(_LOOK, self.steps // 20)):
            splitting.step()
            self.steps += 1
            self.spent += splitting.seconds
            monitor.step(0)
        points = splitting.points()
        size = self._size(points)
        with monitor.phase("check"):
            gap = self._look_at(points, size)
        monitor.poll()
        if gap <= self._goal and self._goal > monitor.settings.eps:
            self._goal, self._rebalance_at = max(self._goal / 10, monitor.settings.eps), 0
        if self.steps >= self._rebalance_at:
            self._rebalance(size)

    def conclude(self) -> None:
        """Offer the best projections, whether or not the run is over."""
        with pace.watched(None), self._monitor.phase("check"):
            for anchor in self.anchors:
                anchor.offer()

    def _size(self, points: tuple[Vector, Vector]) -> float:
        """Return what a gap is relative to, in the program's units."""
        sides = (anchor.side for anchor in self.anchors)
        values = [abs(side.reported(side.value(p))) for side, p in zip(sides, points, strict=True)]
        if not np.isfinite(values).all():
            raise np.linalg.LinAlgError("the steps have diverged")
        goal = self._monitor.best.goal
        return goal.aim(min(values)) / goal.eps / abs(self.anchors[0].side.program.scale)

    def _look_at(self, points: tuple[Vector, Vector], size: float) -> float:
        for anchor, point in zip(self.anchors, points, strict=True):
            anchor.look_at(point)
        if self.steps >= self._offer_at or self._gap(size) <= self._goal:
            self._offer_at = _OFFER * self.steps
            for anchor, other, point in zip(self.anchors, self.anchors[::-1], points, strict=True):
                anchor.offer()
                if other.point is None:
                    anchor.watch_for_ray(point)
        self.gaps.append((self.spent, gap := self._gap(size)))
        if 0 < gap < 0.9 * self._least:
            self._least, self._progress_at = gap, self.steps
        return gap

    def _gap(self, size: float) -> float:
        return sum(anchor.value for anchor in self.anchors) / size

    def _rebalance(self, size: float) -> None:
        """New weights need a factorisation, so they wait until the steps have cost as much."""
        self._rebalance_at = _REBALANCE * self.steps
        splitting, price = self._splitting, self._splitting.affine.factor_seconds
        reweigh = not 0 <= self.spent - self._weighed < price
        seeking = max(_MARGIN * self._goal, _SEEKING * min(1.0, _EARLY / self.steps))
        costs = [seeking if each.point is None else _MARGIN * self._goal for each in self.anchors]
        weights = splitting.weights
        self._balance.update(splitting, size * costs[0], size * costs[1], reweigh)
        if splitting.weights is not weights:
            self._weighed = self.spent = self.spent + price
