"""A reduced problem as a `SemidefiniteProgram`, for a method that knows matrices alone."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import BlockMatrix, Entries, Multipliers, SemidefiniteProgram, Vector
from renegar_cli.model.arrays import sums
from renegar_cli.model.compressed import scaled, selection
from renegar_cli.reduce.limits import fixed_part, limits, open_cells, values
from renegar_cli.reduce.trail import Reduced, Step


class AsSdpa(Step):
    """Leaves out fixed columns. The finite limits become one last, diagonal block.

    Attributes:
        constant: what the reduced objective has beyond that of `problem`.
    """

    @staticmethod
    def applies(given: Reduced) -> bool:
        """Tell whether all cones are PSD, and no row is an equation."""
        program = given.program
        matrices = len(program.cones) > 0 and (program.cones.signed > 0).all()
        return bool(matrices and not (program.row_lower == program.row_upper).any())

    def __init__(self, given: Reduced) -> None:
        program = self._program = given.program
        self._fixed, self._columns = (
            fixed_part(program),
            np.flatnonzero(program.lower != program.upper),
        )
        lower, upper = limits(program)
        ends = np.concatenate([lower, -upper])
        finite = np.flatnonzero(np.isfinite(ends) & np.tile(lower != upper, 2))
        self._items, self._sides = finite % len(lower), np.where(finite < len(lower), 1.0, -1.0)
        entries, sizes = self._of_cones(), program.block_sizes
        if len(finite):
            every = sp.vstack([sp.eye_array(len(program.cost), format="csr"), program.matrix])
            rows = scaled(selection(self._items, len(lower)) @ every, self._sides)
            right = ends[finite] - self._sides * values(program, self._fixed)[self._items]
            data = sp.hstack([sp.csr_array(right[:, None]), rows[:, self._columns]], format="coo")
            row, block = data.row.astype(np.intp), np.full(data.nnz, len(sizes))
            own = data.col.astype(np.intp), block, row, row, data.data
            entries = Entries(*map(np.concatenate, zip(entries, own, strict=True)))
            sizes = (*sizes, -len(finite))
        self.problem = SemidefiniteProgram(program.cost[self._columns], sizes, entries)
        self.constant = program.constant + float(program.cost @ self._fixed)
        self.trail = given.trail.then(self)

    def primal(self, x: Vector, ray: bool) -> Vector:
        full = self._fixed * (not ray)
        full[self._columns] = x
        return full

    def dual(self, y: BlockMatrix, ray: bool) -> Multipliers:
        program, n = self._program, len(self._program.cost)
        cones, scalars = np.split(y.values, [len(y.values) - len(self._items)])
        rows = sums(self._items, self._sides * scalars, n + len(program.row_lower))[n:]
        return Multipliers(rows, BlockMatrix(program.block_sizes, cones, y.factors))

    def _of_cones(self) -> Entries:
        program, cones = self._program, self._program.cones
        if len(self._columns) == len(program.cost):
            return cones.entries
        (operator, constant), cells = open_cells(program), cones.cells
        data = sp.hstack(
            [sp.csr_array(constant[:, None]), operator[:, self._columns]], format="coo"
        )
        block = cells.block[data.row]
        row, column = (each[data.row] - cones.starts[block] for each in (cells.row, cells.column))
        return Entries(data.col.astype(np.intp), block, row, column, data.data)
