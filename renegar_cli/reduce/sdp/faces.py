"""Facial reduction for Y: a semidefinite F_i with c_i = 0 confines Y to the null space of F_i."""

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.model import Matrix, SemidefiniteProgram, Vector
from renegar_cli.reduce.sdp.joined import Joined
from renegar_cli.reduce.sdp.restriction import Restriction
from renegar_cli.reduce.trail import Step

_ZERO = 1e-13  # a pivot of a matrix with unit diagonal is rounding below this,
_CLEAR = 1e-7  # and real above this; with any between, the rank is in doubt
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
        sdp = step.reduced
    return sdp, steps


def _semidefinite_signs(sdp: SemidefiniteProgram) -> Vector:
    """Return +1 or -1 for each F_i that is semidefinite with c_i = 0, and 0 for the others."""
    entries, count = sdp.entries, len(sdp.cost) + 1
    diagonal = entries.row == entries.column
    rising = np.bincount(entries.matrix[diagonal & (entries.value > 0)], minlength=count) > 0
    falling = np.bincount(entries.matrix[diagonal & (entries.value < 0)], minlength=count) > 0
    signs = (rising.astype(float) - falling) * np.concatenate([[False], sdp.cost == 0])
    if not signs.any():
        return signs[1:]
    joined = Joined.of(sdp)
    matrix, row, column = joined.matrix, joined.row, joined.column
    keys = matrix * len(joined.owners) + row
    signs[matrix[~np.isin(keys, keys[row == column])]] = 0  # a row with no diagonal entry
    for k in np.unique(matrix[(row != column) & (signs[matrix] != 0)]):
        own = matrix == k
        support = np.unique(row[own])
        if len(support) > 4 * max(sdp.block_sizes):  # spread over too many blocks to test densely
            signs[k] = 0
            continue
        dense = np.zeros((len(support), len(support)))
        places = np.searchsorted(support, row[own]), np.searchsorted(support, column[own])
        dense[places] = signs[k] * joined.value[own]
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
    joined = Joined.of(sdp)
    exposing = joined.combination(0.0, signs)
    counts = np.diff(exposing.indptr)
    gone = counts == 1
    basis = sp.lil_array(sp.eye_array(len(counts)))
    for block in np.unique(joined.owners[counts > 1]):
        support = np.flatnonzero((joined.owners == block) & (counts > 1))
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
