"""One job in a `renegar solve` process of its own, so that nothing it does can harm the batch."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Protocol

import renegar_cli
from renegar_cli.run.job import Job
from renegar_cli.run.output.exits import Exit
from renegar_cli.run.output.summary import Summary

POLL_SECONDS = 0.2  # how soon a wish to stop is noticed
# A process is killed when it has run this many times its limit, plus these many seconds.
OVERRUN_FACTOR = 1.5
OVERRUN_SECONDS = 30.0


@dataclass(frozen=True)
class Outcome:
    """How a job ended: with a summary, or else with an error."""

    exit_code: int
    summary: Summary | None = None
    error: str | None = None


def failure(message: str) -> Outcome:
    """Return the outcome of a job that gave no result."""
    return Outcome(int(Exit.ERROR), error=message)


class Halt:
    """The user's wish to end a batch.

    Attributes:
        asked: start nothing new, and have running jobs write their best points.
        forced: do not wait for that.
    """

    def __init__(self) -> None:
        self.asked = threading.Event()
        self.forced = threading.Event()


class Executor(Protocol):
    """A place where jobs run. Several threads call it at once."""

    def __call__(self, job: Job, halt: Halt) -> Outcome | None:
        """Return when the job's files are in `job.out`; None if it was halted with no result."""


def run_here(job: Job, halt: Halt) -> Outcome | None:
    """Run a job on this machine."""
    return run_process(job, halt.asked.is_set, halt.forced.is_set)


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_process(job: Job, asked: Callable[[], bool], forced: Callable[[], bool]) -> Outcome | None:
    """Run a job to its end, and terminate it once `asked`, or kill it once `forced`."""
    limit = math.inf if job.settings.time_limit is None else job.settings.time_limit
    allowed = OVERRUN_FACTOR * limit + OVERRUN_SECONDS
    began, terminated = time.monotonic(), False
    # On Windows only a group of its own lets one process be asked to stop; elsewhere this is 0.
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    try:
        process = subprocess.Popen(
            command(job),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            creationflags=group,
        )
    except OSError as error:
        return failure(f"cannot start a process: {error.strerror}")
    with process:
        while (output := _wait(process)) is None:
            if forced():
                process.kill()
            elif time.monotonic() - began > allowed:
                process.kill()
                return failure(f"killed after {allowed:.0f} s, far beyond the time limit")
            elif not terminated and asked():
                _ask_to_stop(process)
                terminated = True
    outcome = _outcome(process.returncode, *output)
    return None if outcome.summary is None and asked() else outcome


def command(job: Job) -> list[str]:
    """Return the command line of a job.

    It is not --quiet: if the batch is killed, the next progress line meets a closed pipe, which
    ends the run.
    """
    # -P keeps a stray numpy.py in the current directory from being imported.
    in_checkout = Path(renegar_cli.__file__).parents[1] == Path.cwd()
    words = [sys.executable, *([] if in_checkout else ["-P"]), "-m", "renegar_cli", "solve"]
    options = asdict(job)
    source = options.pop("source")
    for name, value in {**options.pop("settings"), **options}.items():
        flag = f"--{name.replace('_', '-')}"
        if value is not None and value is not False:
            words.append(flag if value is True else f"{flag}={value}")
    return [*words, "--json", "--", source]


def _ask_to_stop(process: subprocess.Popen[bytes]) -> None:
    """Have a process write its best point. On Windows, `terminate` would kill it outright."""
    try:
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
    except OSError:  # there is no console to carry the event
        process.terminate()


def _wait(process: subprocess.Popen[bytes]) -> tuple[bytes, bytes] | None:
    try:
        return process.communicate(timeout=POLL_SECONDS)
    except subprocess.TimeoutExpired:
        return None


def _outcome(code: int, stdout: bytes, stderr: bytes) -> Outcome:
    try:
        report = json.loads(stdout)
    except ValueError:
        if code < 0:
            hint = ", perhaps for want of memory" if code == -signal.SIGKILL else ""
            return failure(f"the process died of signal {-code} ({signal.strsignal(-code)}){hint}")
        last_words = stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return failure(f"the process ended with code {code} and no result: {last_words}")
    if report["status"] is None:
        return Outcome(code, error=report["error"])
    return Outcome(code, summary=report)
