"""The choice of method, and the handing over from one to the next."""

import math

import numpy as np
import pytest

from renegar_cli import ConicProgram, Settings, SettingsError, TooLargeError, memory, solve
from renegar_cli.methods.splitting import Splitting
from renegar_cli.solver import plan
from renegar_cli.solver.progress import Trend
from renegar_cli.tracking import Slice
from tests.methods.driving import task_of
from tests.methods.spectral import problems


def sign_constrained(n):
    """About n^2 / 2 unknowns whichever way it is stated, and no constant trace."""
    return problems.theta(n, problems.random_graph(n, n * n // 4), inequalities=True)


def test_splitting_goes_first_where_frames_are_dear():
    problem = sign_constrained(100)
    chosen, result = plan(problem), solve(problem)
    assert chosen.path == result.path == result.method == "splitting"
    assert "newton needs" in chosen.reason
    assert (result.status, result.recentrings, result.newton_steps) == ("optimal", 0, 0)


@pytest.mark.parametrize("scheme", ["smoothed", "nonsmoothed"])
def test_a_named_radial_scheme_never_splits(scheme):
    chosen = plan(sign_constrained(100), Settings(scheme=scheme))
    assert (chosen.path, chosen.reason) == ("recentring", "it was asked for")


def test_low_rank_can_be_asked_for_where_it_applies():
    result = solve(problems.max_cut(9, problems.cycle(9)), Settings(scheme="low-rank"))
    assert (result.status, result.path, result.method) == ("optimal", "spectral", "low-rank")
    with pytest.raises(SettingsError, match="only fix diagonal entries"):
        solve(sign_constrained(9), Settings(scheme="low-rank"))


def test_where_frames_cannot_fit_auto_solves_and_a_named_scheme_suggests_it(monkeypatch):
    problem = sign_constrained(100)
    monkeypatch.setattr(memory, "capacity", lambda: 30 * 2**20)
    assert solve(problem).status == "optimal"
    with pytest.raises(TooLargeError, match="--scheme auto"):
        solve(problem, Settings(scheme="smoothed"))


def test_the_next_method_goes_on_from_the_points_of_one_that_is_given_up(monkeypatch):
    steps = Splitting.steps

    def until_it_has_a_gap(method):
        for done in steps(method):
            yield done
            if done.gap is not None and done.gap < math.inf:
                return "slow_progress"
        return None

    monkeypatch.setattr(Splitting, "steps", until_it_has_a_gap)
    seen = []
    result = solve(sign_constrained(100), callback=lambda p: seen.append((p.phase, p.gap)))
    assert (result.status, result.path) == ("optimal", "newton")
    assert next(gap for phase, gap in seen if phase == "newton") < 0.2


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ([(1.0, 1e-1), (2.0, 1e-2), (4.0, 1e-3)], 2.0),
        ([(1.0, 1e-2), (2.0, 1e-2), (4.0, 1e-2)], 24.0),
        ([(1.0, math.inf), (4.0, math.inf)], 24.0),
        ([(1.0, 1e-2), (3.0, 1e-5), (4.0, 1e-6)], 3.0),
    ],
    ids=["falling", "stuck", "no gap", "no proof"],
)
def test_the_forecast_follows_the_trend_of_the_gap(gaps, expected):
    # Without a trend: three times the work, and twice that at four times the price.
    trend = Trend(1.0, 3.0, task_of(sign_constrained(4)).best)
    for trend.work, gap in gaps:
        trend.record(Slice("", gap=gap), [], 1e-4, trend.work)
    assert trend.forecast(1e-4) == pytest.approx(expected)


def test_a_cost_of_zero_is_proven_optimal_by_the_first_point():
    cone = {"cone_matrix": np.eye(3, 2, -1), "cone_offset": [1, 5, 0]}
    disc = ConicProgram.from_arrays(np.zeros(2), cones=[("second_order", 3)], **cone)
    result = solve(disc)
    assert (result.status, result.objective, result.iterations) == ("optimal", 0, 0)
