"""The CVXPY solver, against Clarabel."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import nnls

from renegar_cli import InputError, SettingsError
from renegar_cli.cvxpy import Renegar
from tests.cvxpy import models


@pytest.mark.filterwarnings("ignore:.*Defaulting to the SCIPY backend")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("model", models.MODELS)
def test_values_and_duals_match_clarabel(model, seed):
    if model is models.stack_of_matrix_inequalities and not models.HAS_STACKS:
        pytest.skip("this CVXPY has no stacks of PSD constraints")
    ours, theirs = (model(np.random.default_rng(seed)) for _ in range(2))
    ours.solve(solver=Renegar(eps=1e-7))
    theirs.solve(solver=cp.CLARABEL)
    assert (ours.status, theirs.status) == (cp.OPTIMAL, cp.OPTIMAL)
    assert ours.value == pytest.approx(theirs.value, rel=3e-7, abs=3e-7)
    for mine, reference in zip(ours.constraints, theirs.constraints, strict=True):
        assert np.max(mine.violation()) <= 1e-7
        for dual, expected in zip(mine.dual_variables, reference.dual_variables, strict=True):
            assert np.shape(dual.value) == np.shape(expected.value)
            assert dual.value == pytest.approx(expected.value, abs=2e-3)


@pytest.mark.parametrize(
    "model", [models.symmetric_equation, models.lyapunov_equation, models.hermitian_equation]
)
def test_the_duals_of_hermitian_constraints_are_hermitian_at_any_eps(model):
    problem = model(np.random.default_rng(0))
    problem.solve(solver=Renegar(eps=0.1))
    for dual in (constraint.dual_value for constraint in problem.constraints):
        assert dual == pytest.approx(dual.conj().T, abs=1e-14)


def test_a_norm_stays_a_second_order_cone():
    problem = models.moduli(np.random.default_rng(0))
    problem.solve(solver=Renegar())
    assert problem.solver_stats.extra_stats.y.cones.sizes == (-3,) * 6


@pytest.mark.parametrize("size", [1e-3, 1.0, 1e6])
def test_a_quadratic_objective_needs_no_cone_and_its_duals_are_its_slopes(size):
    rng, x = np.random.default_rng(0), cp.Variable(6)
    a, b = rng.standard_normal((15, 6)), size * rng.standard_normal(15)
    problem = cp.Problem(cp.Maximize(-cp.sum_squares(a @ x - b)), [x >= 0])
    problem.solve(solver=Renegar(eps=1e-8))
    best, miss = nnls(a, b)
    assert (problem.status, problem.solver_stats.extra_stats.y.cones.sizes) == (cp.OPTIMAL, ())
    assert problem.value / miss**2 == pytest.approx(-1, rel=1e-7)
    slopes = 2 * a.T @ (a @ best - b)
    assert problem.constraints[0].dual_value == pytest.approx(slopes, abs=1e-3 * size)


@pytest.mark.parametrize("radius", [1.0, 1e6])
def test_a_large_square_in_a_constraint_keeps_its_dual(radius):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize([3, 4] @ x), [cp.sum_squares(x) <= radius**2])
    assert problem.solve(solver=Renegar(eps=1e-7)) == pytest.approx(5 * radius, rel=1e-6)
    assert problem.status == cp.OPTIMAL
    assert problem.constraints[0].dual_value * radius == pytest.approx(2.5, rel=1e-3)


def test_the_dual_of_a_square_that_is_written_as_a_cone_is_that_cones():
    x, t = cp.Variable(), cp.Variable()
    cone = cp.SOC(1 + t, cp.hstack([2 * x, 1 - t]))
    cp.Problem(cp.Minimize(t - 4 * x), [cone]).solve(solver=Renegar(eps=1e-9))
    found = np.concatenate([np.ravel(each) for each in cone.dual_value])
    assert found == pytest.approx([2.5, -2, 1.5], abs=1e-3)


def test_an_infinite_limit_may_stand_beside_a_matrix_inequality():
    problem = models.infinite_limit_beside_a_matrix_inequality(np.random.default_rng(0))
    problem.solve(solver=Renegar(eps=1e-7))
    assert problem.variables()[0].value == pytest.approx([2, 0.5], abs=1e-5)
    assert problem.constraints[0].dual_value[0] == 0


def test_any_other_infinity_is_refused_in_the_models_terms():
    x = cp.Variable(2)
    for constraint in (x <= [-np.inf, 3], x == [np.inf, 3], cp.norm(x - [np.inf, 3]) <= 1):
        with pytest.raises(InputError, match="may be infinite only where"):
            cp.Problem(cp.Minimize(cp.sum(x)), [constraint]).solve(solver=Renegar())


def test_a_simple_bound_holds_exactly():
    x = cp.Variable(5)
    lower, upper = np.arange(5) / 7, np.arange(5) / 7 + [0, 0.1, 0.3, 0.7, 1]
    problem = cp.Problem(cp.Minimize(x[1] - x[2]), [x >= lower, x <= upper, cp.sum(x) == 2])
    problem.solve(solver=Renegar(eps=1e-9))
    assert (lower <= x.value).all() and (x.value <= upper).all()


def test_exact_proofs_can_be_demanded():
    problem = models.matrix_inequalities(np.random.default_rng(0))
    problem.solve(solver=Renegar(), proof="exact")
    result = problem.solver_stats.extra_stats
    assert (problem.status, result.settings.proof) == (cp.OPTIMAL, "exact")
    assert (result.proof.objective, result.proof.bound) == ("exact", "exact")


def test_the_gap_is_relative_to_the_objective_with_its_constant():
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t - 1000), [t * np.eye(2) >> np.diag([1000.0, 1.0])])
    assert 0 <= problem.solve(solver=Renegar(), eps=1e-3) <= 1e-3


def without_optimum():
    x, matrix = cp.Variable(2), cp.Variable((3, 3), PSD=True)
    lmi = cp.bmat([[x[0], 1], [1, x[1]]]) >> 0
    return [
        (cp.sum(x), [x >= 1, cp.sum(x) <= 1], cp.INFEASIBLE),
        (cp.sum(x), [x >= 1, x <= 0], cp.INFEASIBLE),
        (cp.sum(x), [x[0] - x[1] <= 1], cp.UNBOUNDED),
        (cp.sum(x), [lmi, cp.sum(x) <= 1], cp.INFEASIBLE),
        (-cp.sum(x), [lmi], cp.UNBOUNDED),
        (cp.sum(x), [cp.norm(x) <= 1, x[0] >= 2], cp.INFEASIBLE),
        (-x[0], [cp.norm(x) <= 2 * x[0]], cp.UNBOUNDED),
        (matrix[0, 1], [cp.trace(matrix) == -1], cp.INFEASIBLE),
        (-cp.trace(matrix), [matrix[0, 1] == 1], cp.UNBOUNDED),
    ]


@pytest.mark.parametrize(("cost", "constraints", "status"), without_optimum())
def test_infeasible_and_unbounded(cost, constraints, status):
    problem = cp.Problem(cp.Minimize(cost), constraints)
    value = problem.solve(solver=Renegar())
    assert (problem.status, value) == (status, np.inf if status == cp.INFEASIBLE else -np.inf)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    "model", [models.lp_with_equations_and_free_variables, models.matrix_inequalities]
)
def test_an_early_stop_is_a_user_limit_only_with_a_feasible_point(model):
    problem = model(np.random.default_rng(0))
    with pytest.raises(cp.SolverError, match="without a feasible point: time limit"):
        problem.solve(solver=Renegar(time_limit=0))
    problem.solve(solver=Renegar(eps=1e-9, max_iter=3))
    assert problem.status == cp.USER_LIMIT
    assert max(np.max(constraint.violation()) for constraint in problem.constraints) <= 1e-7


@pytest.mark.parametrize(
    ("constraint", "cone"),
    [
        (lambda x: cp.log_sum_exp(x) <= 9, "an exponential cone"),
        (lambda x: cp.ExpCone(x[0], x[1], x[2]), "an exponential cone"),
        (lambda x: cp.PowCone3D(x[0], x[1], x[2], 0.3), "a power cone"),
        (lambda x: cp.PowConeND(cp.vstack([x, x]), x, np.full((2, 3), 0.5)), "a power cone"),
    ],
)
def test_a_cone_that_we_lack_is_named_with_a_solver_that_has_it(constraint, cone):
    x = cp.Variable(3)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [constraint(x), x >= 1])
    with pytest.raises(cp.SolverError, match=f"needs {cone}.*solver=cvxpy.CLARABEL"):
        problem.solve(solver=Renegar())
    problem.solve(solver=cp.CLARABEL)
    assert problem.status == cp.OPTIMAL


def test_a_parameter_may_change_between_solves():
    x, limit = cp.Variable(), cp.Parameter()
    problem = cp.Problem(cp.Minimize(x + limit), [x >= limit, x <= np.inf])
    for limit.value in (1.0, 5.0):
        assert problem.solve(solver=Renegar(eps=1e-6)) == pytest.approx(2 * limit.value, rel=1e-5)


def test_an_unknown_setting_is_refused_by_name():
    with pytest.raises(SettingsError, match="'tolerance' is not a setting"):
        Renegar(tolerance=1e-3)


def iterations(problem, **options):
    problem.solve(solver=Renegar(), **options)
    assert problem.status == cp.OPTIMAL
    return problem.solver_stats.num_iters


@pytest.mark.parametrize("model", [models.matrix_inequalities, models.norms_and_squares])
def test_a_warm_start_goes_on_from_the_last_answer(model):
    problem = model(np.random.default_rng(0))
    rough = iterations(problem, eps=1e-4)
    assert iterations(problem, eps=1e-4, warm_start=True) == 0
    assert iterations(problem, eps=1e-6) < iterations(problem, eps=1e-6, warm_start=False)
    assert iterations(problem, eps=1e-4, warm_start=False) == rough


@pytest.mark.parametrize(
    ("price", "least", "status", "value"),
    [
        (1, 1, cp.OPTIMAL, 2),
        (4, 1, cp.OPTIMAL, 4),
        (1, 3, cp.OPTIMAL, 6),
        (0.25, 3, cp.OPTIMAL, 3),  # neither point is feasible any more
        (-1, 1, cp.UNBOUNDED, -np.inf),
        (1, 11, cp.INFEASIBLE, np.inf),
    ],
)
def test_a_warm_start_survives_any_change_of_parameters(price, least, status, value):
    x, corner = cp.Variable(2), cp.Variable()
    weight, limit = cp.Parameter(value=1), cp.Parameter(value=1)
    constraints = [cp.bmat([[x[0], corner], [corner, x[1]]]) >> 0, corner >= limit, corner <= 10]
    problem = cp.Problem(cp.Minimize(weight * x[0] + x[1]), constraints)
    problem.solve(solver=Renegar(eps=1e-6))
    weight.value, limit.value = price, least
    problem.solve(solver=Renegar(eps=1e-6), warm_start=True)
    assert (problem.status, problem.value) == (status, pytest.approx(value, rel=2e-6))


@pytest.mark.filterwarnings("ignore:You are solving a parameterized problem that is not DPP")
def test_a_warm_start_survives_a_change_of_the_cones_size():
    x, matrix = cp.Variable(2), cp.Parameter((2, 2), PSD=True)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, matrix)), [x >= 1])
    for matrix.value in (np.eye(2), np.diag([3.0, 0.0]), np.eye(2)):
        value = problem.solve(solver=Renegar(eps=1e-6), warm_start=True)
        assert value == pytest.approx(matrix.value.sum(), rel=2e-6)
