"""What a method tells of each slice of its work."""

from enum import Flag, auto
from typing import NamedTuple

SEARCH = "interior"  # the phase that finds E, which no iteration limit holds back


class Count(Flag):
    """The counts of the result that a slice adds to."""

    NOTHING = 0
    ITERATION = auto()
    NEWTON_STEP = auto()
    RECENTRING = auto()


class Slice(NamedTuple):
    """One row of the log, or a mere change of phase. The time that follows belongs to `phase`.

    Attributes:
        gap: ends a *round*. It is the method's own estimate of how far apart the objective and the
            bound are, and infinite if it has none.
        residual: how far its points are from their equations, in any fixed unit.
        to_come: the iterations that a fixed schedule still expects.
    """

    phase: str
    counts: Count = Count.NOTHING
    outer: int = 0
    level: float | None = None
    lambda_min: float | None = None
    mu: float | None = None
    gap: float | None = None
    residual: float = 0.0
    to_come: int | None = None
