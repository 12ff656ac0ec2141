"""What the readers of linear programs agree on, and their warnings where solvers do not."""

import math

import numpy as np

from renegar_cli.formats.text.lines import Text
from renegar_cli.model import Vector

INFINITY = 1e20  # a limit of this size or more is no limit, as in HiGHS and CPLEX
QUADRATIC_ROWS = (
    "only the objective may be quadratic. State a convex quadratic constraint as a second-order "
    "cone, in a CBF file or through CVXPY"
)


def as_limit(value: float) -> float:
    """Return a bound or a right-hand side, which is infinite from `INFINITY` on."""
    return value if abs(value) < INFINITY else math.copysign(math.inf, value)


def as_limits(values: Vector) -> Vector:
    """Do the work of `as_limit` on many values."""
    return np.where(abs(values) < INFINITY, values, np.copysign(np.inf, values))


class Notes:
    """The warnings of one attempt at a file: the first of each kind."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self.messages: dict[str, str] = {}

    def add(self, kind: str, line: int | None, message: str) -> None:
        """Keep a warning, unless there is one of its kind already."""
        if kind not in self.messages:
            self.messages[kind] = self._text.located(line, message)

    def relaxed(self, count: int, line: int) -> None:
        """Warn that integer columns, the first of which is declared on `line`, are relaxed."""
        subject = "1 integer column is" if count == 1 else f"{count:,} integer columns are"
        self.add("integer", line, f"{subject} relaxed to continuous")

    def replaced_bound(self, old: float, new: float, line: int) -> None:
        """Warn if a bound that the file stated before is a finite one, and changes."""
        if old != new and math.isfinite(old):
            message = f"this bound replaces an earlier one of {old:.15g}; some solvers keep that"
            self.add("replaced bound", line, message)
