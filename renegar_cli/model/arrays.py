"""Names for the kinds of array, and conversion of what users pass."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renegar_cli.errors import InputError

Vector: TypeAlias = NDArray[Any]  # of float64, which numpy's own annotations often lose
Matrix: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a scipy.sparse array, which has no static type

_NOISE = np.random.default_rng(0).uniform(1, 2, 4000)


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
    return (found := (starts - lengths.cumsum() + lengths).repeat(lengths)) + np.arange(len(found))


def row_numbers(matrix: Sparse) -> Indices:
    """Return the row of each entry of a CSR matrix."""
    return np.arange(matrix.shape[0]).repeat(matrix.indptr[1:] - matrix.indptr[:-1])


def noise(count: int) -> Vector:
    """Return random numbers between 1 and 2, always the same. Nobody may change them."""
    return _NOISE[:count] if count <= len(_NOISE) else np.random.default_rng(0).uniform(1, 2, count)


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
