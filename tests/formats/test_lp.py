"""The spellings, conventions and errors of the LP format."""

import pytest
from numpy import inf

from renegar_cli.errors import InputError
from renegar_cli.formats import read_problem
from tests.formats.helpers import CASES, data_of, read

PLAIN = """Maximize
 gain: 3 x - y + 7
Subject To
 cap: 2 x + y <= 5
 mix: x - 4 y = -6
Bounds
 -1 <= y <= 8
End
"""
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def changed(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new, 1)


def with_section(lines):
    return changed("End", lines + "\nEnd")


def test_the_plain_file():
    assert data_of(read(PLAIN)[0]) == {
        "cost": [3, -1],
        "quadratic": None,
        "constant": 7,
        "maximize": True,
        "matrix": [[2, 1], [1, -4]],
        "row_lower": [-inf, -6],
        "row_upper": [5, -6],
        "lower": [0, -1],
        "upper": [inf, 8],
        "row_names": ["cap", "mix"],
        "column_names": ["x", "y"],
    }


@pytest.mark.parametrize(
    "content",
    [
        GUROBI + PLAIN,
        "\\* a title *\\\n\n" + changed("5", "5 \\ at most End"),
        PLAIN.replace(" ", "").replace("SubjectTo", "s.t."),
        PLAIN.replace("\n ", " ").replace("mix", "\nmix").replace("-1 <= y <= 8", "8 >= y >= -1"),
        changed("Maximize\n gain:", "MAXIMISE"),
        changed("Subject To", "such   that:"),
        changed("cap: 2 x + y <= 5", "cap :\n+2\nx\n+\ny\n<=\n+\n5"),
        changed("3 x - y + 7", "2 + x - y + 2 * x + 5"),
        changed("3 x - y", ".3E+1x + -1. y"),
        changed("2 x + y <= 5", "x - - y + x + 0 y =< 5"),
        changed("2 x + y <= 5", "5 >= 2 x + y"),
        changed("2 x + y <= 5", "-inf <= 2 x + y < 5"),
        changed("2 x + y <= 5", "-1e30 <= 2 x + y\n <= 5"),
        changed("x - 4 y = -6", "-6 = -\n 4 y + x"),
        changed("= -6", "== \N{MINUS SIGN}6"),
        changed("-1 <= y <= 8", "8 >= y >= -1\n x <= +Infinity\n x <= 1e20"),
        changed("-1 <= y <= 8", "y free\n y => - 1\n 8 >= y"),
        with_section("bin\ngen\nsemi-continuous\nSOS\nGeneral Constraints"),
        PLAIN + "\\ a last comment",
    ],
)
def test_other_spellings_mean_the_same(content):
    problem, warnings = read(content)
    assert (data_of(problem), warnings) == (data_of(read(PLAIN)[0]), [])


@pytest.mark.parametrize("heading", ["", GUROBI])
@pytest.mark.parametrize(
    "name",
    [
        "y[a-b,2]",
        "y[1:2][3]",
        "y('a',_2)#1",
        "~r_1",
        "e1",
        "inflow",
        "größe",
        "a/b",
        "gen",
        "bin",
        "st",
        "max",
        "End",
        "free",
    ],
)
def test_names(name, heading):
    content = f"min\n 2 {name}\nst\n {name} + x >= 1\n 2\n {name} <= 8\nbounds\n {name} <= 3\nend"
    problem, warnings = read(heading + content)
    assert (problem.column_names, list(problem.upper), warnings) == ([name, "x"], [3, inf], [])
    assert problem.matrix.toarray().tolist() == [[1, 1], [2, 0]]


def test_rows_without_a_name_are_named_by_their_place():
    problem, _ = read("min x\nst\n x >= 1\n c1: x >= 2\n 1st-a: x >= 3\n end: >= -1\n x <= 9\nend")
    assert problem.row_names == ["c1_", "c1", "1st-a", "end", "c5"]
    assert list(problem.row_lower) == [1, 2, 3, -1, -inf]


def test_no_objective_and_no_constraints():
    assert list(read("min\nobj:\nst\n x >= 1\nend")[0].cost) == [0]
    assert read("min 2 x\nend")[0].matrix.shape == (0, 1)


