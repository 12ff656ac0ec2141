"""From a point of doubles to a feasible one of short fractions."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from renegar_cli.errors import RenegarError
from renegar_cli.model import Vector
from renegar_cli.proving.centre import centre
from renegar_cli.proving.equations import Equations, UnprovenError
from renegar_cli.proving.factors import NOISE, factor_of
from renegar_cli.proving.form import dot
from renegar_cli.proving.lone import Blocks
from renegar_cli.proving.sides import Face, Side
from renegar_cli.proving.theorem import in_cone

_DIGITS = 3, 6, 9, 12, 15, 30  # kept of each variable's room
_LEVELS = 1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3  # below which an eigenvalue may be meant as 0
_SHARES = np.append(0, np.logspace(-12, 0, 25))  # of the centre, in a mixture
_ROUNDING_LOSS, _FACE_LOSS = 1e-9, 1e-6  # of the objective, relative, at which the search ends
_SMALL_BLOCK = 10  # up to this order, elimination is as quick as a factor


class Rounded(NamedTuple):
    """A feasible v, with the hints for its blocks."""

    v: list[Fraction]
    factors: Blocks
    repeats: Blocks
    value: float


@np.errstate(all="ignore")
def rounded(side: Side, v: Vector, ray: bool, tell: Callable[[str], None]) -> Rounded:
    """Return a feasible point near v. That of a `ray` must have a negative objective.

    Raises:
        UnprovenError: with the reason.
    """
    value, best, reason = side.value(v), None, ""
    if not np.isfinite(abs(side.operator) @ abs(v)).all() or not abs(v).max() < 1e100:
        raise UnprovenError("the numbers of {} are too large")
    if ray and not value < 0:
        raise UnprovenError("the value of {} has the wrong sign")
    scale, tried = abs(value) if ray else max(1, abs(value)), []
    for face, inner in _attempts(side, v, scale / 2, tell):
        if (face, inner is None) in tried:
            continue
        tried.append((face, inner is None))
        tell("solving its equations" + " on a face" * bool(face.zeros or face.repeats))
        try:
            found = _on_face(side, face, v, inner, tell)
        except UnprovenError as error:
            if reason := str(error):
                break
            continue
        except (OverflowError, np.linalg.LinAlgError):
            continue
        if found and (found.value < 0 or not ray):
            best = found if best is None or found.value < best.value else best
            if ray or inner is not None or best.value <= value + _FACE_LOSS * scale:
                break
    if best is None:
        raise UnprovenError(
            reason or "neither an interior point nor a face of small fractions was found for {}"
        )
    return best


def _attempts(
    side: Side, v: Vector, budget: float, tell: Callable[[str], None]
) -> Iterator[tuple[Face, Vector | None]]:
    """Yield faces, each perhaps with a point inside. Matrices seldom have a rational optimum."""
    own = ((side.face(v, level), None) for level in _LEVELS)
    yield side.face(v, 0), None
    if side.blocks.keys() <= {0}:
        yield from own
    inner = None
    with suppress(RenegarError):
        inner = centre(side, v, budget, lambda: tell("looking for an interior point or a face"))
    if inner is not None:
        for level in (0, *_LEVELS):
            if side.margin(inner, face := side.face(inner, level)) > max(NOISE, level):
                yield face, inner
    yield from own


def _on_face(
    side: Side, face: Face, v: Vector, inner: Vector | None, tell: Callable[[str], None]
) -> Rounded | None:
    """Move v onto the face, and as little as will do towards the inner point."""
    room = side.room(v if inner is None else v + 1e-3 * (inner - v), face)
    equations = Equations([*side.equations, *side.on(face)], room)
    v = equations.near(v)
    if inner is not None:
        step = equations.near(inner) - v
        share = next((t for t in _SHARES if side.margin(v + t * step, face) > NOISE), None)
        if share is None:
            return None
        v = v + min(1, 2 * share) * step
        room = side.room(v, face)
    if not np.isfinite(v).all() or side.margin(v, face) < -NOISE:
        return None
    value, best = side.value(v), None
    for digits in _DIGITS:
        tell(f"rounding to {digits} digits")
        places = (digits - np.floor(np.log10(room))).astype(int).tolist()
        point = list(map(Fraction, v.tolist()))
        point = equations.refined(point) if digits == _DIGITS[-1] else point
        point = equations.met([Fraction(-1), *map(round, point[1:], places[1:])])  # type: ignore[list-item]
        near = np.array(point, float)
        close = side.value(near) <= value + _ROUNDING_LOSS * abs(value)
        if (close or digits >= _DIGITS[-2]) and side.margin(near, face) >= -NOISE:
            best = _with_hints(side, face, point, side.value(near))
        if best:
            break
    return best


def _with_hints(side: Side, face: Face, v: list[Fraction], value: float) -> Rounded | None:
    """Return a point that meets its equations, if it lies in the cones."""
    blocks: Blocks = defaultdict(dict)
    for (b, i, j), row in side.cells.items():
        blocks[b][i, j] = dot(row, v)
    found = Rounded(v, {}, {}, value)
    for b, block in blocks.items():
        if side.form.sizes[b - 1] <= _SMALL_BLOCK:
            if not in_cone(side.form, b, block, {}, {}):
                return None
        elif (factor := factor_of(block, live) if (live := side.live(b, face)) else {}) is None:
            return None
        else:
            repeats = face.repeats.get(b, {}).items()
            found.factors[b] = factor
            found.repeats[b] = {(p, i): weight for p, row in repeats for i, weight in row.items()}
    return found
