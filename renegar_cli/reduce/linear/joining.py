"""Free variables that were split in two, and are joined again."""

from dataclasses import dataclass, replace

import numpy as np

from renegar_cli.model import Indices, Vector
from renegar_cli.model.compressed import rows_of
from renegar_cli.reduce.limits import live_columns
from renegar_cli.reduce.parallel import parallel_rows
from renegar_cli.reduce.trail import Reduced, Step


@dataclass(frozen=True, eq=False)
class Join(Step):
    """Column `fixed` is a negative multiple of column `freed`, and both had only a lower bound.

    Attributes:
        lower: the lower bounds that all columns had.
    """

    freed: Indices
    fixed: Indices
    ratios: Vector
    lower: Vector

    def primal(self, x: Vector, ray: bool) -> Vector:
        x, least = x.copy(), (not ray) * self.lower[self.freed]
        x[self.fixed] -= (least - x[self.freed]).clip(0) / self.ratios
        x[self.freed] = np.maximum(x[self.freed], least)
        return x

    def forward(self, x: Vector) -> Vector:
        x = x.copy()
        x[self.freed] += self.ratios * (x - self.lower)[self.fixed]
        x[self.fixed] = self.lower[self.fixed]
        return x


def join_split_columns(given: Reduced) -> Reduced:
    """Free one column of each such pair, and fix the other."""
    program = given.program
    candidates = np.flatnonzero(np.isfinite(program.lower) & np.isinf(program.upper))
    if len(candidates) < 2:
        return given
    costs = program.cost[candidates]
    if (costs > 0).all() or (costs < 0).all():  # the halves of a variable have opposite costs
        return given
    columns = live_columns(program, with_cost=True)
    candidates = candidates[np.diff(columns.indptr)[candidates] > 0]
    copies, originals, ratios = parallel_rows(rows_of(columns, candidates))
    opposed = np.flatnonzero(ratios < 0)
    opposed = opposed[np.unique(originals[opposed], return_index=True)[1]]
    if len(opposed) == 0:
        return given
    freed, fixed = candidates[originals[opposed]], candidates[copies[opposed]]
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[freed], upper[fixed] = -np.inf, lower[fixed]
    step = Join(freed, fixed, ratios[opposed], program.lower)
    return given.after(replace(program, lower=lower, upper=upper), step)
