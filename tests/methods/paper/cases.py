"""Planted problems as the paper sees them: from E, with the optimum and a valid diam known."""

from dataclasses import dataclass, field

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.methods.paper.diameter import derive
from renegar_cli.methods.paper.equivalent import Equivalent
from renegar_cli.model import LinearProgram
from renegar_cli.reduce import StandardForm
from renegar_cli.start import Guess
from renegar_cli.start.placement import place
from tests.methods.driving import task_of
from tests.planted import planted_lp, planted_sdp, planted_socp

FORMS = ("lp", "equality", "inequality", "second_order")


def placed(problem, point):
    """Return an x, or a dual point, as a point of the engine."""
    task = task_of(problem, reduce=False)
    form = StandardForm(task.whole)
    if not isinstance(point, np.ndarray):
        return place(form, Guess(None, task.best.general.multipliers(point), None))[1]
    return place(form, Guess(point, None, None))[0]


class Case:
    """One planted problem in the coordinates that take its E to I. Values are those of the side.

    Attributes:
        optimal: the planted optimum, Z* in the paper.
        depth: <C, I> - opt_val.
    """

    def __init__(self, form, seed, **options):
        planted = planted_lp(seed, 6, 2, **options)
        if form == "second_order":
            planted = planted_socp(seed, [4], 2, **options)
        elif form != "lp":
            planted = planted_sdp(seed, (3, -2), 3, **options)
        self.planted = planted
        inside = self._place(form, planted.interior_x, planted.interior_y)
        best = self._place(form, planted.x, planted.y)
        self.frame = Frame(inside.side, inside.point)
        self.problem = Equivalent(self.frame)
        self.identity = self.problem.identity
        self.optimal = self.identity + self.frame.coordinates(best.point)
        self.depth = abs(inside.side.reported(self.frame.value) - planted.optimum)
        self.diam = derive(self.frame, self._anchor(form)).value
        self.random = np.random.default_rng(seed)

    def gain(self, X):
        """Return (<C, I> - <C, X>) / (<C, I> - opt_val)."""
        return (
            abs(self.frame.side.program.scale) * self.frame.cost @ (self.identity - X) / self.depth
        )

    def error(self, Z):
        """Return the paper's relative error, from the problem's own objective."""
        side = self.frame.side
        value = side.reported(side.value(self.frame.point(Z - self.identity)))
        return abs(value - self.planted.optimum) / self.depth

    def is_feasible(self, Z):
        """Tell whether Z meets the equations as it stands, and passes the problem's own check."""
        point = self.frame.point(Z - self.identity)
        same = np.allclose(self.identity + self.frame.coordinates(point), Z, rtol=0, atol=1e-9)
        inside = self.frame.centre + (1 - 1e-10) * (point - self.frame.centre)
        return same and self.problem.lambda_min(Z) > -1e-12 and self.frame.side.offer(inside)

    def best_at(self, gain):
        """Return the X*_val of Theorem 2.2 for the level with this gain."""
        return self.identity + gain * (self.optimal - self.identity)

    def random_at(self, gain, spread=1.0):
        """Return a random X that meets the equations, on the level with this gain."""
        return self.best_at(gain) + spread * self.frame.project(self.symmetric_noise())

    def symmetric_noise(self):
        cone = self.frame.cone
        return cone.product(self.random.standard_normal(cone.dimension), cone.identity)

    def _place(self, form, x, y):
        return placed(self.planted.problem, y if form == "equality" else x)

    def _anchor(self, form):
        planted, side = self.planted, self.frame.side
        if not isinstance(planted.problem, LinearProgram):
            other = "inequality" if form == "equality" else "equality"
            return self._place(other, planted.interior_x, planted.interior_y).point
        # The engine's columns are scaled, but each product of a slack and its multiplier stays.
        products = planted.interior_x * (
            planted.problem.cost - planted.interior_y @ planted.problem.matrix
        )
        z = products / side.slack(self.frame.centre)
        return side.opposite.with_slack(side.opposite.origin(), z)


@dataclass
class Recorder:
    """Keeps each method's start, output and count, and every iterate."""

    starts: list = field(default_factory=list)
    outputs: list = field(default_factory=list)
    counts: list = field(default_factory=list)
    iterates: list = field(default_factory=list)
    mus: list = field(default_factory=list)

    def begin(self, X_0, count, later):
        self.starts.append(X_0)
        self.counts.append(count)

    def iterate(self, X, lambda_min, gradient, weight, mu=None):
        self.iterates.append(X)
        self.mus.append(mu)

    def end(self, X):
        self.outputs.append(X)
