"""Rounded Cholesky factors, with which `is_psd` needs no elimination."""

import math
from fractions import Fraction
from operator import mul

import numpy as np

from renegar_cli.model import Matrix
from renegar_cli.proving.lone import Block

NOISE = 1e-13  # of an eigenvalue of a matrix with a unit diagonal
_LEAST_SHIFT = 1e-30


def lowest(matrix: Matrix) -> float:
    """Return the least eigenvalue once the diagonal is scaled to 1; -1 if it cannot be."""
    if not (matrix.diagonal() > 0).all():
        return -1.0
    scale = np.sqrt(matrix.diagonal())
    scaled = matrix / scale / scale[:, None]
    return float(np.linalg.eigvalsh(scaled).min(initial=1)) if np.isfinite(scaled).all() else -1.0


def factor_of(block: Block, live: list[int]) -> Block | None:
    """Return an R that leaves little but a diagonal of A - R R', if A is definite on these rows."""
    upper = [[block.get((j, i), Fraction()) for j in live[: k + 1]] for k, i in enumerate(live)]
    matrix = np.zeros((len(live), len(live)))
    for k, row in enumerate(upper):
        matrix[k, : k + 1] = matrix[: k + 1, k] = row
    if (least := lowest(matrix)) < -NOISE:
        return None
    shift = least / 2 if least > NOISE else _LEAST_SHIFT
    digits = math.ceil(math.log10(30 * len(live) / shift))
    units = [Fraction(10) ** (digits - math.floor(math.log10(d) / 2)) for d in matrix.diagonal()]
    rows: list[list[int]] = []
    for k, row in enumerate(upper):
        own: list[int] = []
        for j, other in enumerate(rows):
            own.append((int(row[j] * units[k] * units[j]) - sum(map(mul, own, other))) // other[j])
        rest = int(row[k] * units[k] ** 2 * (1 - Fraction(shift))) - sum(map(mul, own, own))
        if rest <= 0:
            return None
        rows.append([*own, math.isqrt(rest)])
    return {
        (live[k], live[j]): value / units[k]
        for k, own in enumerate(rows)
        for j, value in enumerate(own)
        if value
    }
