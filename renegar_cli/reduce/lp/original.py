"""The first step of every LP: minimise. Its way back also clears away rounding."""

from dataclasses import dataclass, replace

import numpy as np

from renegar_cli.model import LinearProgram, Vector
from renegar_cli.reduce.lp.certificates import polished_farkas, polished_ray
from renegar_cli.reduce.trail import Step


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
        lp = self.lp
        return polished_ray(lp, x) if ray else np.clip(x, lp.lower, lp.upper)

    def dual(self, y: Vector, ray: bool) -> Vector:
        lp = self.lp
        if ray:
            return polished_farkas(lp, y)
        return lp.sense * np.where(np.isfinite(np.where(y > 0, lp.row_lower, lp.row_upper)), y, 0)
