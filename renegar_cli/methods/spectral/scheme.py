"""The smoothed scheme: minimise, shrink mu, and prove the gap when it closes."""

import math
from collections.abc import Callable
from itertools import count

from renegar_cli.methods.spectral.initial import Initial
from renegar_cli.methods.spectral.lbfgs import Descent
from renegar_cli.methods.spectral.offers import Offers
from renegar_cli.methods.spectral.proofs import Prover
from renegar_cli.methods.spectral.schedule import LARGE_LOSS, Schedule, Stage
from renegar_cli.methods.spectral.smoothing import Objective, Point
from renegar_cli.model import Vector

_LONGEST_STAGE = 100  # steps
_TRUST = 0.8  # in an extrapolation, which also magnifies the errors of both points
_WINDOW = 3  # steps whose gains are judged together
_WIDEST_SPREAD = 4.0  # in mu; exact gradients spread over about 2
_LEAST_SPREAD = 0.1  # in mu; with one eigenvalue far ahead the spread vanishes, but not the error
_LEAST_MU = 1e-11  # of the first mu; below it, eigenvalues are too blurred by rounding


class Smoothed:
    """One run."""

    def __init__(self, offers: Offers, budget: float) -> None:
        structure = self._structure = offers.structure
        self._offers, self._monitor, self._budget = offers, offers.monitor, budget
        self._objective = Objective(structure)
        self._descent = Descent(structure, self._objective)
        self._prover = Prover(offers, self._objective)
        self._schedule = Schedule(structure.separable)
        self._booked, self._eps = 0.0, offers.eps

    def solve(self) -> None:
        """Go through the stages, each with its own mu."""
        first = self._offers.first
        previous, point = None, self._objective.at(first.z, first.mu, None)
        for number in count(1):
            if self._is_lost(point, first):
                return
            before = self._work
            point, converged = self._minimise(point, number, first)
            if self._is_lost(point, first):
                return
            stage = self._assess(point, converged, self._work - before)
            ratio = self._schedule.next_ratio(stage)
            if self._schedule.is_hopeless(stage, self._offers.spent, self._budget):
                return
            if stage.gap is not None and stage.gap <= 1 and self._offers.x_price == math.inf:
                return  # the gap is closed by estimate, and there is no memory to prove it
            self._descent.stiffen(ratio)
            z, previous = _extrapolated(previous, point, ratio * point.mu), point
            point = self._objective.at(z, ratio * point.mu, point)

    def conclude(self, left: Callable[[], float]) -> None:
        """Prove the best points, for the price that is `left`."""
        self._prover.conclude(left)

    def _minimise(self, point: Point, number: int, first: Initial) -> tuple[Point, bool]:
        """Take steps at one mu; also tell whether they ceased to gain."""
        gains: list[float] = []
        self._prover.observe(point, self._work)
        while len(gains) < _LONGEST_STAGE:
            step = self._descent.step(point, self._poll)
            if step is None:
                return point, True
            point, gain = step
            gains.append(gain)
            self._prover.observe(point, self._work)
            level = self._structure.reported(self._structure.trace * point.level)
            self._monitor.step(number, level, -point.top, point.mu)
            self._poll()
            allowed = self._offers.allowed(point.level)
            least = self._schedule.least_gain(point.mu, first.mu, allowed, self._offers.eps)
            settled = sum(gains[-_WINDOW:]) < least
            if len(gains) >= _WINDOW and (settled or self._is_lost(point, first)):
                return point, True
            if self._prover.distance(point, point.top) < allowed:
                return point, True
        return point, False

    def _assess(self, point: Point, converged: bool, seconds: float) -> Stage:
        """Measure the gap, and prove it if it is closed."""
        objective, prover = self._objective, self._prover
        allowed = self._offers.allowed(point.level)
        top, gap = objective.top(point, exactly=False), None
        near = self._schedule.is_near((top - point.energy) / allowed)
        if near or prover.distance(point, top) <= allowed:
            top = objective.top(point, exactly=True)
            if prover.distance(point, top) > allowed:
                prover.prove_y(min(self._budget, self._offers.seconds_left), LARGE_LOSS * allowed)
            gap = prover.distance(point, top) / allowed
            if gap <= 1:
                prover.prove_x(point, self._offers.seconds_left, top)
        self._poll()
        spread = max(top - point.energy, _LEAST_SPREAD * point.mu)
        objective.adapt(point, blurred=not converged or spread > _WIDEST_SPREAD * point.mu)
        if self._eps != self._offers.eps:  # a schedule counts in units of the gap
            self._eps, self._schedule = self._offers.eps, Schedule(self._structure.separable)
            allowed, gap = self._offers.allowed(point.level), None
        return Stage(spread / allowed, gap, converged, seconds)

    def _is_lost(self, point: Point, first: Initial) -> bool:
        """Tell whether the budget is gone, mu is too small, or the value shows no Y feasible."""
        return (
            self._schedule.is_overrun(self._offers.spent, self._budget)
            or point.mu < _LEAST_MU * first.mu
            or not point.value >= first.least_value
        )

    def _poll(self) -> None:
        """Book the work so far, and stop in time for one more evaluation and the last proofs."""
        self._offers.spent += self._work - self._booked
        self._booked = self._work
        self._offers.poll(self._objective.last_seconds, self._prover.y_price)

    @property
    def _work(self) -> float:
        return self._objective.seconds + self._descent.seconds


def _extrapolated(previous: Point | None, point: Point, mu: float) -> Vector:
    """Predict the minimiser for mu from the last two: it moves nearly in proportion to mu."""
    if previous is None or not 0 < point.mu - mu < previous.mu - point.mu:
        return point.z
    return point.z + _TRUST * (point.mu - mu) / (previous.mu - point.mu) * (point.z - previous.z)
