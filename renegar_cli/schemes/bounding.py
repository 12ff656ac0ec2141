"""Proven bounds from gradients, kept feasible by radial projection on the opposite side."""

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.model import Vector
from renegar_cli.schemes.repair import repair
from renegar_cli.tracking import Monitor
from renegar_cli.verify import relative_gap

_ADVANCE = 0.85  # of the way to the boundary, for the anchor
_INSIDE = 1 - 1e-6  # of that way, for the point that is offered


class Bounder:
    """Turns gradients into feasible points of the opposite side.

    Attributes:
        anchor: an interior point of that side, from which certificates are projected. If none is
            given, it is the first certificate that happens to be interior.
    """

    def __init__(self, monitor: Monitor, anchor: Vector | None = None) -> None:
        self._monitor = monitor
        self.anchor = anchor

    def update(self, frame: Frame, gradient: Vector) -> None:
        """Offer the bound that a PSD gradient in this frame gives."""
        opposite = frame.side.opposite
        candidate = frame.certificate(gradient)
        if candidate is None:
            return
        passed = opposite.offer(candidate)
        if self.anchor is not None:
            self._project(frame, self.anchor, candidate, offer=not passed)
        elif (
            passed and frame.cone.lambda_min(opposite.scaled_slack(frame.projector, candidate)) > 0
        ):
            self.anchor = candidate
        if not (passed or frame.side.program.is_box) and self._would_settle(frame, candidate):
            repair(frame, candidate, self._monitor)

    def _project(self, frame: Frame, anchor: Vector, candidate: Vector, offer: bool) -> None:
        opposite, cone = frame.side.opposite, frame.cone
        if opposite.value(candidate) >= opposite.value(anchor):
            return
        try:
            scaling = cone.scaling(opposite.slack(anchor))
        except np.linalg.LinAlgError:
            self.anchor = None
            return
        gauge = 1 - cone.lambda_min(scaling.apply(opposite.slack(candidate)))
        step = candidate - anchor
        if offer and gauge > 1:
            opposite.offer(anchor + _INSIDE / gauge * step)
        self.anchor = anchor + _ADVANCE / max(gauge, _ADVANCE) * step

    def _would_settle(self, frame: Frame, candidate: Vector) -> bool:
        """Tell whether the run lacks only this candidate's feasibility, with room to spare."""
        opposite, monitor = frame.side.opposite, self._monitor
        gap = relative_gap(
            frame.side.reported(frame.value), opposite.reported(opposite.value(candidate))
        )
        return not monitor.settled and gap is not None and gap <= monitor.settings.eps
