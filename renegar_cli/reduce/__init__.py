"""Reductions of a problem to one with an interior, each with its way back."""

from renegar_cli.reduce.chain import on_cliques, original, rebased, reductions
from renegar_cli.reduce.standard import StandardForm
from renegar_cli.reduce.trail import Reduced, Step, Trail

__all__ = [
    "Reduced",
    "StandardForm",
    "Step",
    "Trail",
    "on_cliques",
    "original",
    "rebased",
    "reductions",
]
