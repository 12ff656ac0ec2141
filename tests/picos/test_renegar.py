"""The solver class for PICOS, against the CVXOPT that comes with PICOS."""

import signal
from dataclasses import replace

import cvxopt
import numpy as np
import picos
import pytest

from renegar_cli import SettingsError, Status, StopReason, solve
from renegar_cli.model import Estimate, Suspicion
from renegar_cli.picos import Renegar
from renegar_cli.solver import sequence
from tests.picos import models


def numbers(problem):
    values = [problem.variables[name].value for name in sorted(problem.variables)]
    values += [constraint.dual for constraint in problem.constraints.values()]
    return [np.array(np.nan if value is None else cvxopt.matrix(value)) for value in values]


@pytest.mark.parametrize("build", [m for m in models.ALL if m is not models.discrimination])
def test_values_and_duals_agree_with_cvxopt(build):
    ours, theirs = build(), build()
    solution = ours.solve(ad_hoc_solver=Renegar)
    theirs.solve(solver="cvxopt")
    assert ours.status == "optimal" and solution.solver == "renegar"
    assert ours.value == pytest.approx(theirs.value, abs=1e-6)
    assert solution.reportedValue == pytest.approx(ours.value, abs=1e-7)
    for one, other in zip(numbers(ours), numbers(theirs), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-3)


def test_a_hermitian_equation_has_a_hermitian_dual():
    problem = models.discrimination()
    problem.solve(ad_hoc_solver=Renegar)
    dual = np.array(problem.get_constraint(0).dual)
    assert problem.value == pytest.approx((1 + 0.1**0.5) / 2, abs=1e-7)  # Helstrom's bound
    assert abs(dual.trace()) == pytest.approx(problem.value, abs=1e-7)
    np.testing.assert_allclose(dual, dual.conj().T, atol=1e-12)
    assert abs(dual[0, 1].imag) > 0.1


def test_the_dual_problem_can_be_solved_instead():
    one, other = models.semidefinite(), models.semidefinite()
    one.solve(ad_hoc_solver=Renegar, dualize=True)
    other.solve(ad_hoc_solver=Renegar)
    assert one.value == pytest.approx(other.value, abs=1e-6)


def test_options_are_mapped_and_bound_settings_go_first():
    def settings(solver, **options):
        return models.linear().solve(ad_hoc_solver=solver, **options).info["result"].settings

    mapped = settings(Renegar, rel_ipm_opt_tol=1e-2, timelimit=500, max_iterations=900)
    assert (mapped.eps, mapped.time_limit, mapped.max_iter) == (1e-2, 500, 900)
    bound = settings(Renegar.using(eps=0.1).using(scheme="smoothed"), rel_ipm_opt_tol=1e-2)
    assert (bound.eps, bound.scheme) == (0.1, "smoothed")
    assert (settings(Renegar).eps, settings(Renegar).scheme) == (1e-8, "auto")


@pytest.mark.parametrize("bad", [{"tol": 1}, {"eps": 2}, {"scheme": "x"}, {"estimates": "no"}])
def test_a_bad_setting_is_refused_at_once(bad):
    with pytest.raises(SettingsError, match=next(iter(bad))):
        Renegar.using(**bad)


@pytest.mark.parametrize("options", [{}, {"solver": "cvxopt"}])
def test_another_solver_can_follow(options):
    problem = models.cones()
    problem.solve(ad_hoc_solver=Renegar)
    assert problem.solve(**options).solver != "renegar"


@pytest.mark.parametrize("direction", ["min", "max"])
def test_an_infeasible_model_loses_its_values_and_gets_a_certificate(direction):
    x = picos.RealVariable("x")
    problem = models.model(direction, x, x >= 1, x <= 2)
    problem.solve(ad_hoc_solver=Renegar)
    problem.remove_constraint(1)
    problem += x <= 0
    with pytest.raises(picos.SolutionFailure, match="infeasible"):
        problem.solve(ad_hoc_solver=Renegar)
    assert problem.solve(ad_hoc_solver=Renegar, primals=None).problemStatus == "infeasible"
    first, second = (constraint.dual for constraint in problem.constraints.values())
    assert x.value is None and first > 0 and first == pytest.approx(second)


def test_an_unbounded_model():
    x = picos.RealVariable("x", 2)
    problem = models.model("max", x[0], abs(x[1]) <= x[0])
    assert problem.solve(ad_hoc_solver=Renegar, primals=None).problemStatus == "unbounded"


def test_a_limit_leaves_a_feasible_point_that_is_not_called_optimal(capsys):
    problem = models.semidefinite()
    with pytest.raises(picos.SolutionFailure, match="feasible"):
        problem.solve(ad_hoc_solver=Renegar, max_iterations=3)
    assert "iteration limit" in capsys.readouterr().out
    solution = problem.solve(ad_hoc_solver=Renegar, max_iterations=3, primals=None)
    assert solution.primalStatus == "feasible" and not capsys.readouterr().out
    assert np.linalg.eigvalsh(problem.variables["X"].np).min() >= 0


@pytest.mark.parametrize(
    ("solver", "converged", "status"),
    [
        (Renegar, True, "unknown"),
        (Renegar, False, "failure"),
        (Renegar.using(estimates=False), True, "failure"),
        (Renegar.using(proof="exact"), True, "failure"),
    ],
)
def test_an_estimate_or_a_suspicion_is_no_claim(monkeypatch, solver, converged, status):
    def stalling(program, settings, **_):
        r = solve(program)
        guess = Estimate(objective=1.0, bound=1.0, converged=converged, errors={}, x=r.x, y=r.y)
        unproven = {"estimate": guess, "suspicion": Suspicion(Status.INFEASIBLE, "a reason")}
        ending = {"status": Status.UNKNOWN, "stop_reason": StopReason.STALLED}
        return replace(r, x=None, y=None, objective=None, settings=settings, **unproven, **ending)

    monkeypatch.setattr(sequence, "solve", stalling)
    problem = models.discrimination()
    solution = problem.solve(ad_hoc_solver=solver, primals=None)
    assert (solution.claimedStatus, solution.problemStatus) == (status, "unknown")
    assert problem.variables["M0"].valued == (status == "unknown")


def test_ctrl_c_ends_a_loop_of_solves(monkeypatch):
    def interrupted(program, settings, **_):
        return solve(program, settings, callback=lambda _: signal.raise_signal(signal.SIGINT))

    monkeypatch.setattr(sequence, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        models.semidefinite().solve(ad_hoc_solver=Renegar)


def test_verbosity_shows_progress(capsys):
    models.cones().solve(ad_hoc_solver=Renegar, verbosity=1)
    assert ", gap " in capsys.readouterr().out


def test_what_we_cannot_solve_has_no_strategy():
    x, n = picos.RealVariable("x", 2), picos.IntegerVariable("n")
    for objective in (n, picos.exp(x[0]), x[0] * x[1]):
        with pytest.raises(picos.SolutionFailure, match="No solution strategy"):
            models.model("min", objective).solve(ad_hoc_solver=Renegar)
