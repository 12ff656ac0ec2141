"""The Douglas-Rachford step, on cones that are drawn in by a margin on either side."""

import numpy as np

from renegar_cli.conic import Program
from renegar_cli.linalg import pace, prices
from renegar_cli.methods.splitting.affine import Affine
from renegar_cli.methods.splitting.anderson import Anderson
from renegar_cli.methods.splitting.clipping import Clipper
from renegar_cli.model import Vector

_PASSES = 18  # over a vector, in one step


class DouglasRachford:
    """In the units of the weights, the state is w = s - z for a pair inside the cone.

    Attributes:
        weights: s is multiplied by them and z divided, one for each entry and equal within a cone.
        s, z: the last pair inside the cone, in the program's units.
        since_weighing: the price of the steps with these weights.
        rough: whether single precision will do for eigenvalues.
    """

    def __init__(self, program: Program, weights: Vector) -> None:
        cone = self._cone = program.cone
        self.affine, self._clipper = Affine(program), Clipper(cone)
        self._anderson = Anderson(cone.dimension)
        self._w = self._s = self._z = self._target = np.zeros(cone.dimension)
        self._diagonal = np.flatnonzero(cone.identity)
        self.weights, self.rough, self.since_weighing = weights, True, np.inf
        self.affine.weigh(weights)
        self.restart(weights, 0.0, 0.0)

    @property
    def s(self) -> Vector:
        return self._s / self.weights

    @property
    def z(self) -> Vector:
        return self._z * self.weights

    def restart(self, weights: Vector, s_margin: float, z_margin: float) -> None:
        """Go on from the same pair with other weights, and margins in those units."""
        if weights is not self.weights:
            self._w = self.s * weights - self.z / weights
            self.weights, self.since_weighing = weights, 0.0
            self.affine.weigh(weights)
        unit = self._cone.identity[self._diagonal]
        self._margins = s_margin * unit, z_margin * unit
        self._anderson.forget()

    def step(self) -> None:
        """Split w, go onto the equations from its reflection, and move by the difference."""
        (s_margin, z_margin), diagonal = self._margins, self._diagonal
        s = self._w.copy()
        s[diagonal] -= s_margin - z_margin
        z = self._clipper.negative_part(s, self.rough)
        s += z
        s[diagonal] += s_margin
        z[diagonal] += z_margin
        self._s, self._z, self._target = s, z, s + z
        residual = self.affine.step(self._target)
        residual -= s
        self._w = self._anderson.next(self._w, residual)
        pace.spend(passes := _PASSES * (1e-9 * len(self._w) + prices.CALL))
        self.since_weighing += passes + self._clipper.seconds + self.affine.seconds

    def points(self) -> tuple[Vector, Vector]:
        """Return the points of the two sides that the last step led to. They meet the equations."""
        slack = self.affine.step(self._target, accurately=True)
        return self.affine.x, np.concatenate([self.affine.y, (self._target - slack) * self.weights])
