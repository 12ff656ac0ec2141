"""A guess as a point of the engine: as it is if it is interior, and else pulled inside."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.conic import DualSide, Projector, Side
from renegar_cli.conic.overwriting import at_fixed
from renegar_cli.errors import InputError
from renegar_cli.model import General, Multipliers, Vector
from renegar_cli.model.arrays import maxima
from renegar_cli.reduce import Reduced, StandardForm
from renegar_cli.reduce.cones.squaring import epigraph
from renegar_cli.reduce.limits import limits, values, with_limits
from renegar_cli.reduce.linear.dependent import drop_dependent
from renegar_cli.reduce.linear.presolve import join_opposite_rows
from renegar_cli.start.guess import Guess
from renegar_cli.verify import eigenvalues
from renegar_cli.verify.names import cone_name, item_name

_SAME = 1e-9  # a distance in the point's own norm that is rounding
_ROUNDING = 1e-13  # a relative slack that is not surely positive
_KEPT = 0.1  # a point whose repair leaves less than this share of a slack was on the boundary
_SPLIT = 0.01  # gives a y that may become E some room on both limits of an item
_BLIND_SHARE = 1e-4  # of the way to a central point, for a start whose error is not known


@dataclass(frozen=True, eq=False)
class Placed:
    """A point of one side, whose equations may not hold yet.

    Attributes:
        slack: the slack that was meant.
        margins: its smallest eigenvalue in each scalar and then each cone, before scaling.
        sizes: what those are measured against.
    """

    side: Side
    point: Vector
    slack: Vector
    margins: Vector
    sizes: Vector

    def interior(self, clearance: float) -> Vector | None:
        """Return the repaired point, unless a margin is below `clearance` of its size."""
        clear = (self.margins > clearance * self.sizes).all()
        return _repaired(self.side, self.point, self.slack) if clear else None

    def pulled_toward(self, centre: Vector, gap: float | None, aim: float) -> Vector:
        """Move toward a central E until that has cost about as much as the point's own error.

        Its small slacks are then about as large as on the central path at that error.
        """
        side, point = self.side, self.point
        spread = abs(side.program.scale) * (side.value(centre) - side.value(point))
        if side.program.cone.degree == 0 or not spread > 0:
            return centre
        share = max(aim / spread, _BLIND_SHARE if gap is None else gap / spread, _ROUNDING)
        spectrum = side.program.cone.spectrum(self.slack)
        clipped = spectrum.compose(spectrum.values.clip(0))
        while share < 1:
            slack = clipped + share * (side.slack(centre) - clipped)
            if (found := _repaired(side, point + share * (centre - point), slack)) is not None:
                return found
            share *= 10
        return centre


def place(form: StandardForm, guess: Guess | None) -> tuple[Placed | None, Placed | None]:
    """Return what a guess gives of the form's two sides."""
    x, y = (None, None) if guess is None else form.given.trail.forward(guess.x, guess.y)
    split = _SPLIT if guess is None or guess.gap is None or x is None else 0.0
    return None if x is None else _place_x(form, x), y and _place_y(form, y, split)


def strictly_feasible(whole: Reduced, guess: Guess) -> tuple[Side, Vector]:
    """Return the guess as E, with no reduction that would change its norm; or raise InputError."""
    whole = epigraph(whole)
    program, (lower, upper) = whole.program, limits(whole.program)
    empty = np.flatnonzero(program.magnitudes @ (program.lower < program.upper) == 0)
    lower[len(program.cost) + empty], upper[len(program.cost) + empty] = -np.inf, np.inf
    form = StandardForm(
        drop_dependent(join_opposite_rows(whole.after(with_limits(program, lower, upper))))
    )
    faults = []
    for placed in filter(None, place(form, guess)):
        if (centre := placed.interior(_ROUNDING)) is not None:
            return placed.side, centre
        faults.append(_tightest(placed, form, whole.trail.incumbent.general))
    raise InputError(
        f"paper mode needs a strictly feasible start, but this one is on the boundary: "
        f"{'; '.join(faults)}. Adaptive mode would pull it inside"
    )


def _place_x(form: StandardForm, x: Vector) -> Placed:
    program, items = form.given.program, form.bound_items
    cones, units = program.cones, form.program.unit[: len(items)]
    ends = np.where(form.bound_sides > 0, *(limit[items] for limit in limits(program)))
    scalars, cells = form.bound_sides * (values(program, x)[items] - ends), cones.slack(x)
    slack = np.concatenate(
        [units * scalars, form.flat.placement() @ cells if len(cones) else cells]
    )
    sizes = np.append(abs(ends) + 1 / units, maxima(cones.cells.block, abs(cells), len(cones)))
    margins = np.append(scalars, eigenvalues.of_cells(cones, cells)) if len(cones) else scalars
    return Placed(form.side, form.forward(x), slack, margins, sizes)


def _place_y(form: StandardForm, y: Multipliers, split: float) -> Placed:
    cones, side, point = form.given.program.cones, form.side.opposite, form.forward_dual(y, split)
    units = form.program.unit[: len(form.bound_items)] * abs(form.program.scale)
    sizes = np.append(units, maxima(cones.owners, abs(cones.diagonal(y.cones)), len(cones)))
    scalars = units * side.slack(point)[: len(units)]
    margins = np.append(scalars, eigenvalues.of_matrix(cones, y.cones)) if len(cones) else scalars
    return Placed(side, point, side.slack(point), margins, sizes)


def _tightest(placed: Placed, form: StandardForm, general: General) -> str:
    """Describe the constraint that is nearest to its limit."""
    if len(placed.margins) == 0:
        return "its equations cannot be met"
    k, items = int(np.nan_to_num(placed.margins / placed.sizes).argmin()), form.bound_items
    program, dual = general.program, isinstance(placed.side, DualSide)
    cones, single = program.cones, abs(program.cones.signed) == 1
    if k >= len(items):
        name = cone_name(general, np.flatnonzero(~single)[k - len(items)], dual=dual)
        return f"{name} has the eigenvalue {placed.margins[k]:.3g}"
    if (cell := items[k] - len(program.cost) - len(program.row_lower)) < 0:
        name = item_name(general, items[k], dual=dual)
    else:
        name = cone_name(general, cones.cells.block[single[cones.cells.block]][cell], dual=dual)
    return f"{name} has the {'multiplier' if dual else 'slack'} {placed.margins[k]:.3g}"


def _repaired(side: Side, point: Vector, slack: Vector) -> Vector | None:
    """Return and offer the point that meets the equations, with the nearest slack in its norm.

    Returns None unless both `slack` and that point are interior.
    """
    cone, complete = side.program.cone, not (isinstance(side, DualSide) and len(side.program.b))
    try:
        scaling = side.own(cone.scaling(slack))
        change = side.own(scaling).apply(slack - side.slack(point))
        if complete and np.linalg.norm(change) <= _SAME and side.offer(point):
            return point
        side = at_fixed(side, point)
        projector = Projector(side.program, scaling)
        point = side.move(projector, point, change)
        if not cone.lambda_min(side.scaled_slack(projector, point)) > _KEPT:
            return None
    except np.linalg.LinAlgError:
        return None
    return point if side.offer_refined(projector, point) else None
