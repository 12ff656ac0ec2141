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


def as_vector(values: ArrayLike, size: int | None, name: str, *, finite: bool = False) -> Vector:
    """Return a copy of `values` as a vector; a single number stands for `size` equal ones."""
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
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
    try:
        # scipy would take a tuple of rows for a shape, or for its own triple of arrays.
        given = values if sp.issparse(values) else np.asarray(values, dtype=float)
        matrix = sp.csr_array(given, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a matrix of numbers: {error}") from None
    if matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}")
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} has an entry that is not finite")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
