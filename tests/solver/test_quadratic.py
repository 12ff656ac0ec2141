"""Quadratic costs, by every scheme, and squares in disguise."""

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

from renegar_cli import ConicProgram, LinearProgram, Settings, Start, solve
from renegar_cli.model.squares import squares
from tests.solver.judge import assert_encloses

SCHEMES = ["auto", "smoothed", "splitting"]


def planted(seed, n=9, m=4, rank=9, diagonal=False, maximize=False):
    """Return a QP with rows of all kinds, a fixed column and free ones, and its optimum."""
    random = np.random.default_rng(seed)
    root = np.diag(random.integers(0, 3, n)) if diagonal else random.integers(-2, 3, (rank, n))
    q, a, x = root.T @ root * 1.0, random.integers(-3, 4, (m, n)), random.integers(0, 4, n)
    y, values = np.r_[random.integers(-2, 3), 1, -2, np.zeros(m - 3)], a @ x
    row_lower = np.r_[values[:2], -np.inf, values[3:] - 2]
    row_upper = np.r_[values[0], np.inf, values[2], values[3:] + 2]
    lower, upper = np.r_[x[:3], np.full(2, -np.inf), x[5:] - 3], np.r_[x[0], x[1:] + 5]
    cost, sign = y @ a + np.r_[-1, 2, 1, np.zeros(n - 3)] - q @ x, -1 if maximize else 1
    limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
    problem = LinearProgram.from_arrays(
        sign * cost, a, quadratic=sign * q, constant=sign * 7, maximize=maximize, **limits
    )
    return problem, sign * (cost @ x + x @ q @ x / 2 + 7)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("options", [{}, {"rank": 3}, {"diagonal": True}, {"maximize": True}])
@pytest.mark.parametrize("seed", range(3))
def test_every_scheme_encloses_the_optimum(scheme, options, seed):
    problem, optimum = planted(seed, **options)
    result = solve(problem, Settings(scheme=scheme, eps=1e-5))
    assert result.status == "optimal"
    assert result.method == {"auto": "newton"}.get(scheme, scheme)
    assert_encloses(result, optimum, problem.sense)


def test_paper_mode_takes_the_cost_as_a_cone():
    problem, optimum = planted(0)
    result = solve(problem, Settings(mode="paper", eps=0.1))
    assert result.stop_reason == "converged" and result.objective >= optimum


@pytest.mark.parametrize("scheme", ["auto", "smoothed"])
def test_a_run_resumes(scheme):
    problem, optimum = planted(1)
    rough = solve(problem, Settings(scheme=scheme, eps=1e-2))
    start = Start(x=rough.x, y=rough.y, tangent=rough.tangent)
    assert_encloses(solve(problem, Settings(scheme=scheme, eps=1e-7), start=start), optimum)


@pytest.mark.parametrize("power", range(-6, 9, 2))
def test_a_fit_keeps_its_digits_and_its_steps_in_any_units(power):
    random = np.random.default_rng(0)
    a, b = random.normal(size=(30, 6)), random.normal(size=30)

    def fit(right):
        return solve(
            LinearProgram.from_arrays(
                np.zeros(36),
                np.hstack([a, -np.eye(30)]),
                row_lower=right,
                row_upper=right,
                lower=np.r_[np.zeros(6), np.full(30, -np.inf)],
                quadratic=np.diag(np.r_[np.zeros(6), np.full(30, 2)]),
            )
        )

    result, optimum = fit(b * 10.0**power), scipy.optimize.nnls(a, b)[1] ** 2 * 100.0**power
    assert result.proof.objective == result.proof.bound == "exact"
    assert optimum * (1 - 1e-3) <= result.bound <= optimum <= result.objective < optimum * 1.001
    assert result.iterations <= fit(b).iterations + 2


