"""Nesterov's first method (section 6), Smoothed SubScheme and Smoothed Scheme (section 7)."""

import math

from renegar_cli.conic.smoothing import smoothed
from renegar_cli.methods.paper.equivalent import Equivalent, Observer, Run
from renegar_cli.model import Vector


def nesterov_method(problem: Equivalent, X_0: Vector, mu: float, N: int, observer: Observer) -> Run:
    """Return X_N. The steps have length mu, as the gradient's Lipschitz constant is 1 / mu.

    The point is projected rather than the gradient, so that rounding errors cannot add up.
    """
    X = Y = X_0
    a = 1.0
    for _ in range(N):
        f = smoothed(problem.cone, Y, mu)
        yield observer.iterate(Y, f.lambda_min, f.gradient, a, mu)
        X_next = problem.nearest(Y + mu * f.gradient, X_0)
        a_next = (1 + math.sqrt(4 * a * a + 1)) / 2
        Y = X_next + (a - 1) / a_next * (X_next - X)
        X, a = X_next, a_next
    yield observer.end(X)
    return X


def subscheme(
    problem: Equivalent, U_0: Vector, diam: float, observer: Observer, later: int = 0
) -> Run:
    """Return a Y with lambda_min = 1/6 that gains at least a third of what can be gained on I."""
    U, mu, N = U_0, smoothing(problem.n, 1.0), iterations(problem.n, diam, 1.0)
    while True:
        yield observer.begin(U, N, later)
        V = yield from nesterov_method(problem, U, mu, N, observer)
        if problem.lambda_min(V) <= 1 / 3:
            return U
        U = problem.radial(V, 5 / 6)


def scheme(problem: Equivalent, eps: float, diam: float, observer: Observer) -> Run:
    """Return a feasible Z whose relative error is at most eps (Theorem 7.2)."""
    mu, N = smoothing(problem.n, eps), iterations(problem.n, diam, eps)
    Y = yield from subscheme(problem, problem.steepest(5 / 6), diam, observer, later=N)
    yield observer.begin(Y, N, 0)
    X = yield from nesterov_method(problem, Y, mu, N, observer)
    return problem.radial(X)


def smoothing(n: int, eps: float) -> float:
    """Return the mu of Corollary 6.3. For n = 1, f_mu is lambda_min whatever mu is."""
    return eps / (6 * math.log(max(n, 2)))


def iterations(n: int, diam: float, eps: float) -> int:
    """Return the N that brings lambda_min within eps / 3 of the greatest."""
    return max(0, math.ceil(12 * math.sqrt(math.log(n)) * diam / eps - 2))
