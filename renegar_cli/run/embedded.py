"""One solve inside a modelling tool: Ctrl-C ends the program, and `verbose` prints."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from renegar_cli.model import ConicProgram, Progress, Result
from renegar_cli.options import StopReason
from renegar_cli.run.output.text import error_text
from renegar_cli.solver import Solver
from renegar_cli.tracking import Callback

_VERBOSE_INTERVAL = 1.0  # seconds between lines


def run(
    program: ConicProgram, solver: Solver, warm: bool, verbose: bool, callback: Callback | None
) -> Result:
    """Solve. Raises KeyboardInterrupt at Ctrl-C, but not if the callback has ended the run."""
    printer, asked = _Printer() if verbose else None, False

    def hear(progress: Progress) -> bool:
        nonlocal asked
        if printer:
            printer(progress)
        return (asked := bool(callback and callback(progress)))

    with _passing_on_ctrl_c():
        listening = hear if printer or callback else None
        result = solver.solve(program, warm_start=warm, callback=listening)
    if result.stop_reason is StopReason.INTERRUPTED and not asked:
        raise KeyboardInterrupt
    return result


@contextmanager
def _passing_on_ctrl_c() -> Iterator[None]:
    """Raise again an interrupt that the solver caught, even if it had its answer by then."""
    usual = signal.getsignal(signal.SIGINT)
    main = threading.current_thread() is threading.main_thread()
    if not main or usual is not signal.default_int_handler:
        yield
        return
    heard = False

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        nonlocal heard
        heard = True
        raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, interrupt)
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if heard:
        raise KeyboardInterrupt


class _Printer:
    """What `verbose=True` shows. The objective is left out, as the tool may have negated it."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._due:
            self._due = progress.seconds + _VERBOSE_INTERVAL
            step = f"{progress.phase}, iteration {progress.iteration}"
            print(f"{progress.seconds:8.1f} s  {step}, gap {error_text(progress.gap)}")
