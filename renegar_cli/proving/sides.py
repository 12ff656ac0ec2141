"""Either side of a problem as one task: equations in a vector v, and cones that hold its image."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy

from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.proving.equations import doubles
from renegar_cli.proving.factors import lowest
from renegar_cli.proving.form import Cell, Form, Row
from renegar_cli.proving.lone import Data

_DENOMINATORS = 10_000, 1000, 100, 12, 4, 1
_CLOSE = 0.05  # over the square of such a bound: few numbers are as near a fraction by chance


@dataclass(frozen=True)
class Face:
    """A face of the cones.

    Attributes:
        zeros: the entries of scalar blocks and second-order cones that vanish, by their number.
        repeats: for a matrix block, the rows that are combinations of the others, with the weights.
    """

    zeros: frozenset[int]
    repeats: dict[int, dict[int, Row]]


@dataclass(frozen=True, eq=False)
class Side:
    """Minimise objective'v + v'Qv / 2 with v[0] = -1, equations'v = 0 and `cells` in the cones.

    Attributes:
        places: on the dual side, the entry of Y that each of v[1], v[2], ... is. Then follows w.
    """

    form: Form
    cells: Data
    equations: list[Row]
    objective: Row
    width: int
    places: list[Cell] | None = None

    @classmethod
    def primal(cls, form: Form, more: list[Row]) -> "Side":
        """Return the side of x, with some more equations."""
        paired = {*form.twins, *form.twins.values()}
        cells = {cell: row for cell, row in form.data.items() if cell not in paired}
        equations = [form.data[cell] for cell in form.twins] + more
        return cls(form, cells, equations, dict(enumerate(form.cost, 1)), len(form.cost) + 1)

    @classmethod
    def dual(cls, form: Form) -> "Side":
        """Return the side of Y. The first of two twins stands for their difference, and is free."""
        seconds = set(form.twins.values())
        places = [cell for cell in form.data if form.is_scalar(cell[0]) and cell not in seconds]
        for b, n in enumerate(form.sizes, 1):
            for i in () if form.is_scalar(b) else range(1, abs(n) + 1):
                places += [(b, i, j) for j in range(i, max(i, n) + 1)]
        rows: list[Row] = [{}, *({0: c} for c in form.cost)]
        for number, cell in enumerate(places, 1):
            for k, value in form.data.get(cell, {}).items():
                rows[k][number] = value if cell[1] == cell[2] else 2 * value
        for k, row in form.quadratic.items():
            rows[k] |= {len(places) + j: -value for j, value in row.items()}
        one = Fraction(1)
        cells = {cell: {k: one} for k, cell in enumerate(places, 1) if cell not in form.twins}
        width = 1 + len(places) + len(form.cost) * bool(form.quadratic)
        return cls(form, cells, rows[1:], {k: -v for k, v in rows[0].items()}, width, places)

    @cached_property
    def operator(self) -> Sparse:
        """The cells, rounded."""
        return doubles(list(self.cells.values()), self.width)

    @cached_property
    def _costs(self) -> tuple[Vector, Sparse]:
        """The objective and Q, rounded. Q acts on the last variables, which are x or w."""
        shift, rows = self.width - 1 - len(self.form.cost), self.form.quadratic
        moved = (
            {j + shift: q for j, q in rows.get(k - shift, {}).items()} for k in range(self.width)
        )
        return doubles([self.objective], self.width).toarray()[0], doubles([*moved], self.width)

    def slopes(self, v: Vector) -> Vector:
        """Return the gradient of the objective."""
        return self._costs[0] + self._costs[1] @ v

    def value(self, v: Vector) -> float:
        """Return the objective."""
        return float(self.slopes(v / 2) @ v)

    @cached_property
    def blocks(self) -> dict[int, Indices]:
        """For each block, its cells' numbers, rows and columns from 0. Block 0 has all scalars."""
        found = defaultdict(list)
        for number, (b, i, j) in enumerate(self.cells):
            found[0 if self.form.is_scalar(b) else b].append((number, i - 1, j - 1))
        return {b: np.array(each).T for b, each in found.items()}

    def face(self, v: Vector, level: float) -> Face:
        """Return the face on which all vanishes that is below a level, relative to its terms."""
        values, zeros, repeats = self.operator @ v, [], {}
        small = level * (abs(self.operator) @ (abs(v) + abs(v[1:]).mean() if len(v) > 1 else -v))
        for b, (own, _, _) in self.blocks.items():
            if b == 0:
                zeros += own[values[own] <= small[own]].tolist()
            elif b in self.form.vectors:
                heads = self._dense(b, values)[: 1 + self.form.vectors[b]]
                flat = np.flatnonzero(heads <= small[own].max())
                rows = self.blocks[b][1]
                zeros += own[np.isin(rows, flat) | (rows >= len(heads))].tolist() * bool(len(flat))
            elif found := _repeats(self._dense(b, values), small[own].max()):
                repeats[b] = found
        return Face(frozenset(zeros), repeats)

    def on(self, face: Face) -> Iterator[Row]:
        """Yield the equations of a face."""
        yield from (row for k, row in enumerate(self.cells.values()) if k in face.zeros)
        for b, repeats in face.repeats.items():
            for p, weights in repeats.items():
                for j in range(1, self.form.sizes[b - 1] + 1):
                    if j < p and j in repeats:  # which follows by symmetry
                        continue
                    row: Row = defaultdict(Fraction)
                    for i, weight in (*weights.items(), (p, Fraction(-1))):
                        for k, value in self.cells.get((b, min(i, j), max(i, j)), {}).items():
                            row[k] += weight * value
                    yield {k: value for k, value in row.items() if value}

    def room(self, v: Vector, face: Face) -> Vector:
        """Return how far each variable can move before it changes a cell by its whole size."""
        values = abs(self.operator @ v)
        for b, (own, i, j) in self.blocks.items():
            if b in self.form.vectors:
                values[own] = values[own].max()
            elif b:
                roots = np.sqrt(self._dense(b, values).diagonal())
                roots[[p - 1 for p, row in face.repeats.get(b, {}).items() if not row]] = 0
                values[own] = roots[i] * roots[j]
        values[list(face.zeros)] = 0
        terms, room = self.operator.tocoo(), abs(v) + (abs(v[1:]).max(initial=0) or 1)
        limits = values[terms.row] / abs(terms.data)
        np.minimum.at(room, terms.col[limits > 0], limits[limits > 0])
        return room.clip(1e-100)

    def margin(self, v: Vector, face: Face) -> float:
        """Return a number that is positive inside the face, and at most 1."""
        values, least = self.operator @ v, 1.0
        values[list(face.zeros)] = 0
        for b, (own, _, _) in self.blocks.items():
            if b == 0:
                terms = (abs(self.operator) @ abs(v))[own]
                least = min(least, np.where(values[own] < 0, values[own] / terms, 1).min())
            elif b in self.form.vectors:
                block, count = self._dense(b, values), 1 + self.form.vectors[b]
                head, tail = count * block[0] * block[count - 1], block[count:] @ block[count:]
                inner = (head - tail) / (abs(head) + tail) if tail else 1
                least = min(least, inner if block[:count].min() >= 0 else -1)
            else:
                live = [i - 1 for i in self.live(b, face)]
                least = min(least, lowest(self._dense(b, values)[np.ix_(live, live)]))
        return least

    def live(self, b: int, face: Face) -> list[int]:
        """Return the rows of a matrix block on which it is definite inside the face."""
        return [i for i in range(1, self.form.sizes[b - 1] + 1) if i not in face.repeats.get(b, ())]

    def _dense(self, b: int, values: Vector) -> Matrix:
        (own, i, j), n = self.blocks[b], self.form.sizes[b - 1]
        if n < 0:
            return np.bincount(i, values[own], -n)
        matrix = np.zeros((n, n))
        matrix[i, j] = matrix[j, i] = values[own]
        return matrix


def _repeats(matrix: Matrix, small: float) -> dict[int, Row]:
    """Return the null space, if it has a basis of small fractions, or else just the zero rows."""
    empty = matrix.diagonal() <= small
    found: dict[int, Row] = {p + 1: {} for p in np.flatnonzero(empty).tolist()}
    live = np.flatnonzero(~empty)
    if small == 0 or len(live) == 0:
        return found
    values, vectors = np.linalg.eigh(matrix[np.ix_(live, live)])
    if len(null := vectors[:, values <= small].T) == 0:
        return found
    order = scipy.linalg.qr(null, mode="r", pivoting=True)[1]
    gone, rest = order[: len(null)], order[len(null) :]
    weights = -np.linalg.solve(null[:, gone], null[:, rest])
    for most in _DENOMINATORS:
        repeats: dict[int, Row] = {p + 1: {} for p in live[gone].tolist()}
        for (p, i), weight in np.ndenumerate(weights):
            if abs((near := Fraction(weight).limit_denominator(most)) - weight) > _CLOSE / most**2:
                break
            if near:
                repeats[int(live[gone[p]]) + 1][int(live[rest[i]]) + 1] = near
        else:
            return found | repeats
    return found
