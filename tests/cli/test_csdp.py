"""`renegar-csdp`, as a caller of CSDP sees it."""

import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from renegar_cli import solver
from renegar_cli.cli.csdp.command import run
from renegar_cli.formats import read_problem
from renegar_cli.formats.solutions.csdp import write_as_csdp
from renegar_cli.model import BlockMatrix, Estimate, Result
from renegar_cli.options import Status, StopReason
from tests.cli.driving import LOVASZ, LOVASZ_OPTIMUM, started

# Each has one block of order 2. The first is min y with [[y, -1], [-1, y]] PSD.
PLAIN = "1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n"
NO_X = "1\n1\n2\n-2\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 1\n"
NO_Y = "1\n1\n2\n1\n0 1 1 1 2\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 -1\n"
ZERO = "1\n1\n2\n1\n1 1 1 1 1\n1 1 2 2 1\n"
NO_INTERIOR = "2\n1\n2\n0 1\n0 1 2 2 3\n1 1 1 1 1\n2 1 2 2 1\n"
NUMBER = r"-?\d\.\d{18}e[+-]\d\d "


@pytest.fixture
def csdp(capsys):
    def call(*words, problem=PLAIN, parameters=None):
        Path("p").write_text(problem)
        if parameters is not None:
            Path("param.csdp").write_text(parameters)
        code = run(list(map(str, words)))
        out, err = capsys.readouterr()
        assert bool(err) == (code > 200)
        return code, out + err

    return call


def solution(path="s", order=2):
    """Return y, Z and X, from a file that has CSDP's very layout."""
    first, *lines = Path(path).read_text().splitlines()
    assert re.fullmatch(f"({NUMBER})+", first)
    matrices = np.zeros((2, order, order))
    for line in lines:
        assert re.fullmatch(rf"[12] 1 \d+ \d+ {NUMBER}", line)
        k, _, i, j = (int(word) - 1 for word in line.split()[:4])
        matrices[k, i, j] = matrices[k, j, i] = float(line.split()[4])
    return np.array(first.split(), float), *matrices


def figure(out, label):
    return float(re.search(rf"^{label}: (\S+) $", out, re.M)[1])


def test_a_success_has_csdps_lines_and_a_pair_that_bears_them_out(csdp):
    code, out = csdp("p", "s")
    (y,), z, x = solution()
    assert code == 0 and re.findall(".*Success.*", out) == ["Success: SDP solved"]
    assert z.tolist() == [[y, -1], [-1, y]] and np.trace(x) == pytest.approx(1, abs=1e-12)
    assert np.linalg.eigvalsh(x)[0] >= 0 and 1 - 3e-8 <= 2 * x[0, 1] <= 1 <= y <= 1 + 3e-8
    gap = (y - 2 * x[0, 1]) / (1 + y + 2 * x[0, 1])
    for label in ("Real Relative Gap", "XZ Relative Gap"):
        assert figure(out, label) == pytest.approx(gap, rel=0.01) and gap <= 1e-8
    assert figure(out, "Relative primal infeasibility") < 1e-12
    assert len(re.search("DIMACS error measures: (.*)", out)[1].split()) == 6


@pytest.mark.parametrize(("problem", "optimum"), [(ZERO, 0), (NO_INTERIOR, 3)])
def test_an_optimum_of_zero_or_no_interior_is_solved_without_a_file(csdp, problem, optimum):
    code, out = csdp("p", problem=problem)
    assert code == 0 and [path.name for path in Path().iterdir()] == ["p"]
    assert figure(out, "Dual objective value") == pytest.approx(optimum, abs=1e-7)


def test_our_ray_is_its_primal_infeasibility(csdp):
    code, out = csdp("p", "s", problem=NO_X)
    y, z, _ = solution()
    assert code == 1 and "Success: SDP is primal infeasible\nCertificate of primal" in out
    assert y == pytest.approx([0.5]) and z == pytest.approx(np.eye(2) / 2)


def test_our_infeasibility_is_its_dual_one(csdp):
    code, out = csdp("p", "s", problem=NO_Y)
    x = solution()[2]
    assert code == 2 and "Success: SDP is dual infeasible\nCertificate of dual" in out
    assert np.diag(x) == pytest.approx([1 / 3, 1 / 3]) and np.linalg.eigvalsh(x)[0] >= 0


