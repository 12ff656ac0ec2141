"""Squares in SDPA's disguise: |(g, w)| <= h as the block [[h, (g, w)'], [(g, w), h I]]."""

from dataclasses import dataclass, replace

import numpy as np

from renegar_cli.model import BlockMatrix, ConeKind, ConicProgram, Entries, Matrix, Multipliers
from renegar_cli.model.arrays import Mask, Vector, maxima, minima
from renegar_cli.model.squares import Squares, squares
from renegar_cli.reduce.trail import Reduced, Step

_LARGEST_BESIDE = 200  # a larger block may need the spectral path, which knows no rotated cones
_LOST = 1e-9  # of the larger head of Z; a smaller one would be lost in the block's rounding


@dataclass(frozen=True, eq=False)
class Unfold(Step):
    """Such blocks became the rotated cones of `found`."""

    found: Squares

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        blocks = list(y.cones)
        for k, place in zip(self.found.blocks, self.found.places, strict=True):
            order = np.arange(len(blocks[k]))
            order[[1, place]] = place, 1
            blocks[k] = _folded(blocks[k])[np.ix_(order, order)]
        return y._replace(cones=BlockMatrix.from_blocks(blocks))

    def forward_dual(self, y: Multipliers) -> Multipliers:
        blocks = list(y.cones)
        for k in self.found.blocks:
            blocks[k] = np.append(blocks[k].trace(), 2 * blocks[k][0, 1:])
        return y._replace(cones=self.found.rotated(BlockMatrix.from_blocks(blocks)))


def unfold(given: Reduced) -> Reduced:
    """Turn such blocks into rotated cones, which can be balanced."""
    chosen = _arrows(given.program)
    large = given.program.cones.signed[~chosen].max(initial=0) > _LARGEST_BESIDE
    if large or not chosen.any() or (found := squares(_as_vectors(given.program, chosen))) is None:
        return given
    if not chosen[found.blocks].all():
        return given
    if len(found.blocks) < chosen.sum():
        found = squares(_as_vectors(given.program, np.isin(range(len(chosen)), found.blocks)))
    return given if found is None else given.after(found.program, Unfold(found))


def _arrows(program: ConicProgram) -> Mask:
    cones, count = program.cones, len(program.cones)
    chosen, entries = cones.signed > 2, cones.entries
    chosen[entries.block[(entries.row > 0) & (entries.row < entries.column)]] = False
    if not chosen.any():
        return chosen
    # Equal diagonal entries have equal values at a random point.
    heads, values = cones.head_cells, cones.slack(np.random.default_rng(0).random(cones.variables))
    blocks, values = cones.cells.block[heads], values[heads]
    chosen &= maxima(blocks, values, count, -np.inf) == minima(blocks, values, count)
    return chosen & (np.bincount(blocks, minlength=count) == cones.signed)


def _as_vectors(program: ConicProgram, chosen: Mask) -> ConicProgram:
    cones, entries = program.cones, program.entries
    own = chosen[entries.block]
    moved = entries._replace(row=np.where(own, entries.column, entries.row))
    kinds = (ConeKind.SECOND_ORDER if c else k for c, k in zip(chosen, cones.kinds, strict=True))
    vectors = replace(
        cones,
        kinds=tuple(kinds),
        sizes=tuple(np.where(chosen, -cones.signed, cones.signed).tolist()),
        entries=Entries(*(each[~own | (entries.row == 0)] for each in moved)),
    )
    return replace(program, cones=vectors, rounding=None)


def _folded(z: Vector) -> Matrix:
    """Return a block with the same product with S. Its rows are those of h, g and w."""
    (p, q), n = (z[0], 2 * z[1]), len(z)
    if min(p, q) < _LOST * max(p, q):
        # The larger head stays on a line, along which its rounding cancels in the other's equation.
        line, tail = np.zeros(n), np.r_[0, 0, z[2:] / 2]
        line[:2], large = (1, np.sign(p - q)), abs(p - q) / 4
        block = large * np.outer(line, line) + np.outer(line, tail) + np.outer(tail, line)
        rest = min(p, q) - tail @ tail / large
        return block + np.outer(tail, tail) / large + np.diag(np.arange(n) > 1) * rest / (n - 2)
    head, tail = (p + q) / 2, np.append((p - q) / 2, z[2:])
    if not head > 0:
        return np.zeros((n, n))
    column, rest = np.append(head, tail), (head - tail @ tail / head) / 2
    return np.outer(column, column) / (2 * head) + np.eye(n) * rest / n
