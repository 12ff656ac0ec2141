"""Products with J = A (Y x I) A*, the matrix of a Gauss-Newton step, where Y = R R'."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import pace
from renegar_cli.linalg.krylov import Linear
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.pieces import Piece, fits
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Sparse, Vector


def normal_product(structure: Structure, factors: list[Matrix]) -> Linear:
    """Return the multiplication by J, for each piece in the cheaper way."""
    parts: list[Linear] = []
    terms = 0.0
    for piece, factor in zip(structure.pieces, factors, strict=True):
        pairs = float((np.diff(piece.row_starts) ** 2.0).sum())
        through = 2.0 * len(piece.row) * factor.shape[1]
        if joined := piece.squarable and pairs <= through and fits(pairs, 1):
            parts.append(_between_places(piece, factor).__matmul__)
            pace.spend(cost.gathering_seconds(pairs))
        else:
            parts.append(partial(_through_factor, piece, factor.astype(np.float32)))
        terms += pairs if joined else through / 4

    def product(weights: Vector) -> Vector:
        pace.checkpoint()
        pace.spend(cost.product_seconds(structure, terms))
        values, each = structure.adjoint @ weights, zip(structure.pieces, parts, strict=True)
        return structure.operator @ np.concatenate([part(values[p.span]) for p, part in each])

    return product


def _through_factor(piece: Piece, factor: Matrix, values: Vector) -> Vector:
    return piece.entries(piece.matrix(values.astype(factor.dtype)) @ factor, factor)


def _between_places(piece: Piece, factor: Matrix) -> Sparse:
    """Return the matrix that takes W to W Y at the places: Y_jk joins (i, j) to (i, k)."""
    lengths = np.diff(piece.row_starts)[piece.row]
    starts = np.concatenate([[0], np.cumsum(lengths)])
    others = np.arange(starts[-1]) + np.repeat(piece.row_starts[piece.row] - starts[:-1], lengths)
    stacked = np.repeat(piece.column * piece.order, lengths) + (piece.column % piece.order)[others]
    values = piece.squares(factor).ravel()[stacked]
    return sp.csr_array((values, others.astype(np.int32), starts.astype(np.int32)))
