"""The four things that can be proven about a problem."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from renegar_cli.model import (
    Dual,
    General,
    Multipliers,
    Problem,
    SemidefiniteProgram,
    Sparse,
    Vector,
)
from renegar_cli.model.arrays import maxima, row_numbers
from renegar_cli.verify.convexity import shortfall
from renegar_cli.verify.dual import DualCheck
from renegar_cli.verify.membership import Membership
from renegar_cli.verify.primal import PrimalCheck
from renegar_cli.verify.recession import flat, recession
from renegar_cli.verify.rows import Rows
from renegar_cli.verify.sums import SMALLEST
from renegar_cli.verify.verdict import (
    CERTIFICATE_MARGIN,
    CERTIFICATE_REACH,
    CERTIFICATE_TOLERANCE,
    DATA_ROUNDING,
    EQUATION_TOLERANCE,
    Verdict,
)

_MOST_ROUNDS = 50  # of passing sizes from variable to variable


class Checker:
    """Checks against one problem; `leniency` multiplies the tolerances of points.

    With `thorough=False`, an exact proof that needs a factorisation of the equations is put off.

    Attributes:
        linear: whether the problem has no cones.
        shortfall: how far a quadratic cost may be from convex; see `convexity`.
    """

    def __init__(self, problem: Problem | General, leniency: float = 1.0) -> None:
        self.general = problem if isinstance(problem, General) else General(problem)
        self._leniency = leniency
        self.linear = len(self.general.program.cones) == 0
        self.shortfall = shortfall(self.general.program)

    @cached_property
    def of_x(self) -> PrimalCheck:
        """The tests of a point."""
        return PrimalCheck(self.general, self.membership, self._leniency, ray=False)

    @cached_property
    def of_y(self) -> DualCheck:
        """The tests of a dual point."""
        return DualCheck(self.general, self.membership, self._leniency, False, self.shortfall)

    @np.errstate(all="ignore")  # an absurd point may overflow, and then fails
    def primal(self, x: Vector, *, thorough: bool = True) -> Verdict:
        """Check that x is feasible; the value is its objective."""
        return self.of_x.verdict(np.asarray(x, float), thorough=thorough)

    @np.errstate(all="ignore")
    def dual(self, y: Dual, *, thorough: bool = True) -> Verdict:
        """Check that y is dual feasible; the value is its bound."""
        return self.of_y.verdict(self.multipliers(y), thorough=thorough)

    @np.errstate(all="ignore")
    def ray(self, direction: Vector) -> Verdict:
        """Check an improving ray; the value is the objective's slope along it."""
        program, direction = self.general.program, np.asarray(direction, float)
        parts = -program.sense * program.cost * direction
        if not parts.sum() > 0:
            return Verdict(False, float(program.cost @ direction))
        verdict = self._of_recession.verdict(direction, thorough=True)
        verdict = replace(verdict, residuals={"ray": verdict.residuals["primal_rows"]})
        errors = self.of_ray.rows.violations(direction)[1]
        if not verdict.exact and self.of_ray.rows.underflows(direction):
            return replace(verdict, passed=False)
        return self._judged(verdict, -program.sense * verdict.value, parts, errors, self.of_y.rows)

    @np.errstate(all="ignore")
    def farkas(self, y: Dual) -> Verdict:
        """Check a proof of infeasibility; the value is the size of the contradiction.

        It must prove a positive lower bound on the cost 0, whatever the problem's sense.
        """
        program, point = self.general.program, self.multipliers(y)
        crossed = np.concatenate(
            [program.lower - program.upper, program.row_lower - program.row_upper]
        )
        if crossed.max(initial=0) > 0:  # limits that contradict each other need no multipliers
            return Verdict(True, float(np.nan_to_num(crossed.max())), {"farkas": 0.0}, exact=True)
        parts = self.of_farkas.parts(point)
        if not parts.sum() > 0:
            return Verdict(False, float(parts.sum()))
        errors = self.of_farkas.violations(point)[0]
        verdict = self.of_farkas.verdict(point, thorough=True)
        verdict = replace(verdict, residuals={"farkas": float(errors.max(initial=0))})
        if not verdict.exact and self.linear and self.of_farkas.rows.underflows(point.rows):
            return replace(verdict, passed=False)
        errors = errors[: len(program.cost)]
        return self._judged(verdict, verdict.value, parts, errors, self.of_x.rows)

    def multipliers(self, y: Dual) -> Multipliers:
        """Return y in the general form, and in doubles, for which the error bounds hold."""
        rows, z = y = self.general.multipliers(y)
        factors = {block: np.asarray(factor, float) for block, factor in z.factors.items()}
        z = replace(z, values=np.asarray(z.values, float), factors=factors)
        return Multipliers(np.asarray(rows, float), z, self.general.tangent(y))

    def _judged(
        self, verdict: Verdict, gain: float, parts: Vector, errors: Vector, other: Rows
    ) -> Verdict:
        """Only an LP's certificate may rest on tolerances: a cone has no such stability."""
        if not verdict.passed:
            return verdict
        if not verdict.exact:
            if not self.linear or isinstance(self.general.problem, SemidefiniteProgram):
                return replace(verdict, passed=False)
            gain -= CERTIFICATE_REACH * float(errors @ _suggested_sizes(other))
        size = max(float(abs(parts).sum()), SMALLEST)
        passed = gain > CERTIFICATE_MARGIN * size
        return replace(verdict, passed=passed, marginal=not passed and gain > DATA_ROUNDING * size)

    @cached_property
    def membership(self) -> Membership:
        """The tests of the cones."""
        return Membership(self.general.program.cones)

    @cached_property
    def of_ray(self) -> PrimalCheck:
        """The tests of a ray."""
        leniency = CERTIFICATE_TOLERANCE / EQUATION_TOLERANCE
        program = self.general.program
        general = self.general if program.quadratic is None else General(flat(program))
        return PrimalCheck(general, self.membership, leniency, ray=True)

    @cached_property
    def _of_recession(self) -> PrimalCheck:
        if (program := recession(self.of_ray.general.program)) is self.of_ray.general.program:
            return self.of_ray
        leniency = CERTIFICATE_TOLERANCE / EQUATION_TOLERANCE
        return PrimalCheck(General(program), Membership(program.cones), leniency, ray=True)

    @cached_property
    def of_farkas(self) -> DualCheck:
        """The tests of a proof of infeasibility."""
        leniency = CERTIFICATE_TOLERANCE / EQUATION_TOLERANCE
        return DualCheck(self.general, self.membership, leniency, ray=True)


def _suggested_sizes(rows: Rows) -> Vector:
    """Return how large each variable is if it alone balances the nearest limits that are not 0."""
    matrix: Sparse = rows.magnitudes
    owners, (m, n) = row_numbers(matrix), matrix.shape
    sizes, of_rows = _nearer(rows.lower, rows.upper), _nearer(rows.row_lower, rows.row_upper)
    for _ in range(_MOST_ROUNDS):
        found = maxima(matrix.indices, of_rows[owners] / matrix.data, n)
        sizes = np.where(sizes > 0, sizes, found)
        found = maxima(owners, sizes[matrix.indices] * matrix.data, m)
        if not found[of_rows == 0].any():
            break
        of_rows = np.where(of_rows > 0, of_rows, found)
    return sizes


def _nearer(lower: Vector, upper: Vector) -> Vector:
    sizes = np.minimum(abs(lower), abs(upper))
    return np.where(np.isfinite(sizes), sizes, 0)
