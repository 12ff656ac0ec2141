"""Paper mode's one choice: the side whose E stays fixed for the whole run."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.conic import DualSide, Frame, Side
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.conic.overwriting import at_fixed, fixed_frame
from renegar_cli.methods.paper.diameter import Diameter, derive
from renegar_cli.methods.paper.schedule import run_schedule
from renegar_cli.methods.radial.projection import first_direction
from renegar_cli.methods.radial.starts import Launch, interior_point
from renegar_cli.model import Vector
from renegar_cli.options import StopReason
from renegar_cli.tracking import Monitor, Stop

_CONSTANT = 1e-11  # a relative gap at E within which the cost is constant but for rounding
_INWARD = 1e-6  # times eps, of the way to an interior point


@dataclass(frozen=True, eq=False)
class _Choice:
    """A side, its E, an interior point opposite if known, and the diam that follows."""

    side: Side
    centre: Vector
    anchor: Vector | None
    diam: Diameter | None


def run(launch: Launch, monitor: Monitor) -> None:
    """Run one schedule, which ends in a `Stop`. Returns only if there is no frame at this E."""
    try:
        choice = _choose(launch.side, launch.centre, launch.anchor, monitor, launch.given)
        with monitor.phase("frame"):
            frame = fixed_frame(choice.side, choice.centre)
    except np.linalg.LinAlgError:
        return
    monitor.origin = frame.side.reported(frame.value)
    monitor.origin_is_dual = frame.side.gives_bound
    if not launch.given:
        point = "dual point" if monitor.origin_is_dual else "point x"
        monitor.notes.append(f"E is an interior {point} with value {monitor.origin:.8g}")
    run_schedule(frame, choice.anchor, choice.diam, monitor)


def _choose(
    side: Side, centre: Vector, anchor: Vector | None, monitor: Monitor, keep_side: bool
) -> _Choice:
    """Take the paper's own E = I if a multiple of it is feasible, and else the smaller diam."""
    anchor = identity_point(side.opposite) if anchor is None else anchor
    if not keep_side and anchor is not None and _is_identity(side.opposite, anchor):
        side, centre, anchor = side.opposite, anchor, centre
    keep_side = keep_side or _is_identity(side, centre)
    first = _assess(side, centre, anchor, monitor)
    lacks_diam = first.diam is None and monitor.settings.diam is None
    # An anchor brings early bounds, but its search factorises what overwriting would spare.
    if anchor is None and (lacks_diam or at_fixed(side, centre) is side):
        metric = side.own(side.program.cone.scaling(side.slack(centre)))
        found = find_interior(side.opposite, monitor, metric=metric)
        if found is not None and not isinstance(found, Face):
            anchor, first = found, _assess(side, centre, found, monitor)
    monitor.poll()
    # A dual E is of no use to an LP's owner, who wants x.
    if keep_side or anchor is None or side.program.is_linear:
        return first
    second = _assess(side.opposite, anchor, centre, monitor)
    return min(first, second, key=lambda choice: choice.diam.value if choice.diam else np.inf)


def _is_identity(side: Side, point: Vector) -> bool:
    """Tell whether a point is a multiple of I on the equality side of a problem with cones."""
    if not isinstance(side, DualSide) or side.program.is_linear:
        return False
    slack, unit = side.slack(point), side.unit
    return np.allclose(slack, slack[0] / unit[0] * unit, rtol=1e-14, atol=0)


def _assess(side: Side, centre: Vector, anchor: Vector | None, monitor: Monitor) -> _Choice:
    """Derive diam. Ends the run if the paper's assumptions fail: pi(C) is 0, or -pi(C) a ray."""
    with monitor.phase("frame"):
        frame = fixed_frame(side, centre)
        side.offer_refined(frame.projector, centre)
        if _is_constant(frame, monitor):
            monitor.notes.append("every feasible point on E's side is optimal")
            raise Stop(StopReason.CONVERGED)
        if first_direction(frame) is None:
            raise Stop(StopReason.STALLED)  # unless what it offered settles the run
        return _Choice(side, centre, anchor, derive(frame, anchor))


def _is_constant(frame: Frame, monitor: Monitor) -> bool:
    """The cost is constant just if the opposite side has a point with no slack."""
    opposite = frame.side.opposite
    size = max(1.0, abs(frame.side.reported(frame.value)))
    if abs(frame.side.program.scale) * np.linalg.norm(frame.cost) > _CONSTANT * size:
        return False
    apex = opposite.with_slack(frame.estimate, np.zeros(frame.cone.dimension))
    if not opposite.offer(apex):  # rounding has left it outside its cone
        inside = interior_point(opposite, monitor)
        if inside is not None and not isinstance(inside, Face):
            opposite.offer(apex + _INWARD * monitor.settings.eps * (inside - apex))
    gap = monitor.best.claims.gap
    return gap is not None and gap <= monitor.settings.eps
