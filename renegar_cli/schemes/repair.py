"""A last resort for the bound when the opposite side has no interior point to project from."""

import numpy as np

from renegar_cli.conic import Frame
from renegar_cli.model import Vector
from renegar_cli.tracking import Monitor

_MOST_STEPS = 25
_MOST_CG_STEPS = 60
_CG_ACCURACY = 0.03  # on a face, a step can at best quarter the error


def repair(frame: Frame, point: Vector, monitor: Monitor) -> bool:
    """Offer a feasible point near one of the opposite side that is just outside the cone.

    Cutting off the negative eigenvalues of its scaled slack s breaks the equations. Gauss-Newton
    steps s <- (I + v) s (I + v) mend them again, and cannot leave the cone.
    """
    opposite, cone, projector = frame.side.opposite, frame.cone, frame.projector
    unscale = opposite.own(projector.scaling).dual.adjoint
    spectrum = cone.spectrum(opposite.scaled_slack(projector, point))
    s = spectrum.compose(spectrum.values.clip(0))
    errors = [np.inf] * 3
    for _ in range(_MOST_STEPS):
        point = opposite.move(projector, point, s - opposite.scaled_slack(projector, point))
        if opposite.offer(opposite.with_slack(point, unscale(s))):
            return True
        error = opposite.scaled_slack(projector, point) - s
        errors.append(float(np.linalg.norm(error)))
        if not errors[-1] < 0.7 * errors[-4]:
            break
        monitor.poll()
        stretch = cone.identity + _least_stretch(frame, s, error / 2)
        half = cone.product(stretch, s)
        s = 2 * cone.product(stretch, half) - cone.product(cone.product(stretch, stretch), s)
    return False


def _least_stretch(frame: Frame, s: Vector, error: Vector) -> Vector:
    """Solve project((s v + v s) / 2) = error for v in D, by conjugate gradients."""
    v, residual = np.zeros(len(s)), frame.side.project(frame.projector, error)
    direction, size = residual, residual @ residual
    goal = _CG_ACCURACY**2 * size
    for _ in range(_MOST_CG_STEPS):
        image = frame.side.project(frame.projector, frame.cone.product(s, direction))
        curvature = direction @ image
        if not (size > goal and curvature > 0):
            break
        v, residual = v + size / curvature * direction, residual - size / curvature * image
        previous, size = size, residual @ residual
        direction = residual + size / previous * direction
    return v
