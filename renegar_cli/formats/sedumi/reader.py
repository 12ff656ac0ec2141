"""Read SeDuMi's problem: minimise c'x with Ax = b and x in K.

Of c'x, and of each equation that K.ycomplex does not list, only the real part counts. The prime
conjugates, also where it turns At into A.
"""

import numpy as np
import scipy.sparse as sp

from renegar_cli.formats.sedumi.cone import Cone, read_cone, read_indices
from renegar_cli.formats.sedumi.program import SedumiProgram
from renegar_cli.formats.sedumi.variables import Variables, shape_text
from renegar_cli.formats.text.lines import Warn
from renegar_cli.formats.variable_cones import require_room, variable_names
from renegar_cli.model import Indices, Rounding, Sparse, Vector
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
    fields = file.fields("K") if "K" in file else Variables(name, {})
    cone = read_cone(fields, warn) if "K" in file else _orthant(file, cost_label, warn)
    if cone.length == 0:
        raise file.error("K declares no variables")
    matrix, *others = (_oriented(file, label, cone.length) for label in labels)
    if any(other.shape != matrix.shape or (other != matrix).nnz for other in others):
        raise file.error("A and At hold different matrices; save only the one that is meant")
    m = matrix.shape[0]
    if labels == ["A"] and m == cone.length and (matrix != matrix.conj().T).nnz:
        warn(
            f"{name}: A is square; its rows are taken as the equations, but SeDuMi may transpose it"
        )
    rhs = _vector(file, "b", m, f"{labels[0]} has {m:,} equations", warn)
    cost = _vector(file, cost_label, cone.length, f"K declares {cone.length:,}", warn)
    costs = sp.csr_array(cost.conj()[None])

    both = read_indices(fields, "ycomplex", m, "equations")
    if np.delete(rhs, both).imag.any():
        warn(f"{name}: b is complex outside K.ycomplex; as in SeDuMi, only its real part counts")
    if _loses_imaginary(matrix, cone, both) or _loses_imaginary(costs, cone, both[:0]):
        warn(
            f"{name}: real variables have complex coefficients; as in SeDuMi, only their real "
            "parts count, unless K.xcomplex, K.scomplex or K.ycomplex says otherwise"
        )
    if len(both):
        matrix = sp.vstack([matrix, -1j * matrix[both]], format="csr")
    rhs = np.append(rhs.real, rhs.imag[both])
    matrix, errors = _real_part(file, labels[0], matrix, cone)
    cost, cost_errors = (row.toarray().ravel() for row in _real_part(file, cost_label, costs, cone))
    lower = np.full(len(cost), -np.inf)
    lower[cone.free : cone.free + cone.nonnegative] = 0
    names = variable_names([], "x{}", cone.places[0] + 1)
    if len(cone.twins):
        names = variable_names(list(names), "x{}_im", cone.imaginary_places[0] + 1)
    return SedumiProgram(
        cost,
        matrix,
        rhs,
        rhs.copy(),
        lower,
        np.full(len(cost), np.inf),
        row_names=[f"y{i}" for i in range(1, m + 1)] + [f"y{i}_im" for i in both + 1],
        column_names=names,
        cones=cone.cones(),
        rounding=Rounding.of(cost=cost_errors, matrix=errors),
        layout=cone,
        complex_rows=both,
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
    return sp.csr_array(given.T.conj(copy=False) if transposed else given)


def _vector(file: Variables, label: str, length: int, reason: str, warn: Warn) -> Vector:
    """Return b or c, for which a single 0 or [] stands for zeros."""
    given = file.row_or_column(label)
    if max(given.shape) <= 1 and given.nnz == 0:
        return np.zeros(length)
    if given.dtype.kind == "c" and given.shape[1] > 1:
        warn(
            f"{file.file}: {label} is a complex row, read as {label}(:); old SeDuMis take {label}'"
        )
    return file.vector(label, length, reason)


def _loses_imaginary(matrix: Sparse, cone: Cone, complex_rows: Indices) -> bool:
    """Tell whether a real row has a complex coefficient where x is real, as if K lacked a field."""
    if matrix.dtype.kind != "c":
        return False
    row, place = matrix.imag.nonzero()
    scalars = np.isin(np.arange(cone.scalars), cone.complex_scalars)
    is_complex = np.append(scalars, np.repeat(cone.hermitian, cone.orders**2))
    return not (is_complex[place] | np.isin(row, complex_rows)).all()


def _real_part(file: Variables, label: str, matrix: Sparse, cone: Cone) -> tuple[Sparse, Sparse]:
    """Return the real part of matrix times x as a matrix on the variables, and its errors."""
    halves = [_folded(-matrix.imag, cone.imaginary_places, -1)] if len(cone.twins) else []
    real = _folded(matrix.real if matrix.dtype.kind == "c" else matrix, cone.places, 1)
    pairs = zip(real, *halves, strict=True)
    folded, errors = (sp.hstack(pair, format="csr") for pair in pairs) if halves else real
    if not np.isfinite(folded.data).all():
        raise file.error(f"{label} has entries whose sum with their mirror images is too large")
    return folded, errors


def _folded(matrix: Sparse, places: tuple[Indices, Indices], sign: int) -> tuple[Sparse, Sparse]:
    """Give each variable the coefficient of its entry, plus `sign` times the mirror image's."""
    (first, second), (m, length) = places, matrix.shape
    variables, signs = np.zeros(length, matrix.indices.dtype), np.zeros(length, np.int8)
    variables[first] = variables[second] = np.arange(len(first), dtype=variables.dtype)
    signs[second], signs[first] = sign, 1
    parts = matrix.data * signs[matrix.indices], variables[matrix.indices], matrix.indptr
    return merged(sp.csr_array(parts, (m, len(first))))
