"""Problems with a constant trace, the same problems in disguise, and a run with a dense check."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

from renegar_cli.methods.spectral import LowRank, Smoothed, structure
from renegar_cli.model import ConicProgram, Entries, SemidefiniteProgram
from renegar_cli.options import Grade, Status
from tests.methods.driving import solve_with, task_of


def from_entries(cost, sizes, entries):
    """Build a problem from (matrix, block, row, column, value) tuples, upper triangle only."""
    *places, values = zip(*(entry for entry in entries if entry[-1]), strict=True)
    fields = [np.array(place, dtype=np.intp) for place in places]
    return SemidefiniteProgram(
        np.array(cost, dtype=float), tuple(sizes), Entries(*fields, np.array(values, dtype=float))
    )


def cycle(n):
    return [(i, i + 1) for i in range(n - 1)] + [(0, n - 1)]


def random_graph(n, count, seed=0):
    ends = np.sort(np.random.default_rng(seed).integers(n, size=(count, 2)))
    return sorted({(int(i), int(j)) for i, j in ends if i != j})


def max_cut(n, edges, weights=None):
    weights = np.ones(len(edges)) if weights is None else weights
    degrees = np.bincount(np.ravel(edges), np.repeat(weights, 2), n)
    entries = [(0, 0, i, j, -w / 4) for (i, j), w in zip(edges, weights, strict=True)]
    entries += [(0, 0, i, i, degrees[i] / 4) for i in range(n)]
    return from_entries(np.ones(n), [n], entries + [(i + 1, 0, i, i, 1) for i in range(n)])


def odd_cycle_cut(n):
    """The optimum of `max_cut` on an odd cycle: the vectors lie on a circle."""
    return n * (1 + math.cos(math.pi / n)) / 2


def theta(n, edges, *, inequalities=False):
    """The Lovász number; with `inequalities`, Y_ij <= 0 on the edges, by slacks."""
    entries = [(0, 0, i, j, 1) for i in range(n) for j in range(i, n)]
    entries += [(1, 0, i, i, 1) for i in range(n)]
    entries += [(k + 2, 0, i, j, 0.5) for k, (i, j) in enumerate(edges)]
    if inequalities:
        entries += [(k + 2, 1, k, k, 1) for k in range(len(edges))]
    sizes = [n, -len(edges)] if inequalities else [n]
    return from_entries([1] + [0] * len(edges), sizes, entries)


def rank_one_theta(n, edges):
    """The Lovász number with unit vectors: |v_i + v_j + v_n| = 1 on each edge."""
    entries = [(0, 0, i, j, value) for i in range(n) for j, value in ((i, 0.5), (n, 0.25))]
    entries += [(i + 1, 0, i, i, 1) for i in range(n + 1)]
    for k, edge in enumerate(edges, n + 2):
        entries += [(k, 0, i, j, 1) for i in (*edge, n) for j in (*edge, n) if i <= j]
    return from_entries(np.ones(n + 1 + len(edges)), [n + 1], entries)


def odd_cycle_theta(n):
    return n * math.cos(math.pi / n) / (1 + math.cos(math.pi / n))


def box_quadratic(n, edges, seed=0):
    """Maximise <C, Y> with Y_ii <= 1, by slacks in a diagonal block; some are not tight."""
    random = np.random.default_rng(seed)
    entries = [(0, 0, i, j, random.normal()) for i, j in edges]
    entries += [(0, 0, i, i, random.normal(-2, 3)) for i in range(n)]
    entries += [(i + 1, block, i, i, 1) for i in range(n) for block in (0, 1)]
    return from_entries(np.ones(n), [n, -n], entries)


def random_blocks(sizes, m, seed=0):
    """Dense random constraints on several blocks, of which the first fixes the trace."""
    random = np.random.default_rng(seed)

    def symmetric(size):
        square = random.normal(size=(abs(size), abs(size)))
        return square + square.T if size > 0 else square[0]

    units = [np.eye(size) if size > 0 else np.ones(-size) for size in sizes]
    blocks = [
        [symmetric(size), unit, *(symmetric(size) for _ in range(m - 1))]
        for size, unit in zip(sizes, units, strict=True)
    ]
    cost = [sum(np.vdot(block[k], block[1]) for block in blocks) for k in range(1, m + 1)]
    return SemidefiniteProgram.from_arrays(cost, blocks)


def recombined(problem, matrix):
    """Replace the equations by these combinations of them."""
    entries, matrix = problem.entries, sp.csr_array(matrix)
    places, numbers = np.unique(np.array(entries[1:4]), axis=1, return_inverse=True)
    data = sp.csr_array((entries.value, (entries.matrix, numbers.ravel())))
    mixed = (sp.block_diag([sp.eye_array(1), matrix], format="csr") @ data).tocoo()
    changed = Entries(mixed.row.astype(np.intp), *places[:, mixed.col], mixed.data)
    return SemidefiniteProgram(matrix @ problem.cost, problem.block_sizes, changed)


def shuffled(problem, seed=0):
    """Reorder the equations, and scale them by factors of either sign from 1e-3 to 1e3."""
    random, m = np.random.default_rng(seed), len(problem.cost)
    factors = random.choice([-1, 1], m) * 10 ** random.uniform(-3, 3, m)
    return recombined(problem, sp.csr_array((factors, (np.arange(m), random.permutation(m)))))


def rotated(problem, seed=0):
    """Mix all the equations, so that none is diagonal."""
    m = len(problem.cost)
    return recombined(problem, np.linalg.qr(np.random.default_rng(seed).normal(size=(m, m)))[0])


def congruent(problem, spread, seed=0):
    """Scale the rows and columns of every matrix by factors from 1 / spread to spread."""
    entries = problem.entries
    shape = len(problem.block_sizes), max(map(abs, problem.block_sizes))
    scale = spread ** np.random.default_rng(seed).uniform(-1, 1, shape)
    value = entries.value * scale[entries.block, entries.row] * scale[entries.block, entries.column]
    return SemidefiniteProgram(problem.cost, problem.block_sizes, entries._replace(value=value))


def turned(problem):
    """State a problem of one block the other way round: the variables are the entries of Y."""
    entries, (n,) = problem.entries, problem.block_sizes
    rows, columns = np.triu_indices(n)
    places = np.zeros((n, n), int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    values = entries.value * np.where(entries.row == entries.column, 1, 2)
    where = entries.matrix, places[entries.row, entries.column]
    data = sp.csr_array((values, where), (len(problem.cost) + 1, len(rows)))
    return ConicProgram.from_arrays(
        data[[0]].toarray().ravel(),
        data[1:],
        row_lower=problem.cost,
        row_upper=problem.cost,
        cones=[("psd", n)],
        cone_matrix=sp.eye_array(len(rows), format="csr")[places.ravel()],
        maximize=True,
    )


def analyse(problem):
    """Return the structure of a problem as it stands, with no reductions."""
    return structure.analyse(task_of(problem, reduce=False).reduced)


def solve(problem, callback=None, reduce=True, **settings):
    """Run the spectral path alone, and check whatever it reports."""
    kinds = [Smoothed] if settings.get("scheme") == "smoothed" else [LowRank, Smoothed]
    result = solve_with(kinds, problem, callback, reduce, **settings)
    if isinstance(problem, SemidefiniteProgram):
        check(problem, result)
    return result


def assert_solves(problem, optimum=None, eps=1e-3, **settings):
    result = solve(problem, eps=eps, **settings)
    assert result.status is Status.OPTIMAL
    assert result.objective - result.bound <= eps * max(1, abs(result.objective))
    if optimum is not None:
        rounding = 1e-8 * max(1, abs(optimum))
        assert result.bound - rounding <= optimum <= result.objective + rounding
    return result


def is_exact(result):
    return result.proof.objective is result.proof.bound is Grade.EXACT


def check(problem, result):
    """Check the points by dense eigenvalues, with none of the product's checks."""
    entries, traces = problem.entries, np.zeros((2, len(problem.cost) + 1))
    for block, size in enumerate(problem.block_sizes):
        k, _, i, j, value = (field[entries.block == block] for field in entries)
        if result.x is not None:
            slack = np.zeros((abs(size), abs(size)))
            np.add.at(slack, (j, i), np.append(-1, result.x)[k] * value)
            assert np.linalg.eigvalsh(slack)[0] >= -1e-9 * (1 + abs(slack).max())
        if result.y is not None:
            y = result.y[block] if size > 0 else np.diag(result.y[block])
            if block not in result.y.factors:  # R R' needs no test
                assert np.linalg.eigvalsh(y)[0] >= -1e-12 * (1 + abs(y).max())
            terms = np.where(i == j, 1, 2) * value * y[i, j]
            traces += [np.bincount(k, part, traces.shape[1]) for part in (terms, abs(terms))]
    if result.x is not None:
        assert result.objective == pytest.approx(problem.cost @ result.x)
    if result.y is not None:
        allowed = 1e-9 * (1 + abs(problem.cost) + traces[1, 1:])
        assert (abs(traces[0, 1:] - problem.cost) <= allowed).all()
        # An exact bound is rounded down by what its terms may hide, which shows where they cancel.
        assert result.bound == pytest.approx(traces[0, 0], rel=1e-6, abs=1e-9 * traces[1, 0])
