"""What frames and Newton steps would cost, judged before anything is factorised."""

import math

import numpy as np

from renegar_cli import memory
from renegar_cli.linalg import prices
from renegar_cli.linalg.layout import is_dense
from renegar_cli.model import ConicProgram, Vector

_BYTES_PER_PLACE = 400  # some fifty vectors are alive in a frame
_SEARCH_STEPS = 6


def require_memory(program: ConicProgram) -> None:
    """Raise `TooLargeError` if a frame cannot fit."""
    memory.require(_bytes(program, _dense_order(program)), "a frame of this problem")


def recentring_seconds(program: ConicProgram, eps: float) -> float:
    """Each frame gains a factor of about 4. Infinite if a frame cannot fit in memory."""
    (factorisation, products), frames = _prices(program), 3 - math.log(eps, 4)
    return (_SEARCH_STEPS + frames) * factorisation + 1.5 * frames * products


def newton_seconds(program: ConicProgram, eps: float) -> float:
    """A step takes one factorisation, and some twenty products of matrices."""
    return (12 - 1.5 * math.log10(eps)) * sum(_prices(program))


def _prices(program: ConicProgram) -> tuple[float, float]:
    """Return those of a factorisation, and of a Newton step's work on the blocks."""
    if not len(program.cones):
        return 0.0, 0.0
    order, sizes = _dense_order(program), program.cones.signed.clip(0).astype(float)
    if not memory.fits(_bytes(program, order)):
        return math.inf, math.inf
    widths = _widths(program)
    factorisation = prices.cholesky(order) + 2 * prices.GATHERED * float(widths @ widths)
    return factorisation, float((5.5e-10 * sizes**3 + 3e-7 * sizes**2).sum())


def _bytes(program: ConicProgram, order: int) -> float:
    return _BYTES_PER_PLACE * program.cones.dimension + 12.0 * order**2


def _dense_order(program: ConicProgram) -> int:
    """Return the order of a frame's matrix if it is dense, and else that of its largest clique."""
    widths = _widths(program)
    variables = int(np.count_nonzero(program.lower != program.upper))
    if is_dense(variables, widths):
        return variables + int(np.count_nonzero(program.row_lower == program.row_upper))
    return int(widths.max(initial=0))


def _widths(program: ConicProgram) -> Vector:
    """Return the number of variables in each PSD block."""
    entries, n = program.entries, len(program.cost) + 1
    if not (psd := program.cones.signed > 0).any():
        return np.zeros(0)
    keys = np.sort((entries.block * n + entries.matrix)[(entries.matrix > 0) & psd[entries.block]])
    touched = keys[np.diff(keys, prepend=-1) > 0]  # np.unique hashes, which is far slower
    return np.bincount(touched // n, minlength=len(psd))[psd].astype(float)
