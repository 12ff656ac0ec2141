"""From a factor to a feasible Y."""

import numpy as np
import pytest

from renegar_cli.errors import TooLargeError
from renegar_cli.linalg import sparse
from renegar_cli.methods.spectral import products
from renegar_cli.methods.spectral.metric import Metric
from renegar_cli.methods.spectral.products import normal_product
from renegar_cli.methods.spectral.repair import repaired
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
    difference = structure.entries(above) - structure.entries(below)
    assert normal_product(structure, factors)(weights) == pytest.approx(
        structure.operator @ difference / 2, rel=1e-4
    )
    monkeypatch.setattr(products, "fits", lambda *shape: False)
    assert normal_product(structure, factors)(weights) == pytest.approx(
        structure.operator @ difference / 2, rel=1e-4
    )


def test_the_preconditioner_is_exact_for_a_diagonal_plus_a_heavy_row():
    structure = analyse(problems.rank_one_theta(15, EDGES))
    rest = np.diag(np.linspace(0.1, 0.3, 16))[:, :-1]
    factor = np.column_stack([np.append(np.full(15, 0.3), 30), rest])
    weights = np.random.default_rng(0).normal(size=len(structure.cost))
    image = normal_product(structure, [factor])(weights)
    (metric := Metric(structure)).fit([factor], 0)
    assert metric(image) == pytest.approx(weights, abs=0.05)


def test_a_preconditioner_that_is_fitted_again_is_as_good_as_a_new_one():
    structure = analyse(problems.rank_one_theta(15, EDGES))
    new, used = Metric(structure), Metric(structure)
    used.fit(random_factors(structure, 3), 0.1)
    for metric in (new, used):
        metric.fit(random_factors(structure, 5), 0.1)
    assert used(structure.cost) == pytest.approx(new(structure.cost))


def test_a_preconditioner_that_cannot_fit_ends_the_run_with_its_cause(monkeypatch):
    def refuse(upper):
        raise TooLargeError("the core does not fit")

    monkeypatch.setattr(sparse, "choose", refuse)
    result = problems.solve(problems.theta(15, EDGES))
    assert (result.status, result.stop_reason) == ("feasible", "out_of_memory")
    assert "the core does not fit" in result.notes[0]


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
    factors = repaired(structure, random_factors(structure, 20), padding, Metric(structure))
    assert Checker(problem).dual(original_y(structure, factors)).passed


def test_a_repair_that_has_no_solution_gives_nothing():
    entries = [(1, 0, 0, 0, 1), (2, 0, 1, 1, 1), (3, 0, 0, 1, 1)]
    structure = analyse(problems.from_entries([1, 1, 3], [2], entries))
    factors = random_factors(structure, 2)
    assert repaired(structure, factors, np.full(2, 1e-6), Metric(structure)) is None
