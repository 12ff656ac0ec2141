"""Subgradient Method (section 3), NonSmoothed SubScheme and NonSmoothed Scheme (section 4)."""

import math

from renegar_cli.conic.subgradients import ZERO
from renegar_cli.methods.paper.equivalent import Equivalent, Observer, Run
from renegar_cli.model import Vector

_MENDING = 1000  # steps between two removals of the rounding errors in the equations


def subgradient_method(
    problem: Equivalent, X_0: Vector, R: float, N: int, observer: Observer
) -> Run:
    """Return the best of N steps. Its lambda_min is within R / sqrt(N) of the greatest."""
    X = best = X_0
    lambda_min, subgradient, G = problem.subgradient(X)
    highest = lambda_min
    for k in range(1, N + 1):
        norm = math.sqrt(G @ G)
        if norm <= min(ZERO, 1 / math.sqrt(N)):  # X is within R |G| of optimal
            yield observer.iterate(X, lambda_min, subgradient, 1 / ZERO**2)
            break
        yield observer.iterate(X, lambda_min, subgradient, 1 / norm)
        X = X + R / (math.sqrt(N) * norm) * G
        if k % _MENDING == 0:
            X = problem.nearest(X, X_0)
        lambda_min, subgradient, G = problem.subgradient(X)
        if lambda_min > highest:
            best, highest = X, lambda_min
    yield observer.end(best)
    return best


def subscheme(
    problem: Equivalent, U_0: Vector, diam: float, observer: Observer, later: int = 0
) -> Run:
    """Return a feasible Y that gains at least a third of what can be gained on I."""
    U, N = U_0, iterations(diam, 1.0)
    while True:
        yield observer.begin(U, N, later)
        V = yield from subgradient_method(problem, U, diam, N, observer)
        if problem.lambda_min(V) <= 1 / 3:
            return U
        U = problem.radial(V)


def scheme(problem: Equivalent, eps: float, diam: float, observer: Observer) -> Run:
    """Return a feasible Z whose relative error is at most eps (Theorem 4.2)."""
    N = iterations(diam, eps)
    Y = yield from subscheme(problem, problem.steepest(), diam, observer, later=N)
    yield observer.begin(Y, N, 0)
    X = yield from subgradient_method(problem, Y, diam, N, observer)
    return problem.radial(X)


def iterations(diam: float, eps: float) -> int:
    """Return the N that brings lambda_min within eps / 3 of the greatest."""
    return max(1, math.ceil((3 * diam / eps) ** 2))
