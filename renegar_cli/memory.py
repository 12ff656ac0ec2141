"""Refuse work that cannot fit in memory before starting it."""

import contextlib
import functools
import math
import mmap
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from renegar_cli.errors import TooLargeError

_ASSUMED = 16 * 2**30, "this machine is assumed to have"  # where the system does not tell
_SHARE = 0.8  # of the capacity for one piece of work; the rest of the process needs room too
_TIGHT_LIMIT = 4 * 2**30
_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_EVENTS = Path("/proc/vmstat")


def capacity() -> int:
    """Return the bytes this process may use: physical memory, or a lower limit that is set."""
    return _tightest()[0]


def capacity_text() -> str:
    """Say how much memory there is, and who says so."""
    return f"{_tightest()[1]} {_size_text(capacity())}"


def process_limit() -> float:
    """Return the least `ulimit`. It counts memory that is only reserved, too."""
    return min((size for size, _ in _process_limits() if size > 0), default=math.inf)


def is_tight() -> bool:
    """Tell whether a `ulimit` is so low that work which `fits` may leave the libraries no room."""
    return process_limit() < _TIGHT_LIMIT


def can_reserve(size: int) -> bool:
    """Tell whether a `ulimit` leaves this many bytes now, beside all that the process holds."""
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except OSError:
        return False
    return True


def kills() -> int:
    """Return how many processes Linux has killed so far for want of memory."""
    with contextlib.suppress(OSError, ValueError, IndexError):
        return int(_EVENTS.read_text().split("\noom_kill ")[1].split()[0])
    return 0


def shortage(error: BaseException) -> str | None:
    """Return the message for an exception that comes of too little memory; None for any other."""
    if isinstance(error, MemoryError):
        cause = f"out of memory{f': {error}' if str(error) else ''}"
    elif isinstance(error, RuntimeError) and "malloc fails" in str(error).lower():
        cause = "out of memory in SuperLU"
    elif isinstance(error, ImportError) and "failed to map segment" in str(error):
        cause = "a library cannot be loaded, most likely for want of memory"
    else:
        return None
    return f"{cause}; {capacity_text()}"


def fits(size: float) -> bool:
    """Tell whether `size` bytes leave room for the rest of the process."""
    return size <= _SHARE * capacity()


def require(size: float, purpose: str) -> None:
    """Raise `TooLargeError` unless `size` bytes fit."""
    if fits(size):
        return
    share = f", of which one step may take {_SHARE:.0%}" if size <= 1.1 * capacity() else ""
    raise TooLargeError(
        f"{purpose} needs about {_size_text(size)} of memory, and {capacity_text()}{share}"
    )


def _size_text(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB"


@functools.cache
def _tightest() -> tuple[int, str]:
    limits = [
        *((size, "this machine has") for size in _physical()),
        *((size, "the container or job (its cgroup) allows") for size in _group_limits()),
        *_process_limits(),
    ]
    return min((limit for limit in limits if limit[0] > 0), default=_ASSUMED)


def _physical() -> Iterator[int]:
    if sys.platform == "win32":
        import ctypes

        # MEMORYSTATUSEX is eight words: the first begins with its length, the second is the total.
        status = (ctypes.c_uint64 * 8)(64)
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield status[1]
    else:
        with contextlib.suppress(ValueError, OSError):
            yield os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _process_limits() -> Iterator[tuple[int, str]]:
    if sys.platform == "win32":
        yield from ()
    else:
        import resource

        yield resource.getrlimit(resource.RLIMIT_AS)[0], "ulimit -v allows"
        yield resource.getrlimit(resource.RLIMIT_DATA)[0], "ulimit -d allows"


def _group_limits() -> Iterator[int]:
    """Yield the limits of this process's control groups and their parents, in either version."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            group = Path(path.lstrip("/"))
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (group, *group.parents):
                with contextlib.suppress(OSError, ValueError):  # not mounted here, or "max"
                    yield int((_GROUPS / controllers / folder / name).read_text())
