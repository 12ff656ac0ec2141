"""The generator of benchmark problems."""

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import networks
from benchmarks.generate import main, random_max_cut, toroidal_max_cut
from renegar_cli import solve
from renegar_cli.cvxpy import Renegar
from renegar_cli.formats import read_problem


def constant(problem):
    entries, (n,) = problem.entries, problem.block_sizes
    own, matrix = entries.matrix == 0, np.zeros((n, n))
    matrix[entries.row[own], entries.column[own]] = entries.value[own]
    return matrix + np.triu(matrix, 1).T


def test_the_constant_is_a_quarter_of_a_signed_laplacian():
    laplacian = 4 * constant(toroidal_max_cut(3, 5))
    edges = laplacian - np.diag(laplacian.diagonal())
    assert not laplacian.sum(axis=1).any()
    assert set(edges.ravel()) == {-1, 0, 1}
    assert (np.count_nonzero(edges, axis=1) == 4).all()
    assert edges[0].nonzero()[0].tolist() == [1, 4, 5, 10]


def test_the_command_writes_the_problem_of_its_seed(tmp_path):
    path = tmp_path / "grid.dat-s"
    assert CliRunner().invoke(main, ["4", "6", str(path), "--seed", "3"]).exit_code == 0
    written = constant(read_problem(path))
    assert np.array_equal(written, constant(toroidal_max_cut(4, 6, 3)))
    assert not np.array_equal(written, constant(toroidal_max_cut(4, 6)))


@pytest.mark.parametrize(("n", "degree"), [(40, 5), (10, 9), (9, 8)])
def test_a_random_graph_has_its_mean_degree_and_no_edge_twice(n, degree):
    laplacian = 4 * constant(random_max_cut(n, degree))
    assert not laplacian.sum(axis=1).any()
    assert np.count_nonzero(laplacian == -1) == np.trace(laplacian) == n * degree


def test_the_command_takes_a_degree_that_is_possible(tmp_path):
    words = ["4", "6", str(path := tmp_path / "graph.dat-s"), "--degree"]
    assert CliRunner().invoke(main, [*words, "3"]).exit_code == 0
    assert np.array_equal(constant(read_problem(path)), constant(random_max_cut(24, 3)))
    assert "at most 23" in CliRunner().invoke(main, [*words, "24"]).output


def test_a_grid_too_small_or_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match="at least 3"):
        toroidal_max_cut(2, 9)
    result = CliRunner().invoke(main, ["3", "3", str(tmp_path / "missing" / "grid.dat-s")])
    assert result.exit_code == 1
    assert "No such file" in result.output


def test_the_network_file_has_the_optimum_of_both_models():
    value = -solve(networks.power_file(8, np.random.default_rng(1))).objective
    for make in (networks.power_flow, networks.power_prices):
        model = make(8, np.random.default_rng(1))
        assert model.solve(solver=Renegar()) == pytest.approx(value, rel=2e-3)
