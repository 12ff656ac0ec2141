"""The matrix <F_i, W F_j W> of one large block, assembled from the sparsity of the F_i.

Only a *half* is built: an H for which H + H' is that matrix. So whole rows are added at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import pace
from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.arrays import Mask
from renegar_cli.model.compressed import scaled

_CHUNK = 2**17  # numbers in a temporary array: large enough for BLAS, small enough for the cache
_MOST_PANELS = 200
_FULL = 0.1  # the share of entries from which a product goes to BLAS


class _Panel(NamedTuple):
    """Light constraints: their entries at the places `used`, and the traces of all up to them."""

    members: Indices
    used: Indices
    part: Sparse
    earlier: Sparse


class _Bucket(NamedTuple):
    """Heavy constraints, each as U + U' where U has entries in the few rows of its cover alone."""

    members: Indices
    covers: Indices
    rows: Sparse


class LargeBlock:
    """Light constraints meet entry by entry; heavy ones go through W F_j W.

    Attributes:
        seconds: the price of one assembly.
    """

    def __init__(self, operator: Sparse, size: int) -> None:
        """Column i of `operator` is F_i, flattened."""
        entries, m = sp.coo_array(operator), operator.shape[1]
        row, column = np.divmod(entries.row.astype(np.intp), size)
        upper = row <= column
        owner, row, column = entries.col[upper].astype(np.intp), row[upper], column[upper]
        values = np.where(row == column, 1.0, 2.0) * entries.data[upper]
        places, slots = np.unique(entries.row[upper], return_inverse=True)
        # Row i gives <F_i, X> from the entries of a symmetric X at `places`.
        traces = sp.csr_array((values, (owner, slots)), (m, len(places)))
        row, column = _toward_cover(owner * size, row, column)
        covers, lines = np.unique(owner * size + row, return_inverse=True)
        ranks = np.bincount(covers // size, minlength=m)
        heavy, self.seconds = _heavy_constraints(traces, ranks, size)

        # With places in the order of their first use, each panel needs only those up to its own.
        light = scaled(traces, ~heavy)
        used, firsts = np.unique(light.indices, return_index=True)
        used = used[np.argsort(firsts)]
        self._rows, self._columns = np.divmod(places[used].astype(np.intp), size)
        self._panels = list(_panels(light[:, used]))

        self._places, self._mirrors = places, places % size * size + places // size
        # A pair falls to the later of its constraints, and a light one counts as the earlier.
        self._traces, self._turns = traces, np.where(heavy, np.arange(m), -1)
        self._last_light = int(light.indptr.searchsorted(light.nnz))
        stacked = sp.csr_array((values / 2, (lines, column)), (len(covers) + 1, size))
        self._buckets = list(_buckets(np.append(covers % size, 0), stacked, ranks * heavy, ranks))

    def add_half(self, total: Matrix, w: Matrix) -> None:
        """Add half of the share of the block with this W."""
        if self._panels:
            self._add_light(total, w)
        for bucket in self._buckets:
            self._add_heavy(total, w, bucket)

    def _add_light(self, total: Matrix, w: Matrix) -> None:
        """Entry (i, j) of W (E_kl + E_lk) W is W_ik W_jl + W_il W_jk."""
        left, right = w.take(self._rows, axis=1), w.take(self._columns, axis=1)
        for members, used, part, earlier in self._panels:
            pace.checkpoint()
            i, j, seen = self._rows[used], self._columns[used], slice(earlier.shape[1])
            pairs = left[i, seen] * right[j, seen]
            pairs += left[j, seen] * right[i, seen]
            share = earlier @ (part @ pairs).T
            share[members] /= 2
            total[members, : len(share)] += share.T

    def _add_heavy(self, total: Matrix, w: Matrix, bucket: _Bucket) -> None:
        rank, n = bucket.covers.shape[1], len(w)
        step = max(4, _CHUNK // max(len(self._places), rank * n, len(total)))
        batch = max(1, _CHUNK // (2 * w.size))
        for start in range(0, len(bucket.members), step):
            pace.checkpoint()
            members, slabs = bucket.members[start : start + step], w[bucket.covers[start:][:step]]
            rows = bucket.rows[start * rank : (start + step) * rank]
            full = rows.nnz > _FULL * n * rows.shape[0]
            products = ((rows.toarray() if full else rows) @ w).reshape(-1, rank, n)
            needed = np.empty((len(members), len(self._places)))
            for first in range(0, len(members), batch):
                few = slice(first, first + batch)
                images = (slabs[few].swapaxes(1, 2) @ products[few]).reshape(-1, n * n)
                images.take(self._places, axis=1, out=needed[few], mode="clip")
                needed[few] += images.take(self._mirrors, axis=1, mode="clip")
            stop = max(members[-1] + 1, self._last_light)
            share = (_first_rows(self._traces, stop, len(self._places)) @ needed.T).T
            share[np.arange(len(members)), members] /= 2
            total[members, :stop] += share * (self._turns[:stop] <= members[:, None])


def _toward_cover(offsets: Indices, row: Indices, column: Indices) -> tuple[Indices, Indices]:
    """Mirror each entry into the fuller of its two rows, so that few rows hold them all."""
    ends = np.concatenate([offsets + row, offsets + column])
    _, slots, counts = np.unique(ends, return_inverse=True, return_counts=True)
    mirrored = np.less(*np.split(counts[slots], 2))
    return np.where(mirrored, column, row), np.where(mirrored, row, column)


def _panels(traces: Sparse) -> Iterator[_Panel]:
    filled = np.flatnonzero(np.diff(traces.indptr))
    count, pairs = len(filled), traces.shape[1] * traces.nnz
    step = max(1, _CHUNK * count // max(1, pairs), count // _MOST_PANELS)
    for start in range(0, count, step):
        members = filled[start : start + step]
        part, stop = traces[members], members[-1] + 1
        used, end = np.unique(part.indices), traces.indptr[stop]
        earlier = _first_rows(traces, stop, int(traces.indices[:end].max()) + 1)
        yield _Panel(members, used, part[:, used] / 2, earlier)


def _first_rows(matrix: Sparse, count: int, width: int) -> Sparse:
    """Return a view, where slicing would make a copy."""
    rows, end = sp.csr_array((count, width)), matrix.indptr[count]
    rows.data, rows.indices = matrix.data[:end], matrix.indices[:end]
    rows.indptr = matrix.indptr[: count + 1]
    return rows


def _buckets(covers: Indices, rows: Sparse, wanted: Indices, ranks: Indices) -> Iterator[_Bucket]:
    """Group the constraints by about their rank. The last of `rows` is empty, and fills them up."""
    firsts = np.cumsum(ranks) - ranks
    classes = np.ceil(np.log(wanted.clip(1)) / np.log(1.3))
    for each in np.unique(classes[wanted > 0]):
        members = np.flatnonzero((classes == each) & (wanted > 0))
        offsets = np.arange(ranks[members].max())
        lines = np.where(offsets < ranks[members, None], firsts[members, None] + offsets, -1)
        yield _Bucket(members, covers[lines], rows[lines.ravel()])


def _heavy_constraints(traces: Sparse, ranks: Indices, size: int) -> tuple[Mask, float]:
    """Split the constraints by their number of entries, where the estimated time is least."""
    counts, places = np.diff(traces.indptr), traces.shape[1]
    # Rough nanoseconds: a flop in BLAS, a number written and gathered, a sparse product.
    each: Vector = size * size * (0.06 * ranks + 0.6) + 3.0 * places + 0.25 * traces.nnz

    def cost(limit: int) -> float:
        light = traces[counts <= limit]
        pairs = light.nnz * len(np.unique(light.indices))
        return 2.0 * pairs + 2.0 * len(counts) ** 2 + each[counts > limit].sum()

    least, limit = min((cost(limit), limit) for limit in (0, 1, 2, 4, 8, 16, 64))
    return counts > limit, 1e-9 * least
