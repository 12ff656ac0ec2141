"""The interior points that need no factorisation."""

import numpy as np

from renegar_cli.conic import PrimalSide, Program, Side
from renegar_cli.linalg.krylov import conjugate_gradients
from renegar_cli.model import Vector

_MOST_CG_STEPS = 30
_EVEN = 1e-7  # the least ratio of eigenvalues at which a fit to I is of use


def identity_point(side: Side) -> Vector | None:
    """Return and offer an interior point along I, if the side has one.

    For x that needs a definite sum of the F_i; for Y, a multiple of I that meets the equations.
    """
    program = side.program
    if len(program.b) or program.is_box or program.Q is not None:
        return None
    point = _along_identity(program) if isinstance(side, PrimalSide) else _multiple(side)
    return point if point is not None and side.offer(point) else None


def _multiple(side: Side) -> Vector | None:
    program, unit = side.program, side.unit
    traces = program.Gt @ unit
    multiple = traces @ program.c / (traces @ traces) if traces.any() else 1.0
    if multiple > 0 and np.allclose(multiple * traces, program.c, rtol=1e-13, atol=0):
        return multiple * unit
    return None


def _along_identity(program: Program) -> Vector | None:
    """Fit I by conjugate gradients, and go as far again beyond F_0 as its spectrum is wide."""
    operator, adjoint, cone = program.G, program.Gt, program.cone
    weights = 1 / operator.power(2).sum(axis=0).clip(1e-300)
    x, _ = conjugate_gradients(
        lambda v: adjoint @ (operator @ v),
        adjoint @ program.unit,
        lambda v: weights * v,
        1e-4,
        _MOST_CG_STEPS,
    )
    fit = operator @ x
    diagonal = fit[program.unit != 0] / program.unit[program.unit != 0]
    if not diagonal.min(initial=1) > _EVEN * diagonal.max(initial=1):
        return None
    try:
        spectrum = cone.eigenvalues(cone.scaling(fit).apply(program.h))
    except np.linalg.LinAlgError:
        return None
    return (spectrum.max() + (abs(spectrum).max() or 1.0)) * x
