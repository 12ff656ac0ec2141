"""The loop that gives the methods their turns."""

import math
from contextlib import suppress
from functools import cached_property

from renegar_cli.errors import TooLargeError
from renegar_cli.linalg import pace, prices
from renegar_cli.methods import Ending, Method
from renegar_cli.options import StallCause, StopReason
from renegar_cli.solver.checks import GRACE, Checks
from renegar_cli.solver.planning import Candidate
from renegar_cli.solver.progress import Trend
from renegar_cli.start import Guess
from renegar_cli.tracking import Monitor, Slice, Stop

_PARTING = 1.0  # seconds for the last checks after an interrupt
_LOYALTY = 1.3  # a rival must promise to be this much quicker than the method that is running
_ENCORE = 3.0  # times the work that an estimate took, or this price, may go into proving it
_FIRST_POINT = 0.4  # of its price, goes by before a new method gives a point


class Entrant:
    """A candidate, which becomes a method when it first gets a turn."""

    def __init__(self, candidate: Candidate, monitor: Monitor) -> None:
        self.candidate, self._task, self._monitor = candidate, candidate.task, monitor
        self.trend = Trend(candidate.price, candidate.kind.tail, monitor.best)
        self.steps_work, self.started = 0.0, False

    @cached_property
    def method(self) -> Method:
        """The method. It is given the claimed points, unless better ones cannot be claimed."""
        task, best = self._task, self._monitor.best
        claims, useful = best.claims, self._monitor.iterations and not best.withholds
        if task.guess is None and useful and claims.x and claims.y:
            task.guess = Guess(claims.x.point, claims.y.point, abs(claims.x.value - claims.y.value))
        method = self.candidate.kind(task)
        self.started = True
        return method

    def hand_over(self) -> None:
        """Leave its anchors to the next method."""
        if self.started:
            self._task.anchors = self.method.anchors

    @cached_property
    def checks(self) -> Checks:
        """The checks of its points."""
        return Checks(self.method, self._monitor)


class Driver:
    """Runs methods.

    Attributes:
        first_cause: why the first attempt that had an interior has stalled.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._entrants: list[Entrant] = []
        self._lead: Entrant | None = None
        self._aim = self._grant = self._most_work = math.inf
        self.first_cause: StallCause | None = None

    def run(self, candidates: list[Candidate]) -> StopReason | None:
        """Return why the run is over, or None if every method has stalled."""
        self._entrants = [Entrant(candidate, self._monitor) for candidate in candidates]
        shortage = None
        while self._entrants and not (self._monitor.settled or self.is_tired):
            lead = self._choose()
            try:
                lead.checks.grant = self._grant
                if (ending := self._round(lead)) is None:
                    continue
                lead.checks.finish(lead.steps_work)
            except (TooLargeError, MemoryError) as error:
                shortage = error.with_traceback(None)
                self._retire(lead)
                continue
            if isinstance(ending, StopReason):
                return ending
            if ending is not StallCause.NO_INTERIOR:
                self.first_cause = self.first_cause or ending
            if self._most_work == math.inf and self._monitor.best.has_estimate:
                self._most_work = max(_ENCORE * self._monitor.work, self._monitor.work + _ENCORE)
            inflated = any(step.inflates for step in lead.candidate.task.reduced.trail.steps)
            if ending is StallCause.LOST_ACCURACY and inflated and self._monitor.best.withholds:
                break  # this reduction is solved, but its points are too large to be claimed
            lead.trend.restart()
            if not lead.method.restart():
                self._retire(lead)
        if shortage is not None and not self._monitor.settled:
            raise shortage
        return StopReason.CONVERGED if self._monitor.settled else None

    @property
    def is_tired(self) -> bool:
        """Whether enough has been spent on proving an estimate."""
        return self._monitor.work > self._most_work

    def wind_up(self, reason: StopReason) -> None:
        """Check what the methods have left, in the little time that a stopped run still has."""
        monitor = self._monitor
        parting = _PARTING if reason is StopReason.INTERRUPTED else math.inf
        monitor.allow(min(monitor.remaining + GRACE, parting))
        with suppress(Stop, KeyboardInterrupt, TooLargeError, MemoryError):
            for entrant in sorted(self._entrants, key=lambda each: each is not self._lead):
                if entrant.started:
                    entrant.checks.finish(entrant.steps_work)

    def _round(self, lead: Entrant) -> Ending | None:
        """Let a method work to the end of its round, and tell if it can go no further."""
        monitor, method, gap, done = self._monitor, lead.method, None, None
        monitor.path, monitor.method, began = method.path, method.scheme, monitor.work
        monitor.cliques = sum(len(cut.tree.sizes) for cut in lead.candidate.cuts)
        while gap is None and not (monitor.settled or self.is_tired):
            before, done = monitor.work, method.advance()
            pace.spend(3 * prices.CALL)
            lead.steps_work += monitor.work - before
            if not isinstance(done, Slice):
                lead.trend.work += monitor.work - began
                return done
            monitor.record(done)
            if (gap := done.gap) is not None or lead.steps_work >= lead.checks.due:
                offers, stepped = method.points(), lead.trend.work + monitor.work - began
                lead.checks.consider(lead.steps_work, gap)
        lead.trend.work += monitor.work - began
        if gap is None or not isinstance(done, Slice):
            return None
        lead.trend.record(done, offers, aim := lead.checks.aim(), stepped)
        if lead.trend.idle < method.patience:
            return None
        return StallCause.LOST_ACCURACY if gap <= aim else StallCause.SLOW_PROGRESS

    def _choose(self) -> Entrant:
        """Follow the method that promises to end the run for the least further work."""
        last, monitor = self._lead, self._monitor
        if last is not None and self._entrants == [last]:
            self._grant = math.inf
            return last
        aim = last.checks.aim() if last else self._aim

        def promise(entrant: Entrant) -> float:
            first = _FIRST_POINT * entrant.candidate.price * monitor.slowness
            if not entrant.started and first > monitor.remaining:
                return math.inf
            return entrant.trend.forecast(aim) * (1 if entrant is last else _LOYALTY)

        lead, *rivals = sorted(self._entrants, key=promise)
        if last is not None and last is not lead:
            last.hand_over()
        self._lead, self._aim = lead, aim
        self._grant = max(promise(rivals[0]), lead.trend.work) if rivals else math.inf
        return lead

    def _retire(self, lead: Entrant) -> None:
        self._entrants.remove(lead)
        self._lead = None
        lead.hand_over()
