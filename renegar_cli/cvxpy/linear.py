"""A conic program without PSD blocks, as a linear program."""

import numpy as np

from renegar_cli.cvxpy.conic import ConicProgram
from renegar_cli.model import Indices, LinearProgram, Result, Vector


class LinearForm:
    """Rows that say x_j >= l or x_j <= u become bounds, which an answer meets exactly."""

    def __init__(self, program: ConicProgram) -> None:
        self._count = len(program.shift)
        lower, self._lower_rows = _tightest(program, +1)
        upper, self._upper_rows = _tightest(program, -1)
        crossed = lower > upper  # left as rows, whose tolerance forgives a clash of rounding
        lower[crossed], upper[crossed] = -np.inf, np.inf
        self._lower_rows[crossed] = self._upper_rows[crossed] = -1
        bounds = np.concatenate([self._lower_rows, self._upper_rows])
        rows = self._rows = np.setdiff1d(np.arange(self._count), bounds)
        self.problem = LinearProgram.from_arrays(
            program.cost,
            program.matrix[rows],
            row_lower=-program.shift[rows],
            row_upper=np.where(rows < program.equations, -program.shift[rows], np.inf),
            lower=lower,
            upper=upper,
            constant=program.constant,
        )

    def variables(self, result: Result) -> Vector | None:
        """Return x as it is."""
        return result.x

    def multipliers(self, result: Result) -> Vector | None:
        """Return y, with each reduced cost given to the row of the bound that it leans on."""
        if not isinstance(result.y, np.ndarray):
            return None
        z = np.zeros(self._count)
        z[self._rows] = result.y
        reduced = self.problem.cost - self.problem.matrix.T @ result.y
        for rows, sign in ((self._lower_rows, +1), (self._upper_rows, -1)):
            z[rows[rows >= 0]] = np.maximum(sign * reduced[rows >= 0], 0)
        return z


def _tightest(program: ConicProgram, sign: int) -> tuple[Vector, Indices]:
    """Return each variable's best bound from rows sign * x_j + shift >= 0, and its row or -1."""
    rows, columns, coefficients = program.single_variable_rows()
    rows, columns = rows[coefficients == sign], columns[coefficients == sign]
    order = np.argsort(program.shift[rows], kind="stable")
    bounded, first = np.unique(columns[order], return_index=True)
    sources = np.full(len(program.cost), -1)
    sources[bounded] = rows[order][first]
    shifts = np.full(len(program.cost), np.inf)
    shifts[bounded] = program.shift[sources[bounded]]
    return -sign * shifts, sources
