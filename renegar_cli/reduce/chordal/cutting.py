"""The problem on the cliques, and the way back from it.

A sparse S is semidefinite just if it is a sum of semidefinite blocks on the cliques; new variables
share out their overlaps, and Z is completed. An S whose other entries are free needs only its
cliques to be semidefinite; then S is completed, and Z is a sum.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import (
    BlockMatrix,
    ConeKind,
    Cones,
    ConicProgram,
    Entries,
    Indices,
    Matrix,
    Multipliers,
    Vector,
)
from renegar_cli.model.arrays import ranges, sums
from renegar_cli.model.blocks import LARGEST_EXPANDED_FACTOR, block_offsets
from renegar_cli.reduce.chordal.choosing import Cut
from renegar_cli.reduce.trail import Reduced, Step


class Decompose(Step):
    """The cones that stay come first, and then the cliques of each cut in turn."""

    def __init__(self, program: ConicProgram, cuts: list[Cut]) -> None:
        cones, n = program.cones, len(program.cost)
        self._cones, self.cuts = cones, cuts
        self._kept = np.delete(np.arange(len(cones)), [cut.block for cut in cuts])
        counts = [len(self._kept), *(len(cut.tree.sizes) for cut in cuts)]
        self._firsts = np.cumsum(counts)[:-1].tolist()
        entries, lower, upper = cones.entries, program.lower.copy(), program.upper.copy()
        stay = Entries(*(each[np.isin(entries.block, self._kept)] for each in entries))
        parts = [stay._replace(block=np.searchsorted(self._kept, stay.block))]
        self._overlaps: list[Entries] = []  # one cell of each new variable, which holds its value
        self._lost: list[Entries] = []  # the entries outside the cliques, whose variables are fixed
        for cut, first in zip(cuts, self._firsts, strict=True):
            own = Entries(*(each[entries.block == cut.block] for each in entries))
            if cut.free is None:
                owners = np.maximum(cut.tree.owners[own.row], cut.tree.owners[own.column])
                new = _overlaps(cut, n + sum(len(each.value) for each in self._overlaps))
                taken = new._replace(block=cut.tree.parents[new.block], value=-new.value)
                found = [
                    _placed(cut, first, each) for each in (own._replace(block=owners), new, taken)
                ]
                firsts = np.unique(new.matrix, return_index=True)[1]
                self._overlaps.append(Entries(*(each[firsts] for each in found[1])))
            else:
                copies, lost = _copies(cut, own)
                found, fixed = [_placed(cut, first, copies)], lost.matrix[lost.matrix > 0] - 1
                lower[fixed] = upper[fixed] = 0.0
                self._lost.append(lost)
            parts += found
        added = sum(len(each.value) for each in self._overlaps)
        sizes = np.concatenate([cones.signed[self._kept], *(cut.tree.sizes for cut in cuts)])
        kinds = (*(cones.kinds[k] for k in self._kept), *[ConeKind.PSD] * sum(counts[1:]))
        entries = Entries(*map(np.concatenate, zip(*parts, strict=True)))
        matrix, q = program.matrix, program.quadratic
        self.reduced = replace(
            program,
            cost=np.append(program.cost, np.zeros(added)),
            matrix=sp.hstack([matrix, sp.csr_array((matrix.shape[0], added))], format="csr"),
            quadratic=None if q is None else sp.block_diag([q, sp.csr_array((added,) * 2)], "csr"),
            lower=np.append(lower, np.full(added, -np.inf)),
            upper=np.append(upper, np.full(added, np.inf)),
            cones=Cones(kinds, tuple(sizes.tolist()), entries, n + added),
        )

    def primal(self, x: Vector, ray: bool) -> Vector:
        cones, n = self.reduced.cones, self._cones.variables
        slack, x = cones.matrix(cones.slack(x, ray)) if self._lost else None, x[:n].copy()
        free = (
            []
            if slack is None
            else [each for each in self._by_cut(slack) if each[0].free is not None]
        )
        for (cut, blocks), lost in zip(free, self._lost, strict=True):
            whole, constant = cut.tree.completed(blocks), lost.matrix == 0
            whole[lost.row[constant], lost.column[constant]] += (not ray) * lost.value[constant]
            # A variable of a Hermitian block gets the mean of its two cells.
            found = sums(lost.matrix, whole[lost.row, lost.column] / lost.value, n + 1)
            x += found[1:] / (1 + cut.hermitian)
        return x

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        z, sizes = y.cones.expanded(), self._cones.sizes
        factors, dense = {}, {}
        for cut, blocks in self._by_cut(z):
            if cut.free is not None:
                dense[cut.block] = cut.tree.summed(blocks)
                continue
            blocks = list(map(_complex, blocks)) if cut.hermitian else blocks
            if cut.tree.order > LARGEST_EXPANDED_FACTOR:
                factors[cut.block] = cut.tree.factor(blocks)
            else:  # it is written in full, and should then be definite
                dense[cut.block] = cut.tree.completed(blocks)
        whole = BlockMatrix(sizes, np.empty(block_offsets(sizes, factors)[-1]), factors)
        whole.values[self._places(whole)] = z.values[: z.offsets[len(self._kept)]]
        for block, total in dense.items():
            whole[block][...] = total
        return Multipliers(
            y.rows, whole, y.tangent if y.tangent is None else y.tangent[: self._cones.variables]
        )

    def forward(self, x: Vector) -> Vector:
        cones = self.reduced.cones
        x = np.append(x, np.zeros(cones.variables - len(x)))
        slack, taken = cones.matrix(cones.slack(x)), cones.matrix(0 * cones.cells.constant)
        for (cut, blocks), (_, parts) in zip(self._by_cut(slack), self._by_cut(taken), strict=True):
            if cut.free is None:
                for part, found in zip(parts, cut.tree.overlaps(blocks), strict=True):
                    part[...] = found
        for each in self._overlaps:
            x[each.matrix - 1] = taken.at(each.block, each.row, each.column) / each.value
        return x

    def forward_dual(self, y: Multipliers) -> Multipliers:
        cones, given = self.reduced.cones, y.cones
        z = BlockMatrix(cones.sizes, np.empty(cones.dimension))
        z.values[: z.offsets[len(self._kept)]] = self._staying(given)
        for cut, blocks in self._by_cut(z):
            factor = given.factors.get(cut.block)
            for k, (block, members) in enumerate(zip(blocks, cut.tree.members, strict=True)):
                if factor is None:
                    block[...] = given[cut.block][np.ix_(members, members)]
                else:
                    block[...] = factor[members] @ factor[members].T
                if cut.free is not None:
                    block[np.ix_(*[cut.tree.owners[members] != k] * 2)] = 0
            if cut.free is not None:
                cut.tree.overlaps(blocks)
        added = np.zeros(cones.variables - self._cones.variables)
        return Multipliers(
            y.rows, z, y.tangent if y.tangent is None else np.append(y.tangent, added)
        )

    def _by_cut(self, z: BlockMatrix) -> Iterator[tuple[Cut, list[Matrix]]]:
        """Yield each cut with views of its blocks."""
        for cut, first in zip(self.cuts, self._firsts, strict=True):
            yield cut, [z[first + k] for k in range(len(cut.tree.sizes))]

    def _staying(self, z: BlockMatrix) -> Vector:
        return np.concatenate([np.zeros(0), *(z[block].ravel() for block in self._kept.tolist())])

    def _places(self, whole: BlockMatrix) -> Indices:
        return ranges(whole.offsets[self._kept], np.diff(whole.offsets)[self._kept])


def decomposed(given: Reduced, cuts: list[Cut]) -> Reduced:
    """Put the cliques in place of their blocks."""
    step = Decompose(given.program, cuts)
    return given.after(step.reduced, step)


def _overlaps(cut: Cut, variables: int) -> Entries:
    """Return a basis of what each clique shares with its parent, for further variables."""
    tree, half = cut.tree, cut.tree.order // 2
    clique, i, j = tree.pairs(tree.shared & ((tree.nodes < half) | (not cut.hermitian)))
    numbers = variables + 1 + np.arange(len(i))
    found = [Entries(numbers, clique, i, j, np.ones(len(i)))]
    if cut.hermitian:
        found.append(found[0]._replace(row=i + half, column=j + half))
        clique, i, j = clique[i < j], i[i < j], j[i < j]
        numbers = variables + 1 + len(numbers) + np.arange(len(i))
        found.append(Entries(numbers, clique, i, j + half, np.ones(len(i))))
        found.append(Entries(numbers, clique, j, i + half, -np.ones(len(i))))
    return Entries(*map(np.concatenate, zip(*found, strict=True)))


def _copies(cut: Cut, entries: Entries) -> tuple[Entries, Entries]:
    """Return a copy of each entry for every clique that holds it, and the entries of none."""
    clique, i, j = cut.tree.pairs(np.ones(len(cut.tree.nodes), bool))
    keys, wanted = i * cut.tree.order + j, entries.row * cut.tree.order + entries.column
    order = np.argsort(keys)
    starts, ends = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    copies = Entries(*(np.repeat(each, ends - starts) for each in entries))
    copies = copies._replace(block=clique[order[ranges(starts, ends - starts)]])
    return copies, Entries(*(each[starts == ends] for each in entries))


def _placed(cut: Cut, first: int, entries: Entries) -> Entries:
    """Number entries that are given by clique and nodes as those of the reduced cones."""
    row, column = (cut.tree.local(entries.block, each) for each in (entries.row, entries.column))
    return Entries(entries.matrix, first + entries.block, row, column, entries.value)


def _complex(block: Matrix) -> Matrix:
    """Return the part that has the form [[A, -B], [B, A]]. Only that agrees on the overlaps."""
    half, result = len(block) // 2, np.empty_like(block)
    result[:half, :half] = result[half:, half:] = (block[:half, :half] + block[half:, half:]) / 2
    result[half:, :half] = imaginary = (block[half:, :half] - block[:half, half:]) / 2
    result[:half, half:] = -imaginary
    return result
