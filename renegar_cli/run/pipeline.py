"""Read, solve, write. However the first two end, the third is reached with the best point."""

import contextlib
import math
import sys
import traceback
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from renegar_cli import formats, memory, solver
from renegar_cli.errors import OutputError, SolveWarning
from renegar_cli.model import Problem, Progress, Result, Start
from renegar_cli.model.mirror import Mirror
from renegar_cli.options import Status, StopReason
from renegar_cli.run.job import Job
from renegar_cli.run.output.destination import Part
from renegar_cli.run.output.exits import Exit, solve_exit
from renegar_cli.run.output.summary import Summary
from renegar_cli.run.reading import quick_digest, read_digested, source_file
from renegar_cli.run.saving import Saver
from renegar_cli.run.sizes import unknowns, writing_seconds
from renegar_cli.run.stops import Stops

SAVE_INTERVAL = 30.0  # seconds between saves of the best point so far
_SAVE_SHARE = 0.05  # of the run's time, at most, goes into those saves
_BRIEF_WRITE = 0.5  # seconds, for which the time limit need not allow
# With few unknowns no step takes long; with many, the first may. In between, a quick solve is
# spared the 40 ms that a child process costs, unless a `ulimit` may make a library crash.
_FEW_UNKNOWNS = 1500
_MANY_UNKNOWNS = 200_000
_QUICK_SECONDS = 0.5
_UNFINISHED_NOTE = "this result was saved before the run ended"


class Observer(Protocol):
    """Whoever follows a run."""

    def warn(self, message: str) -> None:
        """Hear of something that may not be what the user meant."""

    def note(self, message: str) -> None:
        """Hear of something that is good to know."""

    def begin(self, name: str, problem: Problem) -> None:
        """Hear that the problem has been read."""

    def update(self, progress: Progress, seconds: float) -> None:
        """Hear of an iteration, `seconds` after the run began."""


def solve_apart(
    problem: Problem,
    solve: Callable[[Callable[[Progress], bool]], Result],
    callback: Callable[[Progress], bool],
) -> Result:
    """Return what `solve` does with the callback; in a child process, if the problem is large."""
    size = unknowns(problem)
    if sys.platform != "linux" or size <= _FEW_UNKNOWNS:  # macOS's BLAS does not survive a fork
        return solve(callback)
    from renegar_cli.run.supervisor import Supervisor

    at_once = size > _MANY_UNKNOWNS or memory.is_tight()
    return Supervisor(callback, 0.0 if at_once else _QUICK_SECONDS).run(solve)


