"""Heavy-ball ascent on a thin factor R of Y, for separable equations (Burer and Monteiro 2003).

Each equation keeps its rows of R on a sphere, so every R gives a bound. The multipliers of the
spheres give z.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg.krylov import extreme_eigenvalues
from renegar_cli.methods.spectral.chebyshev import even_series
from renegar_cli.methods.spectral.initial import Initial
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Vector

_STEP = 1.8  # over the largest curvature; at 2 the stiffest modes would grow
_FRICTION = 5.0  # the momentum after k steps is at most k / (k + this)
_DAMPING = 0.5  # the friction, over the frequency at which R swings
_DAMP_EVERY = 8  # steps
_SEED = 0.3  # the size of a new column beside an old one
_AMPLIFICATION = 3.5  # a new column gains exp(2 this) along the top eigenvector
_SPARE = 0.1  # R has a column to spare if a singular value is below this share of their mean
_ROOM = 0.1  # of the width, is left below the spectrum, whose end is only estimated


@dataclass(frozen=True, eq=False)
class Reading:
    """What a factor tells, in the scaled problem.

    Attributes:
        level: cost'z, which is also the bound <C, R R'>.
        top: lambda_max(C - A*(z)), estimated from below: the gap that the projection leaves.
        residual: |(C - A*(z)) R|. Where it is far below `top`, R is too thin to get further.
    """

    z: Vector
    level: float
    top: float
    residual: float


class Spheres:
    """The factor and its motion. The matrix is C - A*(z) at the first z, in units of its width."""

    _factor: Matrix
    _previous: Matrix
    _age: int
    _damping: float

    def __init__(self, structure: Structure, first: Initial, width: int) -> None:
        self._structure, self._first = structure, first
        self._owners, self._masses = structure.adjoint.indices, structure.masses
        self._shared = np.diff(structure.operator.indptr).max() > 1
        values = structure.adjoint @ first.z
        parts = [piece.constant_less(values[piece.span]) for piece in structure.pieces]
        whole = parts[0] if len(parts) == 1 else sp.block_diag(parts, format="csr")
        self._matrix = sp.csr_array(whole / first.width)
        self._matrix.eliminate_zeros()
        self._working = self._matrix.astype(np.float32)
        self._shares = self._masses / self._pooled(np.ones(len(self._masses)))
        self._stiffness = max(-first.low / first.width, 1 / len(self._masses))
        self._random = np.random.default_rng(0)
        self._rest_at(self._columns(width))

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self._factor.shape[1])

    @property
    def is_full(self) -> bool:
        """Whether R uses all its columns. If not, more of them cannot help."""
        squares = np.linalg.eigvalsh(self._factor.T @ self._factor)
        return bool(squares[0] > _SPARE**2 * squares.mean())

    def step(self) -> float:
        """Take a step, and return the bound from before it."""
        self._age += 1
        factor = self._factor
        momentum = 1 - max(_FRICTION / (self._age + _FRICTION), self._damping)
        moved = self._working @ factor
        pulls = self._multipliers(moved, factor)
        lengths = _STEP * (1 + momentum) / (self._stiffness + np.maximum(pulls, 0))
        moved *= lengths.astype(factor.dtype)[:, None]
        if self._age % _DAMP_EVERY == 0:
            self._damp(moved - (lengths * pulls).astype(factor.dtype)[:, None] * factor)
        spent = self._previous  # fresh memory would cost as much as the arithmetic
        moved -= np.multiply(spent, momentum, out=spent)
        kept = (1 + momentum - lengths * pulls).astype(factor.dtype)
        moved += np.multiply(kept[:, None], factor, out=spent)
        self._factor, self._previous = self._normalised(moved), factor
        return self._level(pulls)

    def widen(self, width: int, top: float) -> None:
        """Add columns along the eigenvectors that R lacks, whose eigenvalues reach up to `top`.

        A Chebyshev polynomial that is bounded on the rest of the spectrum draws them out.
        """
        pulls = self._multipliers(self._working @ self._factor, self._factor)
        depth = self._stiffness + max(pulls.max(), 0) + _ROOM
        doubled = (self._working + sp.diags_array(depth / 2 - pulls)) * (4 / depth)
        degree = min(_AMPLIFICATION * math.sqrt(depth * self._first.width / top), self._age)
        last = np.append(np.zeros(int(degree / 2)), 1)
        added = self._columns(width - self.width)
        added = even_series(sp.csr_array(doubled, dtype=added.dtype), last, added)
        added = np.linalg.qr(added)[0] * (_SEED / math.sqrt(self.width))
        self._rest_at(np.hstack([self._factor, added]))

    def refine(self) -> None:
        """Go on in double precision."""
        if self._working is not self._matrix:
            self._working = self._matrix
            self._factor, self._previous = map(self._in_double, (self._factor, self._previous))

    def factors(self) -> list[Matrix]:
        """Return R piece by piece, on its spheres to double precision."""
        return self._structure.by_piece(self._in_double(self._factor))

    def read(self, lanczos_steps: int) -> Reading:
        """Take z from the multipliers, and measure it."""
        first, factor = self._first, self._factor
        image = self._working @ factor
        pulls = self._multipliers(image, factor)
        z = first.z.copy()
        z[self._owners] += first.width * pulls / self._structure.adjoint.data
        if not np.isfinite(z).all():
            return Reading(first.z, math.nan, math.nan, math.nan)
        image -= pulls.astype(factor.dtype)[:, None] * factor
        residual = math.sqrt(_row_products(image, image).sum(dtype=float))
        # Half of the start is random, for an eigenvector that R misses.
        own = factor @ self._random.standard_normal(self.width, np.float32)
        stray = self._random.standard_normal(len(own)) / math.sqrt(len(own))
        mixed = own / np.linalg.norm(own) + stray
        matrix = sp.csr_array(self._matrix - sp.diags_array(pulls))
        top = max(0.0, extreme_eigenvalues(matrix, mixed, lanczos_steps)[1])
        return Reading(z, self._level(pulls), first.width * top, first.width * residual)

    def _rest_at(self, factor: Matrix) -> None:
        self._factor = self._normalised(factor)
        self._previous, self._age, self._damping = self._factor.copy(), 0, 0.0

    def _damp(self, acceleration: Matrix) -> None:
        """Match the friction to the swings, which makes a well-posed problem converge linearly."""
        speed = float(np.linalg.norm(self._factor - self._previous))
        frequency = float(np.linalg.norm(acceleration)) / speed if speed else math.inf
        self._damping = min(_DAMPING * frequency, 1.0)

    def _level(self, pulls: Vector) -> float:
        return self._first.linear + self._first.width * float(pulls @ self._shares)

    def _multipliers(self, image: Matrix, factor: Matrix) -> Vector:
        return self._pooled(_row_products(image, factor)) / self._masses

    def _normalised(self, factor: Matrix) -> Matrix:
        """Scale the rows onto their spheres, in place."""
        scale = np.sqrt(self._masses / self._pooled(_row_products(factor, factor)))
        factor *= scale.astype(factor.dtype)[:, None]
        return factor

    def _in_double(self, factor: Matrix) -> Matrix:
        return self._normalised(factor.astype(float))

    def _pooled(self, values: Vector) -> Vector:
        """Return, for each row, the sum over the rows of its equation."""
        return np.bincount(self._owners, values)[self._owners] if self._shared else values

    def _columns(self, count: int) -> Matrix:
        columns = self._random.standard_normal((len(self._masses), count), np.float32)
        return columns * np.sqrt(self._shares).astype(self._working.dtype)[:, None]


def _row_products(left: Matrix, right: Matrix) -> Vector:
    return np.einsum("ij,ij->i", left, right)
