"""Data that are computed from a file's numbers, and what that may have rounded.

Each function rounds once, and returns a bound on the error too, which is 0 if there is none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from renegar_cli.model.arrays import Mask, Sparse, Vector, row_numbers
from renegar_cli.model.compressed import transposed

UNIT = 2.0**-53  # the relative error of one operation
_CSR_ARRAYS = "indptr", "indices", "data"
_ASYMMETRY = 1e-12  # products such as A'PA are symmetric only to rounding


@dataclass(frozen=True, eq=False)
class Rounding:
    """How far each datum of a problem may lie from the true one: at most `UNIT` of its size.

    Claims are about the true data. Two limits are in the same order as the true ones.

    Attributes:
        entries: for the values of the problem's `entries`.
    """

    cost: Vector | float = 0.0
    constant: float = 0.0
    matrix: Sparse | None = None
    row_lower: Vector | float = 0.0
    row_upper: Vector | float = 0.0
    entries: Vector | None = None
    quadratic: Sparse | None = None

    @classmethod
    def of(cls, **bounds: Any) -> Self | None:
        """Keep those bounds that are not all 0, if there are any."""
        kept = {
            k: v
            for k, v in bounds.items()
            if v is not None and np.any(v.data if sp.issparse(v) else v)
        }
        return cls(**kept) if kept else None


def total(terms: Sequence[float]) -> tuple[float, float]:
    """Add numbers. An overflow gives infinity."""
    try:
        value = math.fsum(terms)
        rounded = math.isfinite(value) and math.fsum([*terms, -value])
    except OverflowError:
        return math.inf, 0.0
    return value, UNIT * abs(value) if rounded else 0.0


def merged(terms: Sparse) -> tuple[Sparse, Sparse]:
    """Add the entries that a CSR matrix has at one place, and drop zeros. It is spoilt."""
    terms.sort_indices()
    errors = sp.csr_array(terms.shape)
    if not terms.has_canonical_format:
        rows, columns, values = row_numbers(terms), terms.indices, terms.data
        starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(columns, prepend=-1))
        counts, found = np.diff(starts, append=len(values)), values[starts]
        bounds, pairs = np.zeros(len(starts)), counts == 2
        found[pairs], bounds[pairs] = _added(found[pairs], values[starts[pairs] + 1])
        for k in np.flatnonzero(counts > 2):
            found[k], bounds[k] = total(values[starts[k] : starts[k] + counts[k]].tolist())
        places = rows[starts], columns[starts]
        terms, errors = (sp.csr_array((each, places), terms.shape) for each in (found, bounds))
    terms.eliminate_zeros()
    errors.eliminate_zeros()
    return terms, errors


def mean(one: Vector, other: Vector) -> tuple[Vector, Vector]:
    """Average entries and their mirror images."""
    values, errors = _added(one / 2, other / 2)
    # Where halving underflows, the mean must not pass for 0. It is too small for any exact proof.
    lost = (one / 2 * 2 != one) | (other / 2 * 2 != other)
    values = np.where(lost & (values == 0) & (one != -other), math.ulp(0.0), values)
    errors = np.where(lost, UNIT * abs(values), errors)
    return np.where(one == other, one, values), errors * (one != other)


def asymmetric(one: Vector, other: Vector, heads: tuple[Vector, Vector]) -> Mask:
    """Mark mirror images that differ, measured by themselves or by their two diagonal entries."""
    sizes = np.maximum(abs(one), np.sqrt(abs(heads[0])) * np.sqrt(abs(heads[1])))
    return (one != other) & (abs(one / 2 - other / 2) >= _ASYMMETRY / 2 * sizes)


def is_symmetric(matrix: Sparse) -> bool:
    """Test a CSR matrix whose rows are sorted, and hold neither zeros nor repeats."""
    other = transposed(matrix)
    return all(np.array_equal(getattr(matrix, k), getattr(other, k)) for k in _CSR_ARRAYS)


def lopsided(matrix: Sparse) -> tuple[int, int] | None:
    """Return a place at which a CSR matrix is `asymmetric`, if there is one."""
    (i, j), heads = (matrix != matrix.T).nonzero(), matrix.diagonal()
    if len(i) and (wrong := asymmetric(matrix[i, j], matrix[j, i], (heads[i], heads[j]))).any():
        return int(i[wrong.argmax()]), int(j[wrong.argmax()])
    return None


def symmetrised(matrix: Sparse) -> tuple[Sparse | None, Sparse | None]:
    """Return the `mean` of a CSR matrix and its transpose, and its errors; None for zeros."""
    if not (matrix != matrix.T).nnz:
        return matrix if matrix.nnz else None, None
    i, j = ((matrix != 0) + (matrix.T != 0)).nonzero()
    values, errors = (
        sp.csr_array((each[each != 0], (i[each != 0], j[each != 0])), matrix.shape)
        for each in mean(matrix[i, j], matrix[j, i])
    )
    return values if values.nnz else None, errors if errors.nnz else None


@np.errstate(over="ignore", invalid="ignore")
def _added(one: Vector, other: Vector) -> tuple[Vector, Vector]:
    """A sum is exact if and only if taking away either term gives back the other."""
    values = one + other
    return values, UNIT * abs(values) * ((values - one != other) | (values - other != one))
