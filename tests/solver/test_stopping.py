import csv
from itertools import pairwise
from pathlib import Path

import pytest

from renegar_cli import Settings, read, solve
from tests.solver.awkward import answer_of, degenerate_lp, twisted_sdp
from tests.solver.judge import assert_encloses, assert_no_false_value

INSTANCES = Path(__file__).parents[2] / "instances"
KNOWN = list(csv.DictReader((INSTANCES / "optima.tsv").read_text().splitlines(), delimiter="\t"))


@pytest.fixture(params=["lp", "sdp"])
def case(request):
    if request.param == "sdp":
        return twisted_sdp(0)
    lp = degenerate_lp(2)
    return lp, answer_of(lp)[1]


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: row["file"])
def test_our_own_instances(row):
    problem = read(INSTANCES / row["file"])
    result = solve(problem, Settings(eps=1e-7))
    assert result.status == row["status"]
    if row["optimum"]:
        assert_encloses(result, float(row["optimum"]), problem.sense)


@pytest.mark.parametrize("limit", [0, 1, 7, 20])
def test_an_iteration_limit_leaves_a_feasible_point(case, limit):
    problem, optimum = case
    result = solve(problem, Settings(scheme="smoothed", eps=1e-9, max_iter=limit))
    assert (result.status, result.stop_reason) == ("feasible", "iteration_limit")
    assert result.iterations == limit
    assert result.objective is not None
    assert limit < 20 or result.bound is not None
    assert_no_false_value(result, optimum, problem.sense)


def test_no_time_gives_no_claim(case):
    result = solve(case[0], Settings(time_limit=0))
    assert (result.status, result.stop_reason) == ("unknown", "time_limit")


def raise_interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("stop", [lambda: True, raise_interrupt])
@pytest.mark.parametrize("scheme", ["smoothed", "newton"])
def test_an_interrupt_keeps_the_best_point(case, stop, scheme):
    problem, optimum = case
    firsts = []

    def watch(now):
        if now.objective is not None and not firsts:
            firsts.extend([now.iteration, now.objective])
        return bool(firsts) and now.iteration == firsts[0] + 4 and stop()

    result, first = solve(problem, Settings(scheme=scheme, eps=1e-9), callback=watch), firsts[1]
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert problem.sense * (first - result.objective) > 0
    assert_no_false_value(result, optimum, problem.sense)


def test_rounding_ends_a_run_with_its_best_point(case):
    problem, optimum = case
    seen = []
    result = solve(problem, Settings(eps=1e-300), callback=seen.append)
    assert result.stop_reason == ("converged" if result.status == "optimal" else "stalled")
    seen = [now for now in seen if now.objective is not None]
    values = [problem.sense * now.objective for now in seen]
    for before, (a, b) in zip(seen, pairwise(values), strict=False):
        if b > a:  # only a value that has passed the bound by rounding gives way, to one as near
            assert abs(b - problem.sense * before.bound) <= problem.sense * before.bound - a < 1e-12
    # The last proof rounds the best point's value to its safe side.
    assert problem.sense * result.objective <= values[-1] + 1e-9 * max(1, abs(values[-1]))
    assert result.gap < 1e-7
    assert_encloses(result, optimum, problem.sense)


def test_relative_error_bounds_the_true_one(case):
    problem, optimum = case
    at_centre = solve(problem, Settings(scheme="smoothed", max_iter=0)).objective
    result = solve(problem, Settings(scheme="smoothed", eps=1e-2))
    assert (result.objective - optimum) / (at_centre - optimum) <= result.relative_error < 0.1
