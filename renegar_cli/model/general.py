"""Any problem as a `ConicProgram`, which is all that the solver and the checker know."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from renegar_cli.model.arrays import Indices, Mask, Vector, sums
from renegar_cli.model.blocks import BlockMatrix, row_starts
from renegar_cli.model.cones import ConeKind
from renegar_cli.model.conic import ConicProgram, Multipliers
from renegar_cli.model.lp import LinearProgram
from renegar_cli.model.result import Dual
from renegar_cli.model.rounding import Rounding
from renegar_cli.model.sdp import Entries, SemidefiniteProgram
from renegar_cli.model.validation import valid_problem

Problem: TypeAlias = LinearProgram | SemidefiniteProgram | ConicProgram


@dataclass(frozen=True, eq=False)
class General:
    """Translates a problem and its dual points; x and all numbers stay as they are.

    Each entry of an SDP's diagonal blocks, and of its blocks of order 1, becomes a row.
    Every problem enters here, so this is where its data are converted and validated.
    """

    problem: Problem

    def __post_init__(self) -> None:
        object.__setattr__(self, "problem", valid_problem(self.problem))

    @cached_property
    def program(self) -> ConicProgram:
        """The problem in the general form."""
        problem = self.problem
        if isinstance(problem, ConicProgram):
            return problem
        if isinstance(problem, LinearProgram):
            return ConicProgram.extending(problem)
        entries, scalar, rounding = problem.entries, self._scalar, problem.rounding
        m, n = len(self.row_blocks), len(problem.cost)
        own = scalar[entries.block]
        rows = row_starts(self._sizes * scalar)[entries.block[own]] + entries.row[own]
        matrices, values = entries.matrix[own], entries.value[own]
        varying = matrices > 0
        if rounding and rounding.entries is not None:  # only entries off a diagonal are averaged
            rounding = Rounding(entries=rounding.entries[~own])
        linear = LinearProgram(
            cost=problem.cost,
            matrix=sp.csr_array((values[varying], (rows[varying], matrices[varying] - 1)), (m, n)),
            row_lower=sums(rows[~varying], values[~varying], m),
            row_upper=np.full(m, np.inf),
            lower=np.full(n, -np.inf),
            upper=np.full(n, np.inf),
            rounding=rounding,
        )
        if m:
            rest = Entries(*(column[~own] for column in entries))
            entries = rest._replace(block=(np.cumsum(~scalar) - 1)[rest.block])
        sizes = self._sizes[~scalar].tolist()
        return ConicProgram.extending(linear, [ConeKind.PSD] * len(sizes), sizes, entries)

    @cached_property
    def row_blocks(self) -> Indices:
        """The block of an SDP that each row comes from."""
        return np.repeat(np.arange(len(self._sizes)), abs(self._sizes) * self._scalar)

    @cached_property
    def cone_blocks(self) -> Indices:
        """The number that each cone has among the problem's own blocks."""
        if isinstance(self.problem, SemidefiniteProgram):
            return np.flatnonzero(~self._scalar)
        return np.arange(len(self.program.cones))

    def multipliers(self, y: Dual) -> Multipliers:
        """Return a dual point of the problem as one of `program`."""
        if isinstance(y, Multipliers):
            return y
        if not isinstance(y, BlockMatrix):
            return Multipliers(y, BlockMatrix((), np.zeros(0)))
        if any(self._scalar[block] for block in y.factors):
            y = y.expanded()
        scalar = np.repeat(self._scalar, np.diff(y.offsets))
        factors = {int(np.searchsorted(self.cone_blocks, k)): f for k, f in y.factors.items()}
        cones = BlockMatrix(self.program.block_sizes, y.values[~scalar], factors)
        return Multipliers(y.values[scalar], cones)

    def touching(self, y: Dual, tangent: Vector | None, x: Vector | None) -> Multipliers:
        """Return `multipliers` with a user's w: the `tangent`, or else their own, or else x."""
        y = self.multipliers(y)
        w = next((each for each in (tangent, y.tangent, x) if each is not None), None)
        return y if self.program.quadratic is None else y._replace(tangent=w)

    def tangent(self, y: Multipliers) -> Vector | None:
        """Return the w of a dual point, if the cost is quadratic."""
        if self.program.quadratic is None:
            return None
        return (
            np.zeros(len(self.program.cost)) if y.tangent is None else np.asarray(y.tangent, float)
        )

    def dual(self, y: Multipliers) -> Dual:
        """Return a dual point of `program` as one of the problem."""
        problem = self.problem
        if not isinstance(problem, SemidefiniteProgram):
            return y if isinstance(problem, ConicProgram) else y.rows
        factors = {int(self.cone_blocks[k]): f for k, f in y.cones.factors.items()}
        offsets = BlockMatrix(problem.block_sizes, y.rows, factors).offsets
        scalar, values = np.repeat(self._scalar, np.diff(offsets)), np.empty(offsets[-1])
        values[scalar], values[~scalar] = y.rows, y.cones.values
        return BlockMatrix(problem.block_sizes, values, factors)

    @cached_property
    def _sizes(self) -> Indices:
        assert isinstance(self.problem, SemidefiniteProgram)
        return np.array(self.problem.block_sizes, dtype=np.intp)

    @cached_property
    def _scalar(self) -> Mask:
        return self._sizes <= 1
