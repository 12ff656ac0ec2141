"""Solutions of semidefinite programs, in the layout of CSDP."""

from collections.abc import Collection, Mapping
from typing import TextIO

import numpy as np

from renegar_cli import memory
from renegar_cli.formats.sdpa.entries import locate, read_entries, select
from renegar_cli.formats.text.lines import Place, Text
from renegar_cli.formats.text.printing import (
    ALL_DIGITS,
    LINES_PER_WRITE,
    write_entries,
    write_numbers,
)
from renegar_cli.model import BlockMatrix, Entries, Matrix, Points, SemidefiniteProgram, Vector
from renegar_cli.model.blocks import LARGEST_EXPANDED_FACTOR, block_offsets, row_starts

_S, _Y = 1, 2  # the numbers by which the layout tells the matrices apart
_CSDP_STYLE = "%.18e "


def write_csdp(
    stream: TextIO, problem: SemidefiniteProgram, points: Points, *, full: bool
) -> dict[int, Matrix]:
    """Write x, S and Y. Return, by block, the factors that are left for a file of their own."""
    write_numbers(stream, np.zeros(len(problem.cost)) if points.x is None else points.x)
    if points.x is not None:
        write_entries(stream, _slack(problem, points.x))
    if not isinstance(points.y, BlockMatrix):
        return {}
    apart = {
        block: factor
        for block, factor in points.y.factors.items()
        if not full and len(factor) > LARGEST_EXPANDED_FACTOR
    }
    write_y(stream, points.y, apart)
    return apart


def write_as_csdp(
    stream: TextIO,
    problem: SemidefiniteProgram,
    x: Vector | None,
    y: BlockMatrix | None,
    *,
    ray: bool,
) -> None:
    """Write both matrices in full, with CSDP's own digits and blanks. A `ray`'s S lacks F_0."""
    numbers = np.zeros(len(problem.cost)) if x is None else x + 0.0
    stream.write(_CSDP_STYLE * len(numbers) % tuple(numbers.tolist()) + "\n")
    if x is not None:
        write_entries(stream, _slack(problem, x, ray=ray), _CSDP_STYLE)
    if y is not None:
        write_y(stream, y, style=_CSDP_STYLE)


def write_y(
    stream: TextIO, y: BlockMatrix, omitted: Collection[int] = (), style: str = ALL_DIGITS
) -> None:
    """Write the blocks of Y in order, a few thousand lines at a time."""
    written = 0
    for block in sorted(y.factors.keys() - set(omitted)):
        _write_stored(stream, y, written, y.offsets[block], style)
        _write_product(stream, block, y.factors[block], style)
        written = y.offsets[block]
    _write_stored(stream, y, written, len(y.values), style)


def _slack(problem: SemidefiniteProgram, x: Vector, *, ray: bool = False) -> Entries:
    """Return the entries of S = sum x_i F_i - F_0, without forming its blocks."""
    matrix, block, row, column, value = problem.entries
    orders = np.abs(problem.block_sizes)
    keys = (row_starts(orders)[block] + row) * orders.max() + column
    _, first, position = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.bincount(position, np.append(0 if ray else -1, x)[matrix] * value).astype(float)
    return Entries(np.full(len(first), _S), block[first], row[first], column[first], sums)


def _write_stored(stream: TextIO, y: BlockMatrix, start: int, stop: int, style: str) -> None:
    """Write the upper-triangle entries of a range of `y.values`."""
    sizes = np.array(y.sizes)
    for first in range(start, stop, 2 * LINES_PER_WRITE):
        positions = first + y.values[first : min(stop, first + 2 * LINES_PER_WRITE)].nonzero()[0]
        block, row, column = locate(sizes, y.offsets, positions)
        entries = Entries(np.full(len(block), _Y), block, row, column, y.values[positions])
        write_entries(stream, select(entries, row <= column), style)


def _write_product(stream: TextIO, block: int, factor: Matrix, style: str) -> None:
    """Write the upper-triangle entries of R R', a few rows at a time."""
    step = 1 + LINES_PER_WRITE // len(factor)
    for first in range(0, len(factor), step):
        rows = np.triu(factor[first : first + step] @ factor[first:].T)
        i, j = rows.nonzero()
        labels = np.full(len(i), _Y), np.full(len(i), block)
        write_entries(stream, Entries(*labels, first + i, first + j, rows[i, j]), style)


def read_csdp(text: Text, problem: SemidefiniteProgram, factors: Mapping[int, Matrix]) -> Points:
    """Read x and Y. S is passed over, as it follows from x."""
    m, place, x = len(problem.cost), Place(), np.zeros(0)
    if m:
        found = text.next_words(place)
        if found is None:
            raise text.error(None, "the file is empty")
        line, words, place = found
        x = text.numbers(words, line)
        if len(x) != m:
            cause = f"the number of variables is {len(x):,} here, but {m:,} in the problem"
            raise text.error(line, cause)
    entries = read_entries(text, place, range(_S, _Y + 1), problem.block_sizes, _ignore)
    # A missing point is written as zeros. They are a point only where they solve the equations.
    has_x = x.any() or (entries.matrix == _S).any() or problem.entries.matrix.all()
    has_y = bool(factors) or (entries.matrix == _Y).any() or not problem.cost.any()
    y = _assemble(text, problem.block_sizes, entries, factors) if has_y else None
    return Points(x=x if has_x else None, y=y)


def absent_factor(problem: SemidefiniteProgram, points: Points) -> int | None:
    """Return the first block of Y that was read as empty, and is large enough to be a factor."""
    y = points.y
    for block, size in enumerate(problem.block_sizes):
        empty = not isinstance(y, BlockMatrix) or block in y.factors
        if size > LARGEST_EXPANDED_FACTOR and empty:
            return block
    return None


def read_y(
    text: Text, start: Place, sizes: tuple[int, ...], factors: Mapping[int, Matrix]
) -> BlockMatrix:
    """Read what `write_y` wrote, to the end of the file."""
    entries = read_entries(text, start, range(_Y, _Y + 1), sizes, _ignore)
    return _assemble(text, sizes, entries, factors)


def _ignore(warning: str) -> None:
    """In a solution, an entry that is repeated with the same value can mean only one thing."""


def _assemble(
    text: Text, sizes: tuple[int, ...], entries: Entries, factors: Mapping[int, Matrix]
) -> BlockMatrix:
    """Return Y. A factor counts only for a block of which the text has no entry."""
    _, block, row, column, value = select(entries, entries.matrix == _Y)
    absent = np.flatnonzero(np.bincount(block, minlength=len(sizes)) == 0).tolist()
    held = {
        k: factors[k] if k in factors else np.zeros((sizes[k], 1))
        for k in absent
        if k in factors or sizes[k] > LARGEST_EXPANDED_FACTOR
    }
    length = block_offsets(sizes, held)[-1]
    memory.require(8.0 * length, text.located(None, "Y"))
    y = BlockMatrix(sizes, np.zeros(length), held)
    y.values[y.positions(block, row, column)] = value
    y.values[y.positions(block, column, row)] = value
    return y
