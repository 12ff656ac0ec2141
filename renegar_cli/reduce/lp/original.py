"""The first step of every LP: minimise. Its way back also clears away rounding."""

from dataclasses import dataclass, replace

import numpy as np

from renegar_cli.model import LinearProgram, Vector
from renegar_cli.reduce.trail import Step

_NOISE = 1e-13  # entries of a certificate below this share of its largest are rounding


@dataclass(frozen=True, eq=False)
class Minimise(Step):
    """Holds the user's LP."""

    lp: LinearProgram

    @property
    def reduced(self) -> LinearProgram:
        """The same LP as a minimisation."""
        lp = self.lp
        return replace(lp, cost=lp.sense * lp.cost, constant=lp.sense * lp.constant, maximize=False)

    def primal(self, x: Vector, ray: bool) -> Vector:
        lower, upper = self.lp.lower, self.lp.upper
        if not ray:
            return np.clip(x, lower, upper)
        return _cleaned(np.where(np.isinf(np.where(x > 0, upper, lower)), x, 0))

    def dual(self, y: Vector, ray: bool) -> Vector:
        lp = self.lp
        y = np.where(np.isfinite(np.where(y > 0, lp.row_lower, lp.row_upper)), y, 0)
        return _cleaned(y) if ray else lp.sense * y


def _cleaned(certificate: Vector) -> Vector:
    unit = certificate / (abs(certificate).max(initial=0) or 1.0)
    return np.where(abs(unit) > _NOISE, unit, 0)
