"""Checks of x, and of a ray."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from renegar_cli.model import General, Rounding, SemidefiniteProgram, Vector
from renegar_cli.model.arrays import maxima, minima, row_numbers, sums
from renegar_cli.model.compressed import magnitudes
from renegar_cli.verify import rational
from renegar_cli.verify.curvature import Curvature
from renegar_cli.verify.membership import Membership
from renegar_cli.verify.rows import Rows
from renegar_cli.verify.settling import settling_step
from renegar_cli.verify.sums import UNIT, UP, dot, in_range, residuals
from renegar_cli.verify.verdict import (
    ABSOLUTE_CAP,
    EQUATION_TOLERANCE,
    ROUNDING,
    SETTLING,
    Usage,
    Verdict,
    value_unit,
)

_CANCELLED = 1e-6  # of its terms; such a head of S is summed exactly, since it may be 0


class PrimalCheck:
    """Bounds must hold exactly, and rows and cones to the tolerances.

    With `ray`, all limits and constants count as 0.
    """

    def __init__(self, general: General, cones: Membership, leniency: float, ray: bool) -> None:
        self.general, self._membership, self._leniency, self._ray = general, cones, leniency, ray
        program = self._program = general.program
        rounding = self._rounding = program.rounding or Rounding()
        limits = program.row_lower, program.row_upper, program.lower, program.upper
        rows = Rows(program.matrix, *limits, rounding)
        self._vague = None if rounding.entries is None else program.cones.holding(rounding.entries)
        self.rows = rows.homogeneous() if ray else rows
        self._unit = UNIT if program.rounding is None else 2 * UNIT  # of sums, and of the data
        self._curvature = Curvature(program)
        self._sdpa = isinstance(general.problem, SemidefiniteProgram)
        self._constant = (not ray) * program.cones.cells.constant
        self._magnitudes = magnitudes(program.cones.cells.operator)

    def violations(self, x: Vector) -> tuple[Vector, Vector]:
        """Return how far each column, and then each row, lies outside its limits, and may."""
        terms = self.rows.magnitudes @ self._sizes(x, self._slack(x)[1])
        allowed = np.concatenate([np.zeros(len(x)), self._allowed(x, terms)])
        return np.concatenate(self.rows.violations(x)), allowed

    def margins(self, x: Vector) -> Vector:
        """Return what each head of S may gain."""
        cones, entries = self._program.cones, self._program.entries
        margins = EQUATION_TOLERANCE * self._heads(self._terms(x))
        if not self._ray:
            parts = abs(np.append(1.0, x)[entries.matrix] * entries.value)
            caps = _caps(self._largest_constants, maxima(entries.block, parts, len(cones)))
            margins = np.minimum(margins, caps[cones.owners])
        return self._leniency * margins

    def verdict(self, x: Vector, *, thorough: bool) -> Verdict:
        """Test x. Unless `thorough`, no exact proof is tried that would have to move it."""
        program, curvature = self._program, self._curvature
        value = float(program.cost @ x) if self._ray else program.objective(x)
        (values, heads), (of_bounds, of_rows) = self._slack(x), self.rows.violations(x)
        sizes = self._sizes(x, heads)
        terms, cell_terms = self.rows.magnitudes @ sizes, self._terms(x)
        head_terms, margins = self._heads(cell_terms), self.margins(x)
        found = {"primal_rows": float(max(of_bounds.max(initial=0), of_rows.max(initial=0)))}
        if len(heads) or self._sdpa:
            found["primal_psd_margin"] = 0.0
        linear = not of_bounds.any() and (of_rows <= self._allowed(x, terms)).all()
        if not (linear and all(np.isfinite(each).all() for each in (value, terms, cell_terms))):
            return Verdict(False, value, found)
        unit = 1.0 if self._ray else value_unit(abs(program.cost) + curvature.terms(x) / 2, x)

        def passing(margins: Vector, exact: bool | None, settles: bool = True) -> Verdict:
            usage = Usage(
                np.concatenate([of_rows + self._unit * terms, margins]),
                np.concatenate([terms, head_terms]),
                np.concatenate([abs(x), abs(heads)]),
                settles,
            )
            used = {"primal_psd_margin": float(margins.max())} if len(margins) else {}
            return Verdict(True, value, {**found, **used}, exact, usage, unit=unit)

        exact: bool | None = None
        if thorough or not (self.rows.has_equations or of_rows.any()):
            proof = self._exact(passing(0 * margins, False), x, values, cell_terms, sizes, thorough)
            if proof.exact:
                return proof
            exact = proof.exact
        tiny = (thorough or exact is False) and not self._ray and rational.is_tiny(program)
        if tiny and self._membership.of_cells(values, ROUNDING * head_terms):
            proof = self._by_fractions(passing(0 * margins, False), x, sizes)
            if proof.exact:
                return proof
        least = np.minimum(margins, ROUNDING * head_terms)
        values = self._sharpened(x, values, cell_terms, margins)
        if not self._membership.of_cells(values, margins):
            return Verdict(False, value, found)
        margins = least if self._membership.of_cells(values, least) else margins
        step = None if self._ray else settling_step(self.rows, x, terms, thorough=thorough)
        loss = np.inf
        if step is not None:
            loss = float((program.sense * program.cost + curvature.slopes(x + step / 2)) @ step)
        return passing(margins, exact, loss <= self._leniency * SETTLING * max(unit, abs(value)))

    def _exact(
        self, passed: Verdict, x: Vector, values: Vector, terms: Vector, sizes: Vector, deep: bool
    ) -> Verdict:
        program, cones, magnitudes = self._program, self._program.cones, self._magnitudes
        if not in_range(x, magnitudes.data, self._constant, program.cost):
            return passed
        errors = UP * UNIT * (np.diff(magnitudes.indptr) + 2) * terms
        doubtful = np.flatnonzero((abs(values) < _CANCELLED * terms) & (terms > 0))
        if len(doubtful):
            values, rows = values.copy(), cones.cells.operator[doubtful]
            values[doubtful], errors[doubtful] = residuals(rows, x, self._constant[doubtful])
        if self._vague is not None:
            errors += UP * (self._vague.operator @ abs(x) + (not self._ray) * self._vague.constant)
        heads = self._heads(values)
        room = self._means(heads)[row_numbers(magnitudes)] / magnitudes.data
        caps = minima(magnitudes.indices, room, len(x))
        move = self.rows.move(x, sizes, caps, None, cheaply=not deep)
        if move is None:
            return replace(passed, exact=False if deep else None)
        margins = self._membership.covering(heads, errors + UP * (magnitudes @ move.reach))
        if not self._membership.of_cells(values, -margins, strict=True):
            return passed
        left, right, blur = self._curvature.factors(x, move.reach)
        left, right = np.append(program.cost, program.sense * left), np.append(x, right)
        value, error = dot(left, right, (not self._ray) * program.constant)
        error += (self._rounding.cost * abs(x)).sum() + (not self._ray) * self._rounding.constant
        doubt = program.sense * UP * (error + blur + move.effect(program.cost))
        return passed.proven(value, doubt, {"primal_distance": move.length}, ray=self._ray)

    def _by_fractions(self, passed: Verdict, x: Vector, sizes: Vector) -> Verdict:
        program, cells, fractions = self._program, self._program.cones.cells, rational.fractions
        for point, distance in rational.on_rows(self.rows, x, sizes):
            slack = fractions(cells.operator.toarray()) @ point - fractions(cells.constant)
            if rational.in_cones(program.cones, slack):
                value = fractions(np.append(program.cost, program.constant)) @ np.append(point, 1)
                value, doubt = rational.rounded(value, program.sense)
                return passed.proven(value, doubt, {"primal_distance": distance}, ray=False)
        return passed

    def _sharpened(self, x: Vector, values: Vector, terms: Vector, margins: Vector) -> Vector:
        """Sum those cells exactly whose rounding could outweigh the margins of their heads.

        A cell beside a head without terms is an equation, and holds to rounding like any row.
        """
        room = self._means(margins)
        blurred = np.flatnonzero((room > 0) & (UNIT * terms > room))
        if len(blurred) == 0:
            return values
        operator, values = self._program.cones.cells.operator[blurred], values.copy()
        found, errors = residuals(operator, x, self._constant[blurred])
        values[blurred] = np.where(errors <= room[blurred] + 2 * UNIT * abs(found), found, np.nan)
        return values

    def _allowed(self, x: Vector, terms: Vector) -> Vector:
        # The solver may use all of this cap, which rows with huge terms can barely meet.
        caps: Vector | float = np.inf if self._ray else ABSOLUTE_CAP * max(1.0, self._leniency)
        if self._sdpa and not self._ray and len(terms):
            blocks, matrix = self.general.row_blocks, self.rows.magnitudes
            count, parts = blocks[-1] + 1, matrix.data * abs(x)[matrix.indices]
            constants = maxima(blocks, abs(self.rows.row_lower), count)
            caps = _caps(constants, maxima(blocks[row_numbers(matrix)], parts, count))[blocks]
            caps = self._leniency * caps
        return np.minimum(self._leniency * EQUATION_TOLERANCE * terms, caps)

    def _sizes(self, x: Vector, heads: Vector) -> Vector:
        """A variable that is an entry of a cone counts as much as that entry's heads.

        That is how Z is measured, so a problem fares alike in either form. SDPA has no such
        variables.
        """
        magnitudes = self._magnitudes
        if self._sdpa or not len(heads):
            return abs(x)
        alone = (np.diff(magnitudes.indptr) == 1) & (self._constant == 0)
        first = magnitudes.indptr[:-1][alone]
        bounds = self._means(heads)[alone] / magnitudes.data[first]
        bounds = minima(magnitudes.indices[first], bounds, len(x))
        return np.maximum(abs(x), np.where(np.isfinite(bounds), bounds, 0))

    def _slack(self, x: Vector) -> tuple[Vector, Vector]:
        values = self._program.cones.slack(x, self._ray)
        return values, self._heads(values)

    def _terms(self, x: Vector) -> Vector:
        return self._magnitudes @ abs(x) + abs(self._constant)

    def _heads(self, values: Vector) -> Vector:
        cones = self._program.cones
        own = cones.head_cells
        return sums(cones.cells.row[own], values[own], len(cones.owners))

    def _means(self, heads: Vector) -> Vector:
        roots, (one, other) = np.sqrt(heads.clip(0)), self._program.cones.pillars
        return roots[one] * roots[other]

    @cached_property
    def _largest_constants(self) -> Vector:
        cones = self._program.cones
        return maxima(cones.cells.block, abs(self._constant), len(cones))


def _caps(constants: Vector, parts: Vector) -> Vector:
    """Return the most that a block may gain, from its largest constant and its largest term."""
    unit = 1 + constants
    return EQUATION_TOLERANCE * unit + np.minimum(ROUNDING * parts, ABSOLUTE_CAP * unit)
