"""Faces of Z: a variable that costs nothing and only raises heads of S frees them.

Z is 0 in those rows. Left in, such a variable would drift off to infinity.
"""

from dataclasses import dataclass, replace

import numpy as np

from renegar_cli.model import ConicProgram, Multipliers, Vector
from renegar_cli.model.arrays import maxima, row_numbers, sums
from renegar_cli.model.compressed import rows_of
from renegar_cli.reduce.cones.trimming import Trimming
from renegar_cli.reduce.limits import curved, values
from renegar_cli.reduce.trail import Reduced, Step

_ROOM = 1.5  # times the least move that will do, so that the point is not on the boundary


@dataclass(frozen=True, eq=False)
class Unburden(Step):
    """The variables with a sign were fixed. They move that way until S is in its cones again."""

    program: ConicProgram
    trimming: Trimming
    signs: Vector

    inflates = True

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        return y._replace(cones=self.trimming.padded(y.cones))

    def forward_dual(self, y: Multipliers) -> Multipliers:
        return y._replace(cones=self.trimming.trimmed(y.cones))

    def primal(self, x: Vector, ray: bool) -> Vector:
        program, cones, n = self.program, self.program.cones, len(x)
        operator, matrix = cones.cells.operator, program.matrix
        pushes = sums(cones.cells.row, operator @ self.signs, len(cones.owners))
        of_cones = self.trimming.shortfalls(cones.matrix(cones.slack(x, ray)), pushes)
        needed = maxima(operator.indices, of_cones[cones.cells.block[row_numbers(operator)]], n)
        rates = matrix @ self.signs
        ends = np.where(rates > 0, program.row_lower, program.row_upper)
        short = (np.where(ray, 0, ends) - values(program, x)[n:]) / rates
        short = np.where((rates != 0) & np.isfinite(ends), short, 0)
        needed = np.maximum(needed, maxima(matrix.indices, short[row_numbers(matrix)], n))
        return x + _ROOM * needed * self.signs


def free_signs(program: ConicProgram) -> Vector:
    """Return +1 or -1 for each variable of cost 0 that can go that way for ever, else 0.

    Of the cones, only the heads are looked at, and one of them must rise.
    """
    if program.cost.all():
        return np.zeros(len(program.cost))
    heads, matrix = rows_of(program.cones.cells.operator, program.cones.head_cells), program.matrix
    signs, owners = np.zeros(len(program.cost)), row_numbers(matrix)
    has_lower, has_upper = np.isfinite(program.row_lower), np.isfinite(program.row_upper)
    for sign, limit in ((1, program.upper), (-1, program.lower)):
        able, rising = np.zeros(len(signs), bool), sign * heads.data > 0
        able[heads.indices[rising]] = True
        blocking = np.where(sign * matrix.data > 0, has_upper[owners], has_lower[owners])
        able[heads.indices[~rising]] = able[matrix.indices[blocking]] = False
        signs[able & np.isinf(limit)] = sign
    return signs * ((program.cost == 0) & ~curved(program))


def unburden(given: Reduced) -> Reduced:
    """Take out the heads that such variables raise, and free the rows that they ease."""
    program, cones = given.program, given.program.cones
    signs, operator = free_signs(program), cones.cells.operator
    if signs.any():
        signs[operator.indices[~cones.head_cells[row_numbers(operator)]]] = 0
    if not signs.any():
        return given
    trimming = Trimming(cones, sums(cones.cells.row, operator @ signs, len(cones.owners)) > 0)
    eased, rest = program.magnitudes @ abs(signs) > 0, np.clip(0, program.lower, program.upper)
    reduced = replace(
        program,
        cones=trimming.cones,
        lower=np.where(signs != 0, rest, program.lower),
        upper=np.where(signs != 0, rest, program.upper),
        row_lower=np.where(eased, -np.inf, program.row_lower),
        row_upper=np.where(eased, np.inf, program.row_upper),
    )
    return given.after(reduced, Unburden(program, trimming, signs))
