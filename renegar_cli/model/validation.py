"""The door for problems and points, which a program may have built from any arrays.

What passes holds doubles in the right shapes, as the checker's error bounds assume.
"""

from dataclasses import replace
from typing import Any, TypeVar
from weakref import WeakSet

import numpy as np

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import Indices, as_doubles, as_vector
from renegar_cli.model.blocks import BlockMatrix, row_starts
from renegar_cli.model.cones import NO_ENTRIES, ConeKind, Cones
from renegar_cli.model.conic import ConicProgram
from renegar_cli.model.lp import LinearPart, LinearProgram, linear_data, quadratic_data
from renegar_cli.model.rounding import Rounding
from renegar_cli.model.sdp import Entries, SemidefiniteProgram

_LINEAR = "cost", "matrix", "row_lower", "row_upper", "lower", "upper", "constant"
_VALID: WeakSet[LinearPart | SemidefiniteProgram] = WeakSet()
_Problem = TypeVar("_Problem", bound=LinearProgram | SemidefiniteProgram | ConicProgram)


def valid_problem(problem: _Problem) -> _Problem:
    """Return the problem with its data converted, or raise `InputError`."""
    if isinstance(problem, LinearPart | SemidefiniteProgram) and problem in _VALID:
        return problem
    data: dict[str, Any]
    of_q = None
    if isinstance(problem, SemidefiniteProgram):
        cost = as_vector(problem.cost, None, "cost", finite=True)
        entries = _entries(problem.entries, problem.block_sizes, len(cost))
        data = {"cost": cost, "entries": entries}
    elif isinstance(problem, LinearProgram | ConicProgram):
        data = linear_data(**{name: getattr(problem, name) for name in _LINEAR})
        data["quadratic"], of_q = quadratic_data(problem.quadratic, len(data["cost"]))
        if isinstance(problem, ConicProgram):
            data["cones"] = _cones(problem.cones, len(data["cost"]))
    else:
        kinds = "LinearProgram, SemidefiniteProgram or ConicProgram"
        raise InputError(f"the problem must be a {kinds}, not {type(problem).__name__}")
    if problem.rounding or of_q is not None:  # a datum that a program has reshaped is true
        arrays = {**data, "entries": getattr(problem, "entries", NO_ENTRIES).value}
        bounds = vars(problem.rounding or Rounding()).items()
        fitting = {k: v for k, v in bounds if np.shape(v) == np.shape(arrays.get(k, 0))}
        data["rounding"] = Rounding.of(**fitting | ({} if of_q is None else {"quadratic": of_q}))
    return trusted(replace(problem, **data))


def trusted(problem: _Problem) -> _Problem:
    """Spare a valid problem further tests. It must never reach a user, who could change it."""
    _VALID.add(problem)
    return problem


def valid_matrix(z: object, sizes: tuple[int, ...], name: str) -> BlockMatrix:
    """Return a copy of a block matrix that must have these sizes, or raise `InputError`."""
    if not isinstance(z, BlockMatrix) or tuple(z.sizes) != tuple(sizes):
        raise InputError(f"{name} must be a BlockMatrix with sizes {sizes}")
    factors = {}
    for block, given in z.factors.items():
        if block not in range(len(sizes)) or sizes[int(block)] < 0:
            raise InputError(f"{name} has factors[{block!r}], but no such matrix block")
        subject, rows = f"factors[{block}] of {name}", sizes[int(block)]
        factor = factors[int(block)] = as_doubles(given, subject)
        if factor.ndim != 2 or len(factor) != rows:
            raise InputError(f"{subject} must have {rows} rows, but has shape {factor.shape}")
        if not np.isfinite(factor).all():
            raise InputError(f"{subject} has an entry that is not finite")
    z = BlockMatrix(tuple(sizes), z.values, factors)
    return replace(z, values=as_vector(z.values, z.offsets[-1], f"{name}.values", finite=True))


def _cones(cones: Cones, variables: int) -> Cones:
    known = {kind.value: kind for kind in ConeKind}
    if len(cones.kinds) != len(cones.sizes) or not known.keys() >= set(cones.kinds):
        raise InputError(f"each cone needs a size, and a kind among {', '.join(known)}")
    entries = _entries(cones.entries, cones.sizes, variables)
    cones = Cones(tuple(map(known.__getitem__, cones.kinds)), cones.sizes, entries, variables)
    psd = np.fromiter((kind is ConeKind.PSD for kind in cones.kinds), bool, len(cones))
    if (wrong := np.where(psd, cones.signed, -cones.signed) <= cones.rotated).any():
        k = wrong.argmax()
        raise InputError(f"a {cones.kinds[k]} cone cannot have the size {cones.sizes[k]}")
    return cones


def _entries(entries: Entries, sizes: tuple[int, ...], variables: int) -> Entries:
    """Large problems are mostly entries, so these are copied only if they must be."""
    signed, value = np.array(sizes), as_doubles(entries[-1], "entries.value", copy=False)
    places = [np.asarray(each) for each in entries[:-1]]
    if value.ndim != 1 or any(each.shape != value.shape for each in places):
        raise InputError("entries must be five vectors of one length")
    if any(each.size and each.dtype.kind not in "iu" for each in (signed, *places)):
        raise InputError("block sizes and the places of entries must be integers")
    if not (np.isfinite(value).all() and signed.all()):
        raise InputError("entries must be finite, and no block size may be 0")
    matrix, block, row, column = (each.astype(np.intp, copy=False) for each in places)
    wrong = (matrix < 0) | (matrix > variables) | (block < 0) | (block >= len(signed))
    if len(value) and not wrong.any():
        size = signed[block]
        wrong = (row < 0) | (row > column) | (column >= abs(size)) | ((size < 0) & (row < column))
    if wrong.any():
        raise InputError(f"entry {wrong.argmax()} lies outside the upper triangles of F_0 to F_m")
    if len(value) and _repeated(matrix, row_starts(signed)[block] + row, column):
        raise InputError("entries must give each place of a matrix once")
    return Entries(matrix, block, row, column, value)


def _repeated(matrix: Indices, row: Indices, column: Indices) -> bool:
    keys = (matrix * (row.max() + 1) + row) * (column.max() + 1) + column
    keys.sort(kind="stable")  # which profits from the order that most entries have
    if (keys[1:] != keys[:-1]).all():  # overflow can only raise a false alarm
        return False
    return np.unique([matrix, row, column], axis=1).shape[1] < len(keys)
