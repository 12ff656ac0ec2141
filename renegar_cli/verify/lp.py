"""Checks for linear programs. Columns and rows are treated alike: both are values with limits."""

import numpy as np

from renegar_cli.model import LinearProgram, Vector
from renegar_cli.verify.verdict import (
    ABSOLUTE_ROW_TOLERANCE,
    CERTIFICATE_MARGIN,
    CERTIFICATE_REACH,
    CERTIFICATE_TOLERANCE,
    EQUATION_TOLERANCE,
    Verdict,
    contradiction,
)


class LinearChecker:
    """Checks against one LP. Vectors of violations list the columns first, then the rows."""

    def __init__(self, problem: LinearProgram, leniency: float = 1.0) -> None:
        self._problem = problem
        self._leniency = leniency
        self._lower = np.concatenate([problem.lower, problem.row_lower])
        self._upper = np.concatenate([problem.upper, problem.row_upper])
        self._transpose = problem.matrix.T
        self._transposed_magnitudes = problem.magnitudes.T

    def primal_violations(self, x: Vector) -> tuple[Vector, Vector]:
        """Return how far each value lies outside its limits, and how far it may."""
        problem = self._problem
        values = np.concatenate([x, problem.matrix @ x])
        relative = EQUATION_TOLERANCE * (1 + problem.magnitudes @ abs(x))
        allowed = np.concatenate([np.zeros(len(x)), np.minimum(relative, ABSOLUTE_ROW_TOLERANCE)])
        outside = np.maximum(self._lower - values, values - self._upper)
        return np.maximum(outside, 0), self._leniency * allowed

    def dual_violations(self, y: Vector) -> tuple[Vector, Vector, float]:
        """Return the multipliers that lean on an infinite limit, their allowance, and the bound."""
        problem = self._problem
        multipliers = problem.sense * np.concatenate([problem.cost - self._transpose @ y, y])
        stray, products = self._against_limits(multipliers)
        terms = abs(problem.cost) + self._transposed_magnitudes @ abs(y)
        allowed = EQUATION_TOLERANCE * (1 + np.concatenate([terms, np.zeros(len(y))]))
        bound = problem.sense * float(products.sum()) + problem.constant
        return stray, self._leniency * allowed, bound

    def primal(self, x: Vector) -> Verdict:
        """Bounds must hold exactly, and rows to the tolerances."""
        outside, allowed = self.primal_violations(x)
        value = float(self._problem.cost @ x) + self._problem.constant
        passed = bool((outside <= allowed).all() and np.isfinite(value))
        return Verdict(passed, value, {"primal_rows": float(outside.max(initial=0))})

    def dual(self, y: Vector) -> Verdict:
        """Each multiplier must have a finite limit on the side that its sign points to."""
        stray, allowed, bound = self.dual_violations(y)
        passed = bool((stray <= allowed).all() and np.isfinite(bound))
        problem = self._problem
        leak = stray[: len(problem.cost)] * np.sign(
            problem.sense * (self._transpose @ y - problem.cost)
        )
        return Verdict(passed, bound, {"dual_signs": float(stray.max(initial=0))}, leak)

    def ray(self, direction: Vector) -> Verdict:
        """Nothing may move toward a finite limit, and the objective must improve."""
        problem = self._problem
        moves = np.concatenate([direction, problem.matrix @ direction])
        blocked = np.isfinite(np.where(moves > 0, self._upper, self._lower)) * abs(moves)
        terms = np.concatenate([np.zeros(len(direction)), problem.magnitudes @ abs(direction)])
        slope = float(problem.cost @ direction)
        doubt = CERTIFICATE_MARGIN * (1 + abs(problem.cost)) @ abs(direction)
        improves = -problem.sense * slope > doubt + CERTIFICATE_REACH * blocked.sum()
        passed = bool(improves and (blocked <= CERTIFICATE_TOLERANCE * terms).all())
        return Verdict(passed, slope, {"ray": float(blocked.max(initial=0))})

    def farkas(self, y: Vector) -> Verdict:
        """y must prove a positive lower bound on the cost 0, whatever the problem's sense."""
        problem = self._problem
        crossed = self._lower - self._upper
        crossed[len(problem.cost) :] -= 2 * ABSOLUTE_ROW_TOLERANCE
        if crossed.max(initial=0) > 0:  # limits that contradict each other need no multipliers
            return Verdict(True, float(crossed.max()), {"farkas": 0.0})
        stray, products = self._against_limits(np.concatenate([-(self._transpose @ y), y]))
        terms = np.concatenate([self._transposed_magnitudes @ abs(y), np.zeros(len(y))])
        value = float(products.sum())
        size = abs(products).sum() + abs(y).sum()
        return contradiction(value, size, stray, terms)

    def _against_limits(self, multipliers: Vector) -> tuple[Vector, Vector]:
        """Return |multiplier| where its limit is infinite, and multiplier * limit elsewhere."""
        limits = np.where(multipliers > 0, self._lower, self._upper)
        finite = np.isfinite(limits)
        return ~finite * abs(multipliers), multipliers * np.where(finite, limits, 0)
