"""Importing numpy and scipy quickly, with their thread pools set up for this process."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# numpy and scipy each bring an OpenBLAS whose idle threads spin, taking the cores from the other
# one. This makes them sleep after 2^16 cycles: enough to stay awake within one LAPACK call.
_SPIN_EXPONENT = "16"


@contextmanager
def numerical_imports(threads: int | None = None) -> Iterator[None]:
    """Wrap the first import of numpy; BLAS reads its settings only then."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _SPIN_EXPONENT)
    if threads is not None:
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    gc.disable()  # imports make many objects and no garbage
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
