"""How much a sparse factorisation will fill in, found without carrying it out."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Indices, Sparse, Vector


def column_counts(upper: Sparse) -> Vector:
    """Estimate the entries of each column of the factor, under a minimum-degree ordering."""
    pattern = sp.csr_array(upper, dtype=bool, copy=True)
    pattern.data[:] = True
    pattern = pattern + pattern.T
    n = pattern.shape[0]
    # Rows that meet nearly everything come last in any good ordering, and slow its search.
    ordinary = np.flatnonzero(np.diff(pattern.indptr) <= 10 * np.sqrt(n))
    order = ordinary[_minimum_degree(pattern[ordinary][:, ordinary])]
    order = np.concatenate([order, np.delete(np.arange(n), ordinary)])
    later = sp.triu(pattern[order][:, order], 1, format="csr")
    neighbours, starts = later.indices.tolist(), later.indptr.tolist()

    counts = np.arange(n - 1, -1, -1, dtype=float)
    inherited: dict[int, set[int]] = {}
    for column in range(n):
        rows = inherited.pop(column, set())
        rows.update(neighbours[starts[column] : starts[column + 1]])
        rows.discard(column)
        if len(rows) > max(100, 0.5 * (n - column)):  # from here on the factor is as good as full
            break
        counts[column] = len(rows)
        if rows:
            parent = min(rows)
            smaller, larger = sorted((rows, inherited.get(parent, set())), key=len)
            larger |= smaller
            inherited[parent] = larger
    return counts


def _minimum_degree(pattern: Sparse) -> Indices:
    """Borrow SuperLU's ordering, through an incomplete factorisation that keeps nothing."""
    from scipy.sparse.linalg import spilu  # slow to import, and needed for large problems alone

    n = pattern.shape[0]
    if n == 0:
        return np.zeros(0, np.intp)
    dominant = sp.csc_matrix(1e-9 * pattern + sp.eye_array(n))
    incomplete = spilu(
        dominant,
        drop_tol=0.5,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return np.argsort(incomplete.perm_c)
