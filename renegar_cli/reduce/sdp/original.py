"""The first step of every SDP. It changes nothing, but its way back clears away rounding."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.model import BlockMatrix, SemidefiniteProgram, Vector
from renegar_cli.model.blocks import coordinates
from renegar_cli.reduce.trail import Step

# The check measures each sum of a certificate against its own terms, so a part that tends to zero
# must be made zero. It is taken to be so below this share of the largest part.
_NOISE = 1e-14


@dataclass(frozen=True, eq=False)
class Tidy(Step):
    """Holds the user's SDP. Certificates are scaled to a largest entry of 1."""

    sdp: SemidefiniteProgram

    def primal(self, x: Vector, ray: bool) -> Vector:
        if not ray or not x.any():
            return x
        entries = self.sdp.entries
        sizes = np.bincount(entries.matrix, abs(entries.value), len(x) + 1)[1:] + abs(self.sdp.cost)
        x = x / abs(x).max()
        return np.where(abs(x) * sizes > _NOISE * (abs(x) * sizes).max(), x, 0)

    def dual(self, y: BlockMatrix, ray: bool) -> BlockMatrix:
        if not ray or not y.values.any():
            return y
        values = y.values / abs(y.values).max()
        row, column = coordinates(y.sizes)
        real = values[row == column] > _NOISE
        return BlockMatrix(y.sizes, values * (real[row] & real[column]))
