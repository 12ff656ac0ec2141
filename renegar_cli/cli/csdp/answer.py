"""An answer as CSDP gives it: the solution file, and the lines that follow the verdict."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, TextIO

import numpy as np

from renegar_cli.cli.csdp.codes import Code
from renegar_cli.formats.solutions.csdp import write_as_csdp
from renegar_cli.model import BlockMatrix, Dual, Result, SemidefiniteProgram, Vector
from renegar_cli.verify import Checker
from renegar_cli.verify.errors import measure


def relative_gap(objective: float, bound: float) -> float:
    """Return the gap as CSDP measures it."""
    return abs(objective - bound) / (1 + abs(objective) + abs(bound))


@dataclass(frozen=True, eq=False)
class Answer:
    """Our x and Y, either of which may be missing, or a certificate.

    Attributes:
        claims: the result that holds what is proven of these points.
    """

    problem: SemidefiniteProgram
    code: Code
    x: Vector | None
    y: BlockMatrix | None
    claims: Result | None

    @classmethod
    def of(
        cls,
        problem: SemidefiniteProgram,
        code: Code,
        x: Vector | None,
        y: Dual | None,
        claims: Result | None = None,
    ) -> Self:
        """Scale a certificate as CSDP does, to a value of 1 in size."""
        assert y is None or isinstance(y, BlockMatrix)
        if code is Code.PRIMAL_INFEASIBLE and x is not None:
            x = x / -(problem.cost @ x)
        if code is Code.DUAL_INFEASIBLE and y is not None:
            y = BlockMatrix(y.sizes, y.expanded().values / _traces(problem, y)[0])
        return cls(problem, code, x, y, claims)

    @property
    def is_empty(self) -> bool:
        """Whether there is no point at all."""
        return self.x is None and self.y is None

    def write(self, stream: TextIO) -> None:
        """Write the solution file."""
        write_as_csdp(stream, self.problem, self.x, self.y, ray=self.code is Code.PRIMAL_INFEASIBLE)

    @property
    def infeasibilities(self) -> tuple[float, float]:
        """CSDP's primal and dual one. Z follows from y, so its fault is a negative eigenvalue."""
        cost, entries = self.problem.cost, self.problem.entries
        own = entries.matrix == 0
        size = np.sqrt(self.problem.trace_weights[own] @ entries.value[own])
        primal = self._dimacs[0] * (1 + abs(cost).max(initial=0)) / (1 + np.linalg.norm(cost))
        return primal, self._dimacs[3] * (1 + abs(entries.value[own]).max(initial=0)) / (1 + size)

    def lines(self) -> list[str]:
        """Return CSDP's summary, and then a line of ours that says what is proven."""
        if self.code is Code.PRIMAL_INFEASIBLE:
            figures = f"a'*y={self._values[1]:.5e}, ||A'(y)-Z||={0:.5e}"
            return [f"Certificate of primal infeasibility: {figures}"]
        if self.code is Code.DUAL_INFEASIBLE:
            figures = f"tr(CX)={self._values[0]:.5e}, ||A(X)||={np.linalg.norm(self._ax):.5e}"
            return [f"Certificate of dual infeasibility: {figures}"]
        sides = zip(("Primal", "Dual"), self._values, strict=True)
        lines = [f"{side} objective value: {v:.7e} " for side, v in sides if v is not None]
        if len(lines) == 2:
            primal, dual = self.infeasibilities
            lines += [
                f"Relative primal infeasibility: {primal:.2e} ",
                f"Relative dual infeasibility: {dual:.2e} ",
                f"Real Relative Gap: {self._dimacs[4]:.2e} ",
                f"XZ Relative Gap: {self._dimacs[5]:.2e} ",
                "DIMACS error measures: " + " ".join(f"{error:.2e}" for error in self._dimacs),
            ]
        proof = self.claims and self.claims.proof
        of_y, of_x = (proof.bound, proof.objective) if proof else (None, None)
        return [*lines, f"Proof of feasibility: X {of_y or 'none'}, y {of_x or 'none'}"]

    @cached_property
    def _values(self) -> tuple[float | None, float | None]:
        """tr(CX) and a'y."""
        primal = None if self.y is None else float(self._y_traces[0])
        return primal, None if self.x is None else float(self.problem.cost @ self.x)

    @cached_property
    def _y_traces(self) -> Vector:
        assert self.y is not None
        return _traces(self.problem, self.y)

    @property
    def _ax(self) -> Vector:
        return self._y_traces[1:]

    @cached_property
    def _dimacs(self) -> list[float]:
        assert self.x is not None and self.y is not None
        checker = Checker(self.problem)
        dual, primal, errors, _ = measure(checker, self.x, checker.multipliers(self.y))
        gaps = (np.array([dual, self.x @ self._ax]) - primal) / (1 + abs(dual) + abs(primal))
        return [errors["dual_equations"], errors["dual_cones"], 0.0, errors["primal"], *gaps]


def _traces(problem: SemidefiniteProgram, y: BlockMatrix) -> Vector:
    """Return <F_i, Y> from i = 0."""
    terms = problem.trace_weights * y.at(*problem.entries[1:4])
    return np.bincount(problem.entries.matrix, terms, len(problem.cost) + 1)
