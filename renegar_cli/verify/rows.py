"""Rows with limits on bounded variables: the linear constraints of either side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renegar_cli.model import Rounding, Sparse, Vector
from renegar_cli.model.arrays import Mask, minima, row_numbers
from renegar_cli.model.compressed import magnitudes, pulled, rows_of, scaled
from renegar_cli.verify.equations import FARTHEST, distance
from renegar_cli.verify.sums import SMALLEST, UP, in_range, power_of_two, residuals
from renegar_cli.verify.verdict import EQUATION_TOLERANCE

_ROOM = 1e4  # a variable's unit may exceed its room this many times, since moves are far shorter
_CLEAR = 1e-8  # the relative error of a row's distance from its limit that does no harm


@dataclass(frozen=True, eq=False)
class Move:
    """Some units * w with |w| <= length takes a point to one that meets all rows exactly."""

    length: float
    units: Vector

    @property
    def reach(self) -> Vector:
        """How far each variable may move."""
        return UP * self.length * self.units

    def effect(self, cost: Vector) -> float:
        """Bound the change of cost'x."""
        slopes = abs(cost * self.units)
        largest = float(slopes.max(initial=0))  # the squares themselves may underflow
        return largest and UP * self.length * largest * float(np.linalg.norm(slopes / largest))


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= v <= upper, and row_lower <= matrix v <= row_upper."""

    matrix: Sparse
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    rounding: Rounding

    @cached_property
    def magnitudes(self) -> Sparse:
        """|matrix|."""
        return magnitudes(self.matrix)

    @cached_property
    def has_equations(self) -> bool:
        """Whether an exact proof will likely need a factorisation."""
        return bool((self.row_lower == self.row_upper).any())

    def homogeneous(self) -> "Rows":
        """Return the constraints on a ray."""
        limits = self.row_lower, self.row_upper, self.lower, self.upper
        a, b, c, d = (np.where(np.isfinite(each), 0.0, each) for each in limits)
        return Rows(self.matrix, a, b, c, d, Rounding(matrix=self.rounding.matrix))

    def doubts(self, sizes: Vector) -> Vector | float:
        """Bound what the rounding of the matrix does to each row, for variables of these sizes."""
        return 0.0 if self.rounding.matrix is None else UP * (self.rounding.matrix @ abs(sizes))

    def violations(self, v: Vector) -> tuple[Vector, Vector]:
        """Return how far each variable, and each row, lies outside its limits."""
        values = self.matrix @ v
        return (
            np.maximum(self.lower - v, v - self.upper).clip(0),
            np.maximum(self.row_lower - values, values - self.row_upper).clip(0),
        )

    def underflows(self, v: Vector) -> bool:
        """Tell whether all terms of some row are so small that its violation may be lost."""
        return bool(
            ((self.magnitudes @ abs(v) < SMALLEST) & (self.magnitudes @ (v != 0) > 0)).any()
        )

    def move(
        self, v: Vector, sizes: Vector, caps: Vector, blur: Vector | None, *, cheaply: bool
    ) -> Move | None:
        """Prove that a short move from v, which meets its bounds, meets all rows exactly.

        Args:
            sizes: what each variable counts as among the terms of a row.
            caps: the largest unit that each variable may have.
            blur: a bound on the error of v itself.
            cheaply: give up unless v meets the rows as it is.
        """
        lower, upper, values = self.row_lower, self.row_upper, self.matrix @ v
        live = np.isfinite(lower) | np.isfinite(upper)
        below = np.isfinite(lower) & (values - lower <= upper - values)
        near = np.where(below, lower, np.where(live, upper, 0))
        if not (in_range(self.matrix.data, v, near) and (lower <= upper).all()):
            return None
        offsets, errors = residuals(self.matrix, v, near, _CLEAR)
        if blur is not None:
            errors += UP * (self.magnitudes @ blur)
        of_lower, of_upper = self.rounding.row_lower, self.rounding.row_upper
        errors += self.doubts(v) + UP * (of_near := np.where(below, of_lower, of_upper))
        far = (upper - lower) / UP - UP * (abs(offsets) + errors + of_lower + of_upper)
        room = np.minimum(np.where(below, offsets, -offsets) - errors, far)
        room[~live] = np.inf
        if (room >= 0).all():
            return Move(0.0, np.zeros(len(v)))
        if cheaply:
            return None
        # An equation may be written as two rows. The half that holds is as near as the other.
        terms, digits = self.magnitudes @ sizes + abs(near), abs(np.frexp(offsets)[0]).round(7)
        narrow = room < EQUATION_TOLERANCE * terms
        halves = narrow & _among(digits, digits[room < 0])

        def meeting(tight: Mask) -> Move | None:
            units = self._units(v, terms, room, tight, caps)
            moved = tight & (self.magnitudes @ (units > 0) > 0)
            if (room < 0)[~moved].any() or not in_range(units):
                return None
            # The rounding of the matrix acts on the move too, which is never longer than this.
            misses = (abs(offsets) + errors + self.doubts(FARTHEST * units))[moved]
            # Variables that are 0 and stay so must not hide that two rows are the same.
            present = (v != 0) | (units > 0) | (blur is not None and blur > 0)
            rounded = (self.doubts(present * 1.0) + of_near > 0)[moved]
            matrix = scaled(rows_of(self.matrix, moved), columns=present)
            length = distance(matrix, near[moved], misses, units, rounded)
            if length is None:
                return None
            move = Move(length, units)
            fits = (UP * (self.magnitudes @ move.reach) <= room)[~moved].all()
            own_room = np.minimum(v - self.lower, self.upper - v)
            return move if fits and (UP * move.reach <= own_room).all() else None

        # Other rows with next to no room may hold only as equations, but need not.
        first = (room <= 0) | halves
        return meeting(first) or (meeting(narrow) if (narrow & ~first).any() else None)

    def _units(self, v: Vector, terms: Vector, room: Vector, tight: Mask, caps: Vector) -> Vector:
        """Measure each variable by the size at which it would take over one of its rows."""
        matrix = self.magnitudes
        allowed = np.where(tight, terms, _ROOM * room)[row_numbers(matrix)]
        units = minima(matrix.indices, allowed / matrix.data, len(v))
        units = np.minimum(units, _ROOM * np.minimum(v - self.lower, self.upper - v))
        return power_of_two(np.where(pulled(tight, matrix) > 0, np.minimum(units, caps), 0)) / 2


def _among(values: Vector, others: Vector) -> Mask:
    """Do what `np.isin` does, in a tenth of its time for short vectors."""
    others = np.append(np.sort(others), np.nan)
    return others[others.searchsorted(values)] == values
