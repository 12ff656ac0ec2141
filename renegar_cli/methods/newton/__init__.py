"""The textbook primal-dual interior-point method. It is not Renegar's; only its projections are."""

from renegar_cli.methods.newton.scheme import Newton

__all__ = ["Newton"]
