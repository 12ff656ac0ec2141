"""Linear programs, as an MPS file states them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import Sparse, Vector, as_vector
from renegar_cli.model.compressed import as_sparse, magnitudes
from renegar_cli.model.rounding import Rounding, is_symmetric, lopsided, symmetrised


@dataclass(frozen=True, eq=False)
class LinearPart:
    """The objective, bounds and rows, which linear and conic programs have in common.

    Attributes:
        quadratic: a symmetric Q, as CSR with both triangles, that adds x'Qx / 2 to the objective.
    """

    cost: Vector
    matrix: Sparse
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    constant: float = 0.0
    maximize: bool = False
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()
    rounding: Rounding | None = field(default=None, kw_only=True)
    quadratic: Sparse | None = field(default=None, kw_only=True)

    @property
    def sense(self) -> int:
        """+1 when minimising, -1 when maximising."""
        return -1 if self.maximize else 1

    @cached_property
    def magnitudes(self) -> Sparse:
        """|matrix|, which gives the size of a row's or a column's terms."""
        return magnitudes(self.matrix)

    def objective(self, x: Vector) -> float:
        """Return the value of x, in plain arithmetic."""
        slopes = self.cost if self.quadratic is None else self.cost + self.quadratic @ x / 2
        return float(slopes @ x) + self.constant


@dataclass(frozen=True, eq=False)
class LinearProgram(LinearPart):
    """Optimise cost'x + constant over lower <= x <= upper, row_lower <= matrix x <= row_upper.

    A missing bound is infinite. `matrix` is CSR with no stored zeros. Row multipliers y follow
    HiGHS: the reduced costs are cost - matrix'y, in either sense. Build one with `from_arrays`.
    """

    @classmethod
    def from_arrays(
        cls,
        cost: ArrayLike,
        matrix: ArrayLike | Sparse | None = None,
        *,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        constant: float = 0.0,
        maximize: bool = False,
        quadratic: ArrayLike | Sparse | None = None,
    ) -> Self:
        """Check and copy dense or sparse data. A single number serves as a bound for all.

        `quadratic` is a symmetric Q that adds x'Qx / 2 to the objective.
        """
        limits = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
        data = linear_data(cost, matrix, constant, **limits)
        m, n = data["matrix"].shape
        quadratic, errors = quadratic_data(quadratic, n)
        return cls(
            **data,
            quadratic=quadratic,
            rounding=Rounding.of(quadratic=errors),
            maximize=maximize,
            row_names=[f"R{i + 1}" for i in range(m)],
            column_names=[f"C{j + 1}" for j in range(n)],
        )


def linear_data(cost: Any, matrix: Any, constant: Any, **limits: Any) -> dict[str, Any]:
    """Check and copy the numbers of a `LinearPart`, and return them by name."""
    costs = as_vector(cost, None, "cost", finite=True)
    n = len(costs)
    rows = sp.csr_array((0, n)) if matrix is None else as_sparse(matrix, "matrix")
    if rows.shape[1] != n:
        raise InputError(f"matrix has {rows.shape[1]} columns, but cost has {n} entries")
    for name, values in limits.items():
        limits[name] = as_vector(values, rows.shape[0] if name.startswith("row") else n, name)
        impossible = np.inf if name.endswith("lower") else -np.inf
        if (limits[name] == impossible).any():
            raise InputError(f"{name} holds {impossible}, which no value can meet")
    constant = float(as_vector(constant, 1, "constant", finite=True)[0])
    return {"cost": costs, "matrix": rows, "constant": constant, **limits}


def quadratic_data(given: Any, n: int) -> tuple[Sparse | None, Sparse | None]:
    """Check and copy Q. Return its symmetric part, unless that is 0, and the rounding of that."""
    if given is None:
        return None, None
    matrix = as_sparse(given, "quadratic")
    if matrix.shape != (n, n):
        raise InputError(f"quadratic must have shape {n, n}, but has {matrix.shape}")
    if is_symmetric(matrix):
        return matrix if len(matrix.data) else None, None
    if (place := lopsided(matrix)) is not None:
        raise InputError(f"quadratic is not symmetric at {place}; give both triangles")
    return symmetrised(matrix)
