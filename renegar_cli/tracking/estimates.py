"""The best pair of points that a run has seen, feasible or not. It is never a claim."""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from renegar_cli.model import Estimate, Multipliers, Vector
from renegar_cli.tracking.points import Checked, Points
from renegar_cli.verify import Checker, drift_of
from renegar_cli.verify.errors import LARGEST_ERROR, Measures, measure


class _Pair(NamedTuple):
    x: Vector
    y: Multipliers
    measures: Measures
    drift: float


class Estimates:
    """Takes pairs of the general form. Those of `xs` and `ys`, which have passed, compete too."""

    def __init__(self, checker: Checker, eps: float, xs: Points, ys: Points) -> None:
        self._checker, self._eps, self._xs, self._ys = checker, eps, xs, ys
        self._offered: _Pair | None = None

    @property
    def objective(self) -> float | None:
        """That of the best pair that was offered."""
        return self._offered.measures.objective if self._offered else None

    def offer(self, x: Vector, y: Multipliers, drift: float) -> None:
        """Keep a copy of a pair if it is the best so far: converged, and then the most accurate.

        `drift` is how far the method expects the value still to move; infinite if it cannot tell.
        """
        x, y = np.asarray(x, float), self._checker.multipliers(y)
        arrays = x, y.rows, y.cones.values, *y.cones.factors.values()
        if not all(np.isfinite(each).all() for each in arrays):
            return
        try:
            new = _Pair(x, y, measure(self._checker, x, y), drift)
        except np.linalg.LinAlgError:
            return
        if self._first([new, self._offered], self._xs.exact, self._ys.exact) is new:
            self._offered = new._replace(x=x.copy(), y=deepcopy(y))

    def best(self, x: Checked | None, y: Checked | None, *, bounded: bool) -> Estimate | None:
        """Return the estimate, given the claimed points, and whether there may be an optimum."""
        pairs = [self._offered]
        for one, other in dict.fromkeys([(x, y), (self._xs.best, self._ys.best)]):
            if one is not None and other is not None:
                verdicts = one.verdict, other.verdict
                measures = measure(self._checker, one.point, other.point, verdicts)
                drift = drift_of(*verdicts, linear=self._checker.linear)
                pairs.append(_Pair(one.point, other.point, measures, drift))
        if (pair := self._first(pairs, x, y)) is None:
            return None
        return Estimate(
            objective=pair.measures.objective,
            bound=pair.measures.bound,
            converged=bounded and self._converged(pair, x, y),
            errors=pair.measures.errors,
            x=pair.x,
            y=self._checker.general.dual(pair.y),
            tangent=self._checker.general.tangent(pair.y),
        )

    def _first(
        self, pairs: list[_Pair | None], x: Checked | None, y: Checked | None
    ) -> _Pair | None:
        finite = [pair for pair in pairs if pair and math.isfinite(_worst(pair))]
        return min(finite, key=lambda p: (not self._converged(p, x, y), _worst(p)), default=None)

    def _converged(self, pair: _Pair, x: Checked | None, y: Checked | None) -> bool:
        """Tell whether a pair is accurate, has come to rest, and agrees with the proven x and y."""
        (objective, bound, errors, noise), sense = (
            pair.measures,
            self._checker.general.program.sense,
        )
        distances = [abs(objective - bound), pair.drift]
        for proven, sign in ((x, sense), (y, -sense)):
            distances += [sign * (own - proven.value) for own in (objective, bound) if proven]
        close = all(each <= self._eps * max(1.0, abs(objective)) for each in distances)
        return bool(close and max(errors.values()) + noise <= LARGEST_ERROR)


def _worst(pair: _Pair) -> float:
    """Return the largest of the errors and the gap, or NaN if one of them is."""
    objective, bound, errors, _ = pair.measures
    return float(np.max([abs(objective - bound) / max(1.0, abs(objective)), *errors.values()]))
