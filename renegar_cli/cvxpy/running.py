"""One solve as a CVXPY user expects it: Ctrl-C ends the program, and `verbose` prints."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from renegar_cli.errors import InputError
from renegar_cli.model import ConicProgram, Progress, Result, Start
from renegar_cli.options import Mode, Settings, StopReason
from renegar_cli.run.output.text import error_text
from renegar_cli.solver import solve

_VERBOSE_INTERVAL = 1.0  # seconds between lines


def run(program: ConicProgram, settings: Settings, earlier: Result | None, verbose: bool) -> Result:
    """Solve, from an earlier result if that still serves. Raises KeyboardInterrupt at Ctrl-C."""
    result, callback = None, _Printer() if verbose else None
    with _passing_on_ctrl_c():
        if (start := _start(earlier, settings)) is not None:
            with suppress(InputError):  # a parameter has changed, and neither point is feasible
                result = solve(program, settings, start=start, callback=callback)
        if result is None:
            result = solve(program, settings, callback=callback)
    if result.stop_reason is StopReason.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def _start(earlier: Result | None, settings: Settings) -> Start | None:
    """A point alone would count as the user's own E, which rules out the faster paths."""
    if earlier is None or earlier.x is None or earlier.y is None or settings.mode is Mode.PAPER:
        return None
    return Start(x=earlier.x, x_factors=earlier.x_factors, y=earlier.y, tangent=earlier.tangent)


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
    """What `verbose=True` shows. The objective is left out, as CVXPY may have changed its sign."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._due:
            self._due = progress.seconds + _VERBOSE_INTERVAL
            step = f"{progress.phase}, iteration {progress.iteration}"
            print(f"{progress.seconds:8.1f} s  {step}, gap {error_text(progress.gap)}")
