"""Newton steps on the true problem, from a start that need not be feasible."""

import math
from functools import cached_property
from itertools import count

import numpy as np

from renegar_cli.conic import Projector, Side
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.conic.newton import Iterate, NewtonSystem, centred, residuals
from renegar_cli.methods import Anchors, Offer, Steps, Task, frame_cost
from renegar_cli.methods.interiors import FromInteriors, Interior, own_centre
from renegar_cli.methods.newton.initial import cold, warm
from renegar_cli.methods.newton.points import Track, Visit
from renegar_cli.methods.newton.step import step
from renegar_cli.options import Scheme, StallCause
from renegar_cli.reduce import StandardForm
from renegar_cli.reduce.linear.dependent import drop_dependent
from renegar_cli.start.placement import place
from renegar_cli.tracking import Count, Slice

# Slacks that drift off get such small weights that the solves lose the equations. Once their error
# jumps above this share of x, no weight is smaller until it is gone.
_DAMPING = 1e-11


class Newton(FromInteriors):
    """A round is one step. It starts from a guess, twice cold, and then from what is interior."""

    path, patience = "newton", 6
    tail = 0.7  # its gap falls slowly at first, and then ever faster

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.scheme, self._attempts = Scheme.NEWTON, ["warm"] * (task.guess is not None) + ["cold"]
        if len(task.reduced.program.cones):  # the search finds the faces of a polyhedron anyway
            self._attempts.append("in step")
        self._last: Visit | None = None
        self._best: Visit | None = None

    @classmethod
    def price(cls, task: Task) -> float:
        return frame_cost.newton_seconds(task.reduced.program, task.priced_eps)

    @cached_property
    def _form(self) -> StandardForm:
        """The form that keeps Q. The search for interior points has it as a cone."""
        reduced = self.task.reduced
        linear = reduced.program.quadratic is None
        return self.task.form if linear else StandardForm(drop_dependent(reduced))

    def steps(self) -> Steps:
        if not self._attempts:
            return (yield from super().steps())
        attempt, task = self._attempts.pop(0), self.task
        frame_cost.require_memory(task.reduced.program)
        side = self._form.side
        if side.program.cone.degree == 0:
            return _solve_equations(side)
        if attempt == "warm":
            x, y = place(self._form, task.guess)
            anchors = own_centre(task, x), own_centre(task, y)
            yield Slice("newton")
            aim = task.best.goal.aim(0.0 if x is None else side.level(x.point))
            at = warm(side, x, y, aim / abs(side.program.scale))
        else:
            anchors = identity_point(side), identity_point(side.opposite)
            yield Slice("newton")
            at = cold(side, anchors)
        return (yield from self._follow(side, at, anchors, attempt == "in step"))

    def steps_from(self, start: Interior) -> Steps:
        side, centre = start.side, start.centre
        if side.program.cone.degree == 0:
            return _solve_equations(side.primal)
        yield Slice("newton")
        at = centred(side, centre, side.slack(centre), max(1.0, abs(side.value(centre))))
        anchors = (centre, start.anchor) if side is side.primal else (start.anchor, centre)
        return (yield from self._follow(side.primal, at, anchors))

    def points(self) -> list[Offer]:
        return [] if self._last is None else self._last.offers

    def last_effort(self) -> None:
        if self._best is not None:
            self._best.repair(self.task.best)

    def estimate(self) -> None:
        for visit in dict.fromkeys([self._best, self._last]):
            if visit is not None:
                visit.estimate()

    def _follow(self, side: Side, at: Iterate, anchors: Anchors, in_step: bool = False) -> Steps:
        program, lacking, best = side.program, residuals(side.program, at), self.task.best
        of_x = Track(side, anchors[0], float(lacking.equations.any() or lacking.slacks.any()))
        tracks = of_x, Track(side.opposite, anchors[1], 1.0)
        own, self._last, self._best = tracks[side.gives_bound], None, None
        damping = 0.0
        for number in count(1):
            system = NewtonSystem(program, at, lacking, damping)
            at, lengths = step(system, in_step)
            for track, length in zip(tracks, lengths, strict=True):
                track.left *= 1 - length
            lacking = residuals(program, at)
            old, new = (abs(each.equations).max(initial=0) for each in (system.lacking, lacking))
            harmful = _DAMPING * abs(at.x).max(initial=1)
            damping = _DAMPING if new > max(5 * old, harmful) else damping * (new > harmful / 10)
            if of_x.left == 0 and program.has_blocks:  # rounding, whose removal would take products
                lacking.slacks[:] = 0
            visit = self._last = Visit(tracks, system.projector, at, lacking, self._last, best.goal)
            if best.objective is None and best.awaited and min(lengths) > 0.3:
                visit.seek_anchor()
            self._best = min(visit, self._best or visit, key=Visit.merit)
            if own.anchor is not None:
                best.goal.measure_from(own.side.level(own.anchor), False)
            counts, left = Count.ITERATION | Count.NEWTON_STEP, of_x.left + tracks[1].left
            yield Slice("newton", counts, number, visit.level, gap=visit.gap, residual=left)
            if not math.isfinite(visit.gap) or visit.offer_ray():
                break
        return StallCause.NO_INTERIOR


def _solve_equations(side: Side) -> StallCause:
    """With no cone, the optimality conditions are linear. Further steps only remove rounding."""
    program, none = side.program, np.zeros(0)
    projector = Projector(program, program.cone.scaling(none))
    at = Iterate(np.zeros(len(program.c)), none, np.zeros(len(program.b)), none)
    for _ in range(3):
        lacking = residuals(program, at)
        dx, dy = projector.fit(None, shortfall=lacking.equations, pull=-lacking.costs)
        at = Iterate(at.x + dx, none, at.y + dy, none)
    x, dual = at.points(program)
    side.offer(x)
    side.opposite.offer(dual)
    side.outlet.offer_estimate(x, dual, abs(side.level(x) - side.level(x - dx)))
    return StallCause.LOST_ACCURACY
