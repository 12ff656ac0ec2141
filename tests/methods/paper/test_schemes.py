"""The algorithms of sections 3, 4, 6 and 7, and the bounds proven for them."""

import math

import numpy as np
import pytest

from renegar_cli.conic.smoothing import smoothed as f_mu
from renegar_cli.methods.paper import nonsmoothed, smoothed
from tests.methods.driving import finished
from tests.methods.paper.cases import FORMS, Case, Recorder

every_form = pytest.mark.parametrize("form", FORMS)
seeded = pytest.mark.parametrize("seed", range(2))
# Each scheme with its lambda_min(U_0), and the least factor that an outer iteration gains.
SCHEMES = {"nonsmoothed": (nonsmoothed, 0, 3 / 2), "smoothed": (smoothed, 1 / 6, 5 / 4)}


def shortfall(case, X):
    """Return lambda_min(X*_val) - lambda_min(X)."""
    return 1 - case.gain(X) - case.problem.lambda_min(X)


@every_form
def test_subgradient_method_takes_n_steps_of_length_r_over_root_n_on_one_level(form):
    case, seen = Case(form, 0), Recorder()
    X_0 = case.problem.steepest()
    X = finished(nonsmoothed.subgradient_method(case.problem, X_0, 3.0, 100, seen))
    assert len(seen.iterates) == 100
    assert np.linalg.norm(np.diff(seen.iterates, axis=0), axis=1) == pytest.approx(0.3)
    assert [case.gain(X_k) for X_k in seen.iterates] == pytest.approx([case.gain(X_0)] * 100)
    assert case.problem.lambda_min(X) >= max(map(case.problem.lambda_min, seen.iterates)) - 1e-12


@every_form
@seeded
@pytest.mark.parametrize("N", [1, 30, 900])
def test_theorem_3_1_subgradient_method_comes_within_r_over_root_n(form, seed, N):
    case = Case(form, seed)
    X_0 = case.random_at(0.5)
    R = np.linalg.norm(X_0 - case.best_at(0.5))
    X = finished(nonsmoothed.subgradient_method(case.problem, X_0, R, N, Recorder()))
    assert shortfall(case, X) <= R / math.sqrt(N)


@every_form
def test_corollary_3_2_one_level_is_enough_if_its_gain_is_known(form):
    case, eps = Case(form, 0, central=True), 0.3
    X_0 = case.problem.steepest()
    N = math.ceil((case.diam / eps / case.gain(X_0)) ** 2)
    X = finished(nonsmoothed.subgradient_method(case.problem, X_0, case.diam, N, Recorder()))
    assert case.error(case.problem.radial(X)) <= eps


@every_form
def test_nesterov_method_steps_by_mu_and_extrapolates(form):
    case, seen, mu = Case(form, 0), Recorder(), 0.1
    X_0 = case.problem.steepest(5 / 6)
    finished(smoothed.nesterov_method(case.problem, X_0, mu, 3, seen))

    def step(Y):
        return Y + mu * case.frame.project(f_mu(case.frame.cone, Y, mu).gradient)

    X_1, X_2 = step(X_0), step(step(X_0))
    expected = [X_0, X_1, X_2 + 0.2817535251 * (X_2 - X_1)]
    assert np.array(seen.iterates) == pytest.approx(np.array(expected))


@every_form
@seeded
@pytest.mark.parametrize("accuracy", [0.3, 0.03])
def test_corollary_6_2_nesterov_method_reaches_an_accuracy_in_lambda_min(form, seed, accuracy):
    case = Case(form, seed, central=True)
    log_n = math.log(case.problem.n)
    k = math.ceil(4 * math.sqrt(log_n) * case.diam / accuracy - 2)
    X_0, mu = case.problem.steepest(5 / 6), accuracy / 2 / log_n
    X = finished(smoothed.nesterov_method(case.problem, X_0, mu, k, Recorder()))
    assert shortfall(case, X) <= accuracy


@every_form
def test_theorem_6_1_the_count_needs_only_the_distance_to_the_smoothed_optimum(form):
    case, accuracy = Case(form, 0), 0.1
    log_n, X_0 = math.log(case.problem.n), case.random_at(0.5)
    mu = accuracy / 2 / log_n
    X_mu = finished(smoothed.nesterov_method(case.problem, case.best_at(0.5), mu, 1500, Recorder()))
    k = math.ceil(4 * math.sqrt(log_n) * np.linalg.norm(X_0 - X_mu) / accuracy - 2)
    X = finished(smoothed.nesterov_method(case.problem, X_0, mu, k, Recorder()))
    assert shortfall(case, X) <= accuracy < shortfall(case, X_0)


