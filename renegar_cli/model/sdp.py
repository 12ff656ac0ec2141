"""Semidefinite programs, as an SDPA file states them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import Indices, Sparse, Vector, as_vector
from renegar_cli.model.compressed import as_sparse
from renegar_cli.model.rounding import Rounding, asymmetric, mean


class Entries(NamedTuple):
    """The nonzero upper-triangle entries of F_0, ..., F_m: each once, in any order.

    `matrix` is 0 for F_0. `block`, `row` and `column` count from 0, with row <= column.
    """

    matrix: Indices
    block: Indices
    row: Indices
    column: Indices
    value: Vector


@dataclass(frozen=True, eq=False)
class SemidefiniteProgram:
    """Minimise cost'x with S = sum x_i F_i - F_0 positive semidefinite.

    The dual maximises <F_0, Y> with <F_i, Y> = cost_i and Y positive semidefinite. A negative
    block size declares a diagonal block. Build one with `from_arrays`.
    """

    cost: Vector
    block_sizes: tuple[int, ...]
    entries: Entries
    rounding: Rounding | None = field(default=None, kw_only=True)

    @classmethod
    def from_arrays(cls, cost: ArrayLike, blocks: Sequence[Sequence[ArrayLike | Sparse]]) -> Self:
        """Check and copy data given block by block, each as the list [F_0, F_1, ..., F_m].

        A block holds symmetric matrices, dense or sparse, or else vectors if it is diagonal.
        """
        costs = as_vector(cost, None, "cost", finite=True)
        if len(blocks) == 0:
            raise InputError("a semidefinite program needs at least one block")
        sizes, parts = [], []
        for block, matrices in enumerate(blocks):
            if len(matrices) != len(costs) + 1:
                raise InputError(
                    f"blocks[{block}] must list F_0 to F_{len(costs)}, "
                    f"but has {len(matrices)} matrices"
                )
            for k, matrix in enumerate(matrices):
                size, upper, errors = _upper_triangle(matrix, f"blocks[{block}][{k}]")
                if k == 0:
                    sizes.append(size)
                elif size != sizes[-1]:
                    raise InputError(f"blocks[{block}][{k}] differs in shape from its F_0")
                labels = np.full(upper.nnz, k), np.full(upper.nnz, block)
                parts.append((*labels, upper.row, upper.col, upper.data, errors))
        *places, values, errors = (np.concatenate(column) for column in zip(*parts, strict=True))
        numbers, owners, rows, columns = (place.astype(np.intp) for place in places)
        entries = Entries(numbers, owners, rows, columns, values)
        return cls(costs, tuple(sizes), entries, rounding=Rounding.of(entries=errors))

    @property
    def sense(self) -> int:
        """+1: an SDPA problem always minimises."""
        return 1

    @cached_property
    def trace_weights(self) -> Vector:
        """Each entry's weight in a trace product: one off the diagonal stands for two."""
        entries = self.entries
        return np.where(entries.row == entries.column, 1.0, 2.0) * entries.value


def _upper_triangle(values: ArrayLike | Sparse, name: str) -> tuple[int, Sparse, Vector]:
    """Return the SDPA size of one matrix or diagonal, its upper triangle, and the rounding."""
    diagonal = not sp.issparse(values) and np.ndim(values) <= 1
    if diagonal:
        values = sp.diags_array(as_vector(values, None, name, finite=True))
    matrix = as_sparse(values, name)
    n = matrix.shape[0]
    if n == 0 or matrix.shape[1] != n:
        raise InputError(f"{name} must be square and not empty, but has shape {matrix.shape}")
    if (matrix != matrix.T).nnz == 0:
        upper = sp.triu(matrix, format="coo")
        return (-n if diagonal else n), upper, np.zeros(upper.nnz)
    (i, j), heads = sp.triu(abs(matrix) + abs(matrix.T)).nonzero(), matrix.diagonal()
    if asymmetric(matrix[i, j], matrix[j, i], (heads[i], heads[j])).any():
        raise InputError(f"{name} is not symmetric")
    means, errors = mean(matrix[i, j], matrix[j, i])
    kept = means != 0
    return n, sp.coo_array((means[kept], (i[kept], j[kept])), matrix.shape), errors[kept]
