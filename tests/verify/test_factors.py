"""The checker's sparse factorisation: which route it takes, and that each gives a factor."""

import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks.generate import random_max_cut, toroidal_max_cut
from renegar_cli.verify import factors
from tests.verify.routes import take


def dominant(problem):
    """Return a definite matrix on the graph of a max-cut problem."""
    entries, (n,) = problem.entries, problem.block_sizes
    upper = sp.triu(sp.csr_array((entries.value, (entries.row, entries.column)), (n, n)), 1)
    beside = sp.csr_array(upper + upper.T)
    return sp.csr_array(beside + sp.diags_array(abs(beside).sum(axis=1) + 0.01))


def checked_stages(matrix):
    stages, v = factors.factorise(matrix), np.random.default_rng(0).normal(size=matrix.shape[0])
    image = np.zeros(len(v))
    for stage in stages:
        image[stage.rows] += stage.square(v[stage.rows])
    assert image == pytest.approx(matrix @ v, abs=1e-10)
    return stages


def test_a_random_graph_ends_in_a_dense_factor_of_about_a_third_of_its_rows():
    last = checked_stages(dominant(random_max_cut(8000, 5)))[-1]
    assert not sp.issparse(last.columns)
    assert len(last.rows) < 0.35 * 8000


def test_a_large_mesh_goes_to_the_library_whole():
    (stage,) = checked_stages(dominant(toroidal_max_cut(20, 1000)))
    assert sp.issparse(stage.columns)


@pytest.mark.parametrize("pivot", [0, -1, np.nan, 1e-3])
def test_one_bad_pivot_fails_a_large_mesh(pivot):
    matrix = dominant(toroidal_max_cut(20, 1000))
    matrix[777, 777] = pivot
    assert factors.factorise(matrix) is None


def test_a_random_graph_is_priced_far_above_a_mesh_with_as_many_edges():
    graph, mesh = dominant(random_max_cut(22_500, 4)), dominant(toroidal_max_cut(150, 150))
    assert factors.proof_seconds(graph) > 2 * factors.proof_seconds(mesh)


@pytest.mark.parametrize("options", [{"supernodal": 0}, {"dbound": 1.0}, {"nmethods": 1}])
def test_the_users_cholmod_options_neither_count_nor_change(monkeypatch, options):
    take("cholmod", monkeypatch)
    from cvxopt import cholmod

    from renegar_cli.linalg.sparse.supernodal import Supernodal

    monkeypatch.setattr(cholmod, "options", theirs := dict(options))
    matrix = dominant(toroidal_max_cut(7, 7))
    checked_stages(matrix)
    solver = Supernodal(upper := sp.triu(matrix, format="csc"))
    solver.factor(upper)
    assert matrix @ solver.solve(np.ones(49)) == pytest.approx(1)
    assert cholmod.options is theirs and theirs == options
