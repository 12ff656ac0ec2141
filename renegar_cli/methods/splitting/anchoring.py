"""Radial projection for splitting: from points that meet the equations to feasible ones."""

import math

import numpy as np

from renegar_cli.conic import Side
from renegar_cli.conic.cones import Scaling
from renegar_cli.methods import Offer
from renegar_cli.model import Vector

_INSIDE = 0.99  # of the way to the boundary, which leaves room for an exact proof
_NEARLY = 0.5  # a point is nearly feasible if this share of the way to it is
_RUNAWAY, _SETTLED = 1e4, 400  # a fall of the value, relative to the first, after so many steps


class Anchor:
    """One side's E, which is the first point that happens to be interior, and its best projection.

    Attributes:
        value: the side's value at the best feasible point that is known.
        runs_away: whether the side's value seems to fall without end.
    """

    def __init__(self, side: Side, point: Vector | None) -> None:
        self.side = side
        self.point: Vector | None = None
        self.value, self.runs_away = math.inf, False
        self._scaling: Scaling | None = None
        self._unoffered: Vector | None = None
        self._offered = math.inf
        self._watched: tuple[Vector, float, int] | None = None
        if point is not None:
            self._move_to(point)

    def look_at(self, point: Vector) -> None:
        """Project a point from E, or make it E."""
        side, anchor = self.side, self.point
        if anchor is None or self._scaling is None:
            if self._move_to(point):
                self._keep(point)
                self._submit()
            return
        if side.value(point) >= min(self.value, side.value(anchor)):
            return
        gauge = 1 - side.program.cone.lambda_min(self._scaling.apply(side.slack(point)))
        share = min(1.0, _INSIDE / gauge) if gauge > 0 else 1.0
        self._keep(anchor + share * (point - anchor))
        if share > _NEARLY:
            self._move_to(anchor + share / 2 * (point - anchor))

    @property
    def offer(self) -> Offer | None:
        """The best projection, unless it has been checked."""
        side, point = self.side, self._unoffered
        if point is None:
            return None
        return Offer(side.gives_bound, side.level(point), side.program.check_seconds, self._submit)

    def watch_for_ray(self, point: Vector, steps: int) -> None:
        """If the other side is infeasible, the moves of this one tend to an improving ray."""
        side, value = self.side, self.side.value(point)
        last, first, then = self._watched or (point, value, 0)
        if steps < 1.5 * then:
            return
        self._watched = point, first, steps
        if value < side.value(last) and first - value > max(1.0, abs(first)):
            side.offer(point - last, ray=True)
            self.runs_away = steps > _SETTLED and first - value > _RUNAWAY * max(1.0, abs(first))

    def _submit(self) -> None:
        point, self._unoffered = self._unoffered, None
        if point is not None and self.side.offer(point):
            self._offered = self.value
        self.value = self._offered

    def _keep(self, point: Vector) -> None:
        if (value := self.side.value(point)) < self.value:
            self.value, self._unoffered = value, point

    def _move_to(self, point: Vector) -> bool:
        try:
            self._scaling = self.side.program.cone.scaling(self.side.slack(point))
        except np.linalg.LinAlgError:
            return False
        self.point = point
        return True
