"""Making certificates, and both checkers."""

import json
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from renegar_cli import (
    BlockMatrix,
    InputError,
    SemidefiniteProgram,
    Settings,
    prove,
    read,
    solve,
    write,
)
from renegar_cli.cli.app import renegar
from renegar_cli.model import Points
from renegar_cli.proving import checked, lone
from renegar_cli.verify.rational import is_psd

INSTANCES = Path(__file__).parents[2] / "instances"
SMALL = "2\n2\n2 -1\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n1 2 1 1 1\n"  # x y >= 1, x >= 0
PROOF = "1 1\n2 1 1 1 1\n2 1 1 2 -1\n2 1 2 2 1\n"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text):
    Path(name).write_text(text)
    return name


def proven(file):
    return prove(file, solve(read(file, warn=len), Settings(eps=1e-7)), "p.rational", warn=len)


def run(*words):
    return CliRunner().invoke(renegar, list(map(str, words)))


def partition(n, balanced):
    """A cut problem; with e'Y e = 0, Y has no interior."""
    weights = np.triu(np.random.default_rng(n).integers(0, 9, (n, n)), 1) / 8
    matrices = [-weights - weights.T, *map(np.diag, np.eye(n)), *[np.ones((n, n))] * balanced]
    write(SemidefiniteProgram.from_arrays([1] * n + [0] * balanced, [matrices]), "p.dat-s")
    return "p.dat-s"


@pytest.mark.parametrize("name", ["diet.mps", "transport.mps", "depot.cbf", "lyapunov.dat-s"])
def test_every_format_and_its_conversion_get_both_sides(name):
    theorem = proven(INSTANCES / name)
    assert theorem.gap < 1e-6 and checked(INSTANCES / name, "p.rational", warn=len) == theorem
    Path("p.rational").unlink()
    write(read(INSTANCES / name), "p.dat-s", warn=len)
    assert abs(abs(proven("p.dat-s").bound) - abs(theorem.bound)) < 1e-5 * abs(theorem.bound)
    assert lone.verify("p.dat-s", "p.rational")[0] == 0


def test_equations_as_opposite_entries():
    saved("p.lp", "Minimize\n x + 2 y\nSubject To\n 3 x + 7 y = 1\n x - y = 0.1\nEnd\n")
    write(read("p.lp"), "p.dat-s")
    theorem = proven("p.dat-s")
    assert theorem.objective == F("0.31") >= theorem.bound > F("0.30999")


@pytest.mark.parametrize("sdpa", [False, True])
@pytest.mark.parametrize("name", ["shortage.mps", "arbitrage.mps"])
def test_infeasible_and_unbounded(name, sdpa):
    file = INSTANCES / name
    if sdpa:
        write(read(file), file := "p.dat-s", warn=len)
    run("solve", file, "-o", "out")
    assert run("prove", file, *Path("out").glob("*.cert")).exit_code == 0
    (path,) = map(str, Path().glob("*.rational"))
    report = json.loads(run("check", file, path, "--json").stdout)
    assert report["status"] == ("infeasible" if name == "shortage.mps" else "unbounded")
    assert not sdpa or lone.verify(file, path)[0] == 0


def test_crossed_bounds_are_infeasible():
    assert proven(saved("p.lp", "Minimize\n x\nBounds\n 2 <= x <= 1\nEnd\n")).infeasible


def test_a_quadratic_cost_must_be_convex_as_written():
    text = "Maximize\n x - [ x^2 + 2 x * y + {} y^2 ] / 2\nSubject To\n x + y <= 5\nEnd\n"
    theorem = proven(saved("p.lp", text.format("1")))
    assert F("0.499999") < theorem.objective <= F("0.5") <= theorem.bound < F("0.500001")
    Path("p.rational").unlink()
    theorem = proven(saved("p.lp", text.format("0.99999999999999999999")))
    assert theorem.bound is None and "convex" in theorem.missing["y"]


def test_rounding_does_not_spoil_a_quadratic_cost():
    text = "Minimize\n [ 2 x^2 + 2 y^2 ] / 2\nSubject To\n x + 4.1 y = 1\nBounds\n x free\nEnd\n"
    theorem = prove(saved("p.lp", text), solve(read("p.lp"), Settings(eps=1e-10)))
    assert theorem.bound <= 1 / F("17.81") <= theorem.objective and theorem.gap < 1e-9


