"""Equations that others imply, and free columns that others can replace."""

import numpy as np

from renegar_cli.linalg.dependence import dependent_rows
from renegar_cli.model import Vector
from renegar_cli.model.compressed import columns_of, rows_of
from renegar_cli.reduce.limits import fixed_part, limits, live_columns, of_rows, with_limits
from renegar_cli.reduce.trail import Reduced

_UNLIFTED = "the reduced problem has a certificate, but it is not exact for the data as given"
_CLEAR = 1e-6  # of its terms; a smaller contradiction may be rounding


def drop_dependent(given: Reduced) -> Reduced:
    """Free those equations, and fix those columns.

    Where the right sides or the costs disagree, that is a certificate, and it is offered.
    """
    program, n = given.program, len(given.program.cost)
    lower, upper = limits(program)
    equations = np.flatnonzero(program.row_lower == program.row_upper)
    rows = rows_of(program.matrix, equations)
    right = program.row_lower[equations] - rows @ fixed_part(program)
    implied, combination = dependent_rows(columns_of(rows, program.lower != program.upper), right)
    if combination.any():
        y = np.zeros(len(program.row_lower))
        y[equations] = combination
        if not given.trail.offer_dual(of_rows(program, y), ray=True) and _clear(combination, right):
            given.trail.suspect(_UNLIFTED, primal=False)
    lower[n + equations[implied]], upper[n + equations[implied]] = -np.inf, np.inf

    free = np.flatnonzero(np.isinf(program.lower) & np.isinf(program.upper))
    if len(free):
        columns = rows_of(live_columns(with_limits(program, lower, upper)), free)
        spare, combination = dependent_rows(columns, -program.cost[free])
        if combination.any():
            direction = np.zeros(n)
            direction[free] = combination
            clear = _clear(combination, -program.cost[free])
            if not given.trail.offer_primal(direction, ray=True) and clear:
                given.trail.suspect(_UNLIFTED, primal=True)
        lower[free[spare]] = upper[free[spare]] = 0.0
    return given.after(with_limits(program, lower, upper))


def _clear(combination: Vector, right: Vector) -> bool:
    return bool(combination @ right > _CLEAR * abs(combination).max() * max(1.0, abs(right).max()))
