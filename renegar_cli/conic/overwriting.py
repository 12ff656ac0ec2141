"""With a diagonal E, equations that fix one entry need no factorisation (the paper's section 8)."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic.cones import PsdBlocks, Scaling
from renegar_cli.conic.frame import Frame
from renegar_cli.conic.program import Program
from renegar_cli.conic.sides import DualSide, Side
from renegar_cli.linalg.dense import DenseCholesky
from renegar_cli.model import Vector
from renegar_cli.model.arrays import Mask


def at_fixed(side: Side, centre: Vector) -> Side:
    """Return the side as it can be worked on at this E alone: by overwriting, if that applies."""
    program = side.program
    if not isinstance(side, DualSide) or len(program.b) or program.is_box:
        return side
    if centre[program.cone.identity == 0].any() or not _fixing(program).any():
        return side
    own = _Program(**{f.name: getattr(program, f.name) for f in fields(program) if f.repr})
    return replace(side, program=own)


def fixed_frame(side: Side, centre: Vector) -> Frame:
    """Return the frame at an E that will not move."""
    own = at_fixed(side, centre)
    return Frame(side, centre) if own is side else OverwritingFrame(own, centre)


class OverwritingFrame(Frame):
    """A frame of the equality side that projects with no product of matrices."""

    def project(self, v: Vector, accuracy: float = 0.0) -> Vector:
        system = self.side.program.system
        assert isinstance(system, OverwritingSystem)
        direction = system.project(v)
        return direction - (self.cost @ direction / (self.cost @ self.cost)) * self.cost


class OverwritingSystem:
    """A `System` for diagonal scalings. Only the equations that fix no entry are factorised."""

    def __init__(self, program: Program) -> None:
        self._operator, self._fixes = sp.csc_array(program.G), _fixing(program)
        self._free = np.ones(program.cone.dimension)
        self._free[self._operator[:, self._fixes].indices] = 0

    def factor(self, scaling: Scaling, few: bool = False) -> None:
        # A diagonal congruence multiplies each entry by a number of its own.
        scaled = sp.csc_array(
            sp.diags_array(scaling.apply(np.ones(len(self._free)))) @ self._operator
        )
        fixing, others = scaled[:, self._fixes], scaled[:, ~self._fixes]
        self._squares = fixing.power(2).sum(axis=0)
        self._overlaps = fixing.T @ others
        self._overwritten = sp.csc_array(sp.diags_array(self._free) @ others)
        self._adjoint = self._overwritten.T
        self._remaining = DenseCholesky((self._adjoint @ self._overwritten).toarray(order="C"))

    def project(self, v: Vector) -> Vector:
        """Overwrite the fixed entries with 0, then project for the remaining equations."""
        return self._free * v - self._overwritten @ self._remaining.solve(self._adjoint @ v)

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        x, fixes = np.empty(len(f)), self._fixes
        x[~fixes] = self._remaining.solve(f[~fixes] - self._overlaps.T @ (f[fixes] / self._squares))
        x[fixes] = (f[fixes] - self._overlaps @ x[~fixes]) / self._squares
        return x, g


@dataclass(frozen=True, eq=False)
class _Program(Program):
    @cached_property
    def system(self) -> OverwritingSystem:
        return OverwritingSystem(self)


def _fixing(program: Program) -> Mask:
    """Mark the F_i that hold one entry, or one pair off the diagonal of a PSD block.

    No two mark the same entry, since the F_i are independent.
    """
    operator = sp.csc_array(program.G)
    counts = np.diff(operator.indptr)
    cone, mirrored = program.cone, np.zeros(program.cone.dimension)
    for part, span in zip(cone.parts, cone.spans, strict=True):
        if isinstance(part, PsdBlocks):
            mirrored[span] = 1 - part.identity()
    return (counts == 1) | ((counts == 2) & (mirrored @ (operator != 0) == 2))
