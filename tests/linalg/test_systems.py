import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.errors import TooLargeError
from renegar_cli.linalg.blocks import Blocks
from renegar_cli.linalg.dense import DenseCholesky
from renegar_cli.linalg.dependence import dependent_rows
from renegar_cli.linalg.large_block import LargeBlock
from renegar_cli.linalg.layout import lay_out
from renegar_cli.linalg.normal import NormalEquations
from renegar_cli.linalg.null_space import NullSpace, null_space
from renegar_cli.linalg.sparse import PivotingLu, choose, ldl
from renegar_cli.linalg.sparse.dense_tail import DenseTail
from renegar_cli.linalg.sparse.fill import column_counts
from renegar_cli.linalg.sparse.supernodal import Supernodal

FACTORISATIONS = {
    "qdldl": lambda upper: ldl.Qdldl(),
    "cholmod": Supernodal,
    "lapack": DenseTail,
    "superlu": lambda upper: PivotingLu(0.0),
}


def scattered(rows, columns, per_row, seed=0):
    random = np.random.default_rng(seed)
    where = np.repeat(np.arange(rows), per_row), random.integers(0, columns, rows * per_row)
    return sp.csr_array((random.standard_normal(rows * per_row), where), (rows, columns))


def definite(order, per_row):
    half = scattered(order, order, per_row)
    return half @ half.T + sp.eye_array(order)


def upper_of(matrix):
    upper = sp.csc_array(sp.triu(matrix))
    upper.sort_indices()
    return upper


@pytest.mark.parametrize("free_count", [0, 20])
@pytest.mark.parametrize("dense_count", [0, 2, 40])
def test_normal_equations_are_solved(free_count, dense_count):
    random = np.random.default_rng(1)
    parts = scattered(80, 100, 4), sp.eye_array(80), random.random((80, dense_count))
    matrix = sp.hstack(parts, format="csr")
    free = np.isin(np.arange(matrix.shape[1]), 100 + np.arange(free_count))
    system = NormalEquations(matrix, free)
    for _ in range(2):  # the second factorisation reuses the ordering
        h = 10 ** random.uniform(-3, 3, len(free)) * ~free
        f, g = random.standard_normal(len(free)), random.standard_normal(80)
        system.factor(h)
        x, y = system.solve(f, g, 1e-13)
        assert h * x - matrix.T @ y == pytest.approx(f, abs=1e-8)
        assert matrix @ x == pytest.approx(g, abs=1e-8)


def test_equations_that_join_soft_and_stiff_unknowns_are_met_without_pivoting(monkeypatch):
    monkeypatch.setattr("renegar_cli.linalg.normal._LARGEST_PIVOTING", 0)
    random, equations = np.random.default_rng(2), scattered(300, 600, 6)
    weights = np.where(random.random(600) < 0.3, 1e-5, 1e5)
    system = NormalEquations(sp.hstack([equations.T, sp.eye_array(600)]), np.arange(900) < 300)
    system.factor(np.concatenate([np.zeros(300), 1 / weights]))
    x, y = random.standard_normal(600), random.standard_normal(300)
    found = system.solve_bordered(weights * x - y @ equations, equations @ x, 1e-13)[0]
    assert found == pytest.approx(x, abs=1e-6)


def with_block(equations, spread):
    """Return a system in the 210 entries of a block, factorised for few solves, and its matrix."""
    rows, columns = np.triu_indices(20)
    places = np.concatenate([20 * rows + columns, 20 * columns + rows]), np.tile(np.arange(210), 2)
    operator = sp.csr_array((np.ones(420), places), (400, 210))
    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((20, 20)))[0]
    w = turn * np.geomspace(1, spread, 20) @ turn.T
    matrix = operator.T @ np.kron(w, w) @ operator
    system = NormalEquations(equations.T, np.ones(equations.shape[0], bool), [Blocks(operator, 20)])
    system.factor(np.zeros(equations.shape[0]), None, [[(1.0, w[None])]], matrix.dot, 0.0)
    return system, matrix


