"""The smoothed scheme's work in one frame: L-BFGS on f_mu over a level set."""

from renegar_cli.conic import Frame
from renegar_cli.conic.smoothing import smoothed
from renegar_cli.linalg.quasi_newton import Curvature
from renegar_cli.methods.radial.ascent import Ascending, Ascent
from renegar_cli.model import Vector

MU = 0.25  # large, since the next frame and not a small mu brings the accuracy
_STATIONARY = 0.01  # |PG| / |G| at which the gradient makes a good certificate
_ROUGH = 0.03  # and that which is enough to move E
_MOST_ITERATIONS = 40
_MEMORY = 8
_SUFFICIENT = 1e-4  # the share of the predicted gain that a step must deliver
_MOST_BACKTRACKS = 8


def ascend(frame: Frame, u: Vector, mu: float = MU, *, roughly: bool = False) -> Ascending:
    """Maximise f_mu on the level set of u, from u.

    The last iterate is returned, not the one with the best lambda_min: it is better centred, and
    an E that hugs the boundary costs many frames.
    """
    here = smoothed(frame.cone, u, mu, frame.multiplicity, rough=True)
    slope = frame.project(here.gradient)
    curvature, enough = Curvature(_MEMORY), _ROUGH if roughly else _STATIONARY
    for _ in range(_MOST_ITERATIONS):
        yield u, 1 + here.lambda_min, mu
        if slope @ slope <= enough**2 * (here.gradient @ here.gradient):
            break
        if here.lambda_min >= 0:  # an improving ray (Lemma 2.1)
            break
        first = mu / float(here.gradient @ here.gradient) / 2
        direction = curvature.solve(slope) if curvature else first * slope
        predicted, length = float(direction @ slope), 1.0
        for _ in range(_MOST_BACKTRACKS):
            trial = u + length * direction
            there = smoothed(frame.cone, trial, mu, frame.multiplicity, rough=True)
            gain = there.value - here.value
            if gain >= _SUFFICIENT * length * predicted:
                break
            length *= max(0.1, 0.5 * length * predicted / (length * predicted - gain))
        else:
            break
        new_slope = frame.project(there.gradient)
        curvature.remember(trial - u, slope - new_slope)
        u, here, slope = trial, there, new_slope
    return Ascent(u, here.gradient)
