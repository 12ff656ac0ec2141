"""The few points of one side that are worth keeping."""

from dataclasses import dataclass
from typing import Any, Protocol

from renegar_cli.model import BlockMatrix, Multipliers
from renegar_cli.verify import Verdict

_ROUNDING = 1e-9  # of its value, by which a point may pass one of the other side that is exact
_BLIND_SHARE = 1e-4  # of the way to the first point, where no gap tells what can be spared
_MOST_FAILURES = 3  # of exact proofs that need a factorisation, before they become rare


class Check(Protocol):
    def __call__(self, point: Any, /, *, thorough: bool) -> Verdict: ...


@dataclass(eq=False)
class Checked:
    """A point with the verdict that admitted it."""

    point: Any
    verdict: Verdict

    @property
    def value(self) -> float:
        """Its objective or its bound."""
        return self.verdict.value


class Points:
    """All have passed the check.

    Attributes:
        best, exact: the best, and the best that is proven exact.
    """

    def __init__(self, check: Check, sense: int) -> None:
        """Smaller values of `sense` times the value are better."""
        self._check, self._sense, self._failures = check, sense, 0
        self._limit: float | None = None
        self.clear()

    def clear(self) -> None:
        """Forget all points."""
        self.best: Checked | None = None
        self.exact: Checked | None = None
        self._latest: Checked | None = None
        self._first: Checked | None = None  # which is the most central, as a rule
        self._centre: Checked | None = None  # the first that is exact, if that one is not
        self._inner: Checked | None = None
        self._pulled: Checked | None = None

    @property
    def value(self) -> float | None:
        """That of the best point."""
        return None if self.best is None else self.best.value

    def offer(self, point: Any) -> bool:
        """Check a point, and keep it if it passes."""
        new = Checked(point, self._check(point, thorough=False))
        if not new.verdict.passed or self._refuted(new):
            return False
        self._latest, self._first = new, self._first or new
        self._rank(new)
        return True

    def candidates(self, claimed: Checked | None) -> list[Checked]:
        """Return the points that may be the one to claim."""
        kept = dict.fromkeys([self.best, self.exact, self._latest, self._inner, claimed])
        return [each for each in kept if each is not None and not self._refuted(each)]

    def refute(self, opposite: Checked | None) -> None:
        """Drop the points whose values pass that of an exact point of the other side."""
        self._limit = None if opposite is None else opposite.value
        if self.best is not None and self._refuted(self.best):
            self.best = min(self.candidates(None), key=self._rank_of, default=None)

    def prove(self, *, latest: bool = False) -> None:
        """Try the exact proof that was put off for the best point, and else for the latest."""
        for point in (self.best, self._latest if latest else None):
            if point is not None and point.verdict.exact is None:
                verdict = self._check(point.point, thorough=True)
                if verdict.passed:
                    point.verdict = verdict
                    self._rank(point)
            if point is None or point.verdict.exact:
                return

    def pull_inside(self, spare: float | None, start: Checked | None = None) -> Checked | None:
        """Try the proof on a point between the best and the first, at most `spare` worse.

        If the best is exact, that serves the other side: a wider gap lets it take more allowance.
        """
        start, first = start or self.best, self._centre or self._first
        if start is None or first is None or start is first:
            return None
        if start.verdict.exact and spare is None:
            return None
        if start is self._pulled or self._failures >= _MOST_FAILURES:
            return None
        self._pulled, spread = start, abs(first.value - start.value)
        share = _BLIND_SHARE if spare is None else min(0.5, spare / spread) if spread else 0.5
        if (point := _between(start.point, first.point, share)) is None:
            return None
        new = Checked(point, self._check(point, thorough=True))
        if not (new.verdict.passed and new.verdict.exact):
            self._failures += 1
            return None
        self._inner = new
        self._rank(new)
        return new

    def _rank(self, new: Checked) -> None:
        self.best = min(new, self.best or new, key=self._rank_of)
        if new.verdict.exact:
            if self.exact is None and self._first is not None and not self._first.verdict.exact:
                self._centre, self._pulled, self._failures = new, None, 0
            self.exact = min(new, self.exact or new, key=self._rank_of)

    def _rank_of(self, point: Checked) -> float:
        return self._sense * point.value

    def _refuted(self, point: Checked) -> bool:
        limit = self._limit
        return limit is not None and not point.verdict.exact and self.passes(point, limit)

    def passes(self, point: Checked, limit: float) -> bool:
        """Tell whether a value lies beyond one of the other side, by more than rounding."""
        return self._sense * (limit - point.value) > _ROUNDING * max(point.verdict.unit, abs(limit))


def _between(start: Any, end: Any, share: float) -> Any:
    """Return the point this share of the way; None if either has a block that is a factor."""
    if not isinstance(start, Multipliers):
        return start + share * (end - start)
    if start.cones.factors or end.cones.factors:
        return None
    cones = BlockMatrix(start.cones.sizes, _between(start.cones.values, end.cones.values, share))
    ends = [0.0 if each.tangent is None else each.tangent for each in (start, end)]
    tangent = None if start.tangent is end.tangent is None else _between(ends[0], ends[1], share)
    return Multipliers(_between(start.rows, end.rows, share), cones, tangent)
