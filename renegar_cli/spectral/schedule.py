"""How mu shrinks from stage to stage, and when to give up."""

import math
from dataclasses import dataclass


_FIRST_TOLERANCE = 0.02  # in mu; a stage ends when its last steps gain less than this together
_NEAR_ENOUGH = 1.15  # a spread this close to its goal is worth a try at the gap
_USABLE_GAP = 0.9  # of the allowed gap; the rest is for the margin of the proof
_LARGE_LOSS = 0.3  # of the allowed gap; a repair that loses more wants a better gradient
_FRUITLESS_STAGES = 4  # in a row, before the run counts as stalled
_PROGRESS = 0.9  # a stage bears fruit if it shrinks the gap to this
_OVERRUN = 2.0  # of the budget


@dataclass(frozen=True)
class Stage:
    """The end of a stage. Gaps are in units of the one that eps allows.

    Attributes:
        spread: lambda_max less the gradient's energy: the part of the gap that is due to mu.
        gap: from the projection of the point to the best bound, if one was sought in this stage.
        converged: whether the steps had ceased to gain.
        seconds: the price of the stage's evaluations.
    """

    spread: float
    gap: float | None
    converged: bool
    seconds: float


class Schedule:
    """Aims the last stage at a spread that leaves room for what the repair loses.

    Attributes:
        tolerance: how little, in mu, the last steps of a stage may gain.
    """

    def __init__(self, separable: bool) -> None:
        # Coupled equations lose more in the repair, and take badly to long strides in mu.
        self._goal, self._stride = (0.7, 0.4) if separable else (0.45, 0.55)
        self._least_spread = self._least_gap = math.inf
        self._fruitless = 0
        self.tolerance = _FIRST_TOLERANCE

    def is_near(self, spread: float) -> bool:
        """Tell whether the gap may be closed."""
        return spread <= _NEAR_ENOUGH * self._goal

    def next_ratio(self, stage: Stage) -> float:
        """Take in a finished stage; return the factor by which mu changes."""
        if stage.gap is None:
            fruitful = stage.spread < _PROGRESS * self._least_spread
            self._least_spread = min(self._least_spread, stage.spread)
        else:
            fruitful = stage.gap < _PROGRESS * self._least_gap
            self._least_gap = min(self._least_gap, stage.gap)
            loss = stage.gap - stage.spread
            self._goal = min(max(_USABLE_GAP - loss, 0.7 * stage.spread), _PROGRESS * stage.spread)
            if loss > _LARGE_LOSS:
                self.tolerance /= 3
        self._fruitless = 0 if fruitful else self._fruitless + 1
        if not stage.converged and fruitful:
            return 1.0
        return min(self._goal / stage.spread, _PROGRESS) ** (1 / self._stages_left(stage))

    def is_hopeless(self, stage: Stage, spent: float, budget: float) -> bool:
        """Tell whether the run has stalled, or will take much longer than the budget."""
        to_come = self._stages_left(stage) * stage.seconds
        return self._fruitless >= _FRUITLESS_STAGES or self.is_overrun(max(spent, to_come), budget)

    @staticmethod
    def is_overrun(seconds: float, budget: float) -> bool:
        """Tell whether this is much more than the budget."""
        return seconds > _OVERRUN * budget

    def _stages_left(self, stage: Stage) -> int:
        return max(1, math.ceil(math.log(self._goal / stage.spread, self._stride)))
