"""`solver="RENEGAR"`."""

import cvxpy as cp
import pytest
from cvxpy.reductions.solvers import defines

from renegar_cli import Settings
from renegar_cli.cvxpy import Renegar, naming


def disc():
    x = cp.Variable(2)
    return cp.Problem(cp.Maximize(cp.sum(x)), [cp.norm(x) <= 1])


@pytest.mark.parametrize("name", ["RENEGAR", "renegar"])
def test_the_name_means_the_default_settings_and_takes_keywords(name):
    problem = disc()
    problem.solve(solver=Renegar(eps=0.1, scheme="smoothed"))
    problem.solve(solver=name, eps=1e-8)
    assert problem.value == pytest.approx(2**0.5, abs=1e-7)
    assert problem.solver_stats.extra_stats.settings == Settings(eps=1e-8)
    problem.solve(solver=name)
    assert problem.solver_stats.extra_stats.settings == Settings()
    assert "RENEGAR" in cp.installed_solvers()


def test_it_is_not_the_default_even_if_no_other_solver_is_left(monkeypatch):
    for name, solver in defines.SOLVER_MAP_CONIC.items():
        if name != "RENEGAR":
            monkeypatch.setattr(solver, "is_installed", lambda: False)
    left = [name for name in defines.INSTALLED_SOLVERS if name in ("OSQP", "RENEGAR")]
    monkeypatch.setattr(defines, "INSTALLED_SOLVERS", left)
    with pytest.raises(cp.SolverError):
        disc().solve()


def test_other_internals_leave_the_class_working(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(defines, "SOLVER_MAP_CONIC")
        naming.register()
    assert disc().solve(solver=Renegar()) == pytest.approx(2**0.5, rel=1e-3)
