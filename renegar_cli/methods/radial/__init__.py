"""Adaptive mode: the radial schemes in a frame that moves."""

from renegar_cli.methods.radial.recentring import Recentring

__all__ = ["Recentring"]
