"""Preconditioned L-BFGS steps on the smoothed objective."""

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.linalg.quasi_newton import Curvature
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.metric import Metric
from renegar_cli.methods.spectral.smoothing import Objective, Point
from renegar_cli.methods.spectral.structure import Structure

_MEMORY = 60
_TRIALS, _SHORTENING = 6, 0.3
_REFIT_EVERY = 20  # steps
_BLUR = 0.3  # the preconditioner must also suit rows that have no weight yet
_LONGEST_STEP = 30.0  # in mu, for any entry of the matrix: further on, the weights are all new
_VALUE_NOISE = 0.05  # in mu; a rise in the value that is put down to rounding or to the sketch


class Descent:
    """Keeps the curvature pairs from step to step, and from one mu to the next."""

    def __init__(self, structure: Structure, objective: Objective) -> None:
        self._structure, self._objective = structure, objective
        self._pairs, self.metric, self._steps = Curvature(_MEMORY), Metric(structure), 0

    def stiffen(self, ratio: float) -> None:
        """Prepare for mu times `ratio`."""
        self._pairs.stiffen(1 / ratio)

    def step(self, point: Point) -> tuple[Point, float] | None:
        """Return the next point and the fall in value, or None if no step helps."""
        # The preconditioner follows Y. For separable equations the first one stays good.
        if not self._structure.separable and self._steps % _REFIT_EVERY == 0:
            self.metric.fit(point.factors(), _BLUR)
        self._steps += 1
        pace.spend(cost.step_seconds(self._structure, len(self._pairs)))
        direction = -self._pairs.solve(point.gradient, self.metric)
        slope = float(point.gradient @ direction)
        reach = float(abs(self._structure.adjoint @ direction).max()) / point.mu
        if not (slope < 0 < reach < np.inf):
            return None
        length = min(1.0, _LONGEST_STEP / reach) if self._pairs else 1 / reach
        for _ in range(_TRIALS):
            trial = self._objective.at(point.z + length * direction, point.mu, point)
            rise, turn = (trial.value - point.value) / point.mu, -trial.gradient @ direction / slope
            # The value is too rough to judge short steps, and the slope too flat for long ones.
            # On a parabola the value has fallen if the turn, a ratio of slopes, is below 1.
            if rise < -_VALUE_NOISE or (rise < _VALUE_NOISE and turn < 0.9):
                self._pairs.remember(trial.z - point.z, trial.gradient - point.gradient)
                return trial, -length * slope * (1 - min(turn, 0)) / 2
            length *= _SHORTENING
        return None
