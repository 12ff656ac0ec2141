"""The last step: a reduced problem as the engine's `Program`, in units that suit it."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic import PrimalSide, Program, Side
from renegar_cli.conic.cones import Cone
from renegar_cli.model import ConicProgram, Multipliers, Sparse, Vector
from renegar_cli.model.arrays import row_numbers, sums
from renegar_cli.model.compressed import (
    columns_of,
    from_entries,
    rows_of,
    scaled,
    selection,
    stacked,
)
from renegar_cli.reduce.flat import FlatCones
from renegar_cli.reduce.limits import (
    curved,
    fixed_part,
    limits,
    live_rows,
    multipliers,
    open_cells,
    values,
)
from renegar_cli.reduce.scaling import units
from renegar_cli.reduce.trail import Reduced, Step


class StandardForm(Step):
    """Leaves out fixed columns and free rows. Bounds stay bounds, and free variables free.

    An inequality row gets a slack variable if the normal matrix of the rows is the smaller one to
    factorise, as for most LPs. Otherwise it is a row of G.

    Attributes:
        bound_items, bound_sides: the column or row behind each scalar slack, and +1 for a lower
            limit, -1 for an upper one.
    """

    def __init__(self, given: Reduced) -> None:
        problem = self._problem = given.program
        self._rows, self._fixed = live_rows(problem), fixed_part(problem)
        self._columns = columns = np.flatnonzero(live := problem.lower != problem.upper)
        n, ranged = len(columns), (problem.row_lower != problem.row_upper)[self._rows]
        core, (operator, constant) = (
            columns_of(rows_of(problem.matrix, self._rows), live),
            open_cells(problem),
        )
        operator, cost = columns_of(operator, live), problem.cost[columns]
        items = np.concatenate([columns, len(problem.cost) + self._rows])
        taken = np.concatenate([np.zeros(n), (problem.matrix @ self._fixed)[self._rows]])
        lower, upper = (limit[items] - taken for limit in limits(problem))
        sizes = _sizes(lower, upper)
        offset, Q = problem.constant + float(problem.cost @ self._fixed), problem.quadratic
        if Q is not None:
            pull, Q = Q @ self._fixed, columns_of(rows_of(Q, columns), live)
            cost, offset = cost + pull[columns], offset + float(pull @ self._fixed) / 2
        curvature = np.zeros(n) if Q is None else Q.diagonal()
        own = self._units = units(
            core, sizes[n:], sizes[:n], cost, curvature, problem.cones, (operator, constant)
        )
        self.flat = FlatCones(problem.cones, own.heads)

        factors = np.concatenate([1 / own.columns, own.rows])
        core, lower, upper = scaled(core, own.rows, own.columns), lower * factors, upper * factors
        ends = np.concatenate([lower, -upper])
        finite = np.flatnonzero(np.isfinite(ends) & np.tile(np.append(np.ones(n, bool), ranged), 2))
        self._limited = limited = finite % max(1, len(items))
        self.bound_items, self.bound_sides = (
            items[limited],
            np.where(finite < len(items), 1.0, -1.0),
        )
        self._ranged = ranged
        self._slacks = (Q is None or Q.nnz == np.count_nonzero(curvature)) and _prefers_slacks(
            problem, core, ranged
        )
        if self._slacks:
            self._variables = np.concatenate([np.arange(n), n + np.flatnonzero(ranged)])
            self._equations = np.arange(len(ranged))
            equations = from_entries(
                np.append(row_numbers(core), slacks := np.flatnonzero(ranged)),
                np.append(core.indices, n + np.arange(len(slacks))),
                np.append(core.data, -np.ones(len(slacks))),
                (len(ranged), len(self._variables)),
            )
            G = selection(
                np.searchsorted(self._variables, limited), equations.shape[1], self.bound_sides
            )
            h = ends[finite]
        else:
            self._variables, self._equations = np.arange(n), np.flatnonzero(~ranged)
            equations, placement = rows_of(core, self._equations), self.flat.placement()
            rows = rows_of(stacked([selection(np.arange(n), n), core]), limited)
            cones = placement @ scaled(operator, columns=own.columns).tocsc()
            G = sp.vstack([scaled(rows, self.bound_sides).tocsc(), cones], format="csc")
            h = np.concatenate([ends[finite], placement @ constant])
        self._items, self._factors, self._taken = items, factors, taken
        if Q is not None:
            Q = scaled(Q, own.cost * own.columns, own.columns)
            if len(self._variables) > n:
                Q.resize((len(self._variables),) * 2)
        self.program = Program(
            cone=Cone(len(finite), self.flat.parts),
            c=np.append(own.cost * own.columns * cost, np.zeros(len(self._variables) - n)),
            A=equations,
            b=np.where(ranged, 0, lower[n:])[self._equations],
            G=G,
            h=h,
            unit=np.concatenate([factors[limited], self.flat.unit()]),
            scale=given.trail.sense / own.cost,
            constant=given.trail.sense * offset,
            Q=Q,
        )
        self.given = given

    @property
    def side(self) -> Side:
        """The side of x, whose points go back along the trail."""
        return PrimalSide(self.program, self.given.trail.then(self))

    def primal(self, x: Vector, ray: bool) -> Vector:
        full = self._fixed * (not ray)
        full[self._columns] = x[: len(self._columns)] * self._units.columns
        return full

    def dual(self, y: Vector, ray: bool) -> Multipliers:
        y, w = y[: (end := len(self.program.b) + len(self.program.h))], y[end:]
        y, count, n = y / self._units.cost, len(self._equations), len(self._columns)
        scalars, z = y[count : (end := count + len(self._limited))], y[end:]
        own = np.zeros(len(self._rows))
        if not self._slacks:
            own = sums(self._limited, self.bound_sides * scalars, len(self._items))[n:]
        own[self._equations] = y[:count]
        if self._slacks:  # a row's multiplier is that of its slack, and exactly 0 with it
            idle = sums(self._limited, abs(scalars), len(self._items))[n:] == 0
            own[idle & self._ranged] = 0
        rows = np.zeros(len(self._problem.row_lower))
        rows[self._rows] = own * self._units.rows
        tangent = None if ray or self.program.Q is None else self.primal(w, False)
        return Multipliers(rows, self.flat.matrix(z), tangent)

    def forward_dual(self, y: Multipliers, split: float = 0.0) -> Vector:
        """An item with two limits gets `split` times the largest multiplier added to both."""
        y = y._replace(rows=sums(self._rows, y.rows[self._rows], len(y.rows)))  # of live rows
        scalars = self.bound_sides * multipliers(self._problem, y, False)[self.bound_items]
        twice = np.bincount(self._limited)[self._limited] > 1
        scalars[twice] = scalars[twice].clip(0) + split * (abs(scalars).max(initial=0) or 1.0)
        rows = (y.rows[self._rows] / self._units.rows)[self._equations]
        parts = rows, scalars / self._factors[self._limited], self.flat.multiplier(y.cones)
        point = np.concatenate(parts) * self._units.cost
        if self.program.Q is None:
            return point
        return np.append(point, self.forward(self._fixed if y.tangent is None else y.tangent))

    def forward(self, x: Vector) -> Vector:
        found = (values(self._problem, x)[self._items] - self._taken) * self._factors
        return found[self._variables]


def _sizes(lower: Vector, upper: Vector) -> Vector:
    """Return the smaller size of each item's limits that is neither 0 nor infinite, or else 0."""
    both = np.stack([abs(lower), abs(upper)])
    least = np.where(both > 0, both, np.inf).min(axis=0)
    return np.where(np.isfinite(least), least, 0)


def _prefers_slacks(problem: ConicProgram, core: Sparse, ranged: Vector) -> bool:
    """Free columns are a border to the rows' matrix, and equations to that of the columns."""
    if len(problem.cones):
        return False
    free = np.count_nonzero(np.isinf(problem.lower) & np.isinf(problem.upper) & ~curved(problem))
    of_rows, of_columns = len(ranged) + 3 * free, core.shape[1] + 3 * np.count_nonzero(~ranged)
    return bool(of_rows < max(2 * of_columns, 1000))
