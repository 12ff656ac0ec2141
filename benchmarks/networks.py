"""Networks, whose SDPs have one large sparse block: as CVXPY models, and as an SDPA file.

python -m benchmarks.networks BUSES FILE
"""

from pathlib import Path

import click
import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from renegar_cli.formats import write_problem
from renegar_cli.model import Entries, SemidefiniteProgram


def _grid(n, rng):
    """The admittance matrix of a nearly planar network, its loads, and its prices."""
    places = rng.random((n, 2))
    pairs = np.array(
        sorted(
            {tuple(sorted((t[k], t[k - 1]))) for t in Delaunay(places).simplices for k in range(3)}
        )
    )
    lengths = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    tree = minimum_spanning_tree(sp.coo_array((lengths, pairs.T), (n, n))).tocsr()
    lines = pairs[(np.ravel(tree[pairs[:, 0], pairs[:, 1]]) > 0) | (rng.random(len(pairs)) < 0.15)]
    ends = sp.coo_array(
        (np.tile([1.0, -1], len(lines)), (np.repeat(np.arange(len(lines)), 2), lines.ravel()))
    )
    admittance = (
        ends.T @ sp.diags_array(1 / (0.25 + 1j) / rng.uniform(0.03, 0.15, len(lines))) @ ends
    )
    return (
        sp.coo_array(admittance),
        rng.uniform(0.05, 0.4, n),
        np.where(rng.random(n) < 0.25, rng.uniform(10, 40, n), 200),
    )


def power_flow(n, rng):
    """AC optimal power flow, relaxed to one Hermitian matrix, most of which nothing uses."""
    y, load, price = _grid(n, rng)
    w = cp.Variable((n, n), hermitian=True)
    flows = sp.csr_array((y.data.conj(), (y.row, y.row * n + y.col)), (n, n * n)) @ cp.vec(
        w, order="C"
    )
    real, reactive, volts = cp.real(flows) + load, cp.imag(flows) + 0.3 * load, cp.real(cp.diag(w))
    rows = [
        w >> 0,
        real >= 0,
        real <= 2,
        cp.abs(reactive) <= 0.5,
        volts >= 0.94**2,
        volts <= 1.06**2,
    ]
    return cp.Problem(cp.Minimize(price @ real), rows)


def _terms(y):
    """Return the flattened real forms of the matrices that the 3n prices multiply."""
    n, each = y.shape[0], np.arange(y.shape[0])
    rows, columns = np.r_[y.row, y.row, each].astype(np.intp), np.r_[y.col, y.col, each]
    values, owners = (
        np.r_[y.data, 1j * y.data, np.ones(n)] / 2,
        np.r_[y.row, y.row + n, each + 2 * n],
    )
    i, j = np.r_[rows, rows + n, rows + n, rows], np.r_[columns, columns + n, columns, columns + n]
    data = np.tile(np.r_[values.real, values.real, values.imag, -values.imag], 2)
    places = np.r_[i * 2 * n + j, j * 2 * n + i], np.tile(owners, 8)
    return sp.csc_array((data, places), (4 * n * n, 3 * n))


def power_prices(n, rng):
    """Its dual, with the same optimum: one sparse matrix inequality of order 2n."""
    y, load, price = _grid(n, rng)
    real, reactive, volts = (cp.Variable(n) for _ in range(3))
    total = _terms(y) @ cp.hstack([real, reactive, volts])
    goal = (
        load @ real
        + 0.3 * load @ reactive
        - 2 * cp.sum(cp.pos(real - price))
        - 0.5 * cp.norm1(reactive)
    )
    goal -= cp.sum(cp.maximum(1.06**2 * volts, 0.94**2 * volts))
    return cp.Problem(cp.Maximize(goal), [cp.reshape(total, (2 * n, 2 * n), order="C") >> 0])


def chain_stability(n, rng):
    """A banded Lyapunov function of least trace for a chain of coupled systems."""
    a = sp.diags_array(
        [rng.uniform(-1, 1, n - 1), rng.uniform(-2.2, -1.2, n), rng.uniform(-1, 1, n - 1)],
        offsets=[-1, 0, 1],
    )
    main, side = cp.Variable(n), cp.Variable(n - 1)
    p = cp.diag(main) + cp.diag(side, 1) + cp.diag(side, -1)
    return cp.Problem(cp.Minimize(cp.sum(main)), [p >> 0, a.T @ p + p @ a << -sp.eye_array(n)])


SIZES = {power_flow: (20, 300), power_prices: (20, 600), chain_stability: (30, 1200)}


def power_file(n, rng):
    """Return `power_prices` as SDPA, negated, with a further variable for each convex term."""
    y, load, price = _grid(n, rng)
    terms, one = _terms(y).tocoo(), sp.eye_array(n)
    row, column = np.divmod(terms.row, 2 * n)
    block = Entries(terms.col + 1, 0 * row, row, column, terms.data)
    block = Entries(*(each[(row <= column) & (terms.data != 0)] for each in block))
    slopes = [1, 0], [1, -1], [1.06**2, 0.94**2]
    pieces = sp.block_diag([sp.kron(-np.c_[each], one) for each in slopes])
    limits = sp.csr_array(np.r_[-price, np.zeros(5 * n)][:, None])
    rows = sp.hstack([limits, pieces, sp.block_diag([sp.vstack([one, one])] * 3)], format="coo")
    rows.eliminate_zeros()
    scalars = Entries(rows.col, 0 * rows.row + 1, rows.row, rows.row, rows.data)
    cost = np.r_[-load, -0.3 * load, np.zeros(n), np.repeat([2, 0.5, 1], n)]
    return SemidefiniteProgram(cost, (2 * n, -6 * n), Entries(*map(np.append, block, scalars)))


@click.command()
@click.argument("buses", type=click.IntRange(min=4))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def main(buses, file):
    """Write the relaxation of optimal power flow on a random network to FILE, as sparse SDPA."""
    with file.open("w", encoding="ascii") as stream:
        write_problem(stream, power_file(buses, np.random.default_rng(1)))


if __name__ == "__main__":
    main()
