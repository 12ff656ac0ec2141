"""How many threads BLAS may use."""

import importlib
from contextlib import AbstractContextManager, nullcontext

from threadpoolctl import threadpool_limits

from renegar_cli.model import LinearProgram, Problem

# Below these sizes a second thread saves little, and on a busy machine its waits triple the time.
_LARGE_BLOCK = 1200
_MANY_VARIABLES = 2000
_MANY_ROWS = 1000


def blas_threads(problem: Problem, threads: int | None) -> AbstractContextManager[object]:
    """Limit BLAS to `threads`; if that is None, to one for a small problem."""
    if isinstance(problem, LinearProgram):
        large = problem.matrix.shape[0] >= _MANY_ROWS
    else:
        large = max(problem.block_sizes) >= _LARGE_BLOCK or len(problem.cost) >= _MANY_VARIABLES
    if threads is None and large:
        return nullcontext()
    if threads is not None or not isinstance(problem, LinearProgram):
        importlib.import_module("scipy.linalg")  # a limit reaches only the BLAS that is loaded
    return threadpool_limits(threads or 1, user_api="blas")
