"""The points that a `Start` stands for, in the general form."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from renegar_cli import memory
from renegar_cli.errors import InputError
from renegar_cli.model import (
    BlockMatrix,
    General,
    LinearProgram,
    Multipliers,
    SemidefiniteProgram,
    Start,
    Vector,
)
from renegar_cli.model.arrays import as_vector, sums
from renegar_cli.model.blocks import block_offsets
from renegar_cli.model.rounding import mean
from renegar_cli.model.validation import valid_matrix

Pair = tuple[Vector | None, Multipliers | None]


def points_of(general: General, start: Start, tolerance: float) -> Pair:
    """Return copies of x and y, which may have been given in a program and passed no reader."""
    problem, y, m = general.problem, start.y, len(general.program.row_lower)
    if not 0 <= as_vector(start.precision, 1, "start.precision")[0] < 1:
        raise InputError(f"start.precision must lie between 0 and 1, not {start.precision}")
    x = None if start.x is None else as_vector(start.x, len(problem.cost), "start", finite=True)
    if isinstance(problem, LinearProgram):
        if isinstance(y, BlockMatrix | Multipliers):
            raise InputError("the start of a linear program must give its y as a vector")
        y = None if y is None else as_vector(y, m, "start.y", finite=True)
    elif y is not None and isinstance(problem, SemidefiniteProgram):
        y = _symmetric(y, problem.block_sizes, "Y", start.precision + tolerance)
    elif y is not None:
        if not isinstance(y, Multipliers):
            raise InputError("the start's y must be Multipliers(rows, cones) for a conic program")
        z = _symmetric(y.cones, problem.block_sizes, "Z", start.precision + tolerance)
        y = Multipliers(as_vector(y.rows, m, "start.y.rows", finite=True), z, y.tangent)
    if y is None:
        return x, None
    y = general.touching(y, start.tangent, x)
    if y.tangent is not None:
        y = y._replace(
            tangent=as_vector(y.tangent, len(problem.cost), "start.tangent", finite=True)
        )
    return x, y


def identities(general: General, tolerance: float) -> Iterator[Pair]:
    """Yield Y = I, then an x with S = I if there is one, then a multiple of I as Y.

    I is 1 in each head of a cone, and in each scalar slack. For an LP it is all ones.
    """
    from scipy.sparse.linalg import lsqr  # slow to import

    program, cones = general.program, general.program.cones
    if isinstance(general.problem, LinearProgram):
        yield np.ones(len(program.cost)), None
        return
    memory.require(24.0 * block_offsets(cones.sizes)[-1], "the identity as a start")
    z = cones.matrix(np.zeros(len(cones.cells.row)))
    local = np.arange(len(cones.owners)) - cones.starts[cones.owners]
    z.values[z.positions(cones.owners, local, local)] = cones.heads
    lower, upper = (
        np.append(program.row_lower, program.lower),
        np.append(program.row_upper, program.upper),
    )
    signs, m = np.isfinite(lower) * 1.0 - np.isfinite(upper), len(program.row_lower)
    yield None, Multipliers(program.sense * signs[:m], z)

    held = (signs != 0) | (lower == upper)
    items = sp.vstack([program.matrix, sp.eye_array(len(program.cost))], format="csr")
    data = sp.vstack([items[held], cones.cells.operator], format="csr")
    target = (np.where(signs < 0, upper, lower) + signs)[held]
    target = np.concatenate([target, cones.cells.constant + cones.head_cells])
    x = lsqr(data, target, atol=1e-15, btol=1e-15)[0] if min(data.shape) else program.cost * 0
    complete = sums(cones.cells.row, cones.head_cells, len(local)) == cones.heads
    if complete.all() and abs(data @ x - target).max(initial=0) <= tolerance:
        yield x, None

    traces = signs @ items + cones.traces(z)
    if (along := program.sense * traces @ program.cost) > 0:
        t = along / (traces @ traces)
        yield None, Multipliers(t * program.sense * signs[:m], replace(z, values=t * z.values))


def _symmetric(y: object, sizes: tuple[int, ...], name: str, tolerance: float) -> BlockMatrix:
    z = valid_matrix(y, sizes, f"the start's {name}")
    for number, size in enumerate(z.sizes):
        if size > 1 and number not in z.factors:
            block = z[number]
            if abs(block - block.T).max() > tolerance * abs(block).max():
                raise InputError(f"block {number + 1} of the start's {name} is not symmetric")
            block[...] = mean(block, block.T)[0]
    return z
