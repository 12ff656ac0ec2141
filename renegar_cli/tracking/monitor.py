"""Counts iterations, reports them, and ends the run. Every ending is a `Stop`."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from renegar_cli.model import General, Problem, Progress, Proof, Result
from renegar_cli.options import Grade, Mode, Settings, Status, StopReason
from renegar_cli.tracking.goal import relative_gap
from renegar_cli.tracking.incumbent import Incumbent
from renegar_cli.tracking.points import Checked

Callback: TypeAlias = Callable[[Progress], bool | None]  # returns True to stop the run

_TOO_CLOSE = "in exact arithmetic the constraints contradict each other, but within the tolerances"
_WITHHELD = (
    "a point with the {} {:.9g} passed the tolerances, but is not claimed: it is not proven "
    "exact, and {}"
)
_BETWEEN = "the optimum is only known to lie between {:.9g} and {:.9g}"
_UNJUDGED = "the other side does not show that its allowance is too small to matter"
_LONGEST_SILENCE = 0.25  # seconds between reports, while there are no iterations


class Stop(Exception):
    """Unwinds a run to its single exit. A path may catch it to offer last points, and re-raise."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Monitor:
    """The state of one run that outlives its paths.

    Attributes:
        best: takes the points, in the variables of `general.program`.
        origin: the objective value at the first E, from which the paper's error is measured.
        origin_is_dual: whether that E is a y, so that its error is that of the bound.
        promised_error: the paper's error as a finished schedule guarantees it.
        planned: the iteration at which a fixed schedule is expected to end.
        factorisation: the library that factorised the last sparse matrix.
    """

    def __init__(
        self, problem: Problem, settings: Settings, callback: Callback | None = None
    ) -> None:
        self._began = self._phase_began = self._reported = time.perf_counter()
        self._callback = callback
        self._phase = "setup"
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self.settings = settings
        self.general = General(problem)
        self.best = Incumbent(self.general, settings)
        self._shown = self.best.claims
        self.factorisation: str | None = None
        self.iterations = self.recentrings = self.newton_steps = 0
        self.origin: float | None = None
        self.origin_is_dual = False
        self.promised_error: float | None = None
        self.planned: int | None = None
        self.path = ""
        self.notes: list[str] = []

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """Seconds until the time limit."""
        limit = self.settings.time_limit
        return math.inf if limit is None else limit - self.elapsed

    @property
    def relative_error(self) -> float | None:
        """A proven upper bound on (objective - optimum) / (objective at E - optimum)."""
        near, far = self.best.claims.objective, self.best.claims.bound
        if self.origin is None or near is None or far is None:
            return self.promised_error
        if self.origin_is_dual:
            near, far = far, near
        # The ratio grows as the optimum moves away from E, so the other side's value bounds it.
        error = min(1.0, abs(near - far) / abs(self.origin - far)) if self.origin != far else 0.0
        return error if self.promised_error is None else min(error, self.promised_error)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Name the iterations inside, and book their time under that name alone."""
        outer = self._switch(name)
        try:
            yield
        finally:
            self._switch(outer)

    def step(
        self,
        outer: int,
        level: float | None = None,
        lambda_min: float | None = None,
        mu: float | None = None,
    ) -> None:
        """Count and report one radial iteration, then `poll`."""
        self.iterations += 1
        self._report(outer, level, lambda_min, mu)
        self.poll()
        self.require_iterations()

    def newton_step(self) -> None:
        """Count and report one Newton step, then `poll`."""
        self.newton_steps += 1
        self._report(self.newton_steps, None, None, None)
        self.poll()

    def poll(self, reserve: float = 0.0) -> None:
        """Stop if the goal is met, or if no more than `reserve` seconds are left."""
        if self.settled:
            raise Stop(StopReason.CONVERGED)
        if self.remaining <= reserve:
            raise Stop(StopReason.TIME_LIMIT)
        first = self._shown.x is None and self.best.claims.x is not None
        if first or time.perf_counter() - self._reported > _LONGEST_SILENCE:
            self._report(self.recentrings, None, None, None)

    def require_iterations(self) -> None:
        """Stop if the iteration limit allows no further radial iteration."""
        if self.settings.max_iter is not None and self.iterations >= self.settings.max_iter:
            raise Stop(StopReason.ITERATION_LIMIT)

    @property
    def settled(self) -> bool:
        """Whether the checked points prove what the settings ask for."""
        settings = self.settings
        status = self.best.status
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return True
        if settings.mode is Mode.ADAPTIVE:
            claims, goal = self.best.claims, self.best.goal
            goal.update(claims.objective, claims.bound, self.iterations + self.newton_steps)
            return goal.met
        error = self.relative_error
        return not settings.full_schedule and error is not None and error <= settings.eps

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
        return Result(
            status=status,
            stop_reason=reason,
            objective=x.value if x else None,
            bound=y.value if y else None,
            gap=claims.gap if x and y else None,
            relative_gap=relative,
            proof=Proof(_grade(x), _grade(y), _grade(x, ray) if ray else _grade(farkas)),
            suspicion=None if decided else best.suspicion,
            relative_error=self.relative_error if (x or y) and not unbounded else None,
            x=x.point if x else None,
            y=dual(y.point) if y else None,
            ray=ray.point if ray else None,
            farkas=dual(farkas.point) if farkas else None,
            residuals={k: v for checked in kept for k, v in checked.verdict.residuals.items()},
            factorisation=self.factorisation,
            iterations=self.iterations,
            recentrings=self.recentrings,
            newton_steps=self.newton_steps,
            path=self.path,
            seconds={**self._seconds, "total": self.elapsed},
            settings=self.settings,
            notes=tuple(notes),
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

    def _report(
        self, outer: int, level: float | None, lambda_min: float | None, mu: float | None
    ) -> None:
        self._reported, self._shown = time.perf_counter(), self.best.claims
        if self._callback is None:
            return
        progress = Progress(
            iteration=self.iterations,
            phase=self._phase,
            outer=outer,
            seconds=self.elapsed,
            level=level,
            lambda_min=lambda_min,
            mu=mu,
            objective=self._shown.objective,
            bound=self._shown.bound,
            gap=self._shown.gap,
            planned=self.planned,
            notes=self.notes,
            best=lambda: self.result(StopReason.INTERRUPTED),
        )
        if self._callback(progress):
            raise Stop(StopReason.INTERRUPTED)


def _grade(*points: Checked | None) -> Grade | None:
    """Return the weakest grade of the points that make up one claim."""
    if None in points:
        return None
    return Grade.EXACT if all(p and p.verdict.exact for p in points) else Grade.TOLERANCE
