"""The choice of an estimate, and its errors."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import (
    BlockMatrix,
    ConicProgram,
    LinearProgram,
    SemidefiniteProgram,
    Settings,
    Status,
    StopReason,
)
from renegar_cli.tracking import Monitor
from renegar_cli.verify import eigenvalues

# Maximise 3 a + 2 b + 10, which is 21 at (3, 1), with the multipliers (2, 0).
LP = LinearProgram.from_arrays(
    [3, 2], [[1, 1], [1, 2]], row_upper=[4, 6], upper=[3, np.inf], constant=10, maximize=True
)
NEAR = [3, 1 + 1e-6], [2, 0]


def offered(problem, *offers):
    monitor = Monitor(problem, Settings(eps=1e-4))
    for x, y, drift in offers:
        y = monitor.general.multipliers(np.array(y, float) if type(y) is list else y)
        monitor.best.estimates.offer(np.array(x, float), y, drift)
    return monitor


def estimate_of(problem, *offers):
    return offered(problem, *offers).result(StopReason.STALLED).estimate


def test_an_estimate_is_no_claim():
    result = offered(LP, (*NEAR, 0)).result(StopReason.STALLED)
    assert (result.status, result.x, result.objective) == (Status.UNKNOWN, None, None)
    estimate = result.estimate
    assert estimate.converged
    assert (estimate.objective, estimate.bound) == pytest.approx((21 + 2e-6, 21), abs=1e-12)
    assert list(estimate.errors.values()) == pytest.approx([2e-7, 0, 0], rel=1e-5)
    assert list(estimate.y) == [2, 0]


@pytest.mark.parametrize(
    "offer",
    [
        (*NEAR, 1e-2),
        (*NEAR, math.nan),
        ([3, 0.9], [2, 0], 0),
        ([3 + 2e-3, 1 - 3e-3], [2, 0], 0),
        ([3, 1], [2 - 1e-4, 0], 0),
        ([3, 1], [2 + 2e-4, -1e-4], 0),
    ],
)
def test_drift_a_gap_or_any_error_prevents_convergence(offer):
    assert not estimate_of(LP, offer).converged


def test_converged_pairs_come_first_and_then_accurate_ones():
    exact, rough = ([3, 1], [2, 0], math.inf), ([1, 1], [2, 0], 0)
    assert estimate_of(LP, exact, (*NEAR, 0), rough).x[1] > 1
    assert list(estimate_of(LP, rough, exact, rough).x) == [3, 1]


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e308])
def test_what_is_not_finite_is_ignored(bad):
    assert estimate_of(LP, ([bad, bad], [2, 0], 0), ([3, 1], [bad, bad], 0)) is None


def test_an_offer_is_copied():
    monitor, x, y = offered(LP), np.array([3.0, 1.0]), np.array([2.0, 0.0])
    monitor.best.estimates.offer(x, monitor.general.multipliers(y), 0)
    x[:] = y[:] = 7
    estimate = monitor.result(StopReason.STALLED).estimate
    assert (list(estimate.x), list(estimate.y)) == ([3, 1], [2, 0])


def test_a_value_beyond_a_proven_one_has_not_converged():
    problem = LinearProgram.from_arrays([1], [[1e-7]], row_lower=1e-7)  # x >= 1
    monitor = offered(problem, ([0], [0], 0))
    assert monitor.result(StopReason.STALLED).estimate.converged
    assert monitor.best.offer_y(monitor.general.multipliers(np.array([5e6])))
    assert not monitor.result(StopReason.STALLED).estimate.converged


def test_a_loose_bound_excuses_no_row():
    problem = LinearProgram.from_arrays([0, 0], [[1, 0]], row_lower=1, upper=1e12)
    assert estimate_of(problem, ([0.5, 0], [0], 0)).errors["primal"] == pytest.approx(1 / 3)


def test_checked_points_make_a_pair_until_they_prove_an_optimum():
    monitor = offered(LP, ([30, 1], [0, 0], 0))
    monitor.best.offer_x(np.array([2.0, 1.0]))
    monitor.best.offer_y(monitor.general.multipliers(np.array([2.0, 0.0])))
    estimate = monitor.result(StopReason.STALLED).estimate
    assert (estimate.objective, estimate.bound, estimate.converged) == (18, 21, False)
    monitor.best.offer_x(np.array([3.0, 1.0]))
    assert monitor.result(StopReason.CONVERGED).estimate is None


def test_an_sdp_has_the_dimacs_errors():
    rng = np.random.default_rng(0)
    dense = [m + m.T for m in rng.normal(size=(4, 5, 5))]
    diagonal, cost, x = list(rng.normal(size=(4, 3))), rng.normal(size=3), rng.normal(size=3)
    y = BlockMatrix.from_blocks([dense[1] / 3, rng.normal(size=3)])
    found = estimate_of(SemidefiniteProgram.from_arrays(cost, [dense, diagonal]), (x, y, 0))
    f = np.array(
        [sp.block_diag([a, np.diag(b)]).toarray() for a, b in zip(dense, diagonal, strict=True)]
    )
    whole, unit = sp.block_diag([y[0], np.diag(y[1])]).toarray(), 1 + abs(cost).max()
    traces, s = np.tensordot(f, whole), np.tensordot(np.append(-1, x), f, 1)
    assert (found.objective, found.bound) == pytest.approx((cost @ x, traces[0]))
    assert found.errors == pytest.approx(
        {
            "primal": -np.linalg.eigvalsh(s)[0] / (1 + abs(f[0]).max()),
            "dual_equations": np.linalg.norm(traces[1:] - cost) / unit,
            "dual_cones": -np.linalg.eigvalsh(whole)[0] / unit,
        }
    )


def test_a_second_order_cone_is_measured():
    problem = ConicProgram.from_arrays(
        [1], cones=[("second_order", 3)], cone_matrix=[[1], [0], [0]], cone_offset=[0, 3, 4]
    )
    y = offered(problem).general.multipliers(np.zeros(0))
    y = y._replace(cones=BlockMatrix.from_blocks([[1, -0.6, -0.8]]))
    assert estimate_of(problem, ([5 - 1e-6], y, 0)).converged
    assert estimate_of(problem, ([4], y, 0)).errors["primal"] == pytest.approx(1 / 5)


@pytest.mark.parametrize(("x", "converged"), [(2.0, True), (1.9999, False)])
def test_a_large_sparse_block_is_not_trusted_to_an_iteration(monkeypatch, x, converged):
    monkeypatch.setattr(eigenvalues, "_estimate", lambda matrix: 0.0)
    n = eigenvalues.LARGEST_EXACT_ORDER + 1
    ring = sp.diags_array([1.0] * 4, offsets=[1, -1, n - 1, 1 - n], shape=(n, n))
    problem = SemidefiniteProgram.from_arrays([1], [[ring, sp.eye_array(n)]])
    y = BlockMatrix((n,), np.zeros(0), {0: np.full((n, 1), n**-0.5)})
    estimate = estimate_of(problem, ([x], y, 0))
    assert (estimate.converged, list(estimate.y.factors)) == (converged, [0])
