"""The constraints on a ray, with those that are linear in effect written as rows.

A head that no variable enters is 0 along any ray, so each cell that it bounds is an equation. As a
row, that can be met exactly by a short move; inside a cone with no interior it cannot.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import ConicProgram, Entries, Rounding
from renegar_cli.model.arrays import sums


def flat(program: ConicProgram) -> ConicProgram:
    """Return a program with the same rays, in which the rows Q d = 0 replace the quadratic cost."""
    q, rounding, zeros = program.quadratic, program.rounding, np.zeros(len(program.cost))
    assert q is not None
    if rounding is not None:
        pairs = (program.matrix, rounding.matrix), (q, rounding.quadratic)
        errors = sp.vstack([0 * data if e is None else e for data, e in pairs], format="csr")
        rounding = Rounding.of(cost=rounding.cost, matrix=errors, entries=rounding.entries)
    return replace(
        program,
        matrix=sp.vstack([program.matrix, q], format="csr"),
        row_lower=np.append(program.row_lower, zeros),
        row_upper=np.append(program.row_upper, zeros),
        row_names=(),
        rounding=rounding,
        quadratic=None,
    )


def recession(program: ConicProgram) -> ConicProgram:
    """Return a program with the same rays. A cone of one entry becomes a row too."""
    cones, cells = program.cones, program.cones.cells
    varying, (one, other) = np.diff(cells.operator.indptr) > 0, cones.pillars
    moving = sums(cells.row, 1.0 * (varying & cones.head_cells), len(cones.owners)) > 0
    single, fixed = abs(cones.signed[cells.block]) == 1, ~(moving[one] & moving[other])
    if program.rounding is not None or not (taken := varying & (single | fixed)).any():
        return program
    left = sp.coo_array(sp.diags_array(1.0 * ~taken) @ cells.operator)
    left.eliminate_zeros()
    block = cells.block[left.row]
    row, column = (each[left.row] - cones.starts[block] for each in (cells.row, cells.column))
    return replace(
        program,
        matrix=sp.vstack([program.matrix, cells.operator[taken]], format="csr"),
        row_lower=np.append(program.row_lower, np.zeros(taken.sum())),
        row_upper=np.append(program.row_upper, np.where(single[taken], np.inf, 0)),
        row_names=(),
        cones=replace(cones, entries=Entries(left.col + 1, block, row, column, left.data)),
    )
