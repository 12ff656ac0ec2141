"""Starting points, in all the forms that are accepted."""

import io

import numpy as np
import pytest

from renegar_cli.errors import InputError
from renegar_cli.formats import read_start
from renegar_cli.model import BlockMatrix
from tests.formats.helpers import CASES, SOLUTIONS, instance, read, result_of, save_solution

DIET = instance("diet.mps")
MIXED, _ = read("3\n2\n2 -2\n1 1 1\n0 1 1 1 1\n")
SQUARE = np.array([[2, 1, 0, 0], [1, 3, 0, 0], [0, 0, 4, 0], [0, 0, 0, 5.0]])
NAMED = "OATS 1\nMILK 2\nBREAD 3\nBEANS 4\nEGGS 0.5\n"


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.fixture
def start(tmp_path):
    def start_from(content, problem):
        path = tmp_path / "start"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_start(path, problem)

    return start_from


def test_identity():
    given = read_start("identity", DIET)
    assert (given.identity, given.x, given.y) == (True, None, None)


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3 4 .5",
        "# servings\n1\n2\n3\n4\n5d-1\n",
        "[1, 2, 3,\n 4, 0.5]",
        '"1";"2";"3";"4";"0.5"\r\n',
        "servings\n1\n2\n3\n4\n0.5\n",
        NAMED,
        "# Objective value = 7\n" + "".join(reversed(NAMED.splitlines(keepends=True))),
        "name,value\n" + NAMED.replace(" ", ","),
        NAMED.replace(" ", " ,"),
        NAMED.replace(" ", "="),
        NAMED.encode("utf-16"),
        npy([1, 2, 3, 4, 0.5]),
        npy(np.array([[1], [2], [3], [4], [0.5]], ">f4")),
    ],
)
def test_forms_of_x(content, start):
    given = start(content, DIET)
    assert (list(given.x), given.y) == ([1, 2, 3, 4, 0.5], None)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("names-numeric", "4 8\n1 5\n2 6\n3 7\n"),
        ("names-numeric", "4 = 8\n1 = 5\n2 = 6\n3 = 7\n"),
        ("names-numeric", "5 6\n7 8\n"),
        ("names-with-spaces", "COPP A 5\nCOPP_B 6\nCOPP C 7\nCOPP D 8\n"),
    ],
)
def test_names_that_are_numbers_or_hold_blanks(name, content, start):
    problem, _ = read((CASES / f"{name}.mps").read_bytes())
    assert list(start(content, problem).x) == [5, 6, 7, 8]


@pytest.mark.parametrize("content", ["1 2 3", "x2 2\nx1 1\nx3 3", npy([1, 2, 3])])
def test_m_numbers_are_the_x_of_an_sdp(content, start):
    given = start(content, MIXED)
    assert (list(given.x), given.y) == ([1, 2, 3], None)


@pytest.mark.parametrize(
    "content",
    ["2 1 1 3 4 5", "2 1\n1 3\n4 5", str(SQUARE), npy(SQUARE), npy(np.asfortranarray(SQUARE))],
)
def test_forms_of_y(content, start):
    given = start(content, MIXED)
    assert (given.x, list(given.y.values)) == (None, [2, 1, 1, 3, 4, 5])


def test_a_square_of_order_five_is_not_taken_for_a_solution(start):
    y = np.ones((5, 5), int) + np.eye(5, dtype=int)
    np.testing.assert_array_equal(start(str(y), instance("maxcut-c5.dat-s")).y[0], y)


def test_y_is_made_symmetric_within_its_digits(start):
    y = start("2.000000 1.000001 1.000000 3 4 5", MIXED).y[0]
    assert y[0, 1] == y[1, 0] == pytest.approx(1.0000005, abs=1e-12)


def test_solutions_give_both_sides(tmp_path):
    given = read_start(SOLUTIONS / "lovasz-c5.csdp.sol", instance("lovasz-c5.dat-s"))
    assert (given.x[0], given.y[0].sum()) == pytest.approx((5**0.5, 5**0.5))
    assert given.precision == 1e-15
    given = read_start(SOLUTIONS / "diet.highs.sol", DIET)
    assert [*given.x, *given.y] == pytest.approx([4, 2, 3, 2, 0, 0.0005, 0.02, 0.0005])

    problem, _ = read("1\n1\n700\n1\n0 1 1 1 1\n")
    y = BlockMatrix((700,), np.zeros(0), {0: np.ones((700, 2))})
    given = read_start(save_solution(tmp_path / "a.sol", problem, result_of(y=y)), problem)
    assert (given.x, given.y.factors[0].shape) == (None, (700, 2))


@pytest.mark.parametrize(
    ("content", "precision"),
    [
        ("1 2 0.5", 1e-3),
        ("0.333333 0.5 1", 5e-6),
        ("0.000333333 1.00000e-12 1", 5e-6),
        ("1.00000000 2 3", 5e-9),
        ("0.33333333333333331 2 3", 1e-15),
        (npy(np.ones(3)), 1e-15),
        (npy(np.ones(3, np.float32)), 2.0**-23),
    ],
)
def test_precision_follows_the_longest_mantissa(content, precision, start):
    assert start(content, MIXED).precision == pytest.approx(precision, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("content", "problem", "message"),
    [
        ("", DIET, "the file holds no numbers"),
        ("1 2 3 4", DIET, "holds 4 numbers, but the problem has 5 variables"),
        ("1 2\n3 nan 5", DIET, ":2: 'nan' is not a number"),
        (NAMED.replace("MILK", "SILK"), DIET, ":2: the problem has no variable 'SILK'"),
        (NAMED + "OATS 1", DIET, ":6: variable 'OATS' is given twice"),
        (NAMED[:14], DIET, "no value for variable 'BREAD', nor for 2 more"),
        (NAMED.replace("OATS 1", "OATS l"), DIET, ":1: 'l' is not a number"),
        (NAMED.replace("0.5", "0,5"), DIET, ":5: '0,5' is not a number; use a decimal point"),
        ((SOLUTIONS / "shortage.highs.sol").read_text(), DIET, "holds no point"),
        ("1 2", MIXED, "x has 3 numbers, and Y is a square of order 4 or a list of 6"),
        ("2 1 0 3 4 5", MIXED, r"block 1 of Y is not symmetric: entry \(1, 2\)"),
        (npy(SQUARE + 1), MIXED, r"entry \(1, 3\) lies outside Y's blocks"),
        (npy(np.array([print] * 3)), MIXED, "must hold real numbers, but holds object"),
        (npy(np.ones(3))[:-1], MIXED, r"23 bytes of data do not make the shape \(3,\)"),
        (npy(np.ones((3, 1, 1))), MIXED, "must be a vector or a matrix"),
    ],
)
def test_errors_name_the_cause(content, problem, message, start):
    with pytest.raises(InputError, match=message):
        start(content, problem)
