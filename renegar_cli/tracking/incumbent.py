"""The best points so far, and what may be claimed of them. Nothing enters without the check."""

from copy import copy
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from renegar_cli.model import General, Multipliers, Suspicion, Vector
from renegar_cli.options import Grade, Mode, Settings, Status
from renegar_cli.tracking.estimates import Estimates
from renegar_cli.tracking.goal import Goal, PaperGoal
from renegar_cli.tracking.points import Checked, Points
from renegar_cli.verify import Checker, gap_of, stands, status_of

# Half the stated tolerances, so that a point still passes when it is summed in another order.
_LENIENCY = 0.5
_RUNAWAY = 1e3  # times the objective that the sizes of the data suggest
_SPARE = 0.5  # of the gap that eps leaves unused, may be spent on making a point exact
_WIDENING = 0.95  # of it, may be given up by an exact point so that the other can be claimed


@dataclass(frozen=True)
class Claims:
    """The points that may be reported: each is exact, or stands beside the other."""

    x: Checked | None = None
    y: Checked | None = None

    @property
    def objective(self) -> float | None:
        """The value of x."""
        return None if self.x is None else self.x.value

    @property
    def bound(self) -> float | None:
        """The value of y."""
        return None if self.y is None else self.y.value

    @property
    def gap(self) -> float | None:
        """The proven relative gap."""
        return gap_of(self.objective, self.bound)


