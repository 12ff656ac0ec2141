"""Facial reduction for Y: a semidefinite F_i with c_i = 0 confines Y to the null space of F_i."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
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
from renegar_cli.model.blocks import block_offsets
from renegar_cli.reduce.trail import Step

_ZERO = 1e-13  # an eigenvalue below this share of the largest is rounding
_CLEAR = 1e-7  # and one above this is not; with any between, the rank is in doubt
_MOST_ROUNDS = 5


def reduce_faces(sdp: SemidefiniteProgram) -> tuple[SemidefiniteProgram, list[Step]]:
    """Reduce as long as there are such constraints; one reduction can uncover more."""
    steps: list[Step] = []
    for _ in range(_MOST_ROUNDS):
        signs = _semidefinite_signs(sdp)
        step = _face(sdp, signs) if signs.any() else None
        if step is None:
            break
        steps.append(step)
        sdp = step.reduced()
    return sdp, steps


@dataclass(frozen=True, eq=False)
class Restriction(Step):
    """Y = V Z V', where the columns of V span the null space of N = sum signs_i F_i.

    Rows are numbered through all blocks. V is `basis`, and is the identity on the `kept` rows.
    """

    sdp: SemidefiniteProgram
    signs: Vector
    kept: Indices
    basis: Sparse

    @property
    def _sizes(self) -> Indices:
        """The new size of each block, 0 for one that is gone."""
        sizes = np.array(self.sdp.block_sizes)
        return np.sign(sizes) * np.bincount(_owners(self.sdp)[self.kept], minlength=len(sizes))

    def reduced(self) -> SemidefiniteProgram:
        """Return the problem in Z, whose matrices are V'F_iV."""
        sdp = self.sdp
        matrix, row, column, value = _both_triangles(sdp)
        own = np.concatenate([[0], self.signs])[matrix] == 0
        matrix, row, column, value = matrix[own], row[own], column[own], value[own]
        for _ in range(2):  # multiply by V from the right, and transpose
            lines, slots = np.unique(matrix * self.basis.shape[0] + row, return_inverse=True)
            stacked = sp.csr_array((value, (slots, column)), (len(lines), self.basis.shape[0]))
            product = sp.coo_array(stacked @ self.basis)
            matrix, column = np.divmod(lines[product.row], self.basis.shape[0])
            row, value = product.col.astype(np.intp), product.data
        largest = np.zeros(len(sdp.cost) + 1)
        np.maximum.at(largest, sdp.entries.matrix, abs(sdp.entries.value))
        upper = (row <= column) & (abs(value) > 1e-15 * largest[matrix])
        sizes = self._sizes[self._sizes != 0]
        starts = np.cumsum(abs(sizes)) - abs(sizes)
        block = np.repeat(np.arange(len(sizes)), abs(sizes))[row[upper]]
        places = row[upper] - starts[block], column[upper] - starts[block]
        entries = Entries(matrix[upper], block, *places, value[upper])
        return SemidefiniteProgram(sdp.cost, tuple(sizes.tolist()), entries)

    def dual(self, y: BlockMatrix, ray: bool) -> BlockMatrix:
        rows, columns = _coordinates(y.sizes)
        small = sp.csr_array((y.expanded().values, (rows, columns)), (len(self.kept),) * 2)
        full = self.basis @ small @ self.basis.T
        return BlockMatrix(self.sdp.block_sizes, full[_coordinates(self.sdp.block_sizes)])

    def primal(self, x: Vector, ray: bool) -> Vector:
        """Add enough of N, which costs nothing, to make S semidefinite outside the face too."""
        x = np.where(self.signs == 0, x, 0)
        slack = _combination(self.sdp, np.concatenate([[ray - 1.0], x]))
        exposing = _combination(self.sdp, np.concatenate([[0.0], self.signs]))
        owners = _owners(self.sdp)
        gone = np.delete(np.arange(len(owners)), self.kept)
        scalar = (np.array(self.sdp.block_sizes) <= 1)[owners[gone]]
        needed = (-slack.diagonal()[gone[scalar]] / exposing.diagonal()[gone[scalar]]).tolist()
        for block in np.unique(owners[gone[~scalar]]):
            basis, rest = self.basis[:, owners[self.kept] == block], gone[owners[gone] == block]
            inner, cross = (basis.T @ slack @ basis).toarray(), (slack[rest] @ basis).toarray()
            needed.append(
                _least_multiple(inner, cross, slack[rest][:, rest], exposing[rest][:, rest])
            )
        least = max(needed)
        return x + (least + 0.5 * abs(least)) * self.signs


def _least_multiple(inner: Matrix, cross: Matrix, corner: Sparse, exposing: Sparse) -> float:
    """Return the least t that makes [[inner, cross'], [cross, corner + t exposing]] PSD."""
    inner.flat[:: len(inner) + 1] += _ZERO * (1 + abs(inner).max(initial=0))
    try:
        lower = np.linalg.cholesky(inner)
        half = scipy.linalg.solve_triangular(lower, cross.T) if len(inner) else cross.T
        return scipy.linalg.eigvalsh(half.T @ half - corner.toarray(), exposing.toarray())[-1]
    except (np.linalg.LinAlgError, ValueError):
        return 0.0  # the point is outside the cone already, and the check will refuse it


