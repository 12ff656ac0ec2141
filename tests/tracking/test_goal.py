"""Small optima come out to eps of themselves, and an optimum of 0 does not hold a run up."""

from dataclasses import replace

import numpy as np
import pytest

from renegar_cli import ConicProgram, LinearProgram, Settings, solve
from renegar_cli.tracking.goal import Goal
from tests.planted import planted_lp, planted_sdp, planted_socp


@pytest.mark.parametrize("factor", [1, 1e-6, 1e-12])
@pytest.mark.parametrize("scheme", ["auto", "smoothed", "splitting"])
@pytest.mark.parametrize("plant", [planted_lp, planted_sdp, planted_socp])
def test_the_digits_do_not_depend_on_the_unit_of_the_costs(plant, scheme, factor):
    planted = plant(3)
    problem = replace(planted.problem, cost=factor * planted.problem.cost)
    result = solve(problem, Settings(scheme=scheme))
    assert (result.status, result.stop_reason) == ("optimal", "converged")
    assert result.relative_gap <= 1e-3
    assert result.objective == pytest.approx(factor * planted.optimum, rel=1.01e-3, abs=0)
    assert not result.notes


@pytest.mark.parametrize("optimum", [2e-6, -3e-5])
def test_a_small_difference_of_large_terms_is_resolved(optimum):
    ball = np.vstack([np.zeros(2), np.eye(2)])
    problem = ConicProgram.from_arrays(
        [3, 4],
        cones=[("second_order", 3)],
        cone_matrix=ball,
        cone_offset=[1, 0, 0],
        constant=5 + optimum,
    )
    assert solve(problem).objective == pytest.approx(optimum, rel=1.01e-3, abs=0)


def test_an_optimum_of_zero_ends_the_run_with_a_plain_line():
    rows = [[1, 2, -3], [-2, 1, 1]]
    result = solve(LinearProgram.from_arrays([-1, 3, -2], rows, row_lower=0, upper=5))
    assert (result.status, result.stop_reason) == ("optimal", "converged")
    assert result.bound <= 0 <= result.objective < 1e-6
    assert result.relative_gap >= 1
    assert result.notes[-1].startswith("the optimum is only known to lie between")


def test_only_values_that_enclose_zero_get_a_limit_on_their_work():
    for bound, ends in ((-1e-5, True), (1e-5, False)):
        goal = Goal(1e-3)
        assert not goal.is_met(1.0, -1.0, 10)
        assert not goal.is_met(1e-4, bound, 1000)
        assert goal.is_met(1e-4, bound, 2000) == ends
