"""A problem that PICOS has reformulated for us as a `ConicProgram`, and the way back."""

from collections.abc import Sequence
from typing import Any

import cvxopt
import numpy as np
import picos
import scipy.sparse as sp
from picos.constraints import AffineConstraint, LMIConstraint, RSOCConstraint, SOCConstraint
from picos.expressions import AffineExpression, SquaredNorm

from renegar_cli.model import ConeKind, ConicProgram, Multipliers, Sparse, Vector

CONES = (SOCConstraint, RSOCConstraint, LMIConstraint)
_ROUNDING = 1e-13  # of their terms, by which two rows may differ that state the same thing


class Translation:
    """Holds the `program`, whose columns are the variables' real coordinates, by name."""

    def __init__(self, problem: Any) -> None:
        direction, objective = problem.no
        self._variables = [problem.variables[name] for name in sorted(problem.variables)]
        self._constraints = list(problem.constraints.values())
        variables, constraints = list(self._variables), list(self._constraints)
        if isinstance(objective, SquaredNorm):  # multiplying it out would round it
            variables.append(residual := picos.RealVariable("residual", len(objective.fullroot)))
            constraints.append(residual == objective.fullroot)
            objective = abs(residual) ** 2
        ends = np.cumsum([0, *(variable.dim for variable in variables)])
        self._width = int(ends[-1])
        self._columns = {v: np.arange(*ends[k : k + 2]) for k, v in enumerate(variables)}
        self._linear = [each for each in constraints if isinstance(each, AffineConstraint)]
        self._conic = [each for each in constraints if isinstance(each, CONES)]

        quadratic = None
        if not isinstance(objective, AffineExpression):
            chosen, _ = self._stacked([objective.x])
            quadratic, objective = 2 * (chosen.T @ _sparse(objective.Q) @ chosen), objective.aff
        cost, constant = self._stacked([objective])
        matrix, offset = self._stacked([each.ge0 for each in self._linear])
        equations = np.repeat(
            [each.is_equality() for each in self._linear], list(map(len, self._linear))
        )
        cones = list(map(_cone, self._conic))
        cone_matrix, cone_offset = self._stacked([part for _, parts in cones for part in parts])
        lower, upper = np.full(self._width, -np.inf), np.full(self._width, np.inf)
        for variable, columns in self._columns.items():
            for bounds, given in zip((lower, upper), variable.bound_dicts, strict=True):
                bounds[columns[list(given)]] = list(given.values())
        self.program = ConicProgram.from_arrays(
            cost.toarray()[0],
            matrix,
            row_lower=-offset,
            row_upper=np.where(equations, -offset, np.inf),
            lower=lower,
            upper=upper,
            cones=[shape for shape, _ in cones],
            cone_matrix=cone_matrix if cones else None,
            cone_offset=cone_offset,
            constant=constant[0],
            maximize=direction == "max",
            quadratic=quadratic,
        )

    def primals(self, x: Vector | None) -> dict[Any, Any]:
        """Return each variable's coordinates. None makes PICOS drop those of an earlier solve."""
        return {v: None if x is None else x[self._columns[v]].tolist() for v in self._variables}

    def duals(self, y: Any, sense: float) -> dict[Any, Any]:
        """Return each constraint's multipliers, with those of rows multiplied by `sense`."""
        if not isinstance(y, Multipliers):
            return dict.fromkeys(self._constraints)
        found, start = {}, 0
        for constraint in self._linear:
            rows = slice(start, start := start + len(constraint))
            found[constraint] = self._balanced(constraint, rows, sense * y.rows[rows])
        for k, constraint in enumerate(self._conic):
            found[constraint] = y.cones[k].flatten()
            if isinstance(constraint, RSOCConstraint):
                found[constraint][0] /= 2
        return {c: cvxopt.matrix(found.get(c, 0.0), c.size) for c in self._constraints}

    def _stacked(self, expressions: Sequence[Any]) -> tuple[Sparse, Vector]:
        """Return A and b such that A x + b lists the expressions, each column by column."""
        values, rows, columns = [np.zeros(0)], [np.zeros(0, int)], [np.zeros(0, int)]
        offsets, height = [np.zeros(0)], 0
        for expression in expressions:
            own = list(expression.variables)  # all of them would take quadratic time
            a, b = expression.sparse_matrix_form({v: k for k, v in enumerate(own)}, dense_b=True)
            if len(a):
                values.append(np.ravel(a.V))
                rows.append(np.ravel(a.I) + height)
                columns.append(np.concatenate([self._columns[v] for v in own])[np.ravel(a.J)])
            offsets.append(np.ravel(b))
            height += len(b)
        data, *places = map(np.concatenate, (values, rows, columns))
        return sp.csr_array((data, places), (height, self._width)), np.concatenate(offsets)

    def _balanced(self, constraint: Any, rows: slice, y: Vector) -> Vector:
        """Share multipliers evenly between mirror entries that state the same thing.

        PICOS writes a complex equation as its real part on top of its imaginary part.
        """
        height, order = constraint.size
        if order == 1 or height not in (order, 2 * order):
            return y
        mirror = np.arange(len(y)).reshape(order, -1, order).T.ravel()
        limits = np.nan_to_num(self.program.row_lower[rows, None], neginf=0.0)
        data = sp.hstack([self.program.matrix[rows], sp.csr_array(limits)], format="csr")
        for sign in (1, -1) if constraint.is_equality() else (1,):
            same = abs(data - sign * data[mirror]).sum(axis=1) <= _ROUNDING * abs(data).sum(axis=1)
            y = np.where(same & same[mirror], (y + sign * y[mirror]) / 2, y)
        return y


def _cone(constraint: Any) -> tuple[tuple[str, int], list[Any]]:
    """Return a constraint's cone, and the expressions that lie in it."""
    if isinstance(constraint, LMIConstraint):
        return (ConeKind.PSD, constraint.size[0]), [constraint.psd]
    if isinstance(constraint, SOCConstraint):
        return (ConeKind.SECOND_ORDER, len(constraint)), [constraint.ub, constraint.ne]
    return (ConeKind.ROTATED, len(constraint)), [constraint.ub1 / 2, constraint.ub2, constraint.ne]


def _sparse(matrix: Any) -> Sparse:
    starts, rows, values = map(np.ravel, matrix.CCS)
    return sp.csc_array((values, rows, starts), matrix.size)
