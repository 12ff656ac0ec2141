"""The solver's side of a solve in a forked process: it sends what it finds down a pipe."""

import contextlib
import mmap
import os
import pickle
import signal
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NoReturn, TypeAlias

from renegar_cli.model import Progress, Result
from renegar_cli.run.signals import stop_signals

Callback: TypeAlias = Callable[[Progress], bool]
# A step is the fields of a `Progress`, with a new best result if there is one. The last message is
# the solver's result, or its exception.
Message: TypeAlias = tuple[dict[str, Any], Result | None] | Result | BaseException

# Sending the best points may take these seconds, and this share of the run's time.
_SENDING_SECONDS = 0.02
_SENDING_SHARE = 0.02
_FIELDS = [field.name for field in fields(Progress) if field.name != "best"]
_PR_SET_PDEATHSIG = 1


class Worker:
    """Takes over a newly forked process. A nonzero byte in `stop` asks the solver to stop."""

    def __init__(self, descriptor: int, stop: mmap.mmap) -> None:
        _detach()
        self._pipe = os.fdopen(descriptor, "wb")
        self._stop = stop
        self._began = time.perf_counter()
        self._spent = 0.0
        self._sent: tuple[float | None, ...] = None, None, None
        self._latest: Progress | None = None

    def on_progress(self, progress: Progress) -> bool:
        """Pass a step on, with its points if they are better and there is time for it."""
        self._latest = progress
        values = progress.objective, progress.bound, progress.estimate
        first = values.count(None) < self._sent.count(None) or values[2] != self._sent[2]
        allowed = _SENDING_SECONDS + _SENDING_SHARE * (time.perf_counter() - self._began)
        self._step(progress, with_best=values != self._sent and (first or self._spent < allowed))
        return bool(self._stop[0])

    def finish(self, outcome: Result | BaseException) -> NoReturn:
        """Send the last message, and end this process."""
        try:
            try:
                if isinstance(outcome, BaseException):
                    raise outcome
                self._send(outcome)
            except BaseException as error:
                self._fail(error)
        finally:
            os._exit(0)  # what would be cleaned up on the way out is the parent's

    def _fail(self, error: BaseException) -> None:
        traceback.clear_frames(error.__traceback__)  # which hold the solver's arrays
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            error = RuntimeError(f"{type(error).__name__}: {error}")
        if self._latest:
            with contextlib.suppress(Exception):
                self._step(self._latest, with_best=True)
        self._send(error)

    def _step(self, progress: Progress, *, with_best: bool) -> None:
        began = time.perf_counter()
        step = {name: getattr(progress, name) for name in _FIELDS}
        self._send((step, progress.best() if with_best else None))
        if with_best:
            self._sent = progress.objective, progress.bound, progress.estimate
            self._spent += time.perf_counter() - began

    def _send(self, message: Message) -> None:
        # Not `dump`, which would leave half a message in the pipe if it failed.
        self._pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        self._pipe.flush()


def _detach() -> None:
    """Leave the signals and standard output to the parent, and do not outlive it."""
    import ctypes

    if sys.stdout and sys.stderr:  # if one was closed, its number may be another file's by now
        os.dup2(2, 1)  # SuperLU prints there when it lacks memory
    signal.set_wakeup_fd(-1)
    for number in stop_signals():
        signal.signal(number, signal.SIG_IGN)
    with contextlib.suppress(OSError, AttributeError):  # then the broken pipe ends it
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
