"""Preconditioned L-BFGS steps on the smoothed objective."""

from collections import deque
from collections.abc import Callable

import numpy as np

from renegar_cli.model import Vector
from renegar_cli.spectral import cost
from renegar_cli.spectral.metric import diagonal_metric, fitted_metric, prior_sizes
from renegar_cli.spectral.smoothing import Objective, Point
from renegar_cli.spectral.structure import Structure

_TRIALS = 6
_REFIT_EVERY = 20  # steps
_BLUR = 0.3  # the preconditioner must also suit rows that have no weight yet
_LONGEST_STEP = 30.0  # in mu, for any entry of the matrix: further on, the weights are all new
_VALUE_NOISE = 0.05  # in mu; a rise in the value that is put down to rounding or to the sketch
_OVERSHOOT = 0.9  # for a quadratic, the value falls while the slope stays below 1 of the first


class Descent:
    """Keeps the curvature pairs from step to step, and from one mu to the next.

    Attributes:
        seconds: the cost model's price of the work so far, without the evaluations.
    """

    def __init__(self, structure: Structure, objective: Objective) -> None:
        self._structure, self._objective = structure, objective
        memory = 10 if structure.separable else 60
        self._pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=memory)
        self._metric = diagonal_metric(structure, prior_sizes(structure))
        self._steps = 0
        self.seconds = 0.0

    def stiffen(self, ratio: float) -> None:
        """Prepare for mu times `ratio`: some curvatures grow like 1 / mu, the rest stay."""
        shrink = ratio**0.5
        for number, (step, change, product) in enumerate(list(self._pairs)):
            self._pairs[number] = (shrink * step, change, shrink * product)

    def step(self, point: Point, poll: Callable[[], None]) -> tuple[Point, float] | None:
        """Return the next point and the fall in value, or None if no step helps."""
        self._refit(point)
        direction = self._direction(point)
        slope = float(point.gradient @ direction)
        reach = float(abs(self._structure.adjoint @ direction).max()) / point.mu
        if not (slope < 0 < reach < np.inf):
            return None
        length = min(1.0, _LONGEST_STEP / reach) if self._pairs else 1 / reach
        for _ in range(_TRIALS):
            trial = self._objective.at(point.z + length * direction, point.mu, point)
            rise, last_slope = trial.value - point.value, float(trial.gradient @ direction)
            # The value is too rough to judge short steps, and the slope too flat for long ones.
            if rise < min(0.1 * length * slope, -_VALUE_NOISE * point.mu) or (
                rise < _VALUE_NOISE * point.mu and last_slope < -_OVERSHOOT * slope
            ):
                self._remember(trial.z - point.z, trial.gradient - point.gradient)
                return trial, length * (-slope - min(last_slope, 0)) / 2
            secant = slope / (slope - last_slope) if last_slope > 0 else 0.5
            parabola = (
                -slope * length / (2 * (rise - slope * length))
                if rise > _VALUE_NOISE * point.mu
                else 1
            )
            length *= max(0.1, min(secant, parabola, 0.5))
            poll()
        self._pairs.clear()
        return None

    def _refit(self, point: Point) -> None:
        """Let the preconditioner follow Y. Where Y's diagonal is fixed, the first one stays good."""
        if not self._structure.separable and self._steps % _REFIT_EVERY == 0:
            self._metric = fitted_metric(self._structure, point.factors(), _BLUR)
            self.seconds += self._metric.setup_seconds
        self._steps += 1
        self.seconds += 2 * (self._metric.seconds + cost.CALL_SECONDS)

    def _remember(self, step: Vector, change: Vector) -> None:
        product = float(step @ change)
        if product > 0:
            self._pairs.append((step, change, product))

    def _direction(self, point: Point) -> Vector:
        vector, weights = -point.gradient, []
        for step, change, product in reversed(self._pairs):
            weights.append(step @ vector / product)
            vector -= weights[-1] * change
        vector = self._metric(vector)
        if self._pairs:
            _, change, product = self._pairs[-1]
            vector *= product / (change @ self._metric(change))
        for (step, change, product), weight in zip(self._pairs, reversed(weights), strict=True):
            vector += (weight - change @ vector / product) * step
        return vector