@pytest.mark.parametrize(("spread", "stays"), [(10, True), (1e6, False)])
def test_single_precision_is_refined_or_given_up(monkeypatch, spread, stays):
    monkeypatch.setattr("renegar_cli.linalg.normal._LEAST_CORRECTIONS", 0)
    system, matrix = with_block(sp.csr_array((0, 210)), spread)
    assert system._single
    right = np.random.default_rng(1).standard_normal(210)
    x = system.solve_bordered(1e-60 * right, np.zeros(0), 1e-13)[0]
    assert 1e60 * matrix @ x == pytest.approx(right, abs=1e-15 * spread**2 + 1e-11)
    assert system._single == stays


def test_many_equations_are_eliminated_once(monkeypatch):
    monkeypatch.setattr("renegar_cli.linalg.normal._WORTH_ELIMINATING", 0)
    equations, random = scattered(120, 210, 3) + sp.eye_array(120, 210), np.random.default_rng(1)
    system, matrix = with_block(equations, 10)
    assert isinstance(system._factors, NullSpace)
    x, y = random.standard_normal(210), random.standard_normal(120)
    found = system.solve_bordered(matrix @ x - y @ equations, equations @ x, 1.0)
    assert np.concatenate(found) == pytest.approx(np.concatenate([x, y]), abs=1e-6)


def test_equations_that_are_dependent_or_fill_in_are_not_eliminated():
    rows = scattered(30, 100, 5)
    assert null_space(rows, 1.0) is not None
    assert null_space(rows, 1e-6) is None
    assert null_space(sp.vstack([rows, 0.1 * rows[[3]] + 0.7 * rows[[4]]]), 1.0) is None


@pytest.mark.parametrize("library", FACTORISATIONS)
@pytest.mark.parametrize("border", [0, 5])
def test_every_factorisation_solves_quasi_definite_systems(library, border):
    edge, random = scattered(border, 900, 3), np.random.default_rng(0)
    first = sp.block_array([[definite(900, 2), edge.T], [edge, -sp.diags_array(np.ones(border))]])
    factors = FACTORISATIONS[library](upper_of(first))
    assert factors.library == library
    units = sp.diags_array(random.uniform(0.5, 2, 900 + border))
    for matrix in (first, units @ first @ units):
        factors.factor(upper_of(matrix))
        for right in (random.standard_normal(900 + border), random.random((900 + border, 3))):
            assert matrix @ factors.solve(right) == pytest.approx(right, abs=1e-9)


def with_pair(entry):
    """Return a block of two that is singular at 1, and a full one, which is eliminated later."""
    return upper_of(sp.block_diag([[[1, entry], [entry, 1]], np.eye(5) + entry / 2]))


@pytest.mark.parametrize("library", ["qdldl", "superlu"])
@pytest.mark.parametrize("earlier", [[], [0.5], [0.5, 0.9]])
def test_a_zero_pivot_is_noticed_and_leaves_no_stale_factor_in_use(library, earlier):
    factors = FACTORISATIONS[library](None)
    for entry in earlier:
        factors.factor(with_pair(entry))
    with pytest.raises(np.linalg.LinAlgError):
        factors.factor(with_pair(1.0))
    factors.factor(with_pair(0.25))
    assert factors.solve(np.ones(7)) == pytest.approx([4 / 5] * 2 + [8 / 13] * 5)


@pytest.mark.parametrize("library", ["cholmod", "lapack"])
def test_cholesky_shifts_a_zero_pivot_and_refuses_a_negative_one(library):
    factors = FACTORISATIONS[library](with_pair(0.5))
    factors.factor(with_pair(1.0))
    assert factors.solve(np.ones(7))[:2].sum() == pytest.approx(1)
    with pytest.raises(np.linalg.LinAlgError):
        factors.factor(with_pair(2.0))


@pytest.mark.parametrize("installed", [True, False])
def test_the_supernodal_factorisation_is_used_if_installed_and_worthwhile(monkeypatch, installed):
    monkeypatch.setattr(ldl, "has_supernodal", lambda: installed)
    line = sp.diags_array([-np.ones(21), np.full(22, 3.0), -np.ones(21)], offsets=[-1, 0, 1])
    cube = sp.kronsum(sp.kronsum(line, line), line)
    assert (choose(upper_of(cube)).library == "cholmod") == installed
    assert installed or choose(upper_of(definite(2600, 4))).library == "lapack"
    assert choose(upper_of(definite(100, 2))).library == "qdldl"


