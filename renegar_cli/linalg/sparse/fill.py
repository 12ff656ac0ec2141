"""How much a sparse factorisation will fill in, found without carrying it out."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from renegar_cli.extras import has_supernodal
from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.ordering import ordered

_MOST_ROUNDS = 20
QUICKLY_ORDERED = 8000  # above this order, SuperLU's ordering is slow on a matrix that fills in


def elimination_rounds(pattern: Sparse) -> Iterator[tuple[Indices, Indices, Sparse]]:
    """Yield pivots of low degree that do not meet, the other rows, and the pattern left on them."""
    for _ in range(_MOST_ROUNDS):
        pivots = _independent_pivots(pattern)
        rest = np.delete(np.arange(pattern.shape[0]), pivots)
        if len(pivots) == 0 or len(rest) == 0:
            return
        coupling = pattern[pivots][:, rest]
        pattern = pattern[rest][:, rest] + coupling.T @ coupling
        pattern.data[:] = 1
        yield pivots, rest, pattern


def column_counts(upper: Sparse) -> Vector:
    """Estimate the entries of each column of the factor, under a minimum-degree ordering."""
    pattern = sp.csr_array(upper, dtype=bool, copy=True)
    pattern.data[:] = True
    pattern = pattern + pattern.T
    n = pattern.shape[0]
    if n > QUICKLY_ORDERED and not has_supernodal() and (core := dense_core(pattern)):
        return np.arange(core, dtype=float)
    if has_supernodal():  # a hundred times quicker where there is much fill
        from renegar_cli.linalg.sparse.supernodal import ordering

        order = ordered(pattern, ordering)
    else:
        order = ordered(pattern)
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


def dense_core(pattern: Sparse) -> int:
    """Return the order at which fill starts to double with each round, or 0 if it dies down."""
    order, sizes = pattern.shape[0], [pattern.nnz] * 2
    for _, rest, remainder in elimination_rounds(pattern):
        if remainder.nnz > max(6 * sizes[0], 3 * sizes[-2]):
            return len(rest)
        if (remainder.nnz < 1.2 * sizes[-1] and len(rest) > 0.9 * order) or len(rest) < 2000:
            break
        order, sizes = len(rest), [*sizes, remainder.nnz]
    return 0


def _independent_pivots(pattern: Sparse) -> Indices:
    """Pick rows greedily by degree, leaving out the neighbours of those already picked."""
    starts, degrees = pattern.indptr, np.diff(pattern.indptr)
    limit = min(np.median(degrees), 2 * degrees.min() + 40, 0.2 * len(degrees))
    blocked, chosen = np.zeros(len(degrees), bool), []
    for row in np.argsort(degrees, kind="stable")[: np.count_nonzero(degrees <= limit)]:
        if not blocked[row]:
            chosen.append(row)
            blocked[pattern.indices[starts[row] : starts[row + 1]]] = True
    return np.sort(np.array(chosen, dtype=np.intp))
