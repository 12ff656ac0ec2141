"""An H-infinity controller, stable at any eps because its matrix inequality really holds.

python examples/h_infinity.py [EPS]
"""

import sys

import numpy as np
import picos

from renegar_cli.picos import Renegar

# x' = A x + B u + w, z = C x + D u: three inverted pendulums joined by springs, with one motor.
SPRINGS = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
A = np.block([[np.zeros((3, 3)), np.eye(3)], [2 * np.eye(3) - 4 * SPRINGS, np.zeros((3, 3))]])
B, C, D = np.eye(6, 1, -3), np.eye(7, 6), np.eye(7, 1, -6)


def design(eps: float) -> tuple[np.ndarray, float, float]:
    """Return K, a limit on the gain from w to z under u = K x, and a bound on the best limit."""
    x, y = picos.SymmetricVariable("X", 6), picos.RealVariable("Y", (1, 6))
    gain = picos.RealVariable("gain")
    drift, output = A * x + B * y, C * x + D * y
    # The bounded real lemma, with K = Y / X. It gives (A + B K) X + X (A + B K)' <= -I / gain.
    lemma = picos.block(
        [
            [drift + drift.T, picos.I(6), output.T],
            [picos.I(6), -gain * picos.I(6), picos.O(6, 7)],
            [output, picos.O(7, 6), -gain * picos.I(7)],
        ]
    )
    problem = picos.Problem()
    problem.minimize = gain
    problem += [lemma << 0, x >> 0.01 * picos.I(6)]  # the margin keeps K moderate
    solution = problem.solve(ad_hoc_solver=Renegar.using(eps=eps, proof="exact"))
    return np.linalg.solve(x.np, y.np)[None], gain.value, solution.info["result"].bound


def main(eps: float) -> None:
    k, gain, bound = design(eps)
    for name, matrix in (("without", A), ("with", A + B @ k)):
        growth = np.linalg.eigvals(matrix).real.max()
        print(f"{name} the controller, the largest real part of a pole is {growth:.3f}")
    print(f"disturbances are amplified by at most {gain:.3f}; no design beats {bound:.3f}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 0.1)
