"""Blocks that are cut into cliques: the answers are those of the whole, on its own data."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from renegar_cli import BlockMatrix, ConicProgram, Multipliers, Settings, Solver, solve, write
from renegar_cli.reduce.chordal import choosing, cutting
from renegar_cli.reduce.chordal.tree import Tree
from renegar_cli.solver import plan, planning, solving
from renegar_cli.verify import Checker
from renegar_cli.verify.cliques import cliques, graph
from tests.cli.driving import invoke, strict
from tests.solver.judge import assert_conic_claims


@pytest.fixture(params=[0, 600], ids=["factor", "dense"])
def all_cut(monkeypatch, request):
    """Have even a small block cut."""
    monkeypatch.setattr(cutting, "LARGEST_EXPANDED_FACTOR", request.param)
    monkeypatch.setattr(planning, "_TRIVIAL", 0.0)
    monkeypatch.setattr(planning, "_STEPS", -1e6)
    found = solving.candidates
    monkeypatch.setattr(solving, "candidates", lambda *a, **k: found(*a, **k)[:1])
    price = choosing._price
    monkeypatch.setattr(choosing, "_price", lambda *a, whole=False: price(*a) + whole)


def ring(n, random):
    """Return the edges of a cycle with a few short chords."""
    tails = np.append(np.arange(n), random.integers(n, size=n // 4))
    heads = (tails + np.append(np.ones(n, int), random.integers(2, 4, n // 4))) % n
    return sorted({(min(pair), max(pair)) for pair in zip(tails, heads, strict=True)})


def embedded(matrix, hermitian):
    a, b = matrix.real, matrix.imag
    return (np.block([[a, -b], [b, a]]) if hermitian else a).ravel()


def unit(n, i, j, value=1):
    matrix = np.zeros((n, n), complex)
    matrix[i, j], matrix[j, i] = value, np.conj(value)
    return matrix


def network(seed, hermitian, free, n=32):
    """A sparse inequality with a weighted diagonal, or its dual, which has a matrix variable."""
    random = np.random.default_rng(seed)
    edges, units = ring(n, random), (1, 1j)[: 1 + hermitian]
    weights = sum(unit(n, i, j, random.normal() * u) for i, j in edges for u in units)
    diagonal, cones = [unit(n, i, i) for i in range(n)], [("psd", n * (1 + hermitian))]
    if not free:
        data = np.array([embedded(each, hermitian) for each in diagonal]).T
        offset = embedded(weights, hermitian)
        return ConicProgram.from_arrays(
            np.ones(n), upper=99, cones=cones, cone_matrix=data, cone_offset=offset
        )
    basis = [unit(n, i, j, u) for i in range(n) for j in range(i + 1, n) for u in units]
    return ConicProgram.from_arrays(
        [np.vdot(each, weights).real for each in basis],
        cones=cones,
        cone_matrix=np.array([embedded(each, hermitian) for each in basis]).T,
        cone_offset=embedded(sum(diagonal), hermitian),
    )


@pytest.mark.usefixtures("all_cut")
@pytest.mark.parametrize("scheme", ["newton", "smoothed"])
@pytest.mark.parametrize("hermitian", [False, True])
def test_both_directions_give_exact_claims_with_opposite_values(hermitian, scheme):
    results = []
    for free in (False, True):
        problem = network(0, hermitian, free)
        results.append(result := solve(problem, Settings(scheme=scheme)))
        assert (result.status, result.method) == ("optimal", scheme) and result.cliques > 2
        assert result.proof.objective == result.proof.bound == "exact"
        assert_conic_claims(problem, result)
    assert results[0].objective == pytest.approx(-results[1].objective, rel=2e-3)


@pytest.mark.usefixtures("all_cut")
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("hermitian", [False, True])
def test_an_answer_is_a_warm_start_on_the_cliques(hermitian, free):
    problem, solver = network(1, hermitian, free), Solver(Settings(scheme="newton"))
    first = solver.solve(problem)
    problem.cost[:] *= 1 + 0.01 * np.random.default_rng(0).normal(size=len(problem.cost))
    second = solver.solve(problem)
    assert second.status == "optimal" and second.cliques and second.iterations < first.iterations


@pytest.mark.usefixtures("all_cut")
def test_infeasibility_is_proven_with_a_completed_certificate():
    problem = network(2, False, False)
    problem.upper[:] = 0.1
    result = solve(problem, Settings(scheme="newton"))
    assert (result.status, result.proof.certificate) == ("infeasible", "exact") and result.cliques
    assert_conic_claims(problem, result)


def chain(n):
    """Minimise the sum of x with diag(x, 1) plus the adjacency matrix of a path semidefinite."""
    each, offset = np.arange(n - 1), np.eye(n, k=1) + np.eye(n, k=-1)
    data, offset[-1, -1] = sp.coo_array((np.ones(n - 1), (each * (n + 1), each)), (n * n, n - 1)), 1
    return ConicProgram.from_arrays(
        np.ones(n - 1), cones=[("psd", n)], cone_matrix=data, cone_offset=offset.ravel()
    )


def test_the_price_decides_whether_to_cut():
    settings = Settings(scheme="newton")
    assert not plan(chain(40), settings).cliques
    assert max(plan(chain(600), settings).cliques[0]) < 60
    result = solve(chain(700), settings)
    assert result.bound <= 2 * 699 - 1 <= result.objective and result.proof.bound == "exact"
    assert result.y.cones.factors[0].shape[1] < 60


def test_the_commands_show_the_cliques_and_keep_y_as_a_factor(tmp_path):
    write(chain(700), path := tmp_path / "chain.dat-s")
    (cut,) = strict(invoke("info", path, "--json").stdout)["plan"]["cliques"]
    assert f"block 1 in {cut['count']}, " in invoke("info", path).stdout
    summary = strict(invoke("solve", path, "--out", tmp_path, "--json").stdout)
    assert (summary["cliques"], summary["files"]["factors"]) == (cut["count"], "chain.factors.npz")
    report = strict(invoke("check", path, tmp_path / "chain.sol", "--json").stdout)
    assert report["proof"]["objective"] == report["proof"]["bound"] == "exact"


def test_a_thin_factor_with_no_room_on_a_clique_is_not_exact():
    data = np.array([unit(5, i, j).real.ravel() for i in range(5) for j in range(i, min(i + 2, 5))])
    for angle, exact in ((1.0, True), (1e-9, False)):
        factor = np.c_[np.cos(angle * np.arange(5)), np.sin(angle * np.arange(5))]
        cost = data @ (factor @ factor.T).ravel() * (1 + 1e-13)
        problem = ConicProgram.from_arrays(cost, cones=[("psd", 5)], cone_matrix=data.T)
        z = BlockMatrix((5,), np.zeros(0), {0: factor})
        verdict = Checker(problem).dual(Multipliers(np.zeros(0), z))
        assert (verdict.passed, verdict.exact) == (True, exact)


@given(st.integers(0, 10**6), st.integers(2, 14), st.integers(1, 20))
def test_cliques_cover_any_pattern_and_their_parts_can_be_completed(seed, n, rank):
    random = np.random.default_rng(seed)
    row, column = random.integers(n, size=(2, random.integers(2 * n)))
    tree = Tree(cliques(graph(n, row, column), 2 * n))
    known = tree.summed([np.ones((size, size)) for size in tree.sizes]) > 0
    assert known[row, column].all() and known.diagonal().all()
    for k, members in enumerate(tree.members):
        earlier = set(tree.nodes[tree.homes < k]) & set(members)
        assert earlier <= set(tree.members[tree.parents[k]] if tree.parents[k] >= 0 else ())
    rows = random.normal(size=(n, rank))
    blocks = [rows[members] @ rows[members].T for members in tree.members]
    factor = tree.factor(blocks)
    for whole in (factor @ factor.T, tree.completed(blocks)):
        assert np.allclose(whole[known], (rows @ rows.T)[known], atol=1e-5)
        assert np.linalg.eigvalsh(whole)[0] > -1e-5
