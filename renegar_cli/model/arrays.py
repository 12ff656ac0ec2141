"""Names for the kinds of array, and conversion of what users pass."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from renegar_cli.errors import InputError

Vector: TypeAlias = NDArray[Any]  # of float64, which numpy's own annotations often lose
Matrix: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a scipy.sparse array, which has no static type


def sums(groups: Indices, values: Vector, count: int) -> Vector:
    """Return the sum of the values in each group."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def maxima(groups: Indices, values: Vector, count: int, least: float = 0.0) -> Vector:
    """Return the largest of `least` and the values in each group."""
    found = np.full(count, least)
    np.maximum.at(found, groups, values)
    return found


def minima(groups: Indices, values: Vector, count: int) -> Vector:
    """Return the least value in each group, or infinity."""
    return -maxima(groups, -values, count, -np.inf)


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """Return the ranges of these starts and lengths, one after another."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def row_numbers(matrix: Sparse) -> Indices:
    """Return the row of each entry of a CSR matrix."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def scaled(matrix: Sparse, rows: Vector | None = None, columns: Vector | None = None) -> Sparse:
    """Return a CSR copy with its rows and columns multiplied by these factors, zeros left out."""
    result = sp.csr_array(matrix, dtype=float, copy=True)
    if rows is not None:
        result.data *= np.repeat(rows, np.diff(result.indptr))
    if columns is not None:
        result.data *= columns[result.indices]
    result.eliminate_zeros()
    return result


def selection(columns: Indices, width: int, weights: Vector | None = None) -> Sparse:
    """Return the matrix whose row k is weights[k] times the unit vector columns[k]."""
    data = np.ones(len(columns)) if weights is None else weights
    return sp.csr_array((data, columns, np.arange(len(columns) + 1)), (len(columns), width))


def as_doubles(values: ArrayLike, name: str, *, copy: bool = True) -> Matrix:
    """Return real numbers as an array of doubles."""
    try:
        if np.iscomplexobj(values):  # numpy would drop the imaginary parts
            raise TypeError("they must be real")
        return np.array(values, dtype=float) if copy else np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None


def as_vector(values: ArrayLike, size: int | None, name: str, *, finite: bool = False) -> Vector:
    """Return a copy of `values` as a vector; a single number stands for `size` equal ones."""
    vector = as_doubles(values, name)
    if vector.ndim == 0:
        vector = np.full(1 if size is None else size, vector)
    if vector.ndim != 1 or size not in (None, len(vector)):
        wanted = "a vector" if size is None else f"a vector of length {size}"
        raise InputError(f"{name} must be {wanted}, but has shape {vector.shape}")
    bad = ~np.isfinite(vector) if finite else np.isnan(vector)
    if bad.any():
        raise InputError(f"{name}[{bad.argmax()}] is {vector[bad.argmax()]}")
    return vector


def as_sparse(values: ArrayLike | Sparse, name: str) -> Sparse:
    """Return a copy of `values` as a CSR matrix with finite entries and no stored zeros."""
    # scipy would take a tuple of rows for a shape, or for its own triple of arrays.
    given: Any = values if sp.issparse(values) else as_doubles(values, name, copy=False)
    if given.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {given.shape}")
    if given.dtype.kind == "c":
        raise InputError(f"{name} must hold numbers: they must be real")
    matrix = sp.csr_array(given, dtype=float, copy=True)
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} has an entry that is not finite")
    matrix.eliminate_zeros()
    return matrix
