"""Splitting through `solve`: what it proves with each cone, and what it holds at a stop."""

from itertools import pairwise

import pytest

from renegar_cli import Settings, SettingsError, solve
from renegar_cli.model import General
from tests.formats.conic_peer import solve_by_peer
from tests.planted import planted_lp, planted_sdp, planted_socp
from tests.solver.judge import assert_conic_claims, assert_encloses, assert_no_false_value
from tests.solver.mixed import mixed
from tests.solver.twists import TWISTS, twisted

every_cone = pytest.mark.parametrize("plant", [planted_lp, planted_socp, planted_sdp])


def splitting(problem, callback=None, **options):
    """Solve in the general form, and judge every claim."""
    problem = General(problem).program
    result = solve(problem, Settings(scheme="splitting", **options), callback=callback)
    assert_conic_claims(problem, result)
    return result


@every_cone
@pytest.mark.parametrize("seed", range(3))
def test_the_gap_is_proven_with_no_frame_and_no_newton_step(plant, seed):
    planted = plant(seed)
    result = splitting(planted.problem, eps=1e-6)
    assert (result.status, result.path) == ("optimal", "splitting")
    assert result.iterations > 0 == result.recentrings == result.newton_steps
    assert result.proof.objective == result.proof.bound == "exact"
    assert_encloses(result, planted.optimum, rounding=1e-12)


@pytest.mark.parametrize(("seed", "twist"), list(enumerate(sorted({*TWISTS} - {"graded_cones"}))))
def test_mixed_cones_are_solved_however_they_are_written(seed, twist):
    problem = mixed(seed)
    result = splitting(twisted(problem, seed, [twist]))
    assert result.status == "optimal"
    assert_encloses(result, solve_by_peer(problem)[0], problem.sense, 1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_a_rotated_cone_may_have_heads_of_very_different_sizes(seed):
    problem = twisted(mixed(seed, kinds=["rotated"]), seed, ["graded_cones"])
    assert splitting(problem, max_iter=300).status == "optimal"


@every_cone
def test_from_the_first_point_on_every_stop_leaves_a_feasible_one(plant):
    planted, seen = plant(0), []
    end = splitting(planted.problem, lambda progress: seen.append(progress), eps=1e-8).iterations
    first = next(progress.iteration for progress in seen if progress.gap is not None)
    assert first < end / 2
    values = [progress.objective for progress in seen if progress.objective is not None]
    assert all(later <= earlier for earlier, later in pairwise(values))
    for limit in (first + 1, first + 7, end // 2, end - 1):
        result = splitting(planted.problem, eps=1e-8, max_iter=limit)
        assert result.x is not None and result.y is not None
        assert result.iterations <= limit
        assert_encloses(result, planted.optimum, rounding=1e-12)


@every_cone
def test_ctrl_c_keeps_the_best_points(plant):
    planted, shown = plant(1), []

    def interrupt(progress):
        if progress.gap is not None:
            shown.append(progress.gap)
            raise KeyboardInterrupt

    result = splitting(planted.problem, interrupt, eps=1e-9)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert result.gap == pytest.approx(shown[0], rel=1e-3) or result.gap < shown[0]
    assert_encloses(result, planted.optimum)


@pytest.mark.parametrize("limit", [0, 1, 5])
def test_before_the_first_point_nothing_false_is_claimed(limit):
    planted = planted_socp(0)
    result = splitting(planted.problem, max_iter=limit)
    assert (result.stop_reason, result.iterations) == ("iteration_limit", limit)
    assert_no_false_value(result, planted.optimum)


@every_cone
def test_a_smaller_eps_never_loses_an_answer(plant):
    problem = plant(2).problem
    loose, tight = splitting(problem, eps=1e-6), splitting(problem, eps=1e-15, max_iter=1500)
    assert loose.status == "optimal"
    assert tight.gap <= loose.gap


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
@pytest.mark.parametrize("seed", range(3))
def test_a_problem_with_no_optimum_gets_an_exact_certificate(status, seed):
    result = splitting(mixed(seed, status), max_iter=1000)
    assert (result.status, result.proof.certificate) == (status, "exact")


def test_paper_mode_refuses_it():
    with pytest.raises(SettingsError, match="not in the paper"):
        Settings(mode="paper", scheme="splitting")
