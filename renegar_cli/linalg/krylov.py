"""Krylov methods. scipy's take longer to import than a small problem takes to solve."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.model import Sparse, Vector

Linear: TypeAlias = Callable[[Vector], Vector]

MOST_STEPS = 12
_PATIENCE = 3  # steps in a row that fail to halve the residual
_BREAKDOWN = 1e-12  # a Lanczos vector this short, beside the matrix, closes an invariant subspace


def refine(
    solution: Vector,
    residual: Vector,
    correct: Callable[[Vector], tuple[Vector, Vector]],
    tolerance: float,
) -> tuple[Vector, float]:
    """Improve a solution by generalised conjugate residuals until |residual| <= tolerance.

    That survives a factorisation with a few bad directions.

    `correct(residual)` returns an approximate correction and the true matrix's image of it.
    The result comes with the size of its residual.
    """
    history: list[tuple[Vector, Vector]] = []
    size, slow = math.sqrt(residual @ residual), 0
    while size > tolerance and slow < _PATIENCE and len(history) < MOST_STEPS:
        step, image = correct(residual)
        whole = math.sqrt(image @ image)
        for old_step, old_image in history:
            overlap = image @ old_image
            step, image = step - overlap * old_step, image - overlap * old_image
        length = math.sqrt(image @ image)
        if not length > 1e-8 * whole:  # nothing new but rounding
            break
        step, image = step / length, image / length
        history.append((step, image))
        weight = image @ residual
        solution, residual = solution + weight * step, residual - weight * image
        previous, size = size, math.sqrt(residual @ residual)
        slow = slow + 1 if size > previous / 2 else 0
    return solution, size


def conjugate_gradients(
    product: Linear, right: Vector, precondition: Linear, reduction: float, limit: int
) -> tuple[Vector, int]:
    """Solve until the preconditioned residual has fallen by `reduction`; also count the steps."""
    solution, residual = np.zeros_like(right), right.copy()
    direction = precondition(residual)
    size = float(residual @ direction)
    goal, steps = reduction**2 * size, 0
    while steps < limit and size > goal:
        steps += 1
        image = product(direction)
        curvature = float(direction @ image)
        if not curvature > 0:
            break
        solution += size / curvature * direction
        residual -= size / curvature * image
        scaled = precondition(residual)
        size, previous = float(residual @ scaled), size
        direction = scaled + size / previous * direction
    return solution, steps


def extreme_eigenvalues(matrix: Sparse, start: Vector, steps: int) -> tuple[float, float]:
    """Return Lanczos estimates of the smallest and largest eigenvalue; both err inwards."""
    vector, previous = start / np.linalg.norm(start), np.zeros_like(start)
    diagonal: list[float] = []
    beside = [0.0]
    negligible = _BREAKDOWN * abs(matrix.data if sp.issparse(matrix) else matrix).max(initial=0)
    for _ in range(steps):
        image = matrix @ vector - beside[-1] * previous
        diagonal.append(float(vector @ image))
        image -= diagonal[-1] * vector
        beside.append(float(image @ image) ** 0.5)
        if beside[-1] <= negligible:
            break
        vector, previous = image / beside[-1], vector
    ritz = scipy.linalg.eigvalsh_tridiagonal(diagonal, beside[1:-1], lapack_driver="sterf")
    return float(ritz[0]), float(ritz[-1])
