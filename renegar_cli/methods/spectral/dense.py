"""Smooth a piece through the eigendecompositions of its components."""

import math
from functools import cached_property

import numpy as np
import scipy.linalg

from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.pieces import Piece
from renegar_cli.methods.spectral.term import Term, precision
from renegar_cli.model import Matrix, Vector

_LARGEST_BATCHED = 48  # above this order, a partial decomposition saves more than a call costs
_NEGLIGIBLE = 13.0  # in mu below the top; such eigenvectors are left out of the gradient
_LEAST_EXPONENT = -30.0  # no component's weight vanishes, so that the repair can scale it up


class DenseSmoother:
    """Exact to rounding, at a price that is cubic in the order of a component."""

    def __init__(self, piece: Piece) -> None:
        self._piece = piece

    @cached_property
    def _constant(self) -> Matrix:
        piece, entries = self._piece, self._piece.constant.tocoo()
        stack = np.zeros((len(piece.rows), piece.order))
        stack[entries.row, entries.col % piece.order] = entries.data
        return piece.stacked(stack)

    def term(self, values: Vector, mu: float) -> Term:
        """Smooth the piece's constant less `values`."""
        piece, stack = self._piece, self._constant.copy()
        stack.ravel()[piece.stacked_places] -= values
        eigenvalues, vectors = _leading_pairs(stack, mu)
        top = float(eigenvalues.max())
        weights = np.exp(np.maximum((eigenvalues - top) / mu, _LEAST_EXPONENT))
        total = float(weights.sum())
        factor = vectors * np.sqrt(weights / total).astype(vectors.dtype)[:, None, :]
        factor = np.ascontiguousarray(factor.reshape(len(piece.rows), -1))
        return Term(
            value=top + mu * np.log(total),
            top=top,
            depth=None,
            energy=top + float(np.vdot(weights, eigenvalues - top)) / total,
            factor=factor,
            entries=piece.entries(factor, factor),
            values=values,
            seconds=cost.dense_seconds(piece),
        )


def _leading_pairs(stack: Matrix, mu: float) -> tuple[Matrix, Matrix]:
    """Return each layer's largest eigenvalues and their vectors: all that carry weight."""
    order = stack.shape[1]
    if order <= _LARGEST_BATCHED:
        eigenvalues, vectors = np.linalg.eigh(stack)
        rank = _rank(eigenvalues, mu)
        return eigenvalues[:, -rank:], vectors[:, :, -rank:]
    # A typical eigenvalue's size: a few outlying ones hardly blur the rest.
    stack = stack.astype(precision(mu, math.sqrt(np.vdot(stack, stack) / len(stack) / order)))
    reduce, restore = scipy.linalg.get_lapack_funcs(("sytrd", "ormqr"), (stack,))
    work = 32 * order  # lets LAPACK work in blocks
    reduced = [reduce(layer.T, lower=True, lwork=work, overwrite_a=True) for layer in stack]
    pairs = [scipy.linalg.eigh_tridiagonal(*form[1:3], check_finite=False) for form in reduced]
    eigenvalues = np.array([pair[0] for pair in pairs], dtype=float)
    rank = _rank(eigenvalues, mu)
    vectors = np.array([pair[1][:, -rank:] for pair in pairs])
    for layer, (reflectors, _, _, scalars, _) in zip(vectors, reduced, strict=True):
        layer[1:] = restore("L", "N", reflectors[1:, :-1], scalars, layer[1:], 3 * work)[0]
    return eigenvalues[:, -rank:], vectors


def _rank(eigenvalues: Matrix, mu: float) -> int:
    return int((eigenvalues >= eigenvalues[:, -1:] - _NEGLIGIBLE * mu).sum(axis=1).max())
