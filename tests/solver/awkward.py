"""Seeded small problems that break the paper's assumptions in every way we know of."""

import numpy as np
from scipy.optimize import linprog

from renegar_cli import LinearProgram, SemidefiniteProgram

SDP_TWISTS = ("pairs", "cycle", "twin", "idle", "y_face", "x_face", "bystander", "scaled")


def degenerate_lp(seed):
    """Small integer data, so that ties, pinned variables and dependent rows are the rule."""
    random = np.random.default_rng(seed)
    n, m = random.integers(1, (4, 9, 25)[seed % 3]), random.integers(0, (4, 9, 20)[seed % 3])
    matrix = random.integers(-3, 4, (m, n)) * (
        random.random((m, n)) < random.choice([0.2, 0.5, 0.9])
    )
    if m > 2 and random.random() < 0.4:
        matrix[-1] = matrix[0] * random.choice([-1, 1, 2]) + matrix[1] * random.integers(0, 2)

    def around(values):
        below = random.choice([0, 0, 1, 2, np.inf, np.inf], len(values))
        return values - below, values + random.choice([0, 1, 3, np.inf, np.inf], len(values))

    x = random.integers(-2, 3, n)
    lower, upper = around(x)
    row_lower, row_upper = around(matrix @ x + random.integers(-2, 3, m) * (random.random() < 0.3))
    cost = random.integers(-3, 4, n) * (random.random(n) < 0.7)
    if random.random() < 0.6:  # make the dual feasible
        y = random.integers(-2, 3, m)
        y = y * np.isfinite(np.where(y > 0, row_lower, row_upper))
        cost = cost * np.isfinite(np.where(cost > 0, lower, upper)) + matrix.T @ y
    maximize = bool(random.random() < 0.3)
    return LinearProgram.from_arrays(
        -cost if maximize else cost,
        matrix,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        maximize=maximize,
        constant=3,
    )


def answer_of(lp):
    """Return the status and the optimum according to HiGHS."""
    dense = lp.matrix.toarray()
    rows, right = np.r_[dense, -dense], np.r_[lp.row_upper, -lp.row_lower]
    finite, bounds = np.isfinite(right), np.c_[lp.lower, lp.upper]

    def run(cost):
        return linprog(
            cost, rows[finite], right[finite], bounds=bounds, options={"presolve": False}
        )

    if run(0 * lp.cost).status == 2:
        return "infeasible", None
    result = run(lp.sense * lp.cost)
    if result.status != 0:
        return "unbounded", None
    return "optimal", lp.sense * result.fun + lp.constant


def twisted_sdp(seed, twists=(), status="optimal"):
    """Return an SDP built around a complementary pair, and its optimum."""
    random = np.random.default_rng(seed)
    m = int(random.integers(3, 7))
    x = random.standard_normal(m)
    sizes = [int(random.integers(4, 7)), *random.choice([-3, 1, 2, 2, 3], random.integers(0, 4))]
    blocks = [_planted_block(random, m, size) for size in sizes]  # each is (F_1..F_m, S, Y)
    if "y_face" in twists:  # F_1 is semidefinite and orthogonal to Y
        for matrices, s, _ in blocks:
            matrices[0] = s
    if "x_face" in twists:  # a zero on S's diagonal, whose row must vanish
        matrices = _planted_block(random, m, 2)[0]
        matrices[:, 0, 0] = 0
        blocks.append((matrices, np.diag([0.0, 1.0]), np.diag([1.0, 0.0])))
    a, b = random.integers(-3, 4, (2, m)).astype(float)
    for twist, rows in (("pairs", [a, -2 * a]), ("cycle", [a, b, -a - b])):
        if twist in twists:
            blocks.append((np.array(rows).T, np.zeros(len(rows)), random.random(len(rows))))
    data = [[np.tensordot(x, matrices, 1) - s, *matrices] for matrices, s, _ in blocks]
    cost = sum(matrices.reshape(m, -1) @ y.ravel() for matrices, _, y in blocks)
    if "y_face" in twists and not {"pairs", "cycle", "x_face"} & set(twists):
        cost[0] = 0.0  # which it is already, but for rounding
    optimum = cost @ x
    if "twin" in twists:
        data, cost = [[*f, f[1] + 2 * f[2]] for f in data], np.r_[cost, cost[0] + 2 * cost[1]]
    if "idle" in twists:
        data, cost = [[*f, 0 * f[0]] for f in data], np.r_[cost, 0]
    if status == "infeasible":  # ask for less than the optimum
        data.append([np.array([1 - optimum]), *(-cost[:, None])])
    if status == "unbounded":  # a new variable that helps everywhere it can, and pays
        helps = [np.eye(len(f[0])) if f[0].ndim == 2 else 0 * f[0] for f in data]
        data, cost = [[*f, new] for f, new in zip(data, helps, strict=True)], np.r_[cost, -1]
    if "bystander" in twists:  # two variables in a block of their own, where a certificate is 0
        zero, flip = np.zeros((2, 2)), np.eye(2)[::-1]
        data = [[*f, 0 * f[0], 0 * f[0]] for f in data]
        data.append([-np.eye(2), *[zero] * len(cost), np.diag([1.0, 0.0]), flip])
        cost, optimum = np.r_[cost, 1, 2], optimum - 2
    if "scaled" in twists:
        units = 2.0 ** random.integers(-10, 10, len(cost))
        cost, units = cost * units, np.r_[1, units]
        scales = 2.0 ** random.integers(-8, 8, len(data))
        data = [
            [s * u * f for u, f in zip(units, fs, strict=True)]
            for s, fs in zip(scales, data, strict=True)
        ]
    return SemidefiniteProgram.from_arrays(cost, data), optimum


def _planted_block(random, m, size):
    n = abs(size)
    active = random.permutation(np.arange(n) < max(1, n // 3))
    s, y = ~active * random.uniform(0.5, 2, n), active * random.uniform(0.5, 2, n)
    if size < 0:
        return random.standard_normal((m, n)), s, y
    matrices = random.standard_normal((m, n, n))
    basis = np.linalg.qr(random.standard_normal((n, n)))[0]
    return matrices + matrices.swapaxes(1, 2), basis * s @ basis.T, basis * y @ basis.T
