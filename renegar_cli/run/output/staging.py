"""Files that appear whole or not at all."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Self

from renegar_cli.errors import OutputError
from renegar_cli.run.output.identity import content_digest
from renegar_cli.run.output.locks import Lock


@contextlib.contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into an `OutputError` that names the path."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from None


def require_plain(path: Path) -> None:
    """Refuse to put a file in place of a folder, a pipe or a device."""
    if path.exists() and not path.is_file():
        raise OutputError(f"cannot write {path}: it is not a plain file")


class Staging:
    """Writes files under hidden names, and removes those that are not moved into place.

    They all lie in one folder, beside a lock that tells them from those of a killed run.
    """

    def __init__(self) -> None:
        self._hidden: dict[Path, Path] = {}
        self._key = ""
        self._numbers = itertools.count()
        self._lock: Lock | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for hidden in self._hidden.values():
            with contextlib.suppress(OSError):
                hidden.unlink()
        if self._lock:
            self._lock.release()

    def __contains__(self, path: Path) -> bool:
        return path in self._hidden

    @contextlib.contextmanager
    def open(self, path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
        """Open the future content of `path`. It is on the disk when the block ends."""
        hidden = self._hide(path, path.parent)
        with (
            writing_to(path),
            hidden.open("wb")
            if binary
            else hidden.open("w", encoding="utf-8", errors="surrogateescape", newline="") as stream,
        ):
            yield stream
            stream.flush()
            os.fsync(stream.fileno())

    def probe(self, folder: Path) -> None:
        """Raise `OutputError` unless the folder takes a file."""
        with writing_to(folder):
            self._hide(folder, folder).write_bytes(b"\n")

    def digest(self, path: Path) -> str | None:
        """Return the digest of the future content of `path`."""
        return content_digest(self._hidden[path])

    def publish(self, path: Path) -> None:
        """Move one file into place."""
        with writing_to(path):
            self._hidden[path].replace(path)
        del self._hidden[path]

    def _hide(self, path: Path, folder: Path) -> Path:
        with writing_to(path):
            while self._lock is None or not self._lock.acquire():  # a sweep may be testing it
                self._key = os.urandom(8).hex()
                self._lock = Lock(folder, self._key)
        self._hidden[path] = folder / f".renegar-{self._key}-{next(self._numbers)}.part"
        return self._hidden[path]


@contextlib.contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Write one file atomically."""
    with Staging() as staging:
        with staging.open(path, binary=binary) as stream:
            yield stream
        staging.publish(path)
