"""Adaptive mode: a radial scheme that restarts, frame after frame, from a better E."""

from functools import partial

import numpy as np

from renegar_cli.conic import Frame, Side
from renegar_cli.conic.multiplicity import multiplicity
from renegar_cli.methods.radial import lbfgs, subgradient
from renegar_cli.methods.radial.ascent import Ascent, Method
from renegar_cli.methods.radial.bounding import Bounder
from renegar_cli.methods.radial.projection import first_direction, offer_projection
from renegar_cli.methods.radial.starts import Launch
from renegar_cli.model import Vector
from renegar_cli.options import Scheme
from renegar_cli.tracking import Monitor, Stop

_SOFT = 2.0  # a mu whose gradient lies well inside the cone, and so can give an anchor
_FAR = 10  # times eps
_PATIENCE = 5  # frames in a row that bring no better checked point
_ROUNDING = 1e-13  # a relative change of a value below this is no progress,
_CREEP = 1e-4  # and neither is one below this share of eps

_SUSPICIOUS, _HOPELESS = 1e4, 1e30  # falls of the value, relative to that at the first E
_RUNAWAY = "the value of one side runs off toward infinity, and no point of the other limits it"


def run(launch: Launch, monitor: Monitor) -> None:
    """Improve an interior point until the monitor stops the run. Returns if rounding does."""
    side, centre, bounder = launch.side, launch.centre, Bounder(monitor, launch.anchor)
    if monitor.origin is None:
        monitor.origin, monitor.origin_is_dual = side.reported(side.value(centre)), side.gives_bound
    try:
        _frames(side, centre, bounder, monitor)
    except Stop:
        bounder.conclude()
        raise
    bounder.conclude()


def _frames(side: Side, centre: Vector, bounder: Bounder, monitor: Monitor) -> None:
    estimate, idle, first = bounder.anchor, 0, side.value(centre)
    least = max(_ROUNDING, _CREEP * monitor.settings.eps)
    smoothed = monitor.settings.scheme is not Scheme.NONSMOOTHED
    counts = multiplicity(side.program) if smoothed else None
    while idle < _PATIENCE:
        monitor.poll()
        monitor.require_iterations()
        before = _values(monitor)
        try:
            with monitor.phase("frame"):
                frame = Frame(side, centre, estimate, counts)
                start = first_direction(frame)
            if start is None:
                return
            method = partial(lbfgs.ascend, roughly=_is_far(frame, monitor))
            with monitor.phase("radial"):
                ascent = _ascend(frame, start, method if smoothed else subgradient.ascend, monitor)
            with monitor.phase("check"):
                boundary = offer_projection(frame, ascent.u)
            if smoothed and bounder.seeks_anchor():
                with monitor.phase("radial"):
                    softer = _ascend(frame, ascent.u, partial(lbfgs.ascend, mu=_SOFT), monitor)
                    bounder.update(frame, softer.gradient)
            with monitor.phase("check"):
                bounder.update(frame, ascent.gradient, last_use=True)
        except np.linalg.LinAlgError:
            return
        centre, estimate = centre + ascent.advance * (boundary - centre), frame.estimate
        monitor.recentrings += 1
        fall = (first - side.value(centre)) / max(1.0, abs(first))
        if fall > _SUSPICIOUS:
            side.suspect_ray(_RUNAWAY)
        if fall > _HOPELESS:
            return
        unit = monitor.best.goal.aim(0.0) / monitor.settings.eps
        improved = not np.allclose(before, _values(monitor), least, least * unit)
        idle = 0 if improved or _catching_up(frame, centre, monitor) else idle + 1


def _ascend(frame: Frame, start: Vector, method: Method, monitor: Monitor) -> Ascent:
    """Run the method in one frame. If the run ends there, its best iterate is not lost."""
    level, best, highest = frame.level(start), start, 0.0

    def report(u: Vector, lambda_min: float, mu: float | None) -> None:
        nonlocal best, highest
        if lambda_min > highest:
            best, highest = u, lambda_min
        monitor.step(monitor.recentrings, level, lambda_min, mu)

    try:
        return method(frame, start, report)
    except (Stop, KeyboardInterrupt):
        offer_projection(frame, best)
        raise


def _is_far(frame: Frame, monitor: Monitor) -> bool:
    """Tell whether this frame is unlikely to close the gap."""
    side = frame.side
    here, there = side.reported(frame.value), side.reported(-side.opposite.value(frame.estimate))
    return abs(here - there) > _FAR * monitor.best.goal.aim(here)


def _catching_up(frame: Frame, centre: Vector, monitor: Monitor) -> bool:
    """Tell whether E is closing in on a better point that an earlier path has left."""
    side = frame.side
    best = monitor.best.bound if side.gives_bound else monitor.best.objective
    if best is None:
        return False
    before, after = (abs(side.reported(v) - best) for v in (frame.value, side.value(centre)))
    return _ROUNDING * abs(best) < after < 0.99 * before


def _values(monitor: Monitor) -> list[float]:
    best = monitor.best
    return [np.inf if value is None else value for value in (best.objective, best.bound)]
