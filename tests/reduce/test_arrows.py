"""Squares that are written as PSD blocks."""

import numpy as np
import pytest

from renegar_cli import ConicProgram, Settings, Start, solve
from tests.solver.judge import assert_conic_claims


def squares_of(limits, place=1, sign=1):
    """Minimise t with |x|^2 <= t and x >= limits, as |(sign (t - 1), 2 x)| <= t + 1."""
    n = len(limits) + 2
    stack = np.zeros((n, n, n))  # the constant, t and x
    stack[0] = stack[1] = np.eye(n)
    stack[:2, 0, place] = stack[:2, place, 0] = -sign, sign
    for j, k in enumerate(np.delete(np.arange(1, n), place - 1)):
        stack[2 + j, 0, k] = stack[2 + j, k, 0] = 2
    return ConicProgram.from_arrays(
        np.eye(n - 1)[0],
        lower=[-np.inf, *limits],
        cones=[("psd", n)],
        cone_matrix=stack[1:].reshape(n - 1, -1).T,
        cone_offset=stack[0].ravel(),
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("place", [1, 3])
@pytest.mark.parametrize("unit", [1e-3, 1, 1e3, 1e7])
def test_a_square_of_any_size_is_proven(unit, place, sign):
    problem = squares_of([3 * unit, 4 * unit], place, sign)
    result = solve(problem)
    assert result.status == "optimal" and result.bound <= 25 * unit**2 <= result.objective
    assert_conic_claims(problem, result)


def test_its_solution_is_a_start():
    problem = squares_of([30, 40])
    first = solve(problem)
    second = solve(problem, Settings(eps=1e-4), start=Start(x=first.x, y=first.y))
    assert second.status == "optimal" and second.iterations < first.iterations
