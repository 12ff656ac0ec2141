"""What the two methods share: a first pair, and the way from z and a factor to checked points."""

import math
from abc import abstractmethod

import numpy as np

from renegar_cli.errors import TooLargeError
from renegar_cli.linalg import pace, threads
from renegar_cli.methods import Method, Steps, Task
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.initial import initial
from renegar_cli.methods.spectral.repair import is_feasible, rescaled
from renegar_cli.methods.spectral.restore import dominant_point, original_y
from renegar_cli.methods.spectral.structure import Structure, analyse
from renegar_cli.model import Matrix, Vector
from renegar_cli.tracking import Slice

_MARGIN_GROWTH, _ATTEMPTS = 5.0, 5  # of the shift, while the check of an x fails
_INWARD_COST = 0.005  # of the allowed gap, at most, is paid for a Y that is definite
_NO_ROOM = (
    "a Cholesky factor of S does not fit in memory, so the x that is reported was checked by "
    "diagonal dominance alone; a Lanczos estimate of the smallest eigenvalue, which proves "
    "nothing, puts the best point at {:.9g}"
)


class Shifting(Method):
    """A method on a `Structure`. Its levels and gaps are those of the scaled objective.

    Attributes:
        x_price: that of checking an x; infinite if that cannot fit in memory.
    """

    path = "spectral"

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        structure = task.derived(analyse)
        assert structure is not None
        self.structure, self.first = structure, initial(structure)
        self.flipped, self.x_price = structure.view.trail.flipped, 0.0

    @abstractmethod
    def iterate(self) -> Steps:
        """Do the work that follows the first pair."""

    def steps(self) -> Steps:
        structure, best = self.structure, self.task.best
        pace.spend(cost.setup_seconds(structure))
        if self._offer_x(dominant_point(structure, self.first.z, self.first.mu)):
            best.goal.measure_from(best.passed(self.flipped) or 0.0, self.flipped)
        factors = _diagonal_factors(structure)
        if factors and structure.separable:
            self.submit_y(rescaled(structure, factors), inward=1.0)
        elif factors and is_feasible(structure, factors):
            self.submit_y(factors, inward=1.0)
        yield Slice("spectral")
        self.x_price += cost.proof_seconds(structure.problem)
        return (yield from self.iterate())

    @property
    def check_price(self) -> float:
        """The price of `submit_x`, which needs no factorisation where there is no room for one."""
        return self.x_price if self.x_price < math.inf else cost.bound_seconds(self.structure, 1)

    def reported(self, level: float) -> float:
        """Return the user's objective."""
        return self.structure.reported(self.structure.trace * level)

    def allowed(self, level: float) -> float:
        """Return the gap to aim at."""
        return self.task.best.goal.aim(self.reported(level)) / self.structure.trace

    def require_room(self, level: float) -> None:
        """The gap is closed by estimate, at this level. End the run if no proof can fit."""
        if self.x_price == math.inf:
            raise TooLargeError(_NO_ROOM.format(self.reported(level)))

    def submit_x(self, z: Vector, top: float, margin: float) -> None:
        """Offer the radial projection of z, shifting further for as long as that fails.

        `top` estimates lambda_max from below.
        """
        structure, best = self.structure, self.structure.best_values[0]
        for _ in range(_ATTEMPTS):
            x = structure.point(z, top + margin)
            if best is not None and structure.problem.cost @ x >= best:
                return
            if self.x_price == math.inf:
                break
            pace.spend(self.x_price)
            if self._offer_x(x):
                return
            margin *= _MARGIN_GROWTH
            pace.checkpoint(self.check_price)
        x = dominant_point(structure, z, margin)
        if best is None or structure.problem.cost @ x < best:
            self._offer_x(x)

    def submit_y(self, factors: list[Matrix], inward: float | None = None) -> None:
        """Offer R R', moved this share of the way to its diagonal.

        An exact proof needs a definite Y. Separable equations do not see the move, so by default
        they get as much of it as costs next to nothing.
        """
        structure = self.structure
        if inward is None:
            level = (structure.best_values[0] or 0) / structure.trace
            share = _INWARD_COST * self.allowed(level) / self.first.width
            inward = structure.separable * min(share, 1.0)
        structure.view.trail.offer_dual(original_y(structure, factors, inward), ray=False)

    def _offer_x(self, x: Vector) -> bool:
        try:
            with threads.for_calls_of(self.x_price / 10):
                return self.structure.view.trail.offer_primal(x, ray=False)
        except (TooLargeError, MemoryError):
            self.x_price = math.inf
            return False


def _diagonal_factors(structure: Structure) -> list[Matrix] | None:
    """Return factors that look like the guessed diagonal to the constraints, unless too wide."""
    factors = []
    roots = structure.by_piece(np.sqrt(structure.sizes))
    for piece, own in zip(structure.pieces, roots, strict=True):
        width = 1 if piece.diagonal_only else piece.order
        if width > 1 and not piece.squarable:
            return None
        factors.append(own[:, None] * np.tile(np.eye(width), (len(own) // width, 1)))
    return factors
