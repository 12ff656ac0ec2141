"""What a method is given to start from."""

from dataclasses import dataclass

from renegar_cli.model import Multipliers, Start, Vector

SOLVER_TOLERANCE = 1e-7  # relative; other solvers call this feasible, whatever digits they print


@dataclass(frozen=True, eq=False)
class Guess:
    """Points of the general form.

    Attributes:
        gap: the distance between the values of x and y; None for a point alone that may be E.
    """

    x: Vector | None
    y: Multipliers | None
    gap: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Earlier(Start):
    """The pair that an earlier run has left on a problem of this shape, with its gap there.

    Nobody expects it to be feasible still, so it gets no warning.
    """

    gap: float
