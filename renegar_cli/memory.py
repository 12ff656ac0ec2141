"""Refuse work that cannot fit in memory before starting it."""

import contextlib
import functools
import os

from renegar_cli.errors import TooLargeError

_ASSUMED_BYTES = 16 * 2**30  # where the system does not tell


@functools.cache
def capacity() -> int:
    """Return the bytes this process may use: physical memory, or its address-space limit."""
    limits = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_ASSUMED_BYTES)


def fits(size: float) -> bool:
    """Tell whether `size` bytes leave room for the rest of the process."""
    return size <= 0.8 * capacity()


def require(size: float, purpose: str) -> None:
    """Raise `TooLargeError` unless `size` bytes fit."""
    if not fits(size):
        raise TooLargeError(
            f"{purpose} needs about {size / 2**30:,.1f} GiB of memory, "
            f"and this machine has {capacity() / 2**30:,.1f} GiB"
        )
