"""Importing numpy and scipy quickly, with their thread pools set up for this process."""

import gc
import importlib.util
import math
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from renegar_cli import memory
from renegar_cli.errors import TooLargeError
from renegar_cli.extras import has_supernodal
from renegar_cli.run.signals import handling

_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# numpy and scipy each bring an OpenBLAS whose idle threads spin, taking the cores from the other
# one. This makes them sleep after 2^16 cycles: enough to stay awake within one LAPACK call.
_SPIN_EXPONENT = "16"
# scipy's `from numpy import *` loads these, which costs a fifth of the start-up and serves nothing.
_UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")
# An OpenBLAS that cannot reserve its buffers ends the process, or tries again for ever.
_LEAST_LIMIT = 448 * 2**20  # the libraries and one thread's buffers take 350 MiB of this
_LEAST_PER_THREAD = 160 * 2**20  # for each further one: 80 MiB in BLAS, and 72 for a heap and stack
_LIMIT_PER_THREAD = 2**29  # where the user leaves the number to us
_SUPERNODAL_ROOM = 2**30  # of which cvxopt's libraries and their buffer take 200 MiB


@contextmanager
def numerical_imports(threads: int | None = None) -> Iterator[None]:
    """Wrap the first import of numpy; BLAS reads its settings only then."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _SPIN_EXPONENT)
    if threads is not None:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    _fit_threads(memory.process_limit())
    gc.disable()  # imports make many objects and no garbage
    try:
        with _ctrl_c_deferred():
            _import_numpy_lean()
            if memory.is_tight():  # before the problem can take their room
                _reserve_buffers()
            yield
    finally:
        gc.freeze()
        gc.enable()


def _fit_threads(limit: float) -> None:
    """Start no more threads than a `ulimit` has room for, unless the user has named a number."""
    cores = os.cpu_count() or 1
    named = next(filter(str.isdecimal, (os.environ.get(v, "") for v in _THREAD_VARIABLES)), 0)
    threads = min(cores, int(named) or int(max(1, min(cores, limit / _LIMIT_PER_THREAD))))
    if limit < (least := _LEAST_LIMIT + (threads - 1) * _LEAST_PER_THREAD):
        need = f"{least >> 20} MiB of memory{f' for {threads} threads' * (threads > 1)}"
        raise TooLargeError(
            f"the numerical libraries need {need}, and ulimit allows {limit / 2**20:.0f} MiB"
        )
    if threads < cores and limit < math.inf:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))


def _reserve_buffers() -> None:
    """Call each BLAS once, as it keeps its buffer. CHOLMOD brings a third, if there is room."""
    import numpy
    import scipy.linalg

    numpy.linalg.cholesky(numpy.eye(2))
    scipy.linalg.cholesky(numpy.eye(2))
    if not memory.can_reserve(_SUPERNODAL_ROOM):
        os.environ["RENEGAR_FACTORISATION"] = "qdldl"
    elif has_supernodal():
        from cvxopt import lapack, matrix

        lapack.potrf(matrix(1.0))


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Raise `KeyboardInterrupt` after the block: an extension would turn it into another error."""
    pressed: list[int] = []
    raises = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with handling([signal.SIGINT] if raises else [], pressed.append):
        yield
    if pressed:
        raise KeyboardInterrupt


def _import_numpy_lean() -> None:
    """Import numpy, with its unused parts standing by to load if anything does touch them."""
    import numpy

    for part in _UNUSED_PARTS_OF_NUMPY:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
