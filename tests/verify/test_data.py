"""Claims are about the data that the user gave, however those reach the checker."""

import io
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import (
    BlockMatrix,
    ConicProgram,
    InputError,
    LinearProgram,
    Multipliers,
    SemidefiniteProgram,
    Settings,
    Start,
    read,
    solve,
)
from renegar_cli.model.rounding import mean, merged
from renegar_cli.verify import Checker
from tests.verify.rational import rational

MISREAD = Path(__file__).parent / "misread"
SWAP = np.eye(2)[::-1]
ROOTS = np.array([[0.3], [0.7]], np.float32)
PRODUCT = SemidefiniteProgram.from_arrays(
    (ROOTS * ROOTS).ravel(), [[SWAP, np.diag([1, 0]), np.diag([0, 1])]]
)
SMALL = LinearProgram.from_arrays([1, 1], [[1, 3]], row_lower=1)


def from_text(text):
    return read(io.BytesIO(text.encode()), name="f", warn=lambda _: None)


def lp_file(objective, rows, bounds=""):
    return from_text(f"{objective}\nSubject To\n{rows}\nBounds\n{bounds}\nEnd\n")


def assert_no_claim_excludes(result, optimum, sense=1):
    assert result.status in ("optimal", "feasible", "unknown")
    for value, side in ((result.objective, sense), (result.bound, -sense)):
        assert value is None or side * (Fraction(value) - optimum) >= 0


def assert_exact(problem, optimum):
    result = solve(problem, Settings(eps=1e-6))
    assert (result.status, result.proof.objective, result.proof.bound) == (
        ("optimal", "exact", "exact")
    )
    assert_no_claim_excludes(result, optimum, problem.sense)


@pytest.mark.parametrize(
    ("name", "optimum"), [("overflow.dat-s", Fraction(-5e307)), ("range-lost-in-rounding.mps", 1)]
)
def test_no_claim_excludes_the_true_value(name, optimum):
    problem = read(MISREAD / name)
    assert_no_claim_excludes(solve(problem, Settings(max_iter=50)), optimum, problem.sense)


def test_the_points_that_gave_false_claims_are_not_exact():
    y = BlockMatrix.from_blocks([[[0.5, -0.25], [-0.25, 0.5]]])
    assert not Checker(read(MISREAD / "overflow.dat-s")).dual(y).passed
    assert not Checker(read(MISREAD / "range-lost-in-rounding.mps")).dual(np.ones(1)).exact


def test_terms_that_cancel_are_added_exactly():
    problem = read(MISREAD / "terms-that-cancel.lp")
    assert problem.rounding is None
    assert_exact(problem, 2**55)


@pytest.mark.parametrize(("kind", "cost"), [("G", -1), ("L", 1)])
def test_an_ordinary_range_stays_exact(kind, cost):
    problem = from_text(
        f"NAME\nROWS\n N c\n {kind} r\nCOLUMNS\n x c {cost} r 1\nRHS\n b r 0.7\n"
        "RANGES\n w r 0.1\nENDATA\n"
    )
    assert problem.rounding is not None
    assert_exact(problem, cost * Fraction(0.7) - Fraction(0.1))


# In each, 1 + 1e-17 is rounded to 1, so that the point seems feasible with the value 1.
@pytest.mark.parametrize(
    ("objective", "row", "optimum"),
    [
        ("Min x + 1e-17 x", "x >= 1", 1 + Fraction(1e-17)),
        ("Min x - 1e-17 x", "x >= 1", 1 - Fraction(1e-17)),
        ("Min x", "x + 1e-17 x >= 1", 1 / (1 + Fraction(1e-17))),
        ("Min x", "x - 1e-17 x = 1", 1 / (1 - Fraction(1e-17))),
        ("Min x", "x + 1e-17 >= 1", 1 - Fraction(1e-17)),
        ("Min x", "x - 1e-17 = 1", 1 + Fraction(1e-17)),
        ("Min x", "1 + 1e-17 <= x <= 2", 1 + Fraction(1e-17)),
        ("Min x + 1 + 1e-17", "x >= 0", 1 + Fraction(1e-17)),
        ("Min x + 1 - 1e-17", "x >= 0", 1 - Fraction(1e-17)),
    ],
)
def test_a_rounded_sum_widens_the_exact_values(objective, row, optimum):
    problem = lp_file(objective, row)
    assert_exact(problem, optimum)
    checker = Checker(problem)
    x, y = checker.primal(problem.row_lower), checker.dual(np.ones(1))
    assert not x.exact or Fraction(x.value) >= optimum
    assert not y.exact or Fraction(y.value) <= optimum


def test_rows_that_only_rounding_makes_equal_do_not_imply_each_other():
    problem = lp_file("Min x", "x + y = 2\nx + y + 1e-17 y = 2")  # so y = 0
    assert not Checker(problem).primal(np.ones(2)).exact


def test_rounding_does_not_hide_limits_that_cross():
    assert solve(lp_file("Min x", "2e-17 <= x - 1 <= 1e-17")).status == "infeasible"
    assert solve(lp_file("Min x", "1e-17 <= x - 1 <= 2e-17")).status == "optimal"


