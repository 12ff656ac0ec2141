"""Primal-dual Newton steps in Nesterov-Todd scaling, from any start inside the cones.

With a side's data left out, they solve the other side's feasibility problem instead.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renegar_cli.conic.program import Program
from renegar_cli.conic.projector import SEARCH_ACCURACY, Projector
from renegar_cli.conic.sides import Side
from renegar_cli.linalg import pace
from renegar_cli.model import Vector

_ACCURACY = 1e-11  # for equations, whose error decides when a slack has vanished
_ROUGH = 1e-6  # for a predictor, along which no step is taken
_ROUNDING, _MOST_REFINEMENTS = 1e-13, 2


class Both(NamedTuple):
    """A number for the side of x, and one for the side of z."""

    primal: float
    dual: float


WHOLE = Both(1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Iterate:
    """x, y and z, with an s that need not equal G x - h yet."""

    x: Vector
    s: Vector
    y: Vector
    z: Vector
    lag: Both = WHOLE  # the share of each side's first error that is left, over that of mu

    def points(self, program: Program) -> tuple[Vector, Vector]:
        """Return the points of the two sides."""
        return self.x, np.concatenate([self.y, self.z, *([] if program.Q is None else [self.x])])


@dataclass(frozen=True, eq=False)
class Direction:
    """The changes of x, s and y, and those of s and z in scaled coordinates."""

    x: Vector
    s: Vector
    y: Vector
    scaled_s: Vector
    scaled_z: Vector
    z: Vector | None = None  # if it has been computed


class Residuals(NamedTuple):
    """What an iterate lacks in A x = b, in s = G x - h, and in A'y + G'z = c."""

    equations: Vector
    slacks: Vector
    costs: Vector


def residuals(program: Program, at: Iterate, data: Both = WHOLE) -> Residuals:
    """`data` multiplies b and h, and c."""
    return Residuals(
        data.primal * program.b - program.Ax @ at.x,
        program.Gx @ at.x - data.primal * program.h - at.s,
        data.dual * program.c + program.bend(at.x) - program.At @ at.y - program.Gt @ at.z,
    )


class NewtonSystem:
    """The optimality conditions, linearised at one iterate.

    Attributes:
        centre, spectrum: the common scaled value of s and z. Its squares are their products.
        seconds: the price of the factorisation.
    """

    def __init__(
        self, program: Program, at: Iterate, lacking: Residuals, damping: float = 0.0
    ) -> None:
        """Raises LinAlgError unless s and z are interior."""
        self.at, self.lacking, self.cone = at, lacking, program.cone
        scaling, self.centre, self.spectrum = program.cone.balanced_scaling(at.s, at.z)
        before = pace.spent()
        self.projector = Projector(program, scaling, few=True, damping=damping)
        self.seconds = pace.spent() - before
        self._accuracy = _ACCURACY if len(lacking.equations) else SEARCH_ACCURACY
        self.mu = float(self.spectrum @ self.spectrum) / len(self.spectrum)
        # The slacks' residual, as it weighs on x.
        self._pull: Vector | float = 0.0
        if lacking.slacks.any():
            self._pull = program.Gt @ scaling.adjoint(scaling.apply(lacking.slacks))

    def direction(
        self, centring: float, shares: Both = WHOLE, predictor: Direction | None = None
    ) -> Direction:
        """Aim at products of `centring` times mu, and at removing these shares of the errors."""
        cone, projector, lacking = self.cone, self.projector, self.lacking
        program, target = projector.program, None
        if centring:
            goal = centring * self.mu * cone.identity
            if predictor is not None:
                goal -= cone.product(predictor.scaled_s, predictor.scaled_z)
            target = cone.divide(self.centre, goal)
        pull = program.Gt @ self.at.z + shares.primal * self._pull + shares.dual * lacking.costs
        dx, dy = projector.fit(
            target,
            shortfall=shares.primal * lacking.equations,
            pull=-pull,
            accuracy=self._accuracy if centring else _ROUGH,
        )
        ds = program.Gx @ dx + shares.primal * lacking.slacks
        scaled = projector.scaling.apply(ds)
        rest = -self.centre - scaled
        return Direction(dx, ds, dy, scaled, rest if target is None else target + rest)

    def shifted(self, direction: Direction, push: Vector) -> Direction:
        """Split a scaled vector between the two sides' directions, and add it."""
        added, _ = self._plus(direction, *self.projector.fit(push, accuracy=self._accuracy))
        return replace(added, scaled_z=added.scaled_z + push)

    def refined(self, direction: Direction, shares: Both) -> Direction:
        """Make a whole step meet the equations of z, as far as rounding has kept it from that."""
        projector, lacking, program = self.projector, self.lacking, self.projector.program
        floor = _ROUNDING * (1 + abs(program.c).max(initial=0) + abs(self.at.z).max() / 1000)
        enough = max(abs(lacking.costs).max(initial=0) / 50, floor)
        z, last = projector.scaling.adjoint(direction.scaled_z), np.inf
        best = direction, z
        for more in range(_MOST_REFINEMENTS, -1, -1):
            errors = shares.dual * lacking.costs - program.At @ direction.y - program.Gt @ z
            errors += program.bend(direction.x)
            if not (size := abs(errors).max(initial=0)) < last / 2:
                break
            best, last = (direction, z), size
            if size <= enough or not more:
                break
            shortfall = shares.primal * lacking.equations - program.Ax @ direction.x
            found = projector.fit(None, pull=-errors, shortfall=shortfall, accuracy=_ACCURACY)
            direction, scaled = self._plus(direction, *found)
            z = z - projector.scaling.adjoint(scaled)
        return replace(best[0], z=best[1])

    def reach(self, direction: Direction, *, predictor: bool = False) -> Both:
        """Return the steps at which s and z would meet the boundary."""
        cone = self.cone
        low, high = cone.extremes(cone.relative(self.centre, direction.scaled_s))
        if not predictor:  # whose two changes add up to -I
            high = -1 - cone.extremes(cone.relative(self.centre, direction.scaled_z))[0]
        # Q ties the two sides' equations together, so they must take steps of one length.
        gauges = (-low, 1 + high) if self.projector.program.Q is None else [max(-low, 1 + high)] * 2
        return Both(*(1 / gauge if gauge > 0 else np.inf for gauge in gauges))

    def shrinkage(self, direction: Direction, steps: Both) -> float:
        """Return the factor by which steps of these lengths change <s, z>."""
        s = self.centre + steps.primal * direction.scaled_s
        z = self.centre + steps.dual * direction.scaled_z
        return float(s @ z) / (self.mu * len(self.spectrum))

    def advance(self, direction: Direction, steps: Both, lag: Both = WHOLE) -> Iterate:
        """Take steps of these lengths on the two sides."""
        at, (primal, dual), dz = self.at, steps, direction.z
        dz = self.projector.scaling.adjoint(direction.scaled_z) if dz is None else dz
        return Iterate(
            at.x + primal * direction.x,
            at.s + primal * direction.s,
            at.y + dual * direction.y,
            at.z + dual * dz,
            lag,
        )

    def _plus(self, old: Direction, dx: Vector, dy: Vector) -> tuple[Direction, Vector]:
        """Return the sum, and the scaled change of s."""
        ds = self.projector.program.Gx @ dx
        scaled = self.projector.scaling.apply(ds)
        return Direction(
            old.x + dx, old.s + ds, old.y + dy, old.scaled_s + scaled, old.scaled_z - scaled
        ), scaled


def centred(side: Side, point: Vector, slack: Vector, mu: float = 1.0) -> Iterate:
    """Pair a point and an interior stand-in for its slack with one that makes all products mu."""
    program = side.program
    inverse = mu * program.cone.scaling(slack).adjoint(program.cone.identity)
    if side is side.primal:
        return Iterate(point, slack, np.zeros(len(program.b)), inverse)
    return Iterate(np.zeros(len(program.c)), inverse, point[: len(program.b)], slack)


def shortened(reach: Both, share: float = 1.0) -> Both:
    """Return this share of each reach, but no more than the whole step."""
    return Both(min(1.0, share * reach.primal), min(1.0, share * reach.dual))
