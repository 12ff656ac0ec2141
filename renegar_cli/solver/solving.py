"""One run, from a problem to its result."""

import importlib
from collections.abc import Iterable

import numpy as np

from renegar_cli.errors import TooLargeError
from renegar_cli.linalg import pace, threads
from renegar_cli.methods import radial
from renegar_cli.model import Problem, Result, Start
from renegar_cli.options import Mode, Scheme, Settings, Status, StopReason
from renegar_cli.reduce import Reduced, original, reductions
from renegar_cli.reduce.limits import of_rows
from renegar_cli.solver.planning import Plan, choose
from renegar_cli.tracking import Callback, Monitor, Stop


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
        InputError: `start` is not a strictly feasible point.
        TooLargeError: the problem would not fit in memory.
        SettingsError: paper mode needs a `diam` that cannot be derived.
    """
    settings = settings or Settings()
    monitor = Monitor(problem, settings, callback)
    if monitor.general.program.cones.signed.max(initial=0) > 0:
        importlib.import_module("scipy.linalg")  # the thread policy reaches only a loaded BLAS
    # Overflow ends in a point that fails its check, so numpy need not warn of it.
    with threads.managed(settings.threads), np.errstate(all="ignore"):
        reason = _reason_to_stop(start, monitor)
        try:
            with monitor.phase("proof"):
                monitor.best.conclude()
        except (KeyboardInterrupt, TooLargeError, MemoryError):
            monitor.notes.append("the last attempt at an exact proof was cut short")
    if monitor.settled and reason is not StopReason.SCHEDULE_COMPLETE:
        reason = StopReason.CONVERGED
    return monitor.result(reason)


def _reason_to_stop(start: Start | None, monitor: Monitor) -> StopReason:
    try:
        with pace.watched(monitor):
            _run(start, monitor)
    except Stop as stop:
        return stop.reason
    except KeyboardInterrupt:
        return StopReason.INTERRUPTED
    except (TooLargeError, MemoryError) as error:
        if monitor.best.status is Status.UNKNOWN:
            raise
        monitor.notes.append(f"stopped early: {str(error) or 'out of memory'}")
        return StopReason.OUT_OF_MEMORY
    return StopReason.STALLED


def _run(start: Start | None, monitor: Monitor) -> None:
    """Try one path after another. Returns if all of them stall."""
    given = original(monitor.general.program, monitor.best)
    paper = monitor.settings.mode is Mode.PAPER
    if not (paper or given.program.cost.any()):  # y = 0 proves any feasible point optimal
        zero = of_rows(given.program, np.zeros(len(given.program.row_lower)))
        given.trail.offer_dual(zero, ray=False)
    if start is not None:
        from renegar_cli.start.launches import launches

        own = launches(given, start, monitor, lambda each: choose(each, monitor.settings).path)
        _follow(own, monitor)
        if paper:
            return
    monitor.poll()
    for number, reduced in enumerate(reductions(given, gentle=paper)):
        _take_paths(reduced, choose(reduced, monitor.settings, again=number > 0), monitor)


def _take_paths(reduced: Reduced, chosen: Plan, monitor: Monitor) -> None:
    """The paths without frames go first, and each hands over when it is no longer the cheapest."""
    if chosen.structure is not None:
        from renegar_cli.methods import spectral

        monitor.path = "spectral"
        spectral.run(chosen.structure, monitor, min(chosen.frame_seconds, chosen.patience))
        monitor.poll()
    ground = None
    if chosen.splits:
        from renegar_cli.solver.trial import try_splitting

        ground = try_splitting(reduced, chosen.frame_seconds, monitor)
        if monitor.settings.scheme is Scheme.SPLITTING:
            return
    try:
        _follow(radial.launches(reduced, monitor, ground), monitor)
    except TooLargeError as error:
        raise TooLargeError(f"{error}{chosen.advice}") from None
    except Stop as stop:
        if stop.reason is StopReason.TIME_LIMIT and chosen.advice:
            monitor.notes.append(f"frames are slow at this size{chosen.advice}")
        raise


def _follow(launches: Iterable[radial.Launch], monitor: Monitor) -> None:
    path, run = "recentring", radial.run
    if monitor.settings.mode is Mode.PAPER:
        from renegar_cli.methods import paper

        path, run = "paper", paper.run
    monitor.path = monitor.path or path
    for launch in launches:
        monitor.path = path
        run(launch, monitor)
        monitor.poll()
