"""Every method, through the one interface and on the same problems."""

import math

import pytest

from renegar_cli.conic import Projector
from renegar_cli.methods.newton import Newton
from renegar_cli.methods.paper import Paper
from renegar_cli.methods.radial import Recentring
from renegar_cli.methods.spectral import LowRank, Smoothed
from renegar_cli.methods.splitting import Splitting
from renegar_cli.tracking import Slice
from tests.methods.driving import solve_with, task_of
from tests.methods.spectral import problems
from tests.planted import planted_lp, planted_sdp, planted_socp

METHODS = {
    "smoothed": (Recentring, {}),
    "nonsmoothed": (Recentring, {"scheme": "nonsmoothed"}),
    "paper": (Paper, {"mode": "paper", "eps": 0.02}),
    "spectral": (Smoothed, {}),
    "low-rank": (LowRank, {}),
    "newton": (Newton, {}),
    "splitting": (Splitting, {}),
}
PROBLEMS = {
    "cut": (problems.max_cut(7, problems.cycle(7)), problems.odd_cycle_cut(7)),
    "theta": (problems.theta(7, problems.cycle(7)), problems.odd_cycle_theta(7)),
    **{
        plant.__name__: (plant(0).problem, plant(0).optimum)
        for plant in (planted_lp, planted_socp, planted_sdp)
    },
}
SUITED = {"low-rank": ["cut"], "spectral": ["cut", "theta"]}
CASES = [(method, name) for method in METHODS for name in SUITED.get(method, PROBLEMS)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["cut", "theta", "planted_lp", "planted_socp"])
def test_a_method_has_a_price_just_where_it_applies(method, name):
    kind, options = METHODS[method]
    price = kind.price(task_of(PROBLEMS[name][0], **options))
    assert 0 <= price < math.inf if (method, name) in CASES else price is None


@pytest.mark.parametrize(("method", "name"), CASES)
def test_with_no_driver_its_steps_and_points_enclose_the_optimum(method, name):
    (kind, options), (problem, optimum) = METHODS[method], PROBLEMS[name]
    task = task_of(problem, **options)
    running, best, rounds = kind(task), task.best, 0
    while (best.claims.gap or 1) > 0.1 and not isinstance(done := running.advance(), str):
        assert isinstance(done, Slice) and rounds < 200
        if done.gap is not None:
            rounds += 1
            for offer in running.points():
                offer.submit()
    running.last_effort()
    assert best.claims.gap <= 0.1 or done == "schedule_complete"
    assert best.claims.bound <= optimum <= best.claims.objective


@pytest.mark.parametrize(("method", "name"), CASES)
def test_the_driver_takes_it_to_the_goal_and_a_run_repeats(method, name):
    (kind, options), (problem, optimum) = METHODS[method], PROBLEMS[name]
    result, again = (solve_with([kind], problem, **options) for _ in range(2))
    assert (result.stop_reason, result.path) == ("converged", kind.path)
    assert result.bound <= optimum <= result.objective
    assert (result.iterations, result.objective) == (again.iterations, again.objective)


def test_a_projector_whose_factorisation_was_replaced_refuses_to_project():
    program = task_of(planted_sdp(0).problem).form.program
    identity = program.cone.identity
    old, new = (Projector(program, program.cone.scaling(k * identity)) for k in (1, 2))
    assert new.is_current and not old.is_current
    with pytest.raises(RuntimeError, match="replaced"):
        old.project(identity)
