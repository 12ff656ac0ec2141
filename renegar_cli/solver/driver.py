"""One run, from a problem to its result."""

import numpy as np

from renegar_cli.model import LinearProgram, Problem, Result, Start
from renegar_cli.options import Settings, StopReason
from renegar_cli.reduce.trail import Trail
from renegar_cli.solver import linear, semidefinite
from renegar_cli.solver.launch import optimise
from renegar_cli.solver.threads import blas_threads
from renegar_cli.tracking import Callback, Monitor, Stop


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    start: Start | None = None,
    callback: Callback | None = None,
) -> Result:
    """Solve a linear or semidefinite program.

    `callback` sees every iteration, and may return True to stop. However the run ends, Ctrl-C
    included, the result holds the best points that passed the check on the problem's own data.

    Raises:
        InputError: `start` is not a strictly feasible point.
        TooLargeError: the problem would not fit in memory.
        SettingsError: paper mode needs a `diam` that cannot be derived.
    """
    settings = settings or Settings()
    monitor = Monitor(problem, settings, callback)
    try:
        # Overflow ends in a point that fails its check, so numpy need not warn of it.
        with blas_threads(problem, settings.threads), np.errstate(all="ignore"):
            _run(problem, start, monitor)
        reason = StopReason.STALLED
    except Stop as stop:
        reason = stop.reason
    except KeyboardInterrupt:
        reason = StopReason.INTERRUPTED
    if monitor.settled and reason is not StopReason.SCHEDULE_COMPLETE:
        reason = StopReason.CONVERGED
    return monitor.result(reason)


def _run(problem: Problem, start: Start | None, monitor: Monitor) -> None:
    """Try one launch after another. Returns if all of them stall."""
    trail = Trail(monitor.best)
    monitor.path = "recentring"
    if isinstance(problem, LinearProgram):
        launches = linear.launches(problem, trail, monitor)
    else:
        launches = semidefinite.launches(problem, trail, monitor)
    for launch in launches:
        optimise(launch, monitor)
        monitor.poll()
