"""Read a file with no rounding at all: each double then stands for one exact number.

Inside `exactly`, readers take no short cut, and every number that they parse or compute gets a
double of its own, at or next to the nearest one. Readers may copy and negate those, and compare
them with each other for equality, or with 0, 1 and 1e20. All else must go through this module.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal, InvalidOperation
from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import Sparse, Vector, rounding
from renegar_cli.model.arrays import row_numbers

MOST_DIGITS = 999  # of a number, and the largest size of its exponent
_MARKS = 0.0, 1.0, -1.0, 1e20, -1e20  # a double stays on its number's side of these
_MOST_ALIKE = 1000  # different numbers that round to one double


class InexactError(ArithmeticError):
    """A number that cannot be kept exactly."""


class Ledger:
    """The exact number that each double stands for."""

    def __init__(self) -> None:
        self._exact = {mark: Fraction(mark) for mark in _MARKS}
        self.words: dict[str, float] = {}

    def __getitem__(self, label: float) -> Fraction:
        return self._exact[label]

    def label(self, value: Fraction) -> float:
        """Return the double that stands for a number."""
        if abs(value) < 2**1024 - 2**970:
            label = float(value)
            away = math.inf if value > min(_MARKS, key=lambda m: abs(m - label)) else -math.inf
            for _ in range(_MOST_ALIKE):
                if math.isfinite(label) and self._exact.setdefault(label, value) == value:
                    self._exact[-label] = -value
                    return label
                label = math.nextafter(label, away)
        raise InexactError("a number is too large, or too many differ only after 16 digits")

    def read(self, word: str) -> float:
        """Return the double that stands for a decimal."""
        try:
            value = Decimal(word)
        except InvalidOperation:
            value = None
        if value is None or len(word) > MOST_DIGITS or abs(value.adjusted()) > MOST_DIGITS:
            raise InexactError(f"a number's length or exponent is above the limit, {MOST_DIGITS}")
        return self.label(Fraction(value))


_LEDGER: ContextVar[Ledger | None] = ContextVar("ledger", default=None)
ledger = _LEDGER.get


@contextmanager
def exactly() -> Iterator[Ledger]:
    """Make the readers keep this ledger."""
    token = _LEDGER.set(book := Ledger())
    try:
        yield book
    finally:
        _LEDGER.reset(token)


def total(terms: Sequence[float]) -> tuple[float, float]:
    """As `rounding.total`."""
    if (book := ledger()) is None or not all(map(math.isfinite, terms)):
        return rounding.total(terms)
    return book.label(sum((book[term] for term in terms), Fraction())), 0.0


def doubled(values: Vector, where: Vector) -> Vector:
    """Return the values, with some of them doubled."""
    if ledger() is None:
        return np.where(where, 2, 1) * values
    return np.array([total([v] * (1 + int(w)))[0] for v, w in zip(values, where, strict=True)])


def mean(one: Vector, other: Vector) -> tuple[Vector, Vector]:
    """As `rounding.mean`."""
    if (book := ledger()) is None:
        return rounding.mean(one, other)
    pairs = zip(one.tolist(), other.tolist(), strict=True)
    means = [a if a == b else book.label((book[a] + book[b]) / 2) for a, b in pairs]
    return np.array(means), np.zeros(len(one))


def merged(terms: Sparse) -> tuple[Sparse, Sparse]:
    """As `rounding.merged`."""
    if ledger() is None:
        return rounding.merged(terms)
    groups = defaultdict(list)
    for i, j, value in zip(row_numbers(terms), terms.indices, terms.data, strict=True):
        groups[i, j].append(value)
    places = np.array(list(groups), np.intp).reshape(-1, 2).T
    sums = np.array([total(group)[0] for group in groups.values()])
    return rounding.merged(sp.csr_array((sums, tuple(places)), terms.shape))


def symmetrised(matrix: Sparse) -> tuple[Sparse | None, Sparse | None]:
    """As `rounding.symmetrised`."""
    if ledger() is None or not matrix.nnz:
        return rounding.symmetrised(matrix)
    i, j = ((matrix != 0) + (matrix.T != 0)).nonzero()
    means = sp.csr_array((mean(matrix[i, j], matrix[j, i])[0], (i, j)), matrix.shape)
    means.eliminate_zeros()
    return rounding.symmetrised(means)
