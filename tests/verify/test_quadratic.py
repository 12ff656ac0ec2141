"""The checks of a problem with a quadratic cost, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from renegar_cli import BlockMatrix, ConicProgram, InputError, LinearProgram, Multipliers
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
