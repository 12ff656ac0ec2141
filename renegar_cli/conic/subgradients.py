"""Projected subgradients of lambda_min, at the price that section 2 of the paper names."""

from functools import lru_cache

import numpy as np

from renegar_cli.conic.frame import Frame
from renegar_cli.model import Vector

ZERO = 1e-7  # a projection of a unit subgradient that is shorter than this has no sure direction
_CACHE_BYTES = 2**28


class Subgradients:
    """For a scalar entry, one column of the projector, which is kept; else one eigenpair."""

    def __init__(self, frame: Frame) -> None:
        self._frame, dimension = frame, frame.cone.dimension
        # A closure rather than a method, so that no cycle keeps an old frame's columns alive.
        self._column = lru_cache(_CACHE_BYTES // (8 * dimension + 256))(
            lambda index: frame.project(np.eye(1, dimension, index)[0])
        )

    def at(self, point: Vector) -> tuple[float, Vector, Vector]:
        """Return lambda_min, a subgradient q q', and its projection, which must not be changed."""
        cone = self._frame.cone
        lambda_min, subgradient = cone.lowest(point)
        if cone.orthant and subgradient[index := int(subgradient[: cone.orthant].argmax())]:
            return lambda_min, subgradient, self._column(index)
        return lambda_min, subgradient, self._frame.project(subgradient)
