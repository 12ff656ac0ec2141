"""Counts and reports the slices of a run, keeps its clock, and makes its result."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from renegar_cli.model import General, Problem, Progress, Proof, Result
from renegar_cli.options import Grade, Settings, StallCause, Status, StopReason
from renegar_cli.tracking.goal import relative_gap
from renegar_cli.tracking.incumbent import Incumbent
from renegar_cli.tracking.points import Checked
from renegar_cli.tracking.slices import SEARCH, Count, Slice
from renegar_cli.verify.convexity import shortfall
from renegar_cli.verify.verdict import EQUATION_TOLERANCE

Callback: TypeAlias = Callable[[Progress], bool | None]  # returns True to stop the run

_TOO_CLOSE = "in exact arithmetic the constraints contradict each other, but within the tolerances"
_WITHHELD = (
    "a point with the {} {:.9g} passed the tolerances, but is not claimed: it is not proven "
    "exact, and {}"
)
_INDEFINITE = (
    "the quadratic cost is indefinite between its fifth and tenth digit, so no bound can be "
    "proven; give Q in full precision, or multiply its diagonal by 1.00002"
)
_BETWEEN = "the optimum is only known to lie between {!r} and {!r}"
_UNJUDGED = "the other side does not show that its allowance is too small to matter"
_LONGEST_SILENCE = 0.25  # seconds between reports, while there are no iterations
_DECIDED = Status.INFEASIBLE, Status.UNBOUNDED
_BRIEF = 0.02  # of work, within which nobody needs a first point unless the run may be stopped
_ROOMY_EPS = 1e-5  # below it, exact proofs move the last points toward the first
_WARM_UP = 0.1  # seconds; a shorter time says little about the speed of the machine


class Stop(Exception):
    """Unwinds a run at a limit or an interrupt, which may come in the middle of any work."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Overspent(Exception):
    """Breaks off a check that has cost more than it was granted."""


