"""The cone constraints of a problem: each block of S = sum x_j F_j - F_0 lies in a cone."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from renegar_cli.model.arrays import Indices, Mask, Sparse, Vector
from renegar_cli.model.blocks import BlockMatrix, block_offsets, row_starts
from renegar_cli.model.compressed import from_entries, pulled
from renegar_cli.model.sdp import Entries

_NONE = np.zeros(0, np.intp)
NO_ENTRIES = Entries(_NONE, _NONE, _NONE, _NONE, np.zeros(0))


class ConeKind(StrEnum):
    """The cones beyond the orthant. Each is its own dual."""

    SECOND_ORDER = "second_order"  # s[0] >= |s[1:]|
    ROTATED = "rotated"  # 2 s[0] s[1] >= |s[2:]|^2, with s[0] and s[1] nonnegative
    PSD = "psd"


@dataclass(frozen=True, eq=False)
class Cells:
    """The places of the upper triangles that some F_j touches, sorted.

    Attributes:
        row, column: numbered through all blocks.
        operator, constant: S is operator x - constant there.
    """

    block: Indices
    row: Indices
    column: Indices
    operator: Sparse
    constant: Vector

    @cached_property
    def weights(self) -> Vector:
        """Each cell's weight in an inner product: one off the diagonal stands for two."""
        return np.where(self.row == self.column, 1.0, 2.0)


@dataclass(frozen=True, eq=False)
class Cones:
    """Blocks, their kinds and their data.

    Attributes:
        sizes: the order of a PSD block, or minus the length of a second-order cone. Such a cone
            is stored like a diagonal block: its entries have row == column.
        entries: those of F_0, ..., F_n, where F_(j + 1) belongs to x[j].
        variables: n.
    """

    kinds: tuple[ConeKind, ...]
    sizes: tuple[int, ...]
    entries: Entries
    variables: int

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def signed(self) -> Indices:
        """`sizes`, as an array."""
        return np.array(self.sizes, dtype=np.intp)

    @cached_property
    def dimension(self) -> int:
        """The numbers in all blocks, with PSD ones stored in full."""
        return int(block_offsets(self.sizes)[-1])

    @cached_property
    def rotated(self) -> Mask:
        """Marks the rotated cones."""
        return np.fromiter((kind is ConeKind.ROTATED for kind in self.kinds), bool, len(self))

    @cached_property
    def starts(self) -> Indices:
        """The first row of each block, followed by the number of rows."""
        return row_starts(self.signed)

    @cached_property
    def owners(self) -> Indices:
        """The block of each row."""
        return np.repeat(np.arange(len(self)), abs(self.signed))

    @cached_property
    def heads(self) -> Mask:
        """Marks the rows that cannot be negative: a diagonal, or what a cone's tail is held by."""
        local = np.arange(len(self.owners)) - self.starts[self.owners]
        return (self.signed > 0)[self.owners] | (local <= self.rotated[self.owners])

    @cached_property
    def cells(self) -> Cells:
        """The data by place."""
        entries, order = self.entries, max(1, len(self.owners))
        first = self.starts[entries.block]
        keys = (first + entries.row) * order + first + entries.column
        places, slots = np.unique(keys, return_inverse=True)
        row, column = np.divmod(places, order)
        varying = entries.matrix > 0
        where = slots[varying], entries.matrix[varying] - 1
        operator = from_entries(*where, entries.value[varying], (len(places), self.variables))
        constant = np.zeros(len(places))
        constant[slots[~varying]] = entries.value[~varying]
        return Cells(self.owners[row], row, column, operator, constant)

    @cached_property
    def pillars(self) -> tuple[Indices, Indices]:
        """For each cell, the two heads whose geometric mean bounds it."""
        cells = self.cells
        first, head = self.starts[cells.block], self.heads[cells.row]
        last = first + self.rotated[cells.block]
        return np.where(head, cells.row, first), np.where(head, cells.column, last)

    @cached_property
    def head_cells(self) -> Mask:
        """Marks the cells that are heads."""
        return (self.cells.row == self.cells.column) & self.heads[self.cells.row]

    def holding(self, values: Vector) -> Cells:
        """Return the cells as they would be if the entries had these values."""
        return replace(self, entries=self.entries._replace(value=values)).cells

    def at_cells(self, z: BlockMatrix) -> Vector:
        """Return the entries of Z at the cells."""
        cells = self.cells
        first = self.starts[cells.block]
        return z.at(cells.block, cells.row - first, cells.column - first)

    def diagonal(self, z: BlockMatrix) -> Vector:
        """Return the diagonal of Z, or all of a second-order cone, row by row."""
        local = np.arange(len(self.owners)) - self.starts[self.owners]
        return z.at(self.owners, local, local)

    def traces(self, z: BlockMatrix) -> Vector:
        """Return <F_(j + 1), Z> for each variable j."""
        return pulled(self.cells.weights * self.at_cells(z), self.cells.operator)

    def matrix(self, values: Vector) -> BlockMatrix:
        """Return the symmetric matrix with these values at the cells."""
        cells, result = self.cells, BlockMatrix(self.sizes, np.zeros(self.dimension))
        first = self.starts[cells.block]
        row, column = cells.row - first, cells.column - first
        result.values[result.positions(cells.block, row, column)] = values
        result.values[result.positions(cells.block, column, row)] = values
        return result

    def slack(self, x: Vector, ray: bool = False) -> Vector:
        """Return S at the cells; with `ray`, its change along x."""
        return self.cells.operator @ x - (not ray) * self.cells.constant
