"""Hands points to the independent check, and keeps time for the last of them."""

import math
from collections.abc import Callable

import numpy as np

from renegar_cli.errors import TooLargeError
from renegar_cli.linalg import threads
from renegar_cli.methods.spectral import cost
from renegar_cli.methods.spectral.initial import Initial
from renegar_cli.methods.spectral.metric import prior_sizes
from renegar_cli.methods.spectral.repair import Repair
from renegar_cli.methods.spectral.restore import dominant_point, original_y
from renegar_cli.methods.spectral.structure import Structure
from renegar_cli.model import Matrix, Vector
from renegar_cli.tracking import Monitor

GRACE = 0.5  # seconds that the last proofs may run over a time limit
_MARGIN_GROWTH = 5.0
_PROOF_ATTEMPTS = 5
_WORK_PER_PROOF = 15.0  # proofs along the way take one part in this many of the time
_LEAST_INTERVAL = 1.0  # seconds between them
_RESERVE_SHARE = 0.4  # of a time limit, at most, is kept for the last proofs
_CAUTION = 1.5  # times their price
_WARM_UP = 0.1  # seconds; a shorter time says little about the speed of the machine
_INWARD_COST = 0.005  # of the allowed gap, at most, is paid for a Y that is definite
_FARTHEST_INWARD = 1e-4  # of the way to its diagonal


def is_due(work: float, price: float) -> bool:
    """Tell whether this much work since the last proof earns another at this price."""
    return work >= max(_LEAST_INTERVAL, _WORK_PER_PROOF * price)


class Reached(Exception):
    """The path has proven the gap that it aimed at, and the run wants a smaller one."""


