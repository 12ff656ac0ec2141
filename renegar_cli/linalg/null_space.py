"""Solves with [[M, E'], [E, 0]] on the null space of E, of which a sparse basis is found once."""

from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import pace, prices
from renegar_cli.linalg.dense import DenseCholesky
from renegar_cli.model import Indices, Matrix, Sparse, Vector
from renegar_cli.model.arrays import maxima, row_numbers
from renegar_cli.model.compressed import scaled

_THRESHOLD = 0.1  # of the largest entry of its row, for a pivot
_CANCELLED = 1e-13  # of its terms; such an entry is rounding
_GROWTH = 1e3  # the largest entry of a basis, whose square the condition number may gain
_MOST_ROUNDS = 300
_PANEL = 64  # columns of a dense matrix that the cache holds during a sparse product
_TERM = prices.SPARSE_TERM / 4  # in such a product


class NullSpace:
    """Most of the work is a factorisation of N'MN, for the basis N.

    Attributes:
        seconds: the price of `factor`.
    """

    sparse = None  # the part that `Bordered` may have

    def __init__(self, equations: Sparse, basis: Sparse, pivots: Indices) -> None:
        from scipy.sparse.linalg import splu  # slow to import, and seldom needed

        self._basis, self._pivots = sp.csr_array(basis.T), pivots
        self._square = splu(sp.csc_matrix(equations[:, pivots]))
        self.seconds = _price(basis.shape[0], basis.shape[1], basis.nnz)

    def release(self) -> None:
        """Free the dense matrices."""
        self._matrix, self._reduced = np.zeros((0, 0)), DenseCholesky(np.zeros((0, 0)))

    def factor(self, matrix: Matrix, scale: Vector) -> None:
        """Factorise for a symmetric M, which is kept. Solves are in units of `scale`."""
        basis, self._matrix, self._scale = self._basis, matrix, scale
        half, reduced = np.empty(basis.shape[::-1]), np.empty((basis.shape[0],) * 2)
        for start in range(0, len(half), _PANEL):
            pace.checkpoint()
            half[start:][:_PANEL] = (basis @ matrix[start:][:_PANEL].T.copy()).T
        for start in range(0, len(reduced), _PANEL):
            pace.checkpoint()
            end = start + _PANEL
            part = basis[start:] @ half[:, start:end].copy()
            reduced[start:, start:end], reduced[start:end, start:] = part, part.T
        self._reduced = DenseCholesky(reduced)

    def solve(self, right: Vector) -> Vector:
        """Solve for one right side."""
        f, g = np.split(right / self._scale, [len(self._matrix)])
        x = np.zeros(len(f))
        x[self._pivots] = self._square.solve(g)
        x += self._reduced.solve(self._basis @ (f - self._matrix @ x)) @ self._basis
        y = self._square.solve((f - self._matrix @ x)[self._pivots], "T")
        return np.concatenate([x, y]) / self._scale


def null_space(equations: Sparse, limit: float) -> NullSpace | None:
    """Eliminate by Gauss, unless that is unstable or makes a factorisation dearer than `limit`."""
    rows, (m, n) = sp.csr_array(equations), equations.shape
    basis, names = sp.eye_array(n, format="csr"), np.arange(n)
    for _ in range(_MOST_ROUNDS):
        pace.checkpoint()
        independent = m < n and np.diff(rows.indptr).all()
        if not independent or _price(n, n - m, basis.nnz + rows.nnz) > limit:
            break
        if rows.shape[0] == 0:
            pivots, stable = np.delete(np.arange(n), names), abs(basis.data).max() <= _GROWTH
            with suppress(RuntimeError):  # the pivots' columns are singular after all
                return NullSpace(equations, basis, pivots) if stable else None
            break
        chosen = _pivots(rows, np.bincount(basis.indices, minlength=len(names)))
        own, columns = row_numbers(rows)[chosen], rows.indices[chosen]
        same, kept = (
            sp.eye_array(len(names), format="csr"),
            np.delete(np.arange(len(names)), columns),
        )
        change = (same - same[:, columns] @ scaled(rows[own], 1 / rows.data[chosen]))[:, kept]
        rest = rows[np.delete(np.arange(rows.shape[0]), own)]
        rows, basis, names = rest @ change, basis @ change, names[kept]
        rows = sp.csr_array(rows.multiply(abs(rows) > _CANCELLED * (abs(rest) @ abs(change))))
    return None


def _pivots(rows: Sparse, uses: Indices) -> list[int]:
    """Return entries that make little fill, and of which none lies in the row of another."""
    owners, columns, sizes = row_numbers(rows), rows.indices, abs(rows.data)
    uses = uses + np.bincount(columns, minlength=len(uses)) - 1
    fit = np.flatnonzero(sizes >= _THRESHOLD * maxima(owners, sizes, rows.shape[0])[owners])
    fill = (np.diff(rows.indptr)[owners[fit]] - 1) * uses[columns[fit]]
    fit = fit[np.argsort(fill, kind="stable")]
    fit = fit[np.sort(np.unique(owners[fit], return_index=True)[1])]
    (seen, taken), chosen = np.zeros((2, len(uses)), bool), []
    for entry in fit[: max(20, len(fit) // 2)]:
        others = columns[rows.indptr[owners[entry]] : rows.indptr[owners[entry] + 1]]
        if not (seen[columns[entry]] or taken[others].any()):
            seen[others] = taken[columns[entry]] = True
            chosen.append(entry)
    return chosen


def _price(order: int, rank: int, entries: int) -> float:
    products = _TERM * entries * (order + rank / 2) + prices.GATHERED * order * rank / 2
    return prices.cholesky(rank) + products
