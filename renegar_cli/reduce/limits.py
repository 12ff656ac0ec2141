"""Columns and rows as one list of items, each a value between two limits."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import BlockMatrix, ConicProgram, Indices, Multipliers, Sparse, Vector
from renegar_cli.model.arrays import Mask
from renegar_cli.model.compressed import as_sparse, pulled, rows_of, scaled, stacked, transposed

_FAR = 1e9  # near a limit this large, rounding alone would use up a row's tolerance
_LOOSE = 1e5  # times the largest number that keeps anything from being 0, is a big M


def limits(program: ConicProgram) -> tuple[Vector, Vector]:
    """Return new arrays of the lower and the upper limits, columns first."""
    return (
        np.concatenate([program.lower, program.row_lower]),
        np.concatenate([program.upper, program.row_upper]),
    )


def live_rows(program: ConicProgram) -> Indices:
    """Return the rows that have not been freed."""
    return np.flatnonzero(np.isfinite(program.row_lower) | np.isfinite(program.row_upper))


def fixed_part(program: ConicProgram) -> Vector:
    """Return the x that has the values of the fixed columns, and 0 elsewhere."""
    return np.where(program.lower == program.upper, program.lower, 0.0)


def open_cells(program: ConicProgram) -> tuple[Sparse, Vector]:
    """Return the operator and the constant of the cones' cells, with fixed columns taken in."""
    cells, fixed = program.cones.cells, program.lower == program.upper
    if not fixed.any():
        return cells.operator, cells.constant
    constant = cells.constant - cells.operator @ fixed_part(program)
    return scaled(cells.operator, columns=~fixed), constant


def live_columns(program: ConicProgram, *, with_cost: bool = False) -> Sparse:
    """Return a row for each column: its entries in the live rows, in the cones, and in Q."""
    parts = [rows_of(program.matrix, live_rows(program)), program.cones.cells.operator]
    parts += [] if program.quadratic is None else [program.quadratic]
    parts += [as_sparse(program.cost[None], "cost")] if with_cost else []
    return transposed(stacked(parts))


def with_limits(program: ConicProgram, lower: Vector, upper: Vector) -> ConicProgram:
    """Return the program with other limits."""
    n = len(program.cost)
    return replace(
        program, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:]
    )


def with_rows(program: ConicProgram, rows: Sparse, lower: Vector, upper: Vector) -> ConicProgram:
    """Return the program with further rows."""
    return replace(
        program,
        matrix=sp.vstack([program.matrix, rows], format="csr"),
        row_lower=np.concatenate([program.row_lower, lower]),
        row_upper=np.concatenate([program.row_upper, upper]),
    )


def without_far_limits(program: ConicProgram) -> ConicProgram | None:
    """Drop the limits that probably stand for infinity; None if there are none.

    A centred point would lie halfway to them. Without them the program is a relaxation: its bounds
    hold, and its points pass the check unless such a limit is really needed.
    """
    lower, upper = limits(program)
    if not (((sizes := abs(np.append(lower, upper))) >= _LOOSE) & (sizes < np.inf)).any():
        return None
    pushes = abs(np.append(np.clip(0, lower, upper), program.cones.cells.constant))
    far = min(_FAR, _LOOSE * max(pushes.max(), 1.0)) if pushes.any() else _FAR
    low = np.isfinite(lower) & (lower <= -far) & (lower < upper)
    high = np.isfinite(upper) & (upper >= far) & (lower < upper)
    lower[low], upper[high] = -np.inf, np.inf
    return with_limits(program, lower, upper) if low.any() or high.any() else None


def values(program: ConicProgram, x: Vector) -> Vector:
    """Return the value of every item."""
    return np.concatenate([x, program.matrix @ x])


def slope(program: ConicProgram, y: Multipliers) -> Vector:
    """Return the linear cost that a dual point must fit."""
    if program.quadratic is None or y.tangent is None:
        return program.cost
    return program.cost + program.quadratic @ y.tangent


def curved(program: ConicProgram) -> Mask:
    """Mark the columns of the quadratic cost."""
    if program.quadratic is None:
        return np.zeros(len(program.cost), bool)
    return np.diff(program.quadratic.indptr) > 0


def multipliers(program: ConicProgram, y: Multipliers, ray: bool) -> Vector:
    """Return the multiplier of every item: positive on a lower limit, negative on an upper."""
    reduced = (not ray) * slope(program, y) - pulled(y.rows, program.matrix)
    if len(program.cones):
        reduced -= program.cones.traces(y.cones)
    return np.concatenate([reduced, y.rows])


def of_rows(program: ConicProgram, rows: Vector) -> Multipliers:
    """Return the dual point that has these multipliers of the rows, and Z = 0."""
    cones = program.cones
    return Multipliers(rows, cones.matrix(np.zeros(len(cones.cells.row))))


def added(y: Multipliers, multiple: float, other: Multipliers) -> Multipliers:
    """Return y + multiple * other."""
    cones = y.cones.expanded().values + multiple * other.cones.values
    return y._replace(rows=y.rows + multiple * other.rows, cones=BlockMatrix(y.cones.sizes, cones))
