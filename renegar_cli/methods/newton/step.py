"""One step: Mehrotra's predictor and corrector, and the paper's smoothed steps where they pay."""

import numpy as np

from renegar_cli.conic.newton import Both, Direction, Iterate, NewtonSystem, shortened
from renegar_cli.conic.smoothing import smoothed
from renegar_cli.linalg import pace

_CAUTIOUS, _BOLD = 0.85, 0.99  # of the way to the boundary, after a short reach and a full one
_LAG = 1e-3  # below which a side's errors are far ahead
_CLEAR = 1.01  # a reach that shows an interior
_MU = 0.1  # of the smoothed smallest eigenvalue, which a corrector lifts to about this value
_MOST_CORRECTORS = 6
_WORTH = 6  # a corrector saves about one part in this many of a factorisation


def step(system: NewtonSystem, in_step: bool) -> tuple[Iterate, Both]:
    """Return the next iterate, and the share of each side's error that is gone.

    With `in_step`, the errors fall only as fast as the products. No step then reaches an interior;
    but where a side has none, the other side stays bounded. Errors that have run far ahead of
    the products, with no interior in sight, are held back in the same way.
    """
    before, predictor = pace.spent(), system.direction(0.0)
    lengths = shortened(reach := system.reach(predictor, predictor=True))
    price = pace.spent() - before + 3 * system.cone.decomposition_seconds
    # Centre little where the predictor alone gets far.
    centring = max(system.shrinkage(predictor, lengths), 0) ** max(1.0, 3 * min(lengths) ** 2)
    centring = min(max(centring, 1e-3), 0.9)
    pairs = zip(system.at.lag, reach, strict=True)
    held = (in_step or (0 < lag < _LAG and own < _CLEAR) for lag, own in pairs)
    shares = Both(*(1 - centring * each for each in held))
    direction = system.direction(centring, shares, predictor)
    direction = system.refined(direction, shares)
    reach = system.reach(direction)
    for _ in range(min(_MOST_CORRECTORS, int(system.seconds / price / _WORTH))):
        if min(reach) >= 1:
            break
        trial = _corrected(system, direction, reach)
        if not sum(shortened(further := system.reach(trial))) > sum(shortened(reach)) + 0.01:
            break
        direction, reach = trial, further
    if direction.z is None:  # it has been corrected
        better = system.refined(direction, shares)
        direction, reach = better, reach if better.x is direction.x else system.reach(better)
    share = _CAUTIOUS + (_BOLD - _CAUTIOUS) * min(*reach, 1)
    lengths = shortened(reach, share)
    gone = Both(shares.primal * lengths.primal, shares.dual * lengths.dual)
    fall = max(system.shrinkage(direction, lengths), 1e-12)
    lag = Both(*((1 - own) * old / fall for own, old in zip(gone, system.at.lag, strict=True)))
    return system.advance(direction, lengths, lag), gone


def _corrected(system: NewtonSystem, direction: Direction, reach: Both) -> Direction:
    """Raise the smallest eigenvalues that a longer step would leave.

    Each side takes a projected gradient step on f_mu, in the coordinates in which it is at I.
    """
    cone, push = system.cone, np.zeros(system.cone.dimension)
    inverse = cone.divide(system.centre, cone.identity)
    for own, change in zip(reach, (direction.scaled_s, direction.scaled_z), strict=True):
        length = min(1.0, 1.5 * own + 0.1)
        X = cone.identity + length * cone.relative(system.centre, change)
        f = smoothed(cone, X, _MU, rough=True)
        if f.lambda_min < _MU:
            # The gradient's largest eigenvalue is exp((f_mu - lambda_min) / mu).
            lift = 1.5 * (_MU - f.lambda_min) * np.exp((f.lambda_min - f.value) / _MU)
            push += lift / length * cone.relative(inverse, f.gradient)
    return system.shifted(direction, push)
