"""Least squares in scaled coordinates: the one factorisation that serves both sides."""

from dataclasses import replace

import numpy as np

from renegar_cli.conic.cones import Scaling
from renegar_cli.conic.program import Program
from renegar_cli.model import Vector

SEARCH_ACCURACY = 1e-8  # for directions, whose errors the final move removes
POINT_ACCURACY = 1e-13  # for points, which must meet their equations


class Projector:
    """Splits scaled vectors between the directions of s and their complement, those of z.

    Building one factorises the program's system, so an older one can then only scale.
    """

    def __init__(
        self, program: Program, scaling: Scaling, *, few: bool = False, damping: float = 0.0
    ) -> None:
        """`few` promises that only a few solves will follow.

        `damping` adds to the weight of each scalar slack, so that a move is only nearly the least.
        """
        self.program = program
        self.scaling = scaling
        self._no_change = np.zeros(len(program.b))
        self._ticket = program.claim_system()
        if damping and program.cone.orthant:
            first, *rest = scaling.roots
            scaling = replace(scaling, roots=[np.sqrt(first * first + damping), *rest])
        program.system.factor(scaling, few)

    @property
    def is_current(self) -> bool:
        """Whether the program's factorisation is still this projector's."""
        return self.program.holds(self._ticket)

    def fit(
        self,
        target: Vector | None,
        *,
        shortfall: Vector | None = None,
        pull: Vector | None = None,
        accuracy: float = POINT_ACCURACY,
    ) -> tuple[Vector, Vector]:
        """Minimise |scaled(G x) - target|^2 / 2 - pull'x with A x = shortfall; return x and y."""
        program = self.program
        if not self.is_current:
            raise RuntimeError("this projector's factorisation has been replaced")
        f = (
            np.zeros(len(program.c))
            if target is None
            else program.Gt @ self.scaling.adjoint(target)
        )
        g = self._no_change if shortfall is None else shortfall
        return program.system.solve(f if pull is None else f + pull, g, accuracy)

    def image(self, x: Vector) -> Vector:
        """Return scaled(G x)."""
        return self.scaling.apply(self.program.Gx @ x)

    def project(self, v: Vector, accuracy: float = SEARCH_ACCURACY) -> Vector:
        """Project onto the scaled directions in which s can move."""
        return self.image(self.fit(v, accuracy=accuracy)[0])
