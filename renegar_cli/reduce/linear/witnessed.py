"""The faces of the rows and bounds that the search for an interior point has shown."""

from dataclasses import dataclass

import numpy as np

from renegar_cli.conic.interior import Face
from renegar_cli.model import ConicProgram, Indices, Multipliers, Vector
from renegar_cli.reduce.limits import added, limits, multipliers, values, with_limits
from renegar_cli.reduce.standard import StandardForm
from renegar_cli.reduce.trail import Reduced, Step


@dataclass(frozen=True, eq=False)
class Pin(Step):
    """Items that every feasible point holds at a limit were fixed there.

    Their multipliers may then take either sign. The witness has value 0 and pushes each of them
    the right way, so adding enough of it mends the signs and keeps the bound.
    """

    lp: ConicProgram
    items: Indices
    sides: Vector
    witness: Multipliers
    pushes: Vector

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        wrong = -self.sides * multipliers(self.lp, y, ray)[self.items]
        return added(y, (wrong / self.pushes).max(initial=0) * (1 + 1e-9), self.witness)


@dataclass(frozen=True, eq=False)
class Release(Step):
    """Limits from which a ray of cost 0 leads away were dropped, so that nothing drifts along it.

    Moving just far enough along the ray meets them again and keeps the objective.
    """

    lp: ConicProgram
    items: Indices
    sides: Vector
    ends: Vector
    witness: Vector
    pushes: Vector

    def primal(self, x: Vector, ray: bool) -> Vector:
        short = self.sides * ((not ray) * self.ends - values(self.lp, x)[self.items])
        return x + (short / self.pushes).max(initial=0) * self.witness


def pin(form: StandardForm, face: Face) -> Reduced | None:
    """Fix the slacks that vanish on the primal side; None if the witness explains none."""
    given = form.given
    lp, witness = given.program, form.dual(face.witness, ray=True)
    items, sides, pushes = _explained(form, face, multipliers(lp, witness, ray=True))
    if len(items) == 0:
        return None
    lower, upper = limits(lp)
    lower[items] = upper[items] = np.where(sides > 0, lower[items], upper[items])
    return given.after(with_limits(lp, lower, upper), Pin(lp, items, sides, witness, pushes))


def release(form: StandardForm, face: Face) -> Reduced | None:
    """Drop the limits whose multipliers vanish on the dual side; None as for `pin`."""
    given = form.given
    lp, witness = given.program, form.primal(face.witness, ray=True)
    items, sides, pushes = _explained(form, face, values(lp, witness))
    if len(items) == 0:
        return None
    lower, upper = limits(lp)
    ends = np.where(sides > 0, lower[items], upper[items])
    lower[items[sides > 0]], upper[items[sides < 0]] = -np.inf, np.inf
    step = Release(lp, items, sides, ends, witness, pushes)
    return given.after(with_limits(lp, lower, upper), step)


def _explained(form: StandardForm, face: Face, effects: Vector) -> tuple[Indices, Vector, Vector]:
    """Return the vanishing slacks' items and sides, and how hard the witness pushes on each."""
    items, sides = form.bound_items[face.vanishing], form.bound_sides[face.vanishing]
    pushes = sides * effects[items]
    return items[pushes > 0], sides[pushes > 0], pushes[pushes > 0]
