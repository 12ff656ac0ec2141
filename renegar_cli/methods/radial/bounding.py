"""Bounds from gradients, kept feasible by radial projection on the opposite side."""

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.methods import Offer
from renegar_cli.model import Vector

_ADVANCE = 0.85  # of the way to the boundary, for the anchor
_INSIDE = 1 - 1e-6  # of that way, for the point that is offered


class Bound:
    """The point of the opposite side that a PSD gradient gives, and its projection.

    Attributes:
        anchor: a point inside that side, moved toward this one. If none is given, it is the first
            such point that happens to be interior, or to pass the check on a face.
        passed: whether the point itself has passed the check.
    """

    def __init__(self, frame: Frame, point: Vector, anchor: Vector | None) -> None:
        side = self._side = frame.side.opposite
        if not side.program.has_blocks:  # its errors may be large beside small terms
            point = side.move(frame.projector, point, None)
        self.frame, self.point, self.anchor, self.passed = frame, point, anchor, False
        self._projection: Vector | None = None
        if anchor is not None:
            self._project(anchor)
        elif frame.gauge(side.scaled_slack(frame.projector, point)) < 0:
            self._submit()

    @property
    def offer(self) -> Offer:
        """The value is the point's own, which its projection may fall short of."""
        side = self._side
        return Offer(
            side.gives_bound, side.level(self.point), side.program.check_seconds, self._submit
        )

    def _submit(self) -> bool:
        self.passed = self.passed or self._side.offer(self.point)
        if self.passed and self.anchor is None:
            self.anchor = self.point
        return self.passed or (self._projection is not None and self._side.offer(self._projection))

    def _project(self, anchor: Vector) -> None:
        side, step = self._side, self.point - anchor
        if side.value(self.point) >= side.value(anchor):
            return
        try:
            gauge = side.gauge(anchor, self.point)
        except np.linalg.LinAlgError:
            self.anchor = None
            return
        if gauge > 1:
            self._projection = anchor + _INSIDE / gauge * step
        self.anchor = anchor + _ADVANCE / max(gauge, _ADVANCE) * step
