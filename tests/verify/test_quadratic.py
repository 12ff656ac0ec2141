"""The checks of a problem with a quadratic cost, against rational arithmetic."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import BlockMatrix, ConicProgram, InputError, LinearProgram, Multipliers, solve
from renegar_cli.verify import Checker
from renegar_cli.verify.errors import measure

NO_CONES = BlockMatrix((), np.zeros(0))
exact = np.vectorize(Fraction, otypes=[object])


def planted(seed, sense=1):
    """Return an equality-constrained problem with a definite Q, and its optimal x and y."""
    rng = np.random.default_rng(seed)
    root, matrix = rng.integers(-4, 5, (9, 6)), rng.integers(-4, 5, (2, 6))
    q, x, y = root.T @ root, rng.integers(-9, 9, 6) / 4, rng.integers(-9, 9, 2) / 4
    problem = LinearProgram.from_arrays(
        sense * (matrix.T @ y - q @ x),
        matrix,
        row_lower=matrix @ x,
        row_upper=matrix @ x,
        lower=-np.inf,
        constant=0.1,
        maximize=sense < 0,
        quadratic=sense * q,
    )
    return problem, x, sense * y


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("seed", range(5))
def test_exact_values_enclose_the_optimum(seed, sense):
    problem, x, y = planted(seed, sense)
    slopes = exact(problem.cost) + exact(problem.quadratic.toarray()) @ exact(x) / 2
    optimum = slopes @ exact(x) + Fraction(0.1)
    one, other = x + 1e-13 * np.random.default_rng(seed).standard_normal((2, 6))
    checker = Checker(problem)
    of_x, of_y = checker.primal(one), checker.dual(Multipliers(y, NO_CONES, other))
    assert of_x.exact
    assert of_y.exact
    assert 0 <= sense * (Fraction(of_x.value) - optimum) < 1e-7
    assert 0 <= sense * (optimum - Fraction(of_y.value)) < 1e-7
    assert not checker.dual(y).passed
    assert not checker.dual(Multipliers(y, NO_CONES, x + 1e-5)).passed
    found = measure(checker, x, Multipliers(y, NO_CONES, x))
    assert (found.objective, found.bound) == pytest.approx((optimum, optimum))
    assert max(found.errors.values()) == 0


def test_any_tangent_gives_a_bound_on_a_box():
    problem = LinearProgram.from_arrays([-2.0], upper=3, quadratic=[[2.0]])
    for w, bound in ((1.0, -1.0), (2.0, -4.0), (0.5, -3.25), (0.0, -6.0)):
        verdict = Checker(problem).dual(Multipliers(np.zeros(0), NO_CONES, np.array([w])))
        assert (verdict.exact, verdict.value) == (True, bound)


def test_a_quadratic_cost_beside_a_cone():
    ball = {"cone_matrix": [[0, 0], [1, 0], [0, 1]], "cone_offset": [1, 0, 0]}
    problem = ConicProgram.from_arrays(
        [-3, 0], cones=[("second_order", 3)], quadratic=np.eye(2), **ball
    )
    z = BlockMatrix((-3,), np.array([2.001, -2, 0]))
    verdict = Checker(problem).dual(Multipliers(np.zeros(0), z, np.array([1.0, 0])))
    assert verdict.exact
    assert verdict.value == pytest.approx(-2.501)


def test_a_ray_must_be_flat_and_infeasibility_ignores_the_cost():
    q = [[1, -1], [-1, 1]]
    checker = Checker(LinearProgram.from_arrays([-1, 0], quadratic=q))
    assert checker.ray(np.array([1.0, 1])).exact
    assert not checker.ray(np.array([1.0, 0])).passed
    assert not checker.ray(np.array([1.0, 1 + 1e-8])).passed
    tiny = LinearProgram.from_arrays([-1], quadratic=[[1e-200]])
    assert not Checker(tiny).ray(np.array([1e-200])).passed
    empty = LinearProgram.from_arrays([1, 1], [[1, 1]], row_upper=-1, quadratic=q)
    assert Checker(empty).farkas(Multipliers(np.array([-1.0]), NO_CONES, np.array([9.0, 0]))).exact


@pytest.mark.parametrize(
    ("q", "message"),
    [
        ([[1, 1], [0, 1]], "not symmetric at .0, 1."),
        ([[1]], "shape"),
        ([[np.nan] * 2] * 2, "finite"),
    ],
)
def test_a_faulty_matrix_is_refused(q, message):
    with pytest.raises(InputError, match=message):
        ConicProgram.from_arrays([1, 1], quadratic=q)


def test_zeros_are_no_quadratic_cost_and_rounding_is_no_asymmetry():
    assert LinearProgram.from_arrays([1, 1], quadratic=np.zeros((2, 2))).quadratic is None
    problem = LinearProgram.from_arrays([1, 1], quadratic=[[1, 0.1 + 0.2], [0.3, 1]])
    assert (problem.quadratic != problem.quadratic.T).nnz == 0
    assert Checker(problem).general.program.rounding.quadratic.nnz == 2


def with_matrix(q, **options):
    return LinearProgram.from_arrays(np.zeros(q.shape[0]), quadratic=q, **options)


def gram(rows, columns, seed=0):
    root = np.random.default_rng(seed).standard_normal((rows, columns))
    return root.T @ root


def laplacian(n):
    steps = sp.eye_array(n - 1, n) - sp.eye_array(n - 1, n, k=1)
    return steps.T @ steps


RANK_ONE = np.outer([1, -2, 3], [1, -2, 3])


@pytest.mark.parametrize(
    "q",
    [
        np.diag([1e-200, 0, 3]),
        laplacian(500),
        gram(200, 150),
        RANK_ONE,
        sp.block_diag([laplacian(200), RANK_ONE, gram(200, 150), np.zeros((2, 2)), gram(5, 4)]),
    ],
)
def test_convexity_is_proven(q):
    assert Checker(with_matrix(q)).shortfall == 0
    assert Checker(with_matrix(-q, maximize=True)).shortfall == 0


@pytest.mark.parametrize(
    "q", [gram(5, 150), RANK_ONE - np.diag([0, 0, 2e-15]), laplacian(3) - 2.3e-16 * sp.eye_array(3)]
)
def test_convexity_to_rounding_allows_a_bound_but_no_exact_one(q):
    checker = Checker(with_matrix(q, lower=-1, upper=1))
    verdict = checker.dual(Multipliers(np.zeros(0), NO_CONES, np.ones(q.shape[0])))
    assert 0 < checker.shortfall < 1e-9
    assert (verdict.passed, verdict.exact) == (True, False)


def test_a_matrix_that_is_indefinite_in_its_seventh_digit_gets_a_point_and_no_bound():
    q = gram(3, 8).round(6)
    problem = LinearProgram.from_arrays(-np.ones(8), upper=1, quadratic=q)
    result = solve(problem)
    assert (result.status, result.bound) == ("feasible", None)
    assert "no bound can be proven" in result.notes[0]
    mended = replace(problem, quadratic=q + 2e-5 * np.diag(q.diagonal()))
    assert solve(mended).bound == pytest.approx(result.objective, rel=2e-3)


@pytest.mark.parametrize(
    ("q", "names"),
    [
        (np.diag([1, -1e-30, 1]), "'C2'"),
        (np.array([[1, 0, 1e-9], [0, 1, 0], [1e-9, 0, 0]]), "'C1', 'C3'"),
        (sp.block_diag([gram(9, 3), [[0]], 1.6 * np.eye(3) - 0.6, [[1]]]), "'C5', 'C6', 'C7'"),
        (1.6 * np.eye(3) - 0.6, "'C1', 'C2', 'C3'"),
        (laplacian(300) - 1e-3 * sp.eye_array(300), "'C.', .* more"),
    ],
)
def test_an_indefinite_matrix_is_refused(q, names):
    with pytest.raises(InputError, match=f"not convex: .* direction of {names}$"):
        solve(with_matrix(q))
    with pytest.raises(InputError, match="not concave"):
        solve(with_matrix(-q, maximize=True))
