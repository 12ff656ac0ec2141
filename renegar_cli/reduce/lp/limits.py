"""Columns and rows as one list of items, each a value between two limits."""

from dataclasses import replace

import numpy as np

from renegar_cli.model import LinearProgram, Vector


def limits(lp: LinearProgram) -> tuple[Vector, Vector]:
    """Return new arrays of the lower and the upper limits, columns first."""
    return np.concatenate([lp.lower, lp.row_lower]), np.concatenate([lp.upper, lp.row_upper])


def with_limits(lp: LinearProgram, lower: Vector, upper: Vector) -> LinearProgram:
    """Return the LP with other limits."""
    n = len(lp.cost)
    return replace(lp, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:])


def values(lp: LinearProgram, x: Vector) -> Vector:
    """Return the value of every item."""
    return np.concatenate([x, lp.matrix @ x])


def multipliers(lp: LinearProgram, y: Vector, ray: bool) -> Vector:
    """Return the multiplier of every item: positive on a lower limit, negative on an upper."""
    return np.concatenate([(not ray) * lp.cost - y @ lp.matrix, y])
