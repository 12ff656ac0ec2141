"""The quadratic part of a cost, which is 0 for most problems."""

from functools import cached_property

import numpy as np

from renegar_cli.model import LinearPart, Sparse, Vector
from renegar_cli.model.compressed import magnitudes
from renegar_cli.verify.sums import UP, in_range, residuals


class Curvature:
    """Q, signed as for a minimisation, and a bound on the `errors` of its entries; or None."""

    def __init__(self, program: LinearPart) -> None:
        q, rounding = program.quadratic, program.rounding
        self.matrix: Sparse = -q if q is not None and program.maximize else q
        self.errors: Sparse = None if q is None or rounding is None else rounding.quadratic

    @cached_property
    def diagonal(self) -> Vector:
        """The diagonal of Q."""
        return np.asarray(self.matrix.diagonal())

    @cached_property
    def _magnitudes(self) -> Sparse:
        return magnitudes(self.matrix)

    def slopes(self, x: Vector) -> Vector:
        """Return Q x."""
        return np.zeros(len(x)) if self.matrix is None else np.asarray(self.matrix @ x)

    def terms(self, x: Vector) -> Vector:
        """Return |Q| |x|."""
        return np.zeros(len(x)) if self.matrix is None else np.asarray(self._magnitudes @ abs(x))

    def factors(self, x: Vector, reach: Vector) -> tuple[Vector, Vector, float]:
        """Return Q x and x / 2, and how far u'Qu / 2 is from their product if |u - x| <= reach."""
        if self.matrix is None:
            return x[:0], x[:0], 0.0
        slopes, errors = residuals(self.matrix, x, np.zeros(len(x)))
        if not in_range(self.matrix.data, x, slopes):
            return x[:0], x[:0], np.inf
        error = errors @ abs(x) / 2 + reach @ (abs(slopes) + errors + self.terms(reach) / 2)
        if self.errors is not None:
            error += (abs(x) + reach) @ (self.errors @ (abs(x) + reach)) / 2
        return slopes, x / 2, UP * float(error)
