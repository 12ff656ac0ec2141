"""What the steps of this path cost, in terms of `linalg.prices`."""

import math

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import prices
from renegar_cli.methods.spectral.pieces import LARGEST_SQUARE, Piece, fits
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import SemidefiniteProgram
from renegar_cli.tracking.goal import FIRST_EPS
from renegar_cli.verify import factors

_PIECE = 10 * prices.CALL  # the Python around one piece in one evaluation
_BLOCK_TERM = prices.SPARSE_TERM / 8  # one entry times one number of a block, in single precision
_CHECKED_ENTRY = 10 * prices.GATHERED  # the passes of a check over one entry of the data
_LARGEST_PRICED_AS_DENSE = 2500  # finding a better price for this block's proof would not pay
_WIDTH = 16  # of a first factor
_WIDER_FROM_ORDER = 3000  # the sketch's error in lambda_max is the worst over all parts of a graph

# What a usual run to FIRST_EPS takes.
_EVALUATIONS, _DEGREE = 70, 60  # of smoothing, and of its polynomials
_ASCENT_STEPS = 150  # with the readings; they grow like eps^-1/3
_REPAIR_STEPS, _PRODUCTS = 4, 25  # and those of each step


def dense_seconds(piece: Piece) -> float:
    """Return the price of decomposing every component of a piece."""
    if not fits(len(piece.rows), piece.order):
        return math.inf
    return _PIECE + piece.count * prices.eigenvectors(piece.order)


def sketch_seconds(piece: Piece, width: int, degree: float) -> float:
    """Return the price of applying a polynomial in a piece to a block of vectors."""
    return 4 * _PIECE + degree * (prices.CALL + _BLOCK_TERM * piece.terms * width)


