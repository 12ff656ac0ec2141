"""Solution, factor and certificate files, and their exchange with HiGHS and CSDP."""

import io

import highspy
import numpy as np
import pytest
import scipy.linalg

from renegar_cli.errors import InputError, OutputError, TooLargeError
from renegar_cli.formats import read_solution, read_start, write_certificate, write_solution
from renegar_cli.model import BlockMatrix, LinearProgram
from renegar_cli.options import Status, StopReason
from tests.formats.helpers import (
    CASES,
    INSTANCES,
    SOLUTIONS,
    instance,
    quiet_highs,
    read,
    result_of,
    save_solution,
)

SERVINGS, PRICES = np.array([4.0, 2, 3, 2, 0]), np.array([0.0005, 0.02, 0.0005])
SMALL_LP = LinearProgram.from_arrays([1, 2], [[1, 1]], row_lower=1, constant=10)


def text_of(write, problem, result):
    write(stream := io.StringIO(), problem, result)
    return stream.getvalue()


def blocks_problem(sizes):
    return read(f"1\n{len(sizes)}\n{' '.join(map(str, sizes))}\n1\n0 1 1 1 1\n")[0]


def test_the_layout_of_an_lp_solution():
    result = result_of(Status.OPTIMAL, x=np.array([0.1, -0.0]), y=np.array([1.0]))
    assert text_of(write_solution, SMALL_LP, result) == (
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 10.1\n"
        "# Columns 2\nC1 0.10000000000000001\nC2 0\n# Rows 1\nR1 0.10000000000000001\n\n"
        "# Dual solution values\nFeasible\n# Columns 2\nC1 0\nC2 1\n# Rows 1\nR1 1\n"
    )


@pytest.mark.parametrize(
    ("status", "reason", "theirs"),
    [
        (Status.INFEASIBLE, StopReason.CONVERGED, "kInfeasible"),
        (Status.UNBOUNDED, StopReason.CONVERGED, "kUnbounded"),
        (Status.OPTIMAL, StopReason.TIME_LIMIT, "kOptimal"),
        (Status.FEASIBLE, StopReason.TIME_LIMIT, "kTimeLimit"),
        (Status.UNKNOWN, StopReason.ITERATION_LIMIT, "kIterationLimit"),
        (Status.FEASIBLE, StopReason.INTERRUPTED, "kInterrupt"),
        (Status.FEASIBLE, StopReason.OUT_OF_MEMORY, "kMemoryLimit"),
        (Status.FEASIBLE, StopReason.STALLED, "kUnknown"),
    ],
)
def test_the_status_words_are_those_of_highs(status, reason, theirs):
    word = quiet_highs().modelStatusToString(getattr(highspy.HighsModelStatus, theirs))
    assert text_of(write_solution, SMALL_LP, result_of(status, reason)) == (
        f"Model status\n{word}\n\n# Primal solution values\nNone\n\n# Dual solution values\nNone\n"
    )


