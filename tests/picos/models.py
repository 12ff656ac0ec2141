"""Small PICOS models, each with one primal and one dual solution."""

import numpy as np
import picos


def model(direction, objective, *constraints):
    problem = picos.Problem()
    problem.set_objective(direction, objective)
    problem.add_list_of_constraints(constraints)
    return problem


def linear():
    x, y = picos.RealVariable("x", 3, lower=0, upper=[3, 3, 9]), picos.RealVariable("y")
    objective = picos.Constant([3, 2, 1]).T * x - y + 7
    return model("max", objective, picos.sum(x) <= 5, x[0] + 3 * x[1] == y + 4, y >= 0.5)


def quadratic():
    x, y = picos.RealVariable("x", 2), picos.RealVariable("y")
    objective = 3 + x[0] + 4 * y - x[0] ** 2 - 2 * x[1] ** 2 - y**2 + x[0] * y
    return model("max", objective, picos.sum(x) + y == 1, y <= 1)


def least_squares():
    rng, x = np.random.default_rng(0), picos.RealVariable("x", 3)
    residual = picos.Constant(rng.normal(size=(5, 3))) * x - rng.normal(size=5)
    return model("min", abs(residual) ** 2, picos.sum(x) >= 2)


def cones():
    x, t = picos.RealVariable("x", 3), picos.RealVariable("t", 2)
    rotated = (t // (x - 1)) << picos.rsoc()
    return model("min", t[0] + 3 * t[1] + x[2], rotated, abs(x) <= 0.5)


def quadratic_constraint():
    x = picos.RealVariable("x", 2)
    return model("max", x[0] + 2 * x[1], x[0] ** 2 + x[0] * x[1] + x[1] ** 2 <= 4 - x[0])


def semidefinite():
    x, cost = picos.SymmetricVariable("X", 3), picos.Constant([[1, 2, 0], [2, 0, 1], [0, 1, 3]])
    return model("max", (cost | x) - 2, picos.maindiag(x) == 1, x >> 0)


def discrimination():
    """Tell two complex states apart."""
    states = [np.outer(v, v.conj()) / 4 for v in (np.array([1, 1j]), np.array([1, 0.6 + 0.8j]))]
    m = [picos.HermitianVariable(f"M{k}", 2) for k in range(2)]
    success = picos.sum([(m[k] | picos.Constant(states[k])).real for k in range(2)])
    return model("max", success, m[0] + m[1] == picos.I(2), m[0] >> 0, m[1] >> 0)


def complex_vector():
    z = picos.ComplexVariable("z", 2)
    return model("min", abs(z - [1j, 2]), z[0] + (1 + 1j) * z[1] == 3j)


ALL = [
    linear,
    quadratic,
    least_squares,
    cones,
    quadratic_constraint,
    semidefinite,
    discrimination,
    complex_vector,
]
