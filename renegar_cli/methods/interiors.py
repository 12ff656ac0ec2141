"""Interior points to start from. The problem is reduced further until there is one."""

from abc import abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

from renegar_cli.conic import Side
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.methods import Anchors, Method, Steps, Task, frame_cost
from renegar_cli.model import Vector
from renegar_cli.options import Scheme, StallCause
from renegar_cli.reduce import StandardForm
from renegar_cli.reduce.linear.dependent import drop_dependent
from renegar_cli.reduce.linear.witnessed import pin, release
from renegar_cli.start.guess import SOLVER_TOLERANCE
from renegar_cli.start.placement import Placed, place
from renegar_cli.tracking import Slice

_MOST_REDUCTIONS = 12


@dataclass(frozen=True, eq=False)
class Interior:
    """A side, its E, and an interior point opposite if known."""

    side: Side
    centre: Vector
    anchor: Vector | None = None


class FromInteriors(Method):
    """A method that starts from one E after another."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        nonsmoothed = task.settings.scheme is Scheme.NONSMOOTHED
        self.scheme = Scheme.NONSMOOTHED if nonsmoothed else Scheme.SMOOTHED
        self._starts, self._exhausted, self._started = self.starts(), False, False

    @classmethod
    def price(cls, task: Task) -> float:
        return frame_cost.recentring_seconds(task.reduced.program, task.priced_eps)

    @abstractmethod
    def steps_from(self, start: Interior) -> Steps:
        """Optimise from one E."""

    def starts(self) -> Iterator[Slice | Interior]:
        """Yield the places to start from, best first, and the slices of the search for them."""
        task = self.task
        frame_cost.require_memory(task.reduced.program)
        yield from _starts(task, task.form, task.anchors)
        if task.on_faces is not task.conic:  # not every boundary point can be lifted from a face
            yield from _starts(task, StandardForm(drop_dependent(task.conic)), (None, None))

    def steps(self) -> Steps:
        for found in self._starts:
            if isinstance(found, Interior):
                self._started = True
                return (yield from self.steps_from(found))
            yield found
        self._exhausted = True
        return StallCause.SLOW_PROGRESS if self._started else StallCause.NO_INTERIOR

    def restart(self) -> bool:
        self._steps = self.steps()
        return not self._exhausted


def _starts(task: Task, form: StandardForm, known: Anchors) -> Iterator[Slice | Interior]:
    unreduced: list[Interior] = []
    for _ in range(_MOST_REDUCTIONS):
        side, guesses = form.side, place(form, task.guess)
        found: Vector | Face | None = own_centre(task, guesses[0])
        if found is None and (own := own_centre(task, guesses[1])) is not None:
            anchor = yield from _anchor(side.opposite, own)
            yield Interior(side.opposite, own, None if isinstance(anchor, Face) else anchor)
        if found is None:
            found = yield from find_interior(side, known[0])
        else:
            guesses = None, guesses[1]
        if isinstance(found, Face):
            x, reduced = form.primal(found.point, ray=False), pin(form, found)
            found = None
        elif found is None or side.program.has_blocks:
            reduced = None
        else:
            anchor = yield from _anchor(side, found)
            if not isinstance(anchor, Face):
                yield _warmed(task, Interior(side, found, anchor), guesses[0])
                if anchor is not None:
                    yield Interior(side.opposite, anchor, found)
                break
            unreduced = unreduced or [Interior(side, found)]
            x, reduced = form.primal(found, ray=False), release(form, anchor)
        if reduced is None:
            if side.program.has_blocks or (found is None and not side.program.is_linear):
                # With matrices a search is dear, and the bounds find their own anchor as they go.
                if found is not None:
                    along = identity_point(side.opposite)
                    start = Interior(side, found, known[1] if along is None else along)
                    yield _warmed(task, start, guesses[0])
                other = yield from find_interior(side.opposite, known[1])
                if other is not None and not isinstance(other, Face):
                    yield _warmed(task, Interior(side.opposite, other, found), guesses[1])
            break
        form = StandardForm(drop_dependent(reduced))
        known = form.forward(x), None
    yield from unreduced


def _anchor(side: Side, centre: Vector) -> Generator[Slice, None, Vector | Face | None]:
    """Bounds need an interior point of the other side; with PSD blocks they find one as they go."""
    if side.program.has_blocks:
        return identity_point(side.opposite)
    metric = side.own(side.program.cone.scaling(side.slack(centre)))
    return (yield from find_interior(side.opposite, metric=metric))


def own_centre(task: Task, placed: Placed | None) -> Vector | None:
    """Return the user's point as it is, if it is no earlier solution and lies well inside."""
    if placed is None or task.guess is None or task.guess.gap is not None:
        return None
    if (centre := placed.interior(SOLVER_TOLERANCE)) is not None:
        task.best.goal.measure_from(placed.side.level(centre), placed.side.gives_bound)
    return centre


def _warmed(task: Task, start: Interior, placed: Placed | None) -> Interior:
    if placed is None or task.guess is None:
        return start
    aim = task.best.goal.aim(placed.side.level(placed.point))
    return replace(start, centre=placed.pulled_toward(start.centre, task.guess.gap, aim))
