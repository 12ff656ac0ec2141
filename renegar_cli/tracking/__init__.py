"""What every path of the solver reports to: the best checked points, the limits and the log."""

from renegar_cli.tracking.incumbent import Incumbent
from renegar_cli.tracking.monitor import Callback, Monitor, Stop

__all__ = ["Callback", "Incumbent", "Monitor", "Stop"]
