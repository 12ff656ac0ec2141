"""Smooth a large sparse piece from products with a block of vectors alone.

For a fixed random block Z, the factor R = exp(M / (2 mu)) Z has R R' = exp(M / mu) on average.
Unlike a block of eigenvectors, Z need not be as wide as the number of eigenvalues with weight.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Matrix, Sparse, Vector
from renegar_cli.spectral import cost
from renegar_cli.spectral.chebyshev import even_coefficients, even_series
from renegar_cli.spectral.krylov import extreme_eigenvalues
from renegar_cli.spectral.pieces import Piece
from renegar_cli.spectral.share import Share, precision

_CHUNK = 16  # columns that one thread multiplies at a time
_LANCZOS_STEPS = 30  # enough to find the ends of a spectrum to a few percent of its width
_FLOOR_MARGIN = 0.03  # of the width; for the error of that estimate
_FLOOR_EXPONENTS = 24.0  # in mu; keeps the mirror image of the exponential off the spectrum
_FLOOR_DRIFT = 0.1  # of the width; a floor that may have moved further is estimated afresh
_HEADROOM = 2.0  # in mu; lambda_max lies about this far above the energy
_OVERSHOOT = 3.0  # in mu; further above its interval, the polynomial is no longer an exponential
_ATTEMPTS = 4
_ERROR_ENERGY = 0.03  # in mu; what the polynomial's error may take off the energy
_WIDEST = 512  # a run that needs more has stalled for another reason
_ROUGH_STEPS, _EXACT_STEPS = 1.5, 7.0  # of Lanczos, times the square root of width / mu


class SketchSmoother:
    """Approximate, at a price in proportion to the entries, the block's width and mu^-1/2."""

    def __init__(self, piece: Piece, threads: int) -> None:
        self._piece, self._threads = piece, threads
        self._random = np.random.default_rng(0)
        self._start = self._random.standard_normal(len(piece.rows))
        self._chunks: list[Matrix] = []
        self._surveyed: Vector | None = None
        self._floor = self._ceiling = 0.0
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
        """Add random vectors until the block has this many."""
        while self.width < width:
            self._chunks.append(
                self._random.standard_normal((len(self._start), _CHUNK), np.float32)
            )

    def share(self, values: Vector, mu: float, near: Share | None) -> Share:
        """Smooth the piece's constant less `values`; `near` tells where its top will lie."""
        piece = self._piece
        matrix = piece.constant - piece.matrix(values)
        floor = self._spectrum_floor(matrix, values) - _FLOOR_EXPONENTS * mu
        if near is None:
            energy, weighted = self._ceiling, 1.0
        else:
            energy = near.energy - float(near.entries @ (values - near.values))
            weighted = np.exp(np.clip((near.value - near.top) / mu, 0, np.log(len(piece.rows))))
        seconds = 0.0
        for _ in range(_ATTEMPTS):
            ceiling = max(energy, floor) + _HEADROOM * mu
            width = ceiling - floor
            tolerance = (_ERROR_ENERGY * mu / width * weighted / len(piece.rows)) ** 0.5
            coefficients = even_coefficients(width / (4 * mu), tolerance)
            price = cost.sketch_seconds(piece, self.width, 2 * len(coefficients))
            centred = matrix - sp.diags_array(np.full(len(piece.rows), (ceiling + floor) / 2))
            doubled = (centred * (4 / width)).astype(precision(mu, width))
            factor = self._series(doubled, coefficients, price)
            total = _inner(factor, factor)
            energy = ceiling - width / 4 * (2 - _inner(factor, doubled @ factor) / total)
            seconds += price
            if not energy > ceiling + _OVERSHOOT * mu:
                break
        factor /= total**0.5
        return Share(
            value=ceiling + mu * np.log(total / self.width),
            top=energy + _HEADROOM * mu,
            exact=False,
            energy=energy,
            factor=factor,
            entries=piece.entries(factor, factor),
            values=values,
            seconds=seconds,
        )

    def top(self, share: Share, mu: float, exactly: bool) -> float:
        """Estimate lambda_max from below."""
        matrix = self._piece.constant - self._piece.matrix(share.values)
        steps = _LANCZOS_STEPS + int(
            (_EXACT_STEPS if exactly else _ROUGH_STEPS)
            * (max(0, share.energy - self._floor) / mu) ** 0.5
        )
        start = share.factor.sum(axis=1, dtype=float) + 1e-2 * self._start / len(self._start) ** 0.5
        return max(share.energy, extreme_eigenvalues(matrix, start, steps)[1])

    def _spectrum_floor(self, matrix: Sparse, values: Vector) -> float:
        """Return a number just below lambda_min."""
        drift = np.inf
        if self._surveyed is not None:
            piece, change = self._piece, values - self._surveyed
            drift = np.bincount(piece.row, np.where(piece.row == piece.column, change, abs(change)))
            drift = drift.max()
        if abs(drift) > _FLOOR_DRIFT * (self._ceiling - self._floor):
            self._floor, self._ceiling = extreme_eigenvalues(matrix, self._start, _LANCZOS_STEPS)
            self._surveyed, drift = values, 0.0
        return self._floor - drift - _FLOOR_MARGIN * (self._ceiling - self._floor)

    def _series(self, doubled: Sparse, coefficients: Vector, price: float) -> Matrix:
        apply = partial(even_series, doubled, coefficients)
        chunks = [chunk.astype(doubled.dtype, copy=False) for chunk in self._chunks]
        if price < cost.LEAST_THREADED_SECONDS:
            return apply(np.hstack(chunks))
        with ThreadPoolExecutor(self._threads) as pool:
            return np.hstack(list(pool.map(apply, chunks)))


def _inner(left: Matrix, right: Matrix) -> float:
    """Return the trace product, summed over the rows in double precision."""
    return float(np.einsum("ij,ij->i", left, right).sum(dtype=float))
