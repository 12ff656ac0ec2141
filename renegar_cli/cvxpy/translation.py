"""CVXPY's conic data as a `ConicProgram`."""

from typing import Any

import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.model import ConeKind, ConicProgram, Sparse, Vector
from renegar_cli.model.compressed import as_sparse, rows_of, scaled
from renegar_cli.model.rounding import is_symmetric
from renegar_cli.model.validation import trusted


def conic_program(
    cost: Vector, constant: float, a: Sparse, b: Vector, dims: Any, p: Sparse | None = None
) -> ConicProgram:
    """Minimise x'Px / 2 + cost'x + constant with b - a x in the cones of `dims`, in their order."""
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
        quadratic=p,
    )
    return trusted(program)
