"""The first point and the first mu."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.linalg.krylov import conjugate_gradients, extreme_eigenvalues
from renegar_cli.methods.spectral.metric import diagonal_metric
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Vector

_ROUGH, _STEPS = 1e-3, 30  # of the iterations here; the first stage corrects what they leave
_FIRST_MU = 0.02  # of the spectrum's width: a good part of the eigenvalues then carry weight
_LEAST_WIDTH = 1e-9  # of the objective, for a matrix that is a multiple of I


@dataclass(frozen=True, eq=False)
class Initial:
    """Where a run starts.

    Attributes:
        linear: cost'z.
        low, width: estimates of the lower end and the width of the spectrum of C - A*(z).
    """

    z: Vector
    linear: float
    low: float
    width: float

    @property
    def mu(self) -> float:
        """The first mu."""
        return _FIRST_MU * self.width

    @property
    def least_value(self) -> float:
        """Safely below <C, Y> for every feasible Y. An objective under it shows there is none."""
        return self.linear + self.low - self.width


def initial(structure: Structure) -> Initial:
    """Start from the z that takes as much out of C as the constraints can, by least squares."""
    operator, pieces = structure.operator, structure.pieces
    constant = np.concatenate([piece.constant[piece.row, piece.column] for piece in pieces])
    plain = diagonal_metric(structure, np.ones(len(structure.sizes)))
    z, _ = conjugate_gradients(
        lambda z: operator @ (structure.adjoint @ z), operator @ constant, plain, _ROUGH, _STEPS
    )
    values, random = structure.adjoint @ z, np.random.default_rng(0)
    matrices = (piece.constant_less(values[piece.span]) for piece in pieces)
    ends = [extreme_eigenvalues(m, random.standard_normal(m.shape[0]), _STEPS) for m in matrices]
    low, high, linear = float(np.min(ends)), float(np.max(ends)), float(structure.cost @ z)
    width = max(high - low, _LEAST_WIDTH * max(1 / structure.trace, abs(linear), abs(high)))
    return Initial(z, linear, low, width)
