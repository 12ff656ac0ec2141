"""The tolerances, what a check returns, and the status that follows from the checks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from renegar_cli.model import Vector
from renegar_cli.options import Status

EQUATION_TOLERANCE = 1e-9  # relative to 1 + the size of the equation's terms
ABSOLUTE_ROW_TOLERANCE = 1e-6  # so that a huge point cannot hide an error in its terms

# A certificate has no natural scale, so its equations are measured against their terms alone.
# It is then exact for data that differ from the file's in the eleventh digit.
CERTIFICATE_TOLERANCE = 1e-11
# The contradiction must be larger than anything the tolerances above could explain.
CERTIFICATE_MARGIN = 2 * EQUATION_TOLERANCE
# And whatever errors remain must leave it standing against every point with entries up to this.
# Otherwise a large part of value 0 could hide the faults of a small part that makes the claim.
CERTIFICATE_REACH = 1e9
# A contradiction below this share of its terms is only the rounding of the data.
DATA_ROUNDING = 1e-12


@dataclass(frozen=True)
class Verdict:
    """Whether a point passed, its objective value, and the worst violations that were measured.

    Attributes:
        leak: for a dual point, the error in each variable's equation. Its product with a feasible
            x is how much the bound may overstate, as far as that x is concerned.
        marginal: a proof of infeasibility is sound, but its contradiction is within the tolerances.
    """

    passed: bool
    value: float
    residuals: Mapping[str, float] = field(default_factory=dict)
    leak: Vector | None = None
    marginal: bool = False


class Checker(Protocol):
    """The four things that can be proven about a problem."""

    def primal(self, x: Vector) -> Verdict:
        """Check that x is feasible; the value is its objective."""

    def dual(self, y: Any) -> Verdict:
        """Check that y is dual feasible; the value is its bound."""

    def ray(self, direction: Vector) -> Verdict:
        """Check an improving ray; the value is the objective's slope along it."""

    def farkas(self, y: Any) -> Verdict:
        """Check a proof of infeasibility; the value is the size of the contradiction."""


def contradiction(value: float, size: float, errors: Vector, terms: Vector) -> Verdict:
    """Judge a proof of infeasibility by its value and its errors, each against its own terms."""
    firm = value - CERTIFICATE_REACH * errors.sum()
    sound = bool(firm > DATA_ROUNDING * size and (errors <= CERTIFICATE_TOLERANCE * terms).all())
    passed = sound and bool(firm > CERTIFICATE_MARGIN * size)
    residuals = {"farkas": float(errors.max(initial=0))}
    return Verdict(passed, value, residuals, marginal=sound and not passed)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return |objective - bound| / max(1, |objective|), if both are known."""
    if objective is None or bound is None:
        return None
    return abs(objective - bound) / max(1.0, abs(objective))


def status_of(
    objective: float | None, bound: float | None, eps: float, *, ray: bool, farkas: bool
) -> Status:
    """Return what the values and certificates that passed their checks prove together."""
    if farkas and objective is None:
        return Status.INFEASIBLE
    if ray and objective is not None:
        return Status.UNBOUNDED
    gap = relative_gap(objective, bound)
    if gap is not None and gap <= eps:
        return Status.OPTIMAL
    return Status.UNKNOWN if objective is None and bound is None else Status.FEASIBLE