@pytest.mark.parametrize("y", [PRICES, None])
def test_highs_reads_our_solution(y, tmp_path):
    path = save_solution(tmp_path / "diet.sol", instance("diet.mps"), result_of(x=SERVINGS, y=y))
    highs = quiet_highs(INSTANCES / "diet.mps")
    assert highs.readSolution(str(path), 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value == list(SERVINGS)
    if y is not None:
        assert highs.getSolution().row_dual == list(y)


def test_we_read_what_highs_wrote():
    points = read_solution(SOLUTIONS / "diet.highs.sol", instance("diet.mps"))
    np.testing.assert_allclose([*points.x, *points.y], [*SERVINGS, *PRICES])
    for style in ("highs", "highs-sparse"):
        points = read_solution(SOLUTIONS / f"transport.{style}.sol", instance("transport.mps"))
        assert list(points.x) == [30, 15, 0, 0, 20, 23]
    points = read_solution(SOLUTIONS / "shortage.highs.sol", instance("shortage.mps"))
    assert (points.x, points.y) == (None, None)


@pytest.mark.parametrize("style", [0, 4], ids=["raw", "sparse"])
def test_we_read_what_highs_writes_for_integer_columns(style, tmp_path):
    highs = quiet_highs(model := CASES / "markers-with-bounds.mps")
    highs.run()
    highs.writeSolution(str(path := tmp_path / "theirs.sol"), style)
    points = read_solution(path, read(model.read_bytes())[0])
    assert points.x == pytest.approx(highs.getSolution().col_value)


def test_blanks_in_names_are_written_as_highs_writes_them(tmp_path):
    problem, _ = read((CASES / "names-with-spaces.mps").read_bytes())
    highs = quiet_highs(CASES / "names-with-spaces.mps")
    highs.run()
    highs.writeSolution(str(tmp_path / "theirs.sol"), 0)
    points = read_solution(tmp_path / "theirs.sol", problem)
    assert "\nCOPP_A 9\n" in text_of(write_solution, problem, result_of(x=points.x))


def test_values_are_matched_by_name(tmp_path):
    lines = (SOLUTIONS / "diet.highs.sol").read_text().split("\n")
    lines[7:12] = reversed(lines[7:12])
    (path := tmp_path / "a.sol").write_text("\n".join(lines))
    np.testing.assert_allclose(read_solution(path, instance("diet.mps")).x, SERVINGS)


def test_the_layout_of_an_sdp_solution():
    problem, _ = read("2\n2\n2 -2\n1 3\n0 1 1 2 4\n1 1 1 1 5\n1 1 1 2 2\n2 2 2 2 6\n")
    y = BlockMatrix.from_blocks([[[1, 0.1], [0.1, 0]], [0, 7]])
    y_lines = "2 1 1 1 1\n2 1 1 2 0.10000000000000001\n2 2 2 2 7\n"
    both = result_of(x=np.array([2.0, 0.5]), y=y)
    assert text_of(write_solution, problem, both) == "2 0.5\n1 1 1 1 10\n1 2 2 2 3\n" + y_lines
    assert text_of(write_solution, problem, result_of(y=y)) == "0 0\n" + y_lines


def test_a_missing_side_reads_back_as_missing(tmp_path):
    problem, y = instance("lovasz-c5.dat-s"), BlockMatrix.from_blocks([np.eye(5) / 5])
    for given in ({"x": np.zeros(6)}, {"y": y}, {}):
        path = save_solution(tmp_path / "a.sol", problem, result_of(**given))
        points = read_solution(path, problem)
        assert (points.x is not None, points.y is not None) == ("x" in given, "y" in given)


def test_we_read_what_csdp_wrote():
    points = read_solution(SOLUTIONS / "lyapunov.csdp.sol", instance("lyapunov.dat-s"))
    np.testing.assert_allclose(points.x, [1.25, 0.25, 0.25], rtol=1e-6)
    assert np.trace(points.y[0]) == pytest.approx(1.5)
    points = read_solution(SOLUTIONS / "lovasz-c5.csdp.sol", instance("lovasz-c5.dat-s"))
    assert (points.x[0], points.y[0].sum()) == pytest.approx((5**0.5, 5**0.5))


def test_only_large_factors_go_to_their_own_file(tmp_path):
    sizes, random = (2, 601, -2, 200, 1), np.random.default_rng(0)
    factors = {1: random.normal(size=(601, 3)), 3: random.normal(size=(200, 2))}
    y, problem = (
        BlockMatrix(sizes, np.arange(7.0)[[1, 2, 2, 3, 4, 5, 6]], factors),
        blocks_problem(sizes),
    )

    apart = read_solution(save_solution(tmp_path / "a.sol", problem, result_of(y=y)), problem).y
    assert np.load(tmp_path / "a.factors.npz").files == ["Y2"]
    np.testing.assert_array_equal(apart.factors[1], factors[1])
    np.testing.assert_allclose(apart.expanded().values, y.expanded().values, atol=1e-14)

    (tmp_path / "a.factors.npz").rename(tmp_path / "stale.npz")
    path = save_solution(tmp_path / "a.sol", problem, result_of(y=y), full=True)
    assert not (tmp_path / "a.factors.npz").exists()
    (tmp_path / "stale.npz").rename(tmp_path / "a.factors.npz")
    full = read_solution(path, problem).y
    assert not full.factors
    np.testing.assert_allclose(full.values, y.expanded().values, atol=1e-14)
    scipy.linalg.cholesky(full[1] + 1e-13 * full[1].max() * np.eye(601))


@pytest.mark.parametrize("sizes", [(601,), (2, 601)])
@pytest.mark.parametrize("reader", [read_solution, read_start])
def test_missing_factors_are_named(reader, sizes, tmp_path):
    y = BlockMatrix(sizes, np.ones(4 * len(sizes[:-1])), {len(sizes) - 1: np.ones((601, 1))})
    problem, warnings = blocks_problem(sizes), []
    path = save_solution(tmp_path / "a.sol", problem, result_of(x=np.ones(1), y=y))
    assert (reader(path, problem, warn=warnings.append).y.factors[len(sizes) - 1] == 1).all()
    assert warnings == []
    (tmp_path / "a.factors.npz").unlink()
    reader(path, problem, warn=warnings.append)
    assert f"block {len(sizes)} of Y has no entries, and {tmp_path}" in warnings[0]
    assert "a.factors.npz, which would hold its factor, is missing" in warnings[0]


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"Y1": np.ones((3, 1))}, "array 'Y1': must have 2 rows"),
        ({"Y2": np.ones((2, 1))}, "array 'Y2': the problem has no matrix block 2"),
        ({"Y1": np.full((2, 1), np.nan)}, "not finite"),
        ({"Y1": np.array([[None], [None]])}, "must hold real numbers"),
    ],
)
def test_wrong_factors_are_refused(arrays, message, tmp_path):
    (tmp_path / "a.sol").write_text("1\n")
    np.savez(tmp_path / "a.factors.npz", **arrays)
    with pytest.raises(InputError, match=message):
        read_solution(tmp_path / "a.sol", blocks_problem([2, -2]))


