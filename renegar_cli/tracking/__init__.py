"""The record of a run: the best checked points, the goal, the limits and the log."""

from renegar_cli.tracking.incumbent import Incumbent
from renegar_cli.tracking.monitor import Callback, Monitor, Stop
from renegar_cli.tracking.slices import SEARCH, Count, Slice

__all__ = ["SEARCH", "Callback", "Count", "Incumbent", "Monitor", "Slice", "Stop"]
