"""Whether a quadratic cost is convex, on which every bound depends."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import LinearPart
from renegar_cli.verify.definite import sparse_is_psd
from renegar_cli.verify.sums import UP


def shortfall(program: LinearPart) -> float:
    """Return the share of itself that the diagonal of Q must gain; 0 if Q is proven convex."""
    if program.quadratic is None:
        return 0.0
    upper = sp.triu(program.sense * program.quadratic, format="csr")
    vague = program.rounding.quadratic if program.rounding else None
    if sparse_is_psd(upper, 0.0 if vague is None else -UP * vague.sum(axis=1), strict=True):
        return 0.0
    return 1e-12 if sparse_is_psd(upper, 1e-12 * abs(upper.diagonal())) else np.inf
