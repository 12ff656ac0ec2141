"""Any problem file as SCS and Clarabel take it: minimise x'Px / 2 + c'x with b - A x in a cone."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats import read_problem
from renegar_cli.model import Cones, General, Sparse, Vector


@dataclass(frozen=True)
class Standard:
    """The rows are equations, inequalities, second-order cones and PSD triangles, in that order."""

    cost: Vector
    squares: Sparse  # the upper triangle of P
    a: Sparse
    b: Vector
    equations: int
    inequalities: int
    second_order: list[int]
    psd: list[int]


def read_standard(path: str, *, by_rows: bool) -> Standard:
    """Read a file. Upper triangles are laid out by rows or else by columns."""
    program = General(read_problem(path, warn=lambda message: None)).program
    linear = sp.vstack([program.matrix, sp.eye_array(len(program.cost))], format="csr")
    lower = np.concatenate([program.row_lower, program.lower])
    upper = np.concatenate([program.row_upper, program.upper])
    equal = lower == upper
    above, below = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    conic, sizes = _packed(program.cones, by_rows), program.cones.signed
    a = sp.vstack([linear[equal], -linear[above], linear[below], -conic[:, 1:]])
    b = [lower[equal], -lower[above], upper[below], -conic[:, [0]].toarray().ravel()]
    q = sp.csr_array((len(program.cost),) * 2) if program.quadratic is None else program.quadratic
    return Standard(
        program.sense * program.cost,
        sp.csc_matrix(program.sense * sp.triu(q)),
        sp.csc_matrix(a),
        np.concatenate(b),
        equations=int(equal.sum()),
        inequalities=int(above.sum() + below.sum()),
        second_order=(-sizes[sizes < 0]).tolist(),
        psd=sizes[sizes > 0].tolist(),
    )


def _packed(cones: Cones, by_rows: bool) -> Sparse:
    """Return F_k in column k, with sqrt(2) off the diagonals and the rotated cones turned."""
    entries, sizes = cones.entries, cones.signed
    lengths = np.where(sizes < 0, -sizes, sizes * (sizes + 1) // 2)
    order = np.argsort(sizes > 0, kind="stable")
    starts = np.empty_like(lengths)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]
    n, i, j = sizes[entries.block], entries.row, entries.column
    triangle = i * n - i * (i + 1) // 2 + j if by_rows else j * (j + 1) // 2 + i
    places = starts[entries.block] + np.where(n < 0, i, triangle)
    values = np.where(i == j, 1, np.sqrt(2)) * entries.value
    count = int(lengths.sum())
    data = sp.csr_array((values, (places, entries.matrix)), (count, cones.variables + 1))
    heads, diagonal = starts[cones.rotated], np.ones(count)
    diagonal[heads], diagonal[heads + 1] = np.sqrt(0.5), -np.sqrt(0.5)
    beside = sp.csr_array((diagonal[heads], (heads, heads + 1)), (count, count))
    return sp.csr_array((sp.diags_array(diagonal) + beside + beside.T) @ data)
