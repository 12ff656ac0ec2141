"""Each reduction takes an answer of its reduced problem back to the user's, with no loss."""

from dataclasses import replace

import numpy as np
import pytest

from renegar_cli import ConicProgram, Settings, solve
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.reduce import StandardForm
from renegar_cli.reduce.cones.dualising import dualise
from renegar_cli.reduce.cones.free_heads import unburden
from renegar_cli.reduce.cones.rebasing import rebase
from renegar_cli.reduce.cones.zero_heads import confine
from renegar_cli.reduce.limits import limits, multipliers, with_rows, without_far_limits
from renegar_cli.reduce.linear.dependent import drop_dependent
from renegar_cli.reduce.linear.joining import join_split_columns
from renegar_cli.reduce.linear.presolve import join_opposite_rows, presolve
from renegar_cli.reduce.linear.witnessed import pin, release
from renegar_cli.reduce.sdpa import AsSdpa
from tests.methods.driving import finished
from tests.planted import planted_socp
from tests.reduce.given import unreduced
from tests.solver.awkward import twisted_sdp
from tests.solver.judge import assert_conic_x, conic_bound
from tests.solver.mixed import STATUSES, mixed
from tests.solver.twists import twisted

EPS = 1e-4
REDUCTIONS = {
    "presolve": (presolve, ["duplicate_rows", "bounds_as_rows", "empty_parts"]),
    "opposite rows": (join_opposite_rows, ["halved_equations"]),
    "split columns": (join_split_columns, ["split_variables"]),
    "dependent": (drop_dependent, ["twin_variables"]),
    "far limits": (
        lambda given: given.after(without_far_limits(given.program) or given.program),
        ["far_bounds"],
    ),
    "free heads": (unburden, ["free_heads"]),
    "zero heads": (confine, ["zero_heads"]),
    "dual": (dualise, []),
}


@np.errstate(all="ignore")  # as in a run
def assert_restored(program, trail, status="optimal", constant=0.0):
    """Solve a reduced program, and judge what arrives at the end of its trail."""
    result, best = solve(program, Settings(scheme="smoothed", eps=EPS)), trail.incumbent
    if status != "optimal":
        assert result.ray is not None or result.farkas is not None
        if result.ray is not None:
            assert trail.offer_primal(result.ray, ray=True)
        else:
            assert trail.offer_dual(result.farkas, ray=True)
        assert (best.farkas if status == "infeasible" else best.ray) is not None
        return
    assert result.status == "optimal"
    assert trail.offer_primal(result.x, ray=False) and trail.offer_dual(result.y, ray=False)
    # A bound may gain, where an item had multipliers on both of its limits.
    upper, lower = np.subtract(trail.best_values, constant)
    rounding = 1e-8 * max(1, abs(upper))
    # A reduced cost that is 0 up to rounding leans on its limit, however far away that is.
    low, high = limits(trail.steps[0].program)
    far = np.maximum(*(np.where(np.isfinite(end), abs(end), 0) for end in (low, high)))
    leaning = 0.0
    if far.max(initial=0) >= 1e9:
        found = abs(multipliers(program, result.y, False))[: len(far)]
        leaning = (np.where(found < 1e-12, found, 0) + 1e-15) @ far
    assert result.bound - rounding - leaning <= lower <= upper <= result.objective + rounding


def changed(before, after):
    same = before.block_sizes == after.block_sizes and before.matrix.shape == after.matrix.shape
    return not (same and np.array_equal(limits(before), limits(after)))


def cases(name, status):
    """Yield the seeded problems that a reduction changes, each with its reduced form."""
    reduction, twists = REDUCTIONS[name]
    for seed in range(100):
        problem = twisted(mixed(seed, status), seed, twists)
        given = unreduced(problem)
        if changed(given.program, (reduced := reduction(given)).program):
            yield problem, reduced


@pytest.mark.parametrize("name", REDUCTIONS)
def test_points_and_bounds_are_restored(name):
    found = cases(name, "optimal")
    for problem, reduced in (next(found) for _ in range(3)):
        assert_restored(reduced.program, reduced.trail)
        claims = reduced.trail.incumbent.claims
        assert_conic_x(problem, claims.x.point)
        assert conic_bound(problem, claims.y.point) == pytest.approx(claims.bound, abs=1e-6)


