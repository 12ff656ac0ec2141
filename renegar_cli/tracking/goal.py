"""When the gap is small enough. Below 1, `gap` is absolute, so the run asks for more than eps."""

import math

from renegar_cli.verify import gap_of

# Shares of the objective's own terms. No run resolves less than the first. Values that still
# enclose 0 at the second count as 0.
_ROUNDING, _NEGLIGIBLE = 1e-12, 1e-7
FIRST_EPS = 1e-3  # a run to a smaller eps proves this on its way, so that it loses no answer
_FURTHER = 1.7  # times the work that eps took, is what separating the values from 0 may take,
_CHEAP = 0.1  # and this price in any case


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return |objective - bound| / max(|objective|, |bound|), if both are known."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / (max(abs(objective), abs(bound)) or 1.0)


class Goal:
    """Follows the claims. It asks for the same digits in any unit of the costs.

    Attributes:
        terms: the sum of the sizes of the objective's terms, at the claimed x.
        origin: the objective value at the first E, from which the paper's error is measured.
        origin_is_dual: whether that E is a y, so that its error is that of the bound.
        promised_error: the paper's error as a finished schedule guarantees it.
    """

    def __init__(self, eps: float) -> None:
        self.eps, self.terms = eps, 0.0
        self.origin: float | None = None
        self.origin_is_dual = False
        self.promised_error: float | None = None
        self._roughly = False  # whether FIRST_EPS is proven
        self._first: float | None = None  # the distance between the first pair of values
        self._closed: float | None = None  # that between the last, once `gap` is within eps
        self._limit: float | None = None  # on the work

    def measure_from(self, value: float, is_dual: bool) -> None:
        """Take the value at an E, unless there was an earlier one."""
        if self.origin is None:
            self.origin, self.origin_is_dual = value, is_dual

    def relative_error(self, objective: float | None, bound: float | None) -> float | None:
        """Bound (objective - optimum) / (objective at E - optimum), given proven values."""
        if self.origin is None or objective is None or bound is None:
            return self.promised_error
        depth = self._depth(objective, bound)
        error = min(1.0, abs(objective - bound) / depth) if depth else 0.0
        return error if self.promised_error is None else min(error, self.promised_error)

    def allowed(self, objective: float, bound: float) -> float:
        """Return the distance between two such values at which the run ends."""
        floor = _ROUNDING * self.terms
        if objective * bound <= 0:
            floor = max(floor, _NEGLIGIBLE * min(1.0, self.terms))
        relative = max(self.eps * max(abs(objective), abs(bound)), floor)
        return min(self.eps * max(1.0, abs(objective)), relative)

    def aim(self, value: float) -> float:
        """Return the distance to work toward now, for an optimum near this value."""
        if self._closed is None:
            return (self.eps if self._roughly else max(self.eps, FIRST_EPS)) * max(1.0, abs(value))
        return max(self.allowed(value, value), self._closed / 10)

    def aim_between(self, objective: float, bound: float) -> float:
        """Return the aim for an optimum between two values, which may be infinite."""
        size = min(abs(objective), abs(bound))
        return self.aim(size if size < math.inf else 0.0)

    def is_met(self, objective: float | None, bound: float | None, work: float) -> bool:
        """Take in the claimed values and the work so far, and tell whether the run may end."""
        self._closed = None
        if objective is None or bound is None:
            return False
        distance = abs(objective - bound)
        self._first = self._first or distance
        self._roughly = (gap := gap_of(objective, bound) or 0.0) <= FIRST_EPS
        if gap > self.eps:
            return False
        self._closed = distance
        if self._limit is None and distance <= self.eps * self._first:
            self._limit = max(_FURTHER * work, work + _CHEAP)
        tired = objective * bound <= 0 and self._limit is not None and work > self._limit
        return tired or distance <= self.allowed(objective, bound)

    def _depth(self, objective: float, bound: float) -> float:
        """The paper's ratio grows as the optimum moves away from E, so the far value bounds it."""
        far = objective if self.origin_is_dual else bound
        return 0.0 if self.origin is None else abs(self.origin - far)


class PaperGoal(Goal):
    """Paper mode's eps is the paper's relative error; a full schedule does not stop for it."""

    def __init__(self, eps: float, full_schedule: bool) -> None:
        super().__init__(eps)
        self._full_schedule = full_schedule

    def allowed(self, objective: float, bound: float) -> float:
        return self.eps * self._depth(objective, bound)

    def aim(self, value: float) -> float:
        return 0.0 if self._full_schedule else self.allowed(value, value)

    def aim_between(self, objective: float, bound: float) -> float:
        far = objective if self.origin_is_dual else bound
        return self.aim(far) if math.isfinite(far) else 0.0

    def is_met(self, objective: float | None, bound: float | None, work: float) -> bool:
        error = self.relative_error(objective, bound)
        return not self._full_schedule and error is not None and error <= self.eps
