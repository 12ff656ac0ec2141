"""What splitting would cost, judged before anything is factorised."""

import math

import numpy as np

from renegar_cli import memory
from renegar_cli.linalg import prices
from renegar_cli.model import ConicProgram

_BYTES_PER_PLACE = 300  # the acceleration's memory, and some twenty-five vectors
_USUAL_STEPS = 170  # to a gap of 1e-3, on the problems that suit it
_PAIR = 1e-7  # setting up the product of two entries of a row
_LONG = 1000  # entries, from which a row goes into the border


def require_memory(program: ConicProgram) -> None:
    """Raise `TooLargeError` if the steps cannot fit."""
    memory.require(_BYTES_PER_PLACE * _places(program), "splitting on this problem")


def estimated_seconds(program: ConicProgram) -> float:
    """Return the price of a run that goes well. Infinite if it cannot fit in memory."""
    places, cells = _places(program), program.cones.cells.operator
    if not memory.fits(_BYTES_PER_PLACE * places):
        return math.inf
    orders = program.cones.signed.clip(0).astype(float)
    terms = 2 * cells.nnz + program.matrix.nnz
    step = sum(map(prices.eigenvectors, orders)) + 3e-8 * places + 60 * prices.CALL
    lengths = np.concatenate([np.diff(cells.indptr), np.diff(program.matrix.indptr)])
    short = lengths[lengths < _LONG].astype(float)
    return _USUAL_STEPS * (step + 4 * prices.SPARSE_TERM * terms) + _PAIR * float(short @ short)


def _places(program: ConicProgram) -> float:
    return program.cones.dimension + len(program.row_lower) + len(program.cost)
