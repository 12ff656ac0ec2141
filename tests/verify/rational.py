"""Problems of small integers whose optimum is known exactly, and tests in rational arithmetic."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from renegar_cli import BlockMatrix, ConicProgram, Multipliers

SHAPES = {
    "linear": [],
    "second-order": [("second_order", 3), ("second_order", 3)],
    "rotated": [("rotated", 3), ("rotated", 3)],
    "psd": [("psd", 3)],
    "mixed": [("psd", 3), ("rotated", 3), ("second_order", 3)],
}


@dataclass(frozen=True)
class Dense:
    """min cost'x with x >= lower, rows x >= right, and operator x + offset in the cones.

    The first `equations` rows are equations. x and (y, z) are optimal.
    """

    cones: list
    equations: int
    cost: np.ndarray
    lower: np.ndarray
    rows: np.ndarray
    right: np.ndarray
    operator: np.ndarray
    offset: np.ndarray
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray

    @property
    def optimum(self):
        return rational(self.cost) @ rational(self.x)

    @property
    def interior(self):
        step = np.array([0.7, 0.01, 0.01, 0])
        step[3] = -(self.rows[: self.equations] @ step).sum() / 3
        return self.x + step

    @property
    def problem(self):
        return ConicProgram.from_arrays(
            self.cost,
            self.rows,
            row_lower=self.right,
            row_upper=np.where(np.arange(len(self.right)) < self.equations, self.right, np.inf),
            lower=self.lower,
            cones=self.cones,
            cone_matrix=self.operator,
            cone_offset=self.offset,
        )

    def multipliers(self, y, z):
        return Multipliers(y, BlockMatrix(tuple(n if k == "psd" else -n for k, n in self.cones), z))

    def rescaled(self, columns, rows, cells, cost):
        """Return the same problem in other units. Its x is this one's divided by `columns`."""
        return replace(
            self,
            cost=cost * self.cost * columns,
            lower=self.lower / columns,
            rows=rows[:, None] * self.rows * columns,
            right=rows * self.right,
            operator=cells[:, None] * self.operator * columns,
            offset=cells * self.offset,
            x=self.x / columns,
            y=cost * self.y / rows,
            z=cost * self.z / cells,
        )

    def holds_at(self, x):
        x = rational(x)
        slacks = rational(self.rows) @ x - rational(self.right)
        linear = (x >= self.lower).all() and (slacks >= 0).all()
        cells = rational(self.operator) @ x + rational(self.offset)
        return linear and not slacks[: self.equations].any() and self.in_cones(cells)

    def bound_at(self, y, z):
        """Return what the multipliers prove, or None if they are not feasible."""
        y, z, free = rational(y), rational(z), np.isinf(self.lower)
        reduced = rational(self.cost) - y @ rational(self.rows) - z @ rational(self.operator)
        signs = (y[self.equations :] >= 0).all() and (reduced >= 0).all()
        if not (signs and self.in_cones(z)) or reduced[free].any():
            return None
        of_bounds = reduced[~free] @ rational(self.lower[~free])
        return of_bounds + y @ rational(self.right) - z @ rational(self.offset)

    def in_cones(self, values):
        return all(_in_cone(kind, n, part) for (kind, n), part in self._parts(values))

    def mirrored(self, z):
        """Return the Z whose upper triangles these are."""
        z = z.copy()
        for (kind, n), part in self._parts(z):
            if kind == "psd":
                part[...] = (np.triu(part.reshape(n, n)) + np.triu(part.reshape(n, n), 1).T).ravel()
        return z

    def symmetric(self):
        """Return the same problem, with the symmetric parts of its PSD data in fractions.

        Second comes the place of each cell's mirror image.
        """
        places = np.arange(len(self.offset))
        for (kind, n), part in self._parts(places):
            part[...] = part.reshape(n, n).T.ravel() if kind == "psd" else part
        operator, offset = (rational(data) for data in (self.operator, self.offset))
        means = {"operator": operator + operator[places], "offset": offset + offset[places]}
        return replace(self, **{name: twice / 2 for name, twice in means.items()}), places

    def _parts(self, values):
        ends = np.cumsum([n * n if kind == "psd" else n for kind, n in self.cones], dtype=int)
        return zip(self.cones, np.split(values, ends)[:-1], strict=True)


def rational(array):
    return np.array([Fraction(v) for v in np.ravel(array)], object).reshape(np.shape(array))


