"""Cones that a file puts on its variables: one variable for each entry of an upper triangle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from renegar_cli import memory
from renegar_cli.errors import TooLargeError
from renegar_cli.model import Entries, Indices
from renegar_cli.model.arrays import ranges
from renegar_cli.model.blocks import row_starts

# A size costs nothing to declare, so it is held to the least that solving would take.
BYTES_PER_DIMENSION = 512
_BEYOND_ANY_MACHINE = 1e15
_MOST_LISTED = 180_000  # names; a matrix variable of order 600 has as many


def require_room(count: float, subject: str) -> None:
    """Refuse `count` declared variables or constraints before anything is allocated for them."""
    if count >= _BEYOND_ANY_MACHINE:
        raise TooLargeError(f"{subject} needs more memory than any machine has")
    memory.require(BYTES_PER_DIMENSION * count, subject)


@dataclass(frozen=True, eq=False)
class _Names(Sequence[str]):
    first: list[str]
    pattern: str
    numbers: tuple[Indices, ...]

    def __len__(self) -> int:
        return len(self.first) + len(self.numbers[0])

    def __iter__(self) -> Iterator[str]:
        yield from self.first
        yield from map(self.pattern.format, *(each.tolist() for each in self.numbers))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(found := range(len(self))[index], range):
            return [self[k] for k in found]
        k = found - len(self.first)
        return self.first[k] if k < 0 else self.pattern.format(*(n[k] for n in self.numbers))


def variable_names(first: list[str], pattern: str, *numbers: Indices) -> Sequence[str]:
    """Return some names and then a pattern for each row of numbers. Many are made on demand."""
    names = _Names(first, pattern, numbers)
    return names if len(names) > _MOST_LISTED else list(names)


def ranks(lengths: Indices) -> tuple[Indices, Indices]:
    """For runs of the given lengths, return each member's run and its place within it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - row_starts(lengths)[run]


def upper_places(sizes: Indices) -> tuple[Indices, Indices, Indices]:
    """Return the block, row and column of each upper-triangle entry, row by row."""
    block, row = ranks(np.abs(sizes))
    lengths = np.where(sizes[block] < 0, 1, sizes[block] - row)
    return np.repeat(block, lengths), np.repeat(row, lengths), ranges(row, lengths)


def triangle_position(order: Indices, row: Indices, column: Indices) -> Indices:
    """Return the place of an entry with row <= column among the `upper_places` of its block."""
    return row * order - row * (row + 1) // 2 + column


def variable_entries(variables: Indices, sizes: Indices) -> Entries:
    """Return the entries that fill the `upper_places` of some blocks with these variables."""
    return Entries(variables + 1, *upper_places(sizes), np.ones(len(variables)))
