"""Problems that are infeasible only by a rounding error in their data."""

import numpy as np
import pytest

from renegar_cli import ConicProgram, LinearProgram, SemidefiniteProgram, Settings, Status, solve
from renegar_cli.errors import SolveWarning

NOISE = 0.3 - (0.1 + 0.2)
INF = np.inf


def balance(left=NOISE, demand=2.0, upper=50.0, unit=1.0):
    """Minimise a + b + c with c >= demand + a, and a + b = left."""
    matrix = [[-1, 0, 1], [unit, unit, 0]]
    limits = {"row_lower": [demand, left * unit], "row_upper": [INF, left * unit]}
    return LinearProgram.from_arrays([1, 1, 1], matrix, **limits, upper=upper)


@pytest.mark.parametrize(
    ("problem", "place", "optimum"),
    [
        (balance(), "-5.55e-17 in row R2", 2),
        (balance(1e6 * NOISE, 2e6, 5e7), "-5.55e-11 in row R2", 2e6),
        (balance(0.0, upper=[NOISE, 50, 50]), "column C1", 2),
        (
            LinearProgram.from_arrays(
                [1, 1], [[1, 0], [np.cos(np.pi / 2), 1]], lower=[3, 0], row_upper=[5, 0]
            ),
            "6.12e-17 in row R2",
            3,
        ),
        (
            SemidefiniteProgram.from_arrays([1], [[np.diag([-NOISE, 2.0]), np.diag([0.0, 1.0])]]),
            "block 1 of S",
            2,
        ),
        (
            ConicProgram.from_arrays(
                [1, 1],
                lower=[-4, 7],
                cones=[("second_order", 2)],
                cone_matrix=[[0, 0], [1, 0]],
                cone_offset=[NOISE, 0],
            ),
            "block 1 of S",
            7,
        ),
    ],
)
def test_noise_is_named_and_the_problem_without_it_is_estimated(problem, place, optimum):
    seen = []
    with pytest.warns(SolveWarning, match=place) as caught:
        result = solve(problem, Settings(eps=1e-6), callback=seen.append)
    assert (result.status, result.x, result.objective) == (Status.INFEASIBLE, None, None)
    assert result.warnings == (str(caught[0].message),)
    assert caught[0].filename == __file__
    assert result.estimate.converged
    assert result.estimate.objective == pytest.approx(optimum, rel=1e-6)
    assert all(progress.objective is None for progress in seen)


@pytest.mark.parametrize(
    "problem",
    [
        balance(-1e-10),
        balance(-1.0, upper=1e19),
        balance(-1e-3, demand=0.0, upper=1e15),
        balance(-1e-8, upper=1e9),
        balance(-1.0, unit=1e-17),
        balance(demand=60.0),
    ],
    ids=["small", "big-M", "only big-M", "near other limits", "tiny units", "also without it"],
)
@pytest.mark.filterwarnings("error")
def test_other_contradictions_are_plain(problem):
    result = solve(problem)
    assert (result.status, result.estimate, result.warnings) == (Status.INFEASIBLE, None, ())
