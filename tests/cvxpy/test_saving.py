"""A CVXPY model, saved, has the model's optimum."""

import cvxpy as cp
import numpy as np
import pytest

from renegar_cli import InputError, Settings, read, solve, write

pytestmark = pytest.mark.filterwarnings("ignore:.*RHS of the objective row")


def saved_optimum(problem, path):
    write(problem, path, overwrite=True)
    return solve(read(path), Settings(eps=1e-7)).objective


@pytest.mark.parametrize("name", ["a.cbf", "a.mps"])
@pytest.mark.parametrize(("sense", "sign"), [(cp.Minimize, 1), (cp.Maximize, -1)])
def test_a_quadratic_keeps_its_sense_constant_and_parameters(sense, sign, name, tmp_path):
    x, price = cp.Variable(2, nonneg=True), cp.Parameter(value=2.0)
    cost = cp.sum_squares(x - np.array([3, -1])) + price * x[0] + 7
    problem = cp.Problem(sense(sign * cost), [cp.sum(x) <= 1])
    assert saved_optimum(problem, tmp_path / name) == pytest.approx(sign * 14, rel=1e-6)
    assert (read(tmp_path / name).quadratic is not None) == (name == "a.mps")
    assert problem.status is None and x.value is None and problem._cache.key is None


@pytest.mark.parametrize("name", ["a.cbf", "a.dat-s"])
def test_a_complex_matrix_inequality_with_a_square(name, tmp_path):
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t**2), [t * np.eye(2) >> np.array([[2, 1j], [-1j, 2]])])
    assert saved_optimum(problem, tmp_path / name) == pytest.approx(9, rel=1e-6)


def test_what_cannot_be_saved(tmp_path):
    x = cp.Variable()
    for objective, cause in (
        (cp.Variable(integer=True), "integer variables"),
        (cp.exp(x), "exponential cone"),
        (cp.sqrt(x), "DCP"),
        (x + cp.Parameter(), "(?i)parameter"),
        (1, "no variables"),
    ):
        with pytest.raises(InputError, match=cause):
            write(cp.Problem(cp.Minimize(objective)), tmp_path / "a.cbf")
    with pytest.raises(InputError, match=r"cvxpy\.Problem"):
        write(x, tmp_path / "a.cbf")
    assert not list(tmp_path.iterdir())
