"""Adaptive mode: a radial scheme that restarts, frame after frame, from a better E."""

import math
from collections.abc import Generator
from itertools import count

from renegar_cli.conic import DualSide, Frame
from renegar_cli.conic.multiplicity import multiplicity
from renegar_cli.conic.repair import repair
from renegar_cli.methods import Offer, Steps, Task
from renegar_cli.methods.interiors import FromInteriors, Interior
from renegar_cli.methods.radial import lbfgs, subgradient
from renegar_cli.methods.radial.ascent import Ascending, Ascent
from renegar_cli.methods.radial.bounding import Bound
from renegar_cli.methods.radial.projection import (
    first_direction,
    iterate_offer,
    radial_step,
    step_offer,
)
from renegar_cli.model import Vector
from renegar_cli.options import Scheme, StallCause
from renegar_cli.tracking import Count, Slice

_SOFT = 2.0  # a mu whose gradient lies well inside the cone, and so can give an anchor
_FAR = 10  # aims, from which a frame is unlikely to close the gap


class Recentring(FromInteriors):
    """A round is one frame."""

    path, patience = "recentring", 5

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._point: Offer | None = None
        self._iterate: tuple[Frame, Vector, float] | None = None  # the best of an unfinished frame
        self._bound: Bound | None = None
        self._anchor: Vector | None = None
        self._frames = 0

    def steps_from(self, start: Interior) -> Steps:
        side, centre, estimate = start.side, start.centre, start.anchor
        self._anchor, self._bound, goal = start.anchor, None, self.task.best.goal
        goal.measure_from(side.level(centre), side.gives_bound)
        smoothed = self.scheme is Scheme.SMOOTHED
        counts = multiplicity(side.program) if smoothed else None
        yield Slice("frame")
        for number in count(1):
            frame = Frame(side, centre, estimate, counts)
            if (u := first_direction(frame)) is None:
                break
            level, estimate = side.level(centre), frame.estimate
            far = abs(level - side.opposite.level(estimate)) > _FAR * goal.aim(level)
            scheme = (
                lbfgs.ascend(frame, u, roughly=far) if smoothed else subgradient.ascend(frame, u)
            )
            ascent = yield from self._follow(frame, u, scheme)
            step = radial_step(frame, ascent.u)
            self._point, self._iterate = step_offer(frame, step), None
            if (
                smoothed
                and self._anchor is None
                and number % 3 == 0
                and (number // 3).bit_count() == 1
            ):
                softer = yield from self._follow(frame, u, lbfgs.ascend(frame, ascent.u, _SOFT))
                self._take_bound(frame, softer.gradient)
            gap = self._take_bound(frame, ascent.gradient)
            centre, self._frames, self._iterate = (
                centre + ascent.advance * step,
                self._frames + 1,
                None,
            )
            yield Slice("frame", Count.RECENTRING, gap=gap)
        return StallCause.LOST_ACCURACY

    def points(self) -> list[Offer]:
        offers = [self._bound.offer if self._bound else None, self._point]
        if self._iterate is not None:
            offers.append(iterate_offer(*self._iterate))
        return [offer for offer in offers if offer is not None]

    def last_effort(self) -> None:
        """Repair the last bound, if it could end the run or there is no other."""
        bound, best = self._bound, self.task.best
        if bound is None or (bound.passed and not best.withholds):
            return
        frame, side = bound.frame, bound.frame.side.opposite
        here = frame.side.level(frame.centre)
        closing = abs(here - side.level(bound.point)) <= best.goal.aim(here) or best.withholds
        needed = closing or best.passed(side.gives_bound) is None
        if needed and isinstance(side, DualSide) and not side.program.is_linear:
            self._bound = None
            repair(side, frame.projector.scaling, bound.point, best)

    def _follow(self, frame: Frame, u: Vector, scheme: Ascending) -> Generator[Slice, None, Ascent]:
        """Pass on the iterations of a scheme on the level of u, and keep the best."""
        level, highest = frame.level(u), -math.inf
        while True:
            try:
                u, lambda_min, mu = next(scheme)
            except StopIteration as end:
                return end.value
            if lambda_min > highest:
                self._iterate, highest = (frame, u, lambda_min), lambda_min
            yield Slice("radial", Count.ITERATION, self._frames, level, lambda_min, mu)

    def _take_bound(self, frame: Frame, gradient: Vector) -> float:
        """Return how far the bound from this gradient lies from E's value."""
        if (point := frame.certificate(gradient)) is None:
            return math.inf
        self._bound = Bound(frame, point, self._bound.anchor if self._bound else self._anchor)
        self._anchor = self._bound.anchor
        return abs(frame.side.level(frame.centre) - frame.side.opposite.level(point))
