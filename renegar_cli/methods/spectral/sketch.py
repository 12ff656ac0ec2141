"""Smooth a large sparse piece from products with a block of vectors alone.

For a fixed random block Z, the factor R = exp(M / (2 mu)) Z has R R' = exp(M / mu) on average.
Unlike a block of eigenvectors, Z need not be as wide as the number of eigenvalues with weight.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from renegar_cli.linalg import pace, threads
from renegar_cli.linalg.krylov import extreme_eigenvalues
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.chebyshev import even_coefficients, even_series
from renegar_cli.methods.spectral.pieces import Piece
from renegar_cli.methods.spectral.term import Term, precision
from renegar_cli.model import Matrix, Vector

_CHUNK = 16  # columns that one thread multiplies at a time
_MIRROR_ROOM = 24.0  # in mu; keeps the mirror image of the exponential off the spectrum
_HEADROOM = 2.0  # in mu; lambda_max lies about this far above the energy
_ERROR_ENERGY = 0.1  # in mu; what the polynomial's error may take off the energy
_SURVEY, _BLUR = 30, 0.03  # Lanczos steps for the ends, and their error as a share of the width
_RESOLVING = 7.0  # Lanczos steps for the top, times the square root of depth / mu


class SketchSmoother:
    """Approximate, at a price in proportion to the entries, the block's width and mu^-1/2."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self._random = piece, np.random.default_rng(0)
        self._start = np.random.default_rng(1).standard_normal(len(piece.rows))
        self._ends, self._surveyed = (0.0, 0.0), np.full(len(piece.row), np.nan)
        self._chunks: list[Matrix] = []
        self.widen(cost.first_width(piece))

    @property
    def width(self) -> int:
        """The number of vectors in the block."""
        return _CHUNK * len(self._chunks)

    def widen(self, width: int) -> None:
        """Add random vectors until the block has at least this many."""
        shape = len(self.piece.rows), _CHUNK
        while self.width < width:
            self._chunks.append(self._random.standard_normal(shape, np.float32))

    def term(self, values: Vector, mu: float, near: Term | None) -> Term:
        """Smooth the piece's constant less `values`; `near` tells where its top will lie."""
        piece, seconds, floor = self.piece, 0.0, self._floor(values, 1)
        expected = self._ends[1]
        if near is not None:  # by convexity, lambda_max is at least this
            expected = near.energy - float(near.entries @ (values - near.values))
        for care in (2, 4, 8, 16):
            ends = floor - _MIRROR_ROOM * mu, max(expected, floor) + _HEADROOM * mu
            factor, energy, price = self._exponential(values, mu, *ends)
            seconds += price
            if not ends[0] + _MIRROR_ROOM * mu / 2 <= energy < math.inf:
                floor = self._floor(values, care)
                expected = max(expected, self._ends[1])
            elif energy > ends[1]:  # above its interval, the polynomial falls short
                expected = energy
            else:
                break
        total = _inner(factor, factor)
        factor /= total**0.5
        return Term(
            value=ends[1] + mu * float(np.log(total / self.width)),
            top=energy + _HEADROOM * mu,
            depth=max(0, energy - floor),
            energy=energy,
            factor=factor,
            entries=piece.entries(factor, factor),
            values=values,
            seconds=seconds,
        )

    def _floor(self, values: Vector, care: int) -> float:
        """Return a number just below lambda_min, under which a polynomial would explode.

        Gershgorin's theorem bounds its fall since the last survey, until that grows too coarse.
        """
        piece, change, (low, high) = self.piece, values - self._surveyed, self._ends
        fall = np.bincount(piece.row, np.where(piece.on_diagonal, change, abs(change))).max()
        if care > 1 or not abs(fall) <= 3 * _BLUR * (high - low):
            pace.spend(care * _SURVEY * cost.lanczos_seconds(piece.terms))
            low, high = extreme_eigenvalues(
                piece.constant_less(values), self._start, care * _SURVEY
            )
            self._ends, self._surveyed, fall = (low, high), values, 0.0
        return float(low - fall - care * _BLUR * (high - low))

    def _exponential(
        self, values: Vector, mu: float, low: float, high: float
    ) -> tuple[Matrix, float, float]:
        """Return exp((M - high) / (2 mu)) Z for a spectrum in [low, high], its energy and price."""
        piece, width = self.piece, high - low
        # The polynomial's error puts weight on all the rows' eigenvalues.
        tolerance = math.sqrt(_ERROR_ENERGY * mu / width / len(piece.rows))
        coefficients = even_coefficients(width / (4 * mu), tolerance)
        doubled = piece.constant_less(values + (low + high) / 2 * piece.on_diagonal)
        doubled.data = (doubled.data * (4 / width)).astype(precision(mu, width))
        apply = partial(even_series, doubled, coefficients)
        chunks = [chunk.astype(doubled.dtype, copy=False) for chunk in self._chunks]
        price = cost.sketch_seconds(piece, self.width, 2 * len(coefficients))
        if not threads.is_worth_sharing(price):
            factor = apply(np.hstack(chunks))
        else:
            with ThreadPoolExecutor(threads.allowed()) as pool:
                factor = np.hstack(list(pool.map(apply, chunks)))
        mean = np.divide(_inner(factor, doubled @ factor), _inner(factor, factor))
        return factor, high - width / 4 * float(2 - mean), price


def sharpened_top(piece: Piece, term: Term, mu: float) -> float:
    """Estimate lambda_max from below, where the term only guesses at it."""
    if term.depth is None:
        return term.top
    steps = _SURVEY + int(_RESOLVING * math.sqrt(term.depth / mu))
    pace.spend(steps * cost.lanczos_seconds(piece.terms))
    start = term.factor.sum(axis=1, dtype=float)
    return max(term.energy, extreme_eigenvalues(piece.constant_less(term.values), start, steps)[1])


def _inner(left: Matrix, right: Matrix) -> float:
    """Return the trace product, summed over the rows in double precision."""
    return float(np.einsum("ij,ij->i", left, right).sum(dtype=float))
