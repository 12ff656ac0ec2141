"""The two sides of a conic program, each seen as a cone cut by an affine set.

Both minimise, so the values of a feasible pair add up to their gap. A point is x on the primal
side, and y followed by z and any w on the dual side; its slack is s or z.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from renegar_cli.conic.cones import Scaling
from renegar_cli.conic.program import Program
from renegar_cli.conic.projector import POINT_ACCURACY, SEARCH_ACCURACY, Projector
from renegar_cli.model import Indices, Vector

_INSIDE = 0.99  # of the way to the boundary, which leaves room for an exact proof
_LIFT = 1e-13  # of its largest slack, makes a point on a face interior
_SETTLED = 1e-11  # an error in the dual equations that is well inside the check's tolerance


class Outlet(Protocol):
    """Takes a program's points back to the user's problem, and tells if they passed its check."""

    @property
    def flipped(self) -> bool:
        """Whether the program's x is the user's dual point."""

    def offer_primal(self, x: Vector, *, ray: bool) -> bool:
        """Offer a point, or with `ray` an improving ray."""

    def offer_dual(self, point: Vector, *, ray: bool) -> bool:
        """Offer a dual point, or with `ray` a proof that no x is feasible."""

    def offer_estimate(self, x: Vector, point: Vector, drift: float) -> None:
        """Offer a pair that need not be feasible, whose value may still move this far."""

    def suspect(self, reason: str, *, primal: bool) -> None:
        """Record that this side seems to improve without end, though no ray proves it."""


@dataclass(frozen=True, eq=False)
class Side(ABC):
    """One side of a program, and where its points go."""

    program: Program
    outlet: Outlet

    @property
    @abstractmethod
    def opposite(self) -> "Side":
        """The other side, whose feasible points bound this one's value."""

    @property
    def primal(self) -> "Side":
        """The side of x."""
        return self if isinstance(self, PrimalSide) else self.opposite

    @property
    def gives_bound(self) -> bool:
        """Whether this side's points are the user's dual points."""
        return isinstance(self, DualSide) != self.outlet.flipped

    @property
    def unit(self) -> Vector:
        """The slack that is I in the user's own units."""
        return self.program.unit

    @abstractmethod
    def origin(self) -> Vector:
        """Return a point of modest size, feasible or not."""

    @abstractmethod
    def slack(self, point: Vector) -> Vector:
        """Return the part of a point that must lie in the cone."""

    @abstractmethod
    def value(self, point: Vector) -> float:
        """Return the function that this side minimises."""

    @abstractmethod
    def reported(self, value: float) -> float:
        """Translate a value into the user's objective."""

    @abstractmethod
    def own(self, scaling: Scaling) -> Scaling:
        """Turn a scaling of s into the matching one of this side's slack, or back."""

    @abstractmethod
    def project(self, projector: Projector, v: Vector, accuracy: float = SEARCH_ACCURACY) -> Vector:
        """Project a scaled vector onto the directions in which this side's slack can move."""

    @abstractmethod
    def move(self, projector: Projector, point: Vector, change: Vector | None) -> Vector:
        """Return the point that meets the equations with a scaled move nearest to `change`."""

    @abstractmethod
    def offer(self, point: Vector, *, ray: bool = False) -> bool:
        """Hand in a point or a ray, and tell whether it passed the check."""

    @abstractmethod
    def zeroed(self, point: Vector, scalars: Indices) -> Vector:
        """Make these scalar slacks 0, as far as each is a variable of its own."""

    def is_interior(self, point: Vector) -> bool:
        """Tell whether a point's slack is."""
        try:
            self.program.cone.scaling(self.slack(point))
        except np.linalg.LinAlgError:
            return False
        return True

    def radial_share(self, anchor: Vector, point: Vector) -> float:
        """Return how much of the way from an anchor to another point is feasible."""
        gauge = self.gauge(anchor, point)
        return min(1.0, _INSIDE / gauge) if gauge > 0 else 1.0

    def gauge(self, anchor: Vector, point: Vector) -> float:
        """Return the distance from an anchor to a point, over that to the boundary.

        The anchor may lie inside a face that holds both. Raises LinAlgError if it is not feasible.
        """
        cone, slack, lift = self.program.cone, self.slack(anchor), 0.0
        try:
            scaling = cone.scaling(slack)
        except np.linalg.LinAlgError:
            scaling = cone.scaling(slack + (lift := _LIFT * abs(slack).max() * cone.identity))
        return 1 - cone.lambda_min(scaling.apply(self.slack(point) + lift))

    def level(self, point: Vector) -> float:
        """Return the user's objective at a point."""
        return self.reported(self.value(point))

    def suspect_ray(self, reason: str) -> None:
        """Record that this side seems to improve without end, though no ray proves it."""
        self.outlet.suspect(reason, primal=isinstance(self, PrimalSide))

    def offer_refined(self, projector: Projector, point: Vector) -> bool:
        """Offer a point; if it fails, remove the error in its equations alone, and try again."""
        if self.offer(point):
            return True
        return projector.is_current and self.offer(self.move(projector, point, None))

    def with_slack(self, point: Vector, slack: Vector) -> Vector:
        """Replace the slack if it is a variable of its own, whatever that does to the equations."""
        return point

    def scaled_slack(self, projector: Projector, point: Vector) -> Vector:
        """Return a point's slack in the projector's coordinates."""
        return self.own(projector.scaling).apply(self.slack(point))