def test_the_result_of_another_problem_is_refused():
    for other in ("diet.mps", "lyapunov.dat-s", "depot.cbf"):
        with pytest.raises(InputError):
            prove(saved("p.dat-s", SMALL), Points(y=solve(read(INSTANCES / other)).y))


@pytest.mark.parametrize("balanced", [False, True])
def test_a_large_block_carries_hints(balanced):
    assert proven(partition(14, balanced)).gap < 1e-5
    parts = lone.read_certificate("p.rational", 14 + balanced, [14])[1]
    assert {11, 12} <= parts.keys() and (22 in parts) == balanced
    assert lone.verify("p.dat-s", "p.rational")[0] == 0


def test_a_tight_sum_of_squares_gets_its_face():
    # (t - 1/3)^2 (9 + 9 t^2) has a zero, so its Gram matrices are all singular.
    places = [1.0 * (np.add.outer(range(3), range(3)) == k) for k in range(5)]
    problem = SemidefiniteProgram.from_arrays([1, -6, 10, -6, 9], [[np.zeros((3, 3)), *places]])
    write(problem, "p.dat-s")
    gram = np.array([[1, -3, 0], [-3, 10, -3], [0, -3, 9]]) + 1e-7 * np.eye(3)
    assert prove("p.dat-s", Points(y=BlockMatrix.from_blocks([gram]))).bound == 0


def test_a_face_that_is_not_rational_leaves_its_side_missing():
    # [[x, 2], [2, 2 x]] and [[2, x], [x, 1]] are both PSD only for x = sqrt(2).
    blocks = [[[[0, -2], [-2, 0]], np.diag([1, 2])], [np.diag([-2, -1]), [[0, 1], [1, 0]]]]
    write(SemidefiniteProgram.from_arrays([1], blocks), "p.dat-s")
    saved("p.sol", f"{2**0.5}\n2 1 1 1 0.5\n2 1 1 2 -0.35\n2 1 2 2 0.25\n")
    result = run("prove", "p.dat-s", "p.sol", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["objective"], [*report["missing"]]) == (5, None, ["x"])
    assert 1.39 < report["bound"] < 2**0.5
    assert run("check", "p.dat-s", "p.rational").exit_code == 5
    code, said = lone.verify("p.dat-s", "p.rational")
    assert code == 5 and said[-1].startswith("Not proven")


def test_a_point_of_low_rank_that_misses_its_equations_is_moved_inside():
    result = solve(read(partition(14, False)), Settings(eps=1e-7))
    values, vectors = np.linalg.eigh(result.y[0])
    factor = (vectors * np.sqrt(values.clip(0)))[:, values > 1e-4].round(7)
    y = BlockMatrix((14,), np.zeros(0), {0: factor})
    assert prove("p.dat-s", replace(result, x=result.x - 1e-6, y=y)).gap < 1e-4


def test_only_our_own_certificate_is_replaced():
    saved("p.dat-s", SMALL), saved("p.sol", PROOF), saved("p.rational", "mine\n")
    assert run("prove", "p.dat-s", "p.sol").exit_code == 1
    assert Path("p.rational").read_text() == "mine\n"
    assert run("prove", "p.dat-s", "p.sol", "--force").exit_code == 0
    assert run("prove", "p.dat-s", "p.sol", "-q").exit_code == 0
    assert {path.name for path in Path().iterdir()} == {"p.dat-s", "p.sol", "p.rational"}


def test_the_lone_checker_needs_only_the_standard_library():
    words = [saved("p.dat-s", SMALL), saved("p.rational", PROOF)]
    script = saved("lone.py", Path(lone.__file__).read_text())
    done = subprocess.run([sys.executable, "-IS", script, *words], capture_output=True, text=True)
    assert done.returncode == 0 and "c'x <= 2\n" in done.stdout and "c'x >= 2\n" in done.stdout


@pytest.mark.parametrize(
    "line",
    [
        *("2 1 1 1 1", "2 1 2 1 -1", "2 1 3 3 1", "2 3 1 1 1", "2 0 1 1 1", "2 2 1 2 1", "2 1 1"),
        *("2 2 1 1 1e999999999", "2 2 1 1 1/0", "2 2 1 1 nan", "9 1 1 1 1", "4 0 0 3 1"),
    ],
)
def test_a_malformed_certificate_is_refused(line):
    words = saved("p.dat-s", SMALL), saved("p.rational", f"{PROOF}{line}\n")
    with pytest.raises(ValueError, match="rational:5"):
        lone.verify(*words)
    with pytest.raises(InputError, match="rational:5"):
        checked(*words)


