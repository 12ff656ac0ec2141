"""The dual of a problem whose variables are themselves the entries of its cones.

SeDuMi files and most models have that form. The frame's matrix of the dual has the order of the
number of rows, and not of the cones' dimension.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import (
    Cones,
    ConicProgram,
    Entries,
    Indices,
    Multipliers,
    Sparse,
    Vector,
)
from renegar_cli.model.arrays import ranges, sums
from renegar_cli.model.compressed import scaled, selection
from renegar_cli.reduce.limits import fixed_part, limits, live_rows, multipliers, open_cells
from renegar_cli.reduce.trail import Reduced, Step

_GAIN = 0.7  # the dual must have less than this share of the unknowns


@dataclass(frozen=True, eq=False)
class _Slacks:
    """Every constraint, as matrix x - right: equations, then inequalities, then cones' places.

    Attributes:
        items, sides: the column or row behind each scalar one, and its sign.
        block, row, column: every place of the cones' upper triangles, whether or not it has data.
    """

    matrix: Sparse
    right: Vector
    equations: int
    items: Indices
    sides: Vector
    block: Indices
    row: Indices
    column: Indices

    @property
    def weights(self) -> Vector:
        return np.append(np.ones(len(self.items)), np.where(self.row == self.column, 1.0, 2.0))


class Dualise(Step):
    """A variable that is a slack by itself *owns* it, and its dual equation gives that multiplier.

    The other multipliers are the new variables. The other dual equations stay, as the first rows.
    """

    flips = True

    def __init__(self, program: ConicProgram, slacks: _Slacks, owned: Indices) -> None:
        self._program, self._slacks, self._owned = program, slacks, owned
        matrix, count, weights = slacks.matrix, len(slacks.right), slacks.weights
        self._owners = matrix.indices[matrix.indptr[owned]]
        self._pivots = matrix.data[matrix.indptr[owned]]
        kept = self._kept = np.delete(np.arange(count), owned)
        pulls = sp.csr_array(scaled(matrix[kept], weights[kept]).T)
        self._free = np.setdiff1d(np.flatnonzero(program.lower != program.upper), self._owners)
        inverse = 1 / (self._pivots * weights[owned])
        # All multipliers are `_map` times the new variables, plus `_offset`.
        stacked = sp.vstack(
            [sp.eye_array(len(kept), format="csr"), scaled(pulls[self._owners], -inverse)]
        )
        self._map = sp.csr_array(stacked)[np.argsort(np.concatenate([kept, owned]))]
        self._offset = sums(owned, inverse * program.cost[self._owners], count)
        scalars = len(slacks.items)
        self._scalars, gains = owned[owned < scalars], weights * slacks.right
        equal = program.cost[self._free]
        self.reduced = ConicProgram(
            cost=-(gains @ self._map),
            matrix=sp.vstack([pulls[self._free], self._map[self._scalars]], format="csr"),
            row_lower=np.concatenate([equal, -self._offset[self._scalars]]),
            row_upper=np.concatenate([equal, np.full(len(self._scalars), np.inf)]),
            lower=np.where((kept >= slacks.equations) & (kept < scalars), 0, -np.inf),
            upper=np.full(len(kept), np.inf),
            constant=-float(
                gains @ self._offset + program.cost @ fixed_part(program) + program.constant
            ),
            cones=self._cones(),
        )

    def primal(self, x: Vector, ray: bool) -> Multipliers:
        program, slacks = self._program, self._slacks
        scalars, cones = np.split(self._map @ x + (not ray) * self._offset, [len(slacks.items)])
        n, m = len(program.cost), len(program.row_lower)
        z = program.cones.matrix(np.zeros(len(program.cones.cells.row)))
        z.values[z.positions(slacks.block, slacks.row, slacks.column)] = cones
        z.values[z.positions(slacks.block, slacks.column, slacks.row)] = cones
        return Multipliers(sums(slacks.items, slacks.sides * scalars, n + m)[n:], z)

    def dual(self, y: Multipliers, ray: bool) -> Vector:
        slacks, x = self._slacks, fixed_part(self._program) * (not ray)
        places = self._owned[len(self._scalars) :] - len(slacks.items)
        cones = y.cones.at(slacks.block[places], slacks.row[places], slacks.column[places])
        own = np.concatenate([y.rows[len(self._free) :], cones])
        x[self._free] = -y.rows[: len(self._free)]
        x[self._owners] = (own + (not ray) * slacks.right[self._owned]) / self._pivots
        return x

    def forward(self, x: Vector) -> Multipliers:
        scalars, cones = (
            (self._slacks.matrix @ x - self._slacks.right)[self._scalars],
            self._program.cones,
        )
        return Multipliers(np.append(-x[self._free], scalars), cones.matrix(cones.slack(x)))

    def forward_dual(self, y: Multipliers) -> Vector:
        slacks = self._slacks
        scalars = slacks.sides * multipliers(self._program, y, False)[slacks.items]
        scalars[slacks.equations :] = scalars[slacks.equations :].clip(0)
        return np.append(scalars, y.cones.at(slacks.block, slacks.row, slacks.column))[self._kept]

    def _cones(self) -> Cones:
        slacks, cones, first = self._slacks, self._program.cones, len(self._slacks.items)
        offset = sp.csr_array(-self._offset[first:, None])
        data = sp.hstack([offset, self._map[first:]], format="csr").tocoo()
        block, row, column = (each[data.row] for each in (slacks.block, slacks.row, slacks.column))
        entries = Entries(data.col.astype(np.intp), block, row, column, data.data)
        return Cones(cones.kinds, cones.sizes, entries, self._map.shape[1])


def dualise(given: Reduced) -> Reduced:
    """Pass to the dual if its frames are clearly smaller."""
    program, sizes = given.program, given.program.cones.signed
    variables = np.count_nonzero(program.lower != program.upper)
    places = np.where(sizes > 0, sizes * (sizes + 1) // 2, -sizes).sum()
    if not 0 < places < 2 * variables:
        return given
    slacks = _slacks(program)
    matrix = slacks.matrix
    # Of the slacks that are one variable, a cone's come first, and the largest cone's before all.
    single = np.flatnonzero(np.diff(matrix.indptr) == 1)
    single = single[single >= slacks.equations]
    ranks = np.append(np.full(len(slacks.items), -1), sizes.clip(0)[slacks.block])
    single = single[np.argsort(-ranks[single], kind="stable")]
    owned = np.sort(single[np.unique(matrix.indices[matrix.indptr[single]], return_index=True)[1]])
    of_dual = (len(slacks.right) - len(owned)) + (variables - len(owned))
    if not of_dual < _GAIN * (variables + slacks.equations):
        return given
    step = Dualise(program, slacks, owned)
    return given.after(step.reduced, step)


def _slacks(program: ConicProgram) -> _Slacks:
    cones, n = program.cones, len(program.cost)
    (lower, upper), live = limits(program), np.zeros(n + len(program.row_lower), bool)
    live[n + live_rows(program)], live[:n] = True, program.lower != program.upper
    groups = [
        np.flatnonzero(live & (lower == upper)),
        np.flatnonzero(live & (lower != upper) & np.isfinite(lower)),
        np.flatnonzero(live & (lower != upper) & np.isfinite(upper)),
    ]
    items = np.concatenate(groups)
    sides = np.repeat([1.0, 1.0, -1.0], [len(group) for group in groups])
    every = sp.vstack([sp.eye_array(n, format="csr"), program.matrix], format="csr")[items]
    right = sides * (np.where(sides > 0, lower[items], upper[items]) - every @ fixed_part(program))

    rows, owners = np.arange(len(cones.owners)), cones.owners
    lengths = np.where(cones.signed[owners] > 0, cones.starts[owners + 1] - rows, 1)
    row, column = np.repeat(rows, lengths), ranges(rows, lengths)
    cells, (operator, constant) = cones.cells, open_cells(program)
    places = (np.cumsum(lengths) - lengths)[cells.row] + cells.column - cells.row
    spread = sp.csr_array(selection(places, len(row)).T)
    matrix = sp.vstack([scaled(every, sides, live[:n]), spread @ operator], format="csr")
    right, first = np.concatenate([right, spread @ constant]), cones.starts[owners[row]]
    return _Slacks(
        matrix, right, len(groups[0]), items, sides, owners[row], row - first, column - first
    )
