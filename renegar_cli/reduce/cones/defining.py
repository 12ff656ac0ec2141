"""Variables that only name an entry of a cone, as standard forms make modellers write them."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import ConicProgram, Entries, Indices, Multipliers, Sparse, Vector
from renegar_cli.model.arrays import row_numbers
from renegar_cli.model.compressed import scaled
from renegar_cli.reduce.limits import limits, live_rows, multipliers, with_limits
from renegar_cli.reduce.trail import Reduced, Step

_LONGEST = 30  # entries of an equation; a longer one would fill the frame's matrix


@dataclass(frozen=True, eq=False)
class Substitute(Step):
    """Each of these columns is free and lies in one row alone, the equation that defines it."""

    program: ConicProgram
    rows: Indices
    columns: Indices
    pivots: Vector

    def primal(self, x: Vector, ray: bool) -> Vector:
        program, x = self.program, x.copy()
        missing = (not ray) * program.row_lower[self.rows] - (program.matrix @ x)[self.rows]
        x[self.columns] += missing / self.pivots
        return x

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        rows = y.rows.copy()
        rows[self.rows] += multipliers(self.program, y, ray)[self.columns] / self.pivots
        return y._replace(rows=rows)


def definitions(program: ConicProgram) -> Substitute:
    """Find the equations that define a variable which has at most one place in the cones."""
    live, n = live_rows(program), len(program.cost)
    part = program.matrix[live]
    short = (program.row_lower == program.row_upper)[live] & (np.diff(part.indptr) <= _LONGEST)
    lone = np.isinf(program.lower) & np.isinf(program.upper)
    lone &= np.bincount(part.indices, minlength=n) == 1
    lone &= np.bincount(program.cones.cells.operator.indices, minlength=n) <= 1
    owners = row_numbers(part)
    fit = np.flatnonzero(short[owners] & lone[part.indices] & (part.data != 0))
    fit = fit[np.argsort(-abs(part.data[fit]), kind="stable")]
    fit = fit[np.unique(owners[fit], return_index=True)[1]]
    return Substitute(program, live[owners[fit]], part.indices[fit], part.data[fit])


def substitute(given: Reduced, step: Substitute) -> Reduced:
    """Put the definitions in place of their variables, which are then fixed at 0."""
    program, cones, cells = given.program, given.program.cones, given.program.cones.cells
    n, (lower, upper) = len(program.cost), limits(program)
    lower[step.columns] = upper[step.columns] = 0.0
    lower[n + step.rows], upper[n + step.rows] = -np.inf, np.inf
    others = np.ones(n)
    others[step.columns] = 0.0
    # Each variable is offsets - terms x.
    terms = scaled(program.matrix[step.rows], 1 / step.pivots, others)
    offsets, places = program.row_lower[step.rows] / step.pivots, cells.operator[:, step.columns]
    constant = sp.csr_array((cells.constant - places @ offsets)[:, None])
    data: Sparse = sp.hstack([constant, scaled(cells.operator, columns=others) - places @ terms])
    data = data.tocoo()
    data.eliminate_zeros()
    block = cells.block[data.row]
    row, column = (each[data.row] - cones.starts[block] for each in (cells.row, cells.column))
    entries = Entries(data.col.astype(np.intp), block, row, column, data.data)
    reduced = replace(
        with_limits(program, lower, upper),
        cost=program.cost * others - program.cost[step.columns] @ terms,
        constant=program.constant + float(program.cost[step.columns] @ offsets),
        cones=replace(cones, entries=entries),
    )
    return given.after(reduced, step)
