"""Quadratic costs in MPS and LP files, and their solutions, beside HiGHS."""

import io
from dataclasses import replace

import highspy
import numpy as np
import pytest

from renegar_cli import InputError, LinearProgram, solve
from renegar_cli.cli.reports.check import check
from renegar_cli.formats import read_solution, read_start, write_problem
from renegar_cli.model import ConicProgram
from tests.formats.helpers import CASES, data_of, quiet_highs, read, save_solution

FILE = CASES / "quadratic-cost-full.mps"
MPS = "NAME\nROWS\n N c\n N spare\n L r\nCOLUMNS\n x c 1 r 1\n y c 1 r 1\n{}\nENDATA\n"
LP = "{}Minimize\n obj: x + y {}\nSubject To\n r: x + y <= 0\nEnd\n"
GUROBI = "\\ LP format - for model browsing\n"


@pytest.mark.parametrize(
    "content",
    [
        MPS.format("QUADOBJ\n x x 4\n x y -1\n y y 6"),
        MPS.format("QUADOBJ\n y y 6 x -1\n x x 4"),
        MPS.format("QMATRIX\n x x 4\n x y -1\n y x -1\n y y 6"),
        MPS.format("QSECTION c\n x x 4\n y x -1\n y y 6\nQSECTION spare\n x x 1"),
        MPS.format("ENDATA\nNAME\nQSECTION\n x x 4\n y x -1\n y y 6"),
        LP.format("", "+ [ 4 x ^2 - 2 x * y + 6 y ^2 ] / 2"),
        LP.format(GUROBI, "+ [ 4 x ^2 - 2 x * y\n + 6 y ^2 ] / 2"),
        LP.format("", "+ [ +4 x * x -2 x * y +6 y * y ]/2"),
        LP.format("", "\n+ [\n+4 x ^ 2\n-2 x * y\n+6 y ^ 2\n] / 2"),
        LP.format("", "-[x*y+y*x-4x^2]/2 + 0 x + [6 y^2]\n/ 2"),
    ],
)
def test_every_spelling_states_the_same_matrix(content):
    problem, warnings = read(content)
    assert problem.quadratic.toarray().tolist() == [[4, -1], [-1, 6]]
    assert (problem.cost.tolist(), problem.rounding, warnings) == ([1, 1], None, [])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("QMATRIX\n x x 4\n y x 1", "f:11: .* 'y' and 'x' has no equal mirror image"),
        ("QUADOBJ\n x y 4\n y x 1", "f:11: .* differs from that on line 10"),
        ("QUADOBJ\n x z 4", "f:10: the column 'z' is not declared"),
        ("QUADOBJ\n x 4", "f:10: expected two columns and a value"),
        ("QUADOBJ\n x x 4\nQMATRIX\n y y 1", "f:11: Q has been stated from line 9"),
        ("QSECTION r\n x x 4", "f:9: .* quadratic constraint; .* second-order cone"),
    ],
)
def test_faults_are_named(section, message):
    with pytest.raises(InputError, match=message):
        read(MPS.format(section))


def test_both_triangles_in_quadobj_count_once_and_rounded_sums_are_noted():
    problem, (warning,) = read(MPS.format("QUADOBJ\n x y 1\n y x 1"))
    assert problem.quadratic[0, 1] == 1
    assert "some solvers add them" in warning
    problem, _ = read(LP.format("", "+ [ 0.1 x * y + 0.2 y * x ] / 2"))
    assert 0 < problem.rounding.quadratic[1, 0] < 1e-16


@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_highs_reads_our_files_and_we_read_its(ending, tmp_path):
    root = np.random.default_rng(0).integers(-3, 4, (60, 50))
    problem = LinearProgram.from_arrays(
        np.arange(1, 51), np.ones((1, 50)), row_upper=1, quadratic=root.T @ root
    )
    write_problem(stream := io.StringIO(), problem)
    assert data_of(read(stream.getvalue())[0]) == data_of(problem)
    (tmp_path / "ours.mps").write_text(stream.getvalue())
    quiet_highs(tmp_path / "ours.mps").writeModel(str(path := tmp_path / f"theirs.{ending}"))
    assert data_of(read(path.read_bytes())[0]) == data_of(problem)


@pytest.mark.parametrize("conic", [False, True])
def test_a_solution_keeps_its_bound_and_starts_a_run(conic, tmp_path):
    problem = read(FILE.read_bytes())[0]
    problem = ConicProgram.extending(problem) if conic else problem
    result = solve(problem)
    moved = replace(result, x=result.x - np.array([0, 0, 1e-3]))
    path = save_solution(tmp_path / "a.sol", problem, moved)
    points = read_solution(path, problem)
    assert points.tangent.tolist() == result.tangent.tolist()
    assert check(problem, points, 1e-2)["bound"] == result.bound
    again = solve(problem, start=read_start(path, problem))
    assert (again.status, again.bound >= result.bound) == ("optimal", True)
    if not conic:
        highs = quiet_highs(FILE)
        assert highs.readSolution(str(path), 0) == highspy.HighsStatus.kOk
        assert list(highs.getSolution().col_value) == moved.x.tolist()


def test_a_solution_of_highs_is_checked_at_its_own_x(tmp_path):
    highs, problem = quiet_highs(FILE), read(FILE.read_bytes())[0]
    highs.run()
    highs.writeSolution(str(tmp_path / "a.sol"), 0)
    report = check(problem, read_solution(tmp_path / "a.sol", problem), 1e-5, tolerance=1e-6)
    assert report["passed"]
    values = [report["points"][side]["value"] for side in "xy"]
    assert values == pytest.approx([82.390411] * 2, rel=1e-6)
