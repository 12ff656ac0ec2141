"""Seeded random problems whose optimum, and an interior point of each side, are known."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.model import BlockMatrix, LinearProgram, SemidefiniteProgram


@dataclass(frozen=True)
class Planted:
    """A problem, an optimal pair x and y, and a strictly feasible pair."""

    problem: LinearProgram | SemidefiniteProgram
    optimum: float
    x: np.ndarray
    y: np.ndarray | BlockMatrix
    interior_x: np.ndarray
    interior_y: np.ndarray | BlockMatrix


def planted_lp(seed, n=8, m=3, *, identity=False, central=False):
    """Return min c'x with A x = b and x >= 0, for 1 <= m < n.

    With `identity` the interior x is all ones; with `central` it lies on the central path.
    """
    rows, best, inside, cost, y, interior_y = _plant(seed, (-n,), m, identity, central)
    right = rows @ best
    problem = LinearProgram.from_arrays(cost, rows, row_lower=right, row_upper=right)
    return Planted(problem, float(cost @ best), best, y, inside, interior_y)


def planted_sdp(seed, sizes=(4,), m=4, *, identity=False, central=False):
    """Return an SDPA problem with these block sizes, negative for a diagonal block.

    With `identity` the interior Y is I; with `central` the interior pair is on the central path.
    """
    rows, best, inside, cost, y, interior_y = _plant(seed, sizes, m, identity, central)
    matrices = [BlockMatrix(sizes, values) for values in (-cost, *rows)]
    problem = SemidefiniteProgram.from_arrays(rows @ best, list(zip(*matrices, strict=True)))
    best, inside = BlockMatrix(sizes, best), BlockMatrix(sizes, inside)
    return Planted(problem, -float(cost @ best.values), -y, best, -interior_y, inside)


def _plant(seed, sizes, m, identity, central):
    """Return A, X*, E, C, y* and an interior y for min <C, X> with A(X) = b, on flat vectors."""
    random = np.random.default_rng(seed)
    bases = [_rotation(random, size) for size in sizes]
    order = sum(map(abs, sizes))
    active = random.permutation(order) < np.clip(m if max(sizes) < 0 else order // 2, 1, order - 1)
    best = _compose(bases, active * random.uniform(0.5, 2, order))
    best_slack = _compose(bases, ~active * random.uniform(0.5, 2, order))

    bases = [_rotation(random, size) for size in sizes]
    spectrum = random.uniform(0.5, 2, order)
    inside = _compose(bases, spectrum)
    if identity:
        spectrum = np.ones(order)
        inside = _flat(np.eye(size) if size > 0 else np.ones(-size) for size in sizes)
    slack = _compose(bases, 1 / spectrum if central else random.uniform(0.5, 2, order))

    # The two sides' feasible directions must be orthogonal, which fixes the optimal pair's size.
    best *= (inside @ slack) / (best @ slack) / 2
    best_slack *= (inside @ slack) / (best_slack @ inside) / 2
    step = inside - best
    rows = np.array([_compose_random(random, sizes) for _ in range(m)])
    rows -= np.outer(rows @ step, step) / (step @ step)
    rows[0] = slack - best_slack
    y = random.standard_normal(m)
    return rows, best, inside, best_slack + y @ rows, y, y - np.eye(m)[0]


def _rotation(random, size):
    """Return an orthogonal matrix, or for a diagonal block its order."""
    return np.linalg.qr(random.standard_normal((size, size)))[0] if size > 0 else -size


def _compose(bases, eigenvalues):
    orders = [basis if np.isscalar(basis) else len(basis) for basis in bases]
    parts = np.split(eigenvalues, np.cumsum(orders)[:-1])
    return _flat(
        part if np.isscalar(basis) else basis * part @ basis.T
        for basis, part in zip(bases, parts, strict=True)
    )


def _compose_random(random, sizes):
    return _flat(random.standard_normal((size, size) if size > 0 else -size) for size in sizes)


def _flat(blocks):
    return np.concatenate([((block + block.T) / 2).ravel() for block in blocks])
