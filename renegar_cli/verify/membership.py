"""Whether S or Z lies in its cones, once each head has gained a margin, which may be negative."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import BlockMatrix, Cones, Vector
from renegar_cli.model.arrays import Mask, ranges, sums
from renegar_cli.model.blocks import block_offsets
from renegar_cli.verify.definite import sparse_is_psd, stack_is_psd
from renegar_cli.verify.sums import UNIT, UP

_LARGEST_DENSE_BLOCK = 400  # larger blocks of S are assembled as sparse matrices,
_DENSE_SHARE = 0.1  # unless this share of their entries is there


class Membership:
    """Tests for one problem's cones. With `strict`, rounding in the test itself is bounded."""

    def __init__(self, cones: Cones) -> None:
        self._cones = cones
        cells, sizes = cones.cells, cones.signed
        filled = np.bincount(cells.block, minlength=len(sizes)) > _DENSE_SHARE * sizes**2.0
        self._large = np.flatnonzero((sizes > _LARGEST_DENSE_BLOCK) & ~filled)
        self._offsets = block_offsets(cones.sizes, self._large.tolist())
        self._small = (np.diff(self._offsets) > 0)[cells.block]
        first, width = cones.starts[cells.block], sizes.clip(0)[cells.block]
        places = self._offsets[cells.block] + (cells.row - first) * width + cells.column - first
        self._places = places[self._small]

    def of_cells(self, values: Vector, margins: Vector, *, strict: bool = False) -> bool:
        """Test the matrix that has these values at the cells."""
        if not len(self._cones):
            return True
        cones, cells = self._cones, self._cones.cells
        stored = np.zeros(self._offsets[-1])
        stored[self._places] = values[self._small]
        if not self._of_stored(stored, np.diff(self._offsets), margins, strict):
            return False
        for block in self._large:
            own = slice(*np.searchsorted(cells.block, [block, block + 1]))
            first, n = cones.starts[block], cones.signed[block]
            places = cells.row[own] - first, cells.column[own] - first
            upper = sp.csr_array((values[own], places), (n, n))
            if not sparse_is_psd(upper, margins[first : first + n], strict=strict):
                return False
        return True

    def of_matrix(self, z: BlockMatrix, margins: Vector, *, strict: bool = False) -> bool:
        """Test Z. A block that is held as a factor needs no test."""
        return not len(z) or self._of_stored(z.values, np.diff(z.offsets), margins, strict)

    def covering(self, heads: Vector, errors: Vector) -> Vector:
        """Return margins that cover any change within `errors` at the cells; not finite if none.

        In units in which the heads are 1, they make the change diagonally dominant.
        """
        one, other = self._cones.pillars
        roots = np.sqrt(heads.clip(0))
        ratios = np.where(errors > 0, roots[one] / roots[other], 1)
        covered = sums(one, errors * ratios, len(heads))
        return UP * (covered + sums(other, errors / ratios * (one != other), len(heads)))

    def _of_stored(self, values: Vector, lengths: Vector, margins: Vector, strict: bool) -> bool:
        cones, sizes = self._cones, self._cones.signed
        if not np.isfinite(margins).all():
            return False
        if (vectors := sizes < 0).any():
            own = vectors[cones.owners]
            entries = values[np.repeat(vectors, lengths)] + margins[own]
            if not _second_order(entries, cones.heads[own], -sizes[vectors], strict):
                return False
        for n in np.unique(sizes[~vectors & (lengths > 0)]):
            blocks = (sizes == n) & (lengths > 0)
            stack = values if blocks.all() else values[np.repeat(blocks, lengths)]
            rows = ranges(cones.starts[:-1][blocks], sizes[blocks]).reshape(-1, n)
            if not stack_is_psd(stack.reshape(-1, n, n), margins[rows], strict=strict):
                return False
        return True


def _second_order(entries: Vector, heads: Mask, lengths: Vector, strict: bool) -> bool:
    """Test cones that lie one after another; one with two heads is rotated."""
    if not (np.isfinite(entries).all() and (entries[heads] >= 0).all()):
        return False
    starts, owners = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(lengths)), lengths)
    rotated = np.add.reduceat(heads.astype(int), starts) == 2
    tail = ~heads & (entries != 0)
    # One root at a time, since their product may overflow or underflow.
    first, second = (np.sqrt(entries[k])[owners[tail]] for k in (starts, starts + rotated))
    squares = sums(owners[tail], (entries[tail] / first / second) ** 2, len(lengths)) / (
        1 + rotated
    )
    return bool((squares <= 1 - strict * 2 * UNIT * (lengths + 16)).all())
