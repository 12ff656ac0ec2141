"""The equivalent problem of Theorem 2.2, and what its algorithms tell the outside."""

from collections.abc import Generator
from typing import Protocol, TypeAlias

from renegar_cli.conic import Frame
from renegar_cli.conic.projector import POINT_ACCURACY
from renegar_cli.conic.subgradients import Subgradients
from renegar_cli.model import Vector
from renegar_cli.tracking import Slice

Run: TypeAlias = Generator[Slice, None, Vector]  # pauses at each event, and returns its point


class Equivalent:
    """Maximise lambda_min(X) with A(X) = b and <C, X> = val, for any val below <C, I>.

    Attributes:
        n: the number of eigenvalues.
        subgradient: returns lambda_min(X), a subgradient there, and its projection.
    """

    def __init__(self, frame: Frame) -> None:
        self.frame, self.cone = frame, frame.cone
        self.identity, self.n = frame.cone.identity, frame.cone.degree
        self.lambda_min = frame.cone.lambda_min
        self.subgradient = Subgradients(frame).at

    def radial(self, X: Vector, share: float = 1.0) -> Vector:
        """Return Z(X) = I + (X - I) / (1 - lambda_min(X)), or go only this share of the way."""
        # The stretch would magnify whatever error the steps have left in the equations.
        u = self.frame.side.project(self.frame.projector, X - self.identity, POINT_ACCURACY)
        return self.identity + share / self.frame.gauge(u) * u

    def steepest(self, share: float = 1.0) -> Vector:
        """Return U_0 = I - share pi(C) / lambda_max(pi(C))."""
        return self.identity - share / self.frame.gauge(-self.frame.cost) * self.frame.cost

    def nearest(self, X: Vector, X_0: Vector) -> Vector:
        """Return the nearest point to X that meets the equations, with the value of X_0."""
        return X_0 + self.frame.project(X - X_0)


class Observer(Protocol):
    """Follows a scheme without steering it, and words each event for the driver."""

    def begin(self, X_0: Vector, count: int, later: int) -> Slice:
        """A method starts on `count` iterations, and at least `later` more will follow them."""

    def iterate(
        self, X: Vector, lambda_min: float, gradient: Vector, weight: float, mu: float | None = None
    ) -> Slice:
        """One iteration left X along `gradient`, which has this weight in the method's proof."""

    def end(self, X: Vector) -> Slice:
        """The method's output is X."""
