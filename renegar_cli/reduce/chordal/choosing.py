"""Which blocks can be cut, into which cliques, and what a Newton step on those would cost."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.linalg import prices
from renegar_cli.linalg.sparse.fill import QUICKLY_ORDERED, dense_core
from renegar_cli.model import ConicProgram, Indices
from renegar_cli.model.arrays import Mask, row_numbers
from renegar_cli.model.compressed import scaled
from renegar_cli.reduce.chordal.tree import Tree
from renegar_cli.reduce.limits import curved, live_rows
from renegar_cli.verify.cliques import Cliques, cliques, graph

_LEAST_ORDER = 30
_FULLEST = 0.25  # of a block's places may be in its pattern, and of its rows in a clique
_LARGEST_CLIQUE = 200


@dataclass(frozen=True, eq=False)
class Cut:
    """How one block is cut.

    Attributes:
        hermitian: its data have the form [[A, -B], [B, A]].
        free: if S is to be completed, the cells that are free; if it is sparse, None.
        seconds: the price of its cliques in a Newton step.
    """

    block: int
    tree: Tree
    hermitian: bool
    free: Indices | None
    seconds: float


def cuts(program: ConicProgram) -> list[Cut]:
    """Return the blocks whose cliques are cheaper than the whole."""
    large = np.flatnonzero(program.cones.signed >= _LEAST_ORDER)
    idle = _idle(program) if len(large) else np.zeros(0, bool)
    return [cut for block in large.tolist() if (cut := _cut(program, block, idle)) is not None]


def _idle(program: ConicProgram) -> Mask:
    """Mark the variables that only the cones know of."""
    idle = np.isinf(program.lower) & np.isinf(program.upper) & (program.cost == 0)
    idle[program.matrix[live_rows(program)].indices] = False
    return idle & ~curved(program)


def _cut(program: ConicProgram, block: int, idle: Mask) -> Cut | None:
    cones, cells, n = program.cones, program.cones.cells, program.cones.sizes[block]
    span = slice(*np.searchsorted(cells.block, [block, block + 1]))
    row, column = (each[span] - cones.starts[block] for each in (cells.row, cells.column))
    places, operator, free = n * (n + 1) // 2, cells.operator[span], None
    sparse = len(row) <= _FULLEST * places
    if not sparse and np.count_nonzero(idle) < (1 - _FULLEST) * places / 2:
        return None
    hermitian = _is_hermitian(program, span, n, row, column)
    if sparse:
        pattern = graph(n, row, column)
    else:
        counts = np.bincount(cells.operator.indices, minlength=len(idle))
        loose = (idle & (counts == 1 + hermitian))[operator.indices]
        alone = (np.diff(operator.indptr) == 1) & (row != column)
        alone[row_numbers(operator)[~loose]] = False
        alone &= row % (n // 2) != column % (n // 2) if hermitian else True
        fixed = np.tri(n, dtype=bool).T
        fixed[row[alone], column[alone]], free = False, span.start + np.flatnonzero(alone)
        if np.count_nonzero(fixed) > _FULLEST * places:
            return None
        pattern = graph(n, *fixed.nonzero())
    if n > QUICKLY_ORDERED and dense_core(pattern.astype(float)):
        return None
    if (found := cliques(pattern, min(_LARGEST_CLIQUE, int(2 * _FULLEST * n)))) is None:
        return None
    if hermitian and not found.paired:
        if not sparse:
            return None
        hermitian = False
    loads = None
    if sparse:
        owners = Tree(found).owners
        homes = np.maximum(owners[row], owners[column])[row_numbers(operator)]
        touches = np.unique(homes * len(idle) + operator.indices) // max(1, len(idle))
        loads = np.bincount(touches, minlength=len(found.own)).tolist()
    merged, seconds = _merged(found, loads, hermitian)
    if seconds > _price(n, len(np.unique(operator.indices)), whole=True):
        return None
    return Cut(block, Tree(merged), hermitian, free, seconds)


def _is_hermitian(
    program: ConicProgram, span: slice, n: int, row: Indices, column: Indices
) -> bool:
    if n % 2 or len(row) == 0:
        return False
    cells, half, keys = program.cones.cells, n // 2, row * n + column
    one, other = (row + half) % n, (column + half) % n
    wanted = np.minimum(one, other) * n + np.maximum(one, other)
    partners = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    signs = np.where((row < half) == (column < half), 1.0, -1.0)
    constant, operator = cells.constant[span], cells.operator[span]
    equal = (keys[partners] == wanted).all() and (signs * constant[partners] == constant).all()
    return bool(equal and (scaled(operator[partners], signs) != operator).nnz == 0)


def _merged(found: Cliques, loads: list[int] | None, hermitian: bool) -> tuple[Cliques, float]:
    """Join each clique to its parent if that is cheaper. `loads` are their variables, if sparse."""
    own, shared, parents = [list(each) for each in found.own], found.shared, list(found.parents)

    def places(order: int) -> int:
        return order * order // 4 if hermitian else order * (order + 1) // 2

    def price(order: int, width: int) -> float:
        return _price(order, places(order) if loads is None else width)

    widths = loads or [0] * len(own)
    for k, parent in enumerate(parents):
        widths[k] += places(len(shared[k]))
        widths[parent] += places(len(shared[k]))
    kept, total = [], 0.0
    for k in reversed(range(len(own))):
        alone, parent = price(len(own[k]) + len(shared[k]), widths[k]), parents[k]
        order = len(own[parent]) + len(shared[parent])
        width = widths[k] + widths[parent] - 2 * places(len(shared[k]))
        if parent >= 0 and price(order + len(own[k]), width) < alone + price(order, widths[parent]):
            own[parent] += own[k]
            widths[parent] = width
        else:
            kept.append(k)
            total += alone
    numbers = {k: number for number, k in enumerate(reversed(kept))}
    homes = {-1: -1}
    for k, parent in enumerate(parents):
        homes[k] = numbers.get(k, homes[parent])
    sizes = {len(own[k]) + len(shared[k]) for k in kept}
    parts = ([own[k] for k in numbers], [shared[k] for k in numbers])
    merged = Cliques(*parts, [homes[parents[k]] for k in numbers], found.paired)
    return merged, total + 100 * prices.CALL * len(sizes)


def _price(order: int, width: int, *, whole: bool = False) -> float:
    """Price a block that this many variables touch. Those of a whole one have few entries each."""
    products = 5.5e-10 * order**3 + 3e-7 * order**2 + 10 * prices.CALL
    assembly = 0 if whole else width * order**2 * (5 * prices.FLOP * (4 * order + 2 * width) + 4e-9)
    return products + assembly + prices.cholesky(width) + 4 * prices.GATHERED * width**2
