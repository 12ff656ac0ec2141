"""What a method is given to start from."""

from dataclasses import dataclass

from renegar_cli.model import Multipliers, Vector

SOLVER_TOLERANCE = 1e-7  # relative; other solvers call this feasible, whatever digits they print


@dataclass(frozen=True, eq=False)
class Guess:
    """Points of the general form.

    Attributes:
        gap: the distance between the values of x and y, if they are a solution with both.
    """

    x: Vector | None
    y: Multipliers | None
    gap: float | None
