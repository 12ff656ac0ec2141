"""The best points so far. Nothing enters without passing the check on the original data."""

from collections import deque
from dataclasses import dataclass
from typing import Generic, TypeVar

from renegar_cli.model import Dual, Problem, Vector
from renegar_cli.options import Status
from renegar_cli.verify import Verdict, checker_for, relative_gap, status_of

# Half the stated tolerances, so that a point still passes when it is summed in another order.
_LENIENCY = 0.5
# On an ill-posed problem a huge x magnifies the errors that the check tolerates in y. A bound is
# distrusted if it passes the objective by more than rounding, or if those errors, at the best x,
# are worth more than rounding and a small share of the gap.
_ROUNDING = 1e-9
_LEAK_SHARE = 0.1

PointT = TypeVar("PointT")


@dataclass(frozen=True)
class Checked(Generic[PointT]):
    """A point with the verdict that admitted it."""

    point: PointT
    verdict: Verdict


class Incumbent:
    """Keeps the best feasible x and y, and any certificate. Each offer says if the point passed."""

    def __init__(self, problem: Problem) -> None:
        self._sense = problem.sense
        self._checker = checker_for(problem, _LENIENCY)
        self._recent: deque[Checked[Dual]] = deque(maxlen=3)  # for when the best is distrusted
        self.x: Checked[Vector] | None = None
        self.y: Checked[Dual] | None = None
        self.ray: Checked[Vector] | None = None
        self.farkas: Checked[Dual] | None = None
        self.too_close = False  # infeasible in exact arithmetic, but not beyond the tolerances

    @property
    def objective(self) -> float | None:
        """The value of the best x."""
        return None if self.x is None else self.x.verdict.value

    @property
    def bound(self) -> float | None:
        """The value of the best y."""
        return None if self.y is None else self.y.verdict.value

    @property
    def gap(self) -> float | None:
        """The proven relative gap."""
        return relative_gap(self.objective, self.bound)

    def status(self, eps: float) -> Status:
        """Return what has been proven."""
        ray, farkas = self.ray is not None, self.farkas is not None
        status = status_of(self.objective, self.bound, eps, ray=ray, farkas=farkas)
        undecided = self.too_close and status in (Status.FEASIBLE, Status.UNBOUNDED)
        return Status.UNKNOWN if undecided else status

    def offer_x(self, x: Vector) -> bool:
        """Keep x if it is feasible and the best so far. The caller must not change it later."""
        verdict = self._checker.primal(x)
        best = self.objective
        if verdict.passed and (best is None or self._sense * (verdict.value - best) < 0):
            self.x = Checked(x, verdict)
            self._choose_y()
        return verdict.passed

    def offer_y(self, y: Dual) -> bool:
        """Keep y if it is dual feasible and the best so far."""
        verdict = self._checker.dual(y)
        if not verdict.passed or self.ray is not None or self._distrusted(verdict):
            return False
        best = self.bound
        if best is None or self._sense * (verdict.value - best) > 0:
            self._recent.append(Checked(y, verdict))
            self._choose_y()
        return True

    def offer_ray(self, direction: Vector) -> bool:
        """Keep an improving ray if it holds. No bound can stand beside it."""
        verdict = self._checker.ray(direction)
        if verdict.passed:
            self.ray, self.y = Checked(direction, verdict), None
            self._recent.clear()
        return verdict.passed

    def offer_farkas(self, y: Dual) -> bool:
        """Keep a proof of infeasibility if it holds and no feasible x contradicts it."""
        verdict = self._checker.farkas(y)
        self.too_close |= verdict.marginal
        if not verdict.passed or self.x is not None:
            return False
        self.farkas = Checked(y, verdict)
        return True

    def _choose_y(self) -> None:
        trusted = (y for y in self._recent if not self._distrusted(y.verdict))
        self.y = max(trusted, key=lambda y: self._sense * y.verdict.value, default=None)

    def _distrusted(self, dual: Verdict) -> bool:
        if self.x is None or dual.leak is None:
            return False
        objective = self.x.verdict.value
        gap, rounding = self._sense * (objective - dual.value), _ROUNDING * max(1.0, abs(objective))
        leak = float(dual.leak @ self.x.point)
        return gap < -rounding or leak > rounding + _LEAK_SHARE * abs(gap)