class Incumbent:
    """Takes points of the general form, and tells of each whether it passed.

    Attributes:
        awaited: whether a first point is worth any work, though the run is far from its end.
        too_close: the problem is infeasible in exact arithmetic, but not beyond the tolerances.
    """

    def __init__(self, general: General, settings: Settings) -> None:
        self.sense, self._eps = general.program.sense, settings.eps
        self._cutoff = settings.cutoff
        self._only_exact = settings.proof is Grade.EXACT
        checker = self.checker = Checker(general, _LENIENCY)
        self._xs, self._ys = Points(checker.primal, self.sense), Points(checker.dual, -self.sense)
        self.estimates = Estimates(checker, settings.eps, self._xs, self._ys)
        self.general = general
        self.claims, self.goal = Claims(), Goal(settings.eps)
        if settings.mode is Mode.PAPER:
            self.goal = PaperGoal(settings.eps, settings.full_schedule)
        self.ray: Checked | None = None
        self.farkas: Checked | None = None
        self.too_close, self.awaited = False, True
        self._unclaimed = 0
        self._suspicions: dict[Status, str] = {}

    @property
    def objective(self) -> float | None:
        """The value of the best x that has passed, whether or not it may be claimed."""
        return self._xs.value

    @property
    def bound(self) -> float | None:
        """The same for y."""
        return self._ys.value

    @property
    def status(self) -> Status:
        """What has been proven."""
        claims, ray, farkas = self.claims, self.ray is not None, self.farkas is not None
        status = status_of(claims.objective, claims.bound, self._eps, ray=ray, farkas=farkas)
        undecided = self.too_close and status in (Status.FEASIBLE, Status.UNBOUNDED)
        return Status.UNKNOWN if undecided else status

    @property
    def withholds(self) -> bool:
        """Whether the points that have passed would close the gap, if they could be claimed."""
        x, y = self._xs.best, self._ys.best
        crossed = x is not None and y is not None and self._xs.passes(x, y.value)
        return (2 if crossed else self._rank(Claims(x, y))) > self._rank(self.claims)

    @property
    def has_estimate(self) -> bool:
        """Whether a pair has converged, proven or not."""
        found = self.estimates.best(self.claims.x, self.claims.y, bounded=self.ray is None)
        return found is not None and found.converged

    @property
    def suspicion(self) -> Suspicion | None:
        """What the run points to and no claimed point refutes; infeasibility comes first."""
        claims = self.claims
        for status, against in ((Status.INFEASIBLE, claims.x), (Status.UNBOUNDED, claims.y)):
            if status in self._suspicions and against is None:
                return Suspicion(status, self._suspicions[status])
        return None

    @property
    def is_cut_off(self) -> bool:
        """Whether the claims prove on which side of the cutoff the optimum lies."""
        return self._decides(self.claims) and not self.too_close

    def beyond_cutoff(self, value: float | None, is_bound: bool) -> bool:
        """Tell whether a claim of this value would prove that."""
        if value is None or self._cutoff is None:
            return False
        return self.sense * (1 - 2 * is_bound) * (value - self._cutoff) < 0

    def passed(self, is_bound: bool) -> float | None:
        """Return `bound` or `objective`."""
        return self.bound if is_bound else self.objective

    def suspect(self, status: Status, reason: str) -> None:
        """Record a status that is not proven. The first reason stands."""
        self._suspicions.setdefault(status, reason)

    def acquit(self, status: Status) -> None:
        """Drop a suspicion, for which better evidence is about to be sought."""
        self._suspicions.pop(status, None)

    def suspect_runaway(self) -> None:
        """At a stall, a checked objective that has fallen far with no bound is evidence."""
        program = self.general.program
        limits = program.lower, program.upper, program.row_lower, program.row_upper
        sizes = abs(np.concatenate([*limits, program.cones.cells.constant]))
        usual = abs(program.cost).sum() * sizes[np.isfinite(sizes)].max(initial=1.0)
        fall = self.sense * (program.constant - (self.objective or program.constant))
        if fall > _RUNAWAY * usual and self.claims.y is None:
            self.suspect(Status.UNBOUNDED, "the objective runs off, and no bound limits it")

    def offer_x(self, x: Vector) -> bool:
        """Take x if it is feasible. The caller must not change it later."""
        return self._offer(self._xs, x)

    def offer_y(self, y: Multipliers) -> bool:
        """Take y if it is dual feasible."""
        return self.ray is None and self._offer(self._ys, y)

    def offer_ray(self, direction: Vector) -> bool:
        """Keep an improving ray if it holds. No bound can stand beside it."""
        verdict = self.checker.ray(direction)
        if not verdict.passed or (self._only_exact and not verdict.exact) or self._ys.exact:
            return False
        self.ray, self.claims = Checked(direction, verdict), Claims(self._xs.exact)
        self._ys.clear()
        self._xs.prove()
        self._choose()
        return True

    def offer_farkas(self, y: Multipliers) -> bool:
        """Keep a proof of infeasibility if it holds, and no x that is claimed contradicts it."""
        verdict = self.checker.farkas(y)
        self.too_close |= verdict.marginal
        if not verdict.passed or (self._only_exact and not verdict.exact):
            return False
        if self._xs.exact or (self._xs.best and not verdict.exact):
            return False
        self.farkas, self.claims = Checked(y, verdict), Claims()
        self._xs.clear()
        return True

    def conclude(self) -> None:
        """Make the claims exact if that can be done, if need be for a little of the gap."""
        if self.farkas is not None:
            return
        before = Claims(copy(self.claims.x), copy(self.claims.y))
        self._prove()
        if self._rank(self.claims) < self._rank(before):  # an exact value is rounded outward
            self.claims = before
            self._choose()
        claims = self.claims
        if claims.x is None or claims.y is None or claims.gap is None:
            for points in (self._xs, self._ys):
                points.pull_inside(None)
            self._choose()
            return
        spare = _SPARE * self._unused(claims)
        found = [
            own if own.verdict.exact else points.pull_inside(spare / 2, own) or own
            for points, own in ((self._xs, claims.x), (self._ys, claims.y))
        ]
        if self._rank(Claims(*found)) >= self._rank(claims) and self._justified(*found):
            self.claims = Claims(*found)

    def _offer(self, points: Points, point: Any) -> bool:
        if not points.offer(point):
            return False
        if self.farkas is not None:
            self._xs.clear()
            return False
        self._choose()
        # An exact proof can be dear. It is tried when it may end the run, and now and then while a
        # claim is being withheld.
        own = self.claims.x if points is self._xs else self.claims.y
        if own is not points.best:
            self._unclaimed += self.awaited
            if self.withholds or (own is None and self._unclaimed.bit_count() == 1):
                self._prove(latest=True)
            if self.withholds and self._xs.best and self._ys.best:
                unused = self._unused(Claims(self._xs.best, self._ys.best))
                for each in (self._xs, self._ys):
                    share = _WIDENING if each.best is each.exact else _SPARE / 2
                    each.pull_inside(share * unused)
                self._choose()
        return True

    def _allowances(self, x: Checked, y: Checked) -> tuple[float, float]:
        """Return the distances that the status `optimal` allows, and the goal."""
        return self._eps * max(1.0, abs(x.value)), self.goal.allowed(x.value, y.value)

    def _rank(self, pair: Claims) -> int:
        """Return how many of those a pair keeps to, and one more if it decides the cutoff."""
        rank = int(self._decides(pair))
        if pair.x is None or pair.y is None:
            return rank
        width = abs(pair.x.value - pair.y.value)
        return rank + sum(width <= each for each in self._allowances(pair.x, pair.y))

    def _decides(self, pair: Claims) -> bool:
        return self.beyond_cutoff(pair.objective, False) or self.beyond_cutoff(pair.bound, True)

    def _unused(self, pair: Claims) -> float:
        """Return what a pair can give up, and keep its rank."""
        assert pair.x is not None and pair.y is not None
        tight, loose = sorted(self._allowances(pair.x, pair.y))
        width = _width(pair.x, pair.y)[0]
        if width <= tight:
            return tight - width
        return min(width, loose - width) if width <= loose else width

    def _prove(self, *, latest: bool = False) -> None:
        for points in (self._xs, self._ys):
            points.prove(latest=latest)
        self._choose()

    def _choose(self) -> None:
        """Claim the closest pair that is justified. The last one stays unless it is refuted."""
        xs, ys = self._xs, self._ys
        xs.refute(ys.exact)
        ys.refute(xs.exact)
        pairs = product(xs.candidates(self.claims.x), ys.candidates(self.claims.y))
        for x, y in sorted(pairs, key=lambda pair: _width(*pair)):
            if self._justified(x, y):
                self.claims, program = Claims(x, y), self.general.program
                self.goal.terms = float(abs(program.cost) @ abs(x.point)) + abs(program.constant)
                if program.quadratic is not None:
                    self.goal.terms += abs(float(x.point @ (program.quadratic @ x.point))) / 2
                return
        # Beside a ray, an LP's x is part of the certificate, which may hold to tolerance.
        lenient = self.ray is not None and self.checker.linear and not self._only_exact
        self.claims = Claims(xs.exact or (xs.best if lenient else None), ys.exact)

    def _justified(self, x: Checked, y: Checked) -> bool:
        if self._only_exact and not (x.verdict.exact and y.verdict.exact):
            return False
        return stands(x.verdict, y.verdict, self.sense, linear=self.checker.linear)


def _width(x: Checked, y: Checked) -> tuple[float, int]:
    """Not the relative gap, which above 1 can grow as the objective improves."""
    return abs(x.value - y.value), -bool(x.verdict.exact) - bool(y.verdict.exact)
