"""Multipliers by CVXPY's constraints, with the symmetry that each constraint has."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxpy.constraints import PSD, NonNeg, Zero

from renegar_cli.model import Dual, Indices, Multipliers, Sparse, Vector
from renegar_cli.model.arrays import Mask
from renegar_cli.model.compressed import scaled

_ROUNDING = 1e-13  # of their terms, by which two rows may differ that state the same thing


def constraint_rows(constraints: Sequence[Any]) -> Iterator[tuple[Any, Indices]]:
    """Yield each constraint with its rows, cone by cone. CVXPY interleaves a stack's matrices."""
    start = 0
    for constraint in constraints:
        own = np.arange(start, start + constraint.size)
        if isinstance(constraint, PSD):
            own = own.reshape(constraint.args[0].shape[-1] ** 2, -1).T.ravel()
        yield constraint, own
        start += constraint.size


def dual_values(
    constraints: Sequence[Any], a: Sparse, b: Vector, dual: Dual | None
) -> dict[int, Any]:
    """Return each constraint's multipliers by its id. The rows of a and b go cone by cone.

    Without a dual point they are NaN: CVXPY has no other way to drop those of an earlier solve.
    """
    z = np.full(len(b), np.nan)
    if isinstance(dual, Multipliers):
        z = np.concatenate([dual.rows, dual.cones.expanded().values])
    values: dict[int, Any] = {}
    for constraint, rows in constraint_rows(constraints):
        span = slice(rows.min(initial=len(z)), rows.max(initial=-1) + 1)
        own, shape = z[span], constraint.args[0].shape
        if len(shape) >= 2 and shape[-1] == shape[-2] and not _plainly_real(constraint, a, span):
            data = sp.hstack([a[span], sp.csr_array(np.nan_to_num(b[span, None]))], format="csr")
            own = _balanced(constraint, data, own)
        own = own[np.argsort(rows)]
        if isinstance(constraint, PSD):
            values[constraint.id] = own.reshape(constraint.args[0].shape, order="F")
        else:
            values[constraint.id] = float(own[0]) if len(own) == 1 else own
    return values


def _plainly_real(constraint: Any, a: Sparse, span: slice) -> bool:
    """Tell from its first entry that a matrix inequality does not stand for a complex one."""
    order = constraint.args[0].shape[-1]
    if not isinstance(constraint, PSD) or order % 2:
        return isinstance(constraint, PSD)
    partner = span.start + order // 2 * (order + 1)
    first, other = (a.indices[a.indptr[k] : a.indptr[k + 1]] for k in (span.start, partner))
    return set(first) != set(other)


def _balanced(constraint: Any, rows: Sparse, z: Vector) -> Vector:
    """Share the multipliers evenly between rows that state the same thing.

    The solver may give all to one of them. Sharing changes neither feasibility nor the bound.
    """
    shape = constraint.args[0].shape
    if isinstance(constraint, PSD):
        return _complex_structure(rows, shape[-1], z)
    if not isinstance(constraint, Zero | NonNeg):
        return z
    mirror = np.arange(len(z)).reshape(shape, order="F").swapaxes(-1, -2).ravel(order="F")
    z = np.where(_equal(rows, rows[mirror]), (z + z[mirror]) / 2, z)
    if isinstance(constraint, Zero):  # the imaginary part of a Hermitian equation
        z = np.where(_equal(rows, -rows[mirror]), (z - z[mirror]) / 2, z)
    return z


def _complex_structure(rows: Sparse, order: int, z: Vector) -> Vector:
    """If the matrices are [[A, -B], [B, A]], make Z so too: CVXPY reads only half of it."""
    places = np.arange(len(z)).reshape(-1, order, order)
    partner = np.roll(places, order // 2, axis=(1, 2)).ravel()
    half = np.repeat([1.0, -1.0], order // 2)
    signs = np.tile(np.outer(half, half).ravel(), len(places))
    if not _equal(rows, scaled(rows[partner], signs)).all():
        return z
    return (z + signs * z[partner]) / 2


def _equal(first: Sparse, second: Sparse) -> Mask:
    """Mark the rows that agree in every entry, but for rounding."""
    excess = abs(first - second) - _ROUNDING * abs(first)
    return np.diff((excess > 0).indptr) == 0
