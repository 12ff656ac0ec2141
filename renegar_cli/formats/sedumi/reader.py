"""Read SeDuMi's problem: minimise c'x with Ax = b and x in K."""

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.sedumi.cone import Cone, read_cone
from renegar_cli.formats.sedumi.program import SedumiProgram, mirror_places
from renegar_cli.formats.sedumi.variables import Variables, shape_text
from renegar_cli.formats.text.lines import Warn
from renegar_cli.formats.variable_cones import require_room, variable_entries, variable_names
from renegar_cli.model import Cones, Indices, Rounding, Sparse, Vector
from renegar_cli.model.rounding import merged

_MATRICES = ("A", "At")
_WANTED = (*_MATRICES, "b", "c", "C", "K")


def read_sedumi(data: bytes, name: str, warn: Warn) -> SedumiProgram:
    """Read A or At, b, c and K from the bytes of a .mat file."""
    file = Variables.read(data, name, _WANTED)
    labels = [label for label in _MATRICES if label in file]
    if not labels:
        raise file.missing("A or At")
    for label in labels:
        shape = shape_text(file.matrix(label))
        require_room(max(file.matrix(label).shape), f"{name}: {label}, which is {shape},")
    cost_label = "C" if "C" in file and "c" not in file else "c"
    cone = read_cone(file.fields("K"), warn) if "K" in file else _orthant(file, cost_label, warn)
    if cone.length == 0:
        raise file.error("K declares no variables")
    matrix, *others = (_oriented(file, label, cone.length) for label in labels)
    if any(other.shape != matrix.shape or (other != matrix).nnz for other in others):
        raise file.error("A and At hold different matrices; save only the one that is meant")
    m = matrix.shape[0]
    if labels == ["A"] and m == cone.length and (matrix != matrix.T).nnz:
        warn(
            f"{name}: A is square; its rows are taken as the equations, but SeDuMi may transpose it"
        )
    rhs = _vector(file, "b", m, f"{labels[0]} has {m:,} equations")
    cost = _vector(file, cost_label, cone.length, f"K declares {cone.length:,}")

    places = mirror_places(cone.scalars, cone.orders)
    matrix, errors = _folded(file, labels[0], matrix, places)
    costs = _folded(file, cost_label, sp.csr_array(cost[None]), places)
    cost, cost_errors = (row.toarray().ravel() for row in costs)
    n, linear = len(cost), cone.free + cone.nonnegative
    lower = np.full(n, -np.inf)
    lower[cone.free : linear] = 0
    entries = variable_entries(np.arange(linear, n), cone.block_sizes)
    return SedumiProgram(
        cost,
        matrix,
        rhs,
        rhs.copy(),
        lower,
        np.full(n, np.inf),
        row_names=[f"y{i}" for i in range(1, m + 1)],
        column_names=variable_names([], "x{}", places[0] + 1),
        cones=Cones(cone.kinds, tuple(cone.block_sizes.tolist()), entries, n),
        rounding=Rounding.of(cost=cost_errors, matrix=errors),
    )


def _orthant(file: Variables, cost_label: str, warn: Warn) -> Cone:
    """Without K the problem is an LP, as it is when SeDuMi is called without one."""
    length = max(file.row_or_column(cost_label).shape)
    require_room(length, f"{file.file}: a problem with {length:,} variables")
    warn(f"{file.file}: there is no K, so the problem is read as an LP with x >= 0")
    return Cone.orthant(length)


def _oriented(file: Variables, label: str, length: int) -> Sparse:
    """Return the matrix with a row for each equation. Only for a square one does its name count."""
    given = file.matrix(label)
    if given.shape == (0, 0):
        return sp.csr_array((0, length))
    if length not in given.shape:
        raise file.error(f"{label} is {shape_text(given)}, but K declares {length:,} variables")
    transposed = label == "At" if given.shape == (length, length) else given.shape[0] == length
    return sp.csr_array(given.T if transposed else given)


def _vector(file: Variables, label: str, length: int, reason: str) -> Vector:
    """Return b or c, for which a single 0 or [] stands for zeros."""
    given = file.row_or_column(label)
    if max(given.shape) <= 1 and given.nnz == 0:
        return np.zeros(length)
    return file.vector(label, length, reason)


def _folded(
    file: Variables, label: str, matrix: Sparse, places: tuple[Indices, Indices]
) -> tuple[Sparse, Sparse]:
    """Give each variable the sum of the coefficients of its entry and of the mirror image."""
    (first, second), (m, length) = places, matrix.shape
    variables = np.empty(length, matrix.indices.dtype)
    variables[first] = variables[second] = np.arange(len(first), dtype=variables.dtype)
    parts = matrix.data, variables[matrix.indices], matrix.indptr
    folded, errors = merged(sp.csr_array(parts, (m, len(first))))
    if not np.isfinite(folded.data).all():
        raise file.error(f"{label} has entries whose sum with their mirror images is too large")
    return folded, errors
