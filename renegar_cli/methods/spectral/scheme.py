"""The smoothed scheme: minimise, and shrink mu until the gap closes."""

import math
from collections.abc import Generator
from itertools import count

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.methods import Offer, Steps, Task
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.averaging import GradientHistory
from renegar_cli.methods.spectral.lbfgs import Descent
from renegar_cli.methods.spectral.repair import Repair
from renegar_cli.methods.spectral.schedule import LARGE_LOSS, Schedule
from renegar_cli.methods.spectral.shifting import Shifting
from renegar_cli.methods.spectral.smoothing import Objective, Point
from renegar_cli.methods.spectral.structure import Structure, analyse
from renegar_cli.model import Vector
from renegar_cli.options import Scheme, StallCause
from renegar_cli.tracking import Count, Slice

_LONGEST_STAGE = 100  # steps
_TRUST = 0.8  # in an extrapolation, which also magnifies the errors of both points
_WINDOW = 3  # steps whose gains are judged together
_WIDEST_SPREAD = 4.0  # in mu; exact gradients spread over about 2
_LEAST_SPREAD = 0.1  # in mu; with one eigenvalue far ahead the spread vanishes, but not the error
_LEAST_MU = 1e-11  # of the first mu; below it, eigenvalues are too blurred by rounding
_MARGIN = 0.02  # in mu; lambda_max is estimated from below
_PADDING = 0.3  # of the spread, is given up to keep Y off the boundary


class Smoothed(Shifting):
    """A round is a stage, which has one mu."""

    scheme, patience = Scheme.SMOOTHED, 4

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._objective, self._history = Objective(self.structure), GradientHistory(self.structure)
        self._descent = Descent(self.structure, self._objective)
        self._best: Point | None = None
        self._top: float | None = None  # its lambda_max, at the end of a stage that may be the last
        self._repaired: Point | None = None

    @classmethod
    def price(cls, task: Task) -> float | None:
        structure = task.derived(analyse)
        return None if structure is None else cost.smoothed_seconds(structure, task.priced_eps)

    def iterate(self) -> Steps:
        first, objective, schedule = self.first, self._objective, Schedule(self.structure.separable)
        previous, point, loss = None, objective.at(first.z, first.mu, None), 0.0
        for number in count(1):
            point, converged = yield from self._minimise(point, number, schedule)
            if not point.value >= first.least_value:  # no Y is feasible
                return StallCause.NO_INTERIOR
            if point.mu < _LEAST_MU * first.mu:
                break
            allowed, top = self.allowed(point.level), objective.top(point, exactly=False)
            if schedule.is_near((top - point.energy) / allowed) or self._gap(point, top) <= allowed:
                self._best, top = point, objective.top(point, exactly=True)
                self._top = top
            spread = max(top - point.energy, _LEAST_SPREAD * point.mu)
            yield Slice("spectral", gap=self.structure.trace * (spread + loss))
            near, self._top, gap = self._top is not None, None, self._gap(point, top)
            if gap <= allowed:
                self.require_room(point.linear + top)
            if near:
                if self._repaired is not point:
                    gap = min(gap, point.linear + top - self._expected_bound(point, top))
                loss = min(max(gap - spread, 0), allowed)
                schedule.allow_for(gap / allowed, spread / allowed)
            objective.adapt(point, blurred=not converged or spread > _WIDEST_SPREAD * point.mu)
            ratio = schedule.next_ratio(spread / self.allowed(point.level), converged)
            self._descent.stiffen(ratio)
            z, previous = _extrapolated(previous, point, ratio * point.mu), point
            point = objective.at(z, ratio * point.mu, point)
        return StallCause.LOST_ACCURACY

    def points(self) -> list[Offer]:
        """Only at the end of a stage does the gradient's energy foretell its bound."""
        if (point := self._best) is None:
            return []
        top, y_price = self._top, cost.repair_seconds(self.structure, point.width)
        upper = None if top is None else self.reported(point.linear + top + _MARGIN * point.mu)
        lower = None if top is None else self.reported(self._expected_bound(point, top))
        x = Offer(
            self.flipped, upper, self.check_price + self._objective.last_seconds, self._submit_x
        )
        if top is not None and self._gap(point, top) <= self.allowed(point.level):
            return [x]
        return [Offer(not self.flipped, lower, y_price, self._submit_y), x]

    def _minimise(
        self, point: Point, number: int, schedule: Schedule
    ) -> Generator[Slice, None, tuple[Point, bool]]:
        """Take steps at one mu; also tell whether they ceased to gain."""
        gains: list[float] = []
        self._observe(point)
        while len(gains) < _LONGEST_STAGE:
            if (step := self._descent.step(point)) is None:
                return point, True
            point = step[0]
            gains.append(step[1])
            self._observe(point)
            level = self.reported(point.level)
            yield Slice("spectral", Count.ITERATION, number, level, -point.top, point.mu)
            allowed = self.allowed(point.level)
            least = schedule.least_gain(point.mu, self.first.mu, allowed)
            settled = sum(gains[-_WINDOW:]) < least or not point.value >= self.first.least_value
            if (len(gains) >= _WINDOW and settled) or self._gap(point, point.top) < allowed:
                return point, True
        return point, False

    def _observe(self, point: Point) -> None:
        self._history.add(point)
        if self._best is None or point.level < self._best.level:
            self._best = point

    def _gap(self, point: Point, top: float) -> float:
        """Return the gap that a proof of this point would give."""
        bound, level = self.structure.best_values[1], point.linear + top + _MARGIN * point.mu
        return math.inf if bound is None else level - bound / self.structure.trace

    def _expected_bound(self, point: Point, top: float) -> float:
        padding = 0 if self.structure.separable else _PADDING * max(top - point.energy, point.mu)
        return point.linear + point.energy - padding

    def _submit_x(self) -> None:
        assert self._best is not None
        top = self._objective.top(self._best, exactly=True) if self._top is None else self._top
        self.submit_x(self._best.z, top, _MARGIN * self._best.mu)

    def _submit_y(self) -> None:
        """Repair the factor of the recent gradients; for separable equations, of the last one."""
        structure, repair, history = self.structure, Repair(self.structure), self._history
        point = self._repaired = history.latest
        if structure.separable:
            self.submit_y(repair.rescaled(point.factors()))
            if self._gap(point, point.energy) > LARGE_LOSS * self.allowed(point.level):
                self.submit_y(repair.rescaled(history.mean_factors()))
            return
        pace.spend(cost.mean_seconds(structure))
        if feasible := repair.repaired(history.mean_factors(), _padding(structure, point)):
            self.submit_y(feasible)


def _extrapolated(previous: Point | None, point: Point, mu: float) -> Vector:
    """Predict the minimiser for mu from the last two: it moves nearly in proportion to mu."""
    if previous is None or not 0 < point.mu - mu < previous.mu - point.mu:
        return point.z
    return point.z + _TRUST * (point.mu - mu) / (previous.mu - point.mu) * (point.z - previous.z)


def _padding(structure: Structure, point: Point) -> Vector:
    """Return a diagonal to add to Y whose product with S, the loss in the bound, is small."""
    row, column = structure.places
    constant = np.concatenate([piece.constant.diagonal() for piece in structure.pieces])
    slack = point.top - constant + (structure.adjoint @ point.z)[row == column]
    slack = np.maximum(slack, point.mu + abs(slack.mean()) / 10)
    return _PADDING * max(point.top - point.energy, point.mu) / (len(slack) * slack)
