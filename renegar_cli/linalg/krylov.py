"""Iterative refinement that survives a factorisation with a few bad directions."""

import math
from collections.abc import Callable

from renegar_cli.model import Vector

_MOST_STEPS = 12
_PATIENCE = 3  # steps in a row that fail to halve the residual


def refine(
    solution: Vector,
    residual: Vector,
    correct: Callable[[Vector], tuple[Vector, Vector]],
    tolerance: float,
) -> tuple[Vector, float]:
    """Improve a solution by generalised conjugate residuals until |residual| <= tolerance.

    `correct(residual)` returns an approximate correction and the true matrix's image of it.
    The result comes with the size of its residual.
    """
    history: list[tuple[Vector, Vector]] = []
    size, slow = math.sqrt(residual @ residual), 0
    while size > tolerance and slow < _PATIENCE and len(history) < _MOST_STEPS:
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
