"""Proven bounds from gradients, kept feasible by radial projection on the opposite side."""

import numpy as np

from renegar_cli.conic import DualSide, Frame
from renegar_cli.methods.radial.repair import repair
from renegar_cli.model import Vector
from renegar_cli.tracking import Monitor
from renegar_cli.verify import gap_of
from renegar_cli.verify.claims import WIDEST_GAP

_ADVANCE = 0.85  # of the way to the boundary, for the anchor
_INSIDE = 1 - 1e-6  # of that way, for the point that is offered
_LAST = 0.4  # of the time so far; with less left, any such bound is better than further frames


class Bounder:
    """Turns gradients into feasible points of the opposite side.

    Attributes:
        anchor: an interior point of that side, from which certificates are projected. If none is
            given, it is the first certificate that happens to be interior.
    """

    def __init__(self, monitor: Monitor, anchor: Vector | None = None) -> None:
        self._monitor = monitor
        self._unrepaired: tuple[Frame, Vector] | None = None
        self._waited = self._adrift = 0
        self.anchor = anchor

    def seeks_anchor(self) -> bool:
        """Count a frame, and tell whether it is the 3rd, 6th, 12th, ... one without an anchor."""
        self._adrift += self.anchor is None
        thirds, rest = divmod(self._adrift, 3)
        return self.anchor is None and rest == 0 and thirds.bit_count() == 1

    def update(self, frame: Frame, gradient: Vector, *, last_use: bool = False) -> None:
        """Offer the bound that a PSD gradient in this frame gives.

        With `last_use` the frame's factorisation may be spent on repairing the certificate.
        """
        opposite, monitor = frame.side.opposite, self._monitor
        candidate = frame.certificate(gradient)
        if candidate is None:
            return
        passed = opposite.offer(candidate)
        if self.anchor is not None:
            self._project(frame, self.anchor, candidate, offer=not passed)
        elif passed and frame.gauge(opposite.scaled_slack(frame.projector, candidate)) < 0:
            self.anchor = candidate
        repairable = isinstance(opposite, DualSide) and not opposite.program.is_linear
        withheld = monitor.best.withholds
        self._unrepaired = (frame, candidate) if repairable and (withheld or not passed) else None
        if not (last_use and self._unrepaired) or monitor.settled:
            return
        estimate = opposite.reported(opposite.value(candidate))
        gap = gap_of(frame.side.reported(frame.value), estimate)
        here = frame.side.reported(frame.value)
        if withheld or abs(here - estimate) <= monitor.best.goal.aim(here):
            # A repair costs several frames. An anchor may close the gap first, and a repair that
            # failed will likely fail again, so they come in the 1st, 2nd, 4th, ... such frame.
            self._waited += 1
            hopeful = self.anchor is not None and self._waited <= 2 and not withheld
            if self._waited.bit_count() == 1 and not hopeful:
                repair(frame, candidate, monitor)
        elif gap is not None and gap <= WIDEST_GAP and monitor.remaining < _LAST * monitor.elapsed:
            self.conclude()

    def conclude(self) -> None:
        """If the run is about to end with no bound at all, make one from the last certificate."""
        monitor = self._monitor
        if self._unrepaired is None or monitor.settled:
            return
        best = monitor.best
        if (
            best.bound if self._unrepaired[0].side.opposite.gives_bound else best.objective
        ) is None:
            with monitor.phase("check"):
                repair(*self._unrepaired, monitor)
        self._unrepaired = None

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
