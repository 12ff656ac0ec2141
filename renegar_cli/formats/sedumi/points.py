"""x and y as SeDuMi returns them, in a .mat file."""

from typing import IO

import numpy as np

from renegar_cli import memory
from renegar_cli.errors import InputError
from renegar_cli.formats.sedumi.cone import Cone
from renegar_cli.formats.sedumi.matfile import write_columns
from renegar_cli.formats.sedumi.program import SedumiProgram
from renegar_cli.formats.sedumi.variables import Variables, shape_text
from renegar_cli.model import BlockMatrix, Matrix, Multipliers, Points, Vector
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
        x = problem.layout.without(points.x_factors).full(points.x)
    if isinstance(points.y, Multipliers):
        y, imaginary = np.split(points.y.rows, [len(points.y.rows) - len(problem.complex_rows)])
        if len(imaginary):
            y = y.astype(complex)
            y.imag[problem.complex_rows] = imaginary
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
        cone, label = problem.layout.without(factors), "rest" if factors else "x"
        full = file.vector(label, cone.length, f"the problem's has {cone.length:,}")
        x = variables_in(full, cone, name, _SYMMETRY_TOLERANCE)
    if "y" in given:
        both = problem.complex_rows
        m = len(problem.row_lower) - len(both)
        rows = file.vector("y", m, f"the problem has {m:,} equations")
        if len(wrong := np.setdiff1d(rows.imag.nonzero()[0], both)):
            raise file.error(f"y({wrong[0] + 1}) is complex, but K.ycomplex does not list it")
        y = _multipliers(problem, np.append(rows.real, rows.imag[both]))
        if not np.isfinite(y.cones.values).all():
            raise file.error("y is too large: c - A'y is not finite")
    return Points(x=x, x_factors=factors, y=y)


@np.errstate(over="ignore")
def variables_in(full: Vector, cone: Cone, name: str, tolerance: float) -> Vector:
    """Return the variables in SeDuMi's x, whose matrices must be Hermitian to a tolerance."""
    (first, second), (own, mirrored) = cone.places, cone.imaginary_places
    one = np.append(full[first].real, full[own].imag)
    other = np.append(full[second].real, np.where(own == mirrored, 1, -1) * full[mirrored].imag)
    x = np.where(one == other, one, one / 2 + other / 2)
    wrong = abs(cone.full(x) - full) > tolerance * abs(full / 2).max(initial=0)
    if (wrong := wrong[first] | wrong[second]).any():
        k = wrong.argmax()
        i, j = first[k] + 1, second[k] + 1
        if k not in cone.twins and (i == j or full[i - 1].real == full[j - 1].real):
            raise InputError(f"{name}: x({i if full[i - 1].imag else j}) must be real")
        image = f"the conjugate of x({j})" if k in cone.twins else f"x({j})"
        raise InputError(f"{name}: x({i}) differs from {image}, its mirror image in a PSD block")
    return x


def _label(problem: SedumiProgram, block: int) -> str:
    return f"R{block + 1 - np.count_nonzero(problem.cones.signed < 0)}"


def _factors(data: bytes, name: str, problem: SedumiProgram) -> dict[int, Matrix]:
    if Mirror.of(problem) is None:
        return {}
    matrices = np.flatnonzero(problem.cones.signed > 0).tolist()
    blocks = {f"R{k}": block for k, block in enumerate(matrices, 1)}
    file, factors = Variables.read(data, name, blocks), {}
    for label in filter(file.__contains__, blocks):
        factor, order = file.matrix(label, real=True), problem.block_sizes[blocks[label]]
        if factor.shape[0] != order:
            raise file.error(f"{label} must have {order:,} rows, but is {shape_text(factor)}")
        memory.require(8.0 * order * factor.shape[1], f"{name}: {label}")
        factors[blocks[label]] = factor.toarray()
    return factors


def _multipliers(problem: SedumiProgram, y: Vector) -> Multipliers:
    with np.errstate(over="ignore"):
        reduced = problem.cost - problem.matrix.T @ y
    own = np.flatnonzero(reduced[problem.entries.matrix - 1])
    number, block, row, column, sign = (each[own] for each in problem.entries)
    places = np.bincount(number, np.where(row == column, 1, 2))  # each has an equal share
    values = sign * reduced[number - 1] / places[number]
    z = BlockMatrix(problem.block_sizes, np.zeros(block_offsets(problem.block_sizes)[-1]))
    z.values[z.positions(block, row, column)] = z.values[z.positions(block, column, row)] = values
    return Multipliers(y, z)