def _semidefinite_signs(sdp: SemidefiniteProgram) -> Vector:
    """Return +1 or -1 for each F_i that is semidefinite with c_i = 0, and 0 for the others."""
    entries, count = sdp.entries, len(sdp.cost) + 1
    diagonal = entries.row == entries.column
    rising = np.bincount(entries.matrix[diagonal & (entries.value > 0)], minlength=count) > 0
    falling = np.bincount(entries.matrix[diagonal & (entries.value < 0)], minlength=count) > 0
    signs = (rising.astype(float) - falling) * np.concatenate([[False], sdp.cost == 0])
    if not signs.any():
        return signs[1:]
    matrix, row, column, value = _both_triangles(sdp)
    keys = matrix * (row.max() + 1) + row
    signs[matrix[~np.isin(keys, keys[row == column])]] = 0  # a row with no diagonal entry
    for k in np.unique(matrix[(row != column) & (signs[matrix] != 0)]):
        own = matrix == k
        support, slots = np.unique(np.stack([row[own], column[own]]), return_inverse=True)
        dense = np.zeros((len(support), len(support)))
        dense[tuple(slots.reshape(2, -1))] = signs[k] * value[own]
        if _range(dense) is None:
            signs[k] = 0
    return signs[1:]


def _range(matrix: Matrix) -> Matrix | None:
    """Return rows that span the range of a PSD matrix; None if it is not clearly one."""
    scale = np.sqrt(matrix.diagonal())
    unit = matrix / np.outer(scale, scale)
    factor, pivots, rank, _ = scipy.linalg.lapack.dpstrf(unit, tol=_CLEAR)
    rows = np.triu(factor[:rank])[:, np.argsort(pivots)]
    return rows * scale if abs(unit - rows.T @ rows).max() <= _ZERO else None


def _face(sdp: SemidefiniteProgram, signs: Vector) -> Restriction | None:
    """Express the rows that N pins by the others. None if N's rank is unclear or no row is left."""
    exposing = _combination(sdp, np.concatenate([[0.0], signs]))
    owners, order = _owners(sdp), exposing.shape[0]
    counts = np.diff(exposing.indptr)
    gone = counts == 1
    basis = sp.lil_array(sp.eye_array(order))
    for block in np.unique(owners[counts > 1]):
        support = np.flatnonzero((owners == block) & (counts > 1))
        rows = _range(exposing[support][:, support].toarray())
        if rows is None:
            return None
        triangle, pivots = scipy.linalg.qr(rows, mode="r", pivoting=True)
        pinned, others = np.split(support[pivots], [len(rows)])
        gone[pinned] = True
        if len(others):
            weights = scipy.linalg.solve_triangular(*np.split(triangle, [len(rows)], axis=1))
            basis[np.ix_(pinned, others)] = -weights * (abs(weights) > _ZERO)
    kept = np.flatnonzero(~gone)
    return Restriction(sdp, signs, kept, sp.csr_array(basis)[:, kept]) if len(kept) else None


def _owners(sdp: SemidefiniteProgram) -> Indices:
    """Return the block of each row."""
    return np.repeat(np.arange(len(sdp.block_sizes)), np.abs(sdp.block_sizes))


def _both_triangles(sdp: SemidefiniteProgram) -> tuple[Indices, Indices, Indices, Vector]:
    """Return the matrix number, row, column and value of every entry and its mirror image."""
    entries, orders = sdp.entries, np.abs(sdp.block_sizes)
    starts = (np.cumsum(orders) - orders)[entries.block]
    row, column = starts + entries.row, starts + entries.column
    off = row != column
    return (
        np.concatenate([entries.matrix, entries.matrix[off]]),
        np.concatenate([row, column[off]]),
        np.concatenate([column, row[off]]),
        np.concatenate([entries.value, entries.value[off]]),
    )


def _combination(sdp: SemidefiniteProgram, weights: Vector) -> Sparse:
    """Return sum weights_k F_k as one sparse matrix."""
    matrix, row, column, value = _both_triangles(sdp)
    order = int(np.abs(sdp.block_sizes).sum())
    total = sp.csr_array((weights[matrix] * value, (row, column)), (order, order))
    total.eliminate_zeros()
    return total


def _coordinates(sizes: tuple[int, ...]) -> tuple[Indices, Indices]:
    """Return the row and column of each of a `BlockMatrix`'s values."""
    signed, offsets = np.array(sizes), block_offsets(sizes)
    block = np.repeat(np.arange(len(sizes)), np.diff(offsets))
    local, size = np.arange(offsets[-1]) - offsets[block], signed[block]
    row, column = np.divmod(local, abs(size))
    start = (np.cumsum(abs(signed)) - abs(signed))[block]
    return start + np.where(size < 0, column, row), start + column
