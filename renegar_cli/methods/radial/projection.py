"""Where every scheme starts, and how its iterates become feasible points."""

from renegar_cli.conic import Frame
from renegar_cli.methods import Offer
from renegar_cli.model import Vector

# The point offered stays this share of the way short of the boundary, so that it is strictly
# feasible in spite of rounding, and can be lifted from a face.
MARGIN = 1e-4
# A direction whose gauge is below this share of its largest eigenvalue may be a ray.
_FLAT = 1e-3


def first_direction(frame: Frame) -> Vector | None:
    """Return the u of the paper's U_0 = I - pi(C) / lambda_max(pi(C)).

    Without one, either the cost is constant or -pi(C) is an improving ray; both are offered.
    """
    highest = frame.gauge(-frame.cost)
    if highest > 0:
        return -frame.cost / highest
    frame.side.opposite.offer(frame.estimate)
    frame.side.offer(frame.point(-frame.cost) - frame.centre, ray=True)
    return None


def radial_step(frame: Frame, u: Vector) -> Vector:
    """Return the step from E to the radial projection Z(I + u); a long one if u is nearly a ray."""
    point = frame.point(u)
    # The point's own coordinates differ from u by the errors of all the projections behind it.
    eigenvalues = frame.cone.eigenvalues(frame.coordinates(point))
    step, flat = point - frame.centre, _FLAT * eigenvalues.max()
    gauge = -eigenvalues.min()
    if gauge < flat:
        frame.side.offer(step, ray=True)
    return step / (gauge if gauge > _FLAT * flat else _FLAT * flat)


def step_offer(frame: Frame, step: Vector, margin: float = MARGIN) -> Offer:
    """Offer the end of a radial step. The frame's dense arrays are let go once it is replaced."""
    side, projector, point = frame.side, frame.projector, frame.centre + (1 - margin) * step
    return Offer(
        side.gives_bound,
        side.level(point),
        side.program.check_seconds,
        lambda: side.offer_refined(projector, point),
    )


def iterate_offer(frame: Frame, u: Vector, lambda_min: float, margin: float = MARGIN) -> Offer:
    """Offer the radial projection of an iterate, where I + u has this smallest eigenvalue."""
    return Offer(
        frame.side.gives_bound,
        frame.level(u * ((1 - margin) / max(1 - lambda_min, _FLAT**2))),
        2 * frame.side.program.check_seconds,
        lambda: step_offer(frame, radial_step(frame, u), margin).submit(),
    )
