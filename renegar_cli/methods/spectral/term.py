"""What one piece adds to the smoothed largest eigenvalue, whichever way that is computed."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.model import Matrix, Vector

# Single precision blurs eigenvalues by about 1e-7 of the norm, which must stay well below mu.
_LEAST_SINGLE_MU = 2e-5


@dataclass(frozen=True, eq=False)
class Term:
    """One piece's matrix M, smoothed. G = exp(M / mu) over its trace is the gradient.

    Attributes:
        value: mu log trace exp(M / mu).
        top: lambda_max(M), or from a sketch a rough guess at it.
        depth: for a sketch, how far the spectrum reaches below the energy; otherwise None.
        energy: <G, M>, which is at most lambda_max(M).
        factor: R with G = R R'.
        entries: G at the piece's places.
        values: what was taken from the piece's constant, at its places, to give M.
        seconds: the cost model's price of computing all this.
    """

    value: float
    top: float
    depth: float | None
    energy: float
    factor: Matrix
    entries: Vector
    values: Vector
    seconds: float


def precision(mu: float, norm: float) -> type[np.floating]:
    """Return the cheaper floating-point type that resolves mu in a matrix of this norm."""
    return np.float32 if mu > _LEAST_SINGLE_MU * norm and 1e-15 < mu < 1e15 else np.float64
