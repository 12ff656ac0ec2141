"""Preconditioned L-BFGS steps on the smoothed objective."""

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.linalg.quasi_newton import Curvature
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.metric import diagonal_metric, fitted_metric, prior_sizes
from renegar_cli.methods.spectral.smoothing import Objective, Point
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Vector

_SEPARABLE_MEMORY, _COUPLED_MEMORY = 10, 60  # more helps only where a run takes many steps
_TRIALS = 6
_STIFFENING = 0.8  # the power of 1 / mu by which curvatures grow: 1 for some, 0 for the rest
_REFIT_EVERY = 20  # steps
_BLUR = 0.3  # the preconditioner must also suit rows that have no weight yet
_LONGEST_STEP = 30.0  # in mu, for any entry of the matrix: further on, the weights are all new
_VALUE_NOISE = 0.05  # in mu; a rise in the value that is put down to rounding or to the sketch
_ARMIJO = 0.1
_LARGEST_TURN = 0.9  # on a parabola, the value has fallen as long as the turn is below 1


class Descent:
    """Keeps the curvature pairs from step to step, and from one mu to the next."""

    def __init__(self, structure: Structure, objective: Objective) -> None:
        self._structure, self._objective = structure, objective
        memory = _SEPARABLE_MEMORY if structure.separable else _COUPLED_MEMORY
        self._pairs = Curvature(memory)
        self._metric = diagonal_metric(structure, prior_sizes(structure))
        self._steps = 0

    def stiffen(self, ratio: float) -> None:
        """Prepare for mu times `ratio`."""
        self._pairs.stiffen(ratio**-_STIFFENING)

    def step(self, point: Point) -> tuple[Point, float] | None:
        """Return the next point and the fall in value, or None if no step helps."""
        self._refit(point)
        found = self._search(point)
        if found is None and self._pairs:
            # Either the pairs mislead, or the point was sketched on a poorly foreseen interval.
            self._pairs.forget()
            found = self._search(self._objective.at(point.z, point.mu, point))
        return found

    def _search(self, point: Point) -> tuple[Point, float] | None:
        direction = -self._pairs.solve(point.gradient, self._metric)
        slope = float(point.gradient @ direction)
        reach = self._reach(point, direction)
        if not (slope < 0 < reach < np.inf):
            return None
        length = min(1.0, _LONGEST_STEP / reach) if self._pairs else 1 / reach
        for _ in range(_TRIALS):
            trial = self._objective.at(point.z + length * direction, point.mu, point)
            fall, rise = -length * slope, trial.value - point.value
            turn = -float(trial.gradient @ direction) / slope
            if _is_progress(fall / point.mu, rise / point.mu, turn):
                self._pairs.remember(trial.z - point.z, trial.gradient - point.gradient)
                return trial, fall * (1 - min(turn, 0)) / 2
            length *= _shortening(fall / point.mu, rise / point.mu, turn)
        return None

    def _reach(self, point: Point, direction: Vector) -> float:
        """Return how far, in mu, a whole step moves the matrix."""
        change, piece = self._structure.adjoint @ direction, self._structure.pieces[0]
        if piece.order == 1 and self._pairs:  # numbers far below the top may move that much further
            below = point.top - piece.constant.diagonal() + point.terms[0].values
            change[piece.span] /= 1 + below.clip(0) / (_LONGEST_STEP * point.mu)
        return float(abs(change).max()) / point.mu

    def _refit(self, point: Point) -> None:
        """Let the preconditioner follow Y. For separable equations the first one stays good."""
        if not self._structure.separable and self._steps % _REFIT_EVERY == 0:
            self._metric = fitted_metric(self._structure, point.factors(), _BLUR, self._metric)
            pace.spend(self._metric.setup_seconds)
        self._steps += 1
        pace.spend(2 * (self._metric.seconds + cost.CALL_SECONDS))


def _is_progress(fall: float, rise: float, turn: float) -> bool:
    """Judge a step from the fall that the slope promised and the rise in value, both in mu.

    `turn` is the slope at its end over the descent at its start. The value is too rough to judge
    short steps, and the slope too flat for long ones.
    """
    if rise < -max(_ARMIJO * fall, _VALUE_NOISE):
        return True
    return rise < _VALUE_NOISE and turn < _LARGEST_TURN


def _shortening(fall: float, rise: float, turn: float) -> float:
    """Return the share of a failed step at which a parabola has its minimum, within limits."""
    by_slope = 1 / (1 + turn) if turn > 0 else 1.0
    by_value = fall / (2 * (rise + fall)) if rise > _VALUE_NOISE else 1.0
    return max(0.1, min(by_slope, by_value, 0.5))
