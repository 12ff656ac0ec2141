"""Exact proofs in rational arithmetic, for tiny problems. They need no room for rounding."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from renegar_cli.model import BlockMatrix, Cones, ConicProgram, Matrix, Vector
from renegar_cli.verify.rows import Rows
from renegar_cli.verify.verdict import EQUATION_TOLERANCE

_TINY = 100  # numbers in the cones, and in the dense matrix of all constraints


def is_tiny(program: ConicProgram) -> bool:
    """Tell whether a problem with cones is small enough, and all its data are as they were read."""
    cones, (m, n) = program.cones, program.matrix.shape
    plain = program.rounding is None and program.quadratic is None
    return plain and 0 < cones.dimension <= _TINY and (m + len(cones.cells.row)) * n <= _TINY


def fractions(values: Matrix) -> Matrix:
    """Return finite doubles as they are."""
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(values))


def rounded(value: Fraction, sense: int) -> tuple[float, float]:
    """Return the nearest double, and a doubt that covers its error."""
    return float(value), 0.0 if float(value) == value else sense * abs(np.spacing(float(value)))


def on_rows(rows: Rows, v: Vector, sizes: Vector) -> Iterator[tuple[Vector, float]]:
    """Yield points near v that meet all rows and bounds, with their distances relative to `sizes`.

    One variable moves for each row: that of its largest term, or else that of its smallest.
    """
    matrix, start = fractions(rows.matrix.toarray()), fractions(v)
    lower, upper, values = rows.row_lower, rows.row_upper, matrix @ start
    tight = np.flatnonzero((values <= lower) | (values >= upper))
    misses = fractions(np.where(values <= lower, lower, upper)[tight]) - values[tight]
    for sign in (1, -1) if misses.any() else (1,):
        system, pivots = np.column_stack([matrix[tight], misses]), {}
        for i in range(len(system)):
            terms = abs(system[i, :-1]) * fractions(sizes * (rows.lower < rows.upper))
            if terms.any():
                j = pivots[i] = max(np.flatnonzero(terms), key=lambda j: sign * terms[j])
                own = system[i] / system[i, j]
                system -= np.outer(system[:, j], own)
                system[i] = own
        point, distance = start.copy(), 0.0
        for i, j in pivots.items():
            point[j] += system[i, -1]
            distance = max(distance, min(abs(system[i, -1]) / Fraction(sizes[j]), 1))
        values = matrix @ point
        within = (
            (lower <= values) & (values <= upper),
            (rows.lower <= point) & (point <= rows.upper),
        )
        if distance <= EQUATION_TOLERANCE and all(each.all() for each in within):
            yield point, float(np.nextafter(float(distance), 1)) if distance else 0.0


def in_cones(cones: Cones, values: Vector, rest: BlockMatrix | None = None) -> bool:
    """Test the matrix that has these values at the cells, and elsewhere those of `rest` or 0."""
    cells, stored = cones.cells, np.zeros(cones.dimension) if rest is None else rest.values
    matrix, first = BlockMatrix(cones.sizes, fractions(stored)), cones.starts[cells.block]
    matrix.values[matrix.positions(cells.block, cells.row - first, cells.column - first)] = values
    for block, rotated in zip(matrix, cones.rotated.tolist(), strict=True):
        if block.ndim == 2:
            if not is_psd(np.triu(block) + np.triu(block, 1).T):
                return False
        else:
            heads, tail = block[: 1 + rotated], block[1 + rotated :]
            if min(heads) < 0 or (1 + rotated) * heads[0] * heads[-1] < sum(tail * tail):
                return False
    return True


def is_psd(matrix: Matrix) -> bool:
    """Test a symmetric matrix of fractions, by elimination."""
    while len(matrix):
        pivot, row, matrix = matrix[0, 0], matrix[0, 1:], matrix[1:, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return False
        if pivot:
            matrix = matrix - np.outer(row / pivot, row)
    return True
