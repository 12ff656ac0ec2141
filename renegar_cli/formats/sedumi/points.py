"""x and y as SeDuMi returns them, in a .mat file."""

from typing import IO

import numpy as np

from renegar_cli import memory
from renegar_cli.errors import InputError
from renegar_cli.formats.sedumi.matfile import write_columns
from renegar_cli.formats.sedumi.program import SedumiProgram
from renegar_cli.formats.sedumi.variables import Variables, shape_text
from renegar_cli.model import BlockMatrix, Indices, Matrix, Multipliers, Points, Vector
from renegar_cli.model.blocks import block_offsets
from renegar_cli.model.mirror import Mirror

_SYMMETRY_TOLERANCE = 1e-12  # relative to the largest entry of x


def write_matlab(stream: IO[bytes], problem: SedumiProgram, points: Points) -> None:
    """Write x, with its matrices in full, and y, for which c - A'y lies in the dual cone.

    A point that is missing is written as an empty array. A short x is written as `rest`, beside
    the factor `Rk` for the block K.s(k).
    """
    x = y = np.zeros(0)
    if points.x is not None:
        first, second = problem.places_without(points.x_factors)
        x = np.zeros(first.max(initial=-1) + 1)
        x[first] = x[second] = points.x
    if isinstance(points.y, Multipliers):
        y = points.y.rows
    factors = {_label(problem, k): factor for k, factor in points.x_factors.items()}
    write_columns(stream, {"rest" if factors else "x": x, "y": y, **factors})


def read_matlab(data: bytes, name: str, problem: SedumiProgram) -> Points:
    """Read x, y or both, from `write_matlab` or from SeDuMi. Z is the part of c - A'y in cones."""
    file = Variables.read(data, name, ("x", "y", "rest"))
    given = [label for label in "xy" if label in file and 0 not in file.matrix(label).shape]
    factors = _factors(data, name, problem) if "rest" in file and "x" not in given else {}
    if not (given or factors):
        raise file.missing("x or y that holds a point")
    x = y = None
    if "x" in given or factors:
        places = problem.places_without(factors)
        length = int(places[0].max(initial=-1)) + 1
        full = file.vector("rest" if factors else "x", length, f"the problem's has {length:,}")
        x = without_mirrors(full, places, name, _SYMMETRY_TOLERANCE)
    if "y" in given:
        m = len(problem.row_lower)
        y = _multipliers(problem, file.vector("y", m, f"the problem has {m:,} equations"))
        if not np.isfinite(y.cones.values).all():
            raise file.error("y is too large: c - A'y is not finite")
    return Points(x=x, x_factors=factors, y=y)


def without_mirrors(
    full: Vector, places: tuple[Indices, Indices], name: str, tolerance: float
) -> Vector:
    """Return the variables in SeDuMi's x, whose matrices must be symmetric to a tolerance."""
    first, second = places
    half, mirror = full[first] / 2, full[second] / 2
    if (wrong := abs(half - mirror) > tolerance * abs(half).max(initial=0)).any():
        i, j = first[wrong.argmax()] + 1, second[wrong.argmax()] + 1
        raise InputError(f"{name}: x({i}) differs from x({j}), its mirror image in a PSD block")
    return np.where(full[first] == full[second], full[first], half + mirror)


def _label(problem: SedumiProgram, block: int) -> str:
    return f"R{block + 1 - np.count_nonzero(problem.cones.signed < 0)}"


def _factors(data: bytes, name: str, problem: SedumiProgram) -> dict[int, Matrix]:
    if Mirror.of(problem) is None:
        return {}
    matrices = np.flatnonzero(problem.cones.signed > 0).tolist()
    blocks = {f"R{k}": block for k, block in enumerate(matrices, 1)}
    file, factors = Variables.read(data, name, blocks), {}
    for label in filter(file.__contains__, blocks):
        factor, order = file.matrix(label), problem.block_sizes[blocks[label]]
        if factor.shape[0] != order:
            raise file.error(f"{label} must have {order:,} rows, but is {shape_text(factor)}")
        memory.require(8.0 * order * factor.shape[1], f"{name}: {label}")
        factors[blocks[label]] = factor.toarray()
    return factors


def _multipliers(problem: SedumiProgram, y: Vector) -> Multipliers:
    with np.errstate(over="ignore"):
        reduced = problem.cost - problem.matrix.T @ y
    own = np.flatnonzero(reduced[problem.entries.matrix - 1])
    number, block, row, column = (each[own] for each in problem.entries[:4])
    values = reduced[number - 1] / np.where(row == column, 1, 2)
    z = BlockMatrix(problem.block_sizes, np.zeros(block_offsets(problem.block_sizes)[-1]))
    z.values[z.positions(block, row, column)] = z.values[z.positions(block, column, row)] = values
    return Multipliers(y, z)
