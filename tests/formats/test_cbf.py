"""CBF files are read as the format's manual defines them, or refused with the line."""

import contextlib
import gzip
import random

import numpy as np
import pytest

from renegar_cli.errors import InputError, TooLargeError
from renegar_cli.formats import problem_name
from renegar_cli.model import ConeKind
from tests.formats.conic_files import EVERY_PART
from tests.formats.conic_peer import assert_well_formed, slack_blocks, solve_by_peer
from tests.formats.helpers import read
from tests.formats.strategies import damaged

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LIMITS = {"F": (-np.inf, np.inf), "L+": (0, np.inf), "L-": (-np.inf, 0), "L=": (0, 0)}
KINDS = {"Q": ConeKind.SECOND_ORDER, "QR": ConeKind.ROTATED}


def changed(old, new):
    assert EVERY_PART.count(old) == 1
    return EVERY_PART.replace(old, new)


def test_a_problem_with_every_part_has_its_known_optimum():
    problem, warnings = read(EVERY_PART)
    assert_well_formed(problem)
    assert warnings == []
    assert problem.column_names == ["x0", "x1", "x2", "x3", "x4", "X0_0_0", "X0_1_0", "X0_1_1"]
    assert problem.row_names == ["g3", "g4", "g5", "g6"]
    assert solve_by_peer(problem)[0] == pytest.approx(-10)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(EVERY_PART.encode()),
        EVERY_PART.encode("utf-16"),
        EVERY_PART.replace("\n", " \r\n\t"),
        EVERY_PART.replace("\n\n", "\n").rstrip(),
        EVERY_PART.replace("\n", " # VAR\n\n"),
        EVERY_PART.lower(),
        changed("3 0 1 0 0.5", "3 0 0 1.0 5D-1"),
        changed("PSDVAR", "POWCONES\n0 0\nINT\n0\nPSDVAR"),
        changed("PSDCON", "PSDVARRANK1\n0\nPSDCON"),
    ],
    ids=range(9),
)
def test_spellings(content):
    (problem, warnings), plain = read(content), read(EVERY_PART)[0]
    assert warnings == []
    assert np.array_equal(problem.entries, plain.entries)
    assert (problem.matrix != plain.matrix).nnz == 0


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (changed("PSDCON", "INT\n1\n0\nPSDCON"), "f:18: integer variables are relaxed"),
        (EVERY_PART + "CHANGE\nOBJBCOORD\n7\n", "f:68: only the first problem is read"),
    ],
    ids=["INT", "CHANGE"],
)
def test_warnings(content, warning):
    problem, (found,) = read(content)
    assert found.startswith(warning)
    assert problem.constant == 5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("QR 3", "EXP 3", "f:15: 'EXP' is an exponential cone, which is not supported; Clarabel"),
        ("PSDCON", "PSDVARRANK1\n1\n0\nPSDCON", "f:17: PSDVARRANK1 asks for matrices of rank one"),
        ("PSDCON", "PSDCONRANK1\n1\n0\nPSDCON", "f:17: PSDCONRANK1 asks for matrices of rank one"),
        ("Q 3", "EXP* 3", "f:23: 'EXP*' is an exponential cone"),
        ("Q 3", "@0:POW 3", "f:23: '@0:POW' is a power cone, which is not supported; Clarabel"),
        ("Q 3", "SVECPSD 3", "f:23: 'SVECPSD' is a PSD cone in scaled"),
        ("Q 3", "\x1b[2J 3", r"f:23: '\x1b[2J' is not a cone"),
        ("F 2\nQR 3", "F 4\nQR 1", "f:15: a cone QR needs a size of 2 or more"),
        ("F 2", "F 3", "f:13: VAR declares 5 variables, but its cones hold 6"),
        ("5 2\n", "5\n", "f:13: expected the number of variables and the number of cones"),
        ("VER\n3", "VER\n5", "f:3: versions 1 to 4"),
        ("VER\n3", "VER 3", "f:2: a CBF file begins with VER, on a line of its own"),
        ("MAX", "1", "f:6: expected MIN or MAX"),
        ("OBJSENSE\nMAX", "", "f: there is no OBJSENSE"),
        ("OBJBCOORD\n5", "OBJBCOORD", "f:37: the OBJBCOORD section is empty"),
        ("OBJBCOORD\n5", "OBJBCOORD\ninf", "f:38: 'inf' is not a finite number"),
        ("OBJBCOORD\n5", "OBJBCOORD\n1\n5", "f:39: expected a keyword, but found '5'"),
        ("OBJBCOORD", "QCOORD", "f:37: 'QCOORD' is not a keyword"),
        ("DCOORD", "HCOORD", "f:65: there is a second HCOORD section"),
        ("PSDVAR\n1\n2", "PSDVAR\n1\n0", "f:10: a matrix needs an order of 1 or more"),
        ("PSDCON\n1\n2", "\n\n", "f:62: there is no PSDCON 0: the file declares none"),
        ("0 1 1 1\n", "", "f:66: DCOORD declares 1 lines, but has 0"),
        ("\nACOORD\n5", "\nACOORD\n4", "f:50: ACOORD declares 4 lines, but has 5"),
        ("\nACOORD\n5", "\nACOORD\n1e18", "f:45: ACOORD declares 1e+18 lines"),
        ("6 3 1", "7 3 1", "f:50: there is no constraint 7: they run from 0 to 6"),
        ("6 3 1", "6 -1 1", "f:50: there is no variable -1"),
        ("6 3 1", "6 2.5 1", "f:50: the variable '2.5' must be a whole number"),
        ("6 3 1", "6 3 1,5", "f:50: '1,5' is not a number"),
        ("6 3 1", "6 3 nan", "f:50: 'nan' is not a number"),
        ("6 3 1", "6 3", "f:50: expected 'constraint variable value' in ACOORD"),
        ("6 3 1", "0 0 1", "f:50: this position was given on line 46"),
        (
            "0 0 0 0 1",
            "0 1 0 1 1",
            "f:63: this position, or its mirror image, was given on line 62",
        ),
        ("3 0 1 0 0.5", "3 0 2 0 0.5", "f:42: entry (2, 0) lies outside its matrix"),
        ("3 0 1 0 0.5", "3 0 1 0 1e308", "f:42: the value is too large"),
    ],
)
def test_refusals(old, new, message):
    with pytest.raises(InputError) as refusal:
        read(changed(old, new))
    assert str(refusal.value).startswith(message)


