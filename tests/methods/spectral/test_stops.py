"""Limits, interrupts, giving up, and proofs that fail or do not fit."""

import pytest

from benchmarks.generate import toroidal_max_cut
from renegar_cli import memory
from renegar_cli.methods.spectral.smoothing import Objective
from renegar_cli.options import Settings, Status, StopReason
from renegar_cli.solver import plan
from renegar_cli.tracking import Monitor
from renegar_cli.verify import factors
from tests.methods.spectral import problems
from tests.methods.spectral.problems import solve

GRID = toroidal_max_cut(24, 25)
EDGES = problems.random_graph(30, 90)
KINDS = {"grid": GRID, "theta": problems.theta(30, EDGES)}


@pytest.mark.parametrize("kind", KINDS)
def test_a_pair_exists_before_the_first_step(kind):
    result = solve(KINDS[kind], max_iter=0)
    assert (result.status, result.iterations) == (Status.FEASIBLE, 0)
    assert result.bound < result.objective
    assert result.relative_error == 1


@pytest.mark.parametrize("problem", [*KINDS.values(), problems.rank_one_theta(30, EDGES)])
def test_an_iteration_limit_keeps_the_progress(problem):
    result = solve(problem, max_iter=30, eps=1e-6)
    assert (result.stop_reason, result.iterations) == (StopReason.ITERATION_LIMIT, 30)
    assert result.gap < 0.15


@pytest.mark.parametrize("scheme", ["auto", "smoothed"])
def test_a_smaller_eps_loses_no_answer_at_a_limit(scheme):
    usual = problems.assert_solves(GRID, scheme=scheme)
    result = solve(GRID, eps=1e-9, max_iter=2 * usual.iterations, scheme=scheme)
    assert result.gap <= 1e-3
    assert problems.is_exact(result)


@pytest.mark.parametrize("scheme", ["auto", "smoothed"])
def test_under_a_time_limit_a_smaller_eps_proves_the_usual_answer_on_its_way(scheme):
    usual, gaps = problems.assert_solves(GRID, scheme=scheme), {}

    def watch(progress):
        gaps[progress.iteration] = progress.gap

    problems.assert_solves(GRID, eps=2e-4, time_limit=1e6, scheme=scheme, callback=watch)
    assert gaps[usual.iterations + 1] == pytest.approx(usual.gap, rel=1e-4)


def test_a_run_to_many_digits_proves_points_on_its_way():
    seen = []
    result = solve(GRID, eps=1e-12, max_iter=800, callback=lambda p: seen.append(p.gap))
    assert result.stop_reason is StopReason.ITERATION_LIMIT
    assert seen[400] < 1e-3
    assert result.gap < 1e-5 and problems.is_exact(result)


def test_a_callback_sees_each_step_and_can_stop_the_run():
    seen = {}

    def watch(progress):
        if progress.level is not None:
            seen[progress.iteration] = progress
        return len(seen) == 25

    result = solve(GRID, callback=watch, scheme="smoothed")
    assert result.stop_reason is StopReason.INTERRUPTED
    assert result.gap < 0.05
    assert list(seen) == list(range(1, 26))
    assert seen[25].mu < seen[1].mu


def test_a_keyboard_interrupt_is_followed_by_the_proofs():
    def interrupt(progress):
        if progress.iteration == 25:
            raise KeyboardInterrupt

    result = solve(GRID, interrupt)
    assert result.stop_reason is StopReason.INTERRUPTED
    assert result.gap < 0.05


@pytest.mark.parametrize("scheme", ["auto", "smoothed"])
def test_a_time_limit_leaves_time_for_the_proofs(monkeypatch, scheme):
    monkeypatch.setattr(Monitor, "elapsed", property(lambda monitor: 0.1 * monitor.iterations))
    monkeypatch.setattr(Monitor, "slowness", 200.0)
    result = solve(GRID, time_limit=3, eps=1e-6, scheme=scheme)
    assert result.stop_reason is StopReason.TIME_LIMIT
    assert result.iterations < 30
    assert result.gap < 0.05


def test_under_a_time_limit_a_smaller_eps_does_not_turn_the_plan_away():
    problem = problems.rank_one_theta(601, problems.cycle(601))
    assert {plan(problem, Settings(eps=eps, time_limit=60)).path for eps in (1e-3, 1e-9)} == {
        "spectral"
    }


def test_it_gives_up_where_no_y_is_feasible():
    entries = [(0, 0, 0, 1, 1), (1, 0, 0, 0, 1), (2, 0, 1, 1, 1), (3, 0, 0, 1, 1)]
    result = solve(problems.from_entries([1, 1, 3], [2], entries), reduce=False)
    assert (result.stop_reason, result.bound) == (StopReason.STALLED, None)
    assert result.iterations < 40


def test_it_stalls_with_a_valid_pair_where_no_x_attains_the_optimum():
    entries = [(0, 0, 0, 1, 1), (0, 0, 1, 1, 1), (1, 0, 1, 1, 1), (2, 0, 0, 0, 1)]
    result = solve(problems.from_entries([1, 0], [2], entries), reduce=False, eps=1e-6)
    assert result.stop_reason is StopReason.STALLED
    assert result.bound == pytest.approx(1)
    assert 1 < result.objective < 1.1


def test_it_stalls_at_an_accuracy_that_rounding_forbids():
    result = solve(problems.max_cut(60, problems.random_graph(60, 150)), eps=1e-16)
    assert result.stop_reason is StopReason.STALLED
    assert result.gap < 1e-6


def test_data_near_overflow_end_quietly():
    problem = problems.max_cut(9, problems.cycle(9), [1e200] * 9)
    assert solve(problem).objective >= 1e200 * problems.odd_cycle_cut(9)


def test_a_low_estimate_of_the_largest_eigenvalue_only_costs_more_proofs(monkeypatch):
    estimate = Objective.top
    monkeypatch.setattr(Objective, "top", lambda *args: estimate(*args) - 0.3 * args[1].mu)
    problems.assert_solves(GRID, scheme="smoothed")


def test_without_memory_for_a_factor_only_the_dominant_point_is_reported(monkeypatch):
    optimal = solve(GRID)
    monkeypatch.setattr(memory, "capacity", lambda: 2**21)
    monkeypatch.setattr(factors, "_QUICK_DENSE_ORDER", 600)
    result = solve(GRID)
    assert (result.status, result.stop_reason) == (Status.FEASIBLE, StopReason.OUT_OF_MEMORY)
    assert result.objective > 1.05 * optimal.objective
    assert result.bound == pytest.approx(optimal.bound, rel=1e-3)
    (note,) = result.notes
    assert "diagonal dominance alone" in note
    assert float(note.split()[-1]) == pytest.approx(optimal.objective, rel=1e-3)