@pytest.mark.parametrize("door", ["conic", "sdp", "dense file"])
@pytest.mark.parametrize("other", [1 + 2.0**-52, 1 - 2.0**-53])
def test_the_mean_of_two_halves_keeps_its_rounding(door, other):
    constant = np.array([[0, 1], [other, 0]])
    if door == "conic":
        data = {"cone_matrix": np.eye(2).reshape(4, 1), "cone_offset": -constant.ravel()}
        problem = ConicProgram.from_arrays([1], cones=[("psd", 2)], **data)
    elif door == "sdp":
        problem = SemidefiniteProgram.from_arrays([1], [[constant, np.eye(2)]])
    else:
        problem = from_text(f"1\n1\n2\n1\n0 1\n{other!r} 0\n1 0\n0 1\n")
    assert 2.0**-54 <= problem.rounding.entries.sum() <= 2.0**-53
    assert_exact(problem, (1 + Fraction(other)) / 2)
    y = Multipliers(np.zeros(0), BlockMatrix.from_blocks([[[0.5, 0.25], [0.25, 0.5]]]))
    assert Fraction(Checker(problem).dual(y).value) <= (1 + Fraction(other)) / 4


def test_one_huge_entry_does_not_excuse_another_that_is_not_symmetric():
    with pytest.raises(InputError, match=r"symmetric.dat:6: .* not symmetric: entry \(3, 2\)"):
        read(MISREAD / "not-symmetric.dat")
    matrix = np.array([[-1e13, 0, 0], [0, 0, 0], [0, 9, 0]])
    with pytest.raises(InputError, match="not symmetric"):
        SemidefiniteProgram.from_arrays([1], [[matrix, np.eye(3)]])
    noise = [[1, 1e-17], [-2e-17, 1]]  # as in a product that cancels
    assert len(SemidefiniteProgram.from_arrays([], [[noise]]).entries.value) == 3


@pytest.mark.parametrize("seed", range(5))
def test_sums_and_means_lie_within_their_bounds_which_are_0_where_they_are_exact(seed):
    random = np.random.default_rng(seed)
    values = random.choice([0.1, -0.1, 0.3, 1, -3, 1e17, -1e17, 2.0**-60], 60)
    columns = random.integers(0, 25, 60)
    true = [sum(rational(values[columns == j])) for j in range(25)]
    cases = [(mean(values[:30], values[30:]), rational(values).reshape(2, 30).sum(axis=0) / 2)]
    sums = merged(sp.csr_array((values, columns, [0, 60]), (1, 25)))
    for (found, bounds), exact in [*cases, ([each.toarray()[0] for each in sums], true)]:
        errors = abs(rational(found) - exact)
        assert (errors <= rational(bounds)).all() and ((errors > 0) == (bounds > 0)).all()


def test_a_factor_in_single_precision_is_checked_in_double():
    y = BlockMatrix((2,), np.zeros(0), {0: ROOTS})
    square = 4 * rational(PRODUCT.cost).prod()  # of the optimum
    result = solve(PRODUCT, start=Start(y=y, precision=1e-7))
    assert result.status == "optimal" and Fraction(result.bound) ** 2 <= square
    assert not Checker(PRODUCT).dual(y).exact


def test_data_in_single_precision_are_checked_in_double():
    cost, matrix = np.float32([0.1, 0.7]), sp.coo_array(np.float32([[0.3, 0.9]]))
    problem = LinearProgram(cost, matrix, [1], [np.inf], np.zeros(2, int), [9, 9])
    assert_exact(problem, Fraction(float(cost[0])) / Fraction(float(matrix.data[0])))


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({0: ROOTS[:1]}, "must have 2 rows"),
        ({0: ROOTS[:, 0]}, "must have 2 rows"),
        ({0: ROOTS * np.nan}, "not finite"),
        ({0: ROOTS * 1j}, "must be real"),
        ({1: ROOTS}, "no such matrix block"),
        ({-1: ROOTS}, "no such matrix block"),
        ({}, "length 4"),
    ],
)
def test_a_faulty_start_is_refused(factors, message):
    with pytest.raises(InputError, match=message):
        solve(PRODUCT, start=Start(y=BlockMatrix((2,), np.zeros(0), factors)))


def with_entries(**fields):
    return replace(PRODUCT, entries=PRODUCT.entries._replace(**fields))


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ("file.mps", "must be a LinearProgram"),
        (replace(SMALL, cost=[1, np.nan]), r"cost\[1\] is nan"),
        (replace(SMALL, cost=[1, 10**400]), "cost must hold numbers"),
        (replace(SMALL, matrix=SMALL.matrix * 1j), "must be real"),
        (replace(SMALL, lower=[0, 0, 0]), "length 2"),
        (replace(SMALL, row_lower=[np.inf]), "no value can meet"),
        (with_entries(value=[1, np.inf, 1]), "must be finite"),
        (with_entries(value=[1, 1]), "one length"),
        (with_entries(row=[0.0, 0, 1]), "must be integers"),
        (with_entries(row=[1, 0, 1], column=[0, 0, 1]), "entry 0 lies outside"),
        (with_entries(matrix=[0, 1, 3]), "entry 2 lies outside"),
        (with_entries(matrix=[0, 0, 2], column=[1, 1, 1]), "each place .* once"),
        (ConicProgram.extending(SMALL, ["rotated"], [-1]), "cannot have the size"),
    ],
)
def test_a_faulty_problem_is_refused(problem, message):
    with pytest.raises(InputError, match=message):
        solve(problem)