class Monitor:
    """The state of one run that outlives its methods.

    Attributes:
        best: takes the points, in the variables of `general.program`.
        work: the price of all that has been done.
        granted: the work beyond which the present check is broken off.
        reserve: the seconds before the time limit that are kept for the last checks.
        factorisation: the library that factorised the last sparse matrix.
    """

    def __init__(
        self, problem: Problem, settings: Settings, callback: Callback | None = None
    ) -> None:
        self._began = self._phase_began = self._reported = time.perf_counter()
        self._callback, self._phase = callback, "setup"
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._deadline = math.inf if settings.time_limit is None else settings.time_limit
        self._planned: int | None = None
        self.settings, self.general = settings, General(problem)
        self.best = Incumbent(self.general, settings)
        ends = callback, settings.cutoff, settings.max_iter, settings.time_limit
        self.best.awaited = any(end is not None for end in ends) or settings.eps < _ROOMY_EPS
        self._shown = self.best.claims
        self._shown_estimate: float | None = None
        self.factorisation: str | None = None
        self.iterations = self.recentrings = self.newton_steps = self.cliques = 0
        self.work = self.reserve = 0.0
        self.granted = math.inf
        self.path, self.method = "", ""
        self.stall_cause: StallCause | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        if shortfall(self.general.program) > EQUATION_TOLERANCE:
            self.notes.append(_INDEFINITE)

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """Seconds until the time limit."""
        return self._deadline - self.elapsed

    @property
    def slowness(self) -> float:
        """Seconds on the clock for each second of the cost model; used for time limits alone."""
        return (self.elapsed + _WARM_UP) / (self.work + _WARM_UP)

    @property
    def settled(self) -> bool:
        """Whether the checked points prove what the settings ask for."""
        best = self.best
        if best.is_cut_off or ((best.ray or best.farkas) and best.status in _DECIDED):
            return True
        return best.goal.is_met(best.claims.objective, best.claims.bound, self.work)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Book the time inside under this name alone."""
        outer = self._switch(name)
        try:
            yield
        finally:
            self._switch(outer)

    def record(self, done: Slice) -> None:
        """Count and report a slice, and stop at a limit unless the run is settled."""
        counts, limit = done.counts, self.settings.max_iter
        if done.phase != self._phase:
            self._switch(done.phase)
        self.best.awaited |= self.work > _BRIEF
        self.iterations += Count.ITERATION in counts
        self.newton_steps += Count.NEWTON_STEP in counts
        self.recentrings += Count.RECENTRING in counts
        if done.to_come is not None:
            self._planned = self.iterations + done.to_come
        if Count.ITERATION in counts or Count.NEWTON_STEP in counts:
            self._report(done)
        self.poll()
        if limit is not None and self.iterations >= limit and done.phase != SEARCH:
            raise Stop(StopReason.ITERATION_LIMIT)

    def poll(self, seconds: float = 0.0) -> None:
        """Stop unless there is time for a step of this length, and give a sign of life."""
        if self.remaining <= seconds + self.reserve:
            raise Stop(StopReason.TIME_LIMIT)
        if self.work > self.granted:
            raise Overspent
        first = self._shown.x is None and self.best.claims.x is not None
        news = first or self.best.estimates.objective != self._shown_estimate
        if news or time.perf_counter() - self._reported > _LONGEST_SILENCE:
            self._report(Slice(self._phase, outer=self.recentrings))

    def follow(self, earlier: "Monitor") -> None:
        """Go on with the clock and the counts of a run on another form of the problem."""
        self._began = earlier._began
        self._seconds.update(earlier._seconds)
        self.iterations, self.newton_steps = earlier.iterations, earlier.newton_steps
        self.recentrings = earlier.recentrings

    def allow(self, seconds: float) -> None:
        """Give a run that has been stopped this much time for its last checks, and no reports."""
        self._deadline, self.reserve, self._callback = self.elapsed + seconds, 0.0, None

    def result(self, reason: StopReason) -> Result:
        """Return the points that may be claimed, with the status that they prove."""
        self._switch(self._phase)
        best, dual = self.best, self.general.dual
        status, claims = best.status, best.claims
        infeasible, unbounded = status is Status.INFEASIBLE, status is Status.UNBOUNDED
        x, y = (None, None) if infeasible or status is Status.UNKNOWN else (claims.x, claims.y)
        ray, farkas = best.ray if unbounded else None, best.farkas if infeasible else None
        kept = [checked for checked in (x, y, ray, farkas) if checked is not None]
        decided = infeasible or unbounded or status is Status.OPTIMAL
        notes = [*self.notes, *([] if decided else self._withheld())]
        notes += [_TOO_CLOSE] if best.too_close and not infeasible else []
        relative = relative_gap(claims.objective, claims.bound) if x and y else None
        if x and y and status is Status.OPTIMAL and (relative or 0.0) > self.settings.eps:
            notes.append(_BETWEEN.format(*sorted((x.value, y.value))))
        error = best.goal.relative_error(claims.objective, claims.bound)
        cause = self.stall_cause if reason is StopReason.STALLED else None
        estimate = None if decided else best.estimates.best(x, y, bounded=best.ray is None)
        return Result(
            status=status,
            stop_reason=reason,
            stall_cause=cause,
            objective=x.value if x else None,
            bound=y.value if y else None,
            gap=claims.gap if x and y else None,
            relative_gap=relative,
            proof=Proof(_grade(x), _grade(y), _grade(x, ray) if ray else _grade(farkas)),
            suspicion=None if decided else best.suspicion,
            estimate=estimate,
            relative_error=error if (x or y) and not unbounded else None,
            x=x.point if x else None,
            y=dual(y.point) if y else None,
            tangent=self.general.tangent(y.point) if y else None,
            ray=ray.point if ray else None,
            farkas=dual(farkas.point) if farkas else None,
            residuals={k: v for checked in kept for k, v in checked.verdict.residuals.items()},
            factorisation=self.factorisation,
            iterations=self.iterations,
            recentrings=self.recentrings,
            newton_steps=self.newton_steps,
            path=self.path,
            method=self.method,
            cliques=self.cliques,
            seconds={**self._seconds, "total": self.elapsed},
            settings=self.settings,
            notes=tuple(notes),
            warnings=tuple(self.warnings),
        )

    def _withheld(self) -> Iterator[str]:
        best, only_exact = self.best, self.settings.proof is Grade.EXACT
        for name, passed, claimed in (
            ("objective", best.objective, best.claims.objective),
            ("bound", best.bound, best.claims.bound),
        ):
            if passed is not None and claimed is None:
                why = "only exact proofs were asked for" if only_exact else _UNJUDGED
                yield _WITHHELD.format(name, passed, why)

    def _switch(self, name: str) -> str:
        now = time.perf_counter()
        self._seconds[self._phase] += now - self._phase_began
        previous, self._phase, self._phase_began = self._phase, name, now
        return previous

    def _report(self, done: Slice) -> None:
        self._reported, self._shown = time.perf_counter(), self.best.claims
        self._shown_estimate = self.best.estimates.objective
        if self._callback is None:
            return
        progress = Progress(
            iteration=self.iterations,
            phase=self._phase,
            outer=self.newton_steps if done.counts is Count.NEWTON_STEP else done.outer,
            seconds=self.elapsed,
            level=done.level,
            lambda_min=done.lambda_min,
            mu=done.mu,
            objective=self._shown.objective,
            bound=self._shown.bound,
            gap=self._shown.gap,
            planned=self._planned,
            estimate=self._shown_estimate,
            notes=self.notes,
            warnings=self.warnings,
            best=lambda: self.result(StopReason.INTERRUPTED),
        )
        if self._callback(progress):
            raise Stop(StopReason.INTERRUPTED)


def _grade(*points: Checked | None) -> Grade | None:
    """Return the weakest grade of the points that make up one claim."""
    if None in points:
        return None
    return Grade.EXACT if all(p and p.verdict.exact for p in points) else Grade.TOLERANCE