def test_equations_alone_need_one_solve():
    line = {"row_lower": 3, "row_upper": 3, "lower": -np.inf}
    result = solve(LinearProgram.from_arrays([0, 0], [[1, 2]], quadratic=np.eye(2), **line))
    assert (result.status, result.iterations) == ("optimal", 0)
    assert result.x == pytest.approx([0.6, 1.2])


@pytest.mark.parametrize(("cost", "status"), [([1, -2], "unbounded"), ([-1, 2], "optimal")])
def test_only_a_direction_without_curvature_is_a_ray(cost, status):
    result = solve(LinearProgram.from_arrays(cost, quadratic=[[1, -1], [-1, 1]]))
    assert result.status == status


def test_an_infeasible_one_is_proven_so():
    problem = LinearProgram.from_arrays([0, 0], [[1, 1]], row_upper=-1, quadratic=np.eye(2))
    assert solve(problem).status == "infeasible"


@pytest.mark.parametrize("cone", [("second_order", 4), ("psd", 2)])
def test_a_quadratic_cost_stands_beside_a_cone(cone):
    """Project (3, 4) onto the unit disc."""
    rows = {
        "second_order": ([[0, 0], [1, 0], [0, 1], [0, 0]], [1, 0, 0, 0]),
        "psd": ([[1, 0], [0, 1], [0, 1], [-1, 0]], [1, 0, 0, 1]),
    }[cone[0]]
    disc = {"cones": [cone], "cone_matrix": rows[0], "cone_offset": rows[1]}
    problem = ConicProgram.from_arrays([-3, -4], quadratic=sp.eye_array(2), constant=12.5, **disc)
    result = solve(problem, Settings(eps=1e-6))
    assert result.status == "optimal"
    assert_encloses(result, 8)


def disguised(size, place=1):
    """The least t with t >= x^2 and x >= size, as the cone |(1 - t, 2 x)| <= 1 + t."""
    order = [0, place, 3 - place]
    rows, offset = np.array([[1, 0], [-1, 0], [0, 2]])[order], np.array([1, 1, 0])[order]
    cone = {"cones": [("second_order", 3)], "cone_matrix": rows, "cone_offset": offset}
    return ConicProgram.from_arrays([1, 0], lower=[-np.inf, size], **cone)


@pytest.mark.parametrize("place", [1, 2])
def test_a_square_in_disguise_becomes_a_rotated_cone_with_the_same_multipliers(place):
    problem = disguised(3.0, place)
    found, x = squares(problem), np.array([5.0, 2.0])
    cones = found.program.cones
    assert found.program.kinds == ("rotated",)
    assert list(cones.matrix(cones.slack(x))[0]) == [1, 10, 4]
    z = cones.matrix(np.array([7.0, 3.0, -2.0]))
    assert problem.cones.traces(found.original(z)) == pytest.approx(cones.traces(z))
    assert list(found.rotated(found.original(z)).values) == list(z.values)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("size", [1e-6, 1e8])
def test_as_that_it_is_proven_at_any_size(scheme, size):
    result = solve(squares(disguised(size)).program, Settings(scheme=scheme))
    assert result.status == "optimal"
    assert result.bound <= size**2 <= result.objective <= 1.002 * size**2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rest", [0, 5])
def test_least_squares_with_a_part_that_fits_exactly(seed, rest):
    random = np.random.default_rng(seed)
    data = sp.block_diag([random.normal(size=(4, 4 + seed)), random.normal(size=(rest, rest // 2))])
    (m, n), right = data.shape, random.normal(size=4 + rest)
    problem = LinearProgram.from_arrays(
        np.zeros(n + m),
        sp.hstack([data, sp.eye_array(m)]),
        row_lower=right,
        row_upper=right,
        lower=-np.inf,
        quadratic=sp.diags_array(np.repeat([0.0, 2.0], [n, m])),
    )
    result, fit = solve(problem), np.linalg.lstsq(data.toarray(), right)[0]
    assert result.status == "optimal"
    assert result.objective == pytest.approx(np.square(data @ fit - right).sum(), abs=1e-9)
