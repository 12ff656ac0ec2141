from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from renegar_cli import LinearProgram, Settings, solve
from tests.solver.awkward import answer_of, degenerate_lp
from tests.solver.judge import assert_encloses, assert_lp_points

TIGHT = Settings(eps=1e-6)


def assert_solved(lp):
    status, optimum = answer_of(lp)
    result = solve(lp, TIGHT)
    assert (result.status, result.stop_reason) == (status, "converged")
    if status != "infeasible":
        assert_lp_points(lp, result)
    if status == "optimal":
        assert_encloses(result, optimum, lp.sense)
        assert result.gap <= TIGHT.eps
    return result


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6))
def test_degenerate_problems_agree_with_highs(seed):
    assert_solved(degenerate_lp(seed))


@pytest.mark.parametrize("seed", range(15))
def test_units_do_not_matter(seed):
    lp, random = degenerate_lp(3 * seed + 2), np.random.default_rng(seed)
    rows, columns = (10 ** random.uniform(-2, 2, size) for size in lp.matrix.shape)
    scaled = replace(
        lp,
        cost=lp.cost * columns,
        matrix=sp.csr_array(lp.matrix.toarray() * np.outer(rows, columns)),
        row_lower=lp.row_lower * rows,
        row_upper=lp.row_upper * rows,
        lower=lp.lower / columns,
        upper=lp.upper / columns,
    )
    status, optimum = answer_of(lp)
    result = solve(scaled, TIGHT)
    assert result.status == status
    if status == "optimal":
        assert_encloses(result, optimum, lp.sense)


def test_slacks_pinned_by_a_cycle_of_rows_are_found():
    # x1 <= x2 <= x3 <= x1, which no single row or pair of rows gives away.
    matrix = [[1, -1, 0, 0], [0, 1, -1, 0], [-1, 0, 1, 0], [1, 2, 0, 1]]
    lp = LinearProgram.from_arrays([-3, 1, -2, -1], matrix, row_upper=[0, 0, 0, 6])
    assert assert_solved(lp).x == pytest.approx([2, 2, 2, 0], abs=1e-4)


def test_nothing_drifts_along_a_ray_that_costs_nothing():
    # x1 - x2 is a free variable, split in two.
    matrix = [[1, -1, 1, 0], [2, -2, 0, -1]]
    lp = LinearProgram.from_arrays([1, -1, 2, 1], matrix, row_lower=[3, 1], row_upper=[3, 1])
    assert abs(assert_solved(lp).x).max() < 100


def test_far_limits_that_stand_for_infinity():
    lp = degenerate_lp(2)
    assert answer_of(lp)[0] == "optimal"
    assert_solved(replace(lp, upper=lp.upper.clip(max=1e10)))


def test_a_far_limit_that_is_needed():
    lp = LinearProgram.from_arrays([-1, 1], [[1, 1]], row_lower=1, upper=[4e9, 5])
    assert assert_solved(lp).objective == pytest.approx(-4e9, rel=1e-6)


def test_a_tall_problem_in_free_variables():
    random = np.random.default_rng(0)
    matrix = random.integers(-2, 3, (300, 40)) * (random.random((300, 40)) < 0.1)
    cost = matrix.T @ (random.random(300) < 0.2)
    limits = -random.integers(0, 2, 300)
    assert_solved(LinearProgram.from_arrays(cost, matrix, row_lower=limits, lower=-np.inf))


def test_a_dense_column():
    random = np.random.default_rng(0)
    matrix = sp.hstack([sp.eye_array(200), -sp.eye_array(200), random.random((200, 2))])
    right = random.standard_normal(200)
    cost = np.r_[np.ones(400), 0, 0]
    assert_solved(LinearProgram.from_arrays(cost, matrix, row_lower=right, row_upper=right))


def test_crossed_bounds_are_infeasible():
    lp = LinearProgram.from_arrays([1, 1], [[1, 1]], row_lower=1, lower=[2, 0], upper=[1, 5])
    result = solve(lp)
    assert result.status == "infeasible"
    assert result.farkas is not None


def test_a_contradiction_too_small_to_prove_is_not_claimed():
    matrix = [[1, 1, 0], [0, 1, 1], [1, 2, 1]]
    right = [1, 1, 2 + 6e-9]
    lp = LinearProgram.from_arrays([1, 1, 1], matrix, row_lower=right, row_upper=right)
    result = solve(lp)
    assert result.status in ("unknown", "feasible")
    assert (result.x, result.farkas, result.stop_reason) == (None, None, "stalled")


def test_a_problem_too_close_to_call_is_unknown():
    lp = LinearProgram.from_arrays([1, 1], [[1, 1]], row_lower=2 + 1e-10, upper=1)
    result = solve(lp, Settings(eps=1e-13))
    assert (result.status, result.objective, result.bound) == ("unknown", None, None)
    assert any("contradict each other" in note for note in result.notes)


def test_a_tiny_coefficient_is_no_proof_of_infeasibility():
    lp = LinearProgram.from_arrays([1], [[1e-10]], row_lower=1)
    result = solve(lp)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1e10, rel=1e-3)
