"""The way back from a reduced problem to the user's own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from renegar_cli.model import ConicProgram, Multipliers, Vector
from renegar_cli.options import Status
from renegar_cli.reduce.limits import of_rows
from renegar_cli.tracking import Incumbent


class Step:
    """One reduction, undone. The default leaves a point as it is.

    With `ray`, the argument is a direction, and the constants of the problem count as zero. No
    method may change its argument.

    Attributes:
        flips: the step passes to the dual problem, so each way back ends on the other side.
        inflates: the way back can make a point far larger than it need be.
    """

    flips = inflates = False

    def primal(self, x: Vector, ray: bool) -> Any:
        """Return the point of the problem before this step."""
        return x

    def dual(self, y: Any, ray: bool) -> Any:
        """Return the dual point of the problem before this step."""
        return y

    def forward(self, x: Vector) -> Any:
        """Return the point of the problem after this step; for a start, so a near one will do."""
        return x

    def forward_dual(self, y: Multipliers) -> Any:
        """Return the dual point of the problem after this step."""
        return y


@dataclass(frozen=True, eq=False)
class Trail:
    """The steps taken so far. Undoes them, last first, and offers the result to the incumbent."""

    incumbent: Incumbent
    steps: tuple[Step, ...] = ()

    @cached_property
    def flipped(self) -> bool:
        """Whether the reduced problem's x is the user's dual point."""
        return sum(step.flips for step in self.steps) % 2 == 1

    @property
    def sense(self) -> int:
        """The user's objective is this times that of the reduced problem, which minimises."""
        return -self.incumbent.sense if self.flipped else self.incumbent.sense

    @property
    def best_values(self) -> tuple[float | None, float | None]:
        """The best values so far of the reduced problem and of its dual."""
        values = self.incumbent.objective, self.incumbent.bound
        upper, lower = (None if value is None else self.sense * value for value in values)
        return (lower, upper) if self.flipped else (upper, lower)

    def then(self, *steps: Step) -> "Trail":
        """Return this trail with further steps."""
        return Trail(self.incumbent, (*self.steps, *steps))

    def forward(self, x: Vector | None, y: Multipliers | None) -> tuple[Any, Any]:
        """Return the user's points as the x and the dual point of the reduced problem."""
        for step in self.steps:
            pair = None if x is None else step.forward(x), y and step.forward_dual(y)
            x, y = pair[::-1] if step.flips else pair
        return x, y

    def offer_primal(self, x: Vector, *, ray: bool) -> bool:
        """Offer a point or an improving ray of the reduced problem."""
        return self._offer(x, True, ray)

    def offer_dual(self, point: Any, *, ray: bool) -> bool:
        """Offer a dual point or a proof of infeasibility of the reduced problem."""
        return self._offer(point, False, ray)

    def suspect(self, reason: str, *, primal: bool) -> None:
        """Record that one side of the reduced problem seems to have a ray."""
        self.incumbent.suspect(
            Status.UNBOUNDED if primal != self.flipped else Status.INFEASIBLE, reason
        )

    def offer_estimate(self, x: Vector, point: Any, drift: float) -> None:
        """Offer a pair of the reduced problem that need not be feasible."""
        pair = self._back(x, True, False), self._back(point, False, False)
        self.incumbent.estimates.offer(pair[self.flipped], pair[not self.flipped], drift)

    def _back(self, point: Any, primal: bool, ray: bool) -> Any:
        for step in reversed(self.steps):
            point = step.primal(point, ray) if primal else step.dual(point, ray)
            primal ^= step.flips
        return point

    def _offer(self, point: Any, primal: bool, ray: bool) -> bool:
        best, point = self.incumbent, self._back(point, primal, ray)
        if primal != self.flipped:
            return best.offer_ray(point) if ray else best.offer_x(point)
        return best.offer_farkas(point) if ray else best.offer_y(point)


@dataclass(frozen=True, eq=False)
class Reduced:
    """A program that minimises, and the way back from it: what every method is given."""

    program: ConicProgram
    trail: Trail

    def offer_zero(self, *, ray: bool) -> None:
        """Offer y = 0."""
        zero = of_rows(self.program, np.zeros(len(self.program.row_lower)))
        self.trail.offer_dual(zero, ray=ray)

    def after(self, program: ConicProgram, *steps: Step) -> "Reduced":
        """Return the result of further steps."""
        return Reduced(program, self.trail.then(*steps))
