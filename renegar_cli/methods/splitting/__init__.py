"""Douglas-Rachford splitting on one fixed projector, with radial projection for its claims.

The steps are not Renegar's. Their cost is that of his: one projection, one decomposition.
"""

from renegar_cli.methods.splitting.scheme import Splitting

__all__ = ["Splitting"]
