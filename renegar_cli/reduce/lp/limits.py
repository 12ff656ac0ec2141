"""Columns and rows as one list of items, each a value between two limits."""

from dataclasses import replace

import numpy as np

from renegar_cli.model import Indices, LinearProgram, Vector

_FAR = 1e9  # near a limit this large, rounding alone would use up a row's tolerance


def limits(lp: LinearProgram) -> tuple[Vector, Vector]:
    """Return new arrays of the lower and the upper limits, columns first."""
    return np.concatenate([lp.lower, lp.row_lower]), np.concatenate([lp.upper, lp.row_upper])


def live_rows(lp: LinearProgram) -> Indices:
    """Return the rows that have not been freed."""
    return np.flatnonzero(np.isfinite(lp.row_lower) | np.isfinite(lp.row_upper))


def with_limits(lp: LinearProgram, lower: Vector, upper: Vector) -> LinearProgram:
    """Return the LP with other limits."""
    n = len(lp.cost)
    return replace(lp, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:])


def without_far_limits(lp: LinearProgram) -> LinearProgram | None:
    """Drop the limits that probably stand for infinity; None if there are none.

    A centred point would lie halfway to them. Without them the LP is a relaxation: its bounds
    hold, and its points pass the check unless such a limit is really needed.
    """
    lower, upper = limits(lp)
    low = np.isfinite(lower) & (lower <= -_FAR) & (lower < upper)
    high = np.isfinite(upper) & (upper >= _FAR) & (lower < upper)
    lower[low], upper[high] = -np.inf, np.inf
    return with_limits(lp, lower, upper) if low.any() or high.any() else None


def values(lp: LinearProgram, x: Vector) -> Vector:
    """Return the value of every item."""
    return np.concatenate([x, lp.matrix @ x])


def multipliers(lp: LinearProgram, y: Vector, ray: bool) -> Vector:
    """Return the multiplier of every item: positive on a lower limit, negative on an upper."""
    return np.concatenate([(not ray) * lp.cost - y @ lp.matrix, y])
