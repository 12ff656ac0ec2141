"""Restate an SDP as the minimisation of cost'z + lambda_max(C - A*(z))."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from renegar_cli.methods.spectral.pieces import Piece
from renegar_cli.methods.spectral.trace import Terms, diagonal_sizes, find_direction
from renegar_cli.model import Indices, Matrix, SemidefiniteProgram, Sparse, Vector
from renegar_cli.model.blocks import row_starts
from renegar_cli.reduce import Reduced
from renegar_cli.reduce.sdpa import AsSdpa


@dataclass(frozen=True, eq=False)
class Structure:
    """An SDP with rows and columns scaled so that E at infinity is I, and Y so that it has trace 1.

    Attributes:
        trace: the factor between this problem's objective and the original one.
        diagonal: D; the scaled S is D^-1/2 S D^-1/2.
        pieces: the matrix, split into its connected components.
        operator: A, with a row for each variable and a column for each place of the pieces.
        lift: turns z into the original x.
        shift: the change of the original x that adds at least I to the scaled S.
        sizes: a guess at the diagonal of Y, row by row of the pieces.
    """

    view: AsSdpa
    trace: float
    diagonal: Vector
    pieces: tuple[Piece, ...]
    operator: Sparse
    cost: Vector
    lift: Sparse
    shift: Vector
    sizes: Vector

    @property
    def problem(self) -> SemidefiniteProgram:
        """The original problem, as far as this method is concerned."""
        return self.view.problem

    @property
    def best_values(self) -> tuple[float | None, float | None]:
        """The best objective and the best bound of `problem` so far."""
        found, constant = self.view.trail.best_values, self.view.constant
        upper, lower = (None if value is None else value - constant for value in found)
        return upper, lower

    def reported(self, value: float) -> float:
        """Translate a value of `problem` into the user's objective."""
        return self.view.trail.sense * (value + self.view.constant)

    @cached_property
    def adjoint(self) -> Sparse:
        """A*, which turns z into values at the places."""
        return self.operator.T.tocsr()

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """The row and column of each place, counted through the pieces."""
        starts = np.cumsum([0] + [len(piece.rows) for piece in self.pieces[:-1]])
        pairs = list(zip(starts, self.pieces, strict=True))
        return (
            np.concatenate([start + piece.row for start, piece in pairs]),
            np.concatenate([start + piece.column for start, piece in pairs]),
        )

    @cached_property
    def terms(self) -> int:
        """The number of entries of C and of places."""
        return sum(piece.terms for piece in self.pieces)

    @property
    def separable(self) -> bool:
        """Whether the constraints are diagonal and no two share a row, as in max-cut."""
        return bool(self.operator.nnz == len(self.sizes))

    @cached_property
    def masses(self) -> Vector:
        """For separable equations: the trace that each row shares with the others of its own."""
        return self.cost[self.adjoint.indices] / self.adjoint.data

    def by_piece(self, values: Vector) -> list[Vector]:
        """Split values that stand for the rows of all pieces."""
        return np.split(
            values, np.cumsum([len(piece.rows) for piece in self.pieces[:-1]], dtype=int)
        )

    def entries(self, factors: list[Matrix]) -> Vector:
        """Return R R' at all places, for a factor given piece by piece."""
        return np.concatenate([p.entries(f, f) for p, f in zip(self.pieces, factors, strict=True)])

    def point(self, z: Vector, top: float) -> Vector:
        """Return the radial projection of z as an original x, given top >= lambda_max."""
        return self.lift @ z + top * self.shift


def analyse(given: Reduced) -> Structure | None:
    """Return the problem in that form, or None if its trace is not fixed."""
    if not AsSdpa.applies(given):
        return None
    view = AsSdpa(given)
    problem = view.problem
    entries, cost = problem.entries, problem.cost
    order = sum(map(abs, problem.block_sizes))
    if np.count_nonzero((entries.row == entries.column) & (entries.matrix > 0)) < order:
        return None
    every = _all_terms(problem)
    terms, constant = every.where(every.matrix >= 0), every.where(every.matrix < 0)
    with np.errstate(all="ignore"):  # data of absurd size give no direction
        direction = find_direction(terms, constant, cost, order)
    return None if direction is None else _restate(view, terms, constant, *direction)


def _all_terms(problem: SemidefiniteProgram) -> Terms:
    """Return the entries of both triangles, with F_0 numbered -1."""
    entries = problem.entries
    starts = row_starts(problem.block_sizes)[entries.block]
    upper = Terms(entries.matrix - 1, starts + entries.row, starts + entries.column, entries.value)
    off = upper.where(upper.row != upper.column)
    return _joined(upper, off._replace(row=off.column, column=off.row))


def _joined(first: Terms, second: Terms) -> Terms:
    return Terms(*map(np.concatenate, zip(first, second, strict=True)))


def _restate(
    view: AsSdpa, terms: Terms, constant: Terms, shift: Vector, diagonal: Vector
) -> Structure:
    trace, order = float(view.problem.cost @ shift), len(diagonal)
    scale, cost = diagonal**-0.5, view.problem.cost / trace
    terms, constant = (
        part._replace(value=part.value * scale[part.row] * scale[part.column])
        for part in (terms, constant)
    )
    pieces, operator = _split(terms, constant, len(cost), order)
    sizes = diagonal_sizes(terms, cost, order)[0][np.concatenate([piece.rows for piece in pieces])]
    sizes[sizes == 0] = 1 / order
    change, operator = _uncoupled(operator)
    return Structure(view, trace, diagonal, pieces, operator, change @ cost, change.T, shift, sizes)


def _split(
    terms: Terms, constant: Terms, count: int, order: int
) -> tuple[tuple[Piece, ...], Sparse]:
    """Return the pieces, and the operator on their places."""
    every = _joined(terms, constant)
    graph = sp.csr_array((np.ones(len(every.row), bool), (every.row, every.column)), (order, order))
    labels = connected_components(graph, directed=False)[1]
    sizes = np.bincount(labels)[labels]
    arrangement = np.lexsort((labels, sizes))  # by component, small ones first
    orders = sizes[arrangement]
    position = np.argsort(arrangement)
    keys = position[terms.row] * order + position[terms.column]
    places, numbers = np.unique(keys, return_inverse=True)
    row, column = np.divmod(places, order)
    rearranged = position[constant.row], position[constant.column]
    whole = sp.csr_array((constant.value, rearranged), (order, order))
    pieces = []
    for start, end in pairwise([*np.flatnonzero(np.diff(orders, prepend=0)), order]):
        own, span = slice(start, end), slice(*np.searchsorted(row, [start, end]))
        local = row[span] - start, column[span] - start
        pieces.append(Piece(int(orders[start]), arrangement[own], whole[own, own], *local, span))
    return tuple(pieces), sp.csr_array((terms.value, (terms.matrix, numbers)), (count, len(places)))


def _uncoupled(operator: Sparse) -> tuple[Sparse, Sparse]:
    """Take each entry that one equation fixes out of the others.

    Return the row operations and their result.
    """
    count = operator.shape[0]
    single = np.flatnonzero(np.diff(operator.indptr) == 1)
    places, first = np.unique(operator.indices[operator.indptr[single]], return_index=True)
    fixers = single[first]
    inverse = sp.csr_array(
        (1 / operator.data[operator.indptr[fixers]], (places, fixers)), operator.shape[::-1]
    )
    others = np.repeat(~np.isin(np.arange(count), fixers), np.diff(operator.indptr))
    taken = operator.copy()
    taken.data *= others & np.isin(operator.indices, places)
    return sp.eye_array(count, format="csr") - taken @ inverse, operator - taken
