"""What the steps of this path cost, in terms of `linalg.prices`."""

import math

import numpy as np
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.linalg import prices
from renegar_cli.methods.spectral.pieces import Piece
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import SemidefiniteProgram
from renegar_cli.tracking.goal import FIRST_EPS
from renegar_cli.verify import factors

CALL_SECONDS = 20 * prices.CALL  # the Python around one piece in one evaluation
_BLOCK_TERM = prices.SPARSE_TERM / 4  # one entry times one number of a block, in single precision
_CHECKED_ENTRY = 15 * prices.GATHERED  # the passes of a check over one entry of the data
_ROW_PASSES = 8  # of an ascent step over the factor, beside its product
_FIRST_COLUMNS = 16  # of that factor
_DENSE_BYTES = 48  # for each entry of a component that is decomposed
_SKETCH_BYTES = 80  # for each entry of the block, with the factors that are kept
_LARGEST_PRICED_AS_DENSE = 2500  # finding a better price for this block's proof would not pay
_WIDER_FROM_ORDER = 3000  # the sketch's error in lambda_max is the worst over all parts of a graph
_EARLY_DEGREE = 30  # a sketch that is dear even in the first stages is not worth starting
_BOUNDS_PER_REPAIR, _DECOMPOSITIONS_PER_MEAN = 50, 8
_SOLVES_PER_FACTORISATION = 40

# The evaluations and mean polynomial degree of a run to FIRST_EPS. Both grow like eps^-1/2.
_SEPARABLE_RUN, _COUPLED_RUN = (55, 55), (120, 120)
_ASCENT_STEPS = 150  # with the readings; they grow like eps^-1/3
_LEAST_HARDNESS = 0.25  # the first stages are needed for any eps


def dense_seconds(piece: Piece) -> float:
    """Return the price of decomposing every component of a piece."""
    n = piece.order
    if not memory.fits(_DENSE_BYTES * piece.count * n * n):
        return math.inf
    return CALL_SECONDS + piece.count * prices.eigenvectors(n)


def sketch_seconds(piece: Piece, width: int, degree: float) -> float:
    """Return the price of applying a polynomial in a piece to a block of vectors."""
    entries = piece.constant.nnz + len(piece.row)
    return 4 * CALL_SECONDS + degree * (prices.CALL + _BLOCK_TERM * entries * width)


def sketch_fits(piece: Piece, width: int) -> bool:
    """Tell whether there is memory for a block of this width."""
    return memory.fits(_SKETCH_BYTES * len(piece.rows) * width)


def first_width(piece: Piece) -> int:
    """Return the width that a sketch starts with; the rank of Y grows with the equations a row."""
    least = 16 if piece.order <= _WIDER_FROM_ORDER else 32
    return max(least, 8 * len(piece.row) // len(piece.rows))


def prefers_sketch(piece: Piece) -> bool:
    """Tell whether a piece is at first cheaper to sketch than to decompose."""
    return sketch_seconds(piece, first_width(piece), _EARLY_DEGREE) < dense_seconds(piece)


def factor_width(structure: Structure, wanted: int = _FIRST_COLUMNS) -> int:
    """Limit the width of the ascent's factor to what fits, and to what a solution can need."""
    rows, order = len(structure.sizes), structure.pieces[-1].order
    enough = min(order, math.isqrt(2 * min(order, len(structure.cost)))) + 1
    while wanted > 2 and not memory.fits(_SKETCH_BYTES * rows * wanted):
        wanted -= 1
    return min(wanted, enough)


def ascent_seconds(structure: Structure, width: int) -> float:
    """Return the price of a step of the ascent on a factor of this width."""
    terms = structure.terms + _ROW_PASSES * len(structure.sizes)
    return CALL_SECONDS / 2 + _BLOCK_TERM * terms * width


def lanczos_seconds(structure: Structure) -> float:
    """Return the price of a Lanczos step on all pieces."""
    return 2 * prices.CALL + prices.SPARSE_TERM * structure.terms


def product_seconds(terms: float) -> float:
    """Return the price of a sparse product in double precision."""
    return CALL_SECONDS + 2 * _BLOCK_TERM * terms


def coupling_seconds(factorising: float, entries: int) -> tuple[float, float]:
    """Return the prices of applying and of making a preconditioner, from those of its core."""
    applying = product_seconds(4 * entries) + factorising / _SOLVES_PER_FACTORISATION
    return applying, 50 * CALL_SECONDS + 2 * factorising


def bound_seconds(structure: Structure, width: int) -> float:
    """Return the price of assembling and checking a Y from factors of this width."""
    each = _CHECKED_ENTRY + prices.SPARSE_TERM * width
    return 10 * CALL_SECONDS + each * len(structure.problem.entries.value)


def repair_seconds(structure: Structure, width: int) -> float:
    """Guess the price of getting a bound from factors of this width, with their repair."""
    if structure.separable:
        return bound_seconds(structure, width)
    return _BOUNDS_PER_REPAIR * bound_seconds(structure, width) + mean_seconds(structure)


def mean_seconds(structure: Structure) -> float:
    """Return the price of multiplying recent gradients out, and of factorising their mean."""
    squared = (piece for piece in structure.pieces if piece.squarable)
    return _DECOMPOSITIONS_PER_MEAN * sum(map(dense_seconds, squared))


def proof_seconds(problem: SemidefiniteProgram) -> float:
    """Return the price of checking an x; infinite if that cannot fit in memory."""
    entries, orders = problem.entries, np.array(problem.block_sizes, dtype=float).clip(0)
    large = orders > _LARGEST_PRICED_AS_DENSE
    seconds = 10 * CALL_SECONDS + 2 * _CHECKED_ENTRY * len(entries.value)
    seconds += prices.FLOP * (orders[~large] ** 3).sum() / 3
    for block in np.flatnonzero(large):
        own, n = entries.block == block, problem.block_sizes[block]
        places = entries.row[own], entries.column[own]
        seconds += factors.proof_seconds(sp.csr_array((np.ones(own.sum()), places), (n, n)))
    return float(seconds)


def low_rank_seconds(structure: Structure, eps: float) -> float:
    """Guess how long the ascent needs to prove a gap of eps."""
    width, steps = factor_width(structure), _ASCENT_STEPS * (FIRST_EPS / eps) ** (1 / 3)
    return steps * ascent_seconds(structure, width) + bound_seconds(structure, width)


def smoothed_seconds(structure: Structure, eps: float) -> float:
    """Guess the same of smoothing."""
    hardness = max(FIRST_EPS / eps, _LEAST_HARDNESS)
    evaluations, degree = _SEPARABLE_RUN if structure.separable else _COUPLED_RUN
    evaluation = 2 * product_seconds(2 * structure.operator.nnz) + sum(
        min(dense_seconds(piece), sketch_seconds(piece, first_width(piece), degree * hardness**0.5))
        for piece in structure.pieces
    )
    width = max(min(first_width(piece), 1 + piece.order // 4) for piece in structure.pieces)
    return evaluations * hardness**0.5 * evaluation + repair_seconds(structure, width)
