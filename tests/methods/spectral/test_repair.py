"""From a factor to a feasible Y."""

import numpy as np
import pytest

from renegar_cli.methods.spectral import products
from renegar_cli.methods.spectral.metric import fitted_metric
from renegar_cli.methods.spectral.products import NormalProduct
from renegar_cli.methods.spectral.repair import Repair
from renegar_cli.methods.spectral.restore import original_y
from renegar_cli.verify import Checker
from tests.methods.spectral import problems
from tests.methods.spectral.problems import analyse

EDGES = problems.random_graph(15, 40)


def random_factors(structure, width):
    random, scale = np.random.default_rng(0), (len(structure.sizes) * width) ** -0.5
    return [scale * random.normal(size=(len(piece.rows), width)) for piece in structure.pieces]


def test_both_products_give_the_derivative_of_the_equations(monkeypatch):
    structure = analyse(problems.random_blocks([4, 4, -2, 7], 6))
    factors, weights = random_factors(structure, 9), np.arange(6.0)
    values = structure.adjoint @ weights
    changes = [p.matrix(values[p.span]) @ f for p, f in zip(structure.pieces, factors, strict=True)]
    above, below = ([f + t * c for f, c in zip(factors, changes, strict=True)] for t in (0.5, -0.5))
    difference = structure.entries(above, above) - structure.entries(below, below)
    assert NormalProduct(structure, factors)(weights) == pytest.approx(
        structure.operator @ difference / 2, rel=1e-4
    )
    monkeypatch.setattr(products, "_MOST_PAIRS", 0)
    assert NormalProduct(structure, factors)(weights) == pytest.approx(
        structure.operator @ difference / 2, rel=1e-4
    )


def test_the_preconditioner_is_exact_for_a_diagonal_plus_a_heavy_row():
    structure = analyse(problems.rank_one_theta(15, EDGES))
    rest = np.diag(np.linspace(0.1, 0.3, 16))[:, :-1]
    factor = np.column_stack([np.append(np.full(15, 0.3), 30), rest])
    weights = np.random.default_rng(0).normal(size=len(structure.cost))
    image = NormalProduct(structure, [factor])(weights)
    assert fitted_metric(structure, [factor], 0)(image) == pytest.approx(weights, abs=0.05)


def test_a_preconditioner_that_takes_over_a_factorisation_is_as_good_as_a_new_one():
    structure = analyse(problems.rank_one_theta(15, EDGES))
    spent, factors = (
        fitted_metric(structure, random_factors(structure, 3), 0.1),
        random_factors(structure, 5),
    )
    new, reused = (fitted_metric(structure, factors, 0.1, last) for last in (None, spent))
    assert reused.core[1] is spent.core[1]
    assert reused(structure.cost) == pytest.approx(new(structure.cost))


@pytest.mark.parametrize(
    "problem",
    [
        problems.theta(15, EDGES),
        problems.shuffled(problems.rank_one_theta(15, EDGES)),
        problems.random_blocks([4, 4, 7, -2], 6),
    ],
)
def test_a_random_factor_is_repaired(problem):
    structure = analyse(problem)
    padding = np.full(len(structure.sizes), 1e-6)
    factors = Repair(structure).repaired(random_factors(structure, 20), padding)
    assert Checker(problem).dual(original_y(structure, factors)).passed


def test_a_repair_that_has_no_solution_gives_nothing():
    entries = [(1, 0, 0, 0, 1), (2, 0, 1, 1, 1), (3, 0, 0, 1, 1)]
    structure = analyse(problems.from_entries([1, 1, 3], [2], entries))
    factors = random_factors(structure, 2)
    assert Repair(structure).repaired(factors, np.full(2, 1e-6)) is None
