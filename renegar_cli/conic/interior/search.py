"""The search for a well-centred interior point of one side."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from renegar_cli.conic import Projector, Side
from renegar_cli.conic.cones import Scaling
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.conic.interior.newton import (
    Direction,
    Iterate,
    NewtonSystem,
    first_iterate,
    own_slack,
    split,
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
            return _solve_equations(side, at)
        return (yield from _search(side, at))
    except np.linalg.LinAlgError:
        return None


def _start(side: Side, guess: Vector | None, metric: Scaling | None) -> Iterate:
    cone = side.program.cone
    if guess is not None and cone.degree and cone.lambda_min(side.slack(guess)) > 0:
        return first_iterate(side, guess, side.slack(guess))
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
    return first_iterate(side, point, inside)


def _solve_equations(side: Side, at: Iterate) -> Vector:
    """With no cone, least squares has already found a point if there is one."""
    point = split(side, at)[0]
    side.offer(point)
    return point


def _search(side: Side, at: Iterate) -> Search:
    refusals = 0
    for _ in range(_MOST_STEPS):
        system = NewtonSystem(side, at)
        predictor = system.direction(0.0)
        limit = system.advance(predictor, 1.0, 1.0)
        point, witness = split(side, at)
        if _contradicts(side, witness):
            if any(side.opposite.offer(w, ray=True) for w in (witness, split(side, limit)[1])):
                yield Slice(SEARCH)
                return None
            if system.witness_error() * _FAR < -side.opposite.value(witness):
                side.opposite.suspect_ray(_NEAR_RAY)
        if face := _face(side, at, limit):
            return face
        centring = _centring(system, predictor)
        direction = system.direction(centring, predictor)
        share = max(_STEP, 1 - 2 * centring)
        own = min(1.0, share * system.reach(direction.own))
        other = min(1.0, share * system.reach(direction.witness))
        at = system.advance(direction, own, other)
        yield Slice(SEARCH, Count.NEWTON_STEP)
        point = split(side, at)[0]
        if own == 1 and _is_interior(side, point):
            # Rounding can allow a full step just before the last slacks have vanished. It can also
            # make a large point fail the check, though its descendants may pass.
            wide = own_slack(side, at)[: side.program.cone.orthant].min(initial=1) > _VANISHED
            if (side.offer_refined(system.projector, point) and wide) or refusals == _MOST_REFUSALS:
                return (yield from _centre(side, at))
            refusals += 1
    return None


def _contradicts(side: Side, witness: Vector) -> bool:
    """A witness's value is its product with any feasible slack, so it cannot be negative."""
    return side.opposite.value(witness) < 0


def _centring(system: NewtonSystem, predictor: Direction) -> float:
    """Mehrotra's rule: centre little where the predictor alone gets far."""
    products = float(system.spectrum @ system.spectrum)
    own = min(1.0, system.reach(predictor.own))
    other = min(1.0, system.reach(predictor.witness))
    return float(np.clip((system.products(predictor, own, other) / products) ** 2, 1e-3, 0.9))


def _face(side: Side, at: Iterate, limit: Iterate) -> Face | None:
    """The predictor sends to zero either a slack or its witness; tell which slacks have arrived."""
    scalars = slice(side.program.cone.orthant)
    slack, last = own_slack(side, at)[scalars], own_slack(side, limit)[scalars]
    falling = last < 0.5 * slack
    if not falling.any() or slack[falling].max() > _VANISHED:
        return None
    point, witness = split(side, limit)
    return Face(falling, witness, point)


def _is_interior(side: Side, point: Vector) -> bool:
    try:
        side.program.cone.scaling(side.slack(point))
    except np.linalg.LinAlgError:
        return False
    return True


def _centre(side: Side, at: Iterate) -> Search:
    point = split(side, at)[0]
    for _ in range(_MOST_CENTRING_STEPS):
        try:
            system = NewtonSystem(side, at)
        except np.linalg.LinAlgError:
            break
        products = system.spectrum**2
        if products.min() >= _CENTRED * products.mean():
            break
        direction = system.direction(1.0)
        own = min(1.0, 0.8 * system.reach(direction.own))
        at = system.advance(direction, own, min(1.0, 0.8 * system.reach(direction.witness)))
        yield Slice(SEARCH, Count.NEWTON_STEP)
        if not _is_interior(side, split(side, at)[0]):
            break
        point = split(side, at)[0]
    return point
