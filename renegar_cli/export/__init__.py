"""Saving a problem, or a modelling tool's model, as a file."""

from renegar_cli.export.saving import write

__all__ = ["write"]
