"""The first iterate. It lies far inside the cones, since a small start is the usual failure."""

import math

import numpy as np

from renegar_cli.conic import Program, Projector, Side
from renegar_cli.conic.equilibration import equilibrating
from renegar_cli.conic.newton import Iterate, centred, residuals
from renegar_cli.methods import Anchors
from renegar_cli.model import Vector
from renegar_cli.model.arrays import sums
from renegar_cli.start.placement import Placed

_ROOM = 100  # times the sizes that the norms of the data suggest
_CARE = 0.03  # times the relative error of a guess, is the relative mu to start it with


def cold(side: Side, anchors: Anchors) -> Iterate:
    """Return a start that needs no feasible point, but uses one along I."""
    program = side.program
    if not program.has_blocks:
        return _from_least_squares(program, side.origin())
    at, (x, dual) = _from_norms(program), anchors
    if x is not None:
        x = x * max(1.0, program.cone.identity @ at.s / (program.cone.identity @ (program.Gx @ x)))
        return centred(side, x, side.slack(x), float(at.s @ at.z) / program.cone.degree)
    if dual is not None:
        z = side.opposite.slack(dual)
        return centred(side.opposite, dual, z, float(at.s @ z) / program.cone.degree)
    return at


def warm(side: Side, x: Placed | None, y: Placed | None, least_gap: float) -> Iterate:
    """Return the point of the central path that a guess suggests, for a mu that suits its errors.

    It keeps s - z, in units in which the two are equally large.
    """
    program, cone = side.program, side.program.cone
    point, s = (side.origin(), 0 * program.h) if x is None else (x.point, x.slack)
    dual, z = (side.opposite.origin(), 0 * program.h) if y is None else (y.point, y.slack)
    s_size, z_size = (float(abs(each).sum()) / cone.degree or 1.0 for each in (s, z))
    unit = math.sqrt(z_size / s_size)
    spectrum = cone.spectrum(unit * s - z / unit)

    def at(mu: float) -> Iterate:
        larger = (abs(spectrum.values) + np.sqrt(spectrum.values**2 + 4 * mu)) / 2
        pair = np.where(spectrum.values > 0, (larger, mu / larger), (mu / larger, larger))
        s, z = spectrum.compose(pair[0]) / unit, spectrum.compose(pair[1]) * unit
        return Iterate(point, s, dual[: len(program.b)], z)

    lacking = residuals(program, at(1e-30))
    of_x = np.linalg.norm(np.append(lacking.equations, lacking.slacks)) / s_size
    error = max(of_x, float(np.linalg.norm(lacking.costs)) / z_size) / math.sqrt(cone.degree)
    gap = max(abs(side.value(point) + side.opposite.value(dual)), least_gap)
    return at(max(gap / cone.degree, _CARE * min(error, 1 / _CARE) * s_size * z_size))


def _from_norms(program: Program) -> Iterate:
    """Spare a factorisation, which is dear with matrices."""
    cone, scalars = program.cone, slice(program.cone.orthant)
    weights = equilibrating(program)[cone.owners]
    squares = program.A.power(2)
    columns = np.sqrt(weights**2 @ program.G.power(2) + squares.sum(axis=0))
    slack = -weights * program.h
    room, slack[scalars] = slack[scalars].copy(), slack[scalars].clip(max=0)
    s_size = np.append(sums(cone.owners, slack**2, 0), program.b**2 / squares.sum(axis=1)).max()
    z_size = (abs(program.c) / columns.clip(1e-300)).max(initial=0)
    s, z = (_ROOM * (size or 1.0) * cone.identity for size in (s_size**0.5, z_size))
    far = np.maximum(1, room / s[scalars])
    s[scalars], z[scalars] = s[scalars] * far, z[scalars] / far
    return Iterate(np.zeros(len(program.c)), s / weights, np.zeros(len(program.b)), z * weights)


def _from_least_squares(program: Program, x: Vector) -> Iterate:
    """Mehrotra's start. A few far limits must not set the sizes, nor have large products."""
    cone, scalars = program.cone, slice(program.cone.orthant)
    projector = Projector(program, cone.scaling(cone.identity))
    s = cone.spectrum(program.Gx @ x - program.h)
    inward = s.compose(np.maximum(-s.values, 0))
    x = x + projector.fit(inward, shortfall=program.b - program.Ax @ x)[0]
    w, y = projector.fit(None, pull=program.c + program.bend(x))
    s, z = cone.spectrum(program.Gx @ x - program.h), cone.spectrum(program.Gx @ w)
    s_size = max(-1.5 * s.values.min(), float(np.median(abs(s.values))), 1.0)
    z_size = max(-1.5 * z.values.min(), float(abs(z.values).mean()), 1e-3)
    of_s, of_z = s.values.clip(0) + s_size, z.values.clip(0) + z_size
    of_z[scalars] = np.minimum(of_z[scalars], _ROOM * s_size * z_size / of_s[scalars])
    return Iterate(x, s.compose(of_s), -y, z.compose(of_z))
