"""Bounds on the paper's diam: the diameter, in E's norm, of the level sets better than E's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic import Frame, PrimalSide, Program
from renegar_cli.conic.projector import POINT_ACCURACY
from renegar_cli.model import Vector

_SAFETY = 1 + 1e-4  # covers the rounding behind a derived bound
_DEFINITE = 1e-8  # weights whose least eigenvalue is a smaller share of their size prove nothing
_EXACT = 1e-9  # a relative difference of this size is rounding
_MOST_ROUNDS = 10  # of passing bounds from variable to variable


@dataclass(frozen=True)
class Diameter:
    """A valid diam, and what it follows from."""

    value: float
    reason: str


def derive(frame: Frame, anchor: Vector | None) -> Diameter | None:
    """Return the least bound that the structure gives. `anchor` is interior on the other side."""
    bounds = list(_bounds(frame, anchor))
    least = min(bound.value for bound in bounds)
    if not least < math.inf:
        return None
    plainest = next(bound for bound in bounds if bound.value <= (1 + _EXACT) * least)
    return Diameter(_SAFETY * least, plainest.reason)


def chord(frame: Frame, direction: Vector) -> float:
    """Return a lower bound on diam: the width of E's level set through E, along a direction in it.

    The level sets just better than E's are as wide, in the limit.
    """
    eigenvalues = frame.cone.eigenvalues(direction)
    down, up = -float(eigenvalues.min()), float(eigenvalues.max())
    return math.sqrt(direction @ direction) * (1 / down + 1 / up) if min(down, up) > 0 else math.inf


def _bounds(frame: Frame, anchor: Vector | None) -> Iterator[Diameter]:
    opposite, identity = frame.side.opposite, frame.cone.identity
    yield Diameter(_weighted_trace(frame, identity), _why_central(frame))
    unscaled = opposite.own(frame.projector.scaling).apply(opposite.unit)
    yield Diameter(_weighted_trace(frame, unscaled), "a bound on the trace")
    if anchor is not None:
        slack = opposite.scaled_slack(frame.projector, anchor)
        yield Diameter(_weighted_trace(frame, slack), "an interior point of the other side")
    if isinstance(frame.side, PrimalSide) and frame.side.program.is_box:
        program = frame.side.program
        widths = abs(program.G) @ _widths(program) / frame.side.slack(frame.centre)
        yield Diameter(float(np.linalg.norm(widths)), "the bounds on the variables")


def _weighted_trace(frame: Frame, guess: Vector) -> float:
    """Bound diam by the weights W nearest to `guess` for which <W, X> falls with the objective.

    Every feasible X better than I then has |X| <= trace X <= trace W / lambda_min(W), and two
    semidefinite matrices of at most that norm lie within sqrt(2) times it of each other.
    """
    cost = frame.cost
    weights = guess - frame.side.project(frame.projector, guess, POINT_ACCURACY)
    weights += max(0.0, guess @ cost / (cost @ cost)) * cost
    eigenvalues = frame.cone.eigenvalues(weights)
    if not eigenvalues.min() > _DEFINITE * np.linalg.norm(guess):
        return math.inf
    # What the projection left of a feasible direction adds at most its norm times |X - I|.
    left = frame.project(weights, POINT_ACCURACY)
    doubt = float(np.linalg.norm(left)) + max(0.0, -(weights @ cost) / np.linalg.norm(cost))
    if not eigenvalues.min() > 2 * doubt:
        return math.inf
    trace = eigenvalues.sum() + doubt * math.sqrt(len(eigenvalues))
    return math.sqrt(2) * float(trace / (eigenvalues.min() - doubt))


def _why_central(frame: Frame) -> str:
    identity = frame.cone.identity
    rounding = _EXACT * np.linalg.norm(identity)
    if np.linalg.norm(frame.side.project(frame.projector, identity, POINT_ACCURACY)) <= rounding:
        return "the fixed trace in E's scaling"
    near = np.linalg.norm(frame.project(identity, POINT_ACCURACY)) > rounding
    return f"E being {'near' if near else 'on'} the central path"


def _widths(program: Program) -> Vector:
    """Return how far each variable can range, from its own bounds and those the equations imply."""
    bounds = sp.coo_array(program.G)
    ends, rising = program.h[bounds.row] / bounds.data, bounds.data > 0
    lower, upper = np.full(len(program.c), -np.inf), np.full(len(program.c), np.inf)
    np.maximum.at(lower, bounds.col[rising], ends[rising])
    np.minimum.at(upper, bounds.col[~rising], ends[~rising])
    entries = sp.coo_array(sp.vstack([program.A, -program.A]))
    entries.eliminate_zeros()
    right = np.concatenate([program.b, -program.b])
    row, column, value = entries.row, entries.col, entries.data
    for _ in range(_MOST_ROUNDS):
        least = value * np.where(value > 0, lower[column], upper[column])
        open_ended = np.isinf(least)
        least[open_ended] = 0
        alone = np.bincount(row, open_ended, len(right))[row] == open_ended
        room = right - np.bincount(row, least, len(right))
        room += 1e-14 * (abs(right) + np.bincount(row, abs(least), len(right)))  # rounds outward
        limit = (room[row] + least) / value
        np.minimum.at(upper, column[alone & (value > 0)], limit[alone & (value > 0)])
        np.maximum.at(lower, column[alone & (value < 0)], limit[alone & (value < 0)])
    return upper - lower
