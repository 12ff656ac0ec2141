"""Problems named on the command line, where `-` is standard input."""

import contextlib
import hashlib
import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from renegar_cli import formats
from renegar_cli.errors import InputError
from renegar_cli.model import LinearProgram, Problem, SemidefiniteProgram
from renegar_cli.run.job import STANDARD_INPUT
from renegar_cli.run.output.identity import content_digest
from renegar_cli.verify.convexity import shortfall

_NAME_OF_STANDARD_INPUT = "stdin"
_QUICKLY_DIGESTED = 2**27  # bytes


class _Digesting(io.RawIOBase):
    """A stream that can be read only once, with the digest of what has passed."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.digest = hashlib.sha256()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any, /) -> int:
        data = self._stream.read(len(buffer))
        self.digest.update(data)
        buffer[: len(data)] = data
        return len(data)


def read_source(source: str, format: str | None, warn: Callable[[str], None]) -> Problem:
    """Read the problem in a file or on standard input."""
    return read_digested(source, format, warn)[0]


def read_digested(
    source: str, format: str | None, warn: Callable[[str], None]
) -> tuple[Problem, str | None]:
    """Return the problem and the digest of its file, which a named pipe does not have."""
    problem, digest = _read(source, format, warn)
    if isinstance(problem, LinearProgram):
        try:
            shortfall(problem)
        except InputError as error:
            name = _NAME_OF_STANDARD_INPUT if source == STANDARD_INPUT else source
            raise type(error)(f"{name}: {error}") from None
    return problem, digest


def _read(
    source: str, format: str | None, warn: Callable[[str], None]
) -> tuple[Problem, str | None]:
    if source != STANDARD_INPUT:
        return formats.read_problem(source, format=format, warn=warn), content_digest(Path(source))
    if sys.stdin is None:
        raise InputError("standard input is closed")
    raw = _Digesting(sys.stdin.buffer)
    stream = io.BufferedReader(raw)
    problem = formats.read_problem(stream, format=format, warn=warn, name=_NAME_OF_STANDARD_INPUT)
    return problem, raw.digest.hexdigest()


def quick_digest(file: Path | None) -> str | None:
    """Return the digest of a problem whose reading was broken off, if that takes only a moment."""
    with contextlib.suppress(OSError):
        if file and file.stat().st_size <= _QUICKLY_DIGESTED:
            return content_digest(file)
    return None


def source_file(source: str) -> Path | int | None:
    """Return the path of a problem, or the descriptor of standard input if it has one."""
    try:
        return Path(source) if source != STANDARD_INPUT else sys.stdin.fileno()
    except (AttributeError, OSError):
        return None


def source_name(source: str) -> str:
    """Return the NAME of a problem's output files."""
    return _NAME_OF_STANDARD_INPUT if source == STANDARD_INPUT else formats.problem_name(source)


def identify(
    source: str, problem: Problem | None, name: str | None = None
) -> dict[str, str | None]:
    """Return what a report says about its problem, which may not have been read."""
    kind = sense = None
    if problem is not None:
        kind = {LinearProgram: "lp", SemidefiniteProgram: "sdp"}.get(type(problem), "conic")
        sense = "minimize" if problem.sense > 0 else "maximize"
    return {"name": name or source_name(source), "file": source, "kind": kind, "sense": sense}
