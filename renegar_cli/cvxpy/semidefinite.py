"""A conic program with PSD blocks, as either side of an SDPA problem.

The price of a frame grows with the cube of the number of SDPA variables. A model of matrix
inequalities has few of them when it is the x side, and a model of PSD variables when it is the
Y side.
"""

import numpy as np
import scipy.sparse as sp

from renegar_cli.cvxpy.conic import ConicProgram
from renegar_cli.errors import InputError
from renegar_cli.model import (
    BlockMatrix,
    Entries,
    Indices,
    Result,
    SemidefiniteProgram,
    Sparse,
    Vector,
)


class InequalityForm:
    """The model's x is SDPA's x. An equation becomes two opposite inequalities."""

    def __init__(self, program: ConicProgram) -> None:
        self._equations = program.equations
        rows = sp.hstack([-program.shift[:, None], program.matrix], format="csr")
        rows = sp.vstack([-rows[: program.equations], rows])
        self._layout = _Layout(program, program.equations + program.scalars)
        self.problem = self._layout.problem(program.cost, rows, program.constant)

    def variables(self, result: Result) -> Vector | None:
        """Return x, less the variable that carries the constant."""
        return self._layout.x(result)

    def multipliers(self, result: Result) -> Vector | None:
        """Return Y, with the two multipliers of each equation joined."""
        y = self._layout.y(result)
        if y is None:
            return None
        opposite, z = np.split(y, [self._equations])
        z[: self._equations] -= opposite
        return z


class EqualityForm:
    """The model's rows are SDPA's Y, and its variables are read off them.

    The entries y of Y are the two halves of each free variable, the inequalities, and the PSD
    blocks. Then x = substitution y + origin, and each row that defines no variable is an equation.
    """

    def __init__(self, program: ConicProgram, definitions: Indices) -> None:
        """`definitions` holds, for each variable, the row that defines it or -1."""
        count, equations = len(program.shift), program.equations
        defined, free = np.flatnonzero(definitions >= 0), np.flatnonzero(definitions < 0)
        rows = definitions[defined]
        self._halves = 2 * len(free)
        self._equations = equations
        slacks = sp.eye_array(count, format="csr")[:, equations:]
        slacks = sp.hstack([sp.csr_array((count, self._halves)), slacks], format="csr")

        unit = sp.eye_array(len(program.cost), format="csc")
        inverse = 1 / program.matrix.data[program.matrix.indptr[rows]]
        reading = unit[:, defined] @ sp.diags_array(inverse)
        padding = sp.csr_array((len(program.cost), count - equations))
        halves = sp.hstack([unit[:, free], -unit[:, free], padding])
        self._substitution = sp.csr_array(halves + reading @ slacks[rows])
        self._origin = -(reading @ program.shift[rows])

        others = np.setdiff1d(np.arange(count), rows)
        constraints = program.matrix[others] @ self._substitution - slacks[others]
        right = -(program.matrix[others] @ self._origin + program.shift[others])
        gain = -(self._substitution.T @ program.cost)
        self._layout = _Layout(program, self._halves + program.inequalities)
        traces = sp.hstack([gain[:, None], constraints.T])
        self._matrices = sp.diags_array(1 / self._layout.weights) @ traces
        constant = -(program.constant + float(program.cost @ self._origin))
        self.problem = self._layout.problem(right, self._matrices, constant)

    def variables(self, result: Result) -> Vector | None:
        """Return the model's x from Y."""
        y = self._layout.y(result)
        return None if y is None else self._substitution @ y + self._origin

    def multipliers(self, result: Result) -> Vector | None:
        """Return the equations' multipliers from SDPA's x, and the others from its S."""
        x = self._layout.x(result)
        if x is None:
            return None
        slack = self._matrices @ np.concatenate([[-1.0], x])
        return np.concatenate([-x[: self._equations], slack[self._halves :]])


def smaller_form(program: ConicProgram) -> InequalityForm | EqualityForm:
    """Return the form with fewer SDPA variables."""
    rows, columns, _ = program.single_variable_rows()
    defined, last = np.unique(columns[::-1], return_index=True)  # PSD rows come last, and win
    definitions = np.full(len(program.cost), -1)
    definitions[defined] = rows[::-1][last]
    blocks_are_variables = (definitions >= program.scalars).sum() == program.places.shape[1]
    if blocks_are_variables and 0 < len(program.shift) - len(defined) < len(program.cost):
        return EqualityForm(program, definitions)
    return InequalityForm(program)


class _Layout:
    """The SDPA blocks: the program's PSD blocks, and a diagonal one whose entries come first."""

    def __init__(self, program: ConicProgram, diagonal: int) -> None:
        if not np.isfinite(program.shift).all():
            raise InputError("with PSD constraints, every constraint must have a finite constant")
        self._sizes = (*program.orders, -diagonal) if diagonal else program.orders
        index = np.arange(diagonal)
        scalars = np.array([np.full(diagonal, len(program.orders)), index, index])
        self._places = np.hstack([scalars, program.places])
        self._variables = 0
        self.weights = np.where(self._places[1] == self._places[2], 1.0, 2.0)

    def problem(self, cost: Vector, matrices: Sparse, constant: float) -> SemidefiniteProgram:
        """Return the problem whose F_k is column k of `matrices`, with `constant` added to c'x."""
        self._variables = len(cost)
        sizes, places = self._sizes, self._places
        if constant:
            # The gap is relative to the whole objective, but SDPA has no constant term. So it is
            # the cost of one more variable, which a block of its own keeps from passing 1.
            sign = np.sign(constant)
            limit = np.concatenate([[sign], np.zeros(len(cost)), [sign]])
            widened = sp.hstack([matrices, sp.csr_array((matrices.shape[0], 1))])
            matrices, cost = sp.vstack([widened, sp.csr_array([limit])]), np.append(cost, constant)
            sizes, places = (*sizes, -1), np.hstack([places, [[len(sizes)], [0], [0]]])
        data = sp.coo_array(matrices)
        data.sum_duplicates()
        data.eliminate_zeros()
        block, row, column = places[:, data.row].astype(np.intp)
        entries = Entries(data.col.astype(np.intp), block, row, column, data.data)
        return SemidefiniteProgram(cost, sizes, entries)

    def x(self, result: Result) -> Vector | None:
        """Return the result's x, less the variable that carries the constant."""
        return None if result.x is None else result.x[: self._variables]

    def y(self, result: Result) -> Vector | None:
        """Return the entries of the result's Y."""
        return result.y.at(*self._places) if isinstance(result.y, BlockMatrix) else None
