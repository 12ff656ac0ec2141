"""Matrices on a tree of cliques: from one large matrix to its small blocks, and back."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import scipy

from renegar_cli.model import Indices, Matrix
from renegar_cli.model.arrays import Mask, ranges
from renegar_cli.verify.cliques import Cliques

_ROUNDING = 1e-15  # of the largest eigenvalue of a matrix with a unit diagonal


class Tree:
    """The cliques of one block, each with its nodes in ascending order.

    Attributes:
        nodes, homes: those of all cliques, one after another, and the clique of each.
        owners: the first clique that holds each node.
    """

    def __init__(self, found: Cliques) -> None:
        self.parents = np.array(found.parents)
        self.members = [np.sort(a + b) for a, b in zip(found.own, found.shared, strict=True)]
        self.sizes = np.array([len(each) for each in self.members])
        self.nodes = np.concatenate(self.members)
        self.homes = np.repeat(np.arange(len(self.sizes)), self.sizes)
        self.owners = self.homes[np.unique(self.nodes, return_index=True)[1]]
        self.order, self.starts = len(self.owners), np.cumsum(self.sizes) - self.sizes

    def local(self, clique: Indices, node: Indices) -> Indices:
        """Return the number that each node has within its clique."""
        keys = self.homes * self.order + self.nodes
        return np.searchsorted(keys, clique * self.order + node) - self.starts[clique]

    def pairs(self, chosen: Mask) -> tuple[Indices, Indices, Indices]:
        """Return the clique and the two nodes of all upper pairs among these of `nodes`."""
        nodes, homes = self.nodes[chosen], self.homes[chosen]
        first = np.arange(len(nodes))
        lengths = np.searchsorted(homes, homes, side="right") - first
        return np.repeat(homes, lengths), np.repeat(nodes, lengths), nodes[ranges(first, lengths)]

    @cached_property
    def shared(self) -> Mask:
        """Marks those of `nodes` that the clique's parent has too."""
        return self.owners[self.nodes] != self.homes

    def summed(self, blocks: Sequence[Matrix]) -> Matrix:
        """Return the sum of the blocks, each in its place."""
        total = np.zeros((self.order, self.order))
        for members, block in zip(self.members, blocks, strict=True):
            total[np.ix_(members, members)] += block
        return total

    def overlaps(self, blocks: Sequence[Matrix]) -> list[Matrix]:
        """Make semidefinite blocks of ones with a semidefinite sum, in place, by elimination.

        Returns what each block has taken from its parent.
        """
        taken = [0 * block for block in blocks]
        for k, shared, own in reversed(list(self._parts())):
            if len(shared):
                block, inner = blocks[k], np.ix_(shared, shared)
                half = block[shared][:, own] @ _inverse_root(block[own][:, own])
                taken[k][inner] = change = half @ half.T - block[inner]
                above = np.searchsorted(self.members[self.parents[k]], self.members[k][shared])
                block[inner] += change
                blocks[self.parents[k]][np.ix_(above, above)] -= change
        return taken

    def completed(self, blocks: Sequence[Matrix]) -> Matrix:
        """Return the completion of largest determinant, which is definite if the blocks are."""
        total = np.zeros((self.order, self.order))
        for k, shared, own in self._parts():
            block, members = blocks[k], self.members[k]
            root = _inverse_root(block[shared][:, shared])
            rows = (block[own][:, shared] @ root) @ (root.T @ total[members[shared]])
            rows[:, members] = block[own]
            total[members[own]], total[:, members[own]] = rows, rows.T
        return total

    def factor(self, blocks: Sequence[Matrix]) -> Matrix:
        """Return a completion R R' whose rank is only that of the largest block."""
        factor = np.zeros((self.order, self.sizes.max()))
        for k, shared, own in self._parts():
            members, rows, count = self.members[k], blocks[k][own], len(shared)
            # The basis spans first the rows that are known, and then as many further directions.
            known = np.zeros((factor.shape[1], len(members)))
            known[:, :count] = factor[members[shared]].T
            basis, upper = np.linalg.qr(known)
            upper, along = upper[:count, :count], rows[:, shared]
            if count:
                along, singular = scipy.linalg.lapack.dtrtrs(upper, along.T, trans=1)
                along = along.T
            rest = rows[:, own] - along @ along.T
            root, failed = scipy.linalg.lapack.dpotrf(rest, lower=1)
            if failed or (count and singular):  # the blocks disagree, or are singular
                root = _inverse_root(upper.T @ upper)
                along = rows[:, shared] @ root @ (upper @ root).T
                values, vectors = np.linalg.eigh(rows[:, own] - along @ along.T)
                root = vectors * np.sqrt(values.clip(0))
            factor[members[own]] = np.hstack([along, root]) @ basis.T
        return factor

    def _parts(self) -> Iterator[tuple[int, Indices, Indices]]:
        """Yield each clique with the local numbers of its shared nodes, and of its own."""
        for k, shared in enumerate(np.split(self.shared, self.starts[1:])):
            yield k, np.flatnonzero(shared), np.flatnonzero(~shared)


def _inverse_root(matrix: Matrix) -> Matrix:
    """Return a T for which T T' inverts the part of a matrix that is clearly positive."""
    diagonal = matrix.diagonal()
    units = np.where(diagonal > 0, diagonal, np.inf) ** -0.5
    values, vectors = np.linalg.eigh(matrix * units * units[:, None])
    kept = values > _ROUNDING * values.max(initial=0)
    return units[:, None] * vectors[:, kept] / np.sqrt(values[kept])
