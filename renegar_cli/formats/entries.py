"""The `matrix block row column value` lines that SDPA problems and CSDP solutions share."""

from collections.abc import Sequence

import numpy as np

from renegar_cli.formats.repeats import find_repeats
from renegar_cli.formats.text import Place, Text, Warn
from renegar_cli.model import Entries, Indices, Matrix
from renegar_cli.model.arrays import Mask

FIELDS = ("matrix", "block", "row", "column", "value")


def read_entries(
    text: Text, start: Place, matrices: range, sizes: Sequence[int], warn: Warn
) -> Entries:
    """Read entries to the end of the file. Return each nonzero once, in the upper triangle."""
    table = np.ascontiguousarray(text.table(start, FIELDS).T)
    signed = np.array(sizes, dtype=np.intp)
    if fault := _first_fault(table[:4], matrices, signed):
        raise text.error(text.line_of_row(start, fault[0]), fault[1])
    matrix, block, i, j = table[:4].astype(np.intp)
    entries = Entries(matrix, block - 1, np.minimum(i, j) - 1, np.maximum(i, j) - 1, table[4])

    orders = np.abs(signed)
    rows_before = np.cumsum(orders) - orders
    major = matrix * orders.sum() + rows_before[entries.block] + entries.row
    repeats = find_repeats(major, entries.column, entries.value)
    keep = entries.value != 0
    if repeats is not None:
        k = repeats.later
        line, earlier = (text.line_of_row(start, row) for row in (k, repeats.earlier))
        subject = f"entry ({i[k]}, {j[k]}) of matrix {matrix[k]}, block {block[k]}"
        other = "the one" if i[k] == i[repeats.earlier] else "its mirror image"
        if repeats.conflict:
            raise text.error(line, f"{subject} differs from {other} on line {earlier}")
        warn(
            text.located(
                line,
                f"{subject} repeats {other} on line {earlier}; every such entry counts once, "
                "though some solvers add them",
            )
        )
        keep[repeats.surplus] = False
    return select(entries, keep)


def select(entries: Entries, keep: Mask) -> Entries:
    """Return the entries at which `keep` is true."""
    return entries if keep.all() else Entries._make(field[keep] for field in entries)


def locate(
    sizes: Indices, offsets: Indices, positions: Indices
) -> tuple[Indices, Indices, Indices]:
    """Return the block, row and column of places in the flat storage of `block_offsets`."""
    block = np.searchsorted(offsets, positions, side="right") - 1
    row, column = np.divmod(positions - offsets[block], np.abs(sizes[block]))
    return block, np.where(sizes[block] < 0, column, row), column


def _first_fault(places: Matrix, matrices: range, sizes: Indices) -> tuple[int, str] | None:
    """Return the first entry that lies in no block of any matrix, and what is wrong with it."""
    matrix, block, i, j = places
    size = sizes[np.clip(block, 1, len(sizes)).astype(np.intp) - 1]
    order = np.abs(size)
    faults = (
        ((places != np.rint(places)).any(axis=0), "the first four fields must be whole numbers"),
        (
            (matrix < matrices.start) | (matrix >= matrices.stop),
            f"there is no matrix {{0}}: they run from {matrices[0]} to {matrices[-1]}",
        ),
        (
            (block < 1) | (block > len(sizes)),
            f"there is no block {{1}}: they run from 1 to {len(sizes)}",
        ),
        (
            (i < 1) | (j < 1) | (i > order) | (j > order),
            "entry ({2}, {3}) lies outside block {1}, whose indices run from 1 to {4}",
        ),
        ((size < 0) & (i != j), "entry ({2}, {3}) is off the diagonal of diagonal block {1}"),
    )
    found = [(int(wrong.argmax()), cause) for wrong, cause in faults if wrong.any()]
    if not found:
        return None
    k, cause = min(found, key=lambda fault: fault[0])
    return k, cause.format(*(f"{index:.15g}" for index in places[:, k]), order[k])
