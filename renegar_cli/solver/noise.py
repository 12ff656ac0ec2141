"""Problems that are infeasible only by rounding noise, as when 0.3 - 0.1 - 0.2 was meant as 0.

The status stands. If the certificate fails once such numbers are 0, that problem is solved too,
and gives the estimate.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from renegar_cli.errors import TooLargeError
from renegar_cli.model import ConicProgram, General, Multipliers, Result, Vector
from renegar_cli.model.arrays import Indices, Mask, maxima, row_numbers
from renegar_cli.options import Settings, Status
from renegar_cli.tracking import Incumbent, Monitor
from renegar_cli.verify import Checker
from renegar_cli.verify.names import cone_name, item_name

_ROUNDINGS = 2.0**-48  # of the largest number of its kind, is the most that noise can be
# So that no big-M makes noise of honest limits, noise is also this far below all of them,
_APART = 1e-9
_LARGEST = 1e-7  # and below this share of its row's coefficients

_WARNING = (
    "the proof of infeasibility rests on the number {:.3g} in {}, which may be a rounding error "
    "where 0 was meant"
)


@np.errstate(all="ignore")
def reconsidered(result: Result, monitor: Monitor, solve: Callable[..., Result]) -> Result:
    """Return the result, with a warning and an estimate if its certificate rests on noise."""
    if result.farkas is None:
        return result
    general, given = monitor.general, monitor.settings
    y = general.multipliers(result.farkas)
    if (meant := _without_noise(general.program)) is None or Checker(meant).farkas(y).passed:
        return result
    settings = Settings(
        eps=given.eps,
        time_limit=max(0.0, monitor.remaining) if given.time_limit is not None else None,
        max_iter=given.max_iter and max(0, given.max_iter - result.iterations),
        threads=given.threads,
    )
    estimates = Incumbent(general, settings).estimates
    with suppress(TooLargeError, MemoryError):
        found = solve(meant, settings, callback=lambda _: monitor.poll())
        if found.status is Status.INFEASIBLE:
            return result
        pair = found.estimate or found
        if pair.x is not None and isinstance(pair.y, Multipliers):
            at_rest = found.estimate is None or found.estimate.converged
            estimates.offer(pair.x, pair.y, 0.0 if at_rest else math.inf)
    message = _WARNING.format(*_culprit(general, meant, y))
    monitor.warnings.append(message)
    estimate = estimates.best(None, None, bounded=True)
    return replace(monitor.result(result.stop_reason), estimate=estimate)


def _without_noise(program: ConicProgram) -> ConicProgram | None:
    """Return the program with 0 for each limit and coefficient that is noise, if there is any."""
    matrix, entries, (m, n) = program.matrix.copy(), program.entries, program.matrix.shape
    varying = entries.matrix > 0
    # The constraints are numbered as columns, rows and then cones.
    owners = n + np.concatenate([row_numbers(matrix), m + entries.block[varying]])
    columns = np.concatenate([matrix.indices, entries.matrix[varying] - 1])
    sizes = abs(np.concatenate([matrix.data, entries.value[varying]]))
    units = maxima(owners, sizes, n + m + len(program.cones))
    small = sizes <= _ROUNDINGS * np.minimum(units[owners], maxima(columns, sizes, n)[columns])
    limits, holders = _limits(program)
    noise = _tiny_limits(abs(limits), np.where(units > 0, units, 1)[holders])
    if not (small.any() or noise.any()):
        return None
    lower, row_lower, upper, row_upper, constants = np.split(
        np.where(noise, 0, limits), np.cumsum([n, m, n, m])
    )
    values = entries.value.copy()
    values[~varying], values[varying] = constants, values[varying] * ~small[matrix.nnz :]
    matrix.data *= ~small[: matrix.nnz]
    return replace(
        program,
        matrix=matrix,
        lower=lower,
        upper=upper,
        row_lower=row_lower,
        row_upper=row_upper,
        cones=replace(program.cones, entries=entries._replace(value=values)),
        rounding=None,
    )


def _limits(program: ConicProgram) -> tuple[Vector, Indices]:
    """Return the lower limits, the upper ones and the cones' constants, with their constraints."""
    entries, items = program.entries, np.arange(sum(program.matrix.shape))
    own = entries.matrix == 0
    ends = program.lower, program.row_lower, program.upper, program.row_upper, entries.value[own]
    return np.concatenate(ends), np.concatenate([items, items, len(items) + entries.block[own]])


def _tiny_limits(sizes: Vector, units: Vector) -> Mask:
    levels = np.unique(sizes[np.isfinite(sizes) & (sizes > 0)])
    below = levels[:-1]
    breaks = below[(below <= _APART * levels[1:]) & (below <= _ROUNDINGS * levels.max(initial=0))]
    return (sizes > 0) & (sizes <= np.minimum(breaks.max(initial=0), _LARGEST * units))


def _culprit(general: General, meant: ConicProgram, y: Multipliers) -> tuple[float, str]:
    """Return the changed number on whose constraint the certificate leans most, and its place."""
    program, cones = general.program, general.program.cones
    (limits, holders), (m, n) = _limits(program), program.matrix.shape
    holders = np.concatenate(
        [holders, n + row_numbers(program.matrix), n + m + cones.entries.block]
    )
    old = np.concatenate([limits, program.matrix.data, cones.entries.value])
    new = np.concatenate([_limits(meant)[0], meant.matrix.data, meant.entries.value])
    of_cones = maxima(cones.owners, abs(cones.diagonal(y.cones)), len(cones))
    weights = abs(
        np.concatenate([y.rows @ program.matrix + cones.traces(y.cones), y.rows, of_cones])
    )
    weights[: n + m][limits[: n + m] > limits[n + m : 2 * (n + m)]] = np.inf  # these need no y
    k = max(np.flatnonzero(old != new), key=lambda k: weights[holders[k]] * abs(old[k]))
    item = int(holders[k])
    return old[k], item_name(general, item) if item < n + m else cone_name(general, item - n - m)
