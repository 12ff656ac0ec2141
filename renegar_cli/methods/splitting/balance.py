"""The weights that balance s against z, and the margins that stand in for an interior point."""

import numpy as np

from renegar_cli.conic import Program
from renegar_cli.conic.cones import RotatedCones
from renegar_cli.conic.equilibration import equilibrating
from renegar_cli.methods.splitting.iteration import DouglasRachford
from renegar_cli.model import Vector
from renegar_cli.model.arrays import sums

_ALONE = 50  # entries, from which a cone is a group of its own; smaller ones go by their kind
_FLOOR = 1e-3  # of the mean, for the squared move of a group that stands still
_LEAST = 0.125  # the change in a weight's logarithm that is worth a factorisation
_WIDEST = 0.1  # of the mean eigenvalue, for a margin
_ROUGH = 1e-6  # of it, for the margins that eigenvalues in single precision can keep


class Balance:
    """Weighs each group of cones so that its s and its z move equally far.

    The weights of a group are those that equilibrate the data, times one factor.
    """

    def __init__(self, program: Program) -> None:
        self._cone = cone = program.cone
        owners = cone.owners
        kinds = np.repeat(np.arange(len(cone.parts)), [part.dimension for part in cone.parts])
        labels = np.where(np.bincount(owners)[owners] >= _ALONE, -1 - owners, kinds)
        self._groups = np.unique(labels, return_inverse=True)[1]
        self._s = self._z = np.zeros(cone.dimension)
        self.weights: Vector = equilibrating(program)[owners]

    def update(self, splitting: DouglasRachford, s_cost: float, z_cost: float) -> None:
        """Restart the steps with margins that cost the two sides this much of their values."""
        s, z, cone = splitting.s, splitting.z, self._cone
        if splitting.since_weighing >= splitting.affine.factor_seconds:  # which new weights cost
            self._reweigh((s - self._s) * self.weights, (z - self._z) / self.weights)
            self._boost(s * self.weights, z / self.weights)
            self._s, self._z = s, z
        s, z = s * self.weights, z / self.weights
        s_trace, z_trace = (max(float(cone.identity @ each), 1e-300) for each in (s, z))
        s_margin = min(s_cost / z_trace, _WIDEST * s_trace / cone.degree)
        z_margin = min(z_cost / s_trace, _WIDEST * z_trace / cone.degree)
        splitting.restart(self.weights, s_margin, z_margin)
        splitting.rough = min(s_margin, z_margin) ** 2 > _ROUGH**2 * (s @ s + z @ z) / cone.degree

    def _boost(self, s: Vector, z: Vector) -> None:
        """Keep the two heads of each rotated cone about equal."""
        for part, span in zip(self._cone.parts, self._cone.spans, strict=True):
            if isinstance(part, RotatedCones) and (boost := part.boost(s[span], z[span])).max() > 2:
                self.weights = self.weights.copy()
                self.weights[span] *= np.sqrt(boost.clip(1e-2, 1e2))

    def _reweigh(self, s_move: Vector, z_move: Vector) -> None:
        count = int(self._groups.max()) + 1
        of_s, of_z = (sums(self._groups, move**2, count) + 1e-150 for move in (s_move, z_move))
        floor = _FLOOR * np.sqrt(of_s.sum() * of_z.sum()) / count
        change = np.log((of_z + floor) / (of_s + floor)) / 8  # half of what would balance them
        if abs(change).max() > _LEAST:
            self.weights = self.weights * np.exp(change)[self._groups]
