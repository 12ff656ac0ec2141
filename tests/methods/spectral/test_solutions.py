"""Whole runs, each checked by dense eigenvalues."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.generate import toroidal_max_cut
from renegar_cli.methods.spectral import cost, pieces
from renegar_cli.options import Status
from tests.methods.spectral import problems
from tests.methods.spectral.problems import assert_solves, cycle, random_graph

either_scheme = pytest.mark.parametrize("scheme", ["auto", "smoothed"])
CYCLES = [
    (problems.max_cut, problems.odd_cycle_cut),
    (problems.theta, problems.odd_cycle_theta),
    (problems.rank_one_theta, problems.odd_cycle_theta),
]
DISGUISES = {
    "plain": lambda problem: problem,
    "shuffled": problems.shuffled,
    "rotated": problems.rotated,
    "congruent": lambda problem: problems.congruent(problem, 30),
    "redundant": lambda problem: problems.recombined(
        problem, np.vstack([rows := np.eye(len(problem.cost)), 0.3 * rows[:2], 0 * rows[:1]])
    ),
}


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize(("build", "optimum"), CYCLES)
def test_the_optimum_of_an_odd_cycle_is_enclosed(build, optimum, disguise):
    assert_solves(DISGUISES[disguise](build(9, cycle(9))), optimum(9))


@either_scheme
@pytest.mark.parametrize(("build", "optimum"), CYCLES)
def test_both_claims_are_exact_whichever_way_round_the_problem_is_stated(build, optimum, scheme):
    problem = build(21, cycle(21))
    assert problems.is_exact(assert_solves(problem, optimum(21), scheme=scheme))
    result = problems.solve(problems.turned(problem), scheme=scheme)
    assert result.status is Status.OPTIMAL
    assert result.objective <= optimum(21) <= result.bound
    assert problems.is_exact(result)


def test_a_large_block_is_exact_as_a_factor_and_as_the_variables():
    problem = problems.max_cut(210, random_graph(210, 600))
    plain, turned = assert_solves(problem), problems.solve(problems.turned(problem))
    assert plain.y.factors and turned.status is Status.OPTIMAL
    assert problems.is_exact(plain) and problems.is_exact(turned)
    assert max(plain.bound, turned.objective) <= min(plain.objective, turned.bound)


def test_only_auto_leaves_the_smoothed_scheme():
    problem = problems.max_cut(9, cycle(9))
    assert "low_rank" in assert_solves(problem).seconds
    assert "low_rank" not in assert_solves(problem, scheme="smoothed").seconds


def test_a_factor_that_is_too_thin_is_widened(monkeypatch):
    monkeypatch.setattr(cost, "factor_width", lambda structure, wanted=3: wanted)
    result = assert_solves(problems.max_cut(300, random_graph(300, 1500)), eps=1e-7)
    assert 5 < result.y.factors[0].shape[1] < 20
    assert result.iterations < 1500


@either_scheme
@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-6])
def test_other_accuracies(eps, scheme):
    assert_solves(problems.max_cut(51, cycle(51)), problems.odd_cycle_cut(51), eps, scheme=scheme)


def test_a_sketch_that_is_thinner_than_the_solution_is_widened():
    result = assert_solves(problems.max_cut(1200, random_graph(1200, 30_000)), scheme="smoothed")
    assert result.y.factors[0].shape[1] > 16


def test_a_sketch_hands_over_to_double_precision_as_mu_shrinks():
    assert_solves(problems.max_cut(400, random_graph(400, 2500)), eps=1e-5, scheme="smoothed")


@either_scheme
def test_a_large_sparse_block_is_returned_as_a_thin_factor(scheme):
    problem = problems.max_cut(701, cycle(701))
    result = assert_solves(problem, problems.odd_cycle_cut(701), scheme=scheme)
    assert result.y.factors[0].shape == (701, 16)


@either_scheme
def test_weights_components_and_isolated_vertices(scheme):
    edges, random = random_graph(900, 700), np.random.default_rng(0)
    weights = random.normal(size=len(edges)) * 10 ** random.uniform(-2, 2, len(edges))
    assert_solves(problems.congruent(problems.max_cut(900, edges, weights), 10), scheme=scheme)


@either_scheme
def test_a_grid_with_random_signs_takes_few_steps(scheme):
    assert assert_solves(toroidal_max_cut(30, 30), scheme=scheme).iterations < 100


@either_scheme
@pytest.mark.parametrize("n", [30, 500])
def test_diagonal_entries_that_are_only_bounded(n, scheme):
    assert_solves(problems.box_quadratic(n, random_graph(n, 2 * n)), eps=3e-3, scheme=scheme)


def test_both_forms_of_the_lovasz_number_agree_on_a_degenerate_graph():
    edges = random_graph(40, 110)
    plain = assert_solves(problems.theta(40, edges))
    lifted = assert_solves(problems.rank_one_theta(40, edges))
    assert max(plain.bound, lifted.bound) <= min(plain.objective, lifted.objective)


def test_coupled_equations_on_a_block_too_large_to_multiply_out(monkeypatch):
    monkeypatch.setattr(pieces, "LARGEST_SQUARE", 400)
    problem = problems.rank_one_theta(601, cycle(601))
    result = assert_solves(problem, problems.odd_cycle_theta(601), 1e-2)
    assert result.y.factors[0].shape[1] < 601


def test_a_trace_constraint_alone_gives_the_largest_eigenvalue_of_all_blocks():
    problem = problems.random_blocks([3] * 50 + [-20, 60, 5], 1)
    entries, tops = problem.entries, []
    for block, size in enumerate(problem.block_sizes):
        own, constant = (entries.block == block) & (entries.matrix == 0), np.zeros((abs(size),) * 2)
        constant[entries.column[own], entries.row[own]] = entries.value[own]
        tops.append(np.linalg.eigvalsh(constant)[-1])
    assert_solves(problem, problem.cost[0] * max(tops))


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(st.integers(-4, 6).filter(bool), min_size=1, max_size=5),
    st.integers(1, 6),
    st.integers(0, 999),
)
def test_random_blocks(sizes, m, seed):
    assert_solves(problems.random_blocks([*sizes, 4], m, seed))


@pytest.mark.parametrize(
    ("cost", "sizes", "entries", "optimum"),
    [
        pytest.param([2], [2], [(0, 0, 0, 0, 3), (1, 0, 0, 0, 1), (1, 0, 1, 1, 1)], 6, id="trace"),
        pytest.param([1, 1], [2], [(1, 0, 0, 0, 1), (2, 0, 1, 1, 1)], 0, id="no F_0"),
    ],
)
def test_smallest_problems(cost, sizes, entries, optimum):
    assert_solves(problems.from_entries(cost, sizes, entries), optimum, reduce=False)


@either_scheme
def test_runs_repeat_exactly(scheme):
    first, second = (problems.solve(toroidal_max_cut(25, 25), scheme=scheme) for _ in range(2))
    assert np.array_equal(first.x, second.x)
    assert np.array_equal(first.y.factors[0], second.y.factors[0])
