"""Recognising a constant trace, and the restated problem."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli.methods.spectral.cost import smoothed_seconds
from tests.methods.spectral import problems
from tests.methods.spectral.problems import analyse

EDGES = problems.random_graph(12, 25)
CUT, THETA = problems.max_cut(12, EDGES), problems.theta(12, EDGES)
CONSTANT_TRACE = {
    "max-cut": CUT,
    "shuffled": problems.shuffled(CUT),
    "identity as a combination": problems.rotated(THETA),
    "another diagonal": problems.congruent(THETA, 30),
    "rank one": problems.rank_one_theta(12, EDGES),
    "slacks": problems.box_quadratic(12, EDGES),
    "blocks": problems.random_blocks([2, -3, 4, 2], 5),
}
BOUNDED_TRACE = {
    "inequalities": problems.theta(12, EDGES, inequalities=True),
    "a dominant matrix": problems.from_entries(
        [1], [2], [(0, 0, 0, 1, 1), (1, 0, 0, 0, 1), (1, 0, 1, 1, 4), (1, 0, 0, 1, 0.9)]
    ),
}


def slack(problem, x):
    entries, starts = problem.entries, np.cumsum([0, *map(abs, problem.block_sizes)])
    places = starts[entries.block] + entries.row, starts[entries.block] + entries.column
    values = np.append(-1, x)[entries.matrix] * entries.value
    return sp.coo_array((values, places), (starts[-1],) * 2).toarray()


@pytest.mark.parametrize("name", CONSTANT_TRACE)
def test_the_shift_by_the_largest_eigenvalue_is_the_radial_projection(name):
    problem = CONSTANT_TRACE[name]
    structure = analyse(problem)
    z = np.random.default_rng(0).normal(size=len(structure.cost))
    values = structure.adjoint @ z
    matrices = [piece.constant_less(values[piece.span]) for piece in structure.pieces]
    top = max(np.linalg.eigvalsh(matrix.toarray())[-1] for matrix in matrices)

    x = structure.point(z, top)
    assert problem.cost @ x == pytest.approx(structure.trace * (structure.cost @ z + top))
    eigenvalues = np.linalg.eigvalsh(slack(problem, x), "U")
    assert eigenvalues[0] >= -1e-9 * eigenvalues[-1]
    assert eigenvalues[0] <= 1e-9 * eigenvalues[-1]


@pytest.mark.parametrize(
    ("cost", "entries"),
    [
        pytest.param([1], [(1, 0, 0, 0, 1), (0, 0, 1, 1, -1)], id="a free diagonal entry"),
        pytest.param([1], [(1, 0, 0, 0, 1), (1, 0, 1, 1, -1)], id="an indefinite constraint"),
        pytest.param([-1], [(1, 0, 0, 0, 1), (1, 0, 1, 1, 1)], id="a negative trace"),
        pytest.param([0], [(1, 0, 0, 0, 1), (1, 0, 1, 1, 1)], id="a zero trace"),
        pytest.param([1], [(1, 0, 0, 0, 1), (1, 0, 1, 1, 1), (1, 0, 0, 1, 1)], id="singular"),
        pytest.param([], [(0, 0, 0, 0, -1)], id="no variables"),
    ],
)
def test_without_a_bound_on_the_trace_the_path_does_not_apply(cost, entries):
    assert analyse(problems.from_entries(cost, [2], entries)) is None


@pytest.mark.parametrize("name", BOUNDED_TRACE)
def test_a_trace_that_is_only_bounded_is_left_to_the_other_paths(name):
    assert analyse(BOUNDED_TRACE[name]) is None


def test_equal_components_share_a_piece():
    structure = analyse(problems.max_cut(10, [(0, 5), (1, 9), (2, 3), (3, 7)]))
    assert [(piece.order, piece.count) for piece in structure.pieces] == [(1, 3), (2, 2), (3, 1)]
    assert structure.separable


def test_the_price_grows_with_accuracy_and_with_size():
    small, large = analyse(CUT), analyse(problems.max_cut(3001, problems.cycle(3001)))
    prices = [smoothed_seconds(*case) for case in ((small, 1e-3), (large, 1e-3), (large, 1e-5))]
    assert 0 < prices[0] < prices[1] < prices[2] < math.inf
