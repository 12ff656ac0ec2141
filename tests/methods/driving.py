"""Running steps without the driver, and the driver on methods of a test's own choice."""

from unittest.mock import patch

from renegar_cli import Settings, solve
from renegar_cli.methods import Task
from renegar_cli.model import General
from renegar_cli.reduce import original, reductions
from renegar_cli.solver import planning, solving
from renegar_cli.tracking import Incumbent


def finished(steps):
    """Run a generator to its end, and return its value."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def task_of(problem, reduce=True, **options):
    settings, general = Settings(**options), General(problem)
    whole = original(general.program, Incumbent(general, settings))
    return Task(next(reductions(whole)) if reduce else whole, whole, settings)


def solve_with(kinds, problem, callback=None, reduce=True, **options):
    """Solve with these methods alone, on the boldest reduction or on none."""

    def contests(_start, monitor):
        whole = original(monitor.general.program, monitor.best)
        task = Task(next(reductions(whole)) if reduce else whole, whole, monitor.settings)
        task.notes = monitor.notes
        with patch.multiple(planning, _kinds=lambda *_: kinds, on_cliques=lambda _: None):
            found = planning.candidates(task)
        yield found

    with patch.object(solving, "_contests", contests):
        return solve(problem, Settings(**options), callback=callback)
