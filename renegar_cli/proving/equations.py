"""Moving a point onto linear equations: nearly by least squares, and then exactly."""

import heapq
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import scipy
import scipy.sparse as sp

from renegar_cli.model import Sparse, Vector
from renegar_cli.proving.form import Row, dot

_MOST_WORK = 4_000_000  # operations on short fractions, of a few microseconds each
_LONGEST = 15_000  # bits of a number in the elimination
# A pivot's least share of its row's largest term, if no later row holds it, and if one does.
_ALONE, _SHARED = 1e-9, 1e-2


class UnprovenError(Exception):
    """Why an attempt has failed, with {} for the point's name; empty if another may succeed."""


def doubles(rows: Sequence[Row], width: int) -> Sparse:
    """Return rows as a rounded matrix."""
    starts = np.cumsum([0, *map(len, rows)])
    values = np.array([value.numerator / value.denominator for r in rows for value in r.values()])
    columns = np.array([k for row in rows for k in row], np.intp)
    return sp.csr_array((values, columns, starts), (len(rows), width))


class Equations:
    """The equations row'v = 0, in which v[0] is -1. `room` is how far each variable can move."""

    def __init__(self, rows: list[Row], room: Vector) -> None:
        self._solved: list[tuple[int, Row]] = []  # a pivot, and its value in later or free terms
        self._rows = self._eliminate(sorted(rows, key=len), room.tolist())
        self._fixed = {k: -row.get(0, Fraction()) for k, row in self._solved if row.keys() <= {0}}
        self._matrix, self._room = doubles(self._rows, len(room)), room.copy()
        self._room[[0, *self._fixed]] = 0
        scaled = self._matrix @ sp.diags_array(self._room)
        norms = np.sqrt(scaled.multiply(scaled).sum(axis=1))
        self._weights = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > 0)
        self._scaled = sp.diags_array(self._weights) @ scaled
        normal = self._scaled @ self._scaled.T + 1e-14 * sp.eye_array(len(norms))
        try:
            self._solve = scipy.sparse.linalg.splu(sp.csc_array(normal)).solve
        except RuntimeError:
            self._solve = np.zeros_like

    def near(self, v: Vector) -> Vector:
        """Return the nearest point that meets the equations but for rounding."""
        v = v.copy()
        v[list(self._fixed)] = list(self._fixed.values())
        for _ in range(4):
            v -= self._step(self._matrix @ v)
        return v

    def refined(self, v: list[Fraction]) -> list[Fraction]:
        """Do the work of `near` beyond the precision of doubles."""
        v = [self._fixed.get(k, value) for k, value in enumerate(v)]
        for _ in range(3):
            step = self._step(np.array([float(dot(row, v)) for row in self._rows]))
            v = [a - Fraction(b) for a, b in zip(v, step.tolist(), strict=True)]
        return v

    def met(self, v: list[Fraction]) -> list[Fraction]:
        """Change one variable for each equation, so that all hold exactly."""
        for k, row in reversed(self._solved):
            v[k] = dot(row, v)
        return v

    def _step(self, misses: Vector) -> Vector:
        return self._room * (self._scaled.T @ self._solve(self._weights * misses))

    def _eliminate(self, rows: list[Row], room: list[float]) -> list[Row]:
        """Choose pivots that cause little fill and short numbers. Return the independent rows."""
        later, work = Counter(k for row in rows for k in row), 0.0
        kept: list[Row] = []
        turn: dict[int, int] = {}
        for given in rows:
            later.subtract(given.keys())
            row = dict(given)
            due = sorted(turn[k] for k in row if k in turn)
            while due:
                pivot, terms = self._solved[heapq.heappop(due)]
                if not (weight := row.pop(pivot)):
                    continue
                bits = weight.numerator.bit_length() + weight.denominator.bit_length()
                work += len(terms) * (1 + bits / 300 + (bits / 1500) ** 2)
                if work > _MOST_WORK or bits > _LONGEST:
                    raise UnprovenError("the equations of {} are too large to solve exactly")
                for k, value in terms.items():
                    if k not in row and k in turn:
                        heapq.heappush(due, turn[k])
                    row[k] = row[k] + weight * value if k in row else weight * value
            sizes = {k: abs(float(value)) * room[k] for k, value in row.items() if k and value}
            if not sizes:
                if row.get(0):
                    raise UnprovenError("")
                continue
            most = max(sizes.values())
            *_, pivot = min(
                (later[k], 10**30 % row[k].numerator != 0, -size, k)
                for k, size in sizes.items()
                if not size < most * (_SHARED if later[k] else _ALONE)
            )
            turn[pivot], weight = len(kept), -row.pop(pivot)
            self._solved.append((pivot, {k: value / weight for k, value in row.items() if value}))
            kept.append(given)
        return kept
