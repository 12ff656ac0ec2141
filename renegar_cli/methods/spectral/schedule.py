"""How mu shrinks from stage to stage. Gaps and spreads are in units of the allowed gap."""

import math

# The spread to aim at, the least ratio between stages, and the divisor of the least gain.
# Coupled equations lose more in the repair, take badly to long strides in mu, and gain unevenly.
_SEPARABLE_PLAN, _COUPLED_PLAN = (0.7, 0.4, 1.0), (0.62, 0.55, 3.0)
_GAIN_IN_MU, _GAIN_IN_GAPS = 0.03, 0.4  # see `least_gain`
_LEAST_GOAL = 0.2  # a still smaller mu would only slow the steps that the bound is waiting for
_NEAR_ENOUGH = 1.15  # a spread this close to its goal is worth a try at the gap
_USABLE_GAP = 0.9  # of the allowed gap; the rest is for the margin of the proof
LARGE_LOSS = 0.3  # of the allowed gap; a repair that loses more wants a better gradient
_TIGHTENING = 3.0  # of the least gain, each time


class Schedule:
    """Aims the last stage at a spread that leaves room for what the repair loses.

    The spread is lambda_max less the gradient's energy: the part of the gap that is due to mu.
    """

    def __init__(self, separable: bool) -> None:
        plan = _SEPARABLE_PLAN if separable else _COUPLED_PLAN
        self._goal, self._stride, self._strictness = plan
        self._least = math.inf

    def least_gain(self, mu: float, first_mu: float, allowed: float) -> float:
        """Return the gain of the last few steps at which a stage ends.

        A step removes about sqrt(mu) of the error, so the error that would outlast the run is
        cheaper to remove early.
        """
        early = _GAIN_IN_GAPS * allowed * math.sqrt(mu / first_mu)
        return min(_GAIN_IN_MU * mu, early) / self._strictness

    def is_near(self, spread: float) -> bool:
        """Tell whether the gap may be closed."""
        return spread <= _NEAR_ENOUGH * self._goal

    def allow_for(self, gap: float, spread: float) -> None:
        """Take in the gap that a repair has left."""
        needed = max(_USABLE_GAP - (gap - spread), 0.8 * spread, _LEAST_GOAL)
        self._goal = min(self._goal, needed)
        if gap - spread > LARGE_LOSS:
            self._strictness *= _TIGHTENING

    def next_ratio(self, spread: float, converged: bool) -> float:
        """Return the factor by which mu changes. It stays while unfinished stages still gain."""
        gaining, self._least = spread < 0.9 * self._least, min(self._least, spread)
        if gaining and not converged:
            return 1.0
        stages = max(1, math.ceil(math.log(self._goal / spread, self._stride)))
        return min(self._goal / spread, 1.0) ** (1 / stages)
