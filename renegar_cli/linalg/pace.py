"""Lets a run count work and end it, without handing its monitor to every function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol


class Watcher(Protocol):
    """What the linear algebra knows of a run.

    Attributes:
        work: the price of all that has been done.
        factorisation: the library that factorised the last sparse matrix.
    """

    work: float
    factorisation: str | None

    @property
    def poll(self) -> Callable[[float], None]:
        """Raises if the run is over, or has less than this many seconds left."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Watcher | None) -> Iterator[None]:
    """Report the work inside to this watcher."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(seconds: float = 0.0) -> None:
    """Announce a step of about this length that cannot be broken off. May end the run."""
    if (watcher := _watcher.get()) is not None:
        watcher.poll(seconds)


def spend(seconds: float) -> None:
    """Count work of this price."""
    if (watcher := _watcher.get()) is not None:
        watcher.work += seconds


def spent() -> float:
    """Return the price of the run's work so far."""
    return 0.0 if (watcher := _watcher.get()) is None else watcher.work


def credit(library: str) -> None:
    """Name the library that has just factorised a sparse matrix."""
    if (watcher := _watcher.get()) is not None:
        watcher.factorisation = library
