"""Orders of elimination that keep fill small. Any order is valid, so no claim rests on these."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from renegar_cli.model.arrays import Indices, Sparse
from renegar_cli.reuse import reused


def by_superlu(pattern: Sparse) -> Indices:
    """Get SuperLU's minimum-degree order through a factorisation that keeps nothing."""
    from scipy.sparse.linalg import spilu  # slow to import, and needed for large problems alone

    incomplete = spilu(
        sp.csc_matrix(1e-9 * pattern + sp.eye_array(pattern.shape[0])),
        drop_tol=0.5,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return np.argsort(incomplete.perm_c)


def ordered(pattern: Sparse, library: Callable[[Sparse], Indices] = by_superlu) -> Indices:
    """Order a symmetric CSR pattern. Rows that meet nearly all would slow that, and come last."""
    ordinary = np.diff(pattern.indptr) <= 10 * np.sqrt(pattern.shape[0])
    first = np.flatnonzero(ordinary)

    def find() -> Indices:
        return first[library(pattern[first][:, first])] if len(first) else first

    order = reused(find, library, pattern.indptr, pattern.indices)
    return np.concatenate([order, np.flatnonzero(~ordinary)])