class PrimalSide(Side):
    """Minimise c'x."""

    @property
    def opposite(self) -> Side:
        return DualSide(self.program, self.outlet)

    def origin(self) -> Vector:
        program = self.program
        if not program.is_box:
            return np.zeros(len(program.c))
        return program.Gt @ np.maximum(program.h, 0)  # the point of the box that is nearest to 0

    def slack(self, point: Vector) -> Vector:
        return self.program.Gx @ point - self.program.h

    def value(self, point: Vector) -> float:
        return float((self.program.c + self.program.bend(point) / 2) @ point)

    def reported(self, value: float) -> float:
        return self.program.constant + self.program.scale * value

    def own(self, scaling: Scaling) -> Scaling:
        return scaling

    def project(self, projector: Projector, v: Vector, accuracy: float = SEARCH_ACCURACY) -> Vector:
        return projector.project(v, accuracy)

    def move(self, projector: Projector, point: Vector, change: Vector | None) -> Vector:
        program = self.program
        shortfall = program.b - program.Ax @ point
        accuracy = POINT_ACCURACY if len(shortfall) else SEARCH_ACCURACY
        return point + projector.fit(change, shortfall=shortfall, accuracy=accuracy)[0]

    def offer(self, point: Vector, *, ray: bool = False) -> bool:
        return self.outlet.offer_primal(point, ray=ray)

    def zeroed(self, point: Vector, scalars: Indices) -> Vector:
        if len(scalars) == 0:
            return point
        rows, point = self.program.scalar_rows[scalars], point.copy()
        alone = np.diff(rows.indptr) == 1
        first = rows.indptr[:-1][alone]
        point[rows.indices[first]] = self.program.h[scalars[alone]] / rows.data[first]
        return point


class DualSide(Side):
    """Minimise -(b'y + h'z)."""

    @property
    def opposite(self) -> Side:
        return PrimalSide(self.program, self.outlet)

    @property
    def unit(self) -> Vector:
        program = self.program
        return program.cone.scaling(program.unit).adjoint(program.cone.identity) / abs(
            program.scale
        )

    def origin(self) -> Vector:
        return np.zeros(self._end + (0 if self.program.Q is None else len(self.program.c)))

    def slack(self, point: Vector) -> Vector:
        return point[len(self.program.b) : self._end]

    def with_slack(self, point: Vector, slack: Vector) -> Vector:
        return np.concatenate([point[: len(self.program.b)], slack, point[self._end :]])

    def value(self, point: Vector) -> float:
        program, w = self.program, point[self._end :]
        value = -float(program.b @ point[: len(program.b)] + program.h @ self.slack(point))
        return value if program.Q is None else value + float(w @ program.bend(w)) / 2

    def reported(self, value: float) -> float:
        return self.program.constant - self.program.scale * value

    def own(self, scaling: Scaling) -> Scaling:
        return scaling.dual

    def project(self, projector: Projector, v: Vector, accuracy: float = SEARCH_ACCURACY) -> Vector:
        return v - projector.project(v, accuracy)

    def move(self, projector: Projector, point: Vector, change: Vector | None) -> Vector:
        if change is not None:
            point = self.with_slack(point, self.slack(point) + projector.scaling.adjoint(change))
        if self.program.has_blocks:
            # With matrices, the plain error is a far cheaper test than the solver's own residual.
            point = self._corrected(projector, point, SEARCH_ACCURACY)
            if (abs(self._error(point)) <= _SETTLED * (1 + abs(self.program.c))).all():
                return point
        return self._corrected(projector, point, POINT_ACCURACY)

    def offer(self, point: Vector, *, ray: bool = False) -> bool:
        return self.outlet.offer_dual(point, ray=ray)

    def zeroed(self, point: Vector, scalars: Indices) -> Vector:
        point = point.copy()
        self.slack(point)[scalars] = 0
        return point

    def _error(self, point: Vector) -> Vector:
        program = self.program
        cost = program.c + program.bend(point[self._end :])
        return cost - program.At @ point[: len(program.b)] - program.Gt @ self.slack(point)

    def _corrected(self, projector: Projector, point: Vector, accuracy: float) -> Vector:
        x, y = projector.fit(None, pull=self._error(point), accuracy=accuracy)
        change = -y, projector.scaling.adjoint(projector.image(x)), -x[: len(point) - self._end]
        return point + np.concatenate(change)

    @property
    def _end(self) -> int:
        return len(self.program.b) + len(self.program.h)
