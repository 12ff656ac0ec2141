"""Write a problem as CBF. All variables are scalars, and all cones are constraints."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, TextIO

import numpy as np

from renegar_cli.errors import OutputError
from renegar_cli.formats.text.lines import Warn
from renegar_cli.model import ConicProgram, General, Problem, Sparse, Vector
from renegar_cli.model.arrays import row_numbers
from renegar_cli.model.blocks import row_starts
from renegar_cli.model.compressed import rows_of, selection, stacked


def write_cbf(stream: TextIO, problem: Problem, _warn: Warn) -> None:
    """Every number reads back unchanged. Bounds other than 0, and ranges, become further rows."""
    program = General(problem).program
    if program.quadratic is not None:
        raise OutputError(
            "CBF cannot hold a quadratic objective, and turning it into a cone would round its "
            "numbers; write MPS"
        )
    if len(program.cost) == 0:
        raise OutputError("CBF cannot hold a problem without variables")
    stream.writelines(f"{line}\n" for line in _lines(program))


def _lines(program: ConicProgram) -> Iterator[str]:
    cones, n = program.cones, len(program.cost)
    kinds = np.array(["F", "L+", "L-", "L="])[(program.lower == 0) + 2 * (program.upper == 0)]
    matrix, right, senses = _rows(program)
    psd, (number, block, row, column, value) = cones.signed > 0, cones.entries
    yield from ("VER", "3", "", "OBJSENSE", "MAX" if program.maximize else "MIN", "")
    yield from _domains("VAR", _runs(kinds))
    yield from _section("PSDCON", cones.signed[psd])
    names, lengths = np.where(cones.rotated, "QR", "Q")[~psd], -cones.signed[~psd]
    yield from _domains("CON", [*_runs(senses), *zip(names, lengths.tolist(), strict=True)])
    yield from _section(
        "OBJACOORD", np.arange(n)[program.cost != 0], program.cost[program.cost != 0]
    )
    if program.constant:
        yield from ("OBJBCOORD", repr(program.constant), "")
    line = len(right) + row_starts(cones.signed * ~psd)[block] + row
    own, limited = ~psd[block] & (number > 0), np.flatnonzero(right)
    scalar = row_numbers(matrix), matrix.indices, matrix.data
    yield from _section("ACOORD", *map(np.append, scalar, (line[own], number[own] - 1, value[own])))
    own = ~psd[block] & (number == 0)
    yield from _section(
        "BCOORD", np.append(limited, line[own]), -np.append(right[limited], value[own])
    )
    block, own = (np.cumsum(psd) - 1)[block], psd[block] & (number > 0)
    yield from _section("HCOORD", block[own], number[own] - 1, column[own], row[own], value[own])
    own = psd[cones.entries.block] & (number == 0)
    yield from _section("DCOORD", block[own], column[own], row[own], -value[own])


def _rows(program: ConicProgram) -> tuple[Sparse, Vector, Vector]:
    """Return a row for each limit but a bound of 0, with its right side and its domain."""
    every = stacked([program.matrix, selection(np.arange(len(program.cost)), len(program.cost))])
    lower = np.append(program.row_lower, np.where(program.lower == 0, -np.inf, program.lower))
    upper = np.append(program.row_upper, np.where(program.upper == 0, np.inf, program.upper))
    ends = np.c_[lower, np.where(lower == upper, np.inf, upper)]
    items, side = np.isfinite(ends).nonzero()
    senses = np.where((lower == upper)[items], "L=", np.array(["L+", "L-"])[side])
    return rows_of(every, items), ends[items, side], senses


def _runs(kinds: Iterable[str]) -> list[tuple[str, int]]:
    return [(kind, len(list(run))) for kind, run in groupby(kinds)]


def _domains(keyword: str, runs: Sequence[tuple[str, int]]) -> Iterator[str]:
    if runs:
        yield from (keyword, f"{sum(length for _, length in runs)} {len(runs)}")
        yield from (*(f"{kind} {length}" for kind, length in runs), "")


def _section(keyword: str, *columns: Any) -> Iterator[str]:
    if len(columns[0]):
        yield from (keyword, str(len(columns[0])))
        lines = zip(*(column.tolist() for column in columns), strict=True)
        yield from (" ".join(map(repr, numbers)) for numbers in lines)
        yield ""
