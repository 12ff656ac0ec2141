"""Prove a lower bound on a polynomial, with a certificate that the lone checker accepts.

If p - b = v'Y v for a vector v of monomials and a positive semidefinite Y, then p >= b everywhere.
This writes camel.dat-s and camel.rational into the folder that is named, or the current one.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

from renegar_cli import SemidefiniteProgram, Settings, prove, read, solve, write

# 30 times the six-hump camel function: (i, j) has the coefficient of x^i y^j.
POLYNOMIAL = {(2, 0): 120, (4, 0): -63, (6, 0): 10, (1, 1): 30, (0, 2): -120, (0, 4): 120}
# v holds the monomials whose squares lie in the Newton polygon of p - b.
BASIS = np.array([(0, 0), (1, 0), (2, 0), (3, 0), (0, 1), (1, 1), (0, 2)])
PRODUCTS = BASIS[:, None] + BASIS
# The entries of Y that add up to each coefficient of v'Y v but the constant.
PLACES = {
    (i, j): np.all(np.equal(PRODUCTS, (i, j)), axis=2)
    for i, j in np.unique(PRODUCTS.reshape(-1, 2), axis=0)[1:].tolist()
}


def relaxation() -> SemidefiniteProgram:
    """Return the program whose dual maximises b = -Y[0, 0] while the other coefficients match."""
    corner = np.diag([-1.0] + [0.0] * (len(BASIS) - 1))
    coefficients = [POLYNOMIAL.get(power, 0) for power in PLACES]
    return SemidefiniteProgram.from_arrays(coefficients, [[corner, *PLACES.values()]])


def main(folder: Path = Path()) -> None:
    problem, certificate = folder / "camel.dat-s", folder / "camel.rational"
    write(relaxation(), problem)
    theorem = prove(problem, solve(read(problem), Settings(eps=1e-8)), certificate)
    if theorem.bound is None:
        sys.exit(str(theorem))
    print(f"p >= {theorem.bound} everywhere. The lone checker says:", flush=True)
    checker = [sys.executable, "-m", "renegar_cli.proving.lone"]
    subprocess.run([*checker, problem, certificate], check=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
