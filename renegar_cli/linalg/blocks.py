"""The share of PSD blocks in a frame's matrix: <F_i, W F_j W>, for the F_i that touch a block."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.linalg import pace, prices
from renegar_cli.linalg.large_block import LargeBlock
from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.compressed import selection

Weights: TypeAlias = Sequence[tuple[float, Matrix]]  # stacks of W, each with a factor for its share

_CHUNK = 2**17  # numbers in a temporary array: large enough for BLAS, small enough for the cache
_LARGEST_STACKED = 48


@dataclass(frozen=True, eq=False)
class _Stack:
    """Blocks that are touched by about equally many F_i.

    Attributes:
        supports: for each block, those i; the last is repeated to fill the row.
        pieces: a row for each entry of `supports`, with that F_i's block; empty for a repeat.
    """

    blocks: Indices
    supports: Indices
    pieces: Sparse


class Blocks:
    """Blocks of one size. Small ones go through batched products, and large ones one by one.

    Attributes:
        widths: the number of F_i that touch each block.
        seconds: the price of one assembly.
    """

    def __init__(self, operator: Sparse, size: int) -> None:
        """Column i of `operator` holds the blocks of F_i, flattened."""
        entries, area = sp.coo_array(operator), size * size
        self._m = m = operator.shape[1]
        count = operator.shape[0] // area
        block, place = np.divmod(entries.row.astype(np.intp), area)
        touched, slots = np.unique(block * m + entries.col, return_inverse=True)
        owners, variables = np.divmod(touched, max(1, m))
        widths = np.bincount(owners, minlength=count)
        first = np.cumsum(widths) - widths
        pieces = sp.csr_array((entries.data, (slots, place)), (len(touched) + 1, area))
        self.widths = widths.astype(float)
        stacked = widths * (5 * prices.FLOP * area * (4 * size + 2 * widths) + 4e-9 * area)
        alone = 60 * prices.CALL + prices.GATHERED * np.bincount(block, minlength=count) ** 2.0 / 2
        small = (stacked < alone) & (size <= _LARGEST_STACKED)
        padded = np.minimum(np.ceil(1.25 ** np.ceil(np.log(widths.clip(1)) / np.log(1.25))), m)
        self._stacks = []
        for limit in np.unique(padded[small & (widths > 0)]):
            own = np.flatnonzero(small & (widths > 0) & (padded == limit))
            ranks, last = np.arange(widths[own].max()), widths[own, None] - 1
            rows = np.where(ranks <= last, first[own, None] + ranks, len(touched))
            supports = variables[first[own, None] + np.minimum(ranks, last)]
            self._stacks.append(_Stack(own, supports, pieces[rows.ravel()]))
        self._large = []
        for number in np.flatnonzero(~small & (widths > 0)):
            pace.checkpoint()
            span = slice(first[number], first[number] + widths[number])
            support, own = variables[span], pieces[span]
            if 2 * len(support) > m:  # the matrix is then dense, and takes whole rows
                support, own = np.arange(m), selection(support, m).T @ own
            self._large.append((number, support, LargeBlock(own.T, size)))
        self.seconds = float(stacked[small].sum()) + sum(own.seconds for *_, own in self._large)

    def pairs(self) -> Indices:
        """Return the i and the j of all that `pair_values` gives."""
        memory.require(50.0 * self.widths @ self.widths, "the matrix of a frame")
        supports = [stack.supports for stack in self._stacks]
        supports += [support[None] for _, support, _ in self._large]
        found = [
            np.stack([own[:, index].ravel() for index in np.triu_indices(own.shape[1])])
            for own in supports
        ]
        return np.concatenate([np.zeros((2, 0), np.intp), *found], axis=1)

    def pair_values(self, weights: Weights) -> Vector:
        """Return each block's share, pair by pair."""
        found, width = [np.zeros(0)], 0
        for supports, shares in self._shares(weights):
            if supports.shape[1] != width:
                width = supports.shape[1]
                upper = np.flatnonzero(np.tri(width, dtype=bool).T)
            found.append(shares.reshape(len(shares), -1).take(upper, axis=1).ravel())
        return np.concatenate(found)

    def add_half(self, total: Matrix, weights: Weights) -> None:
        """Add to a dense matrix an H for which H + H' is the blocks' share."""
        # One flat index is several times quicker than two. `total` may be a corner of a matrix.
        pitch = total.strides[0] // total.itemsize
        length = (len(total) - 1) * pitch + len(total)
        flat = np.lib.stride_tricks.as_strided(total, (length,), (total.itemsize,))
        for supports, shares in self._shares(weights, total):
            places = pitch * supports[:, :, None] + supports[:, None, :]
            np.add.at(flat, places.ravel(), shares.ravel())

    def _shares(
        self, weights: Weights, total: Matrix | None = None
    ) -> Iterator[tuple[Indices, Matrix]]:
        """Yield supports and the shares on them.

        With `total` they are halves, and those that touch every F_i go straight into it.
        """
        half = 1.0 if total is None else 0.5
        for stack in self._stacks:
            width, area = stack.supports.shape[1], stack.pieces.shape[1]
            step = max(1, _CHUNK // (width * max(width, area)))
            for start in range(0, len(stack.blocks), step):
                pace.checkpoint()
                part = slice(start, start + step)
                pieces = stack.pieces[start * width : (start + step) * width].toarray()
                pieces = pieces.reshape(-1, width, area)
                images = sum(
                    _sandwiched(pieces, w[stack.blocks[part]], half * a) for a, w in weights
                )
                yield stack.supports[part], pieces @ np.swapaxes(images, 1, 2)
        for number, support, block in self._large:
            if total is not None and len(support) == self._m and weights[0][0] == 1:
                block.add_half(total, weights[0][1][number])
                continue
            shares = np.zeros((len(weights), len(support), len(support)))
            for share, (factor, w) in zip(shares, weights, strict=True):
                block.add_half(share, w[number])
                if factor != 1:
                    share *= factor
            for share in shares[1:]:
                shares[0] += share
            yield support[None], shares[:1] + shares[0].T if total is None else shares[:1]


def _sandwiched(pieces: Matrix, w: Matrix, factor: float) -> Matrix:
    """Return factor W F W for each block's W and each of its symmetric F."""
    count, size = w.shape[:2]
    halves = (pieces.reshape(count, -1, size) @ w).reshape(count, -1, size, size)
    return (halves.swapaxes(2, 3).reshape(count, -1, size) @ (factor * w)).reshape(pieces.shape)
