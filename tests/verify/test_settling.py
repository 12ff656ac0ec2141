"""A point that passes to tolerance is not claimed if the feasible ones lie far from it."""

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import BlockMatrix, LinearProgram, SemidefiniteProgram
from renegar_cli.verify import Checker, stands


def two_wells(depth, ratio, padding=0):
    """Return the equations of a chain's stationary law, and the law with a share on the left.

    The true share is 1/2. Another breaks only the first equation, by the flow over the barrier.
    """
    up = np.repeat([1.0, ratio], depth)
    rates = np.diag(up, -1) + np.diag(up[::-1], 1)
    balance = rates - np.diag(rates.sum(axis=0))
    matrix = np.vstack([balance[:-1], np.ones(len(rates))])
    right = np.append(np.eye(len(rates))[-1], np.ones(padding))
    true = float(ratio) ** (abs(np.arange(-depth, depth + 1)) - depth)
    true /= true.sum()
    shape = np.linalg.solve(balance[1:-1, 1:-1], -balance[1:-1, 0])
    tilt = np.concatenate([[1], shape, [0]]) * true[0]
    tilt -= tilt.sum() * true

    def law(error):
        return np.append(true + error * tilt, np.ones(padding))

    return sp.block_diag([matrix, sp.eye_array(padding)], format="csr"), right, law


def claimed(problem, x, y, thorough=True):
    checker = Checker(problem)
    pair = checker.primal(x, thorough=thorough), checker.dual(y, thorough=thorough)
    assert pair[0].passed and pair[1].passed
    return stands(*pair, problem.sense, linear=checker.linear)


@pytest.mark.parametrize("thorough", [False, True])
@pytest.mark.parametrize("side", ["x", "y"])
@pytest.mark.parametrize(
    ("depth", "ratio", "error", "padding"),
    [
        *((4, 1000, error, 0) for error in (0.9999999, 0.5, 1e-2, 1e-4, 1e-6)),
        (3, 10**5, 0.5, 0),
        (5, 1000, 0.5, 0),
        (10, 10, 0.5, 0),
        (4, 1000, 0.9999999, 1000),
        (4, 1000, 1e-2, 1000),
    ],
)
def test_a_price_that_is_far_too_low_supports_no_claim(
    depth, ratio, error, padding, side, thorough
):
    matrix, right, law = two_wells(depth, ratio, padding)
    cost = 1.0 * (np.arange(len(right)) > depth)  # which the wrong law makes too small
    wrong, zero = law(error), np.zeros(len(right))
    assert cost @ wrong < cost @ law(0) - error / 5
    if side == "x":
        lp = LinearProgram.from_arrays(cost, matrix, row_lower=right, row_upper=right)
        assert not claimed(lp, wrong, zero, thorough)
    else:
        lp = LinearProgram.from_arrays(right, matrix.T, row_lower=-cost, lower=-np.inf)
        assert not claimed(lp, zero, wrong, thorough)


@pytest.mark.parametrize("size", [5, 400])
@pytest.mark.parametrize("disagreement", [0, 1e-10])
def test_equations_that_depend_on_one_another_do_not_stop_a_claim(size, disagreement):
    random = np.random.default_rng(size)
    rows = sp.random_array((size, 3 * size), density=4 / size, random_state=random).toarray()
    rows, x = np.vstack([rows, 0.1 * rows[0] + 0.7 * rows[1]]), random.uniform(1, 2, 3 * size)
    right = rows @ x + disagreement * np.eye(size + 1)[0]
    lp = LinearProgram.from_arrays(x, rows, row_lower=right, row_upper=right)
    x *= 1 + random.uniform(-1e-10, 1e-10, len(x))
    assert not Checker(lp).primal(x).exact
    assert claimed(lp, x, np.zeros(size + 1))


@pytest.mark.parametrize(("beside", "expected"), [(1e-6, False), (1e-7, False), (0, True)])
def test_a_bound_cannot_lean_on_a_diagonal_entry_that_must_be_0(beside, expected):
    # The sum of the two equations is Y_11 = 0, so that no bound exceeds 0.
    blocks = [[[[-2, 1], [1, 0]], [[0, -1], [-1, 1]], [[1, 1], [1, -1]]]]
    sdp, corner = SemidefiniteProgram.from_arrays([1, -1], blocks), 1.1 * beside**2 or 1e-14
    y = BlockMatrix.from_blocks([[[corner, beside], [beside, 1 + 2 * beside]]])
    assert claimed(sdp, np.array([1000.001, 1000]), y) is expected


@pytest.mark.parametrize("unit", [1, 1e-6, 1e-12])
@pytest.mark.parametrize("side", ["x", "y"])
@pytest.mark.parametrize(("error", "expected"), [(1e-4, False), (0, True)])
def test_small_costs_are_tested_as_strictly_as_large_ones(unit, side, error, expected):
    matrix, right, law = two_wells(4, 1000 if error else 2)
    cost, point, zero = 1.0 * (np.arange(len(right)) > 4), law(error), np.zeros(len(right))
    if side == "x":
        lp = LinearProgram.from_arrays(unit * cost, matrix, row_lower=right, row_upper=right)
        assert claimed(lp, point, zero, thorough=False) is expected
    else:
        lp = LinearProgram.from_arrays(unit * right, matrix.T, row_lower=-cost, lower=-np.inf)
        assert claimed(lp, zero, unit * point, thorough=False) is expected


@pytest.mark.parametrize("unit", [1, 1e-6, 1e-12])
@pytest.mark.parametrize("optimum", [0, 1])
@pytest.mark.parametrize(("beyond", "expected"), [(1e-13, True), (2e-8, False)])
def test_values_may_cross_only_by_rounding_in_any_unit(unit, optimum, beyond, expected):
    # Minimise a with a + b = 1 + optimum, and b at most 1.
    limits = {"row_lower": 1 + optimum, "row_upper": 1 + optimum, "lower": -np.inf}
    lp = LinearProgram.from_arrays([unit, 0], [[1, 1]], **limits, upper=[np.inf, 1])
    x = np.array([optimum - beyond, 1])
    checker = Checker(lp, 100)
    pair = checker.primal(x, thorough=False), checker.dual(np.array([unit]), thorough=False)
    assert stands(*pair, 1, linear=True) is expected