def test_fill_is_estimated_without_factorising():
    path = sp.diags_array([np.ones(2999), np.ones(3000)], offsets=[1, 0])
    assert column_counts(upper_of(path)).sum() < 2 * 3000
    assert column_counts(upper_of(definite(3000, 5))).sum() > 200 * 3000


def test_runaway_fill_is_seen_without_an_ordering():
    assert column_counts(upper_of(definite(12_000, 4))).max() > 3000


def test_a_factor_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 10**6)
    with pytest.raises(TooLargeError, match="order 3,000"):
        choose(upper_of(definite(3000, 5)))


def test_cholesky_copes_with_a_singular_matrix():
    half = np.random.default_rng(0).standard_normal((30, 10))
    matrix = half @ half.T
    right = matrix @ np.ones(30)
    assert matrix @ DenseCholesky(matrix.copy()).solve(right) == pytest.approx(right)


def test_dependent_rows_are_found_with_their_contradiction():
    rows = scattered(12, 30, 5).toarray()
    matrix = np.vstack([rows, rows[0] - 2 * rows[5], rows[:4].sum(axis=0), np.zeros(30)])
    right = matrix @ np.ones(30)
    right[12] += 1
    implied, y = dependent_rows(sp.csr_array(matrix), right)
    assert len(implied) == 3
    assert np.linalg.matrix_rank(np.delete(matrix, implied, axis=0)) == 12
    assert y @ right > 1e9 * abs(y @ matrix).max()


def test_nearly_dependent_rows_are_kept():
    matrix = sp.csr_array([[1, 1, 1], [1, 1, 1 + 1e-8]])
    assert len(dependent_rows(matrix, np.zeros(2))[0]) == 0


def constraints(count, size, densities):
    random = np.random.default_rng(0)
    shape = len(densities), count, size, size
    kept = random.random(shape) < np.reshape(densities, (-1, 1, 1, 1))
    halves = random.standard_normal(shape) * kept
    roots = random.standard_normal(shape[1:])
    matrices, weights = halves + halves.swapaxes(2, 3), roots @ roots.swapaxes(1, 2)
    expected = np.einsum("ibkl,jbkl->ij", matrices, weights @ matrices @ weights)
    return sp.csc_array(matrices.reshape(len(densities), -1).T), weights, expected


@pytest.mark.parametrize("densities", [[3e-4] * 60, [0.5] * 5, [0, 3e-4, 1e-3, 0.01, 1] * 12])
def test_a_large_block_assembles_light_and_heavy_constraints(densities):
    operator, weights, expected = constraints(1, 70, densities)
    total = np.full_like(expected, 0.5)
    LargeBlock(operator, 70).add_half(total, weights[0])
    total += total.T
    assert total - 1 == pytest.approx(expected, abs=1e-6)


def test_small_blocks_assemble_in_a_batch():
    operator, weights, expected = constraints(9, 4, [0, 0.05, 0.3, 1] * 3)
    total = np.zeros_like(expected)
    Blocks(operator, 4).add_half(total, [(1.0, weights)])
    total += total.T
    assert total == pytest.approx(expected)


def test_a_matrix_whose_products_far_outnumber_its_places_is_dense():
    columns = sp.random_array((400, 4000), density=0.1, format="csc", random_state=0)
    layout = lay_out(columns, np.zeros(4000, bool), np.zeros(0))
    assert layout.hubs.all() and layout.heavy.mean() > 0.99


@pytest.mark.parametrize("factors", [1, 20, 200])
def test_a_few_full_columns_form_a_border_and_leave_the_rest_sparse(factors):
    columns = sp.hstack([np.ones((3000, factors)), sp.eye_array(3000)], format="csc")
    layout = lay_out(sp.csc_array(columns), np.zeros(3000 + factors, bool), np.zeros(0))
    assert not layout.hubs.any() and layout.border.sum() == factors


def test_products_that_crowd_into_a_few_rows_make_only_those_dense():
    columns = sp.vstack([np.ones((100, 2000)), sp.eye_array(800, 2000)], format="csc")
    layout = lay_out(sp.csc_array(columns), np.zeros(2000, bool), np.zeros(0))
    assert np.flatnonzero(layout.hubs).tolist() == list(range(100))
