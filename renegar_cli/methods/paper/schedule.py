"""One run of a scheme from a fixed E, and what may be claimed after it."""

import math
from collections.abc import Iterator

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.conic.overwriting import fixed_frame
from renegar_cli.errors import SettingsError
from renegar_cli.methods import Offer, Steps, Task
from renegar_cli.methods.interiors import FromInteriors, Interior
from renegar_cli.methods.paper import nonsmoothed, smoothed
from renegar_cli.methods.paper.bookkeeping import Bookkeeper
from renegar_cli.methods.paper.choice import choose
from renegar_cli.methods.paper.diameter import Diameter
from renegar_cli.methods.paper.equivalent import Equivalent
from renegar_cli.model import Vector
from renegar_cli.options import Scheme, StopReason
from renegar_cli.start.placement import strictly_feasible
from renegar_cli.tracking import Slice

_LONGEST = 1e100  # diam / eps, whose square must be a float
_CLEARLY = 1 + 1e-6  # by which a measured width must pass diam to refute it


class Paper(FromInteriors):
    """Its schedule is fixed, so it cannot stall."""

    path, patience = "paper", math.inf

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._keeper: Bookkeeper | None = None
        self._diam, self._refuted = math.inf, False

    def starts(self) -> Iterator[Slice | Interior]:
        if self.task.guess is None:
            yield from super().starts()
        else:
            yield Interior(*strictly_feasible(self.task.whole, self.task.guess))

    def steps_from(self, start: Interior) -> Steps:
        task, eps = self.task, self.task.settings.eps
        choice = yield from choose(task, start)
        if isinstance(choice, StopReason):
            return choice
        side, centre = choice.start.side, choice.start.centre
        frame = fixed_frame(side, centre)
        task.best.goal.measure_from(side.level(centre), side.gives_bound)
        if task.guess is None:
            point = "dual point" if side.gives_bound else "point x"
            task.notes.append(f"E is an interior {point} with value {side.level(centre):.8g}")
        self._diam, proven = _choose_diam(choice.diam, task)
        scheme = nonsmoothed.scheme if self.scheme is Scheme.NONSMOOTHED else smoothed.scheme
        keeper = self._keeper = Bookkeeper(frame, choice.start.anchor, eps)
        try:
            Z = yield from scheme(Equivalent(frame), eps, self._diam, keeper)
        except np.linalg.LinAlgError:
            return StopReason.STALLED
        # The schedule's promise is about its last point, so that is checked in any case.
        for offer in keeper.points():
            offer.submit()
        task.best.conclude()
        self.last_effort()
        if _checked_error(frame, Z, task) > eps:
            task.notes.append("the schedule's last point could not be proven, because of rounding")
            return StopReason.STALLED
        if proven and not self._refuted:
            task.best.goal.promised_error = eps
        elif not self._refuted:
            task.notes.append(_condition(self._diam, task))
        return StopReason.SCHEDULE_COMPLETE

    def points(self) -> list[Offer]:
        return [] if self._keeper is None else self._keeper.points()

    def last_effort(self) -> None:
        """See whether the iterates have refuted diam."""
        if self._keeper is not None and not self._refuted:
            self._keeper.measure()
            if self._keeper.widest > _CLEARLY * self._diam:
                self._refuted = True
                self.task.notes.append(_refutation(self._diam, self._keeper.widest))


def _choose_diam(derived: Diameter | None, task: Task) -> tuple[float, bool]:
    """Return diam, and whether it is known to be valid."""
    diam = task.settings.diam
    if diam is None:
        if derived is None:
            raise SettingsError(
                "paper mode needs diam, a bound on the diameter in E's norm of the level sets "
                "that are better than E, and none follows from a fixed trace, from bounds on the "
                "variables or from an interior point of the other side: the level sets may be "
                "unbounded. Give one with --diam, or use adaptive mode, which needs none"
            )
        diam = derived.value
        task.notes.append(f"diam = {diam:.6g} follows from {derived.reason}")
    if diam / task.settings.eps > _LONGEST:
        raise SettingsError(f"with diam = {diam:g} and this eps, the schedule would never end")
    return diam, derived is not None and diam >= derived.value


def _checked_error(frame: Frame, Z: Vector, task: Task) -> float:
    """Return the error of the claimed point, if that of Z is eps / (1 + eps) as proven."""
    claims, side = task.best.claims, frame.side
    value = claims.bound if side.gives_bound else claims.objective
    if value is None:
        return 1.0
    origin = side.reported(frame.value)
    share = (value - origin) / (frame.level(Z - frame.cone.identity) - origin)
    return 1 - share / (1 + task.settings.eps)


def _refutation(diam: float, width: float) -> str:
    seen = "is unbounded" if width == np.inf else f"is at least {width:.4g} wide"
    return f"diam = {diam:g} is too small: a level set {seen}, so the paper's guarantee is void"


def _condition(diam: float, task: Task) -> str:
    eps, claims = task.settings.eps, task.best.claims
    error = task.best.goal.relative_error(claims.objective, claims.bound)
    if error is not None and error <= eps:
        return f"diam = {diam:g} is not proven, but a checked bound confirms the error"
    proof = "no checked bound confirms it" if error is None else f"only {error:.3g} is proven"
    return f"the error is at most {eps:g} if diam = {diam:g} is valid; {proof}"
