"""Adaptive mode: the radial schemes in a frame that moves."""

from renegar_cli.methods.radial.cost import estimated_seconds
from renegar_cli.methods.radial.recentring import run
from renegar_cli.methods.radial.starts import Ground, Launch, interior_point, launches

__all__ = ["Ground", "Launch", "estimated_seconds", "interior_point", "launches", "run"]
