"""Smooth a large sparse piece from products with a block of vectors alone.

For a fixed random block Z, the factor R = exp(M / (2 mu)) Z has R R' = exp(M / mu) on average.
Unlike a block of eigenvectors, Z need not be as wide as the number of eigenvalues with weight.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from renegar_cli.linalg.krylov import extreme_eigenvalues
from renegar_cli.linalg.threads import is_worth_sharing
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.chebyshev import even_coefficients, even_series
from renegar_cli.methods.spectral.pieces import Piece
from renegar_cli.methods.spectral.survey import Survey
from renegar_cli.methods.spectral.term import Term, precision
from renegar_cli.model import Matrix, Vector

_CHUNK = 16  # columns that one thread multiplies at a time
_WIDEST = 512  # a run that needs more has stalled for another reason
_MIRROR_ROOM = 24.0  # in mu; keeps the mirror image of the exponential off the spectrum
_HEADROOM = 2.0  # in mu; lambda_max lies about this far above the energy
_ERROR_ENERGY = 0.1  # in mu; what the polynomial's error may take off the energy
_ATTEMPTS = 4  # to find an interval that holds the spectrum
_ROUGH_STEPS, _EXACT_STEPS = 1.5, 7.0  # of Lanczos, times the square root of width / mu
_LEAST_STEPS = 30
_STRAY_SHARE = 0.01  # of a Lanczos start is random, for an eigenvector that the sketch misses


class SketchSmoother:
    """Approximate, at a price in proportion to the entries, the block's width and mu^-1/2."""

    def __init__(self, piece: Piece, threads: int) -> None:
        self._piece, self._threads = piece, threads
        self._random = np.random.default_rng(0)
        self._survey = Survey(piece)
        self._chunks: list[Matrix] = []
        self.widen(cost.first_width(piece))

    @property
    def width(self) -> int:
        """The number of vectors in the block."""
        return _CHUNK * len(self._chunks)

    @property
    def can_widen(self) -> bool:
        """Whether the block may be doubled."""
        return self.width < _WIDEST and cost.sketch_fits(self._piece, 2 * self.width)

    def widen(self, width: int) -> None:
        """Add random vectors until the block has at least this many."""
        shape = len(self._piece.rows), _CHUNK
        while self.width < width:
            self._chunks.append(self._random.standard_normal(shape, np.float32))

    def term(self, values: Vector, mu: float, near: Term | None) -> Term:
        """Smooth the piece's constant less `values`; `near` tells where its top will lie."""
        piece, survey = self._piece, self._survey
        floor = survey.floor(values)
        expected, weighty = (survey.high, 1.0) if near is None else _foresee(near, values, mu)
        seconds = 0.0
        for _ in range(_ATTEMPTS):
            ends = floor - _MIRROR_ROOM * mu, max(expected, floor) + _HEADROOM * mu
            factor, energy, price = self._exponential(values, mu, *ends, weighty)
            seconds += price
            if not math.isfinite(energy) or energy < ends[0] + _MIRROR_ROOM * mu / 2:
                survey.distrust()
                floor = survey.floor(values)
                expected = max(expected, survey.high)
            elif energy > ends[1]:  # above its interval, the polynomial falls short
                expected = energy
            else:
                break
        total = _inner(factor, factor)
        factor /= total**0.5
        return Term(
            value=ends[1] + mu * float(np.log(total / self.width)),
            top=energy + _HEADROOM * mu,
            exact=False,
            energy=energy,
            factor=factor,
            entries=piece.entries(factor, factor),
            values=values,
            seconds=seconds,
        )

    def top(self, term: Term, mu: float, exactly: bool) -> float:
        """Estimate lambda_max from below."""
        matrix = self._piece.constant_less(term.values)
        resolution = math.sqrt(max(0, term.energy - self._survey.low) / mu)
        steps = _LEAST_STEPS + int((_EXACT_STEPS if exactly else _ROUGH_STEPS) * resolution)
        start = term.factor.sum(axis=1, dtype=float) + _STRAY_SHARE * self._survey.start
        return max(term.energy, extreme_eigenvalues(matrix, start, steps)[1])

    def _exponential(
        self, values: Vector, mu: float, low: float, high: float, weighty: float
    ) -> tuple[Matrix, float, float]:
        """Return exp((M - high) / (2 mu)) Z for a spectrum in [low, high], its energy and price."""
        piece, width = self._piece, high - low
        # The polynomial's error puts weight on all the rows' eigenvalues, beside the weighty ones.
        tolerance = math.sqrt(_ERROR_ENERGY * mu / width * min(1, weighty / len(piece.rows)))
        coefficients = even_coefficients(width / (4 * mu), tolerance)
        doubled = piece.constant_less(values + (low + high) / 2 * piece.on_diagonal)
        doubled.data = (doubled.data * (4 / width)).astype(precision(mu, width))
        apply = partial(even_series, doubled, coefficients)
        chunks = [chunk.astype(doubled.dtype, copy=False) for chunk in self._chunks]
        price = cost.sketch_seconds(piece, self.width, 2 * len(coefficients))
        if not is_worth_sharing(price):
            factor = apply(np.hstack(chunks))
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                factor = np.hstack(list(pool.map(apply, chunks)))
        mean = np.divide(_inner(factor, doubled @ factor), _inner(factor, factor))
        return factor, high - width / 4 * float(2 - mean), price


def _foresee(near: Term, values: Vector, mu: float) -> tuple[float, float]:
    """Return a lower bound on lambda_max, and about how many eigenvalues have weight."""
    energy = near.energy - float(near.entries @ (values - near.values))
    return energy, float(np.exp(max(0, near.value - near.top) / mu))


def _inner(left: Matrix, right: Matrix) -> float:
    """Return the trace product, summed over the rows in double precision."""
    return float(np.einsum("ij,ij->i", left, right).sum(dtype=float))
