"""The results of sections 2 and 6 that involve no algorithm."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from renegar_cli.conic.cones import Cone, PsdBlocks, SecondOrderCones
from renegar_cli.conic.smoothing import smoothed
from tests.methods.paper.cases import FORMS, Case

every_form = pytest.mark.parametrize("form", FORMS)
examples = settings(derandomize=True, deadline=None, max_examples=8, database=None)
seeds, gains = st.integers(0, 10**6), st.floats(0.05, 3)
CONES = [Cone(1), Cone(7), Cone(0, [PsdBlocks(1, 5)]), Cone(2, [PsdBlocks(2, 3)])]
CONES += [Cone(1, [SecondOrderCones(np.array([3, 2, 9]))])]


@every_form
@examples
@given(seed=seeds, gain=gains)
def test_lemma_2_1_better_points_have_lambda_min_below_one(form, seed, gain):
    case = Case(form, seed)
    for spread in (0, 0.1, 10):
        assert case.problem.lambda_min(case.random_at(gain, spread)) < 1


@every_form
@examples
@given(seed=seeds, gain=gains)
def test_theorem_2_2_the_optimum_gives_the_maximiser_and_back(form, seed, gain):
    case = Case(form, seed)
    best = case.best_at(gain)
    assert case.problem.radial(best) == pytest.approx(case.optimal, abs=1e-9)
    for spread in (1e-3, 0.1, 10):
        X = case.random_at(gain, spread)
        assert case.problem.lambda_min(X) <= case.problem.lambda_min(best) + 1e-12
        Z = case.problem.radial(X)
        assert case.is_feasible(Z)
        assert case.problem.lambda_min(Z) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gain", [0.2, 1.7])
def test_theorem_2_2_a_maximiser_found_by_other_means_projects_to_the_optimum(seed, gain):
    case = Case("lp", seed, identity=True)
    lp, n = case.planted.problem, case.problem.n
    rows = np.vstack([lp.matrix.toarray(), lp.cost])
    found = linprog(
        -np.eye(n + 1)[n],
        A_ub=np.hstack([-np.eye(n), np.ones((n, 1))]),
        b_ub=np.zeros(n),
        A_eq=np.hstack([rows, np.zeros((len(rows), 1))]),
        b_eq=np.append(lp.row_lower, lp.cost.sum() - gain * case.depth),
        bounds=(None, None),
    )
    assert lp.cost @ case.problem.radial(found.x[:n]) == pytest.approx(case.planted.optimum)
    assert found.x[n] == pytest.approx(1 - gain)


@every_form
@examples
@given(seed=seeds, gain=gains)
def test_lemma_2_3_the_greatest_lambda_min_is_the_error_of_the_level(form, seed, gain):
    case = Case(form, seed)
    best, side = case.best_at(gain), case.frame.side
    val, origin = case.frame.level(best - case.identity), side.reported(case.frame.value)
    error = (val - case.planted.optimum) / (origin - case.planted.optimum)
    assert case.problem.lambda_min(best) == pytest.approx(error, abs=1e-9)


@every_form
@examples
@given(seed=seeds, gain=gains, spread=st.floats(0.01, 5))
def test_proposition_2_4_error_and_lambda_min_pass_their_limits_together(form, seed, gain, spread):
    case = Case(form, seed)
    X = case.random_at(gain, spread)
    error = case.error(case.problem.radial(X))
    shortfall = case.problem.lambda_min(case.best_at(gain)) - case.problem.lambda_min(X)
    for eps in (0.01, 0.5, 0.999 * error, min(1.001 * error, 0.9999)):
        assert (error <= eps) == (shortfall <= eps / (1 - eps) * gain)


def random_point(cone, random, size=1.0):
    return size * cone.product(random.standard_normal(cone.dimension), cone.identity)


@pytest.mark.parametrize("cone", CONES)
@examples
@given(seed=seeds, mu=st.floats(1e-4, 10), size=st.floats(0, 1e3))
def test_f_mu_lies_within_mu_ln_n_below_lambda_min(cone, seed, mu, size):
    X = random_point(cone, np.random.default_rng(seed), size)
    lowest, value = cone.lambda_min(X), smoothed(cone, X, mu).value
    assert lowest - mu * math.log(cone.degree) - 1e-9 <= value <= lowest + 1e-9


@pytest.mark.parametrize("cone", CONES)
@examples
@given(seed=seeds, mu=st.floats(0.05, 10))
def test_the_gradient_of_f_mu_matches_finite_differences(cone, seed, mu):
    random = np.random.default_rng(seed)
    X, V, h = random_point(cone, random), random_point(cone, random), 1e-6
    slope = (smoothed(cone, X + h * V, mu).value - smoothed(cone, X - h * V, mu).value) / (2 * h)
    assert smoothed(cone, X, mu).gradient @ V == pytest.approx(slope, abs=1e-7)


@pytest.mark.parametrize("cone", CONES)
@examples
@given(seed=seeds, mu=st.floats(0.01, 10), distance=st.floats(1e-3, 3))
def test_the_gradient_of_f_mu_is_lipschitz_with_one_over_mu(cone, seed, mu, distance):
    random = np.random.default_rng(seed)
    X, V = random_point(cone, random, mu), random_point(cone, random, distance)
    change = smoothed(cone, X + V, mu).gradient - smoothed(cone, X, mu).gradient
    assert np.linalg.norm(change) <= np.linalg.norm(V) / mu