@every_form
def test_corollary_6_3_a_level_that_gains_a_third_is_enough(form):
    case, eps = Case(form, 0, central=True), 0.05
    X_0, n = case.best_at(1 / 3), case.problem.n
    mu, k = smoothed.smoothing(n, eps), smoothed.iterations(n, case.diam, eps)
    X_0 += case.frame.project(noise := case.symmetric_noise()) / np.linalg.norm(noise) / 2
    assert case.problem.lambda_min(X_0) >= 1 / 6
    X = finished(smoothed.nesterov_method(case.problem, X_0, mu, k, Recorder()))
    assert case.error(case.problem.radial(X)) <= eps


def poor_start(case, lambda_min):
    """Return a U_0 that gains little, so that a SubScheme has work to do."""
    return case.problem.radial(case.random_at(0.01), 1 - lambda_min)


@every_form
@seeded
@pytest.mark.parametrize("name", SCHEMES)
def test_propositions_4_1_and_7_1_a_subscheme_gains_a_third(form, seed, name):
    module, lambda_min, factor = SCHEMES[name]
    case, seen = Case(form, seed, central=True), Recorder()
    U_0 = poor_start(case, lambda_min)
    Y = finished(module.subscheme(case.problem, U_0, case.diam, seen))
    assert case.is_feasible(Y)
    assert case.gain(U_0) < 1 / 3 <= case.gain(Y)
    assert len(seen.starts) <= math.log(1 / case.gain(U_0), factor) + 1
    assert Y is seen.starts[-1]
    for U, V in zip(seen.starts, seen.outputs, strict=True):
        assert case.problem.lambda_min(U) == pytest.approx(lambda_min, abs=1e-12)
        assert (case.problem.lambda_min(V) <= 1 / 3) == (U is Y)


def run(case, name, eps):
    """Run a scheme; return its iterations, and its bound as a function of the outer ones."""
    module, lambda_min, _ = SCHEMES[name]
    seen, diam, log_n = Recorder(), case.diam, math.log(case.problem.n)
    Z = finished(module.scheme(case.problem, eps, diam, seen))
    assert case.is_feasible(Z)
    assert case.error(Z) <= eps
    cost = case.frame.cost
    U_0 = case.identity - (1 - lambda_min) * cost / case.frame.cone.eigenvalues(cost).max()
    assert seen.starts[0] == pytest.approx(U_0)
    assert len(seen.iterates) == sum(seen.counts)
    if module is nonsmoothed:
        assert seen.counts[-2:] == [math.ceil(9 * diam**2), math.ceil((3 * diam / eps) ** 2)]
        return seen, lambda outer: (9 * diam**2 + 1) * (1 / eps**2 + outer)
    unit = 12 * math.sqrt(log_n) * diam
    assert seen.counts[-2:] == [math.ceil(unit - 2), math.ceil(unit / eps - 2)]
    assert (seen.mus[0], seen.mus[-1]) == pytest.approx((1 / (6 * log_n), eps / (6 * log_n)))
    return seen, lambda outer: unit * (1 / eps + outer)


@every_form
@pytest.mark.parametrize(("name", "eps"), [("nonsmoothed", 0.6), ("smoothed", 0.1)])
def test_theorems_4_2_and_7_2_a_scheme_reaches_eps_within_its_bound(form, name, eps):
    case = Case(form, 3)
    seen, bound = run(case, name, eps)
    outer = math.log(1 / case.gain(seen.starts[0]), SCHEMES[name][2]) + 1
    assert len(seen.iterates) <= bound(outer)


@every_form
@pytest.mark.parametrize(("name", "eps"), [("nonsmoothed", 0.4), ("smoothed", 0.05)])
def test_corollaries_4_3_and_7_3_on_the_central_path_the_bound_needs_only_n(form, name, eps):
    case = Case(form, 4, central=True)
    _, lambda_min, factor = SCHEMES[name]
    seen, bound = run(case, name, eps)
    assert case.gain(seen.starts[0]) >= (1 - lambda_min) / case.problem.n
    assert len(seen.iterates) <= bound(math.log(case.problem.n, factor) + (lambda_min > 0) + 1)


def test_rounding_does_not_carry_a_long_run_off_the_equations():
    case, seen = Case("lp", 0), Recorder()
    project = case.frame.project
    case.frame.project = lambda v: project(v) + 1e-9 * np.linalg.norm(v)
    X_0 = case.problem.steepest()
    finished(nonsmoothed.subgradient_method(case.problem, X_0, 100.0, 40_000, seen))
    moves = np.array(seen.iterates[-2000::100]) - X_0
    assert max(abs(move - project(move)).max() for move in moves) < 2e-6
