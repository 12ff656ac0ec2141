"""A problem's cones as the engine's: scaled, grouped by kind and size, and on one flat vector."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic.cones import Part, PsdBlocks, RotatedCones, SecondOrderCones
from renegar_cli.model import BlockMatrix, Cones, Sparse, Vector
from renegar_cli.model.arrays import ranges
from renegar_cli.model.blocks import block_offsets, coordinates


class FlatCones:
    """Second-order cones come first, then rotated ones, then blocks by their order.

    Attributes:
        places: where each entry of the flat vector lies among the values of a `BlockMatrix`.
    """

    def __init__(self, cones: Cones, heads: Vector) -> None:
        """`heads` has a factor for each row; a cell gets those of both its pillars."""
        self._cones, sizes = cones, cones.signed
        self.parts: list[Part] = []
        if not len(cones):  # which is worth a short cut
            self.places = self._starts = sizes
            self._heads = self._factors = heads
            return
        offsets, order = (
            block_offsets(cones.sizes),
            np.argsort(sizes.clip(0) + cones.rotated, kind="stable"),
        )
        self.places = ranges(offsets[order], np.diff(offsets)[order])
        orders, counts = np.unique(sizes[sizes > 0], return_counts=True)
        plain, rotated = -sizes[(sizes < 0) & ~cones.rotated], -sizes[cones.rotated]
        self.parts += [SecondOrderCones(plain)] if len(plain) else []
        self.parts += [RotatedCones(rotated)] if len(rotated) else []
        self.parts += [PsdBlocks(int(k), int(n)) for k, n in zip(counts, orders, strict=True)]
        self._starts = np.empty(len(sizes), np.intp)
        self._starts[order] = np.cumsum(np.diff(offsets)[order]) - np.diff(offsets)[order]
        first = cones.starts[cones.owners]
        tails = heads[first] * heads[first + cones.rotated[cones.owners]]
        self._heads = np.where(cones.heads, heads, np.sqrt(tails))
        if (self._heads == self._heads[first]).all():
            self._factors = np.repeat(
                self._heads[cones.starts[order]] ** 2, np.diff(offsets)[order]
            )
        else:
            row, column = coordinates(cones.sizes)
            self._factors = (self._heads[row] * self._heads[column])[self.places]

    def placement(self) -> Sparse:
        """Return the matrix that takes the values at the cells to the flat vector."""
        cones, cells = self._cones, self._cones.cells
        first, width = cones.starts[cells.block], cones.signed.clip(0)[cells.block]
        row, column, start = cells.row - first, cells.column - first, self._starts[cells.block]
        factors = self._heads[cells.row] * self._heads[cells.column]
        twice = np.flatnonzero(row != column)
        places, mirrors = start + row * width + column, (start + column * width + row)[twice]
        where = np.concatenate([places, mirrors]), np.concatenate([np.arange(len(row)), twice])
        values = np.concatenate([factors, factors[twice]])
        return sp.csc_array((values, where), (len(self.places), len(row)))

    def unit(self) -> Vector:
        """Return the flat slack for S = I; for a second-order cone, a multiple of I."""
        identity = np.concatenate([np.zeros(0), *(part.identity() for part in self.parts)])
        return identity * self._factors

    def matrix(self, z: Vector) -> BlockMatrix:
        """Return the Z for a flat multiplier."""
        values = np.empty(len(z))
        values[self.places] = z * self._factors
        return BlockMatrix(self._cones.sizes, values)

    def multiplier(self, z: BlockMatrix) -> Vector:
        """Return the flat multiplier for Z."""
        return z.expanded().values[self.places] / self._factors
