"""Newton steps: answers where a side has no interior, certificates, warm starts and correctors."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from renegar_cli import (
    ConicProgram,
    LinearProgram,
    SemidefiniteProgram,
    Settings,
    Start,
    read,
    solve,
)
from renegar_cli.conic.newton import WHOLE, Both, NewtonSystem, residuals, shortened
from renegar_cli.methods.newton import step
from renegar_cli.methods.newton.initial import cold
from tests.methods.driving import task_of
from tests.planted import planted_lp, planted_sdp, planted_socp
from tests.solver.mixed import mixed

STALLS = Path(__file__).parents[1] / "stalls"
NEWTON = Settings(scheme="newton")
every_cone = pytest.mark.parametrize("plant", [planted_lp, planted_socp, planted_sdp])


@every_cone
@pytest.mark.parametrize("seed", range(3))
def test_its_steps_are_the_iterations_and_both_claims_are_exact(plant, seed):
    planted = plant(seed)
    result = solve(planted.problem, replace(NEWTON, eps=1e-6))
    assert (result.status, result.path, result.method) == ("optimal", "newton", "newton")
    assert 0 == result.recentrings < result.iterations == result.newton_steps < 20
    assert result.proof.objective == result.proof.bound == "exact"
    assert result.bound <= planted.optimum <= result.objective


@every_cone
def test_it_is_feasible_well_before_it_is_optimal(plant):
    problem = plant(1).problem
    steps = solve(problem, replace(NEWTON, eps=1e-8)).iterations
    result = solve(problem, replace(NEWTON, eps=1e-8, max_iter=steps // 2))
    assert (result.status, result.stop_reason) == ("feasible", "iteration_limit")
    assert result.objective is not None and result.estimate is not None


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
@pytest.mark.parametrize("seed", range(4))
def test_a_problem_with_no_optimum_gets_an_exact_certificate(status, seed):
    result = solve(mixed(seed, status), NEWTON)
    assert (result.status, result.proof.certificate) == (status, "exact")


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("idle-wall.dat-s", -5),
        ("idle-wall.mat", 5),
        ("degenerate.cbf", 0),
        ("loose-bounds.cbf", -1.255102),
    ],
)
def test_neither_the_form_nor_loose_bounds_keep_a_problem_from_its_proof(name, optimum):
    result = solve(read(STALLS / name))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("name", ["strip", "loose-variable", "slowly"])
def test_plain_unboundedness_is_proven_at_once(name):
    result = solve(read(STALLS / f"unbounded-{name}.cbf"))
    assert (result.status, result.proof.certificate) == ("unbounded", "exact")
    assert result.newton_steps < 50


def test_a_ray_of_a_strip_need_not_be_a_vector_of_doubles():
    rows = np.array([[0, 0, 0], [0.37, -1.21, np.pi]])
    strip = {"cones": [("second_order", 2)], "cone_matrix": rows, "cone_offset": [2, 0]}
    result = solve(ConicProgram.from_arrays([1, 1, 1], **strip))
    assert (result.status, result.proof.certificate) == ("unbounded", "exact")


def test_where_neither_side_has_an_interior_there_is_still_an_answer():
    result = solve(read(STALLS / "no-interior.cbf"))
    value = result.objective if result.status == "optimal" else result.estimate.objective
    assert result.status == "optimal" or result.estimate.converged
    assert value == pytest.approx(22, rel=1e-3)


def test_the_fidelity_of_pure_states_is_answered():
    u, v = np.array([0.6, 0.8]), np.array([1.0, 1.0]) / np.sqrt(2)
    constant = -np.block([[np.outer(u, u), np.zeros((2, 2))], [np.zeros((2, 2)), np.outer(v, v)]])
    units = [np.outer(np.eye(4)[i], np.eye(4)[2 + j]) for i in range(2) for j in range(2)]
    sdp = SemidefiniteProgram.from_arrays([-1, 0, 0, -1], [[constant, *(e + e.T for e in units)]])
    result = solve(sdp)
    answer = result if result.status == "optimal" else result.estimate
    assert answer.objective == pytest.approx(-u @ v, rel=1e-3)


@pytest.mark.parametrize("planted", [planted_lp(0, 40, 15), planted_sdp(0, (8, -6), 12)])
def test_a_start_near_the_answer_saves_steps(planted):
    cold = solve(planted.problem, replace(NEWTON, eps=1e-6))
    rough = solve(planted.problem, replace(NEWTON, eps=1e-2))
    warm = solve(planted.problem, replace(NEWTON, eps=1e-6), start=Start(x=rough.x, y=rough.y))
    assert warm.status == "optimal"
    assert warm.iterations < cold.iterations


@pytest.mark.parametrize("planted", [planted_lp(0, 120, 50), planted_sdp(0, (12, -9), 30)])
def test_a_smoothed_corrector_allows_a_longer_step_toward_the_same_equations(planted):
    side = task_of(planted.problem).form.side
    program, at, gains = side.program, cold(side, (None, None)), []
    for _ in range(6):
        system = NewtonSystem(program, at, residuals(program, at))
        plain = system.direction(0.1)
        corrected = step._corrected(system, plain, system.reach(plain))
        gains.append(sum(shortened(system.reach(corrected))) - sum(shortened(system.reach(plain))))
        whole = residuals(program, system.advance(corrected, WHOLE))
        assert abs(np.concatenate(whole)).max() < 1e-6
        at = system.advance(plain, shortened(system.reach(plain), 0.9))
    assert sum(gains) > 0.1


def test_errors_that_cannot_vanish_wait_for_mu_so_that_the_other_side_stays_bounded(monkeypatch):
    side = task_of(read(STALLS / "no-interior.cbf")).form.side

    def size_after_steps():
        program, at = side.program, replace(cold(side, (None, None)), lag=Both(1e-4, 1e-4))
        for _ in range(8):
            old = residuals(program, at)
            new, removed = step.step(NewtonSystem(program, at, old), False)
            left = residuals(program, at := new)
            assert left.slacks == pytest.approx((1 - removed.primal) * old.slacks, abs=1e-9)
            assert left.costs == pytest.approx((1 - removed.dual) * old.costs, abs=1e-7)
        return max(abs(at.s).max(), abs(at.z).max())

    held = size_after_steps()
    monkeypatch.setattr(step, "_LAG", 0)
    assert held < size_after_steps() / 2


def test_errors_in_step_fall_no_faster_than_mu():
    side = task_of(read(STALLS / "no-interior.cbf")).form.side
    program, at = side.program, cold(side, (None, None))
    for _ in range(8):
        at, _ = step.step(NewtonSystem(program, at, residuals(program, at)), True)
    assert min(at.lag) > 0.2


@pytest.mark.parametrize("seed", range(3))
def test_slacks_that_equations_pin_to_zero_cost_no_second_attempt(seed):
    random = np.random.default_rng(seed)
    x = np.append(np.zeros(5), 1 + random.random(25))
    rows = random.normal(size=(10, 30))
    rows[0] = np.append(np.ones(5), np.zeros(25)) - rows[1] - rows[2]
    problem = LinearProgram.from_arrays(
        1 + random.random(30), rows, row_lower=rows @ x, row_upper=rows @ x
    )
    result = solve(problem, NEWTON)
    assert result.status == "optimal" and result.iterations == result.newton_steps < 15


@every_cone
def test_with_no_iterations_auto_still_gives_a_point(plant):
    assert solve(plant(0).problem, Settings(max_iter=0)).objective is not None
