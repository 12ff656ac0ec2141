"""The tolerances, and what a check returns.

Each tolerance is relative to the terms of its own row or entry, so that no change of units can
make a wrong point pass. The caps only tighten.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from renegar_cli.model import Vector

EQUATION_TOLERANCE = 1e-9  # of a row's terms, or of those of a diagonal entry of S
DUAL_CONE_TOLERANCE = 1e-11  # of a diagonal entry of Z
ABSOLUTE_CAP = 1e-6  # so that a huge point cannot hide an error in its terms
ROUNDING = 1e-13  # of its terms, is what a point may need that lies on the boundary
SETTLING = 1e-8  # of the value's size, may be lost when the rows are made to hold to that

# An LP's certificate that is not exact is so for data that differ in the eleventh digit.
CERTIFICATE_TOLERANCE = 1e-11
# The contradiction must be larger than anything that the tolerances above could explain.
CERTIFICATE_MARGIN = 2 * EQUATION_TOLERANCE
# And whatever errors remain must leave it standing against points this many times larger than the
# limits suggest. Otherwise a large part of value 0 could hide the faults of a small part.
CERTIFICATE_REACH = 1e5
# A contradiction below this share of its terms is only the rounding of the data.
DATA_ROUNDING = 1e-12

_LARGEST_DOUBT = 5e-8  # an exact value lies this near the point's own, relative to its size
_CERTIFICATE_DOUBT = 0.01  # and a certificate's, of which little more than the sign counts


def value_unit(weights: Vector, point: Vector) -> float:
    """Return the size below which the value weights'point is measured absolutely.

    That is 1, unless the terms are smaller. So that an optimum of 0 keeps a unit, the largest
    weight counts as if it met the largest entry.
    """
    weights, point = abs(weights), abs(point)
    largest = float(weights.max(initial=0) * point.max(initial=0))
    return min(1.0, max(largest, float(weights @ point))) or 1.0


@dataclass(frozen=True, eq=False)
class Usage:
    """What a point took of the tolerances. The other side's point tells what that is worth.

    Attributes:
        taken: how much each row or equation was relaxed, and then each head of a cone.
        terms: the sizes against which those are measured.
        prices: the point's own magnitudes, in the order of the other side's `taken`.
        settles: whether its value survives a move that makes its rows hold to rounding.
    """

    taken: Vector
    terms: Vector
    prices: Vector
    settles: bool


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether a point passed, its value, and the worst violations that were measured.

    Attributes:
        exact: whether it, or a point within a proven distance, is feasible with no allowance;
            the value is then rounded to the safe side. None if that dearer proof was not tried.
        marginal: a certificate is sound, but its contradiction is within the tolerances.
        unit: see `value_unit`.
    """

    passed: bool
    value: float
    residuals: Mapping[str, float] = field(default_factory=dict)
    exact: bool | None = False
    usage: Usage | None = None
    marginal: bool = False
    unit: float = 1.0

    def proven(
        self, value: float, doubt: float, residuals: Mapping[str, float], *, ray: bool
    ) -> Self:
        """Return the exact verdict for a value that may be off by a signed doubt, if small."""
        safe = (
            float(np.nextafter(value + doubt, math.copysign(math.inf, doubt))) if doubt else value
        )
        most = max(
            _LARGEST_DOUBT * max(self.unit, abs(value)), ray * _CERTIFICATE_DOUBT * abs(value)
        )
        if not abs(safe - self.value) <= most:
            return replace(self, exact=False)
        return replace(self, value=safe, exact=True, residuals={**self.residuals, **residuals})
