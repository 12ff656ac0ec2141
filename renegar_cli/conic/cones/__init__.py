"""The cones, each in a file behind the interface `Part`, and products of them on a flat vector."""

from renegar_cli.conic.cones.orthant import Orthant
from renegar_cli.conic.cones.part import Part, Weighting
from renegar_cli.conic.cones.product import Cone, Scaling, Spectrum
from renegar_cli.conic.cones.psd import PsdBlocks
from renegar_cli.conic.cones.rotated import RotatedCones
from renegar_cli.conic.cones.second_order import SecondOrderCones

__all__ = [
    "Cone",
    "Orthant",
    "Part",
    "PsdBlocks",
    "RotatedCones",
    "Scaling",
    "SecondOrderCones",
    "Spectrum",
    "Weighting",
]
