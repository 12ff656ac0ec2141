"""From an iterate to feasible points, an estimate, or a ray."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from renegar_cli.conic import Projector, Side
from renegar_cli.conic.newton import Iterate, Residuals
from renegar_cli.conic.repair import repair
from renegar_cli.methods import Anchors, Offer
from renegar_cli.model import Vector
from renegar_cli.tracking import Incumbent

# Relative errors in the equations: at which a point may pass the check, and a repair succeed.
_NEARLY, _REPAIRABLE = 1e-8, 1e-4
_VANISHED = 1e-7  # on a side that no step has made feasible, a scalar slack this small may be 0
_FAR = 1e8  # an iterate that rules out all smaller points of the other side may be a ray


class Visit:
    """An iterate, with the factorisation that led to it. Side 0 is that of x.

    Attributes:
        gap: that of the products, plus what the errors in the equations are worth.
        anchors: the first feasible point of each side.
    """

    def __init__(
        self,
        side: Side,
        projector: Projector,
        at: Iterate,
        lacking: Residuals,
        left: Sequence[float],
        anchors: Anchors,
        previous: "Visit | None",
    ) -> None:
        self._sides, self._points, self._left = (side, side.opposite), at.points(side.program), left
        self._projector, self._at, self._lacking = projector, at, lacking
        worths = at.y @ lacking.equations, at.z @ lacking.slacks, at.x @ lacking.costs
        self.gap = abs(side.program.scale) * float(at.s @ at.z + sum(map(abs, worths)))
        self._errors = (
            _largest(lacking.equations, lacking.slacks) / (1 + _largest(at.x)),
            _largest(lacking.costs) / (1 + _largest(at.z, at.y)),
        )
        self.level: float = side.level(at.x)
        self._drift = np.inf if previous is None else abs(self.level - previous.level) + self.gap
        triples = zip(anchors, self._points, left, strict=True)
        found = [point if old is None and not rest else old for old, point, rest in triples]
        self.anchors = found[0], found[1]

    def merit(self) -> float:
        """Return the worst error; the gap need be less small than the others."""
        return max(self.gap / max(1.0, abs(self.level)) / 100, *self._errors)

    def offers(self) -> list[Offer]:
        """Offer each side that is feasible or nearly so, or that has an anchor to project from."""
        found = []
        for k, side in enumerate(self._sides):
            near = self._left[k] == 0 or self._errors[k] < _NEARLY
            if near or self.anchors[k] is not None:
                value = side.level(self._points[k]) if near else None
                price = side.program.check_seconds
                found.append(Offer(side.gives_bound, value, price, partial(self._submit, k, near)))
        return found

    def seek_anchor(self) -> None:
        """See whether the nearest point that meets the user's equations is already interior."""
        k = int(self._sides[0].gives_bound)
        if self.anchors[k] is None and self._errors[k] > _NEARLY:
            side, point = self._sides[k], self._on_equations(k)
            if side.is_interior(point) and side.offer(point):
                self.anchors = (self.anchors[0], point) if k else (point, self.anchors[1])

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
        program, lacking = self._sides[0].program, self._lacking
        bent = np.asarray(program.bend(self._at.x))
        images = (
            _largest(program.b - lacking.equations, program.h + lacking.slacks, bent),
            _largest(program.c + bent - lacking.costs),
        )
        for k, side in enumerate(self._sides):
            if self._left[1 - k] and -side.value(self._points[k]) > _FAR * max(images[k], 1.0):
                side.offer(self._points[k], ray=True)
                return True
        return False

    def _submit(self, k: int, near: bool) -> None:
        """Offer the point, or else the nearest that meets the equations, or its projection."""
        side, point, projector = self._sides[k], self._points[k], self._projector
        if near and self._passes(k, point):
            return
        if projector.is_current:
            if self._passes(k, point := self._on_equations(k)):
                return
        elif k or len(side.program.b):
            return
        if (anchor := self.anchors[k]) is not None:
            side.offer(anchor + side.radial_share(anchor, point) * (point - anchor))

    def _on_equations(self, k: int) -> Vector:
        change = None if k else -self._projector.scaling.apply(self._lacking.slacks)
        return self._sides[k].move(self._projector, self._points[k], change)

    def _passes(self, k: int, point: Vector) -> bool:
        """A side with no interior is first put on its face, where an exact proof can find it."""
        side, slack = self._sides[k], (self._at.s, self._at.z)[k]
        vanished = np.flatnonzero(slack[: side.program.cone.orthant] < _VANISHED)
        on_face = self._left[k] and len(vanished) and side.offer(side.zeroed(point, vanished))
        return bool(on_face) or side.offer(point)


def _largest(*arrays: Vector) -> float:
    return max(float(abs(values).max(initial=0)) for values in arrays)
