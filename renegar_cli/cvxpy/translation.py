"""CVXPY's conic data as a `ConicProgram`."""

from typing import Any

import cvxpy.settings as keys
import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.model import ConeKind, ConicProgram
from renegar_cli.model.compressed import as_sparse, rows_of, scaled
from renegar_cli.model.rounding import is_symmetric
from renegar_cli.model.validation import trusted


def conic_program(data: dict[str, Any], *, maximize: bool = False) -> ConicProgram:
    """Minimise x'Px / 2 + c'x + offset, or maximise its negative, with b - A x in the cones."""
    cost, constant, p = data[keys.C], float(data[keys.OFFSET]), data.get(keys.P)
    a, b, dims = data[keys.A], data[keys.B], data[keys.DIMS]
    if maximize:
        cost, constant, p = -cost, -constant, None if p is None else -p
    equations, scalars = int(dims.zero), int(dims.zero + dims.nonneg)
    limits = -b[:scalars]
    if np.isinf(b[:equations]).any() or np.isposinf(limits).any() or np.isinf(b[scalars:]).any():
        raise InputError("a constant may be infinite only where it lifts an inequality's limit")
    cones = [(ConeKind.SECOND_ORDER, size) for size in dims.soc]
    if p is not None and not is_symmetric(p := as_sparse(p, "the quadratic cost")):
        p = p / 2 + p.T / 2
    a, linear = scaled(a, np.full(len(b), -1.0)), np.arange(len(b)) < scalars
    program = ConicProgram.from_arrays(
        cost,
        rows_of(a, linear),
        row_lower=limits,
        row_upper=np.where(np.arange(scalars) < equations, limits, np.inf),
        cones=cones + [(ConeKind.PSD, order) for order in dims.psd],
        cone_matrix=None if linear.all() else rows_of(a, ~linear),
        cone_offset=b[scalars:],
        constant=constant,
        maximize=maximize,
        quadratic=p,
    )
    return trusted(program)
