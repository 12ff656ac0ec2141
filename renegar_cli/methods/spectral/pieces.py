"""The connected components of S, grouped by order so that equal ones are handled together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.arrays import Mask

LARGEST_SQUARE = 2000  # above this order, cubic work on Y would outweigh the rest of a run
_ENTRY_BYTES = 80  # for each entry of a matrix that is worked on, with its copies
_GATHER_PRICE = 40  # an entry of a product costs this many times more gathered than by BLAS
_CACHED_NUMBERS = 2**16  # gathered rows are multiplied in chunks that stay in cache


@dataclass(frozen=True, eq=False)
class Piece:
    """Components of one order, as a block-diagonal matrix.

    A factor R of its part of Y has a row for each of `rows`. The components share its columns:
    the entries of R R' between them meet only zeros of the data.

    Attributes:
        rows: where the piece's rows lie among those of all blocks.
        constant: its part of F_0.
        row, column: the places that constraints touch, in both triangles and sorted by row.
            They include the diagonal.
        span: where those places lie among the places of all pieces.
    """

    order: int
    rows: Indices
    constant: Sparse
    row: Indices
    column: Indices
    span: slice

    @property
    def count(self) -> int:
        """The number of components."""
        return len(self.rows) // self.order

    @property
    def terms(self) -> int:
        """The number of entries of the constant and of places."""
        return int(self.constant.nnz) + len(self.row)

    @property
    def diagonal_only(self) -> bool:
        """Whether the constraints touch nothing off the diagonal."""
        return len(self.row) == len(self.rows)

    @property
    def squarable(self) -> bool:
        """Whether the components of Y are small enough to be multiplied out."""
        return self.order <= LARGEST_SQUARE and fits(len(self.rows), self.order)

    @cached_property
    def stacked_places(self) -> Indices:
        """Where the places lie in a flattened stack of the components."""
        return self.row * self.order + self.column % self.order

    @cached_property
    def row_starts(self) -> Indices:
        """Where each row's places start."""
        return np.searchsorted(self.row, np.arange(len(self.rows) + 1))

    def matrix(self, values: Vector) -> Sparse:
        """Return the sparse matrix with these values at the places."""
        return sp.csr_array((values, self.column, self.row_starts), self.constant.shape)

    @cached_property
    def on_diagonal(self) -> Mask:
        """Which of the places lie on the diagonal."""
        return self.row == self.column

    def constant_less(self, values: Vector) -> Sparse:
        """Return the constant less the matrix with these values: the piece's part of M."""
        widened, positions = self._widened
        data = widened.data.copy()
        data[positions] -= values
        return sp.csr_array((data, widened.indices, widened.indptr), widened.shape)

    @cached_property
    def _widened(self) -> tuple[Sparse, Indices]:
        """The constant with room at every place, and where in its data the places lie."""
        # Sparse sums drop zeros, so an imaginary part marks the places.
        marked = self.constant + self.matrix(np.full(len(self.row), 1j))
        marked.sort_indices()
        kind = np.int32 if marked.nnz < 2**31 else np.int64  # short indices multiply faster
        arrays = marked.data.real.copy(), marked.indices.astype(kind), marked.indptr.astype(kind)
        return sp.csr_array(arrays, marked.shape), np.flatnonzero(marked.data.imag)

    def stacked(self, factor: Matrix) -> Matrix:
        """Return a factor as a stack with one layer for each component."""
        return factor.reshape(self.count, self.order, -1)

    def squares(self, factor: Matrix) -> Matrix:
        """Return the stack of the components of R R'."""
        stack = self.stacked(factor)
        return stack @ stack.swapaxes(1, 2)

    def entries(self, left: Matrix, right: Matrix) -> Vector:
        """Return the entries of left right' at the places."""
        if self.diagonal_only:
            return np.einsum("ij,ij->i", left, right)
        if len(self.rows) * self.order <= _GATHER_PRICE * len(self.row):
            whole = self.stacked(left) @ self.stacked(right).swapaxes(1, 2)
            return whole.ravel()[self.stacked_places]
        chunk = 1 + _CACHED_NUMBERS // left.shape[1]
        parts = (slice(start, start + chunk) for start in range(0, len(self.row), chunk))
        return np.concatenate(
            [np.einsum("ij,ij->i", left[self.row[at]], right[self.column[at]]) for at in parts]
        )


def fits(rows: float, width: float) -> bool:
    """Tell whether there is memory to work on a dense matrix of this shape."""
    return memory.fits(_ENTRY_BYTES * rows * width)
