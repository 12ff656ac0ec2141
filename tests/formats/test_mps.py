"""The conventions and the errors of the MPS reader that the sample files do not show."""

import textwrap

import pytest
from numpy import inf

from renegar_cli.errors import InputError
from tests.formats.helpers import CASES, INSTANCES, data_of, instance, read

PLAIN = """NAME small
ROWS
 N cost
 L cap
 E mix
COLUMNS
 x cost 1 cap 2
 y cap 3 mix 4
RHS
 rhs cap 5 mix 6
ENDATA
"""


def changed(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new)


def with_section(lines):
    return changed("ENDATA", lines + "\nENDATA")


@pytest.mark.parametrize(
    "content",
    [
        changed("\n ", "\n"),
        textwrap.indent(PLAIN, "    "),
        changed("NAME small\n", ""),
        changed("NAME small", "NAME\n small"),
        changed("ROWS", "ROWS $ the constraints"),
        changed("RHS\n", "RHS rhs\n"),
        changed("cap 2\n", "cap 2 $ free format has comments too\n  * and indented ones\n"),
        changed("mix 4", "mix 4 *as do some other readers"),
        changed("cap 2\n", "cap 2\n*z cap 1\n"),
        changed("cap 3 mix 4", "cap 3\n x mix 0\n y mix 4"),
        changed(" cap 2", "\xa0cap 2"),
        changed("RHS\n", "BOUNDS\n PL x 0\nRHS\n"),
        with_section("RANGES\n range cost 7"),
        with_section("OBJSENSE\n MIN"),
        with_section("QUADOBJ"),
        PLAIN + "notes that follow the end\n",
    ],
)
def test_other_spellings_mean_the_same(content):
    problem, warnings = read(content)
    assert (data_of(problem), warnings) == (data_of(read(PLAIN)[0]), [])
    assert problem.matrix.nnz == 3


def test_fixed_format_has_card_numbers_and_repeats_a_blank_name():
    lines = (INSTANCES / "diet.mps").read_text().replace("MILK      P", " " * 10 + "P").splitlines()
    cards = "".join(f"{line:72}DIET{k:04}\n" for k, line in enumerate(lines))
    assert data_of(read(cards)[0]) == data_of(instance("diet.mps"))


@pytest.mark.parametrize(
    ("bounds", "lower", "upper", "warning"),
    [
        ("LO b x 3\n UP b x 2", 3, 2, ""),
        ("UP b x -2\n LO b x -5", -5, -2, ""),
        ("UP b x 0", 0, 0, ""),
        ("FR b x\n UP b x 4", -inf, 4, ""),
        ("MI x\n UP x 1e20", -inf, inf, ""),
        ("LI b x 2", 2, inf, "integer"),
        ("UP b x 4\n UP b x 7", 0, 7, "f:13: this bound replaces an earlier one of 4"),
        ("UP b x 4\n LO other x 1", 0, 4, "f:13: only the first BOUNDS set"),
    ],
)
def test_bounds(bounds, lower, upper, warning):
    problem, warnings = read(with_section("BOUNDS\n " + bounds))
    assert (problem.lower[0], problem.upper[0]) == (lower, upper)
    assert len(warnings) == bool(warning)
    assert warning in "".join(warnings)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (changed("mix 4", "mix 4\n y cap 3"), "f:9: the coefficient of 'y' in row 'cap' repeats"),
        (PLAIN + "BOUNDS\n UP b x 1\n", "f:12: the sections after ENDATA are ignored"),
    ],
)
def test_what_is_passed_over_gets_a_warning(content, warning):
    problem, (found,) = read(content)
    assert data_of(problem) == data_of(read(PLAIN)[0])
    assert found.startswith(warning)


def test_no_objective_and_no_constraints():
    problem, (warning,) = read(changed("N cost", "G cost"))
    assert list(problem.cost) == [0, 0]
    assert "no N row" in warning
    problem, _ = read("ROWS\n N cost\nCOLUMNS\n x cost 2\nENDATA")
    assert (list(problem.cost), problem.matrix.shape) == ([2], (0, 1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed("E mix", "E cap"), "f:5: row 'cap' is declared twice"),
        (changed("E mix", "X mix"), "f:5: expected a row type"),
        (changed("ROWS\n", ""), "f:2: expected a section"),
        (changed("mix 4", "mix"), "f:8: expected a column and one or two pairs"),
        (changed("mix 4", "mix 1e999"), "f:8: '1e999' is not a finite number"),
        (changed(" y cap", " m 'MARKER' 'SOSORG'\n y cap"), "f:8: a marker of type 'SOSORG'"),
        (changed("mix 6", "max 6"), "f:10: row 'max' is not declared"),
        (changed("mix 6", "mix"), "f:10: row 'mix' has no value in RHS"),
        (changed("mix 6", "cap 6"), "f:10: row 'cap' has another RHS value on line 10"),
        (changed("mix 6", "mix 1e30"), "f:10: an RHS of 1e.30 counts as infinite"),
        (changed("mix 6", "cost inf"), "f:10: the RHS of the objective row is not finite"),
        (changed("cap 5 mix 6", "cap inf\nRANGES\n r cap 1"), "f:12: a range is measured"),
        (with_section("BOUNDS\n UP b z 1"), "f:12: column 'z' is not in COLUMNS"),
        (with_section("BOUNDS\n XX b x 1"), "f:12: 'XX' is not a bound type"),
        (with_section("BOUNDS\n LO b x 1e30"), "f:12: the LO bound 1e.30 counts as infinite"),
        (with_section("BOUND\n UP b x 1"), "f:11: 'BOUND' is not a section"),
        (with_section("OBJSENSE UP"), "f:11: OBJSENSE must be MAX or MIN"),
        (with_section("OBJSENSE"), "f:11: OBJSENSE takes exactly one value"),
        (with_section("OBJNAME cap"), "f:11: OBJNAME names 'cap', which is not an N row"),
        (PLAIN + "BOUNDS\nQUADOBJ\n x x 1\nENDATA\n", "f:13: the QUADOBJ section"),
        ("NAME\nROWS\n N cost\nENDATA\n", "f: the file has no COLUMNS entries"),
        (changed("mix 4", "\x1b[2J 4"), r"f:8: row '\\x1b\[2J' is not declared"),
    ],
)
def test_errors_name_line_and_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_fault_in_a_fixed_file_is_not_blamed_on_its_blanks():
    content = (
        (CASES / "names-with-spaces.mps")
        .read_text()
        .replace("BND1      COPP D", "BND1      COPP E")
    )
    with pytest.raises(InputError, match="f:20: column 'COPP E' is not in COLUMNS"):
        read(content)
