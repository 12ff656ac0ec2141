"""The main loop: step, look at both sides now and then, and rebalance."""

import math

import numpy as np

from renegar_cli.conic.interior import find_interior
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.methods import Anchors, Method, Offer, Steps, Task
from renegar_cli.methods.splitting import cost
from renegar_cli.methods.splitting.anchoring import Anchor
from renegar_cli.methods.splitting.balance import Balance
from renegar_cli.methods.splitting.iteration import DouglasRachford
from renegar_cli.options import Scheme, StallCause
from renegar_cli.tracking import Count, Slice
from renegar_cli.tracking.goal import FIRST_EPS

_LOOK = 10  # steps between two looks, at least
_REBALANCE = 1.2  # the growth of the number of steps from one time to the next
_MARGIN = 0.3  # of the goal, is what each side's margin may cost
_SEEKING = 0.03  # of the objective, is what it may cost until that side has an anchor
_EARLY = 30  # steps, after which that falls, since the side may have no room for so wide a margin


class Splitting(Method):
    """A round is the steps between two looks."""

    scheme, path, patience = Scheme.SPLITTING, "splitting", 70

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._anchors: list[Anchor] = []

    @classmethod
    def price(cls, task: Task) -> float:
        return cost.estimated_seconds(task.reduced.program)

    def steps(self) -> Steps:
        cost.require_memory(self.task.reduced.program)
        side = self.task.form.side
        anchors = self._anchors = [Anchor(s, identity_point(s)) for s in (side, side.opposite)]
        if side.program.cone.degree:
            yield from self._iterate()
        # The steps tend to a ray on the boundary, while an exact certificate lies inside the cone.
        if self.task.settings.scheme is Scheme.SPLITTING:
            for anchor in anchors:
                if anchor.point is None:
                    yield from find_interior(anchor.side)
        return StallCause.NO_INTERIOR

    def points(self) -> list[Offer]:
        return [offer for anchor in self._anchors if (offer := anchor.offer) is not None]

    @property
    def anchors(self) -> Anchors:
        found = self._anchors
        return (found[0].point, found[1].point) if found else self.task.anchors

    def _iterate(self) -> Steps:
        """Go on unless one side runs away."""
        anchors, program, goal = self._anchors, self.task.form.program, self.task.best.goal
        yield Slice("splitting")
        balance = Balance(program)
        state = DouglasRachford(program, balance.weights)
        steps, rebalance_at, eps = 0, 0.0, max(FIRST_EPS, goal.eps)
        while not any(anchor.runs_away for anchor in anchors):
            for _ in range(max(_LOOK, steps // 25)):
                state.step()
                steps += 1
                yield Slice("splitting", Count.ITERATION)
            levels = []
            for anchor, other, point in zip(anchors, anchors[::-1], state.points(), strict=True):
                levels.append(abs(anchor.side.level(point)))
                if not math.isfinite(levels[-1]):
                    raise np.linalg.LinAlgError("the steps have diverged")
                anchor.look_at(point)
                if other.point is None:
                    anchor.watch_for_ray(point, steps)
            gap = abs(program.scale) * sum(anchor.value for anchor in anchors)
            yield Slice("splitting", gap=gap)
            size = max(1.0, min(levels))
            if gap <= eps * size:  # a smaller gap is reached by tenths, so no answer is lost
                eps, rebalance_at = min(eps, gap / size * 3) / 10, 0
            eps = max(eps, goal.aim(min(levels)) / size)
            if steps >= rebalance_at:
                rebalance_at = _REBALANCE * steps
                seeking = max(_MARGIN * eps, _SEEKING * min(1.0, _EARLY / steps))
                shares = [seeking if each.point is None else _MARGIN * eps for each in anchors]
                balance.update(state, *(size * share / abs(program.scale) for share in shares))
        return StallCause.NO_INTERIOR