def test_a_y_too_large_to_hold_is_refused(tmp_path):
    (path := tmp_path / "a.sol").write_text("1\n2 1 1 1 1\n")
    with pytest.raises(TooLargeError, match=r"a\.sol: Y needs about"):
        read_solution(path, blocks_problem([3_000_000]))


def test_the_layout_of_certificates():
    infeasible = result_of(Status.INFEASIBLE, farkas=np.array([-0.5]))
    assert text_of(write_certificate, SMALL_LP, infeasible) == (
        "Renegar certificate 1\nInfeasible\n# Multipliers 1\nR1 -0.5\n"
    )
    y = BlockMatrix((2,), np.zeros(0), {0: np.array([[1.0], [2.0]])})
    infeasible = result_of(Status.INFEASIBLE, farkas=y)
    assert text_of(write_certificate, blocks_problem([2]), infeasible) == (
        "Renegar certificate 1\nInfeasible\n# Matrix\n2 1 1 1 1\n2 1 1 2 2\n2 1 2 2 4\n"
    )
    unbounded = result_of(Status.UNBOUNDED, x=np.array([3.0]), ray=np.array([-1.0]))
    assert text_of(write_certificate, blocks_problem([2]), unbounded) == (
        "Renegar certificate 1\nUnbounded\n# Point 1\nx1 3\n# Ray 1\nx1 -1\n"
    )
    with pytest.raises(OutputError, match="status optimal has no certificate"):
        text_of(write_certificate, SMALL_LP, result_of(Status.OPTIMAL))


DIET = (SOLUTIONS / "diet.highs.sol").read_text()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("transport.mps", DIET, ":7: the number of columns is 5 here, but 6 in the problem"),
        ("diet.mps", DIET.replace("MILK", "SILK"), ":9: the problem has no column 'SILK'"),
        ("diet.mps", DIET.replace("MILK", "OATS"), ":9: column 'OATS' is given twice"),
        ("diet.mps", DIET[: DIET.index("BREAD")], ":9: the file ends after 2 of 5 columns"),
        ("diet.mps", "1 2 3 4 5\n", ":1: expected 'Model status'"),
        ("diet.mps", "Renegar certificate 2\n", ":1: this release reads version 1, not 2"),
        ("lyapunov.dat-s", DIET, "the solution of an LP, but the problem is an SDP"),
        ("lyapunov.dat-s", "1 2\n", ":1: the number of variables is 2 here, but 3"),
        ("lyapunov.dat-s", "1 2 3\n3 1 1 1 1\n", ":2: there is no matrix 3"),
        ("lyapunov.dat-s", "1 2 3\n2 1 1 3 1\n", r":2: entry \(1, 3\) lies outside block 1"),
        (
            "lyapunov.dat-s",
            "Renegar certificate 1\nInfeasible\n# Matrix\n2 3 1 1 1",
            ":4: .*block 3",
        ),
    ],
)
def test_errors_name_line_and_cause(name, content, message, tmp_path):
    (path := tmp_path / "a.sol").write_text(content)
    with pytest.raises(InputError, match=message):
        read_solution(path, instance(name))
