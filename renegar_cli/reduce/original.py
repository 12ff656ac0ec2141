"""The first step of every problem: minimise. Its way back also clears away rounding.

The check measures each sum against its own terms. So a number that ought to be 0, and is only
nearly so, fails it however small it is, and must be made 0.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from renegar_cli.model import BlockMatrix, ConicProgram, Multipliers, Sparse, Vector
from renegar_cli.model.arrays import sums
from renegar_cli.model.blocks import coordinates
from renegar_cli.model.compressed import magnitudes, pulled, scaled, stacked, transposed
from renegar_cli.reduce.limits import slope
from renegar_cli.reduce.linear.certificates import polished_farkas, polished_ray
from renegar_cli.reduce.linear.nudging import nudged
from renegar_cli.reduce.trail import Step

_MISSED = 2e-10  # of its terms; a sum that is further from its limits would fail the check
_FAILED = 2e-9  # the same, where the terms are only estimated
_TINY = 1e-9  # of the largest number; only a smaller one may be rounding
_NOISE = 1e-14  # the same for a certificate with cones, which is not repaired sum by sum
_MOST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Minimise(Step):
    """Holds the user's problem."""

    program: ConicProgram

    @cached_property
    def reduced(self) -> ConicProgram:
        """The same problem as a minimisation."""
        given = self.program
        if not given.maximize:
            return given
        cost, constant = given.sense * given.cost, given.sense * given.constant
        quadratic = None if given.quadratic is None else given.sense * given.quadratic
        return replace(given, cost=cost, constant=constant, quadratic=quadratic, maximize=False)

    def primal(self, x: Vector, ray: bool) -> Vector:
        given = self.program
        if ray:
            return (
                self._tidy_ray(x)
                if len(given.cones) or given.quadratic is not None
                else polished_ray(given, x)
            )
        x = np.clip(x, given.lower, given.upper)
        nearest = np.clip(0, given.lower, given.upper)
        x = _cleared(x, nearest, given.matrix, given.magnitudes, given.row_lower, given.row_upper)
        return nudged(given, x)

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        given = self.program
        if ray and not len(given.cones):
            return y._replace(rows=polished_farkas(given, y.rows))
        leaning = np.where(y.rows > 0, given.row_lower, given.row_upper)
        y = y._replace(rows=np.where(np.isfinite(leaning), y.rows, 0))
        if ray:
            return y if y.cones.factors else _tidy_farkas(y)
        if len(given.cones) and not y.cones.factors:
            y = y._replace(cones=self._without_idle_cones(y))
        if len(y.rows):
            cost, m = given.sense * given.cost - given.cones.traces(y.cones), len(y.rows)
            lower = np.where(np.isfinite(given.lower) | self._in_cones, -np.inf, cost)
            upper = np.where(np.isfinite(given.upper) | self._in_cones, np.inf, cost)
            v = y.rows
            if given.quadratic is not None:  # where a residual is 0, so is its tangent
                v = np.append(v, 0 * cost if y.tangent is None else y.tangent)
            v = _cleared(v, 0 * v, *self._transposed, lower, upper)
            y = y._replace(rows=v[:m], tangent=v[m:] if len(v) > m else y.tangent)
        return y._replace(rows=given.sense * y.rows)

    def forward_dual(self, y: Multipliers) -> Multipliers:
        return Multipliers(self.program.sense * y.rows, y.cones, y.tangent)

    def _without_idle_cones(self, y: Multipliers) -> BlockMatrix:
        """Clear the tiny blocks of Z that keep a reduced cost from its sign. Such Z must be 0."""
        given, z, cells = self.program, y.cones, self.program.cones.cells
        sizes = np.maximum.reduceat(abs(z.values), z.offsets[:-1])
        tiny = (sizes > 0) & (sizes <= _TINY * max(1.0, sizes.max()))
        if not tiny.any():
            return z
        magnitudes = abs(cells.operator)
        reduced = given.sense * slope(given, y) - y.rows @ given.matrix - given.cones.traces(z)
        terms = abs(given.cost) + abs(y.rows) @ given.magnitudes + sizes[cells.block] @ magnitudes
        missed = np.isinf(np.where(reduced > 0, given.lower, given.upper))
        missed &= abs(reduced) > _FAILED * terms
        idle = tiny & (sums(cells.block, magnitudes @ missed, len(sizes)) > 0)
        return BlockMatrix(z.sizes, z.values * np.repeat(~idle, np.diff(z.offsets)))

    def _tidy_ray(self, x: Vector) -> Vector:
        given = self.program
        x = np.clip(x, *(np.where(np.isfinite(b), 0, b) for b in (given.lower, given.upper)))
        sizes = abs(given.cones.cells.operator).sum(axis=0) + given.magnitudes.sum(axis=0)
        x = x / (abs(x).max(initial=0) or 1.0)
        parts = abs(x) * (sizes + abs(given.cost))
        return np.where(parts > _NOISE * parts.max(initial=0), x, 0)

    @cached_property
    def _transposed(self) -> tuple[Sparse, Sparse]:
        given, parts = self.program, [self.program.matrix]
        if given.quadratic is not None:
            parts.append(scaled(given.quadratic, np.full(len(given.cost), -given.sense)))
        return (matrix := transposed(stacked(parts))), magnitudes(matrix)

    @cached_property
    def _in_cones(self) -> Vector:
        used = self.program.cones.cells.operator.indices
        return np.bincount(used, minlength=len(self.program.cost)) > 0


def _cleared(
    v: Vector, nearest: Vector, matrix: Sparse, sizes: Sparse, lower: Vector, upper: Vector
) -> Vector:
    """Give the tiny numbers in each sum that misses its limits their values in `nearest`."""
    for _ in range(_MOST_ROUNDS):
        found = matrix @ v
        missed = np.maximum(lower - found, found - upper) > _MISSED * (sizes @ abs(v))
        if not missed.any():
            break
        noise = (
            (pulled(missed, sizes) > 0) & (abs(v) <= _TINY * abs(v).max(initial=1)) & (v != nearest)
        )
        if not noise.any():
            break
        v = np.where(noise, nearest, v)
    return v


def _tidy_farkas(y: Multipliers) -> Multipliers:
    """Scale to a largest entry of 1, and clear the rows of Z whose diagonal is rounding."""
    z = y.cones
    largest = max(abs(y.rows).max(initial=0), abs(z.values).max(initial=0)) or 1.0
    rows, values = y.rows / largest, z.values / largest
    row, column = coordinates(z.sizes)
    real = abs(values[row == column]) > _NOISE
    cones = BlockMatrix(z.sizes, values * (real[row] & real[column]))
    return Multipliers(np.where(abs(rows) > _NOISE, rows, 0), cones)
