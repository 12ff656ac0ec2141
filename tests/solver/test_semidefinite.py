import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from renegar_cli import SemidefiniteProgram, Settings, solve
from renegar_cli.errors import TooLargeError
from renegar_cli.model import Entries
from tests.solver.awkward import SDP_TWISTS, twisted_sdp
from tests.solver.judge import assert_encloses, assert_sdp_points, dense_blocks

TIGHT = Settings(eps=1e-5)
# These rest on a dependence among the data that holds only up to rounding.
ROUNDED = [("infeasible", "twin"), ("infeasible", "y_face"), ("unbounded", "cycle")]


@pytest.mark.parametrize("twist", [None, *SDP_TWISTS])
@pytest.mark.parametrize("seed", range(3))
def test_planted_optimum_is_certified(seed, twist):
    sdp, optimum = twisted_sdp(seed, [twist])
    result = solve(sdp, TIGHT)
    assert result.status == "optimal"
    assert_sdp_points(sdp, result)
    assert_encloses(result, optimum, rounding=1e-6)


def provable(status):
    return [twist for twist in (None, *SDP_TWISTS) if (status, twist) not in ROUNDED]


@pytest.mark.parametrize(("status", "twist"), ROUNDED)
def test_without_an_exact_certificate_the_status_is_suspected(status, twist):
    sdp, _ = twisted_sdp(1 + (status == "unbounded"), [twist], status)
    result = solve(sdp, TIGHT)
    assert result.status == status or (result.suspicion and result.suspicion.status == status)


@pytest.mark.parametrize("twist", provable("infeasible"))
def test_infeasibility_comes_with_its_proof(twist):
    sdp, _ = twisted_sdp(1, [twist], "infeasible")
    result = solve(sdp, TIGHT)
    assert result.status == "infeasible"
    blocks = [block if block.ndim == 2 else np.diag(block) for block in result.farkas]
    traces = sum(np.tensordot(f, y) for f, y in zip(dense_blocks(sdp), blocks, strict=True))
    assert min(np.linalg.eigvalsh(y)[0] for y in blocks) >= -1e-15
    assert abs(traces[1:]).max() < 1e-9 * traces[0]


@pytest.mark.parametrize("twist", provable("unbounded"))
def test_unboundedness_comes_with_a_point_and_a_ray(twist):
    sdp, _ = twisted_sdp(2, [twist], "unbounded")
    result = solve(sdp, TIGHT)
    assert (result.status, result.bound) == ("unbounded", None)
    assert sdp.cost @ result.ray < 0
    for stack in dense_blocks(sdp):
        assert np.linalg.eigvalsh(np.tensordot(result.ray, stack[1:], 1))[0] >= -1e-12
        terms = np.r_[-1, result.x][:, None, None] * stack
        assert np.linalg.eigvalsh(terms.sum(axis=0))[0] >= -1e-15 * abs(terms).sum(axis=0).max()


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(
    st.integers(0, 10**6),
    st.sets(st.sampled_from(SDP_TWISTS)),
    st.sampled_from(["optimal", "infeasible", "unbounded"]),
)
def test_no_mix_of_twists_draws_a_false_claim(seed, twists, status):
    sdp, optimum = twisted_sdp(seed, twists, status)
    result = solve(sdp, TIGHT)
    assert result.status in (status, "feasible", "unknown")
    if status == "optimal":
        assert_encloses(result, optimum, rounding=1e-5)


def test_a_ray_of_cost_zero_does_not_hide_a_false_one():
    sdp, optimum = twisted_sdp(18, ["y_face"])
    result = solve(sdp, TIGHT)
    assert result.status == "optimal"
    assert_encloses(result, optimum)


def test_graph_bisection_is_solved_on_its_face():
    # With Y 1 = 0, the least <L, Y> on a cycle is n times the second eigenvalue of its Laplacian.
    n = 12
    laplacian = 2 * np.eye(n) - np.roll(np.eye(n), 1, 0) - np.roll(np.eye(n), -1, 0)
    block = [-laplacian, np.ones((n, n)), *map(np.diag, np.eye(n))]
    sdp = SemidefiniteProgram.from_arrays([0, *[1] * n], [block])
    result = solve(sdp, Settings(eps=1e-6))
    assert result.status == "optimal"
    assert_sdp_points(sdp, result)
    assert_encloses(result, -n * (2 - 2 * np.cos(2 * np.pi / n)))


def test_a_face_that_only_a_combination_exposes_still_gives_a_bound():
    sdp, optimum = twisted_sdp(4, ["y_face"])
    mixing = np.eye(len(sdp.cost))
    mixing[0, 1] = 1  # F_1 + F_2 in place of F_1
    blocks = [[f[0], *np.tensordot(mixing, f[1:], 1)] for f in dense_blocks(sdp)]
    mixed = SemidefiniteProgram.from_arrays(mixing @ sdp.cost, blocks)
    result = solve(mixed)
    assert result.status == "optimal"
    assert_sdp_points(mixed, result)
    assert_encloses(result, optimum, rounding=1e-5)


def test_a_weakly_infeasible_problem_is_never_called_unbounded():
    # [[x, 1], [1, 0]] comes arbitrarily close to the cone, and no certificate exists.
    sdp = SemidefiniteProgram.from_arrays([1], [[-np.eye(2)[::-1], np.diag([1.0, 0.0])]])
    result = solve(sdp)
    assert result.status in ("unknown", "feasible")
    assert (result.stop_reason, result.stall_cause) == ("stalled", "no_interior")
    assert result.suspicion.status == "infeasible"


def test_diagonal_blocks_alone_are_solved_as_an_lp():
    blocks = [[[1, 2, -9], [1, 0, -1], [0, 1, -1]], [[[4]], [[1]], [[1]]]]
    sdp = SemidefiniteProgram.from_arrays([2, 3], blocks)
    result = solve(sdp, TIGHT)
    assert_sdp_points(sdp, result)
    assert result.objective == pytest.approx(10, rel=1e-5)


def test_thousands_of_small_blocks():
    # [[x_j, 1], [1, x_j]] for each block, with 20 variables shared among them.
    count = 3000
    block, zeros, ones = np.arange(count), np.zeros(count, int), np.ones(count, int)
    parts = (zeros, block, zeros, ones), *((1 + block % 20, block, d, d) for d in (zeros, ones))
    places = (np.concatenate(column) for column in zip(*parts, strict=True))
    sdp = SemidefiniteProgram(np.ones(20), (2,) * count, Entries(*places, np.ones(3 * count)))
    result = solve(sdp)
    assert result.status == "optimal"
    assert_encloses(result, 20)


def test_a_frame_that_cannot_fit_is_refused_with_the_estimate():
    n = 50_000
    edges = sp.coo_array(
        (np.ones(4 * n), np.random.default_rng(0).integers(n, size=(2, 4 * n))), (n, n)
    )
    corner = edges + edges.T
    sdp = SemidefiniteProgram.from_arrays([1], [[-sp.eye_array(n), corner]])
    with pytest.raises(TooLargeError, match=r"a frame of this problem needs about [\d,.]+ GiB"):
        solve(sdp, Settings(scheme="newton"))
