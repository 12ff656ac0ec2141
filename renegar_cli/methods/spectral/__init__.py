"""The radial method with E at infinity, for SDPs whose Y has a constant trace.

The radial projection is then a shift of S by a multiple of I, and no m x m matrix is needed.
docs/large-sdps.md describes the two methods that work on this structure.
"""

from renegar_cli.methods.spectral.low_rank import LowRank
from renegar_cli.methods.spectral.scheme import Smoothed

__all__ = ["LowRank", "Smoothed"]
