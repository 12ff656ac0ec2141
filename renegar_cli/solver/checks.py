"""Which of a method's points are worth a check. Most are never needed."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from renegar_cli.methods import Method, Offer
from renegar_cli.tracking import Monitor
from renegar_cli.tracking.monitor import Overspent

_WORK_PER_CHECK = 15.0  # along the way, a side's checks take one part in this many
_RESERVE_SHARE = 0.4  # of a time limit, at most, is kept for the last checks
GRACE = 0.5  # seconds that they may run over it


@dataclass
class _Last:
    """The last check of one side: the work and the round by then, its price, and recent misses."""

    work: float = 0.0
    round: int = 0
    price: float = 0.0
    misses: int = 0


class Checks:
    """A point is checked if it is its side's first, if it would end the run, and now and then.

    Attributes:
        due: the work at which one of the points may be worth its check, though no round has ended.
        grant: the most that one check may cost, since another method could end the run for that.
    """

    def __init__(self, method: Method, monitor: Monitor) -> None:
        self._method, self._monitor, self._best = method, monitor, monitor.best
        self._last, self._seen = (_Last(), _Last()), set[tuple[bool, float | None]]()
        self._skipped: deque[Offer] = deque(maxlen=4)
        self._rounds = self._unproven = 0  # all, and those in which the method's own gap was closed
        self.due, self.grant = 0.0, math.inf

    def consider(self, work: float, gap: float | None) -> None:
        """Check what is due after this much work, and after a round that ended with this gap."""
        self._rounds += gap is not None
        if gap is not None and not self._best.awaited and gap > 10 * self.aim():
            return
        pending, aim, best = self._pending(), self.aim(), self._best
        for offer in list(pending):
            waited = work - self._last[offer.is_bound].work
            urgent = gap is not None and self._is_urgent(offer, pending, aim)
            if urgent or waited >= _WORK_PER_CHECK * self._price(offer):
                pending.remove(offer)
                self._submit(offer, work, aim)
        self.due = work + min(map(self._price, pending), default=0.0) * _WORK_PER_CHECK / 4
        if gap is not None:
            # On an ill-posed problem the last points are too large to be claimed, but not these.
            while best.withholds and self._skipped:
                self._submit(self._skipped.pop(), work, aim)
            self._skipped.extend(offer for offer in pending if offer.value is not None)
            if gap <= aim == self.aim():
                # An effort costs several rounds, which may do as well, and it may fail each time.
                self._unproven += 1
                if self._unproven.bit_count() == 1 and (self._unproven > 2 or not best.claims.gap):
                    self._effort()
        self._reserve()

    def finish(self, work: float) -> None:
        """Check all that is left, cheapest first, as far as time allows."""
        monitor = self._monitor
        for offer in sorted(self._pending(), key=self._price):
            fresh = offer.value is not None or work > self._last[offer.is_bound].work
            if fresh and self._price(offer) * monitor.slowness < monitor.remaining + GRACE:
                self._submit(offer, work, self.aim())
        if not monitor.settled:
            self._attempt(self._method.estimate)
        self._effort()

    def aim(self) -> float:
        """Return the distance between the two sides' values that would end the run."""
        return self._best.goal.aim_between(*self._values(self._method.points()))

    def _pending(self) -> list[Offer]:
        """Return the points that are new, and better than what has passed or could be claimed."""
        best, found = self._best, []
        for offer in self._method.points():
            passed, sense = best.passed(offer.is_bound), best.sense * (1 - 2 * offer.is_bound)
            better = offer.value is None or passed is None or sense * (offer.value - passed) < 0
            if (better or best.withholds) and (offer.is_bound, offer.value) not in self._seen:
                found.append(offer)
        return found

    def _values(self, offers: list[Offer]) -> tuple[float, float]:
        """Return the objective and the bound, if all these points passed."""
        best, found = self._best, []
        for is_bound, sense in ((False, best.sense), (True, -best.sense)):
            own = [best.passed(is_bound), *(o.value for o in offers if o.is_bound == is_bound)]
            found.append(sense * min((sense * v for v in own if v is not None), default=math.inf))
        return found[0], found[1]

    def _is_urgent(self, offer: Offer, pending: list[Offer], aim: float) -> bool:
        """Tell whether it is a first point or closes the gap; less often after many misses."""
        (objective, bound), last = self._values(pending), self._last[offer.is_bound]
        closing = self._best.sense * (objective - bound) <= aim
        closing |= self._best.beyond_cutoff(offer.value, offer.is_bound)
        first = self._best.passed(offer.is_bound) is None and self._best.awaited
        wanted = offer.value is not None and (closing or first)
        return wanted and self._rounds - last.round >= last.misses // 4

    def _price(self, offer: Offer) -> float:
        return max(offer.price, self._last[offer.is_bound].price)

    def _submit(self, offer: Offer, work: float, aim: float) -> None:
        monitor, last = self._monitor, self._last[offer.is_bound]
        if monitor.settled or (offer.is_bound, offer.value) in self._seen:
            return
        if offer.value is not None:
            self._seen.add((offer.is_bound, offer.value))
        before = monitor.work
        self._attempt(offer.submit)
        last.work, last.round, last.price = work, self._rounds, monitor.work - before
        monitor.work = before + self._price(offer)
        found = self._best.passed(offer.is_bound)
        missed = found is None or abs(found - (offer.value or found)) > aim or self._best.withholds
        last.misses = last.misses + 1 if missed else 0

    def _effort(self) -> None:
        if not self._monitor.settled:
            self._attempt(self._method.last_effort)

    def _attempt(self, check: Callable[[], object]) -> None:
        monitor = self._monitor
        monitor.granted = monitor.work + self.grant
        try:
            with monitor.phase("check"), suppress(np.linalg.LinAlgError, Overspent):
                check()
        finally:
            monitor.granted = math.inf

    def _reserve(self) -> None:
        """Have the run stop in time for those last checks that are not too dear."""
        monitor, limit = self._monitor, self._monitor.settings.time_limit
        if limit is not None:
            most, slowness = _RESERVE_SHARE * limit, monitor.slowness
            seconds = [slowness * self._price(offer) for offer in self._method.points()]
            needed = 1.5 * sum(each for each in seconds if each <= most + GRACE)
            monitor.reserve = min(max(needed - GRACE, 0.0), most)
