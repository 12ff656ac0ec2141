"""What a CVXPY program expects of any solver, besides the answer."""

import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from renegar_cli import SettingsError, Status, solve
from renegar_cli.cvxpy import Renegar
from renegar_cli.model import Suspicion
from renegar_cli.solver import sequence
from renegar_cli.tracking import Incumbent
from tests.cvxpy import models

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


@pytest.fixture
def problem():
    return models.matrix_inequalities(np.random.default_rng(0))


def ending_with(monkeypatch, **fields):
    monkeypatch.setattr(sequence, "solve", lambda *a, **k: replace(solve(*a, **k), **fields))


def calling_back(monkeypatch, callback):
    monkeypatch.setattr(sequence, "solve", lambda *a, **k: solve(*a, **k | {"callback": callback}))


@pytest.mark.parametrize("model", [models.norms_and_squares, models.hermitian_equation])
def test_a_stop_without_a_dual_point_leaves_no_earlier_dual(model, monkeypatch):
    problem = model(np.random.default_rng(0))
    problem.solve(solver=Renegar())
    ending_with(monkeypatch, status=Status.FEASIBLE, y=None)
    problem.solve(solver=Renegar())
    assert problem.status == cp.USER_LIMIT
    duals = [dual for constraint in problem.constraints for dual in constraint.dual_variables]
    assert all(np.isnan(dual.value).all() for dual in duals)


@pytest.mark.parametrize(
    ("suspected", "status", "value"),
    [
        (Status.INFEASIBLE, cp.INFEASIBLE_INACCURATE, np.inf),
        (Status.UNBOUNDED, cp.UNBOUNDED_INACCURATE, -np.inf),
    ],
)
def test_a_suspicion_is_an_inaccurate_status(problem, monkeypatch, suspected, status, value):
    ending_with(monkeypatch, status=Status.UNKNOWN, suspicion=Suspicion(suspected, "a reason"))
    assert (problem.solve(solver=Renegar()), problem.status) == (value, status)
    assert problem.solver_stats.extra_stats.suspicion.reason == "a reason"


@pytest.mark.skipif(not models.HAS_CERTIFICATES, reason="this CVXPY drops certificates")
def test_an_infeasible_model_gets_its_certificate():
    x = cp.Variable(2)
    constraints = [cp.sum(x) == 1, x[0] <= 5, cp.bmat([[x[0], 1], [1, x[1]]]) >> 0]
    cp.Problem(cp.Maximize(x[0]), constraints).solve(solver=Renegar())
    equation, limit, matrix = (constraint.dual_value for constraint in constraints)
    assert limit >= 0 and np.linalg.eigvalsh(matrix)[0] >= 0
    assert np.diag(matrix) == pytest.approx([equation + limit, equation])
    assert equation + 5 * limit + 2 * matrix[0, 1] < 0


def test_ctrl_c_ends_a_loop_of_solves(problem, monkeypatch):
    calling_back(monkeypatch, lambda now: now.gap and signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=Renegar(eps=1e-9))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_during_the_last_proof_is_not_lost(problem, monkeypatch):
    monkeypatch.setattr(Incumbent, "conclude", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        problem.solve(solver=Renegar())


def test_overlapping_solves_give_the_blas_its_threads_back(monkeypatch):
    problems = [models.max_cut(np.random.default_rng(seed)) for seed in range(2)]
    problems[0].solve(solver=Renegar())  # loads every BLAS
    barrier, own = threading.Barrier(2, timeout=60), threading.local()

    def meet(_progress):
        if not hasattr(own, "met"):
            own.met = barrier.wait()

    def counts():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    calling_back(monkeypatch, meet)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        before = counts()
        list(pool.map(lambda problem: problem.solve(solver=Renegar(eps=1e-6)), problems))
        assert counts() == before
    assert [problem.status for problem in problems] == [cp.OPTIMAL] * 2


def test_verbose_shows_the_gap(problem, capsys):
    problem.solve(solver=Renegar(), verbose=True)
    assert re.search(r", iteration \d+, gap", capsys.readouterr().out)


def test_a_callback_sees_each_step_and_can_stop_the_run():
    problem, seen = models.norms_and_squares(np.random.default_rng(0)), []
    problem.solve(solver=Renegar(callback=seen.append), warm_start=False)
    assert seen[-1].iteration == problem.solver_stats.num_iters > 0
    problem.solve(solver=Renegar(), callback=lambda now: now.objective is not None, eps=1e-9)
    assert problem.status == cp.USER_LIMIT
    assert max(np.max(each.violation()) for each in problem.constraints) < 1e-8


def test_a_cutoff_is_refused():
    with pytest.raises(SettingsError, match="minimises or maximises"):
        Renegar(cutoff=1.0)
