"""Linear dependence among the rows of a sparse matrix."""

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.linalg.normal import NormalEquations
from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.arrays import row_numbers, sums
from renegar_cli.model.compressed import holding, rows_of, scaled, transposed
from renegar_cli.reuse import reused

_NULL = 1e-11  # the residual below which a unit combination of unit rows counts as zero
_MOST_DEPENDENT = 2000  # any beyond these are left to the regularisation of the factorisation


def dependent_rows(rows: Sparse, right: Vector) -> tuple[Indices, Vector]:
    """Return rows that the others imply, and a y with y'rows = 0 and y'right >= 0.

    If rows x = right has no solution, then y'right is positive.
    """
    if rows.shape[0] == 0:
        return np.zeros(0, np.intp), right
    norms = np.sqrt(sums(row_numbers(rows), rows.data**2, len(right)))
    core = reused(lambda: _entangled(rows), "entangled", rows.indptr, rows.indices)
    empty, y = np.flatnonzero(norms == 0), np.zeros(len(right))
    y[empty] = right[empty]
    if len(core) == 0:
        return empty, y
    basis = reused(
        lambda: _null_space(scaled(rows_of(rows, core), 1 / norms[core])),
        "null space",
        rows.indptr,
        rows.indices,
        rows.data,
    )
    if len(basis) == 0:
        return empty, y
    y[core] = basis.T @ (basis @ (right[core] / norms[core])) / norms[core]
    pivots = scipy.linalg.qr(basis, mode="r", pivoting=True)[1][: len(basis)]
    return np.concatenate([empty, core[pivots]]), y


def _entangled(rows: Sparse) -> Indices:
    """Return the rows left once those that have a column to themselves are peeled off."""
    pattern = holding(rows, np.ones(len(rows.data)))
    transpose = transposed(pattern)
    alive = np.diff(rows.indptr) > 0
    for _ in range(50):
        lone = alive & (pattern @ (transpose @ alive == 1) > 0)
        if not lone.any():
            break
        alive &= ~lone
    return np.flatnonzero(alive)


def _null_space(rows: Sparse) -> Matrix:
    """Return orthonormal y with y'rows = 0, by removing the rest from random vectors."""
    rows = sp.csr_array(rows)
    used, columns = np.unique(rows.indices, return_inverse=True)
    m, n = rows.shape[0], len(used)
    rows = sp.csr_array((rows.data, columns, rows.indptr), (m, n))
    transpose = rows.T
    system = NormalEquations(rows, np.zeros(n, bool))
    system.factor(np.ones(n))
    random, basis = np.random.default_rng(0), np.zeros((0, m))
    while len(basis) < min(m, _MOST_DEPENDENT):
        y = random.standard_normal(m)
        for _ in range(4):
            y -= system.solve(np.zeros(n), rows @ (transpose @ y), 1.0)[1]
            y -= basis.T @ (basis @ y)
            length = np.linalg.norm(y)
            if not length > 1e-6:
                return basis
            y /= length
        if np.linalg.norm(transpose @ y) > _NULL:
            break
        basis = np.vstack([basis, y])
    return basis