def is_psd(matrix):
    while len(matrix):
        pivot, row = matrix[0, 0], matrix[0, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return False
        matrix = matrix[1:, 1:] - np.outer(row, row) / (pivot or 1)
    return True


def corrected(point, matrix, right):
    """Move one entry of the point for each equation, so that all hold in fractions."""
    point, matrix = rational(point), rational(matrix)
    table, pivots = np.column_stack([matrix, rational(right) - matrix @ point]), []
    for k, row in enumerate(table):
        pivots.append(int(abs(row[:-1] * point).argmax()))
        row /= row[pivots[-1]]
        others = np.arange(len(table)) != k
        table[others] -= np.outer(table[others, pivots[-1]], row)
    point[pivots] += table[:, -1]
    return point


def generic(seed, shape):
    """Return a problem of random doubles in random units, in which both sides have an interior.

    Its PSD data are not symmetric, so that their means are rounded. Its optimum is not known.
    """
    random, cones, n = np.random.default_rng(seed), SHAPES[shape], 5
    inside = np.array([entry for kind, _ in cones for entry in _complementary(kind, 1, 1)[2]])
    rows, operator = random.normal(size=(8, n)), random.normal(size=(len(inside), n))
    x, y = random.normal(size=n), random.uniform(1, 2, 8)
    right, cost = rows @ x - (np.arange(8) >= 2), y @ rows + inside @ operator
    offset, free = inside - operator @ x, np.full(n, -np.inf)
    case = Dense(cones, 2, cost, free, rows, right, operator, offset, x, y, inside)
    units = 10 ** random.uniform(-4, 4, n + 10)
    return case.rescaled(units[:n], units[n:-2], np.full(len(inside), units[-2]), 1 + units[-1])


def planted(seed, shape, *, equations, free):
    """With `free` variables, the dual has equations."""
    random, cones, n = np.random.default_rng(seed), SHAPES[shape], 4

    def integers(*size):
        return random.integers(-4, 5, size).astype(float)

    x, rows = integers(n), integers(equations + 3, n)
    rows[:, 0] = np.arange(len(rows)) >= equations
    rows[:equations, 3] = 3
    y = np.concatenate([integers(equations), [1, 2, 0]])
    lower = x - [2, 0, 0, 3]
    lower[[0, 3]] -= np.inf if free else 0
    s, z, operator = np.zeros(0), np.zeros(0), np.zeros((0, n))
    for kind, _ in cones:
        own_s, own_z, unit = _complementary(kind, *random.integers(1, 4, 2))
        data = integers(len(unit), n)
        if kind == "psd":
            data += data.reshape(3, 3, n).swapaxes(0, 1).reshape(9, n)
        data[:, 0] = unit
        s, z, operator = np.append(s, own_s), np.append(z, own_z), np.vstack([operator, data])
    cost = y @ rows + z @ operator + [0, 1, 2, 0]
    right = rows @ x - 2 * (np.arange(len(rows)) == len(rows) - 1)
    return Dense(cones, equations, cost, lower, rows, right, operator, s - operator @ x, x, y, z)


def _complementary(kind, a, b):
    """Return two points of the cone's boundary whose product is 0, and one of its interior."""
    if kind == "second_order":
        tail = np.array([a * a - b * b, 2 * a * b])
        return [a * a + b * b, *tail], [a * a + b * b, *-tail], [1, 0, 0]
    if kind == "rotated":
        return [a * a, 2 * b * b, 2 * a * b], [2 * b * b, a * a, -2 * a * b], [1, 1, 0]
    span, null = np.array([[1, 0, a], [0, 1, b]]), np.array([a, b, -1])
    return (span.T @ span).ravel(), np.outer(null, null).ravel(), np.eye(3).ravel()


def _in_cone(kind, n, v):
    if kind == "psd":
        return is_psd(v.reshape(n, n))
    if kind == "rotated":
        return min(v[:2]) >= 0 and 2 * v[0] * v[1] >= v[2:] @ v[2:]
    return v[0] >= 0 and v[0] ** 2 >= v[1:] @ v[1:]


def near_optimum(optimal, other, random):
    """Yield points on the line to another one, on either side, with errors in their last bits."""
    for share in (1, 1e-3, 1e-7, 1e-10, 1e-12, 1e-13, 1e-14, 1e-15, 1e-16, 0):
        for sign in (1, -1):
            point = optimal + sign * share * (other - optimal)
            yield point
            yield point * (1 + random.integers(-4, 5, len(point)) * 2.0**-52)
