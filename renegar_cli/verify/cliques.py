"""The cliques of a chordal graph that holds a pattern.

A matrix that is known only on such a graph has a semidefinite completion if each clique's part is
semidefinite (Grone, Johnson, Sa and Wolkowicz 1984).
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.ordering import ordered
from renegar_cli.verify.definite import stack_is_psd
from renegar_cli.verify.sums import UNIT, UP


class Cliques(NamedTuple):
    """Parents come first. All that a clique shares with earlier ones, its parent has too.

    Attributes:
        own, shared: the nodes that are new in each clique, and the others.
        parents: -1 for a root.
        paired: whether nodes i and i + n / 2 were kept together, as suits a Hermitian matrix.
    """

    own: list[list[int]]
    shared: list[list[int]]
    parents: list[int]
    paired: bool


def graph(n: int, row: Indices, column: Indices) -> Sparse:
    """Return the symmetric pattern with these entries."""
    ends = np.append(row, column), np.append(column, row)
    return sp.csr_array((np.ones(len(ends[0]), bool), ends), (n, n))


def cliques(pattern: Sparse, largest: int) -> Cliques | None:
    """Eliminate node after node, each of which joins its neighbours; None if there are too many."""
    half, (row, column) = pattern.shape[0] // 2, pattern.nonzero()
    paired = pattern.shape[0] % 2 == 0 and bool(((row < half) & (column >= half)).any())
    swapped = np.roll(np.arange(pattern.shape[0]), half)
    paired = paired and (pattern[swapped][:, swapped] != pattern).nnz == 0
    if paired:
        pattern, largest = graph(half, row % half, column % half), largest // 2
    if pattern.nnz > 2 * largest * pattern.shape[0]:
        return None
    order = ordered(pattern)
    later = sp.triu(pattern[order][:, order], 1, format="csr")
    neighbours, starts = later.indices.tolist(), later.indptr.tolist()
    # Each clique goes by the last of its own nodes, and waits at the first of its shared ones.
    found: dict[int, tuple[list[int], set[int]]] = {}
    waiting: dict[int, list[int]] = {}
    for node in range(len(order)):
        children, own = waiting.pop(node, []), [node]
        shared = set(neighbours[starts[node] : starts[node + 1]])
        shared = shared.union(*(found[child][1] for child in children)) - {node}
        for child in children:
            if len(found[child][1]) > len(shared):  # this clique is part of the child's
                own = [*found.pop(child)[0], node]
                break
        if len(own) + len(shared) > largest:
            return None
        found[node] = own, shared
        if shared:
            waiting.setdefault(min(shared), []).append(node)
    pairs, names = list(reversed(found.values())), order.tolist()
    owners = {node: k for k, (own, _) in enumerate(pairs) for node in own}
    shifts = (0, half) if paired else (0,)
    return Cliques(
        [[names[node] + shift for shift in shifts for node in own] for own, _ in pairs],
        [[names[node] + shift for shift in shifts for node in shared] for _, shared in pairs],
        [owners[min(shared)] if shared else -1 for _, shared in pairs],
        paired,
    )


def are_definite(cover: Cliques, factor: Matrix, margins: Vector) -> bool:
    """Prove that R R' + diag(margins) is definite on every clique."""
    by_size: dict[int, list[list[int]]] = {}
    for own, shared in zip(cover.own, cover.shared, strict=True):
        by_size.setdefault(len(own) + len(shared), []).append(own + shared)
    for size, members in by_size.items():
        rows = factor[members]
        stack = rows @ rows.swapaxes(1, 2)
        blur = UP * UNIT * (factor.shape[1] + 2) * size * np.einsum("kii->ki", stack)
        if not stack_is_psd(stack, margins[members] - blur, strict=True):
            return False
    return True
