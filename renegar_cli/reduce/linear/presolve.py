"""The reductions that need no factorisation, applied in vectorised rounds."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import ConicProgram, Indices, Multipliers, Sparse, Vector
from renegar_cli.model.arrays import sums
from renegar_cli.model.compressed import holding, pulled, rows_of, scaled
from renegar_cli.reduce.limits import curved, limits, live_rows, multipliers, with_limits
from renegar_cli.reduce.linear.joining import join_split_columns
from renegar_cli.reduce.parallel import parallel_rows
from renegar_cli.reduce.trail import Reduced, Step

_ROUNDING = 1e-13  # limits that differ by less, relative to their terms, are equal
_MOST_ROUNDS = 30  # what is left of a longer chain is found by the search for an interior point


def presolve(given: Reduced) -> Reduced:
    """Reduce the rows and bounds. Contradictions are left in, for a certificate to be found."""
    lp = given.program
    if len(live_rows(lp)) == 0 and not (np.isfinite(lp.lower) | np.isfinite(lp.upper)).any():
        return given
    positive = holding(lp.matrix, np.maximum(lp.matrix.data, 0))
    negative = holding(lp.matrix, np.minimum(lp.matrix.data, 0))
    steps: list[Step] = []
    for round_number in range(_MOST_ROUNDS):
        before = lp
        lp = _merge_rows(lp, steps, parallel=round_number % 4 == 0)
        lp = _settle_rows(lp, steps, positive, negative)
        lp = _fix_dominated_columns(lp, positive, negative)
        if lp is before:
            break
    return join_split_columns(given.after(lp, *steps))


def join_opposite_rows(given: Reduced) -> Reduced:
    """Make only the equations that pairs of inequalities stand for, which keeps every norm."""
    steps: list[Step] = []
    return given.after(_merge_rows(given.program, steps, parallel=True, only_thin=True), *steps)


@dataclass(frozen=True, eq=False)
class Transfer(Step):
    """Rows that gave a limit to an item of which they are multiples take its multiplier back.

    Attributes:
        sides: +1 where the limit given was the lower one, -1 for the upper.
    """

    lp: ConicProgram
    rows: Indices
    items: Indices
    factors: Vector
    sides: Vector

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        found = multipliers(self.lp, y, ray)[self.items]
        moved = np.where(found * self.sides > 0, found, 0)
        n, rows = len(self.lp.cost), y.rows.copy()
        of_rows = self.items >= n
        np.subtract.at(rows, self.items[of_rows] - n, moved[of_rows])
        np.add.at(rows, self.rows, moved / self.factors)
        return y._replace(rows=rows)

    def forward_dual(self, y: Multipliers) -> Multipliers:
        n, rows = len(self.lp.cost), y.rows.copy()
        moved = np.where(y.rows[self.rows] * self.factors * self.sides > 0, y.rows[self.rows], 0)
        rows += sums(self.items, moved * self.factors, n + len(rows))[n:]
        return y._replace(rows=rows)


@dataclass(frozen=True, eq=False)
class Forcing(Step):
    """Rows that pinned their columns take the least multiplier that explains all those pins.

    Attributes:
        entries: the rows' coefficients on the columns that they pinned.
        sides: +1 for a row that can only just reach its lower limit, -1 for its upper.
    """

    lp: ConicProgram
    rows: Indices
    entries: Sparse
    sides: Vector

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        entries = self.entries
        ratios = multipliers(self.lp, y, ray)[entries.indices] / entries.data
        ratios *= np.repeat(self.sides, np.diff(entries.indptr))
        rows = y.rows.copy()
        rows[self.rows] += self.sides * np.maximum.reduceat(ratios, entries.indptr[:-1]).clip(0)
        return y._replace(rows=rows)


def _open_part(lp: ConicProgram, rows: Indices) -> Sparse:
    """Return these rows without their fixed columns."""
    return scaled(rows_of(lp.matrix, rows), columns=lp.lower != lp.upper)


def _merge_rows(
    lp: ConicProgram, steps: list[Step], parallel: bool, only_thin: bool = False
) -> ConicProgram:
    """Turn rows that are multiples of a column, or of another row, into limits on that item."""
    n, live = len(lp.cost), live_rows(lp)
    part = _open_part(lp, live)
    counts = np.diff(part.indptr)
    first = part.indptr[:-1][counts == 1]
    rows, items, factors = live[counts == 1], part.indices[first], part.data[first]
    if parallel:
        long = live[counts > 1]
        copies, originals, ratios = parallel_rows(rows_of(part, counts > 1))
        rows = np.concatenate([rows, long[copies]])
        items = np.concatenate([items, n + long[originals]])
        factors = np.concatenate([factors, ratios])
    if len(rows) == 0:
        return lp
    lower, upper = limits(lp)
    fixed = np.where(lp.lower == lp.upper, lp.lower, 0)
    constants = np.concatenate([np.zeros(n), lp.matrix @ fixed])
    ends = [(limit[n + rows] - constants[n + rows]) / factors for limit in (lower, upper)]
    low, high = np.minimum(*ends) + constants[items], np.maximum(*ends) + constants[items]
    new_lower, new_upper = lower.copy(), upper.copy()
    np.maximum.at(new_lower, items, low)
    np.minimum.at(new_upper, items, high)
    width = (new_upper - new_lower)[items]
    size = np.minimum(abs(new_lower), abs(new_upper))[items] + (lp.magnitudes @ abs(fixed))[
        rows
    ] / abs(factors)
    noise = _ROUNDING * np.where(np.isfinite(size), size, 0)
    crossed = np.bincount(items, (width < -noise) | (lower > upper)[n + rows])[items] > 0
    crossed |= only_thin & (np.bincount(items, width <= noise)[items] == 0)
    if crossed.all():
        return lp
    givers = []
    for side, offered, old, new in ((1, low, lower, new_lower), (-1, high, upper, new_upper)):
        giving = np.flatnonzero(~crossed & (offered == new[items]) & (offered != old[items]))
        giving = giving[np.unique(items[giving], return_index=True)[1]]
        givers.append((giving, np.full(len(giving), float(side))))
    thin = items[~crossed & (width <= noise)]
    new_lower[thin] = new_upper[thin] = np.clip(new_lower[thin], lower[thin], upper[thin])
    merged = items[~crossed]
    lower[merged], upper[merged] = new_lower[merged], new_upper[merged]
    lower[n + rows[~crossed]], upper[n + rows[~crossed]] = -np.inf, np.inf
    chosen, sides = (np.concatenate(parts) for parts in zip(*givers, strict=True))
    steps.append(Transfer(lp, rows[chosen], items[chosen], factors[chosen], sides))
    return with_limits(lp, lower, upper)


def _settle_rows(
    lp: ConicProgram, steps: list[Step], positive: Sparse, negative: Sparse
) -> ConicProgram:
    """Free the rows that the bounds always satisfy, and those that force all their columns."""
    n, live = len(lp.cost), live_rows(lp)
    least = (positive @ lp.lower + negative @ lp.upper)[live]
    most = (positive @ lp.upper + negative @ lp.lower)[live]
    low, high = lp.row_lower[live], lp.row_upper[live]
    least_noise = _noise(positive @ abs(lp.lower) - negative @ abs(lp.upper))[live]
    most_noise = _noise(positive @ abs(lp.upper) - negative @ abs(lp.lower))[live]
    idle = (least >= low - least_noise) & (most <= high + most_noise)
    up = ~idle & (abs(most - low) <= most_noise)
    forcing = (up | (~idle & (abs(least - high) <= least_noise))) & (low <= high)
    rows, sides = live[forcing], np.where(up, 1.0, -1.0)[forcing]
    lower, upper = limits(lp)
    if len(rows):
        entries = _open_part(lp, rows)
        pushes = sp.diags_array(sides) @ entries.sign()
        disputed = abs(pushes.sum(axis=0)) < abs(pushes).sum(axis=0)
        agreed = (abs(pushes) @ disputed == 0) & (np.diff(entries.indptr) > 0)
        rows, push = rows[agreed], pushes[agreed].sum(axis=0)
        lower[:n], upper[:n] = (
            np.where(push > 0, lp.upper, lp.lower),
            np.where(push < 0, lp.lower, lp.upper),
        )
        if len(rows):
            steps.append(Forcing(lp, rows, entries[agreed], sides[agreed]))
    freed = n + np.concatenate([live[idle], rows])
    lower[freed], upper[freed] = -np.inf, np.inf
    return with_limits(lp, lower, upper) if len(freed) else lp


def _noise(terms: Vector) -> Vector:
    return _ROUNDING * np.where(np.isfinite(terms), terms, 0)


def _fix_dominated_columns(lp: ConicProgram, positive: Sparse, negative: Sparse) -> ConicProgram:
    """Fix a column at a bound toward which neither the cost, a row nor a cone objects to moving it.

    Its reduced cost has the right sign for any valid y, so there is nothing to undo.
    """
    has_lower, has_upper = np.isfinite(lp.row_lower) * 1.0, np.isfinite(lp.row_upper) * 1.0
    may_fall = (pulled(has_lower, positive) - pulled(has_upper, negative) == 0) & (lp.cost >= 0)
    may_rise = (pulled(has_upper, positive) - pulled(has_lower, negative) == 0) & (lp.cost <= 0)
    target = np.where(may_fall, lp.lower, lp.upper)
    target = np.where(may_fall & may_rise, np.clip(0, lp.lower, lp.upper), target)
    fixed = (may_fall | may_rise) & np.isfinite(target) & (lp.lower < lp.upper)
    fixed[lp.cones.cells.operator.indices] = fixed[curved(lp)] = False
    if not fixed.any():
        return lp
    lower, upper = limits(lp)
    lower[: len(fixed)][fixed] = upper[: len(fixed)][fixed] = target[fixed]
    return with_limits(lp, lower, upper)
