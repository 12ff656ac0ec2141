"""Read semidefinite programs in SDPA's sparse and dense formats."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from renegar_cli import memory
from renegar_cli.errors import TooLargeError
from renegar_cli.formats.sdpa.entries import FIELDS, locate, read_entries, select
from renegar_cli.formats.text.decimals import mean
from renegar_cli.formats.text.lines import (
    LineError,
    Place,
    Text,
    Warn,
    comma_hint,
    quoted,
    to_number,
)
from renegar_cli.model import Entries, Rounding, SemidefiniteProgram, Vector
from renegar_cli.model.blocks import block_offsets
from renegar_cli.model.rounding import asymmetric

# A header costs nothing to write, so it is held to the least that solving would take:
# some thirty vectors as long as the variables and the blocks' diagonals.
BYTES_PER_DIMENSION = 256
_BEYOND_ANY_MACHINE = 1e15

_NOT_SYMMETRIC = "is not symmetric"  # only a file of the dense length gets this far
_Body = tuple[Entries, Rounding | None]
_INTEGER_SECTION = re.compile(r"\*INTEGER[ \t]*$", re.MULTILINE)
_RANK_SECTION = re.compile(r"\*RANK1[ \t]*$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class _Header:
    cost: Vector
    sizes: tuple[int, ...]
    body: Place

    @property
    def dense_length(self) -> int:
        """How many numbers the dense format has for F_0, ..., F_m."""
        return (len(self.cost) + 1) * sum(n * n if n > 0 else -n for n in self.sizes)


def read_sdpa(text: Text, warn: Warn, *, dense: bool | None = None) -> SemidefiniteProgram:
    """Read a problem. Unless `dense` says which layout it has, the content decides."""
    header = _read_header(text)
    if dense is None:
        entries, rounding = _read_either(text, header, warn)
    else:
        entries, rounding = _read_dense(text, header) if dense else _read_sparse(text, header, warn)
    if text.content.find("*", header.body.position) >= 0:
        _check_extensions(text, header, warn)
    return SemidefiniteProgram(header.cost, header.sizes, entries, rounding=rounding)


def _check_extensions(text: Text, header: _Header, warn: Warn) -> None:
    """Look for the sections that SCIP-SDP adds, which are comments to other readers."""
    if found := _RANK_SECTION.search(text.content, header.body.position):
        line = text.line_at(found.start())
        raise text.error(line, "the *RANK1 section limits a block's rank, which is not supported")
    if found := _INTEGER_SECTION.search(text.content, header.body.position):
        line = text.line_at(found.start())
        warn(text.located(line, "integer variables are relaxed to continuous ones"))


def _read_header(text: Text) -> _Header:
    m, place = _read_count(text, Place(), "variables", least=0)
    blocks, place = _read_count(text, place, "blocks", least=1)
    sizes, place = _read_list(text, place, blocks, "block sizes")
    line = place.line - 1
    if (wrong := (sizes == 0) | (sizes != np.rint(sizes))).any():
        size = sizes[wrong.argmax()]
        raise text.error(line, f"a block size must be a whole number other than 0, not {size:g}")
    order = sum(map(abs, sizes.tolist()))
    _require_memory(text, line, order, "rows in its blocks")
    cost, place = _read_list(text, place, m, "costs")
    if text.next_words(place) is None and cost.any():
        raise text.error(None, "the file ends after the costs, with no matrix entries")
    return _Header(cost, tuple(sizes.astype(int).tolist()), place)


def _require_memory(text: Text, line: int, count: float, what: str) -> None:
    purpose = text.located(line, f"a problem with {count:,.15g} {what}")
    if count >= _BEYOND_ANY_MACHINE:
        raise TooLargeError(f"{purpose} needs more memory than any machine has")
    memory.require(BYTES_PER_DIMENSION * count, purpose)


def _read_count(text: Text, place: Place, what: str, *, least: int) -> tuple[int, Place]:
    """Read a line that begins with a count; the rest of it is a comment."""
    found = text.next_words(place)
    if found is None:
        raise text.error(None, f"the file ends before the number of {what}")
    line, words, place = found
    count = to_number(words[0])
    if count is None or not count.is_integer() or count < least:
        raise text.error(line, f"expected the number of {what}, but found {quoted(words[0])}")
    _require_memory(text, line, count, what)
    return int(count), place


def _read_list(text: Text, place: Place, length: int, what: str) -> tuple[Vector, Place]:
    """Read `length` numbers from one line or several; text after the last is a comment."""
    parts, count = [np.empty(0)], 0
    while count < length:
        found = text.next_words(place)
        if found is None:
            raise text.error(text.last_line(), f"the file ends after {count} of {length} {what}")
        line, words, place = found
        wanted = length - count
        surplus = len(list(itertools.takewhile(_is_number, words[wanted:])))
        # A size has no decimal comma, but may well be followed by a remark such as (2 blocks).
        hint = comma_hint(text.line_content(line), surplus) if surplus and what == "costs" else ""
        if hint or 0 < surplus == len(words) - wanted:
            given = wanted + surplus
            cause = f"{count} precede this line of {given}" if count else f"the line has {given}"
            raise text.error(line, f"expected {length} {what}, but {cause}{hint}")
        parts.append(text.numbers(words[:wanted], line))
        count += len(parts[-1])
    return np.concatenate(parts), place


def _is_number(word: str) -> bool:
    return to_number(word) is not None


def _read_either(text: Text, header: _Header, warn: Warn) -> _Body:
    """Read the sparse layout if it fits, and the dense one otherwise."""
    try:
        return _read_sparse(text, header, warn)
    except LineError as error:
        sparse_fault = error
    first = text.next_words(header.body)
    assert first is not None
    line, words, after = first
    braces = "{" in text.content[header.body.position : after.position]
    if braces or (sparse_fault.line == line and _is_dense_row(words, header)):
        return _read_dense(text, header)
    if len(text.content) >= 2 * header.dense_length:
        try:
            body = _read_dense(text, header)
        except LineError as dense_fault:
            if len(words) != len(FIELDS) and _NOT_SYMMETRIC in str(dense_fault):
                raise
        else:
            if len(words) == len(FIELDS) and sparse_fault.line > line:
                warn(f"{sparse_fault}; so the file is read as dense SDPA, which it also fits")
            return body
    raise sparse_fault


def _is_dense_row(words: list[str], header: _Header) -> bool:
    """Tell whether a first line has the length of a row of F_0, and not that of an entry."""
    return len(FIELDS) != len(words) == abs(header.sizes[0])


def _read_sparse(text: Text, header: _Header, warn: Warn) -> _Body:
    return read_entries(text, header.body, range(len(header.cost) + 1), header.sizes, warn), None


def _read_dense(text: Text, header: _Header) -> _Body:
    """Read F_0, ..., F_m in full, block by block; a diagonal block lists its diagonal."""
    values, expected = text.all_numbers(header.body), header.dense_length
    if len(values) != expected:
        line = text.line_of_number(header.body, min(len(values) - 1, expected))
        hint = comma_hint(text.content[header.body.position :], len(values) - expected)
        raise text.error(
            line,
            f"read as dense SDPA, the {len(header.cost) + 1} matrices need {expected:,} numbers, "
            f"but the file has {len(values):,}{hint}",
        )
    offsets, sizes = block_offsets(header.sizes), np.array(header.sizes)
    nonzero = np.flatnonzero(values)
    matrix, position = np.divmod(nonzero, offsets[-1])
    block, row, column = locate(sizes, offsets, position)

    width = sizes[block].clip(0)
    mirror = nonzero + (column - row) * (width - 1)
    heads = values[nonzero + row - column], values[nonzero + (column - row) * width]
    if (wrong := asymmetric(values[nonzero], values[mirror], heads)).any():
        k = wrong.argmax()
        raise text.error(
            text.line_of_number(header.body, max(nonzero[k], mirror[k])),
            f"block {block[k] + 1} of matrix {matrix[k]} {_NOT_SYMMETRIC}: "
            f"entry ({row[k] + 1}, {column[k] + 1}) differs from its mirror image",
        )
    value, errors = mean(values[nonzero], values[mirror])
    kept = ((row <= column) | (values[mirror] == 0)) & (value != 0)
    entries = Entries(matrix, block, np.minimum(row, column), np.maximum(row, column), value)
    return select(entries, kept), Rounding.of(entries=errors[kept])
