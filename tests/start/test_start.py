"""The user's own E: used as it is, repaired, pulled inside, or refused."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from renegar_cli import (
    BlockMatrix,
    InputError,
    LinearProgram,
    SemidefiniteProgram,
    Settings,
    Start,
    read,
    solve,
)
from renegar_cli.formats import read_start, write_solution
from tests.planted import planted_lp, planted_sdp, planted_socp

ROOT = Path(__file__).parents[2]
PAPER, FINE = Settings(mode="paper", eps=0.1), Settings(eps=1e-7)
both_modes = pytest.mark.parametrize("settings", [Settings(), PAPER], ids=["adaptive", "paper"])


def rounded(point, digits):
    if isinstance(point, BlockMatrix):
        return replace(point, values=point.values.round(digits))
    return point.round(digits)


def value_of(planted, y):
    return planted.problem.trace_weights @ (
        y.at(*planted.problem.entries[1:4]) * (planted.problem.entries.matrix == 0)
    )


def origin_of(result, *, dual=False):
    """Recover the value at E from the relative error that the two checked points prove."""
    near, far = (result.bound, result.objective) if dual else (result.objective, result.bound)
    return far + (near - far) / result.relative_error


def lp_without_interior():
    """The last two variables are zero at every feasible point, which no single row shows."""
    lp = planted_lp(0, 12, 4).problem
    extra = np.zeros((2, 15))
    extra[:, 12:] = [[1, 2, 1], [1, -1, -3]]
    rows = np.vstack([np.hstack([lp.matrix.toarray(), np.ones((4, 3))]), extra])
    right = np.append(lp.row_lower, [0.1, 0.1])
    return LinearProgram.from_arrays([*lp.cost, 1, -1, -1], rows, row_lower=right, row_upper=right)


def partition(n=10):
    """Graph bisection: <J, Y> = 0 leaves Y no interior."""
    weights = np.triu(np.random.default_rng(0).random((n, n)) < 0.4, 1) * 1.0
    laplacian = np.diag((weights + weights.T).sum(axis=1)) - weights - weights.T
    matrices = [-laplacian, np.ones((n, n)), *map(np.diag, np.eye(n))]
    return SemidefiniteProgram.from_arrays([0, *[1] * n], [matrices])


@both_modes
@pytest.mark.parametrize("digits", [16, 4])
@pytest.mark.parametrize("plant", [planted_lp, planted_sdp])
def test_an_interior_x_is_e_to_its_printed_digits(settings, digits, plant):
    planted = plant(1)
    start = Start(x=rounded(planted.interior_x, digits), precision=5 * 10.0 ** -(digits + 1))
    result = solve(planted.problem, settings, start=start)
    assert result.stop_reason == "converged"
    assert origin_of(result) == pytest.approx(planted.problem.cost @ planted.interior_x, abs=2e-3)


@both_modes
@pytest.mark.parametrize("digits", [16, 4])
@pytest.mark.parametrize("sizes", [(4,), (2, -3, 3, 2, 1), (-7,)])
def test_an_interior_y_is_e_to_its_printed_digits(settings, digits, sizes):
    planted = planted_sdp(1, sizes)
    start = Start(y=rounded(planted.interior_y, digits), precision=5 * 10.0 ** -(digits + 1))
    result = solve(planted.problem, settings, start=start)
    assert result.stop_reason == "converged"
    expected = value_of(planted, planted.interior_y)
    assert origin_of(result, dual=True) == pytest.approx(expected, abs=2e-3)


@both_modes
def test_a_y_held_as_a_factor_is_used(settings):
    planted = planted_sdp(1)
    factored = BlockMatrix((4,), np.zeros(0), {0: np.linalg.cholesky(planted.interior_y[0])})
    result = solve(planted.problem, settings, start=Start(y=factored))
    assert origin_of(result, dual=True) == pytest.approx(value_of(planted, planted.interior_y))


@both_modes
@pytest.mark.parametrize(
    ("cost", "constant", "dual", "origin"),
    [(2, 3, True, 6), (1, 3, True, 3), (1, 0, False, 1)],
    ids=["Y = I", "Y = I / 2", "S = I"],
)
def test_identity_is_taken_on_the_side_where_it_is_feasible(settings, cost, constant, dual, origin):
    first = np.array([[constant + 1, 1], [1, constant - 1]]) if constant else np.zeros((2, 2))
    sdp = SemidefiniteProgram.from_arrays([cost], [[first, np.eye(2)]])
    result = solve(sdp, settings, start=Start(identity=True))
    assert origin_of(result, dual=dual) == pytest.approx(origin)


@both_modes
def test_dependent_data_do_not_move_the_start(settings):
    planted = planted_lp(1)
    lp, rows = planted.problem, planted.problem.matrix.toarray()
    rows = np.vstack([rows, rows[0] + rows[1], np.zeros(8)])
    rows, right = np.hstack([rows, rows[:, :1], 2 * rows[:, :1]]), rows @ planted.interior_x
    price = planted.interior_y @ rows[:3, 0]
    cost, lower = [*lp.cost, price, 2 * price], [0] * 8 + [-np.inf] * 2
    lower_rows = np.append(right[:-1], -np.inf)
    lp = LinearProgram.from_arrays(cost, rows, row_lower=lower_rows, row_upper=right, lower=lower)
    x = np.append(planted.interior_x, [2, -1])
    result = solve(lp, settings, start=Start(x=x))
    assert result.stop_reason == "converged"
    assert origin_of(result) == pytest.approx(lp.cost @ x)


@both_modes
def test_dependent_matrices_do_not_move_the_start(settings):
    swap = np.array([[0.0, 1.0], [1.0, 0.0]])
    sdp = SemidefiniteProgram.from_arrays([1, 2], [[swap, np.eye(2), 2 * np.eye(2)]])
    assert origin_of(solve(sdp, settings, start=Start(x=np.array([2.0, 3.0])))) == pytest.approx(8)


@pytest.mark.parametrize(
    ("problem", "eps"),
    [
        (planted_lp(2, 30, 12).problem, 1e-6),
        (lp_without_interior(), 1e-6),
        (planted_sdp(2, (6, -3), 9).problem, 1e-6),
        (partition(), 1e-4),  # x grows like 1 / eps, and soon magnifies the rounding of Y
    ],
    ids=["lp", "lp without interior", "sdp", "sdp without interior"],
)
@pytest.mark.parametrize("scheme", ["smoothed", "nonsmoothed"])
def test_a_run_resumes_from_its_own_file_in_fewer_iterations(tmp_path, problem, eps, scheme):
    fine = Settings(eps=eps, scheme=scheme)
    first, text = solve(problem, replace(fine, eps=100 * eps)), io.StringIO()
    write_solution(text, problem, first)
    (tmp_path / "first.sol").write_text(text.getvalue())
    resumed = solve(problem, fine, start=read_start(tmp_path / "first.sol", problem))
    assert resumed.status == "optimal"
    assert first.bound <= resumed.bound
    assert resumed.objective <= first.objective
    erratic = (scheme, eps) == ("nonsmoothed", 1e-4)  # subgradient steps, and no optimal x
    assert erratic or resumed.iterations < solve(problem, fine).iterations


@pytest.mark.parametrize(
    ("problem", "solution"),
    [
        ("diet.mps", "diet.highs.sol"),
        ("transport.mps", "transport.highs.sol"),
        ("transport.mps", "transport.highs-sparse.sol"),
        ("lovasz-c5.dat-s", "lovasz-c5.csdp.sol"),
        ("lyapunov.dat-s", "lyapunov.csdp.sol"),
    ],
)
def test_another_solvers_answer_is_a_start(problem, solution):
    problem = read(ROOT / "instances" / problem)
    start = read_start(ROOT / "tests/formats/solutions" / solution, problem)
    result = solve(problem, FINE, start=start)
    assert result.status == "optimal"
    assert result.iterations <= solve(problem, FINE).iterations


@pytest.mark.parametrize(
    ("plant", "side"), [(planted_lp, "x"), (planted_sdp, "x"), (planted_sdp, "y")]
)
def test_a_boundary_point_is_pulled_inside_but_not_in_paper_mode(plant, side):
    planted = plant(3)
    start = Start(**{side: getattr(planted, side)})
    result = solve(planted.problem, FINE, start=start)
    assert result.status == "optimal"
    assert (result.objective if side == "x" else result.bound) == pytest.approx(
        planted.optimum, abs=1e-8
    )
    with pytest.raises(InputError, match=r"on the boundary: (column C\d|block 1 of [SY]) has the"):
        solve(planted.problem, PAPER, start=start)


def test_the_worst_vertex_is_a_start_too():
    lp = planted_lp(0, 20, 8).problem
    lp = replace(lp, upper=np.full(20, 9.0))
    worst = solve(replace(lp, maximize=True), Settings(eps=1e-9))
    assert solve(lp, FINE, start=Start(x=worst.x)).status == "optimal"


def test_a_start_that_meets_eps_needs_no_iteration():
    planted = planted_sdp(0)
    result = solve(planted.problem, FINE, start=Start(x=planted.x, y=planted.y))
    assert (result.status, result.iterations, result.newton_steps) == ("optimal", 0, 0)


def test_with_no_room_for_frames_the_start_is_still_the_best_point(monkeypatch):
    monkeypatch.setattr("renegar_cli.methods.frame_cost._prices", lambda *_: (np.inf, np.inf))
    planted = planted_sdp(0)
    result = solve(planted.problem, start=Start(x=planted.x))
    assert result.status == "optimal"
    assert result.path not in ("recentring", "newton")
    seen = []
    solve(
        planted.problem, start=Start(x=planted.x), callback=lambda now: seen.append(now.objective)
    )
    assert min(filter(None, seen)) == pytest.approx(planted.optimum, abs=1e-12)


def test_a_start_does_not_turn_splitting_into_another_scheme():
    planted = planted_sdp(0)
    result = solve(planted.problem, Settings(scheme="splitting"), start=Start(x=planted.interior_x))
    assert (result.status, result.path, result.recentrings) == ("optimal", "splitting", 0)


@both_modes
def test_an_infeasible_x_gives_way_to_y(settings):
    planted = planted_sdp(1)
    with pytest.warns(UserWarning, match="x is not feasible: block 1 of S"):
        result = solve(
            planted.problem, settings, start=Start(x=50 - planted.x, y=planted.interior_y)
        )
    assert origin_of(result, dual=True) == pytest.approx(value_of(planted, planted.interior_y))


SMALL_LP = LinearProgram.from_arrays([1, 2], [[1, 1], [1, -1]], row_lower=[2, -9], row_upper=[2, 1])
SMALL_SDP = SemidefiniteProgram.from_arrays(
    [5], [[np.diag([1.0, 2.0]), np.eye(2)], [[0.0, 4.0], [1.0, 1.0]]]
)


def blocks(square, diagonal):
    return Start(y=BlockMatrix.from_blocks([square, diagonal]))


@pytest.mark.parametrize(
    ("problem", "start", "message"),
    [
        (SMALL_LP, Start(x=[1, 1.5]), "row R1 is 2.5, 0.5 above its limit 2"),
        (SMALL_LP, Start(x=[1, 0.9999]), "row R1 is 1.9999, 0.0001 below its limit 2"),
        (SMALL_LP, Start(x=[1, 0.99], precision=1e-4), "row R1 is 1.99, 0.01 below"),
        (SMALL_LP, Start(x=[-0.25, 2.25]), "column C1 is -0.25, 0.25 below its limit 0"),
        (SMALL_LP, Start(x=[3, -1]), "row R2 is 4, 3 above its limit 1"),
        (SMALL_SDP, Start(x=[3.5]), "entry 2 of block 2 of S is -0.5"),
        (SMALL_SDP, blocks(np.eye(2), [1, 1]), "equation 1 of Y is off by 1"),
        (SMALL_SDP, blocks([[1, 3], [3, 1]], [1, 2]), "block 1 of Y has the eigenvalue -2"),
        (planted_sdp(0).problem, Start(identity=True), r"equation \d of Y is off by"),
        (planted_lp(0).problem, Start(identity=True), r"row R\d is"),
    ],
)
def test_a_point_that_is_not_feasible_is_faulted_for_its_worst_constraint(problem, start, message):
    with pytest.raises(InputError, match=message):
        solve(problem, Settings(mode="paper"), start=start)
    for scheme in ("auto", "smoothed"):
        with pytest.warns(UserWarning, match=message):
            result = solve(problem, Settings(scheme=scheme), start=start)
        assert (result.status, len(result.warnings)) == ("optimal", 1)
        assert result.objective == pytest.approx(solve(problem).objective, rel=2e-3)


@both_modes
@pytest.mark.parametrize(
    ("problem", "start", "message"),
    [
        (SMALL_LP, Start(x=[1, np.nan]), r"start\[1\] is nan"),
        (SMALL_LP, Start(x=[1, 1, 1]), "length 2"),
        (SMALL_LP, Start(), "neither x nor y"),
        (SMALL_SDP, Start(), "neither x nor Y"),
        (
            SMALL_SDP,
            blocks([[1, 0], [0.5, 1]], [1, 2]),
            "block 1 of the start's Y is not symmetric",
        ),
        (SMALL_SDP, Start(y=BlockMatrix.from_blocks([np.eye(4)])), r"sizes \(2, -2\)"),
    ],
)
def test_what_is_no_point_is_refused(settings, problem, start, message):
    with pytest.raises(InputError, match=message):
        solve(problem, settings, start=start)


@pytest.mark.filterwarnings("ignore:the start's")
@pytest.mark.parametrize("scheme", ["auto", "smoothed", "splitting"])
@pytest.mark.parametrize("sides", ["x", "y", "xy"])
@pytest.mark.parametrize("plant", [planted_lp, planted_socp, planted_sdp])
def test_any_point_of_another_problem_is_a_start(plant, sides, scheme):
    other, planted = solve(plant(1).problem), plant(2)
    start = Start(**{side: getattr(other, side) for side in sides})
    result = solve(planted.problem, Settings(scheme=scheme), start=start)
    assert result.status == "optimal" and result.bound <= planted.optimum <= result.objective
