"""An SDP restricted to a face of Y's cone, and the way back for both x and Y."""

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.model import (
    BlockMatrix,
    Entries,
    Indices,
    Matrix,
    SemidefiniteProgram,
    Sparse,
    Vector,
)
from renegar_cli.model.blocks import block_offsets, coordinates, row_starts
from renegar_cli.reduce.sdp.joined import Joined
from renegar_cli.reduce.trail import Step


class Restriction(Step):
    """Y = V Z V', where the columns of V span the null space of N = sum signs_i F_i.

    Attributes:
        reduced: the problem in Z, whose matrices are V'F_iV.
    """

    def __init__(
        self, sdp: SemidefiniteProgram, signs: Vector, kept: Indices, basis: Sparse
    ) -> None:
        """`basis` is V, with rows as in `Joined`. It is the identity on the `kept` rows."""
        self._sizes, self._signs, self._joined = sdp.block_sizes, signs, Joined.of(sdp)
        owners, sizes = self._joined.owners, np.array(sdp.block_sizes)
        new_sizes = np.sign(sizes) * np.bincount(owners[kept], minlength=len(sizes))
        self.reduced = _restricted(sdp.cost, self._joined, signs, basis, new_sizes[new_sizes != 0])
        self._places = np.flatnonzero(np.isin(coordinates(sdp.block_sizes), kept).all(axis=0))

        exposing = self._joined.combination(0.0, signs)
        gone = np.delete(np.arange(len(owners)), kept)
        scalar = sizes[owners[gone]] <= 1
        self._scalars, self._scalar_weights = gone[scalar], exposing.diagonal()[gone[scalar]]
        self._blocks = []
        for block in np.unique(owners[gone[~scalar]]):
            rows, rest = np.flatnonzero(owners == block), gone[owners[gone] == block]
            local = basis[rows][:, owners[kept] == block]
            self._blocks.append(
                (block, rows, rest - rows[0], local, exposing[rest][:, rest].toarray())
            )

    def dual(self, y: BlockMatrix, ray: bool) -> BlockMatrix:
        full = BlockMatrix(self._sizes, np.zeros(block_offsets(self._sizes)[-1]))
        full.values[self._places] = y.expanded().values
        for block, _, rest, basis, _ in self._blocks:
            small = np.delete(np.delete(full[block], rest, axis=0), rest, axis=1)
            product = basis @ (basis @ small).T
            full[block][...] = (product + product.T) / 2
        return full

    def primal(self, x: Vector, ray: bool) -> Vector:
        """Add enough of N, which costs nothing, to make S semidefinite outside the face too."""
        x = np.where(self._signs == 0, x, 0)
        slack = self._joined.combination(0.0 if ray else -1.0, x)
        needed = (-slack.diagonal()[self._scalars] / self._scalar_weights).tolist()
        for _, rows, rest, basis, exposing in self._blocks:
            dense = slack[rows][:, rows].toarray()
            half = (basis.T @ dense).T
            needed.append(
                _least_multiple(basis.T @ half, half[rest], dense[np.ix_(rest, rest)], exposing)
            )
        least = max(needed)
        return x + (least + 0.5 * abs(least)) * self._signs


def _least_multiple(inner: Matrix, cross: Matrix, corner: Matrix, exposing: Matrix) -> float:
    """Return the least t that makes [[inner, cross'], [cross, corner + t exposing]] PSD."""
    inner.flat[:: len(inner) + 1] += 1e-13 * (1 + abs(inner).max(initial=0))
    try:
        half = scipy.linalg.solve_triangular(
            scipy.linalg.cholesky(inner, lower=True), cross.T, lower=True
        )
        return scipy.linalg.eigvalsh(half.T @ half - corner, exposing)[-1]
    except (np.linalg.LinAlgError, ValueError):
        return 0.0  # the point is outside the cone already, and the check will refuse it


def _restricted(
    cost: Vector, joined: Joined, signs: Vector, basis: Sparse, sizes: Indices
) -> SemidefiniteProgram:
    order = basis.shape[0]
    largest = np.zeros(len(cost) + 1)
    np.maximum.at(largest, joined.matrix, abs(joined.value))
    own = np.concatenate([[0], signs])[joined.matrix] == 0
    matrix, row, column, value = (
        joined.matrix[own],
        joined.row[own],
        joined.column[own],
        joined.value[own],
    )
    for _ in range(2):  # multiply every matrix by V from the right, and transpose it
        lines, slots = np.unique(matrix * order + row, return_inverse=True)
        product = sp.coo_array(sp.csr_array((value, (slots, column)), (len(lines), order)) @ basis)
        matrix, column = np.divmod(lines[product.row], order)
        row, value = product.col.astype(np.intp), product.data
    upper = (row <= column) & (abs(value) > 1e-15 * largest[matrix])
    block = np.repeat(np.arange(len(sizes)), abs(sizes))[row[upper]]
    starts = row_starts(sizes)[block]
    entries = Entries(
        matrix[upper], block, row[upper] - starts, column[upper] - starts, value[upper]
    )
    return SemidefiniteProgram(cost, tuple(sizes.tolist()), entries)
