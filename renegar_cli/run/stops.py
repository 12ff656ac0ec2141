"""Signals and the time limit, turned into an orderly end of whatever phase is running."""

import contextlib
import math
import signal
import time
from collections.abc import Callable, Iterator
from types import FrameType

from renegar_cli.options import StopReason

_LONGEST_ALARM = 1e8  # seconds; the system's timer overflows not far beyond


@contextlib.contextmanager
def handling(numbers: list[int], handler: Callable[[int], None]) -> Iterator[None]:
    """Send these signals to `handler` while the block runs."""

    def forward(number: int, _frame: FrameType | None) -> None:
        handler(number)

    previous = {number: signal.signal(number, forward) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


def stop_signals() -> list[int]:
    """Return the signals that ask a run to end. A hang-up is one, except under nohup."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    return numbers


class Stops:
    """The clock of a run, and the wish to end it.

    A signal is only noted, for the solver to `heed` at its next iteration. Inside `breakable`,
    work that overstays is broken off by a `KeyboardInterrupt`; outside, nothing is.

    Attributes:
        reason: why the run was asked to end or was broken off, if it was.
    """

    def __init__(self, time_limit: float | None) -> None:
        self._began = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._asked_at = math.inf
        self._presses = 0
        self._grace: float | None = None
        self.reason: StopReason | None = None

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return time.perf_counter() - self._began

    def listening(self) -> contextlib.AbstractContextManager[None]:
        """Take over the signals while the block runs."""
        alarm = [signal.SIGALRM] if hasattr(signal, "SIGALRM") else []
        return handling([*stop_signals(), *alarm], self._on_signal)

    def request(self) -> None:
        """Ask the run to end."""
        if self.reason is None:
            self.reason, self._asked_at = StopReason.INTERRUPTED, self.elapsed

    def heed(self) -> bool:
        """Tell the solver whether to stop. Once told, it may take its time over the last proof."""
        if self.reason is None:
            return False
        self._asked_at = math.inf
        return True

    @contextlib.contextmanager
    def breakable(self, grace: float) -> Iterator[None]:
        """Break the block off `grace` seconds after a request or the limit, or at Ctrl-C twice."""
        try:
            self._grace = grace
            self._enforce()
            yield
        finally:
            self._grace = None
            _set_alarm(0)

    def _on_signal(self, number: int) -> None:
        self._presses += number == signal.SIGINT
        if number != getattr(signal, "SIGALRM", None):
            self.request()
        self._enforce()

    def _enforce(self) -> None:
        if self._grace is None:
            return
        left = min(self._limit, self._asked_at) + self._grace - self.elapsed
        if left > 0 and self._presses < 2:
            _set_alarm(min(left, _LONGEST_ALARM))
            return
        self._grace = None
        self.reason = self.reason or StopReason.TIME_LIMIT
        raise KeyboardInterrupt


def _set_alarm(seconds: float) -> None:
    if hasattr(signal, "setitimer"):  # Windows has none, and relies on the solver's own clock
        signal.setitimer(signal.ITIMER_REAL, seconds)
