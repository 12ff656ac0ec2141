"""Rearrangements of CSR matrices. For a small one, scipy's own checks are nearly all the work."""

from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import (
    Indices,
    Mask,
    Sparse,
    Vector,
    as_doubles,
    ranges,
    row_numbers,
    sums,
)

SMALL = 4000  # entries or rows; beyond them scipy's loops are quicker than numpy's passes


def csr(data: Vector, indices: Indices, starts: Indices, shape: tuple[int, int]) -> Sparse:
    """Return the matrix with these arrays, which are trusted and not copied."""
    if len(data) > SMALL or shape[0] > SMALL:
        return sp.csr_array((data, indices, starts), shape)
    matrix = copy(_empty(shape))
    matrix.data, matrix.indices = data, indices
    matrix.indptr = starts.astype(indices.dtype, copy=False)
    return matrix


def from_entries(rows: Indices, columns: Indices, data: Vector, shape: tuple[int, int]) -> Sparse:
    """Return the matrix with these entries, no two of which are at one place."""
    if len(data) > SMALL:
        return sp.csr_array((data, (rows, columns)), shape)
    order = np.argsort(rows * np.intp(shape[1]) + columns, kind="stable")
    return csr(data[order], columns[order], _starts(np.bincount(rows, minlength=shape[0])), shape)


def holding(matrix: Sparse, data: Vector) -> Sparse:
    """Return a matrix with the same places and other numbers, zeros left out."""
    assert matrix.format == "csr"
    if data.all():
        return csr(data, matrix.indices.copy(), matrix.indptr.copy(), matrix.shape)
    kept = data != 0
    return csr(data[kept], matrix.indices[kept], _starts(kept)[matrix.indptr], matrix.shape)


def magnitudes(matrix: Sparse) -> Sparse:
    """Return |matrix|."""
    matrix = matrix.tocsr()
    return csr(abs(matrix.data), matrix.indices.copy(), matrix.indptr.copy(), matrix.shape)


def scaled(matrix: Sparse, rows: Vector | None = None, columns: Vector | None = None) -> Sparse:
    """Return a CSR copy with its rows and columns multiplied by these factors, zeros left out."""
    matrix = matrix.tocsr()
    data = matrix.data.astype(float)
    if rows is not None:
        data *= np.repeat(rows, matrix.indptr[1:] - matrix.indptr[:-1])
    if columns is not None:
        data *= columns[matrix.indices]
    return holding(matrix, data)


def selection(columns: Indices, width: int, weights: Vector | None = None) -> Sparse:
    """Return the matrix whose row k is weights[k] times the unit vector columns[k]."""
    data = np.ones(len(columns)) if weights is None else weights
    return csr(data, np.array(columns), np.arange(len(columns) + 1), (len(columns), width))


def transposed(matrix: Sparse) -> Sparse:
    """Return the transpose, as CSR."""
    if _is_for_scipy(matrix):
        return sp.csr_array(matrix.T)
    return from_entries(matrix.indices, row_numbers(matrix), matrix.data, matrix.shape[::-1])


def rows_of(matrix: Sparse, rows: Indices | Mask) -> Sparse:
    """Return matrix[rows]."""
    if _is_for_scipy(matrix):
        return matrix[rows]
    starts = matrix.indptr[:-1][rows]
    places = ranges(starts, lengths := matrix.indptr[1:][rows] - starts)
    shape = len(starts), matrix.shape[1]
    return csr(matrix.data[places], matrix.indices[places], _starts(lengths), shape)


def columns_of(matrix: Sparse, kept: Mask) -> Sparse:
    """Return matrix[:, kept]."""
    matrix = matrix.tocsr()
    own, numbers = kept[matrix.indices], _starts(kept)
    shape, columns = (matrix.shape[0], int(numbers[-1])), numbers[matrix.indices[own]]
    return csr(matrix.data[own], columns, _starts(own)[matrix.indptr], shape)


def stacked(parts: Sequence[Sparse]) -> Sparse:
    """Return the matrices one below another."""
    parts = [part.tocsr() for part in parts]
    lengths = np.concatenate([part.indptr[1:] - part.indptr[:-1] for part in parts])
    data = np.concatenate([part.data for part in parts])
    indices = np.concatenate([part.indices for part in parts])
    return csr(data, indices, _starts(lengths), (len(lengths), parts[0].shape[1]))


def pulled(weights: Vector, matrix: Sparse) -> Vector:
    """Return weights @ matrix."""
    if _is_for_scipy(matrix):
        return weights @ matrix
    terms = matrix.data * np.repeat(weights, matrix.indptr[1:] - matrix.indptr[:-1])
    return sums(matrix.indices, terms, matrix.shape[1])


def as_sparse(values: ArrayLike | Sparse, name: str) -> Sparse:
    """Return a copy of `values` as a CSR matrix with finite entries and no stored zeros."""
    # scipy would take a tuple of rows for a shape, or for its own triple of arrays.
    given: Any = values if sp.issparse(values) else as_doubles(values, name, copy=False)
    if given.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {given.shape}")
    if given.dtype.kind == "c":
        raise InputError(f"{name} must hold numbers: they must be real")
    if not sp.issparse(given):
        rows, columns = given.nonzero()
        matrix = from_entries(rows, columns, given[rows, columns], given.shape)
    elif given.format == "csr" and given.has_canonical_format:
        matrix = given
    else:
        matrix = sp.csr_array(given, dtype=float, copy=True)
        matrix.sum_duplicates()
    if not np.isfinite(data := matrix.data.astype(float)).all():
        raise InputError(f"{name} has an entry that is not finite")
    return holding(matrix, data)


def for_products(matrix: Sparse) -> Sparse:
    """Return the matrix, or an array if it is so small that this multiplies more quickly."""
    return matrix.toarray() if matrix.shape[0] * matrix.shape[1] <= SMALL else matrix


def _is_for_scipy(matrix: Sparse) -> bool:
    return matrix.format != "csr" or len(matrix.data) > SMALL


def _starts(lengths: Indices | Mask) -> Indices:
    starts = np.zeros(len(lengths) + 1, np.intp)
    lengths.cumsum(out=starts[1:])
    return starts


@lru_cache(maxsize=256)
def _empty(shape: tuple[int, int]) -> Sparse:
    return sp.csr_array(shape)
