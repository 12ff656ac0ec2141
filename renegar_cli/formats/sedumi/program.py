"""A conic program that knows how SeDuMi lays out its x."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renegar_cli.formats.variable_cones import ranks
from renegar_cli.model import ConicProgram, Indices
from renegar_cli.model.arrays import ranges
from renegar_cli.model.blocks import row_starts


def mirror_places(scalars: int, orders: Indices) -> tuple[Indices, Indices]:
    """Return where each variable stands in SeDuMi's x, and where its mirror image does.

    That x has the `scalars`, and then each matrix in full. The two places differ only for an entry
    off a diagonal.
    """
    block, row = ranks(orders)
    diagonal = scalars + row_starts(orders**2)[block] + row * (orders[block] + 1)
    starts, lengths = np.append(0, diagonal), np.append(scalars, orders[block] - row)
    first = ranges(starts, lengths)
    second = first - np.repeat(starts, lengths)  # steps along a row, which go down a column
    second *= np.repeat(np.append(0, orders[block] - 1), lengths)
    second += first
    return first, second


@dataclass(frozen=True, eq=False)
class SedumiProgram(ConicProgram):
    """Minimise c'x with Ax = b and x in K. The variables are SeDuMi's, less the mirror images."""

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """The `mirror_places` of the variables."""
        return self.places_without(())

    def places_without(self, blocks: Collection[int]) -> tuple[Indices, Indices]:
        """Return the `places` in an x that lacks these matrices."""
        orders = self.cones.signed.clip(0)
        scalars = len(self.cost) - int((orders * (orders + 1) // 2).sum())
        return mirror_places(scalars, np.delete(orders, list(blocks)))

    @property
    def full_length(self) -> int:
        """The length of SeDuMi's x."""
        return int(self.places[0][-1]) + 1
