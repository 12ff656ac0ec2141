import numpy as np
import pytest

from renegar_cli import LinearProgram, Settings
from renegar_cli.model import General
from renegar_cli.tracking import Incumbent


def incumbent(problem):
    """Return one, and functions that offer it an x and a y."""
    general = General(problem)
    best = Incumbent(general, Settings())
    return (
        best,
        lambda *x: best.offer_x(np.array(x, float)),
        lambda *y: best.offer_y(general.multipliers(np.array(y, float))),
    )


def test_only_feasible_and_better_points_are_kept():
    best, offer_x, offer_y = incumbent(LinearProgram.from_arrays([1], [[1]], row_lower=2))
    assert [offer_x(x) for x in (5, 3, 4, 1)] == [True, True, True, False]
    assert [offer_y(y) for y in (0.5, 0.25, 1.5)] == [True, True, False]
    assert (best.claims.objective, best.claims.bound) == pytest.approx((3, 1), rel=1e-14)


def test_a_bound_that_rests_on_the_tolerances_gives_way_to_an_earlier_one():
    # min x1 with x1 + x2 - (1 - 1e-10) x3 >= 1 and x2 <= x3. The optimum is 0, yet y = (1, 1)
    # leaves an error of 1e-10 only.
    rows = [[1, 1, 1e-10 - 1], [0, -1, 1]]
    problem = LinearProgram.from_arrays([1, 0, 0], rows, row_lower=[1, 0])
    best, offer_x, offer_y = incumbent(problem)
    assert offer_y(0, 0) and offer_y(1, 1)
    assert best.bound == pytest.approx(1)
    assert best.claims.bound == pytest.approx(0)
    assert offer_x(0.9, 4e9, 4e9 + 0.1)
    assert (best.objective, best.bound) == pytest.approx((0.9, 0))
    assert not offer_y(0.95, 0.95)


def test_a_better_point_is_claimed_even_if_its_gap_of_is_wider():
    best, offer_x, offer_y = incumbent(LinearProgram.from_arrays([1], [[1]], lower=-30))
    assert offer_y(0) and offer_x(40) and offer_x(-5)
    assert (best.claims.objective, best.claims.bound) == pytest.approx((-5, -30))


def test_an_exact_point_can_give_way_for_a_wider_gap():
    best, offer_x, _ = incumbent(LinearProgram.from_arrays([1], [[1]], row_lower=2))
    assert offer_x(5) and offer_x(3) and best._xs.pull_inside(None) is None
    wider = best._xs.pull_inside(0.25)
    assert wider.verdict.exact and wider.value == pytest.approx(3.25)
    assert wider in best._xs.candidates(None) and best.objective == pytest.approx(3)
