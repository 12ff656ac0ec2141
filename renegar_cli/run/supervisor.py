"""A solve that moves to a forked process, which can be ended at any moment or die without loss.

Much of scipy's LAPACK holds the interpreter's lock, so that neither a signal handler nor a thread
runs until it returns; and for want of memory a library may abort, or the system may kill.
"""

import contextlib
import math
import mmap
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from renegar_cli import memory
from renegar_cli.errors import RenegarError
from renegar_cli.model import Progress, Result
from renegar_cli.options import Status, StopReason
from renegar_cli.run.pipe import Receiver
from renegar_cli.run.worker import Callback, Message, Worker

_PULSE_SECONDS = 0.25  # of silence, after which the callback hears the last step again
_NO_RESULT = Result(status=Status.UNKNOWN, stop_reason=StopReason.INTERRUPTED)
_NO_STEP: dict[str, Any] = {
    **dict.fromkeys(("level", "lambda_min", "mu", "objective", "bound", "gap", "planned")),
    **{"iteration": 0, "phase": "setup", "outer": 0, "seconds": 0.0},
}


class _HandedOver(BaseException):
    """Unwinds the solver in the parent, which frees its memory."""


class Supervisor:
    """Runs one solve. The callback stays in this process, wherever the solver is."""

    def __init__(self, callback: Callback, delay: float) -> None:
        """The solver moves at once, or at its first step after `delay` seconds."""
        self._callback = callback
        self._delay = delay
        self._began = time.perf_counter()
        self._parent = os.getpid()
        self._kills = memory.kills()
        self._threads = threading.active_count()
        self._latest = _progress(_NO_STEP, _NO_RESULT)
        self._stop = mmap.mmap(-1, 1)
        self._worker: Worker | None = None  # in the child
        self._child: tuple[int, Receiver] | None = None  # in the parent

    def run(self, solve: Callable[[Callback], Result]) -> Result:
        """Return what `solve` returns, given a callback, or raise what it raises."""
        try:
            with contextlib.suppress(_HandedOver):
                return self._solve(solve)
            outcome = self._follow()
        finally:
            code = self._end_child()
        if isinstance(outcome, Result):
            return outcome
        if outcome is None and code == -signal.SIGKILL and memory.kills() > self._kills:
            raise MemoryError("the system killed the solver")
        raise outcome or RenegarError(_obituary(code))

    def _solve(self, solve: Callable[[Callback], Result]) -> Result:
        try:
            if not self._delay:
                self._fork()
            result = solve(self._on_progress)
        except BaseException as error:
            if self._worker:
                self._worker.finish(error)
            if os.getpid() != self._parent:  # a child that was struck before it had its worker
                os._exit(1)
            raise
        if self._worker:
            self._worker.finish(result)
        return result

    def _on_progress(self, progress: Progress) -> bool:
        due = time.perf_counter() - self._began > self._delay
        if due and threading.active_count() <= self._threads:  # the solver's would be lost
            self._delay = math.inf
            if not _has_gnu_openmp():
                self._latest = progress
                self._fork()
        return (self._worker.on_progress if self._worker else self._callback)(progress)

    def _fork(self) -> None:
        self._delay = math.inf
        reading, writing = os.pipe()
        pipe = Receiver(reading)
        with contextlib.suppress(OSError):  # without a child, the solver stays here
            with warnings.catch_warnings(action="ignore"):  # of the watchdog, which it lacks
                child = os.fork()
            if child == 0:
                pipe.close()
                del self._latest
                self._worker = Worker(writing, self._stop)
                return
            self._child = child, pipe
        os.close(writing)
        if self._child:
            raise _HandedOver
        pipe.close()

    def _follow(self) -> Result | BaseException | None:
        latest, best = self._latest, _NO_RESULT
        del self._latest  # it holds on to the solver's arrays
        while self._child:
            if self._child[1].wait(_PULSE_SECONDS):
                try:
                    message: Message = self._child[1].receive()
                except EOFError:
                    break
                if not isinstance(message, tuple):
                    return message
                best = message[1] or best
                latest = _progress(message[0], best)
            else:
                latest = replace(latest, seconds=time.perf_counter() - self._began)
            if self._callback(latest):
                self._stop[0] = 1
        return None

    def _end_child(self) -> int:
        if self._child is None:
            return 0
        child, pipe = self._child
        with pipe, contextlib.suppress(OSError):  # where SIGCHLD is ignored, it may be gone
            os.kill(child, signal.SIGKILL)
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return 0


def _progress(step: dict[str, Any], best: Result) -> Progress:
    return Progress(**step, best=lambda: replace(best, iterations=step["iteration"]))


def _has_gnu_openmp() -> bool:
    """Tell whether a library is loaded whose threads, once started, hang a forked child."""
    with contextlib.suppress(OSError):
        return b"libgomp" in Path("/proc/self/maps").read_bytes()
    return True


def _obituary(code: int) -> str:
    how = f"died of signal {-code} ({signal.strsignal(-code)})" if code < 0 else "ended abruptly"
    return f"the solver {how}, perhaps for want of memory; {memory.capacity_text()}"
