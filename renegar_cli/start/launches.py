"""Launches from the user's own E, or from an earlier solution that is pulled inside."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

from renegar_cli.conic import PrimalSide, Side
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.errors import InputError
from renegar_cli.methods import radial
from renegar_cli.methods.radial import Launch
from renegar_cli.methods.radial.starts import interior_point
from renegar_cli.model import Start, Vector
from renegar_cli.options import Mode, Scheme, Settings
from renegar_cli.reduce import Reduced, Trail, reductions
from renegar_cli.reduce.cones.free_heads import unburden
from renegar_cli.start.admission import SOLVER_TOLERANCE, Admitted, admit
from renegar_cli.start.placement import Placed, place_x, place_y, repaired
from renegar_cli.tracking import Monitor

PathOf: TypeAlias = Callable[[Reduced], str]  # the path that a run without a start would take

_ROUNDING = 1e-13  # a relative slack that is not surely positive
_BLIND_SHARE = 1e-4  # of the way to a central point, for a start whose error is not known
_SMALLEST_SHARE = 1e-12
_TRIVIAL = 0.15  # seconds of re-centring below which no other path is worth a look
_SAVING = 2  # a run that resumes needs about half the frames


def launches(given: Reduced, start: Start, monitor: Monitor, path_of: PathOf) -> Iterator[Launch]:
    """Yield places to start from. The start itself is offered first, so no result is worse.

    Raises InputError if it is not feasible, or in paper mode not strictly.
    """
    points = admit(start, given.trail, monitor)
    if monitor.settings.mode is Mode.PAPER:
        yield _strictly_feasible(given, points, monitor)
        return
    monitor.poll()
    earlier = start.x is not None and start.y is not None
    if not _frames_suit(given, earlier, monitor.settings, path_of):
        monitor.notes.append("the start counts as the best point so far, but not as E")
    elif points.x is not None:
        yield from _from_x(given, points.x, points.gap, monitor)
    else:
        yield from _from_y(given, next(_placements(given, points, monitor)), monitor)


def _placements(given: Reduced, points: Admitted, monitor: Monitor) -> Iterator[Placed]:
    if points.x is not None:
        yield place_x(given, points.x)
    if points.y is not None:
        yield place_y(given, monitor.general, points.y)


def _strictly_feasible(given: Reduced, points: Admitted, monitor: Monitor) -> Launch:
    faults = []
    for placed in _placements(given, points, monitor):
        if (centre := placed.interior(_ROUNDING)) is not None:
            return Launch(placed.side, centre, given=True)
        faults.append(placed.tightest(monitor.general))
    raise InputError(
        f"paper mode needs a strictly feasible start, but this one is on the boundary: "
        f"{'; '.join(faults)}. Adaptive mode would pull it inside"
    )


def _frames_suit(given: Reduced, earlier: bool, settings: Settings, path_of: PathOf) -> bool:
    """An E of the user's is used if frames fit; an earlier solution, if they are also fastest."""
    if settings.scheme is Scheme.SPLITTING:
        return False
    eps = settings.eps
    price = radial.estimated_seconds(given.program, eps)
    if price < _TRIVIAL or price == math.inf or not earlier:
        return price < math.inf
    reduced = next(reductions(given))
    if reduced.trail.flipped and _SAVING * radial.estimated_seconds(reduced.program, eps) < price:
        return False
    return path_of(reduced) == "recentring"


def _from_x(given: Reduced, x: Vector, gap: float | None, monitor: Monitor) -> Iterator[Launch]:
    """Use x as it is if it lies well inside; else move it toward the solver's own E.

    That E belongs to the reduced problem, which has an interior where the user's may have none.
    """
    if gap is None:
        placed = place_x(given, x)
        side, centre = placed.side, placed.interior(SOLVER_TOLERANCE)
        if centre is not None:
            monitor.origin = side.reported(side.value(centre))
            anchor = _anchor(side, centre, monitor)
            if not isinstance(anchor, Face) and unburden(given) is given:
                yield Launch(side, centre, anchor, given=True)
                return
    for own in radial.launches(next(reductions(given, may_flip=False)), monitor):
        trail = own.side.outlet
        assert isinstance(trail, Trail)
        primal = isinstance(own.side, PrimalSide)
        yield _pulled_inside(own, trail.forward(x), gap, monitor) if primal else own


def _from_y(given: Reduced, placed: Placed, monitor: Monitor) -> Iterator[Launch]:
    side = placed.side
    if (centre := placed.interior(SOLVER_TOLERANCE)) is not None:
        anchor = _anchor(side, centre, monitor)
        yield Launch(side, centre, None if isinstance(anchor, Face) else anchor, given=True)
    elif unburden(given) is given:
        found = interior_point(side, monitor)
        if found is not None and not isinstance(found, Face):
            anchor = _anchor(side, found, monitor)
            own = Launch(side, found, None if isinstance(anchor, Face) else anchor)
            yield _pulled_inside(own, placed.point, None, monitor)


def _anchor(side: Side, centre: Vector, monitor: Monitor) -> Vector | Face | None:
    """Bounds need an interior point of the other side; with PSD blocks they find one as they go."""
    if side.program.has_blocks:
        return identity_point(side.opposite)
    metric = side.own(side.program.cone.scaling(side.slack(centre)))
    return find_interior(side.opposite, monitor, metric=metric)


def _pulled_inside(own: Launch, point: Vector, gap: float | None, monitor: Monitor) -> Launch:
    """Move a point toward a central E until that has cost about as much as its own error.

    Its small slacks are then about as large as on the central path at that error.
    """
    side = own.side
    if side.program.cone.degree == 0:
        return own
    spread = side.value(own.centre) - side.value(point)
    if not spread > 0:
        return own
    goal = monitor.settings.eps * max(1.0, abs(side.reported(side.value(point))))
    share = max(goal / spread, _BLIND_SHARE if gap is None else gap / spread, _SMALLEST_SHARE)
    spectrum = side.program.cone.spectrum(side.slack(point))
    clipped = spectrum.compose(spectrum.values.clip(0))
    while share < 1:
        slack = clipped + share * (side.slack(own.centre) - clipped)
        if (centre := repaired(side, point + share * (own.centre - point), slack)) is not None:
            return replace(own, centre=centre)
        share *= 10
        monitor.poll()
    return own
