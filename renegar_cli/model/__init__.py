"""Problems, points and results, in the user's own variables and signs."""

from renegar_cli.model.arrays import Indices, Matrix, Sparse, Vector
from renegar_cli.model.blocks import BlockMatrix
from renegar_cli.model.cones import ConeKind, Cones
from renegar_cli.model.conic import ConicProgram, Multipliers
from renegar_cli.model.general import General, Problem
from renegar_cli.model.lp import LinearPart, LinearProgram
from renegar_cli.model.result import (
    Dual,
    Estimate,
    Points,
    Progress,
    Proof,
    Result,
    Start,
    Suspicion,
)
from renegar_cli.model.rounding import Rounding
from renegar_cli.model.sdp import Entries, SemidefiniteProgram

__all__ = [
    "BlockMatrix",
    "ConeKind",
    "Cones",
    "ConicProgram",
    "Dual",
    "Entries",
    "Estimate",
    "General",
    "Indices",
    "LinearPart",
    "LinearProgram",
    "Matrix",
    "Multipliers",
    "Points",
    "Problem",
    "Progress",
    "Proof",
    "Result",
    "Rounding",
    "SemidefiniteProgram",
    "Sparse",
    "Start",
    "Suspicion",
    "Vector",
]
