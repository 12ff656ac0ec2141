"""The entries of a bordered normal matrix [[A diag(w) A' + Q, B], [B', 0]], for any weights w."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.linalg import prices, threads
from renegar_cli.linalg.blocks import Blocks, Weights
from renegar_cli.linalg.constant import Constant
from renegar_cli.linalg.layout import Layout
from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.arrays import ranges
from renegar_cli.reuse import reused

_TILE = 128  # the order of a square whose transpose is read from the cache


@dataclass(frozen=True, eq=False)
class Assembled:
    """The matrix [[U, wing'], [wing, corner]], where U is given by its upper triangle."""

    upper: Sparse
    wing: Matrix
    corner: Matrix

    def diagonal(self) -> Vector:
        """Return a copy of the diagonal."""
        return np.concatenate([self.upper.data[self.upper.indptr[1:] - 1], self.corner.diagonal()])

    def equilibrate(self, scale: Vector, shifts: Vector) -> None:
        """Multiply rows and columns by `scale`, and then add `shifts` to the diagonal."""
        upper, wing, corner = self.upper, self.wing, self.corner
        near, far = np.split(scale, [upper.shape[0]])
        upper.data *= near[upper.indices] * np.repeat(near, np.diff(upper.indptr))
        upper.data[upper.indptr[1:] - 1] += shifts[: len(near)]
        if len(far):
            wing *= near
            wing *= far[:, None]
            corner *= far
            corner *= far[:, None]
            np.einsum("ii->i", corner)[...] += shifts[len(near) :]


class Assembly:
    """The pattern, found once. B holds the columns of A that the layout puts in the border.

    Attributes:
        position: where each row of A, and then each column of the border, lies in the matrix. The
            sparse part comes first, and the border that is apart comes last.
    """

    def __init__(
        self, columns: Sparse, layout: Layout, blocks: Sequence[Blocks | Constant], constant: int
    ) -> None:
        """`columns` is A in CSC form. All but its first `constant` entries may change."""
        self._layout, self._blocks, self._constant = layout, blocks, constant
        m, n = columns.shape
        ranks = np.concatenate([2 * layout.hubs, 1 + 2 * layout.apart[layout.border]])
        self.position = np.argsort(np.argsort(ranks, kind="stable"))
        self._order, self._inner = len(ranks), int((ranks < 2).sum())
        self._hubs, self._dense = int(layout.hubs.sum()), bool(layout.hubs.all())
        far = self._order - self._inner
        memory.require(12.0 * far * self._order, f"factorising a dense matrix of order {far:,}")

        owners = np.repeat(np.arange(n), np.diff(columns.indptr))
        places = self.position[columns.indices]
        in_block = layout.heavy[owners] & layout.hubs[columns.indices]
        self._set_heavy(columns.data, owners, places, in_block)
        own = np.full(n, -1)
        own[layout.border] = self.position[m:]
        keys = [self._set_pairs(columns.data, owners, places, ~in_block, own)]
        keys.append(np.arange(self._inner) * (self._order + 1))
        if not self._dense:
            keys += [self._keys(*self.position[share.pairs()]) for share in blocks]
        every = np.concatenate(keys)
        found, slots = reused(lambda: np.unique(every, return_inverse=True), "places", every)
        slots_of = np.split(slots, np.cumsum([len(part) for part in keys[:-1]]))
        self._map = sp.csc_array((self._products, slots_of[0], self._pointers), (len(found), n))
        self._block_slots = slots_of[2:]
        starts = np.searchsorted(found, np.arange(self._inner + 1) * self._order)
        column, row = np.divmod(found, max(1, self._order))
        self._pattern = sp.csc_matrix(
            (np.zeros(starts[-1]), row[: starts[-1]], starts), (self._inner, self._inner)
        )
        self._far = column[starts[-1] :] - self._inner, row[starts[-1] :]

    def reload(self, data: Vector) -> None:
        """Take in new values of the entries that may change."""
        first, second, start = self._changing
        self._map.data[start:] = data[first] * np.append(data, 1.0)[second]
        entries, places = self._changing_in_block
        self._block.flat[places] = data[entries]
        self._beside.data = data[self._beside_entries]

    def matrix(self, weights: Vector, of_blocks: Sequence[Weights]) -> Assembled:
        """Return the matrix. The weights of the border play no part."""
        values = self._map @ np.where(self._layout.border, 1.0, weights)
        inner, count = self._inner, self._pattern.nnz
        if not self._dense:
            for share, own, slots in zip(self._blocks, of_blocks, self._block_slots, strict=True):
                np.add.at(values, slots, share.pair_values(own))
        upper, far = self._pattern, self._order - inner
        upper.data = values[:count]
        wing, corner = np.zeros((far, inner)), np.zeros((far, far))
        (row, column), rest = self._far, values[count:]
        if (left := column < inner).any():
            wing[row[left], column[left]] = rest[left]
            row, column, rest = row[~left], column[~left], rest[~left]
        halved = self._dense and self._blocks  # the hubs, until their transpose is added
        rest = np.where(row < self._hubs, rest / 2, rest) if halved else rest
        corner[row, column - inner] = corner[column - inner, row] = rest
        hubs = corner[: self._hubs, : self._hubs]
        if self._block.size:
            heavy = weights[self._layout.heavy] / (2 if halved else 1)
            self._add_heavy(heavy, wing[: self._hubs], hubs)
        if halved:
            for share, own in zip(self._blocks, of_blocks, strict=True):
                share.add_half(hubs, own)
            _add_transpose(hubs)
        return Assembled(upper, wing, corner)

    def _add_heavy(self, weights: Vector, wing: Matrix, hubs: Matrix) -> None:
        with threads.for_calls_of(prices.FLOP * self._block.size * len(hubs)):
            for sign, own in ((1, weights > 0), (-1, weights < 0)):
                if own.any():
                    part = self._block if own.all() else self._block[own]
                    part = part * np.sqrt(sign * weights[own])[:, None]
                    hubs += sign * (part.T @ part)
        if self._beside.nnz:
            wing += (self._beside @ sp.diags_array(weights) @ self._block).T

    def _set_heavy(self, data: Vector, owners: Indices, places: Indices, inside: Vector) -> None:
        """Hold the heavy columns' entries in the hubs as a dense block, and the rest beside it."""
        heavy = self._layout.heavy
        numbers, count = np.cumsum(heavy) - 1, int(heavy.sum())
        memory.require(16.0 * count * self._hubs, "the normal matrix")
        entries = np.flatnonzero(inside)
        flat = numbers[owners[entries]] * self._hubs + places[entries] - self._inner
        self._block = np.zeros((count, self._hubs))
        self._block.flat[flat] = data[entries]
        changing = entries >= self._constant
        self._changing_in_block = entries[changing], flat[changing]
        self._beside_entries = rest = np.flatnonzero(heavy[owners] & ~inside)
        starts = np.searchsorted(numbers[owners[rest]], np.arange(count + 1))
        self._beside = sp.csc_array((data[rest], places[rest], starts), (self._inner, count))

    def _set_pairs(
        self, data: Vector, owners: Indices, places: Indices, light: Vector, own: Indices
    ) -> Indices:
        """List the products of two entries of a column, or of one and the column's own unknown."""
        entries = np.flatnonzero(light)
        starts = np.searchsorted(owners[entries], np.arange(len(own) + 1))
        bordered, ahead = own[owners[entries]] >= 0, starts[owners[entries]]
        partners = np.where(bordered, 1, np.arange(len(entries)) - ahead + 1)
        memory.require(80.0 * partners.sum(), "the normal matrix")
        first = np.repeat(entries, partners)
        second = np.append(entries, len(data))[
            ranges(np.where(bordered, len(entries), ahead), partners)
        ]
        self._products = data[first] * np.append(data, 1.0)[second]
        self._pointers = np.concatenate([[0], np.cumsum(partners)])[starts]
        start = int(np.searchsorted(first, self._constant))
        self._changing = first[start:].copy(), second[start:].copy(), start
        other = np.append(places, 0)[second]
        other[second == len(data)] = own[owners[entries[bordered]]]
        return self._keys(places[first], other)

    def _keys(self, one: Indices, other: Indices) -> Indices:
        return np.maximum(one, other) * self._order + np.minimum(one, other)


def _add_transpose(matrix: Matrix) -> None:
    tiles = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]
    for one, other in combinations_with_replacement(tiles, 2):
        matrix[one, other] = both = matrix[one, other] + matrix[other, one].T
        matrix[other, one] = both.T
