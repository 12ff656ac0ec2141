"""Proofs, by Cholesky factorisation, that symmetric matrices are positive semidefinite."""

import numpy as np
import scipy.linalg

from renegar_cli import memory
from renegar_cli.model import Matrix, Sparse, Vector


def stack_is_psd(stack: Matrix, margins: Vector) -> bool:
    """Tell whether every stack[k] + margins[k] I is positive definite; reads upper triangles."""
    if not np.isfinite(stack).all():
        return False
    shifted = stack.copy()
    np.einsum("kii->ki", shifted)[...] += margins[:, None]
    try:
        np.linalg.cholesky(shifted.swapaxes(1, 2))
    except np.linalg.LinAlgError:
        return False
    return True


def sparse_is_psd(upper: Sparse, margin: float) -> bool:
    """Tell whether the matrix with this upper triangle, plus margin I, is positive definite."""
    n = upper.shape[0]
    memory.require(8.0 * n * n, f"checking a block of order {n}")
    dense = upper.toarray()
    dense.flat[:: n + 1] += margin
    _, failed_at = scipy.linalg.lapack.dpotrf(dense.T, lower=True, overwrite_a=True, clean=False)
    return failed_at == 0
