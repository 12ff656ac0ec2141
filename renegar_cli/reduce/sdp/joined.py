"""An SDP's matrices with their blocks joined: rows are numbered through all blocks."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Indices, SemidefiniteProgram, Sparse, Vector
from renegar_cli.model.blocks import row_starts


@dataclass(frozen=True, eq=False)
class Joined:
    """Every entry of F_0, ..., F_m, in both triangles.

    Attributes:
        owners: the block of each row.
    """

    owners: Indices
    matrix: Indices
    row: Indices
    column: Indices
    value: Vector

    @classmethod
    def of(cls, sdp: SemidefiniteProgram) -> Self:
        """Join the blocks of a problem."""
        entries, orders = sdp.entries, np.abs(sdp.block_sizes)
        starts = row_starts(orders)[entries.block]
        row, column = starts + entries.row, starts + entries.column
        off = row != column
        return cls(
            np.repeat(np.arange(len(orders)), orders),
            np.concatenate([entries.matrix, entries.matrix[off]]),
            np.concatenate([row, column[off]]),
            np.concatenate([column, row[off]]),
            np.concatenate([entries.value, entries.value[off]]),
        )

    def combination(self, constant: float, weights: Vector) -> Sparse:
        """Return constant F_0 + sum weights_i F_i."""
        parts = np.concatenate([[constant], weights])[self.matrix] * self.value
        used, order = parts != 0, len(self.owners)
        return sp.csr_array((parts[used], (self.row[used], self.column[used])), (order, order))
