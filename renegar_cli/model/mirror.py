"""The dual of a problem with a large matrix variable, written down number for number.

There the matrix is a multiplier, which may be held as a factor, and its entries are no variables.
No number is rounded, so what the checker proves of the mirror is true of the problem.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
import scipy.sparse as sp

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import Indices, Matrix, Sparse, Vector, as_vector
from renegar_cli.model.blocks import BlockMatrix, block_offsets
from renegar_cli.model.compressed import scaled
from renegar_cli.model.cones import Cones
from renegar_cli.model.conic import ConicProgram, Multipliers
from renegar_cli.model.general import Problem
from renegar_cli.model.result import Estimate, Points, Start
from renegar_cli.model.rounding import Rounding
from renegar_cli.model.sdp import Entries
from renegar_cli.model.validation import valid_matrix, valid_problem

LARGEST_PLAIN_ORDER = 600  # of a matrix variable whose entries are treated one by one
_LEAST_NUMBER = 1e-280  # a smaller one, or its rounding error, might not be halved exactly

_Holder = TypeVar("_Holder", bound=Points | Estimate | Start)


class MirrorProgram(ConicProgram):
    """Its columns are the user's rows, and its rows are the user's columns outside the cones."""


def variables_outside(problem: ConicProgram, blocks: Collection[int]) -> Indices:
    """Return the variables that are not entries of these cones."""
    entries, outside = problem.entries, np.ones(len(problem.cost), bool)
    outside[entries.matrix[np.isin(entries.block, list(blocks))] - 1] = False
    return np.flatnonzero(outside)


@dataclass(frozen=True, eq=False)
class Mirror:
    """Translates a problem and its points.

    A *short* pair leaves out what follows from the rest: x lacks the variables of its `x_factors`,
    and y is the rows' multipliers without Z.

    Attributes:
        owned: for each variable, the one of the problem's `entries` that holds it, or -1.
    """

    problem: ConicProgram
    owned: Indices

    @classmethod
    def of(cls, problem: Problem) -> Self | None:
        """Return the mirror of a valid problem, if that has the standard form and a large cone.

        In that form each entry of a cone is a free variable of its own, any other variable has
        no bounds but 0, and no row has two different limits.
        """
        if not isinstance(problem, ConicProgram) or problem.quadratic is not None:
            return None
        sizes, (number, block, row, column, value) = problem.cones.signed, problem.entries
        places = np.where(sizes > 0, sizes * (sizes + 1) // 2, -sizes).sum()
        if sizes.max(initial=0) <= LARGEST_PLAIN_ORDER or places != len(value):
            return None
        offsets, owned = block_offsets(problem.block_sizes), np.full(len(problem.cost) + 1, -1)
        owned[number], filled = np.arange(places), np.zeros(offsets[-1], bool)
        filled[offsets[block] + row * sizes.clip(0)[block] + column] = True
        owned, lower, upper = owned[1:], problem.row_lower, problem.row_upper
        numbers = np.concatenate([problem.matrix.data, problem.cost[problem.cost != 0]])
        fits = (
            np.count_nonzero(owned >= 0) == np.count_nonzero(filled) == places
            and (value == 1).all()
            and (problem.rounding is None or problem.rounding.entries is None)
            and (np.isinf(lower) | np.isinf(upper) | (lower == upper)).all()
            and all(
                (np.isinf(bound) | ((bound == 0) & (owned < 0))).all()
                for bound in (problem.lower, problem.upper)
            )
            and abs(numbers).min(initial=1) >= _LEAST_NUMBER
        )
        return cls(problem, owned) if fits else None

    @cached_property
    def program(self) -> MirrorProgram:
        """Optimise the bound over the rows' multipliers, with Z made of the reduced costs."""
        given, scalars, vague = self.problem, self._scalars, self.problem.rounding or Rounding()
        (m, n), order = given.matrix.shape, slice(None, None, given.sense)
        leans = [np.isfinite(given.row_lower), np.isfinite(given.row_upper)]
        limits = np.select(leans, [given.row_lower, given.row_upper])
        rises, falls = leans[order]
        below, above = [np.isinf(given.lower[scalars]), np.isinf(given.upper[scalars])][order]

        data, cost = _stacked(given.cost, given.matrix), given.cost[scalars]
        inside = self.owned[data.col] >= 0
        number, variable = data.row[inside].astype(np.intp), data.col[inside]
        block, row, column = (each[self.owned[variable]] for each in given.entries[1:4])
        weights = -given.sense * np.where(row == column, 1, 0.5)
        entries = Entries(number, block, row, column, weights * data.data[inside])

        rounding = None
        if given.rounding is not None:
            of_cost = np.broadcast_to(vague.cost, n)
            errors = _stacked(of_cost, 0 * given.matrix if vague.matrix is None else vague.matrix)
            errors = errors.tocsr()
            rounding = Rounding.of(
                cost=np.select(leans, [vague.row_lower, vague.row_upper]),
                constant=vague.constant,
                matrix=scaled(errors[1:, scalars].T),
                row_lower=of_cost[scalars] * below,
                row_upper=of_cost[scalars] * above,
                entries=abs(weights) * errors[number, variable] if len(number) else 0.0,
            )
        names = given.column_names
        return MirrorProgram(
            limits,
            scaled(given.matrix[:, scalars].T),
            np.where(below, cost, -np.inf),
            np.where(above, cost, np.inf),
            np.where(falls, -np.inf, 0),
            np.where(rises, np.inf, 0),
            given.constant,
            not given.maximize,
            [names[j] if len(names) else str(j + 1) for j in scalars.tolist()],
            given.row_names,
            rounding=rounding,
            cones=Cones(given.kinds, given.block_sizes, entries, m),
        )

    def inward(self, points: _Holder) -> _Holder:
        """Return the holder with the mirror's points in place of a pair, which may be short."""
        x, y, factors = points.x, points.y, points.x_factors
        z = None
        if x is not None:
            inside, places, rest = self._layout(factors)
            x = x if len(x) == len(rest) else x[rest]
            sizes, (block, row, column) = self.problem.block_sizes, places
            cones = BlockMatrix(sizes, np.zeros(block_offsets(sizes, factors)[-1]), factors)
            for one, other in ((row, column), (column, row)):
                cones.values[cones.positions(block, one, other)] = x[inside]
            z = Multipliers(x[~inside], cones)
        return _with(points, x=y.rows if isinstance(y, Multipliers) else y, y=z, x_factors={})

    def valid(self, start: Start) -> Start:
        """Return a start with an x, whose parts have the right shapes, or raise `InputError`."""
        sizes, (m, n), y = self.problem.block_sizes, self.problem.matrix.shape, start.y
        factors = valid_matrix(
            BlockMatrix(sizes, np.zeros(()), start.x_factors), sizes, "x"
        ).factors
        assert start.x is not None
        if factors and np.size(start.x) != n:
            n = len(self._layout(factors)[2])
        if isinstance(y, Multipliers):
            y = y._replace(rows=as_vector(y.rows, m, "start.y.rows", finite=True))
        elif y is not None:
            raise InputError("the start's y must be Multipliers(rows, cones) for a conic program")
        return replace(start, x=as_vector(start.x, n, "start", finite=True), x_factors=factors, y=y)

    def outward(self, points: _Holder) -> _Holder:
        """Return the holder with a short pair in place of the mirror's points."""
        if not isinstance(z := points.y, Multipliers):
            return _with(points, x=None, y=points.x)
        inside, places, rest = self._layout(z.cones.factors)
        x = np.empty(len(rest))
        x[~inside], x[inside] = z.rows, z.cones.values[z.cones.positions(*places)]
        return _with(points, x=x, y=points.x, x_factors=z.cones.factors)

    def with_z(self, points: _Holder) -> _Holder:
        """Give a short y its Z, which is rounded."""
        if not isinstance(y := points.y, np.ndarray):
            return points
        cones = self.program.cones
        return _with(points, y=Multipliers(y, cones.matrix(cones.slack(y))))

    def with_all_of_x(self, points: _Holder) -> _Holder:
        """Give a short x the variables of its factors, which are rounded."""
        if points.x is None or not points.x_factors or len(points.x) == len(self.owned):
            return points
        x, (number, block, row, column, _) = np.empty(len(self.owned)), self.problem.entries
        x[variables_outside(self.problem, points.x_factors)] = points.x
        for k, factor in points.x_factors.items():
            own = block == k
            x[number[own] - 1] = (factor @ factor.T)[row[own], column[own]]
        return _with(points, x=x)

    def whole(self, points: _Holder) -> _Holder:
        """Return the holder with a pair that is not short."""
        return self.with_z(self.with_all_of_x(points))

    def _layout(self, factors: Mapping[int, Matrix]) -> tuple[Any, list[Indices], Indices]:
        """Return which variables of a short x lie in cones, their places there, and all of them."""
        if (rest := self._rests.get(key := frozenset(factors))) is None:
            rest = self._rests[key] = variables_outside(self.problem, key)
        own = self.owned[rest]
        return own >= 0, [each[own[own >= 0]] for each in self.problem.entries[1:4]], rest

    @cached_property
    def _rests(self) -> dict[frozenset[int], Indices]:
        return {}

    @cached_property
    def _scalars(self) -> Indices:
        return np.flatnonzero(self.owned < 0)


def large_mirror(problem: Problem) -> Mirror | None:
    """Return the mirror of a problem that has not been validated."""
    sizes = problem.block_sizes if isinstance(problem, ConicProgram) else ()
    large = max(sizes, default=0) > LARGEST_PLAIN_ORDER
    return Mirror.of(valid_problem(problem)) if large else None


def _stacked(first: Vector, rows: Sparse) -> Sparse:
    return scaled(sp.vstack([sp.csr_array(first[None]), rows], format="csr")).tocoo()


def _with(points: _Holder, **changes: Any) -> _Holder:
    return replace(points, **changes)
