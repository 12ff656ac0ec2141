"""Rows that are multiples of one another."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.arrays import noise


def parallel_rows(rows: Sparse) -> tuple[Indices, Indices, Vector]:
    """Return (copies, originals, ratios): row copy = ratio * row original, to rounding.

    No row of the CSR matrix may be empty. No original is itself a copy.
    """
    rows.sort_indices()
    leading = rows.data[rows.indptr[:-1]]
    # Parallel rows get the same print; rounding it lets in those that differ in the last digits.
    prints = rows @ noise(rows.shape[1]) / leading
    mantissas, exponents = np.frexp(prints)
    keys = np.ldexp(mantissas.round(11), exponents)
    if np.diff(np.sort(keys)).all():
        return np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0)
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    copies = np.flatnonzero(firsts[groups] != np.arange(len(keys)))
    originals = firsts[groups[copies]]
    ratios = leading[copies] / leading[originals]
    excess = abs(rows[copies] - sp.diags_array(ratios) @ rows[originals]) - 1e-15 * abs(
        rows[copies]
    )
    same = (excess > 0).sum(axis=1) == 0
    return copies[same], originals[same], ratios[same]
