"""Symmetric block-diagonal matrices, stored so that equal blocks can be handled together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import Indices, Matrix, Vector, as_doubles

# Written in full, a block of this order has 180,000 lines and 6 MB; a larger one stays a factor.
LARGEST_EXPANDED_FACTOR = 600


def block_offsets(sizes: Sequence[int], absent: Collection[int] = ()) -> Indices:
    """Return where each block starts in flat storage, followed by the total length.

    A block of size n takes n * n places, row by row; a diagonal one, of size -n, takes n.
    """
    signed = np.array(sizes, dtype=np.intp)
    lengths = np.where(signed < 0, -signed, signed * signed)
    lengths[list(absent)] = 0
    return np.concatenate([[0], np.cumsum(lengths)])


@lru_cache(maxsize=8)  # a run makes many matrices of a few shapes, with up to millions of blocks
def _offsets(sizes: tuple[int, ...], absent: tuple[int, ...]) -> tuple[Indices, Indices]:
    return block_offsets(sizes, absent), np.array(sizes, dtype=np.intp).clip(0)


def row_starts(sizes: Sequence[int] | Indices) -> Indices:
    """Return the number of each block's first row among all rows, followed by their count."""
    return np.concatenate([[0], np.cumsum(np.abs(sizes), dtype=np.intp)])


def coordinates(sizes: Sequence[int]) -> tuple[Indices, Indices]:
    """Return the row and the column of each place in flat storage, numbered through all blocks."""
    signed, offsets = np.array(sizes, dtype=np.intp), block_offsets(sizes)
    block = np.repeat(np.arange(len(signed)), np.diff(offsets))
    row, column = np.divmod(np.arange(offsets[-1]) - offsets[block], abs(signed)[block])
    starts = row_starts(sizes)[block]
    return starts + np.where(signed[block] < 0, column, row), starts + column


@dataclass(frozen=True, eq=False)
class BlockMatrix:
    """A symmetric block-diagonal matrix; `matrix[k]` is block k as a dense array.

    Attributes:
        sizes: SDPA's block sizes, negative for a diagonal block.
        values: the blocks one after another (see `block_offsets`), less those in `factors`.
        factors: R for each block that is held as R R', by block number from 0.
    """

    sizes: tuple[int, ...]
    values: Vector
    factors: Mapping[int, Matrix] = field(default_factory=dict)

    @classmethod
    def from_blocks(cls, blocks: Sequence[ArrayLike]) -> Self:
        """Join square blocks, and vectors that stand for diagonal blocks."""
        arrays = [as_doubles(block, "a block", copy=False) for block in blocks]
        if any(array.ndim not in (1, 2) or len(set(array.shape)) > 1 for array in arrays):
            raise InputError("each block must be a square matrix or a vector")
        sizes = tuple(len(array) if array.ndim == 2 else -len(array) for array in arrays)
        return cls(sizes, np.concatenate([np.zeros(0), *(array.ravel() for array in arrays)]))

    @cached_property
    def offsets(self) -> Indices:
        """Where each block starts in `values`."""
        return _offsets(tuple(self.sizes), tuple(self.factors))[0]

    def __len__(self) -> int:
        return len(self.sizes)

    def __iter__(self) -> Iterator[Matrix]:
        return (self[block] for block in range(len(self)))

    def __getitem__(self, block: int) -> Matrix:
        """Return one block in full, or a diagonal block's diagonal."""
        block = range(len(self))[block]
        if block in self.factors:
            return self.factors[block] @ self.factors[block].T
        size = self.sizes[block]
        values = self.values[self.offsets[block] : self.offsets[block + 1]]
        return values if size < 0 else values.reshape(size, size)

    def expanded(self) -> "BlockMatrix":
        """Return the same matrix with every factor multiplied out."""
        return BlockMatrix.from_blocks(list(self)) if self.factors else self

    def positions(self, block: Indices, row: Indices, column: Indices) -> Indices:
        """Return where entries lie in `values`; meaningless for a block held as a factor."""
        width = _offsets(tuple(self.sizes), tuple(self.factors))[1][block]
        return self.offsets[block] + row * width + column

    def at(self, block: Indices, row: Indices, column: Indices) -> Vector:
        """Return the entries at the given places, without multiplying factors out."""
        if not self.factors:
            return self.values[self.positions(block, row, column)]
        found = np.empty(len(block))
        stored = ~np.isin(block, list(self.factors))
        found[stored] = self.values[self.positions(block[stored], row[stored], column[stored])]
        for number, factor in self.factors.items():
            own = np.flatnonzero(block == number)
            if len(factor) ** 2 <= 40 * len(own):  # BLAS is that much faster than gathering
                found[own] = (factor @ factor.T)[row[own], column[own]]
                continue
            chunk = 1 + 2**16 // max(1, factor.shape[1])  # keeps the gathered rows in cache
            for start in range(0, len(own), chunk):
                part = own[start : start + chunk]
                found[part] = np.einsum("ij,ij->i", factor[row[part]], factor[column[part]])
        return found
