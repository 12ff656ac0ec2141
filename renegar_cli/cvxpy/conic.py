"""CVXPY's problem data, with each symmetric entry once, and what a translation must offer."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Indices, Problem, Result, Sparse, Vector
from renegar_cli.model.arrays import as_sparse, as_vector


@dataclass(frozen=True, eq=False)
class ConicProgram:
    """Minimise cost'x + constant with the rows s = matrix x + shift in a cone.

    The first `equations` rows are 0 and the next `inequalities` nonnegative. The others are the
    upper triangles of PSD blocks; `places` gives the block, row and column of each. Multipliers z
    are laid out like s, and satisfy cost = matrix' (weights z).

    Attributes:
        packing: has a 1 where a row stands for an entry of CVXPY's full matrices.
    """

    cost: Vector
    constant: float
    matrix: Sparse
    shift: Vector
    equations: int
    inequalities: int
    orders: tuple[int, ...]
    places: Indices
    packing: Sparse

    @classmethod
    def from_cvxpy(
        cls,
        cost: Vector,
        constant: float,
        a: Sparse,
        b: Vector,
        sizes: tuple[int, int, tuple[int, ...]],
    ) -> Self:
        """Take b - a x in a cone of these sizes: equations, inequalities, and PSD orders."""
        equations, inequalities, orders = sizes
        scalars = equations + inequalities
        owners, places = [np.arange(scalars)], [np.zeros((3, 0), dtype=np.intp)]
        count = scalars
        for block, n in enumerate(orders):
            row, column = np.triu_indices(n)
            owner = np.empty((n, n), dtype=np.intp)
            owner[row, column] = owner[column, row] = count + np.arange(len(row))
            owners.append(owner.ravel())
            places.append(np.array([np.full(len(row), block), row, column]))
            count += len(row)
        full = np.arange(len(b))
        packing = sp.csr_array((np.ones(len(b)), (np.concatenate(owners), full)), (count, len(b)))
        # CVXPY constrains the symmetric part of a matrix: the mean of the mirrored entries.
        mean = sp.diags_array(1 / np.diff(packing.indptr)) @ packing
        return cls(
            cost=as_vector(cost, None, "the objective", finite=True),
            constant=constant,
            matrix=as_sparse(-(mean @ a), "a constraint"),
            shift=mean @ as_vector(b, None, "the constraints' constant"),
            equations=equations,
            inequalities=inequalities,
            orders=orders,
            places=np.hstack(places),
            packing=packing,
        )

    @property
    def scalars(self) -> int:
        """The number of rows before the first PSD block."""
        return self.equations + self.inequalities

    def single_variable_rows(self) -> tuple[Indices, Indices, Vector]:
        """Return the rows, equations apart, that hold one variable, with it and its coefficient."""
        matrix = self.matrix
        rows = self.equations + np.flatnonzero(np.diff(matrix.indptr)[self.equations :] == 1)
        return rows, matrix.indices[matrix.indptr[rows]], matrix.data[matrix.indptr[rows]]


class Translation(Protocol):
    """A conic program stated as one of our problems, and the way back."""

    @property
    def problem(self) -> Problem:
        """The problem to solve."""

    def variables(self, result: Result) -> Vector | None:
        """Return the conic program's x, if the result holds a feasible one."""

    def multipliers(self, result: Result) -> Vector | None:
        """Return the conic program's z, if the result holds a feasible one."""
