"""Many solves in a row: `Solver`, and cutoffs."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import LinearProgram, Settings, SettingsError, Solver, solve
from renegar_cli.linalg import sparse
from tests.cli.driving import DIET, LOVASZ, invoke, strict
from tests.planted import planted_lp, planted_sdp, planted_socp

every_cone = pytest.mark.parametrize("plant", [planted_lp, planted_socp, planted_sdp])


def drifting(seed, count=5, rows=60):
    """Yield LPs with bounds as rows, whose numbers all change by a hundredth each time."""
    random = np.random.default_rng(seed)
    matrix = sp.random_array((rows, 3 * rows), density=0.05, rng=random, format="csr")
    matrix = sp.vstack([matrix, sp.eye_array(3 * rows)], format="csr")
    cost, limits = -random.random(3 * rows), 1 + random.random(4 * rows)
    for _ in range(count):
        for numbers in (cost, limits, matrix.data):
            numbers *= 1 + 0.01 * random.normal(size=len(numbers))
        yield LinearProgram.from_arrays(cost, matrix, row_upper=limits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_a_small_change_saves_a_third_of_the_factorisations(seed):
    solver, warm, cold = Solver(), [], []
    for problem in drifting(seed):
        warm.append(solver.solve(problem))
        cold.append(solve(problem))
        assert warm[-1].status == "optimal"
        assert warm[-1].bound <= cold[-1].objective and cold[-1].bound <= warm[-1].objective
    assert 3 * sum(r.newton_steps for r in warm[1:]) < 2 * sum(r.newton_steps for r in cold[1:])


def test_a_pattern_is_analysed_once_and_that_changes_no_result(monkeypatch):
    problems, calls, choose = list(drifting(0)), [], sparse.choose
    cold = [solve(problem).objective for problem in problems]
    monkeypatch.setattr(sparse, "choose", lambda upper: calls.append(1) or choose(upper))
    solver = Solver()
    found = [solver.solve(problem, warm_start=False).objective for problem in problems]
    assert (found, len(calls)) == (pytest.approx(cold, rel=1e-9), 1)


@every_cone
def test_an_unchanged_problem_takes_no_step(plant):
    solver = Solver()
    first = solver.solve(plant(0).problem)
    again = pickle.loads(pickle.dumps(solver)).solve(plant(0).problem)
    assert (again.status, again.iterations) == ("optimal", 0)
    assert again.objective == pytest.approx(first.objective, rel=1e-7)


@pytest.mark.parametrize("scheme", ["auto", "smoothed"])
def test_any_problem_may_follow_any_other(scheme):
    solver = Solver(Settings(scheme=scheme))
    for planted in [p(seed) for p in (planted_lp, planted_sdp, planted_socp) for seed in range(3)]:
        result = solver.solve(planted.problem)
        assert result.status == "optimal" and result.bound <= planted.optimum <= result.objective


def test_a_problem_that_is_changed_in_place_is_seen_anew():
    problem, solver = LinearProgram.from_arrays([1, 2], [[1, 1]], row_lower=1), Solver()
    assert solver.solve(problem).objective == pytest.approx(1, rel=1e-3)
    problem.matrix.data[0] = 0.1
    assert solver.solve(problem).objective == pytest.approx(2, rel=1e-3)
    problem.matrix.data[:] = -1
    assert solver.solve(problem).status == "infeasible"


@every_cone
@pytest.mark.parametrize("scheme", ["auto", "smoothed", "splitting"])
@pytest.mark.parametrize("offset", [-0.3, 0.3])
def test_a_cutoff_ends_the_run_once_its_side_is_proven(plant, scheme, offset):
    planted, settings = plant(0), Settings(scheme=scheme, eps=1e-7)
    cutoff = planted.optimum + offset
    result = solve(planted.problem, replace(settings, cutoff=cutoff))
    assert (result.status, result.stop_reason) == ("feasible", "cutoff")
    low, high = sorted([planted.optimum, cutoff])
    assert low <= (result.objective if offset > 0 else result.bound) <= high
    assert result.iterations < solve(planted.problem, settings).iterations


@pytest.mark.parametrize("cutoff", [10, 12])
def test_a_cutoff_follows_the_sense_of_the_problem(cutoff):
    rows = [[1, 1], [1, 3]]
    problem = LinearProgram.from_arrays([3, 2], rows, row_upper=[4, 7], upper=3, maximize=True)
    result = solve(problem, Settings(cutoff=cutoff, eps=1e-9))
    assert result.stop_reason == "cutoff"
    assert 10 < result.objective <= 11 if cutoff < 11 else 11 <= result.bound < 12


def test_a_cutoff_at_the_optimum_changes_nothing():
    planted = planted_sdp(0)
    result = solve(planted.problem, Settings(cutoff=planted.optimum))
    assert (result.status, result.stop_reason) == ("optimal", "converged")
    with pytest.raises(SettingsError, match="finite"):
        Settings(cutoff=np.nan)


@pytest.mark.parametrize(("path", "cutoff"), [(DIET, 2), (LOVASZ, 3)])
def test_the_command_ends_at_a_cutoff_like_at_any_limit(tmp_path, path, cutoff):
    run = invoke("solve", path, f"--cutoff={cutoff}", "--json", "--out", tmp_path)
    summary = strict(run.stdout)
    assert (run.exit_code, summary["status"], summary["stop_reason"]) == (5, "feasible", "cutoff")
    assert summary["settings"]["cutoff"] == cutoff and summary["files"]["solution"]