@pytest.mark.parametrize(
    "line",
    [
        *("0 1 2 1 -1", "3 1 1 1 1", "0 2 1 2 1", "0 1 1 1 1/2", "0 1 1 1 1e999999999", "0 1 1 1"),
        *("*INTEGER", "* \0", "0 1 1 1 1_0", "0 1 1 1 1 * remark", "0 1 1 1\f1"),
    ],
)
def test_the_lone_checker_refuses_a_problem_that_is_not_plain(line):
    with pytest.raises(ValueError, match="dat-s"):
        lone.verify(saved("p.dat-s", f"{SMALL}{line}\n"), saved("p.rational", PROOF))


@pytest.mark.parametrize(
    "text",
    ["-\n", "-\n3 1 1 1 0\n", "-\n3 1 1 2 -1\n", "1 1\n4 0 0 1 -1\n", "1 1\n4 0 0 1 1\n", "0 0\n"],
)
def test_a_false_claim_is_rejected(text):
    words = saved("p.dat-s", SMALL), saved("p.rational", text)
    assert lone.verify(*words)[0] == 7 and run("check", *words).exit_code in (6, 7)


def truth(problem, certificate, n):
    """Judge the points of a problem with one block by dense fractions, with no hints."""
    cost, f, y = [*map(F, problem[3].split())], {}, np.full((n, n), F(0))
    for k, _, i, j, value in map(str.split, problem[4:]):
        matrix = f.setdefault(int(k), np.full((n, n), F(0)))
        matrix[int(i) - 1, int(j) - 1] = matrix[int(j) - 1, int(i) - 1] = F(value)
    for kind, _, i, j, value in map(str.split, certificate[2:]):
        if kind == "2":
            y[int(i) - 1, int(j) - 1] = y[int(j) - 1, int(i) - 1] = F(value)
    x = [-1, *map(F, certificate[0].split())]
    fits = all((f.get(k, 0) * y).sum() == c for k, c in enumerate(cost, 1))
    return is_psd(sum(x[k] * f[k] for k in f)), fits and is_psd(y)


@pytest.mark.parametrize("balanced", [False, True])
def test_no_mutation_makes_a_false_theorem(balanced):
    proven(partition(11, balanced))
    names, rng, codes = ("p.dat-s", "p.rational"), random.Random(1), []
    texts = [Path(name).read_text().splitlines() for name in names]
    for _ in range(60):
        files, which = [list(text) for text in texts], rng.randrange(2)
        lines = files[which]
        k = rng.choice([0, *range(2, len(lines))] if which else range(3, len(lines)))
        k = 0 if which and rng.random() < 0.2 else k
        if k > 4 and rng.random() < 0.3:
            del lines[k : rng.choice([k + 1, len(lines)])]
        else:
            *words, last = lines[k].split()
            change = rng.choice([-1, 1]) * F(10) ** -rng.choice([0, 3, 6, 25])
            lines[k] = " ".join([*words, f"{round((F(last) + change) * 10**40)}e-40"])
        for name, text in zip(names, files, strict=True):
            saved(name, "\n".join(text) + "\n")
        codes.append(code := lone.verify(*names)[0])
        assert checked(*names).rejected == (code == 7)
        if code != 7:
            x, y = truth(*files, 11)
            assert x and (y or code == 5)
    assert codes.count(7) > 20 and 0 in codes


def test_hints_never_make_an_indefinite_matrix_pass():
    rng = np.random.default_rng(0)
    passed = 0
    for _ in range(600):
        r = np.tril(rng.integers(-2, 3, (3, 3)))
        a = (r @ r.T + np.diag(rng.integers(-1, 5, 3)) + rng.integers(-1, 2)) * F(1)
        block = {(i + 1, j + 1): a[i, j] for i in range(3) for j in range(i, 3)}
        factor = {(i + 1, j + 1): F(int(value)) for (i, j), value in np.ndenumerate(r)}
        repeats = {tuple(rng.integers(1, 4, 2).tolist()): F(1)}
        assert lone.is_psd(block, {}, {}) == is_psd(a)
        passed += (hinted := lone.is_psd(block, factor, {}) or lone.is_psd(block, {}, repeats))
        assert is_psd(a) or not hinted
    assert passed > 20
