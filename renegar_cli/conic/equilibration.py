"""Weights for the cones, for the methods that care about their units."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic.program import Program
from renegar_cli.model import Vector
from renegar_cli.model.arrays import maxima

_ROUNDS = 10


def equilibrating(program: Program) -> Vector:
    """Return a factor for each cone, by Ruiz's method on the cones, equations and columns."""
    entries, equations, owners = (
        sp.coo_array(program.G),
        sp.coo_array(program.A),
        program.cone.owners,
    )
    count = owners[-1] + 1
    rows = np.concatenate([owners[entries.row], count + equations.row])
    columns = np.concatenate([entries.col, equations.col])
    sizes = abs(np.concatenate([entries.data, equations.data]))
    factors = np.ones(count + len(program.b))
    for _ in range(_ROUNDS):
        of_rows = maxima(rows, sizes, len(factors))
        of_rows[of_rows == 0] = 1
        sizes = sizes / np.sqrt(of_rows[rows] * maxima(columns, sizes, len(program.c))[columns])
        factors /= np.sqrt(of_rows)
    return factors[:count]
