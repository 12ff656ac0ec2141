"""Problems at the edge of the paper's assumptions, in every scheme and mode."""

import numpy as np
import pytest

from renegar_cli import BlockMatrix, LinearProgram, SemidefiniteProgram, Settings, Start, solve

EPS = 0.02
I2, SWAP, ZERO = np.eye(2), np.array([[0.0, 1.0], [1.0, 0.0]]), np.zeros((2, 2))
FIRST, SECOND = np.diag([1.0, 0.0]), np.diag([0.0, 1.0])
lp, sdp = LinearProgram.from_arrays, SemidefiniteProgram.from_arrays


def x(*values):
    return Start(x=np.array(values, float))


def y(*blocks):
    return Start(y=BlockMatrix.from_blocks(blocks))


# Each name has a problem, its optimum, and strictly feasible starts.
SOLVABLE = {
    "lp-zero-cost": (lp([0, 0], [[1, 2]], row_upper=4), 0, [x(1, 1)]),
    "lp-constant-cost": (
        lp([0.3, 0.6, 0.9], [[0.1, 0.2, 0.3]], row_lower=0.6, row_upper=0.6, constant=5),
        6.8,
        [x(1, 1, 1)],
    ),
    "lp-single-interior-point": (
        lp([1, 2], [[1, 1], [1, -1]], row_lower=[3, 1], row_upper=[3, 1]),
        4,
        [x(2, 1)],
    ),
    "lp-single-boundary-point": (lp([1, -2], [[1, 1]], row_upper=0), 0, []),
    "lp-all-fixed": (lp([1, 2], lower=3, upper=3), 9, [x(3, 3)]),
    "lp-all-free": (lp([1, 1], [[1, 1]], row_lower=2, row_upper=2, lower=-np.inf), 2, [x(5, -3)]),
    "lp-no-rows": (lp([1, 2, 3], lower=1), 6, [x(2, 2, 2)]),
    "lp-no-rows-boxed": (lp([1, -2], upper=3, maximize=True), 3, [x(1, 1)]),
    "lp-one-variable": (lp([2], lower=1), 2, [x(4)]),
    "lp-one-variable-one-row": (lp([-1], [[2]], row_upper=6, lower=-np.inf), -3, [x(0)]),
    "sdp-zero-cost": (sdp([0], [[-I2, SWAP]]), 0, [x(0.5)]),
    "sdp-constant-on-y": (sdp([1], [[0.3 * I2, I2]]), 0.3, [x(2), y(I2 / 2)]),
    "sdp-single-y": (
        sdp([1, 2, 1], [[SWAP, FIRST, SECOND, SWAP]]),
        1,
        [x(2, 2, 1), y([[1, 0.5], [0.5, 2]])],
    ),
    "sdp-single-x": (sdp([1], [[-I2, SWAP], [[0.5, -0.5], [1, -1]]]), 0.5, [x(0.5)]),
    "sdp-single-boundary-y": (sdp([1, 0], [[SWAP + FIRST, FIRST, SECOND]]), 1, []),
    "sdp-no-equations": (sdp([], [[-I2 - SWAP / 2]]), 0, [x(), y(I2)]),
    "sdp-order-one": (sdp([3], [[[[2.0]], [[4.0]]]]), 1.5, [x(1), y([[0.75]])]),
    "sdp-one-variable": (sdp([1], [[SWAP, I2]]), 1, [x(3), y(I2 / 2)]),
}
UNBOUNDED = {
    "lp-one-variable": (lp([-1]), x(1)),
    "lp-steepest-descent-is-a-ray": (lp([-1, -1], [[1, -1]], row_lower=0, row_upper=0), x(1, 1)),
    "lp-ray-on-a-level-set": (lp([-1, 0, 5], [[1, -1, -1]], row_upper=1), x(1, 1, 1)),
    "lp-free-variable": (lp([1, 1], lower=[0, -np.inf]), x(1, 1)),
    "sdp-order-one": (sdp([-1], [[[[0.0]], [[1.0]]]]), x(1)),
    "sdp-steepest-descent-is-a-ray": (sdp([-1], [[SWAP, I2]]), x(2)),
    "sdp-ray-on-a-level-set": (sdp([-1, 4], [[ZERO, I2, SWAP]]), x(1, 0)),
}


@pytest.fixture(
    params=[(s, m) for s in ("smoothed", "nonsmoothed") for m in ("adaptive", "paper")],
    ids="-".join,
)
def settings(request):
    scheme, mode = request.param
    return Settings(scheme=scheme, mode=mode, eps=EPS, max_iter=20_000)


@pytest.mark.parametrize("name", SOLVABLE)
def test_the_optimum_is_bracketed_with_or_without_a_start(name, settings):
    problem, optimum, starts = SOLVABLE[name]
    for start in (None, *starts):
        result = solve(problem, settings, start=start)
        assert result.stop_reason in ("converged", "schedule_complete")
        low, high = sorted([result.bound, result.objective])
        assert low - 1e-8 <= optimum <= high + 1e-8
        proven = settings.mode == "paper" and (result.relative_error or 0) <= EPS
        assert result.status == "optimal" or proven


@pytest.mark.parametrize("name", UNBOUNDED)
def test_an_improving_ray_is_found_with_or_without_a_start(name, settings):
    problem, inside = UNBOUNDED[name]
    for start in (None, inside):
        result = solve(problem, settings, start=start)
        assert result.status == "unbounded"
        assert problem.cost @ result.ray < 0


@pytest.mark.parametrize("scheme", ["smoothed", "nonsmoothed"])
@pytest.mark.parametrize("name", ["lp-ray-on-a-level-set", "sdp-ray-on-a-level-set"])
def test_lemma_2_1_the_iterations_themselves_find_a_ray(monkeypatch, name, scheme):
    monkeypatch.setattr("renegar_cli.methods.paper.choice.find_interior", lambda *_, **__: ())
    problem, inside = UNBOUNDED[name]
    result = solve(problem, Settings(scheme=scheme, mode="paper", diam=20), start=inside)
    assert result.status == "unbounded"
    assert result.iterations > 0


def test_an_improving_ray_of_y_proves_that_no_x_is_feasible(settings):
    result = solve(sdp([0], [[I2, SWAP]]), settings, start=y(I2))
    assert result.status == "infeasible"
