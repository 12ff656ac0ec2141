"""The cost model, in seconds on two ordinary cores.

Every choice on this path is made from these prices and not from the clock, so runs repeat exactly.
"""

import numpy as np

from renegar_cli.model import Matrix, SemidefiniteProgram
from renegar_cli.spectral.pieces import Piece
from renegar_cli.spectral.structure import Structure

_CALL = 1.5e-4  # the Python around one piece in one evaluation
_PRODUCT_CALL = 1e-5  # and around one sparse product
_SPARSE_TERM = 4e-10  # one entry times one number of a block, in single precision


def dense_seconds(piece: Piece) -> float:
    """Return the price of decomposing every component of a piece."""
    n = piece.order
    return _CALL + piece.count * (4e-8 * n * n + 4e-11 * n**3)


def sketch_seconds(piece: Piece, width: int, degree: float) -> float:
    """Return the price of applying a polynomial in a piece to a block of vectors."""
    entries = piece.constant.nnz + len(piece.row)
    return 4 * _CALL + degree * (_PRODUCT_CALL + _SPARSE_TERM * entries * width)


def first_width(piece: Piece) -> int:
    """Return the number of vectors that a sketch starts with."""
    return 16 if len(piece.rows) <= 3000 else 32


def repair_product_seconds(structure: Structure, factors: list[Matrix]) -> float:
    """Return the price of one product with J."""
    pairs = zip(structure.pieces, factors, strict=True)
    return sum(_CALL + 4 * _SPARSE_TERM * len(p.row) * factor.shape[1] for p, factor in pairs)


def bound_seconds(structure: Structure, factors: list[Matrix]) -> float:
    """Return the price of assembling and checking a Y."""
    width = max(factor.shape[1] for factor in factors)
    return 10 * _CALL + 3e-9 * width * len(structure.problem.entries.value)


def small_proof_seconds(problem: SemidefiniteProgram, largest: int) -> float:
    """Return the price of proving x on the blocks up to an order, were they dense."""
    orders = np.array([n for n in problem.block_sizes if 0 < n <= largest], dtype=float)
    return 10 * _CALL + 1e-7 * len(problem.entries.value) + 7e-12 * float((orders**3).sum())


def estimated_seconds(structure: Structure, eps: float) -> float:
    """Guess how long `run` needs to prove a gap of eps."""
    hardness = 1e-3 / eps
    evaluation = sum(
        min(dense_seconds(piece), sketch_seconds(piece, first_width(piece), 50 * hardness**0.5))
        for piece in structure.pieces
    )
    evaluations = (60 if structure.separable else 300) * max(hardness, 0.1) ** 0.4
    return evaluations * (evaluation + 3 * _CALL)