@pytest.mark.parametrize(
    ("content", "warning", "stated"),
    [
        (changed("+ y <=", "+ 1 + y <="), "f:4: the constant 1 is moved", {"row_upper": [4, -6]}),
        (changed("mix", "cap"), "f:5: the name 'cap' is that of", {"row_names": ["cap", "c2"]}),
        (changed("-1 <= y <= 8", "y <= -2"), "f:7: 'y' has a negative upper", {"lower": [0, 0]}),
        (with_section(" y <= 9"), "f:8: this bound replaces", {"upper": [inf, 9]}),
        (with_section(" z >= 9"), "f:8: 'z' is in neither", {"lower": [0, -1, 9]}),
        (with_section("Generals\n x y"), "f:9: 2 integer columns", {"upper": [inf, 8]}),
        (with_section("Binary x"), "f:8: 1 integer column is", {"upper": [1, 8]}),
        (with_section(" x = 1\nbin x"), "f:9: 1 integer column", {"lower": [1, -1]}),
        (with_section("bin y"), "f:8: the bounds of binary", {"lower": [0, 0], "upper": [inf, 1]}),
        (changed("Bounds", "Bounds:"), "f:6: with its colon", {"row_upper": [5, -6, 8]}),
        (PLAIN + "x <= 1", "f:9: 'x' and all else after End", {"upper": [inf, 8]}),
        (
            changed("+ 7", "\n\\* constant term = -2 *\\"),
            "f:3: the objective has",
            {"constant": -2},
        ),
        (GUROBI + changed("- y", "- y-1"), "f: as in Gurobi, 'y-1'", {"cost": [3, -1, 0]}),
        ("min bin + x\ngen\n bin\n x\nend", "f:3: 'bin' is a variable", {"upper": [inf, inf]}),
        ("min bin + x\ngen\nbin\n x\nend", "f:3: 'bin' is a variable", {"upper": [inf, 1]}),
    ],
)
def test_where_solvers_differ_there_is_a_warning(content, warning, stated):
    problem, warnings = read(content)
    assert warnings[0].startswith(warning)
    assert stated.items() <= data_of(problem).items()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed("+ 7", "+ [ x ^ 2 ]"), "f:2: the quadratic terms .* must end with ] / 2"),
        (changed("+ 7", "+ [ x ^ 2 ] / 4"), "f:2: the quadratic terms .* must end with ] / 2"),
        (changed("+ 7", "+ [ x ^ 3 ] / 2"), r"f:2: expected a term like .* found 'x \^ 3'"),
        (changed("+ 7", "+ [ x ^ 2 + y ] / 2"), "f:2: expected a term like .* found 'y'"),
        (changed("+ 7", "+ [ x ^ 2 + ] / 2"), "f:2: a sign has no term"),
        (changed("+ 7", "+ 7 [ x ^ 2 ] / 2"), "f:2: expected ., - or a relation before"),
        (changed("+ 7", "+ x ^ 2"), "f:2: .* outside the objective's"),
        (changed("2 x + y", "2 x+[x*y]"), r"f:4: '\[' states quadratic terms"),
        (changed("2 x + y", "2 x * y"), r"f:4: '\*' states quadratic terms"),
        (changed("2 x + y", "x^2"), r"f:4: '\^' states quadratic terms"),
        (GUROBI + changed("2 x + y", "x*y"), r"f:5: 'x\*y' states quadratic terms"),
        (changed("cap:", "cap: b = 1 ->"), "f:4: this is an indicator constraint"),
        (with_section("SOS\n s: S1 :: x:1 y:2"), "f:9: the 'SOS' section states special"),
        (with_section("Semi-Continuous\n x"), "f:9: .* semi-continuous variables"),
        (with_section("General Constraints\n g: x = MAX ( y )"), "f:9: .* general constraints"),
        (with_section("Lazy Constraints\n x <= 1"), "f:9: .* lazy constraints"),
        (changed("Maximize", "Maximize multi-objectives"), "f:1: .* several objectives"),
        (with_section("Minimize\n x"), "f:8: 'Minimize' begins a second objective"),
        (with_section("Subject To"), "f:8: 'Subject To' must come once"),
        ("/* a model */\nmax: 3 x;", "f:1: this looks like the format of lp_solve"),
        ("max: 3 x;", "f:1: this looks like the format of lp_solve"),
        (changed("Maximize", "\\\nMaximal"), "f:2: found 'Maximal', but an LP file begins"),
        (changed("End\n", ""), "f:7: the file ends without End"),
        ("\\ nothing", "f: the file is empty"),
        ("min\nend", "f: the file has no variables"),
        (changed("Subject To\n", ""), "f:3: this is a constraint, so Subject To"),
        (changed("Subject To", "Subjekt To"), "f:3: expected .* before 'To'"),
        (changed("2 x + y", "2 x y"), "f:4: expected .* before 'y'"),
        (changed("2 x + y", "2 3 x"), "f:4: expected .* before '3'"),
        (changed("2 x + y", "2 x +"), "f:4: a sign has no term"),
        (changed("2 x + y", "2 (x + y)"), r"f:4: '\(x' opens a parenthesis"),
        (changed("2 x + y", "x / 2"), "f:4: expected a variable, but found '/'"),
        (changed("2 x", "2,5 x"), "f:4: '2,5' is not a number; use a decimal point"),
        (changed("2 x", "1/2 x"), "f:4: '1/2' is not a number"),
        (changed("2 x", "1_000 x"), "f:4: '1_000' is not a number"),
        (changed("2 x", "1D2 x"), "f:4: '1D2' is not a number"),
        (changed("2 x", "1e999 x"), "f:4: '1e999' is not a finite number"),
        (changed("2 x", "NaN x"), "f:4: 'NaN' is not a finite number"),
        (changed("2 x", "1e308 x + 1e308 x"), "f: the coefficients of 'x' add up"),
        (changed("x - 4", "x\N{EN DASH}4"), "f:5: .* holds a symbol"),
        (changed(" <= 5", ""), "f:5: .* before 'mix'"),
        (changed(" = -6", " ="), "f:5: this constraint has no right-hand side"),
        (changed("<= 5", "<= 5 z"), "f:4: expected a number .*; variables belong on the left"),
        (changed("<= 5", "<= 5 + 1"), "f:4: expected a number to end the constraint"),
        (changed("<= 5", "<= 5\n >= 1"), "f:5: '>=' has nothing on its left"),
        (changed("cap:", "cap: 1 >="), "f:4: a range needs two relations"),
        (changed("<= 5", ">= 1e30"), r"f:4: a limit of 1e\+30 counts as infinite"),
        (changed("<= 8", "<= -inf"), "f:7: the bound -inf counts as infinite"),
        (changed("y <= 8", "2 y <= 8"), "f:7: expected one bound"),
        (changed("y <= 8", "y >= 8"), "f:7: expected one bound"),
        (with_section(" c: x + y <= 1"), "f:8: expected one bound"),
        (with_section("General\n x <= 1"), "f:9: expected a variable, but found '<='"),
        (changed("y <= 5", "y\x1b[2J] <= 5"), r"f:4: 'y\\x1b\[2J\]' holds a character"),
    ],
)
def test_errors_name_line_and_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_named_as_mps_needs_the_format_given():
    path = CASES / "algebraic-text.mps"
    with pytest.raises(InputError, match=r"mps:1: this is LP format, not MPS; .* --format lp"):
        read_problem(path)
    assert list(read_problem(path, format="lp").cost) == [7, 4]


@pytest.mark.parametrize(
    ("term", "warned"),
    [
        *((term, True) for term in ("x/2", "z/2.5", "3(x)", "2(z)", "z/y", "abs(x)", "(1/2)x")),
        *((term, True) for term in ("z(1)/2", "z[1]/2", "|x|", "x\N{DIVISION SIGN}2")),
        *((term, False) for term in ("km/h", "z(1)", "z(a,b)", "z(2024/01)", "z[x]", "x.1")),
    ],
)
@pytest.mark.parametrize("others", [0, 3000])  # many rows are read at once
def test_a_name_that_looks_like_arithmetic_is_a_variable_with_a_warning(term, warned, others):
    rows = "".join(f" c{k}: x + y + v{k} >= 1\n" for k in range(others))
    problem, warnings = read(f"Min\n x + y\nst\n{rows} c: y + {term} >= 2\n d: x >= 0\nEnd\n")
    assert problem.column_names[-1] == (name := term.lstrip("23"))
    assert len(warnings) == warned
    assert all(text.startswith(f"f:{4 + others}: as in CPLEX, '{name}'") for text in warnings)
