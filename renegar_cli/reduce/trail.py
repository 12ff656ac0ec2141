"""The way back from a reduced problem to the user's own."""

from dataclasses import dataclass
from typing import Any

from renegar_cli.model import Vector
from renegar_cli.tracking import Incumbent


class Step:
    """One reduction, undone. The default leaves a point as it is.

    With `ray`, the argument is a direction, and the constants of the problem count as zero.
    """

    def primal(self, x: Vector, ray: bool) -> Vector:
        """Return the x of the problem before this step. Must not change its argument."""
        return x

    def dual(self, y: Any, ray: bool) -> Any:
        """Return the dual point of the problem before this step. Must not change its argument."""
        return y


@dataclass(frozen=True, eq=False)
class Trail:
    """The steps taken so far. Undoes them, last first, and offers the result to the incumbent."""

    incumbent: Incumbent
    steps: tuple[Step, ...] = ()

    def then(self, *steps: Step) -> "Trail":
        """Return this trail with further steps."""
        return Trail(self.incumbent, (*self.steps, *steps))

    def offer_primal(self, x: Vector, *, ray: bool) -> bool:
        """Offer a point or an improving ray of the reduced problem."""
        for step in reversed(self.steps):
            x = step.primal(x, ray)
        return self.incumbent.offer_ray(x) if ray else self.incumbent.offer_x(x)

    def offer_dual(self, point: Any, *, ray: bool) -> bool:
        """Offer a dual point or a proof of infeasibility of the reduced problem."""
        for step in reversed(self.steps):
            point = step.dual(point, ray)
        return self.incumbent.offer_farkas(point) if ray else self.incumbent.offer_y(point)
