"""From an interior point to the end of a scheme."""

from dataclasses import dataclass

from renegar_cli.conic import DualSide, Side
from renegar_cli.model import Vector
from renegar_cli.schemes import lbfgs
from renegar_cli.schemes.bounding import Bounder
from renegar_cli.schemes.recentring import recentre
from renegar_cli.tracking import Monitor


@dataclass(frozen=True, eq=False)
class Launch:
    """Where a radial scheme starts: a side, its E, and an interior point opposite if known."""

    side: Side
    centre: Vector
    anchor: Vector | None = None


def optimise(launch: Launch, monitor: Monitor) -> None:
    """Run the scheme that the settings name. Returns only if it stalls."""
    side = launch.side
    if monitor.origin is None:
        monitor.origin = side.reported(side.value(launch.centre))
        monitor.origin_is_dual = isinstance(side, DualSide)
    recentre(side, launch.centre, lbfgs.ascend, Bounder(monitor, launch.anchor), monitor)
