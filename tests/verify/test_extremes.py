"""Points at the ends of the range of doubles, and sums that lose all their digits."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from renegar_cli import BlockMatrix, ConicProgram, LinearProgram, Multipliers, SemidefiniteProgram
from renegar_cli.verify import Checker, stands
from tests.verify.rational import SHAPES, planted, rational

LEAST = 5e-324
CORNER, SWAP = np.diag([1.0, 0.0]), np.eye(2)[::-1]


@pytest.mark.parametrize("size", [1, 1e-200, LEAST])
def test_a_certificate_cannot_pass_by_underflow(size):
    bounded = LinearProgram.from_arrays([-1], [[0.1]], row_upper=1)
    assert not Checker(bounded).ray(np.array([size])).passed
    feasible = LinearProgram.from_arrays([0], [[0.1]], row_lower=1)
    assert not Checker(feasible).farkas(np.array([size])).passed


def test_a_row_that_underflows_cannot_let_a_ray_pass():
    bounded = LinearProgram.from_arrays([-1], [[1e-200]], row_upper=1e-200)
    assert not Checker(bounded).ray(np.array([1e-130])).passed


def test_a_slope_that_underflows_is_no_gain():
    level = LinearProgram.from_arrays([-0.6, 0.4, 0.4], [[1, -1, 0], [1, 0, -1]], row_upper=0)
    assert not Checker(level).ray(np.full(3, LEAST)).passed


def test_a_tiny_entry_beside_a_sound_certificate_does_no_harm():
    lp = LinearProgram.from_arrays([-1, 0], [[-1, 0.1]], row_upper=1)
    assert Checker(lp).ray(np.array([1, LEAST])).passed


def test_the_radius_of_a_rotated_cone_cannot_overflow():
    offset = [1e308, 1e-300, 1e10]  # 2e8 < 1e20
    program = ConicProgram.from_arrays([1], cones=[("rotated", 3)], cone_offset=offset)
    assert not Checker(program).primal(np.zeros(1)).passed
    program = ConicProgram.from_arrays([0], cones=[("rotated", 3)], cone_offset=[0, 1, 1])
    for tail, passed in ((-1e10, False), (-1e4, True)):
        z = BlockMatrix((-3,), np.array([1e308, 1e-300, tail]))
        assert Checker(program).dual(Multipliers(np.zeros(0), z)).passed is passed


def test_a_factor_whose_square_underflows_gives_no_exact_bound():
    # The equation Y_11 = 0 leaves no bound above 0.
    sdp = SemidefiniteProgram.from_arrays([0], [[1e130 * SWAP - np.diag([0, 1e-130]), CORNER]])
    y = BlockMatrix((2,), np.zeros(0), {0: np.array([[1e-170], [1e40]])})
    assert not Checker(sdp).dual(y).exact


@pytest.mark.parametrize("unit", [1, 2.0**-300])
def test_the_cost_of_a_move_is_counted_in_tiny_units_too(unit):
    # The row pins x1 - x2, and the value is a difference that no operation rounds.
    limit = 2.0**-20 * unit
    lp = LinearProgram.from_arrays([unit, -unit], [[1, -1]], row_lower=limit, row_upper=limit)
    verdict = Checker(lp).primal(unit * np.array([1 + 2.0**-20 - 2.0**-50, 1]))
    assert verdict.exact
    assert Fraction(verdict.value) >= Fraction(unit) * Fraction(limit)


def cancelling(diagonal):
    """S_12 = x1 + x2 - x3, which doubles take for 0 at (1e18, 1, 1e18)."""
    return SemidefiniteProgram.from_arrays([0, -1, 0], [[-diagonal * np.eye(2), SWAP, SWAP, -SWAP]])


def test_an_entry_of_s_cannot_hide_in_the_rounding_of_its_terms():
    x = np.array([1e18, 1, 1e18])
    assert not Checker(cancelling(0.5)).primal(x).passed
    assert Checker(cancelling(1.5)).primal(x).passed


def test_an_objective_that_is_lost_in_rounding_does_not_stand():
    # min x1 + x2 - x3 with x1 >= x3 and x2 >= 1. An exact bound of 0 cannot vouch for a value of 0.
    point = np.array([2.0**60, 1, 2.0**60])
    bounds = {"lower": point * [1, 0, 1], "upper": point * [np.inf, np.inf, 1]}
    lp = LinearProgram.from_arrays([1, 1, -1], [[0, 1, 0]], row_lower=1, **bounds)
    x, y = Checker(lp).primal(point), Checker(lp).dual(np.zeros(1))
    assert x.passed and y.exact
    optimum = rational(lp.cost) @ rational(point)
    assert x.value >= optimum or not stands(x, y, 1, linear=True)


def test_far_bounds_leave_a_certificate_exact():
    # The rows contradict each other by about 1, and the reduced cost is only rounding.
    lp = LinearProgram.from_arrays([0], [[0.1], [-0.3]], row_lower=[1, 0], lower=-1e12, upper=1e12)
    y = np.array([1, 1 / 3])
    verdict, reduced = Checker(lp).farkas(y), rational(y) @ rational([0.1, -0.3])
    assert verdict.passed and verdict.exact
    assert 0.99 < Fraction(verdict.value) <= 1 - abs(reduced) * 10**12


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("absurd", [np.nan, np.inf, -np.inf])
def test_no_point_or_certificate_passes_with_an_entry_that_is_not_finite(shape, absurd):
    case = planted(0, shape, equations=1, free=False)
    feasible = Checker(case.problem)
    infeasible = Checker(replace(case, cost=-case.cost, right=case.right + 99).problem)
    dual, m = np.append(case.y, case.z), len(case.y)
    assert feasible.primal(case.x).passed and feasible.dual(case.multipliers(case.y, case.z)).passed
    for checker in (feasible, infeasible):
        for x in np.where(np.eye(len(case.x)), absurd, case.x):
            assert not (checker.primal(x).passed or checker.ray(x).passed)
        for v in np.where(np.eye(len(dual)), absurd, dual):
            y = case.multipliers(v[:m], v[m:])
            assert not (checker.dual(y).passed or checker.farkas(y).passed)


def test_a_constant_that_overflows_does_not_drop_out_of_a_certificate():
    # x = 1e308 is feasible. Without that constant, Y would prove that no x >= 9 is.
    sdp = SemidefiniteProgram.from_arrays([0], [[1e308 * SWAP - np.eye(2), SWAP], [[9], [1]]])
    y = BlockMatrix.from_blocks([[[1, -0.5], [-0.5, 1]], [1]])
    assert not Checker(sdp).farkas(y).passed
