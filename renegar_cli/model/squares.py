"""Squares in disguise: |(w, g)| <= h, where h and g have the same terms but for their signs.

Modelling tools write |w|^2 <= 4t as |(w, 1 - t)| <= 1 + t. For a t far from 1, all its points lie
within rounding of the cone's edge. As the rotated cone with heads (h + g) / 2 and h - g, none do.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.model.arrays import Indices
from renegar_cli.model.blocks import BlockMatrix
from renegar_cli.model.cones import ConeKind
from renegar_cli.model.conic import ConicProgram
from renegar_cli.model.sdp import Entries


@dataclass(frozen=True, eq=False)
class Squares:
    """A program with those cones rotated. No datum is rounded, so it is the same problem.

    Attributes:
        blocks, places: the cones, and where each had its g. Its second entry has moved there.
    """

    program: ConicProgram
    blocks: Indices
    places: Indices

    def original(self, z: BlockMatrix) -> BlockMatrix:
        """Return a Z of `program` as one of the cones as they were."""
        first, values = z.offsets[self.blocks], z.values.copy()
        u, v = z.values[first] / 2, z.values[first + 1]
        values[first + 1] = z.values[first + self.places]
        values[first], values[first + self.places] = u + v, u - v
        return replace(z, values=values)

    def rotated(self, z: BlockMatrix) -> BlockMatrix:
        """Undo `original`."""
        first, values = z.offsets[self.blocks], z.values.copy()
        h, g = z.values[first], z.values[first + self.places]
        values[first + self.places] = z.values[first + 1]
        values[first], values[first + 1] = h + g, (h - g) / 2
        return replace(z, values=values)


def squares(program: ConicProgram) -> Squares | None:
    """Return the program with its squares as rotated cones; None if it has none."""
    cones = program.cones
    plain = (cones.signed < -1) & ~cones.rotated
    if program.rounding is not None or not plain.any():
        return None
    cells, sizes = cones.cells, abs(cones.cells.operator)
    prints = sizes @ np.random.default_rng(0).uniform(1, 2, sizes.shape[1])
    heads = np.searchsorted(cells.block, cells.block)
    tails = np.flatnonzero(plain[cells.block] & ~cones.head_cells & cones.head_cells[heads])
    tails = tails[(prints[tails] == prints[heads[tails]]) & (prints[tails] > 0)]
    h, g = cells.constant[heads[tails]], cells.constant[tails]
    exact = (h + g - h == g) & (h + g - g == h) & (h - (h - g) == g) & (h - g + g == h)
    tails = tails[exact & ((sizes[tails] != sizes[heads[tails]]).sum(axis=1) == 0)]
    blocks, chosen = np.unique(cells.block[tails], return_index=True)
    if len(blocks) == 0:
        return None
    first, at = cones.starts[blocks], cells.row[tails[chosen]]
    targets = np.arange(len(cones.owners))
    targets[first + 1] = at
    targets[at] = first + 1
    entries, moved = cones.entries, np.isin(cones.entries.block, blocks)
    own = Entries(*(each[moved] for each in entries))
    where = targets[cones.starts[own.block] + own.row], own.matrix
    data = sp.csr_array((own.value, where), (len(targets), cones.variables + 1))
    weights = np.ones(len(targets))
    weights[first], weights[first + 1] = 0.5, -1.0
    mixing = sp.csr_array(
        (np.repeat([0.5, 1.0], len(first)), (np.r_[first, first + 1], np.r_[first + 1, first])),
        (len(targets),) * 2,
    )
    found = sp.coo_array((mixing + sp.diags_array(weights)) @ data)
    found.eliminate_zeros()
    block = cones.owners[found.row]
    row = found.row - cones.starts[block]
    new = Entries(found.col.astype(np.intp), block, row, row, found.data)
    joined = Entries(
        *(np.append(old[~moved], each) for old, each in zip(entries, new, strict=True))
    )
    kinds = np.array(cones.kinds, object)
    kinds[blocks] = ConeKind.ROTATED
    rotated = replace(cones, kinds=tuple(map(ConeKind, kinds)), entries=joined)
    return Squares(replace(program, cones=rotated), blocks, at - first)