@pytest.mark.parametrize(
    "part",
    ["VAR\n1e12 1\nF 1e12", "CON\n1e300 0", "PSDVAR\n1\n1000000", "PSDCON\n1\n4000000000000000000"],
)
def test_declared_sizes_are_refused_before_they_are_allocated(part):
    with pytest.raises(TooLargeError, match=r"f:6: .* memory"):
        read(f"VER\n1\nOBJSENSE\nMIN\n{part}\n")


def test_the_ending_is_not_part_of_the_name():
    assert problem_name("a/b.CBF.gz") == problem_name("b.mat.xz") == "b"


def sparse_integers(rng, *shape, symmetric=False):
    values = rng.integers(-3, 4, shape) * rng.integers(0, 2, shape)
    return np.tril(values) + np.tril(values, -1).swapaxes(-1, -2) if symmetric else values


def section(keyword, lines, *total):
    rows = [[keyword], [*total, len(lines)], *lines]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def nonzeros(array):
    return [(*place, array[tuple(place)]) for place in np.argwhere(array)]


def lower_nonzeros(array):
    return nonzeros(np.tril(array))


def cut(values, cones):
    return zip(cones, np.split(values, np.cumsum([size for _, size in cones])), strict=False)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_problem_takes_the_values_of_its_file(seed):
    rng = np.random.default_rng(seed)
    var, con = (
        [(str(rng.choice([*LIMITS, *KINDS])), rng.integers(2, 5)) for _ in range(count)]
        for count in (rng.integers(1, 5), rng.integers(0, 5))
    )
    n, m = (sum(size for _, size in cones) for cones in (var, con))
    psdvar, psdcon = (rng.integers(1, 4, rng.integers(0, 3)) for _ in range(2))
    a, b, x = sparse_integers(rng, m + 1, n), sparse_integers(rng, m + 1), rng.integers(1, 9, n)
    f = [sparse_integers(rng, m + 1, k, k, symmetric=True) for k in psdvar]  # the objective last
    h = [sparse_integers(rng, n + 1, k, k, symmetric=True) for k in psdcon]  # D last
    matrices = [sparse_integers(rng, k, k, symmetric=True) for k in psdvar]
    data = {
        "OBJACOORD": nonzeros(a[m]),
        "ACOORD": nonzeros(a[:m]),
        "BCOORD": nonzeros(b[:m]),
        "OBJFCOORD": [(k, *e) for k, part in enumerate(f) for e in lower_nonzeros(part[m])],
        "FCOORD": [(i, k, *e) for k, part in enumerate(f) for i, *e in lower_nonzeros(part[:m])],
        "HCOORD": [(k, *e) for k, part in enumerate(h) for e in lower_nonzeros(part[:n])],
        "DCOORD": [(k, *e) for k, part in enumerate(h) for e in lower_nonzeros(part[n])],
    }
    parts = [
        "VER\n2\nOBJSENSE\nMIN\n",
        section("PSDVAR", psdvar[:, None]) + section("VAR", var, n),
        section("PSDCON", psdcon[:, None]) + section("CON", con, m),
        *(section(keyword, rng.permutation(lines)) for keyword, lines in data.items()),
        f"OBJBCOORD\n{b[m]}\n",
    ]
    problem = read("".join(parts))[0]
    assert_well_formed(problem)

    point = np.concatenate([x, *(matrix[np.triu_indices(len(matrix))] for matrix in matrices)])
    g = a @ x + b + sum(np.tensordot(*pair) for pair in zip(f, matrices, strict=True))
    assert problem.cost @ point + problem.constant == g[m]
    bounds = [LIMITS.get(name, LIMITS["F"]) for name, size in var for _ in range(size)]
    bounds += [LIMITS["F"]] * (len(point) - n)
    assert list(zip(problem.lower, problem.upper, strict=True)) == bounds
    room = [np.subtract(LIMITS[c[0]], v) for c, run in cut(g, con) if c[0] in LIMITS for v in run]
    limits = np.array([problem.row_lower, problem.row_upper])
    assert np.array_equal((limits - problem.matrix @ point).T, np.reshape(room, (-1, 2)))
    blocks = [
        *((KINDS[c[0]], run.tolist()) for c, run in cut(x, var) if c[0] in KINDS),
        *((ConeKind.PSD, matrix.tolist()) for matrix in matrices),
        *((KINDS[c[0]], run.tolist()) for c, run in cut(g, con) if c[0] in KINDS),
        *((ConeKind.PSD, np.tensordot([*x, 1], part, 1).tolist()) for part in h),
    ]
    found = (block.tolist() for block in slack_blocks(problem, point))
    assert list(zip(problem.kinds, found, strict=True)) == blocks


def test_a_damaged_file_is_well_formed_or_refused():
    source = random.Random(0)
    for _ in range(1000):
        with contextlib.suppress(InputError):
            assert_well_formed(read(damaged(EVERY_PART.encode(), source), format="cbf")[0])
