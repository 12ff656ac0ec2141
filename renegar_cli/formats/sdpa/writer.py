"""Write a problem as sparse SDPA, which minimises under linear matrix inequalities alone."""

from typing import TextIO

import numpy as np

from renegar_cli.errors import OutputError
from renegar_cli.formats.text.lines import Warn
from renegar_cli.formats.text.printing import SHORTEST, write_entries, write_numbers
from renegar_cli.model import Cones, ConicProgram, Entries, General, Problem, SemidefiniteProgram
from renegar_cli.model.arrays import Sparse, Vector, ranges, row_numbers
from renegar_cli.model.compressed import rows_of, scaled, selection, stacked

_NEGATED = "SDPA only minimises, so the objective is negated, and the optimum with it"


def write_sdpa(stream: TextIO, problem: Problem, warn: Warn) -> None:
    """Write the header, then the entries in order. Every number reads back unchanged."""
    if not isinstance(problem, SemidefiniteProgram):
        program = General(problem).program
        problem = _semidefinite(program)
        if program.maximize:
            warn(_NEGATED)
            stream.write(f"* {_NEGATED}\n")
    sizes, entries = problem.block_sizes, problem.entries
    stream.write(f"{len(problem.cost)}\n{len(sizes)}\n{' '.join(map(str, sizes))}\n")
    write_numbers(stream, problem.cost, SHORTEST)
    order = np.lexsort((entries.column, entries.row, entries.block, entries.matrix))
    write_entries(stream, Entries._make(field[order] for field in entries), SHORTEST)
    if len(order) == 0:
        stream.write("0 1 1 1 0\n")  # so that the file does not look cut short


def _semidefinite(program: ConicProgram) -> SemidefiniteProgram:
    """The cones keep their order, and the limits form a last, diagonal block.

    A constant becomes the cost of a last variable, which is held at 1 from the side that matters.
    """
    if program.quadratic is not None:
        raise OutputError(
            "SDPA cannot hold a quadratic objective, and turning it into a cone would round its "
            "numbers; write MPS"
        )
    cost, (rows, right), last = (
        program.sense * program.cost,
        _inequalities(program),
        len(program.cones),
    )
    count = len(right)
    numbers = [rows.indices + 1, np.zeros(count, np.intp)]
    places, values = [row_numbers(rows), np.arange(count)], [rows.data, right]
    if constant := program.sense * program.constant:
        cost, count = np.append(cost, constant), count + 1
        numbers.append(np.array([len(cost), 0]))
        places.append(np.full(2, count - 1))
        values.append(np.full(2, np.sign(constant)))
    place, sizes = np.concatenate(places), _orders(program.cones)
    scalars = (
        np.concatenate(numbers),
        np.full(len(place), last),
        place,
        place,
        np.concatenate(values),
    )
    entries = Entries(*map(np.append, _as_blocks(program.cones), scalars))
    if not np.isfinite(entries.value).all():
        raise OutputError("SDPA needs a rotated cone's first entry doubled, which overflows")
    sizes += [-max(1, count)] * (count > 0 or not sizes)
    return SemidefiniteProgram(cost, tuple(sizes), entries)


def _inequalities(program: ConicProgram) -> tuple[Sparse, Vector]:
    """Return each finite limit as matrix x >= right. An equation has two."""
    every = stacked([program.matrix, selection(np.arange(len(program.cost)), len(program.cost))])
    lower = np.append(program.row_lower, program.lower)
    ends = np.c_[lower, -np.append(program.row_upper, program.upper)]
    items, upper = np.isfinite(ends).nonzero()
    return scaled(rows_of(every, items), 1.0 - 2 * upper), ends[items, upper]


def _orders(cones: Cones) -> list[int]:
    return (abs(cones.signed) - cones.rotated + (cones.rotated & (cones.signed == -2))).tolist()


def _as_blocks(cones: Cones) -> Entries:
    """|w| <= h becomes [[h, w'], [w, h I]], and |w|^2 <= 2 u v becomes [[2 u, w'], [w, v I]]."""
    matrix, block, row, column, value = cones.entries
    vector, rotated = cones.signed[block] < 0, cones.rotated[block]
    repeated, tail = vector & (row == rotated), vector & (row > rotated)
    with np.errstate(over="ignore"):
        value = np.where(rotated & (row == 0), 2 * value, value)
    column, row = np.where(tail, row - rotated, column), np.where(tail, 0, row)
    counts = np.where(repeated, np.array(_orders(cones), np.intp)[block] - rotated, 1)
    matrix, block, value = (each.repeat(counts) for each in (matrix, block, value))
    return Entries(matrix, block, ranges(row, counts), ranges(column, counts), value)