# Far limits can undo a certificate, and the variable that makes a problem unbounded owns no slack.
CERTIFIED = [
    (name, status) for name in REDUCTIONS for status in STATUSES[1:] if name != "far limits"
]
CERTIFIED.remove(("dual", "unbounded"))


@pytest.mark.parametrize(("name", "status"), CERTIFIED)
def test_certificates_are_restored(name, status):
    found = cases(name, status)
    for _, reduced in (next(found) for _ in range(2)):
        assert_restored(reduced.program, reduced.trail, status)


@pytest.mark.parametrize("seed", range(3))
def test_a_change_of_basis_is_undone(seed):
    given = unreduced(twisted_sdp(seed, ["y_face"])[0])
    reduced = unburden(rebase(given))
    assert sum(reduced.program.block_sizes) < sum(given.program.block_sizes)
    assert_restored(reduced.program, reduced.trail)


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_the_sdpa_form_is_undone(seed):
    problem = mixed(seed, kinds=["psd"])
    equal = problem.row_lower == problem.row_upper
    given = unreduced(replace(problem, row_upper=problem.row_upper + equal))
    assert AsSdpa.applies(given)
    step = AsSdpa(given)
    assert_restored(step.problem, step.trail, constant=step.constant)


def on_a_face(problem, reduction, dual):
    given = unreduced(problem)
    form = StandardForm(given)
    face = finished(find_interior(form.side.opposite if dual else form.side))
    assert isinstance(face, Face)
    return reduction(form, face)


def test_pinned_rows_get_their_multipliers_back():
    planted = planted_socp(0)
    a, b = np.random.default_rng(0).integers(-3, 4, (2, len(planted.x)))
    cycle, inside = np.array([a, b, -a - b], float), planted.interior_x
    right = (cycle[:2] @ inside * 1024).round() / 1024
    problem = with_rows(planted.problem, cycle, np.r_[right, -right.sum()], np.full(3, np.inf))
    reduced = on_a_face(problem, pin, dual=False)
    assert (reduced.program.row_lower == reduced.program.row_upper).all()
    assert_restored(reduced.program, reduced.trail)


def test_released_limits_are_met_again():
    # The least t >= |x1 - x2 + 3|, plus x1 - x2 halved. Raising x1 and x2 together costs nothing.
    problem = ConicProgram.from_arrays(
        [0.5, -0.5, 1],
        lower=[5, 1, -np.inf],
        cones=[("second_order", 2)],
        cone_matrix=[[0, 0, 1], [1, -1, 0]],
        cone_offset=[0, 3],
    )
    reduced = on_a_face(problem, release, dual=True)
    assert np.isinf(reduced.program.lower).all()
    assert_restored(reduced.program, reduced.trail)
    assert reduced.trail.incumbent.objective == pytest.approx(-1.5, rel=EPS)


@pytest.mark.parametrize("seed", range(6))
@np.errstate(all="ignore")
def test_the_standard_form_keeps_points_values_and_the_duality_gap(seed):
    problem = twisted(mixed(seed), seed, ["graded_cones", "units"])
    form, x = StandardForm(given := unreduced(problem)), solve(problem).x
    side, inner = form.side, form.forward(x)
    assert form.primal(inner, ray=False) == pytest.approx(x, rel=1e-14)
    assert form.program.cone.lambda_min(side.slack(inner)) >= 0
    assert side.reported(side.value(inner)) == pytest.approx(problem.cost @ x + problem.constant)
    y = finished(find_interior(side.opposite))
    assert side.opposite.offer(y)
    gap, value = side.slack(inner) @ side.opposite.slack(y), side.opposite.value(y)
    assert side.value(inner) + value == pytest.approx(gap)
    gain = problem.sense * (given.trail.incumbent.bound - side.opposite.reported(value))
    assert gain >= -1e-8 * abs(form.program.scale * value)
