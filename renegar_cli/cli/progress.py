"""The progress of a run: one live line on a terminal, and a few plain lines in a pipe."""

from renegar_cli.cli.terminal import bar, terminal
from renegar_cli.model import ConicProgram, LinearProgram, Problem, Progress
from renegar_cli.run.output.summary import ONLY_BETWEEN
from renegar_cli.run.output.text import counted, duration_text, error_text, value_text
from renegar_cli.run.stops import Stops

_LIVE_INTERVAL = 0.1  # seconds
# Plain lines come a tenth of the elapsed time apart, but within these many seconds.
_SHORTEST_PAUSE = 1.0
_LONGEST_PAUSE = 30.0
_ROW = "{:>8} {:>11} {:<9} {:>16} {:>16} {:>8}"


class ProgressDisplay:
    """Follows a run on standard error, and ends it if nobody is reading any more."""

    def __init__(self, stops: Stops, *, quiet: bool) -> None:
        self._stops = stops
        self._quiet = quiet
        self._live = terminal.interactive
        self._due = 0.0
        self._schedule_began: tuple[int, float] | None = None  # the iteration and the time

    def warn(self, message: str) -> None:
        """Show a warning, however quiet the run."""
        terminal.warn(message)

    def note(self, message: str) -> None:
        """Show a note, unless the result will."""
        if not (self._quiet or message.startswith(ONLY_BETWEEN)):
            terminal.note(message)

    def begin(self, name: str, problem: Problem) -> None:
        """Say what is being solved."""
        if not self._quiet:
            terminal.say(f"{name}: {_outline(problem)}")

    def update(self, progress: Progress, seconds: float) -> None:
        """Show an iteration if it is time to."""
        if self._quiet:
            return
        if progress.planned and self._schedule_began is None:
            self._schedule_began = progress.iteration, seconds
            terminal.note(f"the schedule plans {counted(progress.planned, 'iteration')}")
        if seconds < self._due:
            return
        if self._live:
            terminal.show_live(self._live_line(progress, seconds))
            self._due = seconds + _LIVE_INTERVAL
        elif seconds >= _SHORTEST_PAUSE or (progress.objective, progress.bound) != (None, None):
            self._plain_line(progress, seconds)
            self._due = seconds + min(max(_SHORTEST_PAUSE, seconds / 10), _LONGEST_PAUSE)
        if terminal.abandoned:
            self._stops.request()

    def _live_line(self, progress: Progress, seconds: float) -> str:
        objective = f"objective {value_text(progress.objective)}"
        bound, gap = f"bound {value_text(progress.bound)}", f"gap {error_text(progress.gap)}"
        if progress.planned:
            return "  ".join([self._schedule(progress, seconds), objective, gap, bound])
        step = f"{seconds:.1f} s  {progress.phase} {progress.iteration or progress.outer:,}"
        return "  ".join([step, objective, bound, gap])

    def _plain_line(self, progress: Progress, seconds: float) -> None:
        if not self._due:
            terminal.say(_ROW.format("seconds", "iteration", "phase", "objective", "bound", "gap"))
        values = value_text(progress.objective), value_text(progress.bound)
        step = f"{seconds:.1f}", progress.iteration, progress.phase
        row = _ROW.format(*step, *values, error_text(progress.gap))
        terminal.say(f"{row}  {self._schedule(progress, seconds)}".rstrip())

    def _schedule(self, progress: Progress, seconds: float) -> str:
        if not progress.planned or self._schedule_began is None:
            return ""
        fraction = min(1.0, progress.iteration / progress.planned)
        text = f"{bar(fraction)} {fraction:.1%}"
        first, began = self._schedule_began
        if first < progress.iteration < progress.planned:
            pace = (seconds - began) / (progress.iteration - first)
            text += f", {duration_text(pace * (progress.planned - progress.iteration))} left"
        return text


def _outline(problem: Problem) -> str:
    variables = counted(len(problem.cost), "variable")
    if isinstance(problem, LinearProgram):
        rows, nonzeros = problem.matrix.shape[0], problem.matrix.nnz
        kind = "LP" if problem.quadratic is None else "QP"
        return f"{kind} with {variables}, {counted(rows, 'row')} and {counted(nonzeros, 'nonzero')}"
    sizes = problem.block_sizes
    if isinstance(problem, ConicProgram):
        parts = f"{counted(problem.matrix.shape[0], 'row')} and {counted(len(sizes), 'cone')}"
        return f"conic program with {variables}, {parts}"
    order = f"{'total ' if len(sizes) > 1 else ''}order {sum(map(abs, sizes)):,}"
    return f"SDP with {variables} and {counted(len(sizes), 'block')} of {order}"