class Pipeline:
    """Carries out one job, once. If it `may_fork`, a large problem is solved in a child process."""

    def __init__(
        self, job: Job, stops: Stops, observer: Observer, *, may_fork: bool = False
    ) -> None:
        self._may_fork = may_fork
        self._job = job
        self._stops = stops
        self._observer = observer
        self._saver = Saver(job, stops, observer.note, observer.warn)
        self.destination = self._saver.destination
        self._held = contextlib.ExitStack()
        self._solving = False
        self._latest: Progress | None = None
        self._notes_passed = self._warnings_passed = 0
        self._next_save = SAVE_INTERVAL
        self._writing = 0.0  # the estimated seconds for the best point
        self._next_estimate = math.inf
        self._had_bound = False

    def run(self) -> tuple[Summary, Exit]:
        """Return the summary as it was written, and the exit code."""
        with self._held:
            inputs = source_file(self._job.source), self._job.start_file
            self._held.enter_context(self.destination.claimed(*inputs))
            self._held.callback(self._saver.close)
            try:
                result = self._solve(*self._read())
            except KeyboardInterrupt:
                self._stops.disarm()
                result = self._best_so_far()
            except Exception as error:
                if (salvaged := self._salvage(error)) is None:
                    raise
                result = salvaged
            return self._finish(result)

    def abandon(self) -> tuple[Summary, Exit]:
        """End the run in place of `run`, whose thread is stuck and will not be heard of again."""
        with self._held:
            return self._finish(self._best_so_far())

    def _read(self) -> tuple[Problem, Start | None]:
        job, saver, began = self._job, self._saver, self._stops.elapsed
        try:
            with self._stops.breakable(patient=False):
                problem, digest = read_digested(job.source, job.format, saver.warn)
                saver.problem, saver.digest = problem, digest
                saver.mirror = Mirror.of(problem)
                if job.start is None:
                    return problem, None
                return problem, formats.read_start(job.start, problem, warn=saver.warn)
        except KeyboardInterrupt:
            self._stops.disarm()
            saver.digest = saver.digest or quick_digest(job.problem_file)
            raise
        finally:
            saver.seconds["read"] = self._stops.elapsed - began

    def _solve(self, problem: Problem, start: Start | None) -> Result:
        self._observer.begin(self._saver.name, problem)
        self._solving = True
        settings, mirror = self._job.settings, self._saver.mirror
        if settings.time_limit is not None:
            if writing_seconds(problem) > _BRIEF_WRITE:
                self._next_estimate = 0.0
            settings = replace(settings, time_limit=max(0.0, self._stops.remaining))

        def solve(callback: Callable[[Progress], bool]) -> Result:
            warnings.simplefilter("ignore", SolveWarning)  # it is in the result too
            if mirror is not None:
                return solver.solve_short(mirror, settings, start=start, callback=callback)
            return solver.solve(problem, settings, start=start, callback=callback)

        with self._stops.breakable(patient=True), warnings.catch_warnings():
            if self._may_fork:
                return solve_apart(problem, solve, self._on_progress)
            return solve(self._on_progress)

    def _finish(self, result: Result) -> tuple[Summary, Exit]:
        if result.stop_reason is StopReason.INTERRUPTED and self._stops.reason:
            result = replace(result, stop_reason=self._stops.reason)
        if self._solving:
            self._saver.finish_log(result)
        self._pass_on(result)
        return self._saver.save(result), solve_exit(result)

    def _on_progress(self, progress: Progress) -> bool:
        self._latest = progress
        self._pass_on(progress)
        self._saver.record(progress)
        now = self._stops.elapsed
        self._observer.update(progress, now)
        if self._next_estimate < math.inf:
            self._allow_for_writing(progress, now)
        if self._stops.heed():
            return True
        if now >= self._next_save and self._stops.remaining > self._writing:
            self._save_unfinished()
            after = self._stops.elapsed
            self._next_save = after + max(SAVE_INTERVAL, (after - now) / _SAVE_SHARE)
        return self._stops.heed()

    def _allow_for_writing(self, progress: Progress, now: float) -> None:
        """Estimate anew now and then, and when the first Y arrives, which is most of a file."""
        has_bound, problem = progress.bound is not None, self._saver.problem
        if problem is None or not (
            progress.iteration or has_bound or progress.objective is not None
        ):
            return
        if now >= self._next_estimate or has_bound != self._had_bound:
            full, mirror = self._job.full_factors, self._saver.mirror
            self._writing = writing_seconds(mirror or problem, progress.best(), full=full)
            self._stops.reserve(self._writing)
            self._next_estimate, self._had_bound = 1.2 * now + 1, has_bound

    def _best_so_far(self) -> Result:
        reason = self._stops.reason or StopReason.INTERRUPTED
        if self._latest is None:
            return Result(status=Status.UNKNOWN, stop_reason=reason)
        return replace(self._latest.best(), stop_reason=reason)

    def _salvage(self, error: Exception) -> Result | None:
        """Return the result of a run that has a point and no more memory. Any other run fails."""
        traceback.clear_frames(error.__traceback__)  # which hold the solver's arrays
        shortage, best = memory.shortage(error), self._best_so_far()
        if shortage and best.status is not Status.UNKNOWN:
            notes = (*best.notes, f"stopped early: {shortage}")
            return replace(best, stop_reason=StopReason.OUT_OF_MEMORY, notes=notes)
        if self._save_unfinished():
            saved = self.destination[Part.SUMMARY]
            self._observer.note(f"the run fails, but its best point is saved; see {saved}")
        return None

    def _save_unfinished(self) -> bool:
        result = self._best_so_far()
        if result.status is Status.UNKNOWN:
            return False
        try:
            self._saver.save(replace(result, notes=(*result.notes, _UNFINISHED_NOTE)))
        except OutputError as error:
            self._saver.warn(f"the best point so far is not saved: {error}")
            return False
        return True

    def _pass_on(self, news: Progress | Result) -> None:
        for warning in news.warnings[self._warnings_passed :]:
            self._saver.warn(warning)
            self._warnings_passed += 1
        for note in news.notes[self._notes_passed :]:
            self._observer.note(note)
            self._notes_passed += 1
