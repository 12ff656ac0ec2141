"""Which parts of a normal matrix A diag(w) A' + Q are sparse, which dense, and which a border."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.model import Indices, Sparse, Vector
from renegar_cli.model.arrays import Mask, sums

_WIDE = 12  # entries, from which a column may be worth a dense product
_FEW_PAIRS = 1e6  # up to this many products of entries, no dense part is looked for
_CROWDED = 4  # such products for each place in the matrix, from which all of it is dense
_FEW_APART = 40  # this many long columns are held densely, however empty they are
_SMALL = 200  # with blocks, a matrix of this order is dense whatever its pattern


@dataclass(frozen=True, eq=False)
class Layout:
    """The rows and columns of A, sorted by how they are treated.

    Attributes:
        hubs: the rows that form a dense corner of the matrix.
        heavy: the columns whose entries in those rows are multiplied by BLAS.
        border: the columns that keep an unknown of their own; among them, all free ones.
        apart: those of the border that join the dense corner.
    """

    hubs: Mask
    heavy: Mask
    border: Mask
    apart: Mask


def is_dense(order: int, widths: Vector) -> bool:
    """Tell whether blocks that join this many rows each make the whole matrix dense."""
    if len(widths) == 0:
        return False
    # If each row lies in two blocks or more, a quarter of the matrix fills the rest in.
    share = 0.25 if widths.sum() >= 2 * order else 2.0
    return bool(order <= _SMALL or widths.max() >= order / 2 or widths @ widths >= share * order**2)


def lay_out(columns: Sparse, free: Mask, widths: Vector) -> Layout:
    """Sort the rows and the columns of a CSC matrix. `widths` are those of the blocks of Q."""
    m, n = columns.shape
    counts = np.diff(columns.indptr)
    owners = np.repeat(np.arange(n), counts)
    hubs = np.ones(m, bool) if is_dense(m, widths) else _hubs(columns, counts, owners, free)
    in_hubs = sums(owners, hubs[columns.indices], n) if hubs.any() else np.zeros(n)
    outside, rest = counts - in_hubs, m - int(hubs.sum())
    long = _long(outside, rest)
    apart = long & ((outside > rest / 20) | (long.sum() <= _FEW_APART))
    apart |= free & (outside == 0) & hubs.any()
    border = free | long
    return Layout(hubs, ~border & (in_hubs >= max(_WIDE, hubs.sum() / 20)), border, apart)


def _long(counts: Vector, rows: int) -> Mask:
    """Mark the columns whose clique costs more than an unknown of their own."""
    return (counts > 50) & (counts.astype(float) ** 2 > 20 * rows)


def _hubs(columns: Sparse, counts: Indices, owners: Indices, free: Mask) -> Mask:
    """Mark the rows that many wide columns share, if they are fewer than a border would be."""
    m, wide = columns.shape[0], ~free & (counts >= min(_WIDE, columns.shape[0] / 2))
    long = _long(counts, m) & ~free
    if long.sum() > max(10, m / 2):
        return np.ones(m, bool)
    hubs = np.bincount(columns.indices[wide[owners]], minlength=m) > wide.sum() / 8
    few = _pairs(counts[wide]) < _FEW_PAIRS or not _WIDE <= hubs.sum() <= wide.sum() / 1.5
    if few or hubs.sum() * m > 20 * columns.nnz:
        hubs = np.zeros(m, bool)
    outside = sums(owners, ~hubs[columns.indices], len(counts))[wide & ~long]
    return hubs | (hubs.sum() > m / 2 or _pairs(outside) > max(_FEW_PAIRS, _CROWDED * m**2))


def _pairs(counts: Vector) -> float:
    return float(counts @ counts.astype(float)) / 2
