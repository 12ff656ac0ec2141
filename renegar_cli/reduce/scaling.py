"""Units in which the data are near 1, whatever units they came in (Curtis and Reid 1972).

The logarithms of all factors are fitted by least squares to the matrix, the limits and the costs.
The factors are powers of two, so that scaling by them is exact.
"""

from dataclasses import dataclass

import numpy as np

from renegar_cli.linalg.krylov import conjugate_gradients
from renegar_cli.model import Cones, Indices, Sparse, Vector
from renegar_cli.model.arrays import maxima, minima, row_numbers, sums
from renegar_cli.model.compressed import SMALL, csr, pulled, stacked, transposed
from renegar_cli.reuse import reused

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
    (m, n), (operator, constant) = matrix.shape, cells
    first, beside = m + len(cones.owners) + 1, (row_sizes, constant, cost, column_sizes)
    # The fit hardly depends on the limits and the costs, so their sizes are enough to tell.
    sizes = np.frexp([abs(each).max(initial=0) for each in beside])[1] // 4
    logs = reused(
        lambda: _fitted(matrix, operator, curvature, cones, *beside),
        ("units", n, cones.sizes),
        *(getattr(a, name) for a in (matrix, operator) for name in ("indptr", "indices", "data")),
        *(curvature, sizes, np.concatenate(beside) == 0),
    )
    shift = logs[-1]
    heads = (_evened(logs[m : first - 1], cones) if len(cones) else logs[:0]) + shift / 2
    rows, columns = logs[:m] + shift, logs[first:-1] - shift
    rows, columns, heads = (
        np.exp2(each.round().clip(-200, 200)) for each in (rows, columns, heads)
    )
    costs = abs(np.append(cost * columns, curvature * columns**2))
    costs = costs[costs != 0]
    return Units(rows, columns, heads, 2 ** -np.log2(costs).mean().round() if len(costs) else 1.0)


def _fitted(
    matrix: Sparse, operator: Sparse, curvature: Vector, cones: Cones, *beside: Vector
) -> Vector:
    """The unknowns are rows, heads, the objective, columns, and a column for the constants."""
    (m, n), (one, other), (row_sizes, constant, cost, column_sizes) = (
        matrix.shape,
        cones.pillars,
        beside,
    )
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
    return fit.solve()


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
        if not (used := values != 0).any():
            return
        every = unknowns if less is None else (*unknowns, less)
        places = np.empty((len(values), len(every)), np.intp)
        for k, each in enumerate(every):
            places[:, k] = each
        places = places[used]
        data = np.full(places.shape, weight**0.5)
        data[:, len(unknowns) :] *= -1
        starts, shape = np.arange(len(places) + 1) * len(every), (len(places), self._count)
        self._parts.append(csr(data.ravel(), places.ravel(), starts, shape))
        self._right.append(-(weight**0.5) * np.log2(abs(values[used])))

    def solve(self) -> Vector:
        if not self._parts:
            return np.zeros(self._count)
        design = stacked(self._parts)
        right = pulled(np.concatenate(self._right), design)
        small = design.shape[0] * self._count <= 10 * SMALL
        design = design.toarray() if small else design
        normal = (design.T if small else transposed(design)) @ design
        inverse = 1 / normal.diagonal().clip(_BESIDE)
        return conjugate_gradients(
            lambda v: normal @ v, right, lambda v: inverse * v, _REDUCTION, _MOST_STEPS
        )[0]
