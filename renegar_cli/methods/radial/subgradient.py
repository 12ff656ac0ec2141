"""The nonsmoothed scheme's work in one frame: subgradient steps on lambda_min over a level set."""

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.conic.subgradients import ZERO, Subgradients
from renegar_cli.methods.radial.ascent import Ascending, Ascent
from renegar_cli.model import Vector

# A subgradient has rank one, so a good average needs a few for each eigenvalue.
_ITERATIONS_PER_EIGENVALUE = 2
_FEWEST_ITERATIONS = 60
# Each step aims to shrink the least gauge so far by a share that falls from the first to the last.
_FIRST_AIM = 0.5
_LAST_AIM = 0.1
_ADVANCE = 0.8  # less than for L-BFGS, whose point is better centred


def ascend(frame: Frame, u: Vector) -> Ascending:
    """Maximise lambda_min on the level set of u, from u, by Polyak's steps toward a moving target.

    The iterates and the subgradients are averaged, with weights that peak late and then fade.
    The steps then all but cancel, so the mean subgradient has a small projection, and makes a
    good certificate.
    """
    subgradient_at = Subgradients(frame).at
    count = _FEWEST_ITERATIONS + _ITERATIONS_PER_EIGENVALUE * frame.cone.degree
    aims = 1 / np.linspace(1 / _FIRST_AIM, 1 / _LAST_AIM, count)
    weights = np.arange(1.0, count + 1) ** 2 * np.arange(count, 0, -1)
    mean, gradient, highest = np.zeros(len(u)), np.zeros(len(u)), -np.inf
    for aim, weight in zip(aims, weights / weights.sum(), strict=True):
        lambda_min, subgradient, direction = subgradient_at(u)
        yield u, 1 + lambda_min, None
        square = direction @ direction
        if square <= ZERO**2 or lambda_min >= 0:  # u is optimal, or an improving ray (Lemma 2.1)
            return Ascent(u, subgradient)
        highest = max(highest, lambda_min)
        step = ((1 - aim) * highest - lambda_min) / square
        mean += weight * u
        gradient += weight * step * subgradient
        u = u + step * direction
    return Ascent(mean, gradient, _ADVANCE)
