"""Both schemes through `solve`: what a run claims, and how it ends."""

import math

import numpy as np
import pytest

from renegar_cli import LinearProgram, Settings, SettingsError, Start, solve
from renegar_cli.verify.verdict import EQUATION_TOLERANCE
from tests.planted import planted_lp, planted_sdp, planted_socp
from tests.solver.judge import dense_blocks

both_schemes = pytest.mark.parametrize("scheme", ["nonsmoothed", "smoothed"])


def paper(scheme="smoothed", eps=0.1, **options):
    return Settings(mode="paper", scheme=scheme, eps=eps, **options)


def radial(rows):
    return [row for row in rows if row.phase == "radial"]


def true_error(planted, result):
    origin = planted.problem.cost @ planted.interior_x
    return (result.objective - planted.optimum) / (origin - planted.optimum)


@both_schemes
@pytest.mark.parametrize("plant", [planted_lp, planted_sdp, planted_socp])
def test_a_bound_ends_the_run_early_unless_the_full_schedule_is_asked_for(scheme, plant):
    planted, rows, eps = plant(0, central=True), [], 0.5 if scheme == "nonsmoothed" else 0.1
    start = Start(x=planted.interior_x)
    early = solve(planted.problem, paper(scheme, eps), start=start)
    settings = paper(scheme, eps, full_schedule=True)
    full = solve(planted.problem, settings, start=start, callback=rows.append)
    assert (early.stop_reason, full.stop_reason) == ("converged", "schedule_complete")
    plans = [row.planned for row in radial(rows)]
    assert early.iterations < plans[0] <= plans[-1] == full.iterations
    for result in (early, full):
        assert true_error(planted, result) <= result.relative_error <= eps
        assert (result.path, result.recentrings) == ("paper", 0)


@both_schemes
def test_the_error_of_a_run_from_y_is_that_of_the_bound(scheme):
    planted = planted_sdp(1, (3, -2), identity=True)
    sdp = planted.problem
    origin = sum(stack[0].trace() for stack in dense_blocks(sdp))
    result = solve(sdp, paper(scheme), start=Start(identity=True))
    error = (planted.optimum - result.bound) / (planted.optimum - origin)
    assert 0 <= error <= result.relative_error <= 0.1


@both_schemes
@pytest.mark.parametrize("plant", [planted_lp, planted_sdp, planted_socp])
def test_without_a_start_the_notes_name_e_and_diam(scheme, plant):
    planted = plant(2)
    result = solve(planted.problem, paper(scheme))
    assert result.bound <= planted.optimum <= result.objective
    assert result.relative_error <= 0.1
    assert [note.split()[0] for note in result.notes] == ["E", "diam"]


def without_bounds(monkeypatch):
    monkeypatch.setattr("renegar_cli.methods.paper.choice.find_interior", lambda *_, **__: ())
    monkeypatch.setattr("renegar_cli.conic.Frame.certificate", lambda *_: None)


@pytest.mark.parametrize(("diam", "promised"), [(None, 0.1), (12.0, 0.1), (9.0, None)])
def test_a_finished_schedule_proves_eps_only_with_a_proven_diam(monkeypatch, diam, promised):
    without_bounds(monkeypatch)
    planted = planted_lp(0, central=True)  # n = 8, so the derived diam is 11.3
    result = solve(planted.problem, paper(diam=diam), start=Start(x=planted.interior_x))
    assert (result.stop_reason, result.status) == ("schedule_complete", "feasible")
    assert result.relative_error == promised
    assert true_error(planted, result) <= 0.1
    assert any("if diam = 9 is valid" in note for note in result.notes) == (promised is None)


@both_schemes
def test_a_diam_that_the_iterates_refute_is_reported(monkeypatch, scheme):
    without_bounds(monkeypatch)
    planted = planted_lp(0)
    result = solve(planted.problem, paper(scheme, diam=0.5), start=Start(x=planted.interior_x))
    assert result.relative_error is None
    assert any("diam = 0.5 is too small" in note for note in result.notes)


def test_a_missing_diam_is_explained():
    with pytest.raises(SettingsError, match="--diam"):
        solve(LinearProgram.from_arrays([1, 0]), paper(), start=Start(identity=True))


def test_a_schedule_too_long_to_count_is_refused():
    with pytest.raises(SettingsError, match="never end"):
        solve(planted_lp(0).problem, paper("nonsmoothed", diam=1e200))


def interrupt(progress):
    if progress.iteration == 20:
        raise KeyboardInterrupt


@both_schemes
@pytest.mark.parametrize(
    ("limit", "callback", "reason"),
    [
        (20, None, "iteration_limit"),
        (None, lambda progress: progress.iteration == 20, "interrupted"),
        (None, interrupt, "interrupted"),
    ],
)
def test_a_run_that_is_cut_short_gives_its_best_iterate(scheme, limit, callback, reason):
    planted, rows = planted_lp(0, central=True), []

    def follow(progress):
        rows.append(progress)
        return callback and callback(progress)

    start = Start(x=planted.interior_x)
    result = solve(planted.problem, paper(scheme, max_iter=limit), start=start, callback=follow)
    assert (result.stop_reason, result.iterations) == (reason, 20)
    origin = planted.problem.cost @ planted.interior_x
    best = min(origin + (row.level - origin) / (1 - row.lambda_min) for row in radial(rows))
    assert result.objective == pytest.approx(best, abs=2e-4 * (origin - best))


def test_checks_grow_with_the_logarithm_of_the_iterations(monkeypatch):
    checks = []
    monkeypatch.setattr("renegar_cli.conic.Frame.certificate", lambda *_: checks.append(1))
    planted = planted_lp(0)
    settings = paper("nonsmoothed", 1e-3, max_iter=30_000)
    result = solve(planted.problem, settings, start=Start(x=planted.interior_x))
    assert result.iterations == 30_000
    assert len(checks) <= 15 * math.log(result.iterations)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("plant", [planted_lp, planted_sdp, planted_socp])
def test_the_adaptive_subgradient_method_proves_its_gap_with_no_diam(plant, seed):
    planted, rows = plant(seed), []
    result = solve(planted.problem, Settings(scheme="nonsmoothed", eps=1e-5), callback=rows.append)
    assert result.status == "optimal"
    assert result.bound - EQUATION_TOLERANCE <= planted.optimum <= result.objective
    assert result.recentrings > 1
    assert all(row.mu is None for row in rows)
    assert np.isfinite([row.lambda_min for row in radial(rows)]).all()
