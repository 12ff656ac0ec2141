"""An SDP with scalar blocks alone is a linear program, and is solved as one."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import BlockMatrix, LinearProgram, SemidefiniteProgram, Vector
from renegar_cli.model.blocks import block_offsets
from renegar_cli.reduce.trail import Step


@dataclass(frozen=True, eq=False)
class AsLinear(Step):
    """Each diagonal entry of S is a row, and its multiplier is that entry of Y."""

    sdp: SemidefiniteProgram

    @staticmethod
    def applies(sdp: SemidefiniteProgram) -> bool:
        """Tell whether all blocks are diagonal or of order 1."""
        return max(sdp.block_sizes) <= 1

    def reduced(self) -> LinearProgram:
        """Return the linear program."""
        sdp = self.sdp
        entries, offsets = sdp.entries, block_offsets(sdp.block_sizes)
        where = offsets[entries.block] + entries.row, entries.matrix
        data = sp.csr_array((entries.value, where), (offsets[-1], len(sdp.cost) + 1))
        constants = data[:, [0]].toarray().ravel()
        return LinearProgram.from_arrays(sdp.cost, data[:, 1:], row_lower=constants, lower=-np.inf)

    def dual(self, y: Vector, ray: bool) -> BlockMatrix:
        return BlockMatrix(self.sdp.block_sizes, y)
