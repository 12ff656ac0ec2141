"""When an estimate goes into CVXPY's variables."""

import cvxpy as cp
import numpy as np
import pytest

from renegar_cli import Estimate, Result, SettingsError, Status, StopReason
from renegar_cli.cvxpy import Renegar
from renegar_cli.errors import SolveWarning
from renegar_cli.solver import sequence

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
STALLED, LIMIT, GUESS = StopReason.STALLED, StopReason.TIME_LIMIT, 1 - 1e-7


def solved(monkeypatch, reason, feasible, converged, **options):
    """Minimise x >= 1 by a run that ends with an estimate, and perhaps a feasible x."""
    real = sequence.solve

    def solve(program, settings, **_):
        values = {"objective": GUESS, "bound": 1.0, "errors": {"primal": 1e-7}}
        estimate = Estimate(**values, converged=converged, x=np.array([GUESS]), y=real(program).y)
        return Result(
            status=Status.FEASIBLE if feasible else Status.UNKNOWN,
            stop_reason=reason,
            x=np.array([feasible]) if feasible else None,
            objective=feasible,
            estimate=estimate,
        )

    monkeypatch.setattr(sequence, "solve", solve)
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(x), [x >= 1])
    problem.solve(solver=Renegar(), **options)
    return problem


@pytest.mark.parametrize(
    ("reason", "feasible", "converged", "options", "status", "value"),
    [
        (LIMIT, 3.0, True, {}, cp.USER_LIMIT, 3),
        (LIMIT, None, True, {}, cp.OPTIMAL_INACCURATE, GUESS),
        (STALLED, None, True, {}, cp.OPTIMAL_INACCURATE, GUESS),
        (STALLED, 3.0, True, {}, cp.OPTIMAL_INACCURATE, GUESS),
        (STALLED, 1.0001, True, {}, cp.OPTIMAL_INACCURATE, 1.0001),
        (STALLED, 3.0, False, {}, cp.USER_LIMIT, 3),
        (STALLED, 3.0, True, {"estimates": False}, cp.USER_LIMIT, 3),
        (STALLED, 3.0, True, {"proof": "exact"}, cp.USER_LIMIT, 3),
    ],
)
def test_what_the_variables_get(monkeypatch, reason, feasible, converged, options, status, value):
    problem = solved(monkeypatch, reason, feasible, converged, **options)
    assert (problem.status, problem.value) == (status, value)
    if status == cp.OPTIMAL_INACCURATE:
        assert problem.constraints[0].dual_value == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize(
    ("converged", "options", "why"),
    [(False, {}, "has not converged"), (True, {"estimates": False}, "only proven points")],
)
def test_an_error_says_why_and_carries_the_result(monkeypatch, converged, options, why):
    with pytest.raises(cp.SolverError, match=f"stalled.*{why}") as caught:
        solved(monkeypatch, STALLED, None, converged, **options)
    assert caught.value.result.estimate.objective == GUESS


@pytest.mark.parametrize(
    ("estimates", "status", "value"),
    [(True, cp.OPTIMAL_INACCURATE, 2), (False, cp.INFEASIBLE, np.inf)],
)
def test_a_balance_that_is_off_by_rounding(estimates, status, value):
    x = cp.Variable(3, nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [x[0] + x[1] == 0.3 - 0.1 - 0.2, x[2] >= 2])
    with pytest.warns(SolveWarning):
        problem.solve(solver=Renegar(estimates=estimates))
    assert (problem.status, problem.value) == (status, pytest.approx(value, rel=1e-3))


def test_estimates_is_a_truth_value():
    with pytest.raises(SettingsError, match="True or False"):
        cp.Problem(cp.Minimize(cp.Variable(nonneg=True))).solve(solver=Renegar(), estimates="no")
