"""Proofs, by Cholesky factorisation, that symmetric matrices are positive semidefinite.

The computed factor L of M has |L L' - M| <= (k + 2) u |L| |L'| entry by entry, in any order of
summation, if no row of L has more than k entries. A *strict* test first takes a bound on that
error off the diagonal, so that its success is a theorem (Rump 2006). Against a faulty library,
each factor is also multiplied out on a random vector: a likely catch, and no part of the theorem.
"""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Matrix, Sparse, Vector
from renegar_cli.model.arrays import noise, row_numbers, sums
from renegar_cli.model.compressed import scaled
from renegar_cli.verify.factors import factorise
from renegar_cli.verify.sums import UNIT, UP

_LONGEST_ROW = 30_000  # of a factor, as far as the first guess at its error is concerned
_PROBE = 8 * UNIT  # times the order and the sizes: the error of a factor and of multiplying it out


def stack_is_psd(stack: Matrix, margins: Matrix, *, strict: bool = False) -> bool:
    """Test every stack[k] + diag(margins[k]); reads upper triangles.

    A row whose diagonal entry is then 0 must be 0, and the rest must be definite.
    """
    n = stack.shape[1]
    diagonal = np.einsum("kii->ki", stack) + margins
    if not (np.isfinite(stack).all() and (diagonal >= 0).all() and np.isfinite(diagonal).all()):
        return False
    beside = np.triu(stack, 1)
    empty = diagonal == 0
    if empty.any() and (beside[empty].any() or beside.swapaxes(1, 2)[empty].any()):
        return False
    units = _units(diagonal)
    beside *= units[:, :, None]
    beside *= units[:, None, :]
    matrix = beside + beside.swapaxes(1, 2)
    # Here the error is at most (n + 2) u sqrt(m_ii m_jj), so n times that on the diagonal will do.
    kept = 1 - strict * 2 * UNIT * (n + 2) ** 2
    np.einsum("kii->ki", matrix)[...] = np.where(empty, 1, diagonal * units**2 * kept)
    try:
        lower = np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    probe = _probe(n)[:, None]
    miss = lower @ (lower.swapaxes(1, 2) @ probe) - matrix @ probe
    return bool((abs(miss) <= _PROBE * 2 * (n + 2) ** 2).all())


def sparse_is_psd(upper: Sparse, margins: Vector | float, *, strict: bool = False) -> bool:
    """Test the matrix with this upper triangle, plus diag(margins), as `stack_is_psd` does.

    Raises `TooLargeError` if that takes a factorisation which cannot fit in memory.
    """
    n = upper.shape[0]
    diagonal = upper.diagonal() + margins
    if not (np.isfinite(upper.data).all() and (diagonal >= 0).all() and diagonal.max() < np.inf):
        return False
    triangle = sp.triu(upper, 1, format="csr")
    beside = sp.csr_array(triangle + triangle.T)
    reach = abs(beside).sum(axis=1)
    if (diagonal >= UP * reach).all():
        return True
    if reach[diagonal == 0].any():
        return False
    units = _units(diagonal)
    # The sum of the diagonal and the margins was rounded too, by at most 2 u.
    shift = strict * strict_shift(n)
    diagonal = np.where(diagonal == 0, 1, diagonal * units**2 - shift)
    matrix = sp.csr_array(scaled(beside, units, units) + sp.diags_array(diagonal))
    with np.errstate(all="ignore"):  # an overflow ends in a pivot that is not positive
        stages = factorise(matrix)
    if stages is None:
        return False
    probe = _probe(n)
    miss, sizes, lengths = matrix @ probe, np.zeros(n), np.full(n, 4.0)
    for stage in stages:
        miss[stage.rows] -= stage.square(probe[stage.rows])
        sizes[stage.rows] += stage.row_sums()
        lengths[stage.rows] += stage.row_lengths()
    error = UP * UNIT * lengths.max() * sizes.max()
    own = sums(row_numbers(matrix), abs(matrix.data), n)
    sound = (abs(miss) <= _PROBE * (n + 2) * (sizes + own)).all()
    return bool(sound and np.isfinite(error) and (not strict or error + 4 * UNIT <= shift))


def strict_shift(order: int) -> float:
    """Return what a strict test of a sparse matrix takes off a diagonal of about 1."""
    return 8 * UNIT * (min(order, _LONGEST_ROW) + 2) ** 2


def _units(diagonal: Vector) -> Vector:
    """Return powers of two whose squares bring a diagonal between 1/2 and 2."""
    return np.ldexp(1.0, -(np.frexp(diagonal)[1] // 2))


def _probe(n: int) -> Vector:
    return 2 * noise(n) - 3
