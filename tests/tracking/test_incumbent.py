import numpy as np

from renegar_cli import LinearProgram
from renegar_cli.tracking import Incumbent


def test_only_feasible_and_better_points_are_kept():
    best = Incumbent(LinearProgram.from_arrays([1], [[1]], row_lower=2))
    assert [best.offer_x(np.array([x])) for x in (5.0, 3.0, 4.0, 1.0)] == [True, True, True, False]
    assert [best.offer_y(np.array([y])) for y in (0.5, 0.25, 1.5)] == [True, True, False]
    assert (best.objective, best.bound) == (3, 1)


def test_a_bound_that_rests_on_the_tolerances_gives_way_to_an_earlier_one():
    # min x1 with x1 + 1e-10 x2 >= 1: y = 1 leaves an error of 1e-10, yet the optimum is 0.
    best = Incumbent(LinearProgram.from_arrays([1, 0], [[1, 1e-10]], row_lower=1))
    best.offer_y(np.array([0.0]))
    best.offer_y(np.array([1.0]))
    assert best.bound == 1
    best.offer_x(np.array([0.9, 2e9]))
    assert (best.objective, best.bound) == (0.9, 0)
    assert not best.offer_y(np.array([0.85]))