def first_width(piece: Piece) -> int:
    """Return the width that a sketch starts with; the rank of Y grows with the equations a row."""
    least = _WIDTH if piece.order <= _WIDER_FROM_ORDER else 2 * _WIDTH
    return max(least, 8 * len(piece.row) // len(piece.rows))


def prefers_sketch(piece: Piece) -> bool:
    """Tell whether a piece is cheaper to sketch than to decompose, at least in the first stages."""
    return sketch_seconds(piece, first_width(piece), _DEGREE / 2) < dense_seconds(piece)


def factor_width(structure: Structure, wanted: int = _WIDTH) -> int:
    """Limit the width of the ascent's factor to what fits, and to what a solution can need."""
    order = structure.pieces[-1].order
    while wanted > 2 and not fits(len(structure.sizes), wanted):
        wanted -= 1
    return min(wanted, order + 1, math.isqrt(2 * min(order, len(structure.cost))) + 1)


def setup_seconds(structure: Structure) -> float:
    """Return the price of the first pair."""
    return 10 * _PIECE * len(structure.pieces) + 2 * bound_seconds(structure, 1)


def ascent_seconds(structure: Structure, width: int) -> float:
    """Return the price of a step of the ascent: a product, and passes over the factor."""
    return _PIECE / 2 + _BLOCK_TERM * (structure.terms + 18 * len(structure.sizes)) * width


def lanczos_seconds(terms: int) -> float:
    """Return the price of a Lanczos step on a matrix with so many entries."""
    return 1.5 * prices.CALL + prices.SPARSE_TERM * terms


def product_seconds(structure: Structure, terms: float) -> float:
    """Return the price of a product with A*, then with so many terms, and then with A."""
    return _PIECE / 2 + prices.SPARSE_TERM * (2 * structure.operator.nnz + terms / 2)


def gathering_seconds(count: float) -> float:
    """Return the price of building a sparse matrix of so many entries."""
    return _PIECE + 2 * prices.GATHERED * count


def step_seconds(structure: Structure, pairs: int) -> float:
    """Return the price of an L-BFGS step, without its evaluations."""
    passes = pairs * (prices.CALL + prices.SPARSE_TERM * len(structure.cost))
    return passes + 2 * product_seconds(structure, 0)


def metric_seconds(factorising: float, entries: int) -> tuple[float, float]:
    """Return the prices of applying and of making a preconditioner, from those of its core."""
    applying = _PIECE / 2 + 2 * prices.SPARSE_TERM * entries + factorising / 40
    return applying, 30 * _PIECE + 5 * gathering_seconds(entries) + factorising


def bound_seconds(structure: Structure, width: int) -> float:
    """Return the price of assembling and checking a Y from factors of this width."""
    each = _CHECKED_ENTRY + prices.SPARSE_TERM * width
    return 10 * _PIECE + each * len(structure.problem.entries.value)


def mean_seconds(piece: Piece, columns: int) -> float:
    """Return the price of compressing so many columns of factors."""
    order = min(piece.order, columns, LARGEST_SQUARE)
    return piece.count * (
        2 * prices.eigenvectors(order) + prices.FLOP * piece.order * order * columns
    )


def repair_step_seconds(structure: Structure, width: int) -> float:
    """Return the price of a Gauss-Newton step on factors of this width, without its products."""
    squares = sum(len(piece.rows) * piece.order for piece in structure.pieces if piece.squarable)
    passes = (prices.SPARSE_TERM * len(structure.places[0]) + 4 * prices.FLOP * squares) * width
    return 10 * _PIECE + 2 * prices.GATHERED * squares + passes


def repair_seconds(structure: Structure, width: int) -> float:
    """Guess the price of getting a bound from factors of this width, with their repair."""
    if structure.separable:
        return bound_seconds(structure, width)
    full = max(piece.order if piece.squarable else 3 * width for piece in structure.pieces)
    pairs = sum(float((np.diff(piece.row_starts) ** 2.0).sum()) for piece in structure.pieces)
    through = len(structure.places[0]) * full
    step = repair_step_seconds(structure, full) + gathering_seconds(pairs * (pairs < 2 * through))
    step += _PRODUCTS * product_seconds(structure, min(pairs, through / 2))
    mean = sum(mean_seconds(piece, _EVALUATIONS * width // 2) for piece in structure.pieces)
    return mean + _REPAIR_STEPS * step


def proof_seconds(problem: SemidefiniteProgram) -> float:
    """Return the price of checking an x; infinite if that cannot fit in memory."""
    entries, orders = problem.entries, np.array(problem.block_sizes, dtype=float).clip(0)
    large = orders > _LARGEST_PRICED_AS_DENSE
    seconds = 10 * _PIECE + 2 * _CHECKED_ENTRY * len(entries.value)
    seconds += prices.FLOP * (orders[~large] ** 3).sum() / 3
    for block in np.flatnonzero(large):
        own, n = entries.block == block, problem.block_sizes[block]
        places = entries.row[own], entries.column[own]
        seconds += factors.proof_seconds(sp.csr_array((np.ones(own.sum()), places), (n, n)))
    return float(seconds)


def low_rank_seconds(structure: Structure, eps: float) -> float:
    """Guess how long the ascent needs to prove a gap of eps."""
    width, steps = factor_width(structure), _ASCENT_STEPS * (FIRST_EPS / eps) ** (1 / 3)
    return steps * ascent_seconds(structure, width) + setup_seconds(structure)


def smoothed_seconds(structure: Structure, eps: float) -> float:
    """Guess the same of smoothing."""
    hardness = max(FIRST_EPS / eps, 0.25) ** 0.5  # the first stages are needed for any eps
    evaluation = step_seconds(structure, 20) + sum(
        min(dense_seconds(piece), sketch_seconds(piece, first_width(piece), _DEGREE * hardness))
        for piece in structure.pieces
    )
    width = max(min(first_width(piece), 1 + piece.order // 4) for piece in structure.pieces)
    evaluations = _EVALUATIONS * hardness**0.5 * (1 if structure.separable else 1.5)
    return setup_seconds(structure) + evaluations * evaluation + repair_seconds(structure, width)