class Offers:
    """What the schemes of one run share.

    Attributes:
        eps: the gap to aim at now. Under a time limit that is `FIRST_EPS` until it is proven, so
            that a smaller one cannot lose that answer.
        x_price: that of checking an x; infinite if that cannot fit in memory.
        spent: the price of all work so far. The schemes add their own.
    """

    def __init__(self, structure: Structure, monitor: Monitor, first: Initial, eps: float) -> None:
        self.structure, self.monitor, self.first = structure, monitor, first
        self._last_eps = eps
        self.eps = eps if monitor.settings.time_limit is None else max(eps, cost.FIRST_EPS)
        self._trail, self._began = structure.view.trail, monitor.elapsed
        self._estimate = math.inf  # the best objective, proven or not
        self.x_price, self.spent = 0.0, 0.0
        self._x_seconds: float | None = None  # on the clock, for the last proof that passed

    def first_pair(self) -> None:
        """Offer an x and, if a diagonal Y will do, a Y that take no work to prove."""
        structure, monitor, repair = self.structure, self.monitor, Repair(self.structure)
        x = dominant_point(structure, self.first.z, self.first.mu)
        if self._offer_x(x) and monitor.origin is None:
            best = monitor.best
            monitor.origin = best.bound if self._trail.flipped else best.objective
            monitor.origin_is_dual = self._trail.flipped
        factors = _diagonal_factors(structure)
        if factors and structure.separable:
            self.dual(repair.rescaled(factors), inward=1.0)
        elif factors and repair.feasible(factors):
            self.dual(factors, inward=1.0)
        monitor.poll()
        self.x_price += cost.proof_seconds(structure.problem)
        self._began = monitor.elapsed

    def allowed(self, level: float) -> float:
        """Return the gap that eps allows at this level; both are in the scaled objective."""
        trace = self.structure.trace
        goal = self.monitor.best.goal
        return self.eps / goal.eps * goal.aim(self.structure.reported(trace * level)) / trace

    def projection(self, z: Vector, top: float, margin: float, seconds: float) -> None:
        """Offer the radial projection of z, shifting further for as long as that fails.

        `top` estimates lambda_max from below.
        """
        structure = self.structure
        self._estimate = min(self._estimate, structure.trace * (float(structure.cost @ z) + top))
        needed = self.x_load
        for _ in range(_PROOF_ATTEMPTS):
            x, best = structure.point(z, top + margin), structure.best_values[0]
            if best is not None and structure.problem.cost @ x >= best:
                return
            if self.x_price == math.inf or needed > seconds:
                break
            self.spent += self.x_price
            began = self.monitor.elapsed
            if self._offer_x(x):
                self._x_seconds = self.monitor.elapsed - began
                return
            margin *= _MARGIN_GROWTH
            needed += (self.monitor.elapsed - began) / self.slowness
        x = dominant_point(structure, z, margin)
        if best is None or structure.problem.cost @ x < best:
            self._offer_x(x)

    def dual(self, factors: list[Matrix], inward: float | None = None) -> None:
        """Offer R R', moved this share of the way to its diagonal.

        An exact proof needs a definite Y. Separable equations do not see the move, so by default
        they get as much of it as costs next to nothing.
        """
        structure = self.structure
        if inward is None:
            level = (structure.best_values[0] or 0) / structure.trace
            share = _INWARD_COST * self.allowed(level) / self.first.width
            inward = structure.separable * min(share, _FARTHEST_INWARD)
        self._trail.offer_dual(original_y(structure, factors, inward), ray=False)

    def note_unproven(self) -> None:
        """Tell the user where the best point lies, if there was no memory to prove it."""
        if self.x_price == math.inf and self._estimate < math.inf:
            self.monitor.notes.append(
                "a Cholesky factor of S does not fit in memory, so the x that is reported was "
                "checked by diagonal dominance alone; a Lanczos estimate of the smallest "
                f"eigenvalue, which proves nothing, puts the best point at "
                f"{self.structure.reported(self._estimate):.9g}"
            )

    @property
    def slowness(self) -> float:
        """Seconds on the clock for each second of the cost model; used for time limits alone."""
        return (self.monitor.elapsed - self._began + _WARM_UP) / (self.spent + _WARM_UP)

    @property
    def x_load(self) -> float:
        """`x_price` as the clock has found it; used for time limits alone."""
        known = self._x_seconds is not None and self.x_price < math.inf
        return (self._x_seconds or 0.0) / self.slowness if known else self.x_price

    @property
    def seconds_left(self) -> float:
        """The price of the proofs for which there is still time."""
        return (self.monitor.remaining + GRACE) / self.slowness

    def countdown(self, seconds: float) -> Callable[[], float]:
        """Return a function that gives the price of the work that still fits into this time."""
        deadline, slowness = self.monitor.elapsed + seconds, self.slowness
        return lambda: (deadline - self.monitor.elapsed) / slowness

    def poll(self, step_price: float, y_price: float) -> None:
        """Stop in time for one more step, and for those last proofs that are not too dear."""
        most, slowness = _RESERVE_SHARE * (self.monitor.settings.time_limit or 0), self.slowness
        proofs = sum(p for p in (self.x_load, y_price) if slowness * p <= most + GRACE)
        self.monitor.poll(min(slowness * (step_price + _CAUTION * proofs), most))
        if (gap := self.monitor.best.claims.gap) is not None and gap <= self.eps:
            if self.monitor.settings.eps < gap <= self._last_eps:
                raise Reached
            self.eps = self._last_eps

    def _offer_x(self, x: Vector) -> bool:
        try:
            with threads.for_calls_of(self.x_price / 10):
                return self._trail.offer_primal(x, ray=False)
        except (TooLargeError, MemoryError):
            self.x_price = math.inf
            return False


def _diagonal_factors(structure: Structure) -> list[Matrix] | None:
    """Return factors that look like the guessed diagonal to the constraints, unless too wide."""
    factors = []
    roots = structure.by_piece(np.sqrt(prior_sizes(structure)))
    for piece, own in zip(structure.pieces, roots, strict=True):
        width = 1 if piece.diagonal_only else piece.order
        if width > 1 and not piece.squarable:
            return None
        factors.append(own[:, None] * np.tile(np.eye(width), (len(own) // width, 1)))
    return factors
