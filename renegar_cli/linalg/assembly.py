"""The entries of a bordered normal matrix [[A diag(w) A', B], [B', 0]], for any weights w."""

import numpy as np
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.arrays import Mask


class Assembly:
    """Sorts the columns once: into the border B, a dense block for BLAS, and the sparse rest.

    Attributes:
        bordered: marks the columns of B, among them all the free ones.
        upper: the pattern of the upper triangle, in CSC form.
    """

    def __init__(self, columns: Sparse, free: Mask) -> None:
        m, counts = columns.shape[0], np.diff(columns.indptr)
        heavy = ~free & (counts > max(10, m / 5))
        heavy &= heavy.sum() > max(10, m / 4)  # fewer are cheaper as a border
        self._heavy, self._block = np.flatnonzero(heavy), columns[:, heavy].toarray()
        self._full = m if heavy.any() else 0
        self.bordered = free if heavy.any() else free | _dense_columns(counts, m)
        light = columns.copy()
        light.data[np.repeat(heavy, counts)] = 0
        light.eliminate_zeros()
        self.upper, self._map = _pair_map(light, self.bordered, self._full)

    def values(self, weights: Vector) -> Vector:
        """Return the entries in the order of `upper`. The border's weights play no part."""
        values = self._map @ np.where(self.bordered, 1.0, weights)
        if self._full:
            scaled = self._block * np.sqrt(weights[self._heavy])
            packed = (scaled @ scaled.T)[np.tri(self._full, dtype=bool)]
            values[: len(packed)] += packed
        return values


def _dense_columns(counts: Indices, rows: int) -> Mask:
    """Mark the columns whose clique in the normal matrix costs more than a border column."""
    long = counts > 2
    if 1.5 * long.sum() < rows and counts[long].sum() > 2 * rows:
        return long  # a tall matrix, whose rows are better eliminated first
    return (counts > 50) & (counts.astype(float) ** 2 > 20 * rows)


def _pair_map(columns: Sparse, bordered: Mask, full: int) -> tuple[Sparse, Sparse]:
    """Return the upper triangle's pattern, and the map from column weights to its entries.

    The pattern includes the whole diagonal, and the whole leading block of order `full`.
    """
    m, n = columns.shape
    order = m + int(bordered.sum())
    counts = np.diff(columns.indptr).astype(np.intp)
    owner = np.repeat(np.arange(n), counts)
    rows = columns.indices.astype(np.intp)
    # An entry of an eliminated column pairs with itself and those above it.
    partners = np.where(bordered[owner], 1, np.arange(len(owner)) - columns.indptr[owner] + 1)
    memory.require(80.0 * partners.sum(), "the normal matrix")
    second = np.repeat(np.arange(len(owner)), partners)
    first = second - (np.arange(len(second)) - np.repeat(np.cumsum(partners) - partners, partners))
    target = np.where(bordered[owner], m - 1 + np.cumsum(bordered)[owner], rows)
    products = columns.data[first] * np.where(bordered[owner], 1.0, columns.data)[second]
    block = np.ravel_multi_index(np.tril_indices(full), (order, order))
    diagonal = np.arange(order) * (order + 1)
    keys = np.concatenate([target[second] * order + rows[first], diagonal, block])
    places, slots = np.unique(keys, return_inverse=True)
    starts = np.searchsorted(places, np.arange(order + 1) * order)
    upper = sp.csc_matrix((np.zeros(len(places)), places % max(order, 1), starts), (order, order))
    pointers = np.concatenate([[0], np.cumsum(partners)])[columns.indptr]
    return upper, sp.csc_array((products, slots[: len(second)], pointers), (len(places), n))
