"""What re-centring asks of a scheme in one frame."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

from renegar_cli.model import Vector


@dataclass(frozen=True, eq=False)
class Ascent:
    """What a scheme found in one frame.

    Attributes:
        u: the point to project.
        gradient: a PSD matrix to make a bound from.
        advance: how far E should move toward the projection.
    """

    u: Vector
    gradient: Vector
    advance: float = 0.93


# Yields each iterate, lambda_min(I + u) there, and mu.
Ascending: TypeAlias = Generator[tuple[Vector, float, float | None], None, Ascent]
