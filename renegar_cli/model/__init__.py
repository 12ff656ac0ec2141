"""Problems, points and results, in the user's own variables and signs."""

from renegar_cli.model.arrays import Indices, Matrix, Sparse, Vector
from renegar_cli.model.blocks import BlockMatrix
from renegar_cli.model.lp import LinearProgram
from renegar_cli.model.result import Dual, Points, Progress, Result, Start
from renegar_cli.model.sdp import Entries, SemidefiniteProgram

Problem = LinearProgram | SemidefiniteProgram

__all__ = [
    "BlockMatrix",
    "Dual",
    "Entries",
    "Indices",
    "LinearProgram",
    "Matrix",
    "Points",
    "Problem",
    "Progress",
    "Result",
    "SemidefiniteProgram",
    "Sparse",
    "Start",
    "Vector",
]
