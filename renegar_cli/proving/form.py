"""One rational form for the problems of all formats."""

import io
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from renegar_cli import memory
from renegar_cli.errors import InputError, TooLargeError
from renegar_cli.formats import read_problem
from renegar_cli.formats.sedumi.matfile import is_matfile
from renegar_cli.formats.text.decimals import InexactError, exactly
from renegar_cli.formats.text.lines import Warn
from renegar_cli.model import ConeKind, General, Problem, SemidefiniteProgram, Sparse
from renegar_cli.proving.lone import Data

Cell = tuple[int, int, int]  # block, row and column, from 1
Row = dict[int, Fraction]

MOST_NUMBERS = 2_000_000  # nonzeros of the data
MOST_ENTRIES = 510_000  # of all upper triangles: a block of order 1000, and some more
_BYTES_PER_NUMBER = 1500


@dataclass(frozen=True, eq=False)
class Form:
    """Minimise cost'x + x'Qx / 2 + constant with sum x_k F_k - F_0 in the cones.

    A maximum's objective is negated. Outside SDPA, a last, diagonal block holds the limits: entries
    2i - 1 and 2i are the lower and upper one of row i, and the variables follow the rows.

    Attributes:
        vectors: the blocks that are second-order cones, and whether each is rotated.
        quadratic: the rows of Q, numbered from 1 as the variables are.
    """

    cost: list[Fraction]
    sizes: list[int]
    data: Data
    vectors: dict[int, bool]
    quadratic: dict[int, Row]
    constant: Fraction = Fraction()
    sense: int = 1

    def is_scalar(self, block: int) -> bool:
        """Tell whether each entry of a block is just nonnegative."""
        return self.sizes[block - 1] <= 1 and block not in self.vectors

    @cached_property
    def twins(self) -> dict[Cell, Cell]:
        """The pairs of opposite scalar entries, each of which states an equation."""
        single: dict[frozenset[tuple[int, Fraction]], Cell] = {}
        pairs = {}
        for cell, row in self.data.items():
            if self.is_scalar(cell[0]):
                if first := single.pop(frozenset((k, -v) for k, v in row.items()), None):
                    pairs[first] = cell
                else:
                    single[frozenset(row.items())] = cell
        return pairs


def dot(row: Row, values: list[Fraction]) -> Fraction:
    """Return the sum of row[k] values[k]. Terms with one denominator are added as integers."""
    sums: dict[int, int] = defaultdict(int)
    for k, entry in row.items():
        (p, q), (r, s) = entry.as_integer_ratio(), values[k].as_integer_ratio()
        sums[q * s] += p * r
    return sum((Fraction(top, bottom) for bottom, top in sums.items()), Fraction())


def read_form(content: bytes, name: str, format: str | None, warn: Warn) -> tuple[Problem, Form]:
    """Return a file's problem as the solver reads it, and exactly."""
    problem = read_problem(io.BytesIO(content), format=format, warn=warn, name=name)
    if len(problem.cost) == 0:
        raise InputError(f"{name}: has no variables, and a certificate needs a line of them")
    _require_small(problem, name)
    if is_matfile(content):
        if problem.rounding is not None:
            raise InputError(
                f"{name}: entries and their mirror images do not add up without rounding, so the "
                "problem cannot be recovered exactly; make its matrices symmetric"
            )
        return problem, _form(problem, Fraction)
    try:
        with exactly() as ledger:
            labels = read_problem(io.BytesIO(content), format=format, warn=_unheard, name=name)
    except InexactError as error:
        raise InputError(f"{name} cannot be read exactly: {error}") from None
    return problem, _form(labels, ledger.__getitem__)


def _unheard(_: str) -> None:
    """The first reading has given the warnings."""


def _require_small(problem: Problem, name: str) -> None:
    program = General(problem).program
    numbers = len(program.entries.value) + program.matrix.nnz + len(program.cost)
    numbers += 0 if program.quadratic is None else program.quadratic.nnz
    entries = sum(n * (n + 1) // 2 if n > 0 else -n for n in program.block_sizes)
    entries += sum(program.matrix.shape)
    for count, most, what in (
        (numbers, MOST_NUMBERS, "nonzeros"),
        (entries, MOST_ENTRIES, "variables, rows and entries of cones"),
    ):
        if count > most:
            raise TooLargeError(f"{name}: has {count:,} {what}; rational proofs take {most:,}")
    memory.require(_BYTES_PER_NUMBER * (numbers + entries), f"{name}: a rational proof")


def _form(problem: Problem, exact: Callable[[float], Fraction]) -> Form:
    program = problem if isinstance(problem, SemidefiniteProgram) else General(problem).program
    data: Data = defaultdict(dict)
    for k, b, i, j, value in zip(*(each.tolist() for each in program.entries), strict=True):
        data[b + 1, i + 1, j + 1][k] = exact(value)
    sense, sizes = program.sense, list(program.block_sizes)
    cost = [exact(sense * value) for value in program.cost.tolist()]
    if isinstance(program, SemidefiniteProgram):
        return Form(cost, sizes, dict(data), {}, {})

    def rows_of(matrix: Sparse) -> list[Row]:
        listed = matrix.tolil()
        return [
            {j + 1: exact(value) for j, value in zip(*row, strict=True) if value}
            for row in zip(listed.rows, listed.data, strict=True)
        ]

    rows = rows_of(program.matrix) + [{j + 1: Fraction(1)} for j in range(len(cost))]
    limits = np.r_[program.row_lower, program.lower], np.r_[program.row_upper, program.upper]
    for place, limit in enumerate(np.column_stack(limits).ravel().tolist(), 1):
        if np.isfinite(limit):
            row = rows[(place - 1) // 2] | ({0: exact(limit)} if limit else {})
            data[len(sizes) + 1, place, place] = row if place % 2 else {k: -row[k] for k in row}
    kinds = enumerate(program.kinds, 1)
    vectors = {b: kind is ConeKind.ROTATED for b, kind in kinds if kind is not ConeKind.PSD}
    squares = [] if program.quadratic is None else rows_of(sense * program.quadratic)
    quadratic = {j: row for j, row in enumerate(squares, 1) if row}
    constant = exact(sense * program.constant)
    return Form(cost, [*sizes, -2 * len(rows)], dict(data), vectors, quadratic, constant, sense)
