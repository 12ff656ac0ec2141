"""How often a frame counts each cone.

A long cone has two eigenvalues, but curves in as many directions as it has entries. Counted once
beside thousands of scalar rows, it lets E come so close to its boundary that all steps are short.
So a cone counts as if it were repeated, in proportion to the directions that each of its
eigenvalues stands for. That changes neither the feasible set nor lambda_min.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic.program import Program
from renegar_cli.model import Vector

_SHARE = 0.5  # of the directions; anything from a fifth to all of them does about as well
_LEAST = 2  # the ratio of counts that is worth the trouble


@dataclass(frozen=True, eq=False)
class Multiplicity:
    """The count for each eigenvalue, and its square root for each entry."""

    counts: Vector
    roots: Vector


def multiplicity(program: Program) -> Multiplicity | None:
    """Return the counts, or None if they are about equal."""
    cone = program.cone
    if program.is_linear:
        return None
    entries, count = sp.coo_array(program.G), len(cone.degrees)
    where = cone.owners[entries.row], entries.col
    touching = sp.csr_array((np.ones(entries.nnz, bool), where), (count, len(program.c)))
    moving = np.bincount(cone.owners[np.unique(entries.row)], minlength=count)
    counts = (_SHARE * np.minimum(np.diff(touching.indptr), moving) / cone.degrees).clip(1)
    counts /= counts.min()
    if counts.max() < _LEAST:
        return None
    return Multiplicity(np.repeat(counts, cone.degrees), np.sqrt(counts)[cone.owners])
