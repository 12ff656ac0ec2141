"""Time loops of small solves beside a peer: scipy's linprog for the LPs, and otherwise Clarabel.

python -m benchmarks.loops [SEED]

The two take turns, so that a change in the machine's speed meets both. The exit code is 1 if a
value differs from the peer's by over 2e-3 of it, or a loop takes over 5 times as long.
"""

import sys
import time
import warnings
from itertools import product

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

from renegar_cli import LinearProgram, solve
from renegar_cli.cvxpy import Renegar

COUNT, TURN = 200, 20


def small_lps(ours, rng):
    a, b, c = rng.random((10, 40)), 1 + rng.random(10), -rng.random(40)
    while True:
        c = c * (1 + 0.01 * rng.normal(size=40))
        yield (
            solve(LinearProgram.from_arrays(c, a, row_upper=b)).objective
            if ours
            else linprog(c, a, b).fun
        )


def _drifting(problem, parameter, ours, rng):
    solver = Renegar() if ours else cp.CLARABEL
    while True:
        parameter.value = parameter.value * (1 + 0.01 * rng.normal(size=parameter.shape))
        problem.solve(solver=solver)
        yield problem.value if problem.status == "optimal" else None


def backtest(ours, rng):
    w, returns = cp.Variable(100), cp.Parameter(100, value=rng.uniform(0, 0.2, 100))
    risk = cp.sum_squares(0.1 * rng.normal(size=(10, 100)) @ w) + cp.sum_squares(
        cp.multiply(rng.uniform(0.1, 0.3, 100), w)
    )
    problem = cp.Problem(cp.Maximize(returns @ w - 5 * risk), [cp.sum(w) == 1, w >= 0, w <= 0.1])
    return _drifting(problem, returns, ours, rng)


def controller(ours, rng):
    a, b = np.eye(6) + 0.1 * rng.normal(size=(6, 6)), rng.normal(size=(6, 2))
    x, u, state = (
        cp.Variable((6, 21)),
        cp.Variable((2, 20)),
        cp.Parameter(6, value=3 * rng.normal(size=6)),
    )
    rows = [x[:, 0] == state, x[:, 1:] == a @ x[:, :-1] + b @ u, u >= -1, u <= 1]
    return _drifting(
        cp.Problem(cp.Minimize(cp.sum_squares(x) + cp.sum_squares(u)), rows), state, ours, rng
    )


def decay_rate(ours, rng):
    a, p, rate = (
        rng.normal(size=(10, 10)) - 5 * np.eye(10),
        cp.Variable((10, 10), symmetric=True),
        cp.Parameter(value=0.5),
    )
    rows = [p >> 0, a.T @ p + p @ a + 2 * rate * p << -np.eye(10)]
    return _drifting(cp.Problem(cp.Minimize(cp.trace(p)), rows), rate, ours, rng)


def main(seed=0, count=COUNT):
    warnings.simplefilter("ignore")
    missed = False
    for loop in (small_lps, backtest, controller, decay_rate):
        loops = [loop(ours, np.random.default_rng(seed)) for ours in (True, False)]
        values, seconds = [[next(each)] for each in loops], np.zeros(2)  # which compiles
        for _, k in product(range(count // TURN), range(2)):
            start = time.perf_counter()
            values[k] += [next(loops[k]) for _ in range(TURN)]
            seconds[k] += time.perf_counter() - start
        off = np.count_nonzero(~np.isclose(*np.array(values, float), rtol=2e-3, atol=0))
        ours, peer = 1e3 * seconds / count
        missed |= bool(off or ours > 5 * peer)
        print(f"{loop.__name__:12}{ours:6.1f} ms, {ours / peer:.1f} times the peer, {off} differ")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:2])))
