"""Problems on which a tolerance invites a false claim. optima.tsv has the truth about each."""

import csv
from fnmatch import fnmatch
from pathlib import Path

import pytest

from renegar_cli import Settings, read, solve
from renegar_cli.cli.reports.check import check

HERE = Path(__file__).parent
with (HERE / "optima.tsv").open() as table:
    TRUTH = {row["file"]: row for row in csv.DictReader(table, delimiter="\t")}
HONEST = [name for name in TRUTH if not name.startswith("disguised/")]


def settled(result, status):
    return result.status == status


def enclosed(result, _status):
    return result.objective is not None and result.bound is not None


def has_point(result, _status):
    return result.objective is not None


def suspected(result, status):
    """Say what is wrong, with or without a proof; what is unbounded has a point."""
    named = status in (result.status, result.suspicion and result.suspicion.status)
    return named and (status == "infeasible" or result.objective is not None)


def nothing_false(_result, _status):
    """Ask no more than every file does: here the next digit of the data decides."""
    return True


# The least that each file must yield, at any eps and either grade. The first match counts.
LEAST = {
    "units/*": settled,
    "edge/repeated-squares-*": settled,
    "edge/not-attained*": settled,
    "edge/moments-order-[35]*": settled,
    "edge/moments-order-8*": enclosed,
    "edge/square-*": settled,
    "edge/zero-corner*": has_point,
    "disguised/not-attained*": has_point,
    "edge/motzkin-*": suspected,
    "*/odd-polynomial*": suspected,
    "*/unbounded-root*": suspected,
    "*/weakly-infeasible*": suspected,
    "disguised/zero-corner*": nothing_false,
    "edge/two-wells-*": nothing_false,
}


def assert_true(name, sense, status, objective, bound, gap, proof):
    truth = TRUTH[name]
    assert status in ("feasible", "unknown", truth["status"])
    if truth["status"] != "optimal":
        assert (objective if truth["status"] == "infeasible" else bound) is None
        return
    optimum = float(truth["optimum"])
    for value, grade, sign in ((objective, proof[0], sense), (bound, proof[1], -sense)):
        if value is not None:
            share = float(truth["uncertainty"]) if grade == "exact" else max(0.02 * gap, 1e-9)
            assert sign * (value - optimum) >= -share * max(1, abs(optimum))


def solved(name, **settings):
    """Solve a trap. Confirm its least yield, its claims and those that `check` makes."""
    problem = read(HERE / name)
    result = solve(problem, Settings(**settings))
    least = next(demand for pattern, demand in LEAST.items() if fnmatch(name, pattern))
    assert least(result, TRUTH[name]["status"])
    grades = result.proof.objective, result.proof.bound
    claims = result.status, result.objective, result.bound, result.gap or 0
    assert_true(name, problem.sense, *claims, grades)
    report = check(problem, result, result.settings.eps, proof=result.settings.proof)
    claims = report["status"], report["objective"], report["bound"], report["gap"] or 0
    assert_true(name, problem.sense, *claims, list(report["proof"].values()))
    assert all(point["proof"] for point in report["points"].values())
    return result


@pytest.mark.parametrize("eps", [1e-3, 1e-7])
@pytest.mark.parametrize("name", HONEST)
def test_each_file_yields_its_least_and_no_false_claim(name, eps):
    solved(name, eps=eps, max_iter=2000)


@pytest.mark.parametrize("name", TRUTH)
def test_it_does_so_with_exact_claims_alone(name):
    proof = solved(name, proof="exact", max_iter=2000).proof
    assert {proof.objective, proof.bound, proof.certificate} <= {"exact", None}
