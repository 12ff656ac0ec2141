"""Write a linear or quadratic program as free MPS."""

import math
from collections.abc import Iterator, Sequence
from typing import TextIO

import numpy as np
import scipy.sparse as sp

from renegar_cli.errors import OutputError
from renegar_cli.formats.solutions.names import column_names, numbered, row_names, single_words
from renegar_cli.formats.text.conventions import INFINITY
from renegar_cli.formats.text.lines import Warn
from renegar_cli.model import ConicProgram, General, Problem


def write_mps(stream: TextIO, problem: Problem, warn: Warn) -> None:
    """Write the problem, or nothing if MPS cannot state it."""
    program = General(problem).program
    if len(program.cones):
        raise OutputError(
            f"MPS cannot hold a {program.kinds[0].replace('_', '-')} cone; write CBF or SDPA"
        )
    _check_limits(program)
    stream.writelines(f"{line}\n" for line in _mps_lines(program))
    limits = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    if inexact := [k for k, pair in enumerate(limits) if _is_rounded(*pair)]:
        more = f" and of {len(inexact) - 1:,} more" * (len(inexact) > 1)
        warn(
            f"MPS gives a row's second limit by a difference, which changes the last digit of "
            f"that of {row_names(program)[inexact[0]]!r}{more}"
        )


def _is_rounded(lower: float, upper: float) -> bool:
    kind, side, width = _row_form(lower, upper)
    return bool(width) and (side + width != upper if kind == "G" else side - width != lower)


def _check_limits(problem: ConicProgram) -> None:
    if (crossed := problem.row_lower > problem.row_upper).any():
        name = row_names(problem)[int(crossed.argmax())]
        raise OutputError(f"MPS cannot state row {name!r}, whose lower limit exceeds its upper")
    limits = np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper])
    if (np.isfinite(limits) & (abs(limits) >= INFINITY / 2)).any():
        raise OutputError(f"MPS cannot state a finite limit of {INFINITY / 2:g} or more")


def _usable(names: Sequence[str], prefix: str) -> Sequence[str]:
    """Return the names as single words, or numbered ones if that would not keep them apart."""
    words = single_words(names)
    distinct = len(set(words) - {"", "*"}) == len(words)
    return words if distinct else numbered(prefix, len(words))


def _mps_lines(problem: ConicProgram) -> Iterator[str]:
    rows, columns = _usable(row_names(problem), "R"), _usable(column_names(problem), "C")
    objective = "COST"
    while objective in rows:
        objective += "_"
    limits = zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    forms = {name: _row_form(*pair) for name, pair in zip(rows, limits, strict=True)}

    yield "NAME"
    if problem.maximize:
        yield "OBJSENSE\n MAX"
    yield f"ROWS\n N {objective}"
    yield from (f" {kind} {name}" for name, (kind, _, _) in forms.items())
    yield "COLUMNS"
    matrix = problem.matrix.tocsc()
    starts, indices, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for j, (name, cost) in enumerate(zip(columns, problem.cost.tolist(), strict=True)):
        if cost or starts[j] == starts[j + 1]:
            yield f" {name} {objective} {cost!r}"
        yield from (f" {name} {rows[indices[k]]} {values[k]!r}" for k in range(*starts[j : j + 2]))
    yield "RHS"
    if problem.constant:
        yield f" RHS {objective} {-float(problem.constant)!r}"
    yield from (f" RHS {name} {side!r}" for name, (_, side, _) in forms.items() if side)
    yield "RANGES"
    yield from (f" RANGE {name} {width!r}" for name, (_, _, width) in forms.items() if width)
    yield "BOUNDS"
    for name, lower, upper in zip(
        columns, problem.lower.tolist(), problem.upper.tolist(), strict=True
    ):
        yield from _bound_lines(name, lower, upper)
    if problem.quadratic is not None:
        yield "QUADOBJ"
        half = sp.triu(problem.quadratic, format="csr").tocoo()
        entries = zip(half.row.tolist(), half.col.tolist(), half.data.tolist(), strict=True)
        yield from (f" {columns[i]} {columns[j]} {value!r}" for i, j, value in entries)
    yield "ENDATA"


def _row_form(lower: float, upper: float) -> tuple[str, float, float]:
    """Return a row's type, RHS and range."""
    if lower == upper:
        return "E", lower, 0.0
    if lower == -math.inf:  # a row with no limits is not an N row, which readers would drop
        return "L", min(upper, 1e30), 0.0
    if upper == math.inf:
        return "G", lower, 0.0
    # Measured from the smaller limit, the larger one is rounded by no more than its last digit.
    return ("G", lower, upper - lower) if abs(lower) < abs(upper) else ("L", upper, upper - lower)


def _bound_lines(name: str, lower: float, upper: float) -> Iterator[str]:
    if lower == upper:
        yield f" FX BOUND {name} {lower!r}"
        return
    if lower == -math.inf:
        yield f" {'FR' if upper == math.inf else 'MI'} BOUND {name}"
    elif lower or upper < 0:
        yield f" LO BOUND {name} {lower!r}"
    if upper < math.inf:
        yield f" UP BOUND {name} {upper!r}"
