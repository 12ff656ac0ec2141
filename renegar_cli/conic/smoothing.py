"""Nesterov's smoothing of the smallest eigenvalue (section 6 of the paper)."""

import math
from dataclasses import dataclass

import numpy as np

from renegar_cli.conic.cones import Cone
from renegar_cli.conic.multiplicity import Multiplicity
from renegar_cli.model import Vector


@dataclass(frozen=True, eq=False)
class Smoothed:
    """f_mu at a point, its gradient (PSD, with trace 1), and lambda_min there."""

    value: float
    gradient: Vector
    lambda_min: float


def smoothed(
    cone: Cone,
    point: Vector,
    mu: float,
    multiplicity: Multiplicity | None = None,
    *,
    rough: bool = False,
) -> Smoothed:
    """Evaluate f_mu = -mu ln sum_j exp(-lambda_j / mu); `rough` allows single precision."""
    spectrum = cone.spectrum(
        point if multiplicity is None else point / multiplicity.roots, rough=rough
    )
    lowest = float(spectrum.values.min())
    # The floor is far below rounding, and keeps slow subnormal numbers out of the products.
    weights = np.exp(np.maximum((lowest - spectrum.values) / mu, -80.0))
    total = float(weights.sum() if multiplicity is None else weights @ multiplicity.counts)
    gradient = spectrum.compose(weights / total)
    if multiplicity is not None:
        gradient *= multiplicity.roots
    return Smoothed(lowest - mu * math.log(total), gradient, lowest)
