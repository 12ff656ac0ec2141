"""The smoothed scheme: minimise, and shrink mu until the gap closes."""

import math
from collections.abc import Generator
from itertools import count

import numpy as np

from renegar_cli.methods import Offer, Steps, Task
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.averaging import GradientHistory
from renegar_cli.methods.spectral.lbfgs import Descent
from renegar_cli.methods.spectral.metric import Metric
from renegar_cli.methods.spectral.repair import repaired, rescaled
from renegar_cli.methods.spectral.shifting import Shifting
from renegar_cli.methods.spectral.smoothing import Objective, Point
from renegar_cli.methods.spectral.structure import Structure, analyse
from renegar_cli.model import Vector
from renegar_cli.options import Scheme, StallCause
from renegar_cli.tracking import Count, Slice

_LONGEST_STAGE, _WINDOW = 100, 3  # steps; and those whose gains are judged together
_STRIDE = 0.5  # the least ratio between the mu of two stages
_FIRST_GOAL = 0.65  # of the allowed gap, for the spread
_USABLE_GAP = 0.9  # of the allowed gap; the rest is for the margin of the proof
_GAIN = 0.1  # of the allowed gap; the first stage ends when its last steps gain less
_WIDEST_SPREAD = 4.0  # in mu; exact gradients spread over about 2, and thin sketches further
_LEAST_SPREAD = 0.1  # in mu; with one eigenvalue far ahead the spread vanishes, but not the error
_MARGIN = 0.02  # in mu; lambda_max is estimated from below
_PADDING = 0.3  # of the spread, is given up to keep Y off the boundary
_TRUST = 0.8  # in an extrapolation, which also magnifies the errors of both points


class Smoothed(Shifting):
    """A round is a stage, which has one mu.

    The spread, lambda_max less the gradient's energy, is the part of the gap that is due to mu.
    The last stage aims at a spread that leaves room for what the repair loses.
    """

    scheme, patience = Scheme.SMOOTHED, 4

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._objective, self._history = Objective(self.structure), GradientHistory(self.structure)
        self._descent = Descent(self.structure, self._objective)
        self._metric = Metric(self.structure)  # the repair's
        self._best: Point | None = None
        self._top: float | None = None  # its lambda_max, at the end of a stage that may be the last
        self._repaired: Point | None = None

    @classmethod
    def price(cls, task: Task) -> float | None:
        structure = task.derived(analyse)
        return None if structure is None else cost.smoothed_seconds(structure, task.priced_eps)

    def iterate(self) -> Steps:
        first, objective, goal = self.first, self._objective, _FIRST_GOAL
        previous, point, loss = None, objective.at(first.z, first.mu, None), 0.0
        for number in count(1):
            point = yield from self._minimise(point, number)
            if not point.value >= first.least_value:  # no Y is feasible
                break
            allowed, top = self.allowed(point.level), objective.top(point)
            spread = max(top - point.energy, _LEAST_SPREAD * point.mu)
            if near := spread <= _USABLE_GAP * allowed or self._gap(point, top) <= allowed:
                self._best, self._top = point, top
            yield Slice("spectral", gap=self.structure.trace * (spread + loss))
            self._top, gap = None, self._gap(point, top)
            if gap <= allowed:
                self.require_room(point.linear + top)
            if near:
                if self._repaired is not point:
                    gap = min(gap, point.linear + top - self._expected_bound(point, top))
                loss = min(max(gap - spread, 0), allowed)
                goal = min(goal, max(_USABLE_GAP - loss / allowed, 0.8 * spread / allowed))
            objective.adapt(point, blurred=spread > _WIDEST_SPREAD * point.mu)
            wanted = min(goal * self.allowed(point.level) / spread, 1.0)
            ratio = wanted ** (1 / max(1, math.ceil(math.log(wanted, _STRIDE))))
            self._descent.stiffen(ratio)
            z, previous = _extrapolated(previous, point, ratio * point.mu), point
            point = objective.at(z, ratio * point.mu, point)
        return StallCause.NO_INTERIOR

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

    def _minimise(self, point: Point, number: int) -> Generator[Slice, None, Point]:
        """Take steps at one mu, until they cease to gain."""
        gains: list[float] = []
        self._observe(point)
        while len(gains) < _LONGEST_STAGE:
            if (step := self._descent.step(point)) is None:
                break
            point = step[0]
            gains.append(step[1])
            self._observe(point)
            level = self.reported(point.level)
            yield Slice("spectral", Count.ITERATION, number, level, -point.top, point.mu)
            allowed = self.allowed(point.level)
            # A step removes about sqrt(mu) of the error, so what would outlast the run goes early.
            least = _GAIN * allowed * math.sqrt(point.mu / self.first.mu)
            settled = sum(gains[-_WINDOW:]) < least or not point.value >= self.first.least_value
            if (len(gains) >= _WINDOW and settled) or self._gap(point, point.top) < allowed:
                break
        return point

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
        top = self._objective.top(self._best) if self._top is None else self._top
        self.submit_x(self._best.z, top, _MARGIN * self._best.mu)

    def _submit_y(self) -> None:
        """Repair the factor of the recent gradients; for separable equations, of the last one."""
        structure, history = self.structure, self._history
        point = self._repaired = history.latest
        if structure.separable:
            self.submit_y(rescaled(structure, point.factors()))
            return
        factors, padding = history.mean_factors(self._descent.metric), _padding(structure, point)
        if feasible := repaired(structure, factors, padding, self._metric):
            self.submit_y(feasible)


def _extrapolated(previous: Point | None, point: Point, mu: float) -> Vector:
    """Predict the minimiser for mu from the last two: it moves nearly in proportion to mu."""
    if previous is None or not 0 < point.mu - mu < previous.mu - point.mu:
        return point.z
    return point.z + _TRUST * (point.mu - mu) / (previous.mu - point.mu) * (point.z - previous.z)


def _padding(structure: Structure, point: Point) -> Vector:
    """Return a diagonal to add to Y whose product with S, the loss in the bound, is small."""
    (row, column), order = structure.places, len(structure.sizes)
    trace = sum(piece.constant.trace() for piece in structure.pieces)
    slack = point.top - (trace - (structure.adjoint @ point.z)[row == column].sum()) / order
    loss = _PADDING * max(point.top - point.energy, point.mu)
    return np.full(order, loss / (order * (abs(slack) + point.mu)))
