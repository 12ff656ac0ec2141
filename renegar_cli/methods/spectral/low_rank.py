"""The loop around the ascent on a thin factor: when to measure it, and when to widen it.

This is not one of the paper's schemes. Only the projection of its z is radial.
"""

import math
from itertools import count

from renegar_cli.linalg import pace
from renegar_cli.methods import Offer, Steps, Task
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.shifting import Shifting
from renegar_cli.methods.spectral.spheres import Reading, Spheres
from renegar_cli.methods.spectral.structure import analyse
from renegar_cli.options import Scheme, StallCause
from renegar_cli.tracking import Count, Slice
from renegar_cli.verify.definite import strict_shift

_FIRST_READING = 24  # steps
_MOST_LANCZOS = 5000
_CLOSED, _SHIFTED = 0.72, 0.97  # of the allowed gap: the estimate that is worth a proof, and its x
_TOO_THIN = 4.0  # a gap this many times the residual does not come from a lack of steps
_LEAST_SINGLE_RESIDUAL = 1e-6  # of the spectrum's width


class LowRank(Shifting):
    """A round is the steps between two readings."""

    scheme, patience = Scheme.LOW_RANK, 4

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._spheres = Spheres(self.structure, self.first, cost.factor_width(self.structure))
        self._done, self._level = 0, math.nan
        self._reading: Reading | None = None  # of the factor as it is

    @classmethod
    def price(cls, task: Task) -> float | None:
        structure = task.derived(analyse)
        if structure is None or not (structure.separable and (structure.masses > 0).all()):
            return None
        return cost.low_rank_seconds(structure, task.priced_eps)

    def iterate(self) -> Steps:
        spheres, due = self._spheres, _FIRST_READING
        for number in count(1):
            self._reading = None
            while self._done < due:
                self._level, self._done = spheres.step(), self._done + 1
                pace.spend(cost.ascent_seconds(self.structure, spheres.width))
                yield Slice("low_rank", Count.ITERATION, number, self.reported(self._level))
            if not math.isfinite((reading := self._read()).top):
                break
            self._reading, closed = reading, _CLOSED * self.allowed(reading.level)
            yield Slice("low_rank", gap=self.structure.trace * reading.top)
            if reading.top <= closed:
                self.require_room(reading.level + reading.top)
            growth = math.sqrt(reading.top / (0.8 * closed))  # the gap falls like steps^-2
            due = int(due * (1.5 if self._adapt(reading) else min(max(growth, 1.2), 2)))
        return StallCause.LOST_ACCURACY

    def points(self) -> list[Offer]:
        if not math.isfinite(level := self._level):
            return []
        structure, reading, value, price = self.structure, self._reading, None, self.check_price
        if reading is None:
            price += self._lanczos_steps * cost.lanczos_seconds(structure.terms)
        elif reading.top <= _CLOSED * self.allowed(level := reading.level):
            value = self.reported(level + reading.top + self._margin(reading))
        y_price = cost.bound_seconds(structure, self._spheres.width)
        return [
            Offer(not self.flipped, self.reported(level), y_price, self._submit_y),
            Offer(self.flipped, value, price, self._submit_x),
        ]

    def _submit_y(self) -> None:
        self.submit_y(self._spheres.factors())

    def _submit_x(self) -> None:
        reading = self._reading or self._read()
        if math.isfinite(reading.top):
            self.submit_x(reading.z, reading.top, self._margin(reading))

    def _margin(self, reading: Reading) -> float:
        """A point that cannot end the run should pass at once, and as exact."""
        allowed = self.allowed(reading.level)
        if reading.top <= _CLOSED * allowed:
            return min(allowed / 2, _SHIFTED * allowed - reading.top)
        rounding = 2 * strict_shift(len(self.structure.sizes)) * self.first.width
        return max(reading.top, reading.residual) / 2 + rounding

    def _adapt(self, reading: Reading) -> bool:
        """Give the factor the precision and the width that it needs; tell if it has grown."""
        spheres = self._spheres
        if reading.residual < _LEAST_SINGLE_RESIDUAL * self.first.width:
            spheres.refine()
        wider = cost.factor_width(self.structure, math.ceil(1.5 * spheres.width))
        thin = reading.top > _TOO_THIN * reading.residual and wider > spheres.width
        if grows := thin and spheres.is_full:
            spheres.widen(wider, reading.top)
        return grows

    def _read(self) -> Reading:
        pace.spend(self._lanczos_steps * cost.lanczos_seconds(self.structure.terms))
        return self._spheres.read(self._lanczos_steps)

    @property
    def _lanczos_steps(self) -> int:
        """Lanczos resolves the top of the spectrum about as fast as the ascent does."""
        return min(2 * self._done, _MOST_LANCZOS)
