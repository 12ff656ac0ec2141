"""The first point and the first mu."""

import numpy as np

from renegar_cli.model import Vector
from renegar_cli.spectral.krylov import conjugate_gradients, extreme_eigenvalues
from renegar_cli.spectral.metric import diagonal_metric
from renegar_cli.spectral.structure import Structure

_ROUGH = 1e-3
_STEPS = 30


def first_point(structure: Structure) -> Vector:
    """Return the z that takes as much out of C as the constraints can, by least squares."""
    operator = structure.operator
    constant = np.concatenate(
        [piece.constant[piece.row, piece.column] for piece in structure.pieces]
    )
    plain = diagonal_metric(structure, np.ones(len(structure.sizes)))
    return conjugate_gradients(
        lambda z: operator @ (structure.adjoint @ z), operator @ constant, plain, _ROUGH, _STEPS
    )[0]


def spectrum_ends(structure: Structure, z: Vector) -> tuple[float, float]:
    """Estimate the smallest and largest eigenvalue of C - A*(z)."""
    values, random = structure.adjoint @ z, np.random.default_rng(0)
    ends = [
        extreme_eigenvalues(
            piece.constant - piece.matrix(values[piece.span]),
            random.standard_normal(len(piece.rows)),
            _STEPS,
        )
        for piece in structure.pieces
    ]
    return min(low for low, _ in ends), max(high for _, high in ends)
