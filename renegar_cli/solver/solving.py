"""One run, from a problem to its result."""

import importlib
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from renegar_cli.errors import SolveWarning, TooLargeError
from renegar_cli.linalg import pace, threads
from renegar_cli.methods import Task
from renegar_cli.methods.radial import Recentring
from renegar_cli.model import Problem, Progress, Result, Start
from renegar_cli.model.mirror import Mirror, MirrorProgram, large_mirror
from renegar_cli.options import Mode, Scheme, Settings, StallCause, Status, StopReason
from renegar_cli.reduce import original, rebased, reductions
from renegar_cli.solver.driver import Driver
from renegar_cli.solver.mirrored import through
from renegar_cli.solver.noise import reconsidered
from renegar_cli.solver.planning import Candidate, candidates
from renegar_cli.tracking import Callback, Monitor, Stop

_ADVICE = {
    StallCause.NO_INTERIOR: "stalled: one side seems to have no strictly feasible point; try "
    "to remove constraints that only hold with equality, or to bound the variables",
    StallCause.LOST_ACCURACY: "stalled: rounding errors outweigh further steps; try a larger eps, "
    "or units in which the data and the solution are nearer to 1",
    StallCause.SLOW_PROGRESS: "stalled: the steps have ceased to gain; try another scheme or a "
    "larger eps",
}


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    start: Start | None = None,
    callback: Callback | None = None,
) -> Result:
    """Solve a linear, second-order cone or semidefinite program.

    `callback` sees every iteration, and may return True to stop. However the run ends, Ctrl-C
    included, the result holds the best points that passed the check on the problem's own data.

    Raises:
        InputError: a quadratic cost is not convex, or paper mode's `start` is not interior.
        TooLargeError: the problem would not fit in memory.
        SettingsError: the scheme does not apply, or paper mode cannot derive a `diam`.
    """
    result = _whole(problem, settings or Settings(), start=start, callback=callback)
    for message in result.warnings:
        warnings.warn(message, SolveWarning, stacklevel=2)
    return result


def _whole(
    problem: Problem, settings: Settings, *, start: Start | None = None, callback: Callback | None
) -> Result:
    if (mirror := large_mirror(problem)) is None:
        monitor = Monitor(problem, settings, callback)
        return reconsidered(_run(monitor, start), monitor, _whole)

    def whole(result: Result) -> Result:
        return replace(
            mirror.whole(result), estimate=result.estimate and mirror.whole(result.estimate)
        )

    def hear(progress: Progress) -> bool | None:
        return callback and callback(replace(progress, best=lambda: whole(progress.best())))

    return whole(solve_short(mirror, settings, start=start, callback=hear))


def solve_short(
    mirror: Mirror, settings: Settings, *, start: Start | None, callback: Callback | None
) -> Result:
    """Do the work of `solve`, but leave the points short."""

    def run(monitor: Monitor, start: Start | None) -> Result:
        result = _run(monitor, start)
        mirrored = isinstance(monitor.general.program, MirrorProgram)
        return result if mirrored else reconsidered(result, monitor, _whole)

    return through(mirror, settings, start, callback, run)


def _run(monitor: Monitor, start: Start | None) -> Result:
    settings = monitor.settings
    if monitor.general.program.cones.signed.max(initial=0) > 0:
        importlib.import_module("scipy.linalg")  # the thread policy reaches only a loaded BLAS
    # Overflow ends in a point that fails its check, so numpy need not warn of it.
    with threads.managed(settings.threads), np.errstate(all="ignore"):
        with pace.watched(monitor):
            reason = _reason_to_stop(start, monitor)
        try:
            with monitor.phase("proof"):
                monitor.best.conclude()
        except (KeyboardInterrupt, TooLargeError, MemoryError):
            monitor.notes.append("the last attempt at an exact proof was cut short")
    if monitor.best.is_cut_off and monitor.best.status is Status.FEASIBLE:
        reason = StopReason.CUTOFF
    elif monitor.settled and reason is not StopReason.SCHEDULE_COMPLETE:
        reason = StopReason.CONVERGED
    elif settings.mode is Mode.ADAPTIVE and reason in (StopReason.CONVERGED, StopReason.STALLED):
        within_eps = monitor.best.status is Status.OPTIMAL
        reason = StopReason.CONVERGED if within_eps else StopReason.STALLED
    if reason is StopReason.STALLED:
        monitor.stall_cause = monitor.stall_cause or StallCause.LOST_ACCURACY
        monitor.notes += [] if monitor.best.too_close else [_ADVICE[monitor.stall_cause]]
    return monitor.result(reason)


def _reason_to_stop(start: Start | None, monitor: Monitor) -> StopReason:
    settings, driver = monitor.settings, Driver(monitor)
    try:
        for found in _contests(start, monitor):
            if (reason := driver.run(found)) is not None:
                return reason
            if driver.is_tired:
                break
    except (Stop, KeyboardInterrupt) as stop:
        reason = stop.reason if isinstance(stop, Stop) else StopReason.INTERRUPTED
        driver.wind_up(reason)
        return reason
    except (TooLargeError, MemoryError) as error:
        if monitor.best.status is not Status.UNKNOWN:
            monitor.notes.append(f"stopped early: {str(error) or 'out of memory'}")
            return StopReason.OUT_OF_MEMORY
        if isinstance(error, MemoryError) or settings.scheme is Scheme.AUTO:
            raise
        raise TooLargeError(f"{error}; --scheme auto may need less") from None
    best = monitor.best
    one_sided = best.claims.x is None or best.claims.y is None or best.withholds
    monitor.stall_cause = StallCause.NO_INTERIOR if one_sided else driver.first_cause
    best.suspect_runaway()
    return StopReason.STALLED


def _contests(start: Start | None, monitor: Monitor) -> Iterator[list[Candidate]]:
    """Yield the methods for one reduction after another, each for when the last has failed."""
    settings, best = monitor.settings, monitor.best
    whole, guess, paper = original(monitor.general.program, best), None, settings.mode is Mode.PAPER
    costly = bool(whole.program.cost.any()) or whole.program.quadratic is not None
    if start is not None:
        from renegar_cli.start.admission import admit

        guess = admit(start, whole.trail, monitor.warnings, strict=paper)
    if not (paper or costly):
        whole.offer_zero(ray=False)  # y = 0 proves any feasible point optimal
    if monitor.settled and not (paper and guess):
        return
    monitor.poll()
    tasks: list[Task] = []
    for reduced in reductions(whole, gentle=paper):
        task = Task(reduced, whole, settings, monitor.notes, guess)
        found = candidates(task, again=bool(tasks))
        tasks.append(next((each.task for each in found if each.cuts), task))
        yield found
    if settings.scheme is Scheme.AUTO and not paper:
        # Points that are feasible throughout can prove what Newton's, on the boundary, cannot.
        yield from ([Candidate(Recentring, Recentring.price(task), task)] for task in tasks)
    if best.objective is None and costly and len(whole.program.cones) and not paper:
        # Without costs, reductions free the heads that only a cost holds down, such as the t of
        # t >= x^2. So this shows whether it is the constraints that leave no point.
        best.acquit(Status.INFEASIBLE)
        free = whole.after(replace(whole.program, cost=0 * whole.program.cost, quadratic=None))
        task = Task(rebased(next(reductions(free))), free, settings, monitor.notes)
        yield candidates(task, again=True)
