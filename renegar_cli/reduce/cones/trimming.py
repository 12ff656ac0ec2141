"""Cones with some of their rows taken out, and what it takes to put those back."""

import numpy as np

from renegar_cli.model import BlockMatrix, ConeKind, Cones, Entries, Indices, Matrix, Vector
from renegar_cli.model.arrays import Mask, maxima, ranges, sums
from renegar_cli.model.blocks import block_offsets, coordinates, row_starts

_ROUNDING = 1e-13  # of its diagonal, is what a kept part that is singular may lack


class Trimming:
    """Takes out some heads, and every cell that has one of them as a pillar.

    Attributes:
        cones: what is left. Of a rotated cone that has lost a head, that is the other one.
        lost: marks the cells that are not in it.
    """

    def __init__(self, whole: Cones, gone: Mask) -> None:
        self._whole, self._gone, owners = whole, gone, whole.owners
        hit = np.bincount(owners[gone], minlength=len(whole)) > 0
        self._kept = kept = ~gone & (whole.heads | ~hit[owners])
        self.lost = ~(kept[whole.cells.row] & kept[whole.cells.column])
        counts = np.bincount(owners[kept], minlength=len(whole))
        numbers = np.cumsum(kept) - 1 - row_starts(counts)[owners]
        entries = whole.entries
        row, column = (whole.starts[entries.block] + each for each in (entries.row, entries.column))
        own = kept[row] & kept[column]
        block = (np.cumsum(counts > 0) - 1)[entries.block[own]]
        left = Entries(
            entries.matrix[own], block, numbers[row[own]], numbers[column[own]], entries.value[own]
        )
        plain = (hit & whole.rotated).tolist()
        kinds = (ConeKind.SECOND_ORDER if plain[k] else whole.kinds[k] for k in counts.nonzero()[0])
        sizes = (np.sign(whole.signed) * counts)[counts > 0]
        self.cones = Cones(tuple(kinds), tuple(sizes.tolist()), left, whole.variables)

    def padded(self, z: BlockMatrix) -> BlockMatrix:
        """Return a Z of the whole cones, with 0 in the rows that were taken out."""
        sizes = self._whole.sizes
        row, column = coordinates(sizes)
        values = np.zeros(block_offsets(sizes)[-1])
        values[self._kept[row] & self._kept[column]] = z.expanded().values
        return BlockMatrix(sizes, values)

    def trimmed(self, z: BlockMatrix) -> BlockMatrix:
        """Return what is left of a Z of the whole cones."""
        row, column = coordinates(self._whole.sizes)
        return BlockMatrix(
            self.cones.sizes, z.expanded().values[self._kept[row] & self._kept[column]]
        )

    def shortfalls(self, matrix: BlockMatrix, pushes: Vector) -> Vector:
        """Return, cone by cone, the least t >= 0 for which matrix + t diag(pushes) is in it.

        `pushes` is positive on the heads that were taken out, and the kept part is in its cone.
        """
        whole, gone = self._whole, self._gone
        hit = np.bincount(whole.owners[gone], minlength=len(whole)) > 0
        needed = self._of_vectors(whole.diagonal(matrix), pushes) * (hit & (whole.signed < 0))
        for n in np.unique(whole.signed[hit & (whole.signed > 0)]):
            blocks = np.flatnonzero(hit & (whole.signed == n))
            rows = whole.starts[blocks, None] + np.arange(n)
            places = ranges(matrix.offsets[blocks], np.full(len(blocks), n * n))
            stack = matrix.values[places].reshape(-1, n, n)
            needed[blocks] = _of_blocks(stack, gone[rows], pushes[rows])
        return np.where(np.isfinite(needed), needed, 0).clip(0)

    def _of_vectors(self, values: Vector, pushes: Vector) -> Vector:
        whole, gone = self._whole, self._gone
        owners, count = whole.owners, len(whole)
        squares = sums(owners, values**2 * ~whole.heads, count)
        other = sums(owners, values * (whole.heads & ~gone), count)
        alone = whole.rotated & (sums(owners, gone * 1.0, count) == 1) & (squares > 0)
        head = np.where(alone, squares / (2 * other), np.sqrt(squares))
        return maxima(owners[gone], ((head[owners] - values) / pushes)[gone], count)


def _of_blocks(stack: Matrix, gone: Mask, pushes: Matrix) -> Vector:
    """Return the largest eigenvalue of minus the Schur complement, in the units of the pushes."""
    kept, diagonal = ~gone, np.einsum("kii->ki", stack)
    units = np.where(kept & (diagonal > 0), diagonal, np.where(gone, pushes, 1)) ** -0.5
    stack = stack * units[:, :, None] * units[:, None, :]
    inner = stack * (kept[:, :, None] & kept[:, None, :])
    np.einsum("kii->ki", inner)[...] = 1 + _ROUNDING
    chosen: Indices = np.argsort(kept, axis=1, kind="stable")[:, : gone.sum(axis=1).max()]
    real = np.take_along_axis(gone, chosen, 1)
    columns = np.take_along_axis(stack, chosen[:, None, :], 2) * real[:, None, :]
    cross = columns * kept[:, :, None]
    corner = np.take_along_axis(columns, chosen[:, :, None], 1) * real[:, :, None]
    try:
        return np.linalg.eigvalsh(cross.swapaxes(1, 2) @ np.linalg.solve(inner, cross) - corner)[
            :, -1
        ]
    except np.linalg.LinAlgError:
        return np.zeros(len(stack))  # the point is outside its cone, and the check will refuse it
