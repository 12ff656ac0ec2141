"""Paper mode's one choice: the side whose E stays fixed for the whole run."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from renegar_cli.conic import DualSide, Frame, Side
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.conic.overwriting import at_fixed, fixed_frame
from renegar_cli.methods import Task
from renegar_cli.methods.interiors import Interior
from renegar_cli.methods.paper.diameter import Diameter, derive
from renegar_cli.methods.radial.projection import first_direction
from renegar_cli.model import Vector
from renegar_cli.options import StopReason
from renegar_cli.tracking import Slice

_CONSTANT = 1e-11  # a relative gap at E within which the cost is constant but for rounding
_INWARD = 1e-6  # times eps, of the way to an interior point


@dataclass(frozen=True, eq=False)
class Choice:
    """Where to start, and the diam that follows."""

    start: Interior
    diam: Diameter | None


def choose(task: Task, start: Interior) -> Generator[Slice, None, Choice | StopReason]:
    """Take the user's E, or else the paper's own E = I if it is feasible, or the smaller diam."""
    side, centre, keep_side = start.side, start.centre, task.guess is not None
    anchor = identity_point(side.opposite) if start.anchor is None else start.anchor
    if not keep_side and anchor is not None and _is_identity(side.opposite, anchor):
        side, centre, anchor = side.opposite, anchor, centre
    keep_side = keep_side or _is_identity(side, centre)
    first = yield from _assess(task, Interior(side, centre, anchor))
    if isinstance(first, StopReason):
        return first
    lacks_diam = first.diam is None and task.settings.diam is None
    # An anchor brings early bounds, but its search factorises what overwriting would spare.
    if anchor is None and (lacks_diam or at_fixed(side, centre) is side):
        metric = side.own(side.program.cone.scaling(side.slack(centre)))
        found = yield from find_interior(side.opposite, metric=metric)
        if found is not None and not isinstance(found, Face):
            anchor, first = found, (yield from _assess(task, Interior(side, centre, found)))
    # A dual E is of no use to an LP's owner, who wants x.
    if keep_side or anchor is None or side.program.is_linear or isinstance(first, StopReason):
        return first
    second = yield from _assess(task, Interior(side.opposite, anchor, centre))
    if isinstance(second, StopReason):
        return second
    return min(first, second, key=lambda choice: choice.diam.value if choice.diam else np.inf)


def _is_identity(side: Side, point: Vector) -> bool:
    """Tell whether a point is a multiple of I on the equality side of a problem with cones."""
    if not isinstance(side, DualSide) or side.program.is_linear:
        return False
    slack, unit = side.slack(point), side.unit
    return np.allclose(slack, slack[0] / unit[0] * unit, rtol=1e-14, atol=0)


def _assess(task: Task, start: Interior) -> Generator[Slice, None, Choice | StopReason]:
    """Derive diam. The run ends if the paper's assumptions fail: pi(C) is 0, or -pi(C) a ray."""
    frame = fixed_frame(start.side, start.centre)
    start.side.offer_refined(frame.projector, start.centre)
    if (yield from _is_constant(task, frame)):
        task.notes.append("every feasible point on E's side is optimal")
        return StopReason.CONVERGED
    frame = frame if frame.projector.is_current else fixed_frame(start.side, start.centre)
    if first_direction(frame) is None:
        return StopReason.STALLED  # unless what it offered settles the run
    return Choice(start, derive(frame, start.anchor))


def _is_constant(task: Task, frame: Frame) -> Generator[Slice, None, bool]:
    """The cost is constant just if the opposite side has a point with no slack."""
    opposite = frame.side.opposite
    size = max(1.0, abs(frame.side.reported(frame.value)))
    if abs(frame.side.program.scale) * np.linalg.norm(frame.cost) > _CONSTANT * size:
        return False
    apex = opposite.with_slack(frame.estimate, np.zeros(frame.cone.dimension))
    if not opposite.offer(apex):  # rounding has left it outside its cone
        inside = yield from find_interior(opposite)
        if inside is not None and not isinstance(inside, Face):
            opposite.offer(apex + _INWARD * task.settings.eps * (inside - apex))
    gap = task.best.claims.gap
    return gap is not None and gap <= task.settings.eps
