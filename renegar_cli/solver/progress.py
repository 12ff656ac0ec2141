"""How one method is getting on: whether it has stalled, and how much work it still needs."""

import math

from renegar_cli.methods import Offer
from renegar_cli.tracking import Incumbent, Slice

_SHRINK = 0.9  # of the gap, is progress
_CREEP = 1e-4  # of the aim; a value that improves by less, or a gap this far below it, is none
_CRAWL = 0.05  # nor is less than this share of the distance between the checked values, up to 1%
_HOPELESS = 1e30  # times the first; a value that has run off this far makes no more progress
_ROUNDING = 1e-17  # of the first residual
_UNPROVEN = 3.0  # times the work since its gap closed, is expected of a method that lacks a proof


class Trend:
    """Follows the rounds of one method.

    Attributes:
        work: the price of its steps and checks so far.
        idle: the rounds since its last progress.
    """

    def __init__(self, price: float, tail: float, best: Incumbent) -> None:
        self._price, self._tail, self._best = price, tail, best
        self.work, self.idle, self._residual = 0.0, 0, math.inf
        self._gaps: list[tuple[float, float]] = []  # the work, and the least gap by then
        self._values = [math.inf, math.inf]  # the best of each side, signed so that less is better
        self._marked, self._size = math.inf, 0.0

    def restart(self) -> None:
        """Forget the progress, but not the work."""
        self.idle, self._residual, self._marked = 0, math.inf, math.inf
        self._gaps, self._values = [], [math.inf, math.inf]

    def record(self, done: Slice, offers: list[Offer], aim: float, work: float) -> None:
        """Take in a round, which ended at this much work, before its checks."""
        gap, self.idle = math.inf if done.gap is None else done.gap, self.idle + 1
        if _ROUNDING < done.residual < _SHRINK * self._residual:
            self._residual, self.idle = done.residual, 0
        if _CREEP * aim < gap < _SHRINK * self._marked:
            self._marked, self.idle = gap, 0
        best, distance = self._best, _distance(self._best.objective, self._best.bound)
        for offer in offers:
            if offer.value is not None:
                value = offer.value * best.sense * (1 - 2 * offer.is_bound)
                self._size = self._size or 1 + abs(value)
                least = max(_CREEP * aim, _CRAWL * min(distance, 0.01 * abs(value)))
                if -_HOPELESS * self._size < value < self._values[offer.is_bound] - least:
                    self._values[offer.is_bound], self.idle = value, 0
        if gap < math.inf:
            self._gaps.append((work, min(gap, self._gaps[-1][1]) if self._gaps else gap))

    def forecast(self, aim: float) -> float:
        """Return the further work that the aim will take, if the gap keeps falling as of late."""
        work, gaps, claims = self.work, self._gaps, self._best.claims
        if work == 0:
            return self._price
        if (closed := next((done for done, gap in gaps if gap <= aim), None)) is not None:
            width = _distance(claims.objective, claims.bound)  # a near proof is worth waiting for
            near = aim < width < _UNPROVEN * aim
            return (width / aim - 0.5 if near else _UNPROVEN) * (work - closed)
        then, earlier = next((pair for pair in gaps if pair[0] >= work / 2), (work, math.inf))
        overdue = self._tail * work * math.sqrt(max(1.0, work / (self._price or work)))
        if then > 0.8 * work:  # too early to tell
            return min(self._price, work) if gaps else max(self._price - work, overdue)
        rate = math.log(earlier / gaps[-1][1]) / (work - then)
        needed = math.log(gaps[-1][1] / aim) if aim else math.inf
        return min(needed / rate if rate > 0 else math.inf, overdue)


def _distance(objective: float | None, bound: float | None) -> float:
    return 0.0 if objective is None or bound is None else abs(objective - bound)
