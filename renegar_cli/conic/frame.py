"""The problem as seen from an interior point E, in the coordinates that take E to I."""

import numpy as np

from renegar_cli.conic.multiplicity import Multiplicity
from renegar_cli.conic.projector import SEARCH_ACCURACY, Projector
from renegar_cli.conic.sides import Side
from renegar_cli.model import Vector


class Frame:
    """Coordinates u for the points E + L u L', where E = LL' (section 5 of the paper).

    The paper's X is I + u, so lambda_min(X) = 1 + lambda_min(u), and its radial projection Z(X)
    is I + u / gauge, with gauge = -lambda_min(u). Feasible directions u form a subspace D.

    With a `multiplicity`, each cone's share of u is longer, as if that cone were repeated.

    Attributes:
        centre: E, as a point of the side.
        value: the objective at E; at u it is value + cost'u.
        cost: the scaled cost projected onto D, the paper's pi(C).
        estimate: the point of the opposite side whose scaled slack is `cost`.
    """

    def __init__(
        self,
        side: Side,
        centre: Vector,
        estimate: Vector | None = None,
        multiplicity: Multiplicity | None = None,
    ) -> None:
        """Factorise at `centre`. An earlier frame's `estimate` keeps rounding errors small.

        Raises LinAlgError unless the centre is interior.
        """
        self.side, self.centre, self.cone = side, centre, side.program.cone
        self.value = side.value(centre)
        self.multiplicity = multiplicity
        scaling = self.cone.scaling(self.plain(side.slack(centre)))
        self.projector = Projector(side.program, side.own(scaling))
        opposite = side.opposite
        base = opposite.origin() if estimate is None else estimate
        base = opposite.with_slack(base, np.zeros(self.cone.dimension))
        to_zero = (
            -opposite.scaled_slack(self.projector, base) if opposite.slack(base).any() else None
        )
        self.estimate = opposite.move(self.projector, base, to_zero)
        self.cost = opposite.scaled_slack(self.projector, self.estimate)
        self._cost_square = float(self.cost @ self.cost)
        if not np.isfinite(self._cost_square):
            raise np.linalg.LinAlgError("the projected cost is not finite")

    def plain(self, v: Vector) -> Vector:
        """Take the multiplicity out of a u, so that its eigenvalues are those of the paper."""
        return v if self.multiplicity is None else v / self.multiplicity.roots

    def level(self, u: Vector) -> float:
        """Return the user's objective at u."""
        return self.side.reported(self.value + float(self.cost @ u))

    def project(self, v: Vector, accuracy: float = SEARCH_ACCURACY) -> Vector:
        """Project onto the feasible directions that keep the objective (section 3)."""
        direction = self.side.project(self.projector, v, accuracy)
        return direction - (self.cost @ direction / self._cost_square) * self.cost

    def point(self, u: Vector) -> Vector:
        """Return the point at u, with whatever error E had in its equations removed."""
        return self.side.move(self.projector, self.centre, u)

    def coordinates(self, point: Vector) -> Vector:
        """Return the plain u of a point."""
        return self.plain(self.side.scaled_slack(self.projector, point)) - self.cone.identity

    def gauge(self, u: Vector) -> float:
        """Return -lambda_min(u): the boundary lies at u / gauge, or nowhere if that is not > 0."""
        return -self.cone.lambda_min(self.plain(u))

    def certificate(self, gradient: Vector) -> Vector | None:
        """Turn a PSD gradient G into a point that meets the opposite side's equations.

        Its scaled slack is s = (G - PG) |c|^2 / <G, c>. Near a maximiser of lambda_min, PG is
        small, so s is PSD or nearly so; if it is, the optimum is within trace(s) of E's value.
        """
        slope = float(gradient @ self.cost)
        if not slope > 0:
            return None
        change = gradient * (self._cost_square / slope) - self.cost
        return self.side.opposite.move(self.projector, self.estimate, change)
