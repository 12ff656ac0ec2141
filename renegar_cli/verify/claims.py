"""What may be claimed of the points that have passed, and the status that follows."""

import math

from renegar_cli.options import Status
from renegar_cli.verify.sums import UNIT
from renegar_cli.verify.verdict import Verdict

_SHARE = 0.02  # of the gap, at most, may be owed to the tolerances
# On a curved boundary the harm can be 2 sqrt(worth * gap), so the same share allows only this.
_CURVED_SHARE = _SHARE**2 / 4
_ROUNDING = 1e-9  # of the objective, cannot matter at any gap
# The other side's point prices an allowance only if it is nearly optimal. A linear program needs
# no such care: its optimum moves in proportion to its data, and `Usage.settles` tests how fast.
WIDEST_GAP = 0.05
# With neither point exact there may be a duality gap, which no price shows. Both then run off to
# infinity, and a change of this share of their terms is worth more than the gap.
_BLUR = 1e-11


def gap_of(objective: float | None, bound: float | None) -> float | None:
    """Return `gap`, which is |objective - bound| / max(1, |objective|), if both are known."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(1.0, abs(objective))


def stands(x: Verdict, y: Verdict, sense: int, *, linear: bool) -> bool:
    """Tell whether the allowances that a pair took are too small to matter at its gap."""
    if x.exact and y.exact:
        return True
    size, gap = max(x.unit, y.unit, abs(x.value)), sense * (x.value - y.value)
    if not -_ROUNDING * size <= gap < math.inf or (not linear and gap > WIDEST_GAP * size):
        return False
    most = max((_SHARE if linear else _CURVED_SHARE) * gap, _ROUNDING * size)
    return _worth(x, y, linear) <= most


def drift_of(x: Verdict, y: Verdict, *, linear: bool) -> float:
    """Estimate how far the values of a pair that has passed would move without its allowances."""
    return 0.0 if x.exact and y.exact else _worth(x, y, linear) / _SHARE


def _worth(x: Verdict, y: Verdict, linear: bool) -> float:
    """Return what each point's allowances are worth at the other's prices."""
    assert x.usage is not None and y.usage is not None
    if not (x.usage.settles and y.usage.settles):
        return math.inf
    blur = 0.0 if linear or x.exact or y.exact else _BLUR * _CURVED_SHARE
    # The rounding of the objective and of S. An inexact y has these terms in what it took.
    worth = UNIT * float(y.usage.terms @ x.usage.prices) if y.exact else 0.0
    for own, other, exact in ((x.usage, y.usage, x.exact), (y.usage, x.usage, y.exact)):
        if not exact:
            worth += float((own.taken + blur * own.terms) @ other.prices)
    return worth


def status_of(
    objective: float | None, bound: float | None, eps: float, *, ray: bool, farkas: bool
) -> Status:
    """Return what the values and certificates that may be claimed prove together."""
    if farkas and objective is None:
        return Status.INFEASIBLE
    if ray and objective is not None:
        return Status.UNBOUNDED
    gap = gap_of(objective, bound)
    if gap is not None and gap <= eps:
        return Status.OPTIMAL
    return Status.UNKNOWN if objective is None and bound is None else Status.FEASIBLE
