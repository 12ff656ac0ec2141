"""The search for a well-centred interior point of one side, by Newton steps.

The other side gets zero data: no cost when x is sought, and no right sides when z is. So the steps
cannot optimise. The other side's iterate is then a *witness*: it tends to a ray that shows which
slacks must vanish, or that no point exists.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from renegar_cli.conic import PrimalSide, Projector, Side
from renegar_cli.conic.cones import Scaling
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.conic.newton import (
    WHOLE,
    Both,
    Iterate,
    NewtonSystem,
    centred,
    residuals,
    shortened,
)
from renegar_cli.model import Vector
from renegar_cli.model.arrays import Mask
from renegar_cli.tracking import SEARCH, Count, Slice

_MOST_STEPS = 150
_MOST_CENTRING_STEPS = 6
_MOST_REFUSALS = 3
_CENTRED = 0.3  # the smallest product of slack and witness, over their mean
_ROOM = 30  # an SDP is not scaled; too small a start costs more steps than a large one does frames
_VANISHED = 1e-9  # a slack of the scaled problem that is this small, and still falling, is zero
_FAR = 1e10  # a witness that leaves only points of this size, in scaled units, raises a suspicion
_NEAR_RAY = "a certificate holds up to rounding, but not exactly"
_STEP = 0.95  # of the way to the boundary; more when the predictor is nearly exact


@dataclass(frozen=True, eq=False)
class Face:
    """Scalar slacks that are zero at every feasible point.

    Attributes:
        vanishing: marks them, among the orthant's entries.
        witness: a ray of the opposite side with value 0, and positive just where they are.
        point: a nearly feasible point, interior in the other slacks.
    """

    vanishing: Mask
    witness: Vector
    point: Vector


Search: TypeAlias = Generator[Slice, None, Vector | Face | None]


def find_interior(side: Side, guess: Vector | None = None, metric: Scaling | None = None) -> Search:
    """Return an interior point, or the face that holds all feasible points, or None.

    Points and proofs of infeasibility are offered as they turn up. The search starts from `guess`
    if that is inside the cone, and otherwise from a least-squares point in the given metric.
    """
    yield Slice(SEARCH)
    if (found := identity_point(side)) is not None:
        return found
    try:
        at = _start(side, guess, metric)
        if side.program.cone.degree == 0:
            side.offer(point := _split(side, at)[0])  # least squares has found it, if there is one
            return point
        return (yield from _search(side, at))
    except np.linalg.LinAlgError:
        return None


def _start(side: Side, guess: Vector | None, metric: Scaling | None) -> Iterate:
    cone = side.program.cone
    if guess is not None and cone.degree and cone.lambda_min(side.slack(guess)) > 0:
        return centred(side, guess, side.slack(guess))
    projector = Projector(side.program, metric or cone.scaling(cone.identity))
    point = side.origin()
    spectrum = cone.spectrum(side.scaled_slack(projector, point))
    point = side.move(projector, point, spectrum.compose(np.maximum(-spectrum.values, 0)))
    slack = side.scaled_slack(projector, point)
    values = cone.eigenvalues(slack)
    # A metric has made all slacks comparable. Without one, a few far bounds must not set the size.
    sizes = np.append(abs(values), 0)
    typical = 1.5 * sizes.max() if metric else max(1.0, 0.1 * float(np.median(sizes)))
    shift = max(-1.5 * values.min(initial=0), typical) or 1.0
    shift *= 1 if side.program.is_box else _ROOM
    inside = side.own(projector.scaling).dual.adjoint(slack + shift * cone.identity)
    return centred(side, point, inside)


def _search(side: Side, at: Iterate) -> Search:
    refusals, own = 0, not isinstance(side, PrimalSide)
    for _ in range(_MOST_STEPS):
        system = _system(side, at)
        predictor = system.direction(0.0)
        limit, witness = system.advance(predictor, WHOLE), _split(side, at)[1]
        # A witness's value is its product with any feasible slack, so it cannot be negative.
        if (value := side.opposite.value(witness)) < 0:
            if any(side.opposite.offer(w, ray=True) for w in (witness, _split(side, limit)[1])):
                yield Slice(SEARCH)
                return None
            errors = system.lacking[:2] if own else system.lacking[2:]
            if max(abs(error).max(initial=0) for error in errors) * _FAR < -value:
                side.opposite.suspect_ray(_NEAR_RAY)
        if face := _face(side, at, limit):
            return face
        # Mehrotra's rule: centre little where the predictor alone gets far.
        shrinkage = system.shrinkage(predictor, shortened(system.reach(predictor, predictor=True)))
        centring = float(np.clip(shrinkage**2, 1e-3, 0.9))
        # The witness's error falls only as fast as the products do. What is left of it acts as a
        # small artificial cost, which keeps the point from drifting off to infinity.
        direction = system.direction(centring, _paired(side, 1.0, 1 - centring), predictor)
        steps = shortened(system.reach(direction), max(_STEP, 1 - 2 * centring))
        at = system.advance(direction, steps)
        yield Slice(SEARCH, Count.NEWTON_STEP)
        if steps[own] == 1 and side.is_interior(point := _split(side, at)[0]):
            # Rounding can allow a full step just before the last slacks have vanished. It can also
            # make a large point fail the check, though its descendants may pass.
            wide = _scalars(side, at).min(initial=1) > _VANISHED
            if (side.offer_refined(system.projector, point) and wide) or refusals == _MOST_REFUSALS:
                return (yield from _centre(side, at))
            refusals += 1
    return None


def _centre(side: Side, at: Iterate) -> Search:
    point = _split(side, at)[0]
    for _ in range(_MOST_CENTRING_STEPS):
        try:
            system = _system(side, at)
        except np.linalg.LinAlgError:
            break
        if system.spectrum.min() ** 2 >= _CENTRED * system.mu:
            break
        direction = system.direction(1.0, _paired(side, 1.0, 0.0))
        at = system.advance(direction, shortened(system.reach(direction), 0.8))
        yield Slice(SEARCH, Count.NEWTON_STEP)
        if not side.is_interior(_split(side, at)[0]):
            break
        point = _split(side, at)[0]
    return point


def _face(side: Side, at: Iterate, limit: Iterate) -> Face | None:
    """The predictor sends to zero either a slack or its witness; tell which slacks have arrived."""
    slack = _scalars(side, at)
    falling = _scalars(side, limit) < 0.5 * slack
    if not falling.any() or slack[falling].max() > _VANISHED:
        return None
    point, witness = _split(side, limit)
    return Face(falling, witness, point)


def _system(side: Side, at: Iterate) -> NewtonSystem:
    return NewtonSystem(side.program, at, residuals(side.program, at, _paired(side, 1.0, 0.0)))


def _paired(side: Side, own: float, other: float) -> Both:
    return Both(own, other) if isinstance(side, PrimalSide) else Both(other, own)


def _split(side: Side, at: Iterate) -> tuple[Vector, Vector]:
    """Return an iterate's point of this side, and its witness."""
    x, dual = at.points(side.program)
    return (x, dual) if isinstance(side, PrimalSide) else (dual, x)


def _scalars(side: Side, at: Iterate) -> Vector:
    return (at.s if isinstance(side, PrimalSide) else at.z)[: side.program.cone.orthant]
