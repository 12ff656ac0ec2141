"""Numbers as text, with the 17 significant digits that bring a float back unchanged."""

import itertools
from collections.abc import Sequence
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from renegar_cli.model import Entries, Indices, Vector

LINES_PER_WRITE = 2**15
SHORTEST = "%r"  # reads back unchanged too, and leaves a problem's 0.1 as it was written
ALL_DIGITS = "%.17g"


def write_numbers(stream: TextIO, values: Vector, style: str = ALL_DIGITS) -> None:
    """Write numbers on one line."""
    stream.write(" ".join([style] * len(values)) % tuple((values + 0.0).tolist()) + "\n")


def write_named(stream: TextIO, title: str, names: Sequence[str], values: Vector) -> None:
    """Write `# title count`, then a `name value` line for each number."""
    pairs = itertools.chain.from_iterable(zip(names, (values + 0.0).tolist(), strict=True))
    stream.write(f"# {title} {len(values)}\n" + "%s %.17g\n" * len(values) % tuple(pairs))


def write_entries(stream: TextIO, entries: Entries, style: str = ALL_DIGITS) -> None:
    """Write the nonzeros as `matrix block row column value` lines, counting from 1."""
    for start in range(0, len(entries.value), LINES_PER_WRITE):
        part = start + entries.value[start : start + LINES_PER_WRITE].nonzero()[0]
        matrix, block, row, column, value = (field[part] for field in entries)
        columns = [*map(_digits, (matrix, block + 1, row + 1, column + 1)), _printed(value, style)]
        stream.write(np.hstack(columns).tobytes().translate(None, delete=b"\0").decode())


def _digits(counts: Indices) -> NDArray[np.uint8]:
    """Return a row of bytes for each count and a blank; zero bytes fill the rows out."""
    width = len(str(counts.max(initial=0)))
    codes = np.full((width + 1, len(counts)), ord(" "), np.uint8)
    for k in range(width - 1, -1, -1):
        rest = counts // 10
        codes[k] = (counts - 10 * rest + ord("0")) * ((counts > 0) | (k == width - 1))
        counts = rest
    return codes.T


def _printed(values: Vector, style: str) -> NDArray[np.uint8]:
    """Return such a row for each value and a newline. Equal values are printed only once."""
    distinct, place = np.unique(values, return_inverse=True)
    lines = (
        (f"{style}\n" * len(distinct) % tuple(distinct.tolist())).encode().splitlines(keepends=True)
    )
    printed = np.array(lines, dtype=bytes)[place]
    return printed.view(np.uint8).reshape(len(values), printed.itemsize)
