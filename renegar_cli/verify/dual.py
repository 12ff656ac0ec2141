"""Checks of a dual point, and of a proof of infeasibility."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from renegar_cli.model import (
    BlockMatrix,
    General,
    LinearProgram,
    Matrix,
    Multipliers,
    Rounding,
    Sparse,
    Vector,
)
from renegar_cli.model.arrays import Mask, sums
from renegar_cli.model.compressed import scaled, selection, stacked, transposed
from renegar_cli.verify import cliques, rational
from renegar_cli.verify.curvature import Curvature
from renegar_cli.verify.membership import Membership
from renegar_cli.verify.rows import Move, Rows
from renegar_cli.verify.settling import settling_step
from renegar_cli.verify.sums import SMALLEST, UNIT, UP, dot, in_range, residuals
from renegar_cli.verify.verdict import (
    ABSOLUTE_CAP,
    DUAL_CONE_TOLERANCE,
    EQUATION_TOLERANCE,
    ROUNDING,
    SETTLING,
    Usage,
    Verdict,
    value_unit,
)

_LARGEST_EXPANDED = 3000  # order of a factor that an exact proof may multiply out


@dataclass(frozen=True, eq=False)
class _Measured:
    """The rows' multipliers, signed as for a minimisation, then Z at the cells, and any w.

    Attributes:
        sizes: |v|, but with sqrt(Z_jj Z_kk) for Z_jk.
    """

    v: Vector
    sizes: Vector
    heads: Vector
    z: BlockMatrix


class DualCheck:
    """Multipliers must have their signs exactly, and reduced costs and Z to the tolerances.

    With `ray`, the cost counts as 0, and the value is the contradiction. The tangent w of a
    quadratic cost is one more multiplier, which enters the reduced costs as Q w and leans on the
    limit -Q w / 2. A Q with a `shortfall` allows no exact proof, and counts as an allowance.
    """

    def __init__(
        self, general: General, cones: Membership, leniency: float, ray: bool, shortfall: float = 0
    ) -> None:
        program = self._program = (
            replace(general.program, quadratic=None) if ray else general.program
        )
        curvature = self._curvature = Curvature(program)
        self._shortfall, n = shortfall, len(program.cost)
        self._membership, self._leniency, self._ray = cones, leniency, ray
        self._sense = 1 if ray else program.sense
        self._cost = (not ray) * program.sense * program.cost
        self._constant = (not ray) * program.sense * program.constant
        cells, m = program.cones.cells, len(program.row_lower)
        self._cells, self._w = slice(m, m + len(cells.row)), slice(m + len(cells.row), None)
        of_w = selection(np.zeros(0, np.intp), n)
        if curvature.matrix is not None:
            of_w = scaled(curvature.matrix, np.full(n, -1.0))
        free = np.full(len(cells.row) + of_w.shape[0], np.inf)
        self._gains = cells.weights * cells.constant
        rounding = self._rounding = program.rounding or Rounding()
        self._unit = UNIT if program.rounding is None else 2 * UNIT  # of sums, and of the data

        def columns(of_rows: Sparse, of_cells: Sparse, of_w: Sparse) -> Sparse:
            return transposed(stacked([of_rows, scaled(of_cells, cells.weights), of_w]))

        of_rows, of_cells, self._vague_gains = rounding.matrix, None, np.zeros(len(cells.row))
        if rounding.entries is not None:
            vague = program.cones.holding(rounding.entries)
            of_cells, self._vague_gains = vague.operator, cells.weights * vague.constant
        errors, of_cost = None, (not ray) * rounding.cost
        if of_rows is not None or of_cells is not None or curvature.errors is not None:
            errors = columns(
                0 * program.matrix if of_rows is None else of_rows,
                0 * cells.operator if of_cells is None else of_cells,
                0 * of_w if curvature.errors is None else curvature.errors,
            )
        self.rows = Rows(
            columns(program.matrix, cells.operator, of_w),
            np.where(np.isfinite(program.lower), -np.inf, self._cost),
            np.where(np.isfinite(program.upper), np.inf, self._cost),
            np.concatenate([np.where(np.isfinite(program.row_upper), -np.inf, 0), -free]),
            np.concatenate([np.where(np.isfinite(program.row_lower), np.inf, 0), free]),
            Rounding(matrix=errors, row_lower=of_cost, row_upper=of_cost),
        )
        self._covers: dict[tuple[int, int], cliques.Cliques | None] = {}
        self._uncapped = ray or isinstance(general.problem, LinearProgram)

    def variables(self, y: Multipliers) -> Vector:
        """Return y as a point of `rows`."""
        w = np.zeros(self.rows.matrix.shape[1] - self._cells.stop)
        w = y.tangent if len(w) and y.tangent is not None else w
        return np.concatenate([self._sense * y.rows, self._program.cones.at_cells(y.cones), w])

    def cost_unit(self, v: Vector) -> float:
        """Return 1 plus the largest cost, or part of a cost, that these variables must fit."""
        slopes = np.append(self._cost, self._curvature.slopes(v[self._w]))
        return float(1 + abs(slopes).max(initial=0))

    def violations(self, y: Multipliers) -> tuple[Vector, Vector]:
        """Return how hard each column, and then each row, leans on an infinite limit, and may."""
        point, m = self._measured(y), len(y.rows)
        of_signs, of_costs = self.rows.violations(point.v)
        allowed = self._allowed(point.v, self._terms(point))
        return np.concatenate([of_costs, of_signs[:m]]), np.concatenate([allowed, np.zeros(m)])

    def margins(self, y: Multipliers) -> Vector:
        """Return what each head of Z may gain."""
        return self._leniency * DUAL_CONE_TOLERANCE * abs(self._measured(y).heads)

    def parts(self, y: Multipliers) -> Vector:
        """Return the terms of the bound, without the constant."""
        return self._parts(self._measured(y).v)

    def verdict(self, y: Multipliers, *, thorough: bool) -> Verdict:
        """Test y. Unless `thorough`, no exact proof is tried that would have to move it."""
        point = self._measured(y)
        multipliers, limits = self._factors(point.v, self._cost - self.rows.matrix @ point.v)
        value = self._sense * (float(multipliers @ limits) + self._constant)
        (of_signs, of_costs), terms = self.rows.violations(point.v), self._terms(point)
        worst = float(max(of_signs.max(initial=0), of_costs.max(initial=0)))
        found = {"dual_equations" if len(point.heads) else "dual_signs": worst}
        linear = not of_signs.any() and (of_costs <= self._allowed(point.v, terms)).all()
        convex = self._shortfall <= self._leniency * EQUATION_TOLERANCE
        if not (linear and convex and np.isfinite(value) and np.isfinite(terms).all()):
            return Verdict(False, value, found)
        heads = abs(point.heads)
        stored = heads * ~self._factored(point.z)
        unit = 1.0 if self._ray else value_unit(self._larger(limits), multipliers)
        taken = of_costs + self._unit * terms
        if self._shortfall:
            taken += self._shortfall * abs(self._curvature.diagonal * point.v[self._w])

        def passing(share: float, exact: bool | None, settles: bool = True) -> Verdict:
            usage = Usage(
                np.concatenate([taken, share * stored]),
                np.concatenate([terms, heads]),
                np.concatenate([abs(y.rows), heads]),
                settles,
            )
            return Verdict(True, value, found, exact, usage, unit=unit)

        exact: bool | None = False if self._shortfall else None
        if exact is None and (thorough or not (self.rows.has_equations or of_costs.any())):
            proof = self._exact(passing(0.0, False), y, thorough)
            if proof.exact:
                return proof
            exact = proof.exact
        for share in (ROUNDING / 10, self._leniency * DUAL_CONE_TOLERANCE):
            if self._membership.of_matrix(point.z, share * stored):
                tiny = thorough and not self._ray and rational.is_tiny(self._program)
                if tiny and (proof := self._by_fractions(passing(0.0, False), point)).exact:
                    return proof
                loss = np.inf if self._ray else self._settling_loss(point, terms, thorough)
                most = self._leniency * SETTLING * max(unit, abs(value))
                return passing(share, exact, loss <= most)
        return Verdict(False, value, found)

    def _by_fractions(self, passed: Verdict, point: _Measured) -> Verdict:
        fractions, z = rational.fractions, point.z
        for v, distance in [] if z.factors else rational.on_rows(self.rows, point.v, point.sizes):
            if rational.in_cones(self._program.cones, v[self._cells], z):
                reduced = fractions(self._cost) - fractions(self.rows.matrix.toarray()) @ v
                multipliers, limits = self._factors(v, reduced)
                value = np.append(multipliers, 1) @ fractions(np.append(limits, self._constant))
                value, doubt = rational.rounded(self._sense * value, -self._sense)
                return passed.proven(value, doubt, {"dual_distance": distance}, ray=False)
        return passed

    def _settling_loss(self, point: _Measured, terms: Vector, thorough: bool) -> float:
        """Estimate what the bound loses when the reduced costs are made to hold to rounding."""
        cones, cells = self._program.cones, self._cells
        step = settling_step(self.rows, point.v, terms, thorough=thorough)
        if step is None or not step.any():
            return np.inf if step is None else 0.0
        # A head that the equations bring to 0 takes the cells beside it along.
        own, moved = cones.head_cells, point.v + step
        heads = point.heads + sums(cones.cells.row[own], step[cells][own], len(point.heads))
        roots, (one, other) = np.sqrt(heads.clip(0)), cones.pillars
        reach = np.sqrt(1 + cones.rotated[cones.cells.block]) * roots[one] * roots[other]
        excess = (abs(moved[cells]) - reach).clip(0)
        return float((self._parts(point.v) - self._parts(moved)).sum() + excess @ abs(self._gains))

    def _parts(self, v: Vector) -> Vector:
        return np.multiply(*self._factors(v, self._cost - self.rows.matrix @ v))

    def _exact(self, passed: Verdict, y: Multipliers, deep: bool) -> Verdict:
        """A factor stays one if only its diagonal is constrained: scaling its rows moves that.

        So does a thin one that has room on each clique: the moved cells are completed anew.
        """
        cones, m, factors = self._program.cones, len(y.rows), y.cones.factors
        coupled = [block for block in factors if self._coupled[block]]
        covers = {k: cover for k in coupled if (cover := self._cover(k, factors[k]))}
        if len(covers) < len(coupled):
            if any(cones.sizes[block] > _LARGEST_EXPANDED for block in coupled):
                return passed
            y, covers = y._replace(cones=y.cones.expanded()), {}
        point = self._measured(y)
        for block, factor in point.z.factors.items():
            squares = point.heads[cones.starts[block] : cones.starts[block + 1]]
            if factor[squares < SMALLEST].any():  # a row that underflows is not a row of zeros
                return passed
        widths = np.zeros(len(cones))
        widths[list(point.z.factors)] = [f.shape[1] + 2 for f in point.z.factors.values()]
        widths = np.concatenate([np.zeros(m), widths[cones.cells.block], 0 * point.v[self._w]])
        blur = 2 * UNIT * widths * point.sizes
        caps = np.full(len(point.v), np.inf)
        caps[self._cells] = point.sizes[self._cells]
        move = self.rows.move(point.v, point.sizes, caps, blur, cheaply=not deep)
        if move is None:
            return replace(passed, exact=False if deep else None)
        # In units in which the heads are 1, Z changes by at most 2 |w| in any of its norms.
        margins = 2 * UP * move.length * abs(point.heads)
        if not self._membership.of_matrix(point.z, -margins, strict=True):
            return passed
        for block, cover in covers.items():
            if not cliques.are_definite(cover, factors[block], -margins[cones.starts[block] :]):
                return passed
        return self._bound(
            passed, point, move, blur + UP * move.length * (widths > 0) * point.sizes
        )

    def _cover(self, block: int, factor: Matrix) -> cliques.Cliques | None:
        """Return the cliques of a block's cells, if a thin factor is wide enough for them."""
        cones, cells, width = self._program.cones, self._program.cones.cells, factor.shape[1]
        if np.count_nonzero(factor.any(axis=1)) <= width:
            return None
        if (block, width) not in self._covers:
            ends = (each[cells.block == block] for each in (cells.row, cells.column))
            pattern = cliques.graph(len(factor), *(each - cones.starts[block] for each in ends))
            self._covers[block, width] = cliques.cliques(pattern, width)
        return self._covers[block, width]

    def _bound(self, passed: Verdict, point: _Measured, move: Move, blur: Vector) -> Verdict:
        """Return the least value that the moved point can have."""
        program, v = self._program, point.v
        if not in_range(self._cost):
            return passed
        excess, errors = residuals(self.rows.matrix, v, self._cost, ROUNDING)
        end = len(excess) + self._cells.stop
        multipliers, limits = (each[:end] for each in self._factors(v, -excess))
        if not in_range(multipliers, limits):
            return passed
        reach, rounding, m = move.reach + blur, self._rounding, len(program.row_lower)
        left, right, of_w = self._curvature.factors(v[self._w], reach[self._w])
        value, error = dot(np.append(multipliers, -left), np.append(limits, right), self._constant)
        errors += self.rows.doubts(v) + self.rows.rounding.row_lower
        error += (reach + v)[:m].clip(0) @ np.broadcast_to(rounding.row_lower, m)
        error += (reach - v)[:m].clip(0) @ np.broadcast_to(rounding.row_upper, m)
        error += (reach + abs(v))[self._cells] @ self._vague_gains
        error += (not self._ray) * rounding.constant
        reach = np.concatenate([UP * (errors + self.rows.magnitudes @ reach), reach])[:end]
        # A multiplier that may change its sign may lean on either limit.
        slopes = np.where(abs(multipliers) > reach, abs(limits), self._either)
        doubt = -self._sense * UP * (error + of_w + float(reach @ slopes))
        return passed.proven(
            self._sense * value, doubt, {"dual_distance": move.length}, ray=self._ray
        )

    def _factors(self, v: Vector, reduced: Vector) -> tuple[Vector, Vector]:
        """Return all multipliers, and the finite limits that they lean on."""
        program, m = self._program, len(self._program.row_lower)
        of_columns = np.where(reduced > 0, program.lower, program.upper)
        of_rows = np.where(v[:m] > 0, program.row_lower, program.row_upper)
        limits = np.concatenate([of_columns, of_rows])
        limits = np.concatenate([np.where(np.isfinite(limits), limits, 0), self._gains])
        return np.append(reduced, v), np.append(limits, self._curvature.slopes(v[self._w]) / -2)

    def _larger(self, limits: Vector) -> Vector:
        return np.append(self._either, limits[len(self._either) :])

    def _measured(self, y: Multipliers) -> _Measured:
        cones = self._program.cones
        heads = cones.diagonal(y.cones) * cones.heads
        roots, (one, other) = np.sqrt(abs(heads)), cones.pillars
        sizes = abs(v := self.variables(y))
        sizes[self._cells] = roots[one] * roots[other]
        return _Measured(v, sizes, heads, y.cones)

    def _terms(self, point: _Measured) -> Vector:
        return abs(self._cost) + self.rows.magnitudes @ point.sizes

    def _allowed(self, v: Vector, terms: Vector) -> Vector:
        cap = np.inf if self._uncapped else ABSOLUTE_CAP * self.cost_unit(v)
        return self._leniency * np.minimum(EQUATION_TOLERANCE * terms, cap)

    def _factored(self, z: BlockMatrix) -> Mask:
        held = np.zeros(len(z), bool)
        held[list(z.factors)] = True
        return held[self._program.cones.owners]

    @cached_property
    def _either(self) -> Vector:
        """The size of each multiplier's larger finite limit."""
        program = self._program
        ends = (program.lower, program.row_lower), (program.upper, program.row_upper)
        joined = abs(np.array([np.concatenate([*each, self._gains]) for each in ends]))
        return np.where(np.isfinite(joined), joined, 0).max(axis=0)

    @cached_property
    def _coupled(self) -> Mask:
        """Marks the blocks in which some F_j with j > 0 has an entry off the diagonal."""
        cones, cells = self._program.cones, self._program.cones.cells
        varying = (cells.row != cells.column) & (np.diff(cells.operator.indptr) > 0)
        return np.bincount(cells.block[varying], minlength=len(cones)) > 0
