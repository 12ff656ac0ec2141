"""Units in which the data are near 1, whatever units they came in (Curtis and Reid 1972).

The logarithms of all factors are fitted by least squares to the matrix, the limits and the costs.
The factors are powers of two, so that scaling by them is exact.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg.krylov import conjugate_gradients
from renegar_cli.model import Cones, Indices, Sparse, Vector
from renegar_cli.model.arrays import maxima, minima, row_numbers, sums

_BESIDE = 0.1  # the weight of a limit or a cost, beside an entry of the matrix
_GRADED = 8  # the rows of a block get their own factors if those differ by this many powers of two
_LOPSIDED = 2  # the same for a rotated cone, whose smaller head is lost when the two are added
_MOST_STEPS = 100
_REDUCTION = 1e-3


@dataclass(frozen=True, eq=False)
class Units:
    """The factors of rows, columns and the objective, and those of the cones' heads.

    A cell is multiplied by the factors of both its pillars.
    """

    rows: Vector
    columns: Vector
    heads: Vector
    cost: float


def units(
    matrix: Sparse,
    row_sizes: Vector,
    column_sizes: Vector,
    cost: Vector,
    curvature: Vector,
    cones: Cones,
    cells: tuple[Sparse, Vector],
) -> Units:
    """Fit the factors. A size is that of a limit, and is ignored if it is 0.

    `curvature` is the diagonal of Q.
    """
    (m, n), (operator, constant), (one, other) = matrix.shape, cells, cones.pillars
    # The unknowns: rows, heads, the objective, columns, and a column for the constants.
    first = m + len(cones.owners) + 1
    last, fit = first + n, _Fit(first + n + 1)
    of_cell = row_numbers(operator)
    fit.add(1, matrix.data, row_numbers(matrix), first + matrix.indices)
    fit.add(1, operator.data, m + one[of_cell], m + other[of_cell], first + operator.indices)
    fit.add(_BESIDE, row_sizes, np.arange(m), last)
    fit.add(_BESIDE, constant, m + one, m + other, last)
    fit.add(_BESIDE, cost, first - 1, first + np.arange(n))
    fit.add(_BESIDE, column_sizes, last, less=first + np.arange(n))
    if curvature.any():
        fit.add(1, curvature, first - 1, *[first + np.arange(n)] * 2, less=np.full(n, last))
    logs = fit.solve()
    shift = logs[last]
    heads = _evened(logs[m : first - 1], cones) + shift / 2
    rows, columns = logs[:m] + shift, logs[first:last] - shift
    rows, columns, heads = (
        np.exp2(each.round().clip(-200, 200)) for each in (rows, columns, heads)
    )
    costs = abs(np.append(cost * columns, curvature * columns**2))
    costs = costs[costs != 0]
    return Units(rows, columns, heads, 2 ** -np.log2(costs).mean().round() if len(costs) else 1.0)


def _evened(logs: Vector, cones: Cones) -> Vector:
    """Give all rows of a block the mean of its heads' factors, unless it is graded."""
    owners, count = cones.owners[cones.heads], len(cones)
    own = logs[cones.heads]
    mean = sums(owners, own, count) / np.bincount(owners, minlength=count)
    spread = maxima(owners, own, count, -np.inf) - minima(owners, own, count)
    graded = spread > np.where(cones.rotated, _LOPSIDED, _GRADED)
    return np.where(graded[cones.owners] & cones.heads, logs, mean[cones.owners])


class _Fit:
    """Observations log2|value| + a sum of unknowns = 0."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._parts: list[Sparse] = []
        self._right: list[Vector] = []

    def add(
        self, weight: float, values: Vector, *unknowns: Indices | int, less: Indices | None = None
    ) -> None:
        used, signs = values != 0, [1.0] * len(unknowns) + [-1.0] * (less is not None)
        every = unknowns if less is None else (*unknowns, less)
        places = np.column_stack([np.broadcast_to(each, len(values))[used] for each in every])
        data = np.tile(weight**0.5 * np.array(signs), len(places))
        starts = np.arange(len(places) + 1) * len(signs)
        self._parts.append(sp.csr_array((data, places.ravel(), starts), (len(places), self._count)))
        self._right.append(-(weight**0.5) * np.log2(abs(values[used])))

    def solve(self) -> Vector:
        design = sp.vstack(self._parts, format="csr")
        normal = sp.csr_array(design.T) @ design
        inverse = 1 / normal.diagonal().clip(_BESIDE)
        right = np.concatenate(self._right) @ design
        return conjugate_gradients(
            lambda v: normal @ v, right, lambda v: inverse * v, _REDUCTION, _MOST_STEPS
        )[0]
