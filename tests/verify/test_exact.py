"""Each claim of the grade `exact`, confirmed in rational arithmetic."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import Settings, solve
from renegar_cli.verify import Checker
from renegar_cli.verify.sums import residuals
from tests.verify.rational import SHAPES, corrected, generic, near_optimum, planted, rational

shapes = pytest.mark.parametrize("shape", SHAPES)
seeds = pytest.mark.parametrize("seed", range(3))


def duals_near_optimum(case, seed):
    """Return pairs (y, z) on the line from the optimal one to one that lies inside."""
    rough = solve(case.problem, Settings(eps=1e-2)).y
    ends = np.append(case.y, case.z), np.append(rough.rows, rough.cones.expanded().values)
    return [np.split(v, [len(case.y)]) for v in near_optimum(*ends, np.random.default_rng(seed))]


@shapes
@seeds
@pytest.mark.parametrize("equations", [0, 1])
def test_an_exact_objective_is_no_less_than_the_optimum(shape, seed, equations):
    case = planted(seed, shape, equations=equations, free=True)
    assert case.holds_at(case.x) and case.bound_at(case.y, case.z) == case.optimum
    checker, exact = Checker(case.problem), 0
    for x in near_optimum(case.x, case.interior, np.random.default_rng(seed)):
        verdict = checker.primal(x)
        if verdict.exact:
            exact += 1
            assert Fraction(verdict.value) >= case.optimum
            if verdict.residuals["primal_distance"] == 0:
                assert case.holds_at(x)
                assert Fraction(verdict.value) >= rational(case.cost) @ rational(x)
    assert exact >= 3


@shapes
@seeds
@pytest.mark.parametrize("free", [False, True])
def test_an_exact_bound_is_no_more_than_the_optimum(shape, seed, free):
    case = planted(seed, shape, equations=1, free=free)
    checker, exact = Checker(case.problem), 0
    for y, z in duals_near_optimum(case, seed):
        verdict = checker.dual(case.multipliers(y, z))
        if verdict.exact:
            exact += 1
            assert Fraction(verdict.value) <= case.optimum
            if verdict.residuals["dual_distance"] == 0:
                assert Fraction(verdict.value) <= case.bound_at(y, case.mirrored(z))
    assert exact >= 3


@shapes
@seeds
def test_the_solvers_exact_claims_enclose_the_optimum(shape, seed):
    case = planted(seed, shape, equations=1, free=True)
    result = solve(case.problem, Settings(eps=1e-7, proof="exact"))
    assert Fraction(result.bound) <= case.optimum <= Fraction(result.objective)


@shapes
@pytest.mark.parametrize("seed", range(6))
def test_each_exact_value_is_that_of_a_feasible_point_in_fractions(shape, seed):
    given = generic(seed, shape)
    result = solve(given.problem, Settings(eps=10.0 ** -(2 + seed), proof="exact"))
    assert result.status == "optimal"
    (case, mirrors), k, m = given.symmetric(), given.equations, len(given.right)
    rows, right = [*case.rows[:k], case.cost], [*case.right[:k], result.objective]
    x = corrected(result.x, rows, right)
    assert case.holds_at(x) and rational(case.cost) @ x == Fraction(result.objective)

    columns = np.column_stack(
        [np.vstack([case.rows, case.operator]), np.append(case.right, -case.offset)]
    )
    v = np.append(result.y.rows, case.mirrored(result.y.cones.expanded().values))
    y, z = np.split(corrected(v, columns.T, np.append(case.cost, result.bound)), [m])
    assert case.bound_at(y, (z + z[mirrors]) / 2) == Fraction(result.bound)


@shapes
@pytest.mark.parametrize("constant", [0.1, -3e7])
def test_exact_values_of_a_maximisation_with_a_constant_enclose_its_optimum(shape, constant):
    case, random = planted(0, shape, equations=1, free=True), np.random.default_rng(0)
    turned = replace(case.problem, cost=-case.cost, constant=constant, maximize=True)
    checker, optimum = Checker(turned), Fraction(constant) - case.optimum
    of_y = [checker.dual(case.multipliers(-y, z)) for y, z in duals_near_optimum(case, 0)]
    of_x = [checker.primal(x) for x in near_optimum(case.x, case.interior, random)]
    objectives, bounds = ([Fraction(v.value) for v in each if v.exact] for each in (of_x, of_y))
    assert optimum - 1e-4 < max(objectives) <= optimum <= min(bounds) < optimum + 1e-4


@shapes
@seeds
def test_no_certificate_passes_for_a_problem_that_is_barely_feasible(shape, seed):
    """With the row cost'x <= optimum, the optimal multipliers are a certificate of value 0."""
    case = planted(seed, shape, equations=1, free=True)
    rows, duals = np.vstack([case.rows, -case.cost]), duals_near_optimum(case, seed)

    def verdicts(shortfall):
        right = np.append(case.right, shortfall - float(case.optimum))
        checker = Checker(replace(case, rows=rows, right=right).problem)
        for y, z in duals:
            yield checker.farkas(case.multipliers(np.append(y, 1), z)).passed

    assert not any(verdicts(0))
    assert any(verdicts(1))


@pytest.mark.parametrize("seed", range(10))
def test_a_sum_lies_within_its_stated_error(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(6, 30)) * 10.0 ** random.integers(-12, 13, (6, 30))
    x = random.normal(size=30) * 10.0 ** random.integers(-12, 13, 30)
    values, errors = residuals(sp.csr_array(matrix), x, matrix @ x)
    true = rational(matrix) @ rational(x) - rational(matrix @ x)
    assert (abs(rational(values) - true) <= rational(errors)).all()
    assert (errors <= 1e-27 * (abs(matrix) @ abs(x))).all()
