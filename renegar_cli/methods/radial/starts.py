"""Where a radial scheme starts. The problem is reduced further until there is an interior point."""

from collections.abc import Iterator
from dataclasses import dataclass

from renegar_cli.conic import Side
from renegar_cli.conic.interior import Face, find_interior
from renegar_cli.conic.interior.identity import identity_point
from renegar_cli.methods.radial.cost import require_memory
from renegar_cli.model import Vector
from renegar_cli.reduce import Reduced, StandardForm, rebased
from renegar_cli.reduce.linear.dependent import drop_dependent
from renegar_cli.reduce.linear.witnessed import pin, release
from renegar_cli.tracking import Monitor

_MOST_REDUCTIONS = 12


@dataclass(frozen=True, eq=False)
class Launch:
    """A side, its E, and an interior point opposite if known.

    Attributes:
        given: whether E is the user's, so that paper mode may not prefer the other side.
    """

    side: Side
    centre: Vector
    anchor: Vector | None = None
    given: bool = False


class Ground:
    """A reduced problem in the engine's form, and the interior points that are known on it.

    Attributes:
        guess: an x that may lie near the boundary.
        anchor: a point of the opposite side.
    """

    def __init__(self, source: Reduced) -> None:
        self.source, self.given = source, drop_dependent(source)
        self.form = StandardForm(self.given)
        self.guess: Vector | None = None
        self.anchor: Vector | None = None


def launches(given: Reduced, monitor: Monitor, first: Ground | None = None) -> Iterator[Launch]:
    """Yield places to start from, best first; each next one is for when the last has stalled.

    `first` is the ground of `rebased(given)`, if another path has worked on it.
    """
    require_memory(given.program)
    first = first or Ground(rebased(given))
    yield from _launches(first, monitor)
    if first.source is not given:  # not every boundary point can be lifted from a face
        yield from _launches(Ground(given), monitor)


def _launches(ground: Ground, monitor: Monitor) -> Iterator[Launch]:
    unreduced: list[Launch] = []
    for _ in range(_MOST_REDUCTIONS):
        monitor.poll()
        given, form, side = ground.given, ground.form, ground.form.side
        found = interior_point(side, monitor, ground.guess)
        if isinstance(found, Face):
            x, reduced = form.primal(found.point, ray=False), pin(given, form, found)
            found = None
        elif found is None or side.program.has_blocks:
            reduced = None
        else:
            metric = form.program.cone.scaling(side.slack(found))
            anchor = find_interior(side.opposite, monitor, metric=metric)
            if not isinstance(anchor, Face):
                yield Launch(side, found, anchor)
                if anchor is not None:
                    yield Launch(side.opposite, anchor, found)
                break
            unreduced = unreduced or [Launch(side, found)]
            x, reduced = form.primal(found, ray=False), release(given, form, anchor)
        if reduced is None:
            if side.program.has_blocks or (found is None and not side.program.is_linear):
                yield from _one_side_then_the_other(side, found, ground.anchor, monitor)
            break
        ground = Ground(reduced)
        ground.guess = ground.form.forward(x)
    yield from unreduced


def interior_point(
    side: Side, monitor: Monitor, guess: Vector | None = None
) -> Vector | Face | None:
    """Return an interior point along I if there is one, and else what Newton's steps find."""
    found = identity_point(side)
    return find_interior(side, monitor, guess) if found is None else found


def _one_side_then_the_other(
    side: Side, centre: Vector | None, known: Vector | None, monitor: Monitor
) -> Iterator[Launch]:
    """With matrices a search is dear, and the bounds find their own anchor as they go."""
    anchor = identity_point(side.opposite)
    if centre is not None:
        yield Launch(side, centre, known if anchor is None else anchor)
    if anchor is None:
        found = find_interior(side.opposite, monitor, known)
        anchor = None if isinstance(found, Face) else found
    if anchor is not None:
        yield Launch(side.opposite, anchor, centre)
