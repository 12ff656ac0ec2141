"""The `matrix block row column value` lines that SDPA problems and CSDP solutions share."""

import itertools
from collections.abc import Sequence

import numpy as np

from renegar_cli.formats.text.lines import (
    Place,
    Text,
    Warn,
    comma_hint,
    count_newlines,
    split_words,
    without_punctuation,
)
from renegar_cli.formats.text.repeats import Repeats, all_differ, find_repeats
from renegar_cli.formats.text.words import Words
from renegar_cli.model import Entries, Indices, Matrix, Vector
from renegar_cli.model.arrays import Mask
from renegar_cli.model.blocks import row_starts

FIELDS = ("matrix", "block", "row", "column", "value")
_KEYS_AT_ONCE = 2**16
_SHORTEST_LINE = len("0 1 1 1 1\n")


def read_entries(
    text: Text, start: Place, matrices: range, sizes: Sequence[int], warn: Warn
) -> Entries:
    """Read entries to the end of the file. Return each nonzero once, in the upper triangle."""
    signed = np.array(sizes, dtype=np.intp)
    entries, mirrored = _read_all(text, start, matrices, signed)
    repeats = _find_repeats(entries, np.abs(signed))
    keep = entries.value != 0
    if repeats is not None:
        k = repeats.later
        line, earlier = (_line_of_entry(text, start, row) for row in (k, repeats.earlier))
        matrix, block, row, column, _ = (field[k] for field in entries)
        i, j = (column, row) if mirrored[k] else (row, column)
        subject = f"entry ({i + 1}, {j + 1}) of matrix {matrix}, block {block + 1}"
        other = "the one" if mirrored[k] == mirrored[repeats.earlier] else "its mirror image"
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
    return _shrink(entries, keep)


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


def _shrink(entries: Entries, keep: Mask) -> Entries:
    """Do the work of `select` without a copy: the last entries fill the gaps."""
    count = np.count_nonzero(keep)
    gaps, fillers = np.flatnonzero(~keep[:count]), count + np.flatnonzero(keep[count:])
    for field in entries:
        field[gaps] = field[fillers]
    return Entries._make(field[:count] for field in entries)


def _read_all(text: Text, start: Place, matrices: range, sizes: Indices) -> tuple[Entries, Mask]:
    """Return every entry in the upper triangle, and which of them the file has in the lower."""
    lines = count_newlines(text.content, start.position) + 1
    most = min(lines, len(text.content) // _SHORTEST_LINE + 1)
    entries = Entries._make(
        np.zeros(most, float if name == "value" else np.intp) for name in FIELDS
    )
    mirrored, count, fault = np.zeros(most, bool), 0, None
    for first, piece in text.pieces(start):
        places, value = _read_table(text, first, without_punctuation(piece))
        if fault is None and (found := _first_fault(places, matrices, sizes)):
            fault = count + found[0], found[1]
        if fault is None:  # else read on, as a malformed line says more about a file
            part = slice(count, count := count + len(value))
            places[1:] -= 1
            matrix, block, i, j = places
            if (lower := i > j).any():
                mirrored[part], i, j = lower, np.minimum(i, j), np.maximum(i, j)
            fields = matrix, block, i, j, value
            for whole, field in zip(entries, fields, strict=True):
                if field.any():  # zeros that are never written take no memory
                    whole[part] = field
    if fault is not None:
        raise text.error(_line_of_entry(text, start, fault[0]), fault[1])
    return Entries._make(field[:count] for field in entries), mirrored[:count]


def _find_repeats(entries: Entries, orders: Indices) -> Repeats | None:
    """Look for repeats, at first with a single array of keys, as most files have none."""
    matrix, block, row, column, value = entries
    starts = row_starts(orders)
    keys = np.empty(len(value), np.intp)
    for first in range(0, len(keys), _KEYS_AT_ONCE):
        part = slice(first, first + _KEYS_AT_ONCE)
        major = matrix[part] * starts[-1] + starts[block[part]] + row[part]
        keys[part] = major * orders.max() + column[part]  # overflow can only raise a false alarm
    if all_differ(keys):
        return None
    return find_repeats(matrix * starts[-1] + starts[block] + row, column, value)


def _read_table(text: Text, first: int, piece: str) -> tuple[Matrix, Vector]:
    """Return a piece as finite numbers: a row for each of the first four fields, and the values."""
    width, words = len(FIELDS), Words.of(piece)
    if words is None or (numbers := words.table(width)) is None:
        numbers = np.array([_read_entry(text, *line) for line in split_words(first, piece)])
    table = numbers.reshape(-1, width).T
    return table[:-1], table[-1]


def _read_entry(text: Text, line: int, words: list[str]) -> list[float]:
    if len(words) != len(FIELDS):
        cause = f"expected {len(FIELDS)} fields ({', '.join(FIELDS)}), but found {len(words)}"
        raise text.error(
            line, cause + comma_hint(text.line_content(line), len(words) - len(FIELDS))
        )
    return [text.number(word, line) for word in words]


def _line_of_entry(text: Text, start: Place, entry: int) -> int:
    return next(itertools.islice(text.word_lines(start), entry, None))[0]


def _first_fault(places: Matrix, matrices: range, sizes: Indices) -> tuple[int, str] | None:
    """Return the first entry that lies in no block of any matrix, and what is wrong with it."""
    matrix, block, i, j = places
    if places.dtype == np.intp and len(block):  # in the usual piece, the extremes settle it
        low, high = places.min(axis=1), places.max(axis=1)
        known = matrices.start <= low[0] and high[0] < matrices.stop and high[1] <= len(sizes)
        if known and low[1:].min() > 0 and high[2:].max() <= sizes[low[1] - 1 : high[1]].min():
            return None
    size = sizes[np.clip(block, 1, len(sizes)).astype(np.intp) - 1]
    order = np.abs(size)
    faults = (
        ((places != places.round()).any(axis=0), "the first four fields must be whole numbers"),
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
