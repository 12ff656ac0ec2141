"""Jobs on a Dask cluster. Inputs travel to the worker and results come back; no path is shared."""

import contextlib
import logging
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import distributed

from renegar_cli.errors import InputError, RenegarError
from renegar_cli.formats.solutions.arrays import factors_path
from renegar_cli.run.batch.process import POLL_SECONDS, Halt, Outcome, failure, run_process
from renegar_cli.run.job import Job
from renegar_cli.run.output.destination import Destination, Part
from renegar_cli.run.output.exits import SETTLED
from renegar_cli.run.output.staging import Staging
from renegar_cli.run.output.text import strict_json

_CONNECT_SECONDS = 10
_HALT_SECONDS = 20  # how long a halted job may take to come back, as its worker may be gone


@dataclass(frozen=True)
class _Parcel:
    """What a worker sends back."""

    outcome: Outcome | None
    files: dict[Part, bytes]


class Cluster:
    """An executor whose jobs run on the workers of a scheduler."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._halt_name = f"renegar-halt-{uuid.uuid4().hex}"

    @property
    def slots(self) -> int:
        """How many jobs the present workers can run at once."""
        return sum(self._client.nthreads().values())

    def __call__(self, job: Job, halt: Halt) -> Outcome | None:
        """Run a job on some worker. If that one dies, the scheduler gives it to another."""
        warned: list[str] = []
        destination = Destination(job.out, str(job.name), lambda _: None, warned.append)
        try:
            with destination.claimed(job.problem_file, job.start_file):
                parcel = self._collect(self._submit(job), halt)
                if parcel.outcome is not None and (summary := parcel.outcome.summary):
                    destination.keep_earlier(summary["digests"]["problem"])
                    summary["problem"]["file"] = job.source
                    summary["warnings"] += warned
                    _unpack(parcel.outcome, parcel.files, destination)
        except RenegarError as error:
            return failure(str(error))
        except distributed.KilledWorker:
            return failure("every worker that took this instance died")
        except Exception as error:  # whatever went wrong on a worker is raised again here
            if self._client.status != "running":
                raise RenegarError("the scheduler is gone; the same command resumes") from None
            return failure(f"on the cluster: {type(error).__name__}: {error}")
        return parcel.outcome

    def _submit(self, job: Job) -> Any:
        inputs = {"problem": _content(Path(job.source))}
        if job.start_file is not None:
            inputs[f"start/{job.start_file.name}"] = _content(job.start_file)
            factors = factors_path(job.start_file)
            if factors.exists():
                inputs[f"start/{factors.name}"] = _content(factors)
        key = f"renegar-{uuid.uuid4().hex}"
        return self._client.submit(_work, _Order(job, inputs, self._halt_name), key=key)

    def _collect(self, future: Any, halt: Halt) -> _Parcel:
        give_up_at = None
        while True:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=POLL_SECONDS)
            if give_up_at is None and halt.asked.is_set():
                distributed.Event(self._halt_name, self._client).set()
                give_up_at = time.monotonic() + _HALT_SECONDS
            if give_up_at and (halt.forced.is_set() or time.monotonic() > give_up_at):
                return _Parcel(None, {})


@contextlib.contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """Connect to a scheduler, or raise `RenegarError`."""
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # we report its faults ourselves
    warnings.filterwarnings("ignore", "Sending large graph")  # the inputs, as intended
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RenegarError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield Cluster(client)
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


@dataclass(frozen=True)
class _Order:
    """What a worker is sent: the job, its input files by relative path, and its halt event."""

    job: Job
    inputs: dict[str, bytes]
    halt_name: str


def _work(order: _Order) -> _Parcel:
    """Run on a worker: solve in a scratch folder, and return what was written."""
    halted = _watch(order.halt_name)
    if halted():
        return _Parcel(None, {})
    with tempfile.TemporaryDirectory(dir=distributed.get_worker().local_directory) as scratch:
        folder, job = Path(scratch), order.job
        (folder / "start").mkdir()
        for name, content in order.inputs.items():
            (folder / name).write_bytes(content)
        start = str(folder / "start" / job.start_file.name) if job.start_file else job.start
        local = replace(job, source=str(folder / "problem"), start=start, out=folder / "out")
        outcome = run_process(local, halted, lambda: False)
        written = {part: local.out / f"{job.name}{part.value}" for part in Part}
        files = {part: written[part].read_bytes() for part in Part if written[part].exists()}
    return _Parcel(outcome and _in_users_terms(outcome, local, job), files)


def _watch(name: str) -> Callable[[], bool]:
    """Return a test of the halt event. With no scheduler to ask, nobody wants the result."""
    event = distributed.Event(name)

    def halted() -> bool:
        try:
            return bool(event.is_set())
        except OSError:
            return True

    return halted


def _in_users_terms(outcome: Outcome, local: Job, job: Job) -> Outcome:
    """Have messages name the user's files, and not the worker's copies."""

    def restated(message: str) -> str:
        return message.replace(local.source, job.source).replace(str(local.start), str(job.start))

    if outcome.summary is None:
        return replace(outcome, error=restated(str(outcome.error)))
    warned = [restated(message) for message in outcome.summary["warnings"]]
    return replace(outcome, summary={**outcome.summary, "warnings": warned})


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _unpack(outcome: Outcome, files: dict[Part, bytes], destination: Destination) -> None:
    files = {**files, Part.SUMMARY: f"{strict_json(outcome.summary)}\n".encode()}
    with Staging() as staging:
        for part, content in files.items():
            with staging.open(destination[part], binary=True) as stream:
                stream.write(content)
        destination.commit(staging, settled=outcome.exit_code in SETTLED)
