"""When the gap is small enough. Below 1, `gap` is absolute, so the run asks for more than eps."""

from dataclasses import dataclass

from renegar_cli.verify import gap_of

# Shares of the objective's own terms. No run resolves less than the first. Values that still
# enclose 0 at the second count as 0.
_ROUNDING, _NEGLIGIBLE = 1e-12, 1e-7
_FURTHER = 1.8  # times the work that eps took, is what separating the values from 0 may take
_CHEAP = 300  # and this much in any case
_STRIDE = 10  # an aim lies at most this many times below the gap that is proven


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return |objective - bound| / max(|objective|, |bound|), if both are known."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / (max(abs(objective), abs(bound)) or 1.0)


@dataclass
class Goal:
    """Follows the claims. Multiplying the costs by any number changes none of its answers.

    Attributes:
        met: whether the run may end.
        terms: the sum of the sizes of the objective's terms, at the claimed x.
    """

    eps: float
    met: bool = False
    terms: float = 0.0
    _first: float | None = None  # the distance between the first pair of values
    _closed: float | None = None  # that between the last, once `gap` is within eps
    _limit: float | None = None  # on the work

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
            return self.eps * max(1.0, abs(value))
        return max(self.allowed(value, value), self._closed / _STRIDE)

    def update(self, objective: float | None, bound: float | None, work: float) -> None:
        """Take in the claimed values, and the work so far."""
        self.met, self._closed = False, None
        if objective is None or bound is None:
            return
        distance = abs(objective - bound)
        self._first = self._first or distance
        if (gap_of(objective, bound) or 0.0) > self.eps:
            return
        self._closed = distance
        if self._limit is None and distance <= self.eps * self._first:
            self._limit = max(_FURTHER * work, work + _CHEAP)
        tired = objective * bound <= 0 and self._limit is not None and work > self._limit
        self.met = tired or distance <= self.allowed(objective, bound)
