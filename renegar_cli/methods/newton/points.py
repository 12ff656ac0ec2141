"""From an iterate to feasible points, an estimate, or a ray."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from renegar_cli.conic import Projector, Side
from renegar_cli.conic.newton import Iterate, Residuals
from renegar_cli.conic.repair import repair
from renegar_cli.methods import Offer
from renegar_cli.model import Vector
from renegar_cli.tracking import Incumbent
from renegar_cli.tracking.goal import Goal

# Relative errors in the equations: at which a point may pass the check, and a repair succeed.
_NEARLY, _REPAIRABLE = 1e-8, 1e-4
_VANISHED = 1e-7  # on a side that no step has made feasible, a scalar slack this small may be 0
_FACE_ROUNDS = 3  # of making slacks 0 and meeting the equations, in turn
_FAR = 1e8  # an iterate that rules out all smaller points of the other side may be a ray


@dataclass(eq=False)
class Track:
    """What the steps so far have shown of one side.

    Attributes:
        anchor: its first feasible point, which is interior, or else lies well inside a face.
        left: the share of its first error that no step has removed.
        ceilings: the scalar slacks that are 0 on that face count as 0 while they are below these.
    """

    side: Side
    anchor: Vector | None
    left: float
    ceilings: Vector | float = 0.0


class Visit:
    """An iterate, with the factorisation that led to it. Side 0 is that of x.

    Attributes:
        gap: that of the products, plus what the errors in the equations are worth.
    """

    def __init__(
        self,
        tracks: tuple[Track, Track],
        projector: Projector,
        at: Iterate,
        lacking: Residuals,
        previous: "Visit | None",
        goal: Goal,
    ) -> None:
        side = tracks[0].side
        self._tracks, self._sides, self._points = (
            tracks,
            (side, side.opposite),
            at.points(side.program),
        )
        self._projector, self._at, self._lacking = projector, at, lacking
        worths = at.y @ lacking.equations, at.z @ lacking.slacks, at.x @ lacking.costs
        self.gap = abs(side.program.scale) * float(at.s @ at.z + sum(map(abs, worths)))
        self._errors = (
            _largest(lacking.equations, lacking.slacks) / (1 + _largest(at.x)),
            _largest(lacking.costs) / (1 + _largest(at.z, at.y)),
        )
        self._values = side.value(at.x), self._sides[1].value(self._points[1])
        self.level: float = side.reported(self._values[0])
        self._drift = np.inf if previous is None else abs(self.level - previous.level) + self.gap
        self._closed = self.gap <= goal.aim(self.level)
        for track, point in zip(tracks, self._points, strict=True):
            if track.anchor is None and not track.left:
                track.anchor = point

    def merit(self) -> float:
        """Return the worst error; the gap need be less small than the others."""
        return max(self.gap / max(1.0, abs(self.level)) / 100, *self._errors)

    @cached_property
    def offers(self) -> list[Offer]:
        """Offer each side that is feasible or nearly so, or that has an anchor to project from."""
        found = []
        for k, (side, track) in enumerate(zip(self._sides, self._tracks, strict=True)):
            near = track.left == 0 or self._errors[k] < (_REPAIRABLE if self._closed else _NEARLY)
            if near or track.anchor is not None:
                value = side.reported(self._values[k]) if near else None
                price = side.program.check_seconds
                found.append(Offer(side.gives_bound, value, price, partial(self._submit, k)))
        return found

    def seek_anchor(self) -> None:
        """See whether the nearest point that meets the user's equations is already interior."""
        k = int(self._sides[0].gives_bound)
        if self._tracks[k].anchor is None and self._errors[k] > _NEARLY:
            side, point = self._sides[k], self._on_equations(k)
            if side.is_interior(point) and side.offer(point):
                self._tracks[k].anchor = point

    def estimate(self) -> None:
        """Offer the pair as it is."""
        self._sides[0].outlet.offer_estimate(*self._points, self._drift)

    def repair(self, best: Incumbent) -> None:
        """Restore the equations of z without leaving the cone, if that could give a claim."""
        dual, level, quadratic = self._sides[1], self.level, self._sides[1].program.Q is not None
        first = best.passed(dual.gives_bound) is None and _largest(self._lacking.costs) < 1
        needed = first or self.gap <= best.goal.aim(level)
        if needed and self._errors[1] < _REPAIRABLE and not (dual.program.is_linear or quadratic):
            repair(dual, self._projector.scaling, self._points[1], best)

    def offer_ray(self) -> bool:
        """Offer a side that has grown along what is nearly a ray, and tell if there is one."""
        if -min(self._values) < _FAR:
            return False
        program, lacking = self._sides[0].program, self._lacking
        bent = np.asarray(program.bend(self._at.x))
        images = (
            _largest(program.b - lacking.equations, program.h + lacking.slacks, bent),
            _largest(program.c + bent - lacking.costs),
        )
        for k, side in enumerate(self._sides):
            far = -self._values[k] > _FAR * max(images[k], 1.0)
            if far and self._tracks[1 - k].left:
                side.offer(self._points[k], ray=True)
                return True
        return False

    def _submit(self, k: int) -> None:
        """Offer the point, or else the nearest that meets the equations, or its projection."""
        side, track, point = self._sides[k], self._tracks[k], self._points[k]
        current, near = self._projector.is_current, track.left == 0 or self._errors[k] < _NEARLY
        # With matrices a check is cheaper than a solve, and otherwise it is dearer.
        if near and (side.program.has_blocks or not current) and side.offer(point):
            return
        if current:
            plain = self._on_equations(k)
            point, ceilings = self._on_face(k, plain, track.ceilings, track.anchor is None)
            if side.offer(point):
                if track.anchor is None:
                    track.anchor, track.ceilings = point, ceilings
                return
            if not side.program.has_blocks and near and self._passes_otherwise(k, plain):
                return
        elif k or len(side.program.b):
            return
        if (anchor := track.anchor) is not None:
            side.offer(anchor + side.radial_share(anchor, point) * (point - anchor))

    def _passes_otherwise(self, k: int, plain: Vector) -> bool:
        """Try a smaller face, and then the iterate itself, whose sums are rounded differently."""
        side = self._sides[k]
        on_face = self._tracks[k].left and side.offer(self._on_face(k, plain, _VANISHED, True)[0])
        return bool(on_face) or side.offer(self._points[k])

    def _on_equations(self, k: int) -> Vector:
        change = None if k else -self._projector.scaling.apply(self._lacking.slacks)
        return self._sides[k].move(self._projector, self._points[k], change)

    def _on_face(
        self, k: int, point: Vector, ceilings: Vector | float, searching: bool
    ) -> tuple[Vector, Vector]:
        """A slack that owes its room to errors in the equations is 0 at every feasible point."""
        side = self._sides[k]
        room = (self._at.s, self._at.z)[k][: side.program.cone.orthant]
        vanished = room <= ceilings
        for number in range(_FACE_ROUNDS):
            if searching:
                vanished |= side.slack(point)[: len(room)] < room / 2
            if not vanished.any():
                break
            point = side.zeroed(point, places := np.flatnonzero(vanished))
            point = side.move(self._projector, point, None)
            if number == _FACE_ROUNDS - 1:
                point = side.zeroed(point, places)
        return point, room * vanished


def _largest(*arrays: Vector) -> float:
    return float(abs(np.concatenate(arrays, axis=None)).max(initial=0))