def test_parameters_set_the_gap_and_a_start_may_be_overwritten(csdp):
    code, out = csdp(LOVASZ, "s", parameters="# mine\nobjtol = 1e-2\nperturbobj=0\nx=1\nmaxiter=a")
    primal, dual = (figure(out, f"{side} objective value") for side in ("Primal", "Dual"))
    assert code == 0 and primal < LOVASZ_OPTIMUM < dual and dual - primal > 1e-6
    assert re.findall(r"warning: param.csdp, line (\d)", out) == ["4", "5"]
    assert csdp(LOVASZ, "s", "s", parameters="printlevel=0") == (0, "")
    assert solution(order=5)[2].sum() == pytest.approx(LOVASZ_OPTIMUM, abs=1e-7)


def test_the_iteration_limit_is_a_failure_with_a_file(csdp):
    code, out = csdp(LOVASZ, "s", parameters="maxiter=1")
    assert code == 4 and "Failure: return code is 4" in out and "Success" not in out
    assert solution(order=5)[2].any()


@pytest.mark.parametrize(
    ("excess", "proven", "converged", "parameters", "expected"),
    [
        (2e-8, True, False, "", 0),
        (2e-8, True, False, "axtol=1e-14", 3),
        (4e-8, True, False, "", 3),
        (4e-5, True, False, "", 7),
        (0, False, True, "", 3),
        (0, False, False, "", 7),
    ],
)
def test_only_a_proven_gap_is_a_full_success(
    csdp, monkeypatch, excess, proven, converged, parameters, expected
):
    y = BlockMatrix.from_blocks([0.5 + 1e-12 * np.eye(2)])
    pair = {"x": np.array([1.0 + excess]), "y": y, "objective": 1 + excess, "bound": 1}
    found = pair if proven else {"estimate": Estimate(**pair, converged=converged, errors={})}
    status = Status.FEASIBLE if proven else Status.UNKNOWN
    result = Result(status=status, stop_reason=StopReason.STALLED, **found)
    monkeypatch.setattr(solver, "solve", lambda *_, **__: result)
    code, out = csdp("p", "s", parameters=parameters)
    assert code == expected and ("Partial Success" in out) == (code == 3)
    assert solution()[0] == 1 + excess


def test_a_large_factor_is_multiplied_out():
    Path("p").write_text("1\n1\n601\n1\n1 1 1 1 1\n")
    factor = np.zeros((601, 1))
    factor[[0, 600], 0] = 1, 2
    y = BlockMatrix((601,), np.zeros(0), {0: factor})
    with Path("s").open("w") as stream:
        write_as_csdp(stream, read_problem("p"), np.ones(1), y, ray=False)
    assert (solution(order=601)[2] == factor @ factor.T).all()


@pytest.mark.parametrize(
    ("words", "expected", "message"),
    [
        ([], 200, "Usage"),
        (["p", "s", "t", "u"], 200, "Usage"),
        (["absent", "s"], 201, "absent"),
        (["bad", "s"], 201, "bad"),
        (["p", "s", "absent"], 202, "absent"),
        (["p", "s", "bad"], 202, "bad"),
        (["p", "absent/s"], 204, "cannot write absent/s"),
        (["p", "."], 204, "cannot write"),
        (["p", "./p"], 204, "is the problem"),
    ],
)
def test_faults_have_csdps_codes_and_spoil_no_file(csdp, words, expected, message):
    Path("bad").write_text("1\n1\nx\n")
    Path("s").write_text("earlier")
    code, out = csdp(*words)
    assert code == expected and message in out and "Success" not in out
    assert Path("s").read_text() == "earlier" and Path("p").read_text() == PLAIN


def test_a_signal_leaves_the_best_point_so_far(csdp, monkeypatch):
    solve = solver.solve

    def interrupted(*given, callback, **options):
        def hear(progress):
            if progress.iteration == 2:
                signal.raise_signal(signal.SIGINT)
            return callback(progress)

        return solve(*given, callback=hear, **options)

    monkeypatch.setattr(solver, "solve", interrupted)
    code, out = csdp("p", "s")
    assert code == 10 and "Failure: return code is 10" in out and solution()[0] >= 1


def test_the_entry_point_exits_with_the_code_and_a_silent_standard_error():
    Path("p").write_text(NO_Y)
    script = f"import sys; sys.path[0] = {str(LOVASZ.parents[1])!r}\n"
    script += "from renegar_cli.cli.csdp import main; main()"
    with started("p", command=[sys.executable, "-c", script]) as process:
        out, err = process.communicate()
    assert (process.returncode, err) == (2, "") and "dual infeasible" in out
