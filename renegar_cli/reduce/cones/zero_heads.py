"""Faces of S: a head that cannot be positive is 0, and so is every cell that it bounds."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Cones, ConicProgram, Indices, Multipliers, Vector
from renegar_cli.model.arrays import maxima, sums
from renegar_cli.reduce.cones.trimming import Trimming
from renegar_cli.reduce.limits import open_cells, with_rows
from renegar_cli.reduce.parallel import parallel_rows
from renegar_cli.reduce.trail import Reduced, Step

_ROOM = 2.0  # times the least multiple that will do, so that the point is not on the boundary


@dataclass(frozen=True, eq=False)
class Confine(Step):
    """Cells became rows. The heads of Z that they leave can grow at no cost, and are made to.

    Attributes:
        cells: the cell behind each of the last rows.
        pushes, groups: all heads of one group grow together, in proportion to their pushes.
    """

    cones: Cones
    trimming: Trimming
    cells: Indices
    pushes: Vector
    groups: Indices

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        cones, gone = self.cones, np.flatnonzero(self.pushes)
        rows, own = np.split(y.rows, [len(y.rows) - len(self.cells)])
        values = np.zeros(len(cones.cells.row))
        values[self.cells] = own / cones.cells.weights[self.cells]
        z = self.trimming.padded(y.cones)
        z.values[...] += cones.matrix(values).values
        needed = self.trimming.shortfalls(z, self.pushes)[cones.owners[gone]]
        growth = maxima(self.groups[gone], needed, len(self.groups))[self.groups[gone]]
        block, local = cones.owners[gone], gone - cones.starts[cones.owners[gone]]
        z.values[z.positions(block, local, local)] += _ROOM * growth * self.pushes[gone]
        return y._replace(rows=rows, cones=z)

    def forward_dual(self, y: Multipliers) -> Multipliers:
        own = (self.cones.cells.weights * self.cones.at_cells(y.cones))[self.cells]
        return y._replace(rows=np.append(y.rows, own), cones=self.trimming.trimmed(y.cones))


def confine(given: Reduced) -> Reduced:
    """Turn the cells that must be 0 into equations."""
    program, cones = given.program, given.program.cones
    pushes, groups = _vanishing_heads(program)
    if not pushes.any():
        return given
    trimming = Trimming(cones, pushes > 0)
    lost = np.flatnonzero(trimming.lost)
    right = cones.cells.constant[lost]
    reduced = with_rows(program, cones.cells.operator[lost], right, right)
    step = Confine(cones, trimming, lost, pushes, groups)
    return given.after(replace(reduced, cones=trimming.cones), step)


def scalars_as_rows(given: Reduced) -> Reduced:
    """Turn the cones that have one entry into rows."""
    program, cones = given.program, given.program.cones
    gone = (abs(cones.signed) == 1)[cones.owners]
    if not gone.any():
        return given
    trimming = Trimming(cones, gone)
    lost = np.flatnonzero(trimming.lost)
    right = cones.cells.constant[lost]
    reduced = with_rows(program, cones.cells.operator[lost], right, np.full(len(lost), np.inf))
    step = Confine(cones, trimming, lost, gone * 1.0, np.arange(len(gone)))
    return given.after(replace(reduced, cones=trimming.cones), step)


def _vanishing_heads(program: ConicProgram) -> tuple[Vector, Indices]:
    """Find the heads that the bounds keep from being positive, and those that are opposite.

    Returns a positive weight for each, and its group. A group's weighted sum is at most 0.
    """
    cones, (operator, constant) = program.cones, open_cells(program)
    rows, count = cones.cells.row[cones.head_cells], len(cones.owners)
    operator, constant = operator[cones.head_cells], constant[cones.head_cells]
    most = operator.maximum(0) @ program.upper + operator.minimum(0) @ program.lower - constant
    pushes = (cones.heads & (sums(rows, most, count) == 0)) * 1.0
    groups, varying = np.arange(count), (np.diff(operator.indptr) > 0) & (most != 0)
    whole = sp.hstack([operator, sp.csr_array(constant[:, None])], format="csr")
    copies, originals, ratios = parallel_rows(whole[varying])
    opposed = np.flatnonzero(ratios < 0)
    copies, originals = rows[varying][copies[opposed]], rows[varying][originals[opposed]]
    pushes[copies], groups[copies] = -1 / ratios[opposed], originals
    np.add.at(pushes, originals, 1.0)
    return pushes, groups
