"""Rotated cones 2 u v >= |w|^2, in their own coordinates.

Turned through 45 degrees they are second-order cones, but the smaller head would then be lost in
rounding. Multiplying u and dividing v by one number, a *boost*, keeps the cone. So every root
begins with the boost that makes the heads equal, and the balance follows the iterates.
"""

import math
from dataclasses import replace

import numpy as np

from renegar_cli.conic.cones.part import Weighting
from renegar_cli.conic.cones.second_order import SecondOrderCones
from renegar_cli.model import Indices, Matrix, Vector

_HALF_ROOT = math.sqrt(0.5)


class RotatedCones:
    """A `Part` of cones with any lengths. A root is that of the turned cone, and then a boost."""

    def __init__(self, lengths: Indices) -> None:
        self._plain, self._heads = SecondOrderCones(lengths), np.cumsum(lengths) - lengths
        self.dimension, self.degree = self._plain.dimension, self._plain.degree

    def identity(self) -> Vector:
        return self._turned(self._plain.identity()).round()

    def owners(self) -> Indices:
        return self._plain.owners()

    def eigenvalues(self, v: Vector) -> Vector:
        values, tail = self._plain.eigenvalues(self._turned(v)), v.copy()
        tail[self._heads] = tail[self._heads + 1] = 0
        product = v[self._heads] * v[self._heads + 1] - np.add.reduceat(tail**2, self._heads) / 2
        np.divide(product, values[1::2], out=values[::2], where=values[1::2] > -values[::2])
        return values

    def decompose(self, v: Vector, rough: bool) -> tuple[Vector, Vector]:
        return self._plain.decompose(self._turned(v), rough)

    def compose(self, basis: Vector, weights: Vector) -> Vector:
        return self._turned(self._plain.compose(basis, weights))

    def lowest(self, v: Vector) -> tuple[float, Vector]:
        value, projector = self._plain.lowest(self._turned(v))
        return value, self._turned(projector)

    def boost(self, s: Vector, z: Vector | None = None) -> Vector:
        """Return the factors that balance s, and whose inverses balance z as far as may be."""
        first, second = self._heads, self._heads + 1
        ratios = s[second] / s[first]
        ratios = np.sqrt(ratios if z is None else np.sqrt(ratios * z[first] / z[second]))
        factors = np.ones(self.dimension)
        factors[first] = np.where((ratios > 0) & (ratios < np.inf), ratios, 1)
        factors[second] /= factors[first]
        return factors

    def roots(self, v: Vector) -> tuple[Matrix, Matrix]:
        boost = self.boost(v)
        lower, inverse = self._plain.roots(self._turned(v * boost))
        return np.vstack([lower, 1 / boost]), np.vstack([inverse, boost])

    def balanced_roots(self, s: Vector, z: Vector) -> tuple[Matrix, Matrix, Vector, Vector]:
        boost = self.boost(s, z)
        found = self._plain.balanced_roots(self._turned(s * boost), self._turned(z / boost))
        roots = np.vstack([found[0], boost]), np.vstack([found[1], 1 / boost])
        return *roots, self._turned(found[2]), found[3]

    def congruence(self, root: Matrix, v: Vector, transposed: bool) -> Vector:
        turned = self._turned(root[2] * v if transposed else v)
        image = self._turned(self._plain.congruence(root[:2], turned, transposed))
        return image if transposed else root[2] * image

    def product(self, u: Vector, v: Vector) -> Vector:
        return self._turned(self._plain.product(self._turned(u), self._turned(v)))

    def divide(self, centre: Vector, v: Vector) -> Vector:
        return self._turned(self._plain.divide(self._turned(centre), self._turned(v)))

    def relative(self, centre: Vector, v: Vector) -> Vector:
        return self._turned(self._plain.relative(self._turned(centre), self._turned(v)))

    def weighting(self, root: Matrix) -> Weighting:
        return self._boosted(self._plain.weighting(root[:2]), root[2])

    def product_weighting(self, root: Matrix, z: Vector) -> Weighting:
        return self._boosted(self._plain.product_weighting(root[:2], self._turned(z)), root[2])

    def _boosted(self, plain: Weighting, boost: Vector) -> Weighting:
        vectors = boost * np.stack([self._turned(vector) for vector in plain.vectors])
        return replace(plain, diagonal=boost**2 * plain.diagonal, vectors=vectors)

    def _turned(self, v: Vector) -> Vector:
        """The turn is its own inverse."""
        v, one, other = v.copy(), v[self._heads], v[self._heads + 1]
        v[self._heads], v[self._heads + 1] = _HALF_ROOT * (one + other), _HALF_ROOT * (one - other)
        return v
