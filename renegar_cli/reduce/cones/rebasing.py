"""A change of basis S -> T'ST that makes a semidefinite F_j of cost 0 diagonal.

Its heads can then be freed. T is as sparse as the null space of F_j allows.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.model import (
    BlockMatrix,
    Cones,
    Entries,
    Indices,
    Matrix,
    Multipliers,
    Sparse,
    Vector,
)
from renegar_cli.model.arrays import maxima, row_numbers
from renegar_cli.reduce.cones.free_heads import free_signs
from renegar_cli.reduce.trail import Reduced, Step

_ZERO = 1e-13  # a pivot of a matrix with unit diagonal is rounding below this,
_CLEAR = 1e-7  # and real above this; with any between, the rank is in doubt
_MOST_BLOCKS = 50  # that one F_j may touch, since each is tested on its own


@dataclass(frozen=True, eq=False)
class Rebase(Step):
    """Holds T, for each block that has one."""

    bases: dict[int, Sparse]

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        z = BlockMatrix(y.cones.sizes, y.cones.expanded().values.copy())
        for block, basis in self.bases.items():
            product = basis @ (basis @ z[block]).T
            z[block][...] = (product + product.T) / 2
        return y._replace(cones=z)

    def forward_dual(self, y: Multipliers) -> Multipliers:
        inverses = {k: sp.csr_array(np.linalg.inv(t.toarray())) for k, t in self.bases.items()}
        return Rebase(inverses).dual(y, False)


def rebase(given: Reduced) -> Reduced:
    """Do that for all such F_j at once."""
    program, cones = given.program, given.program.cones
    signs = _semidefinite(cones, free_signs(program))
    total, cells = cones.cells.operator @ signs, cones.cells
    beside = (total != 0) & (cells.row != cells.column)
    bases, pinned = {}, [cells.row[(total != 0) & ~np.isin(cells.block, cells.block[beside])]]
    for block in np.unique(cells.block[beside]).tolist():
        support, matrix = _gathered(
            cones, np.flatnonzero((cells.block == block) & (total != 0)), total
        )
        if (rows := _range(matrix)) is None:
            return given
        local = support - cones.starts[block]
        bases[block], own = _basis(rows, local, cones.sizes[block])
        pinned.append(cones.starts[block] + own)
    if not bases:
        return given
    entries = _transformed(cones, bases, signs, np.concatenate(pinned))
    return given.after(replace(program, cones=replace(cones, entries=entries)), Rebase(bases))


def _semidefinite(cones: Cones, signs: Vector) -> Vector:
    """Keep the signs that make an F_j semidefinite."""
    if not signs.any():
        return signs
    cells, operator = cones.cells, sp.csc_array(cones.cells.operator)
    cell, owner = operator.indices, row_numbers(operator.T)
    keys = (
        owner[cones.head_cells[cell]] * len(cones.owners) + cells.row[cell][cones.head_cells[cell]]
    )
    for pillar in cones.pillars:
        signs[owner[~np.isin(owner * len(cones.owners) + pillar[cell], keys)]] = 0
    signs[owner[~cones.head_cells[cell] & (cones.signed[cells.block[cell]] < 0)]] = 0
    for j in np.unique(owner[~cones.head_cells[cell] & (signs[owner] != 0)]):
        span = slice(*operator.indptr[j : j + 2])
        own, values = cell[span], np.zeros(len(cells.row))
        values[own] = signs[j] * operator.data[span]
        parts = np.split(own, np.flatnonzero(np.diff(cells.block[own])) + 1)
        if len(parts) > _MOST_BLOCKS or any(
            _range(_gathered(cones, part, values)[1]) is None for part in parts
        ):
            signs[j] = 0
    return signs


def _gathered(cones: Cones, cells: Indices, values: Vector) -> tuple[Indices, Matrix]:
    """Return the rows that these cells of one block lie in, and the matrix on them."""
    support, places = np.unique(
        [cones.cells.row[cells], cones.cells.column[cells]], return_inverse=True
    )
    (row, column), dense = places.reshape(2, -1), np.zeros((len(support), len(support)))
    dense[row, column] = dense[column, row] = values[cells]
    return support, dense


def _range(matrix: Matrix) -> Matrix | None:
    """Return R with R'R = matrix and independent rows; None unless that is clearly PSD."""
    scale = np.sqrt(matrix.diagonal())
    unit = matrix / np.outer(scale, scale)
    factor, pivots, rank, _ = scipy.linalg.lapack.dpstrf(unit, tol=_CLEAR)
    rows = np.triu(factor[:rank])[:, np.argsort(pivots)]
    return rows * scale if abs(unit - rows.T @ rows).max() <= _ZERO else None


def _basis(rows: Matrix, support: Indices, order: int) -> tuple[Sparse, Indices]:
    """Return a T for which R T is I in the pinned columns and 0 elsewhere, and those columns."""
    basis = sp.lil_array(sp.eye_array(order))
    if len(rows) == 1:
        # Pairing all rows with one would fill that row's matrices in. A tree pairs each with three.
        ranked = np.argsort(-abs(rows[0]), kind="stable")
        children, parents = ranked[1:], ranked[np.arange(len(ranked) - 1) // 2]
        basis[support[parents], support[children]] = -rows[0, children] / rows[0, parents]
        basis[support[ranked[0]], support[ranked[0]]] = 1 / rows[0, ranked[0]]
        return sp.csr_array(basis), support[ranked[:1]]
    pivots = scipy.linalg.qr(rows, mode="r", pivoting=True)[1]
    pinned, others = np.split(pivots, [len(rows)])
    inverse = np.linalg.inv(rows[:, pinned])
    weights = inverse @ rows[:, others]
    basis[np.ix_(support[pinned], support[pinned])] = inverse
    if len(others):
        basis[np.ix_(support[pinned], support[others])] = -weights * (abs(weights) > _ZERO)
    return sp.csr_array(basis), support[pinned]


def _transformed(cones: Cones, bases: dict[int, Sparse], signs: Vector, pinned: Indices) -> Entries:
    """Return the entries of all T'F_jT. Of an F_j with a sign, only the pinned heads are kept."""
    entries, order = cones.entries, len(cones.owners)
    moving = np.isin(entries.block, list(bases))
    basis = sp.block_diag(
        [bases.get(k, sp.eye_array(abs(size))) for k, size in enumerate(cones.sizes)], format="csr"
    )
    own = Entries(*(each[moving] for each in entries))
    row, column = (cones.starts[own.block] + each for each in (own.row, own.column))
    off = row != column
    matrix, value = np.append(own.matrix, own.matrix[off]), np.append(own.value, own.value[off])
    row, column = np.append(row, column[off]), np.append(column, row[off])
    largest = maxima(matrix, abs(value), len(signs) + 1)
    for _ in range(2):  # multiply every matrix by T from the right, and transpose it
        lines, slots = np.unique(matrix * order + row, return_inverse=True)
        product = sp.coo_array(sp.csr_array((value, (slots, column)), (len(lines), order)) @ basis)
        matrix, column = np.divmod(lines[product.row], order)
        row, value = product.col.astype(np.intp), product.data
    kept = (row <= column) & (abs(value) > _ZERO * largest[matrix])
    kept &= (np.append(0, signs)[matrix] == 0) | ((row == column) & np.isin(row, pinned))
    block = cones.owners[row[kept]]
    first = cones.starts[block]
    found = Entries(matrix[kept], block, row[kept] - first, column[kept] - first, value[kept])
    return Entries(*(np.append(old[~moving], new) for old, new in zip(entries, found, strict=True)))
