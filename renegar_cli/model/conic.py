"""The general problem: a linear program with second-order and semidefinite cones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from renegar_cli.errors import InputError
from renegar_cli.model.arrays import Sparse, Vector, as_vector, sums
from renegar_cli.model.blocks import BlockMatrix, block_offsets
from renegar_cli.model.compressed import as_sparse
from renegar_cli.model.cones import NO_ENTRIES, ConeKind, Cones
from renegar_cli.model.lp import LinearPart, LinearProgram
from renegar_cli.model.rounding import Rounding, mean
from renegar_cli.model.sdp import Entries


class _Pair(NamedTuple):
    rows: Vector
    cones: BlockMatrix


class Multipliers(_Pair):
    """The dual point of a `ConicProgram`. As a tuple, it is its first two attributes.

    Attributes:
        rows: one for each row, signed as for a `LinearProgram`.
        cones: Z, which lies in the cones. `cones[k]` is a matrix, or a second-order cone's vector.
        tangent: with a quadratic cost, the w at which that is linearised; None counts as 0. The
            multipliers fit the cost c + Q w, and the bound is theirs less w'Qw / 2.
    """

    tangent: Vector | None

    def __new__(cls, rows: Vector, cones: BlockMatrix, tangent: Vector | None = None) -> Self:
        self = super().__new__(cls, rows, cones)
        self.tangent = tangent
        return self

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "tangent": self.tangent, **changes})


@dataclass(frozen=True, eq=False)
class ConicProgram(LinearPart):
    """A `LinearProgram` in which, besides, each block of S = sum x_j F_j - F_0 lies in a cone.

    The reduced costs are cost_j - (matrix'y)_j - sense <F_j, Z>. Build one with `from_arrays`.
    """

    cones: Cones = field(kw_only=True)

    @property
    def kinds(self) -> tuple[ConeKind, ...]:
        """The cone of each block."""
        return self.cones.kinds

    @property
    def block_sizes(self) -> tuple[int, ...]:
        """The order of each PSD block, or minus the length of a second-order cone."""
        return self.cones.sizes

    @property
    def entries(self) -> Entries:
        """The entries of F_0, ..., F_n."""
        return self.cones.entries

    @classmethod
    def extending(
        cls,
        linear: LinearPart,
        kinds: Sequence[ConeKind] = (),
        block_sizes: Sequence[int] = (),
        entries: Entries = NO_ENTRIES,
    ) -> Self:
        """Add cones to a linear program. Nothing is checked or copied."""
        shared: dict[str, Any] = {f.name: getattr(linear, f.name) for f in fields(LinearPart)}
        cones = Cones(tuple(kinds), tuple(block_sizes), entries, len(linear.cost))
        return cls(**shared, cones=cones)

    @classmethod
    def from_arrays(
        cls,
        cost: ArrayLike,
        matrix: ArrayLike | Sparse | None = None,
        *,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        cones: Sequence[tuple[str, int]] = (),
        cone_matrix: ArrayLike | Sparse | None = None,
        cone_offset: ArrayLike = 0.0,
        constant: float = 0.0,
        maximize: bool = False,
        quadratic: ArrayLike | Sparse | None = None,
    ) -> Self:
        """Check and copy the data. Variables are free unless bounds are given.

        cone_matrix x + cone_offset is cut into `cones`, each a pair such as ("second_order", 3),
        ("rotated", 4) or ("psd", 2). A PSD cone of order n takes n * n numbers, row by row, and
        constrains the symmetric part of that matrix.
        """
        linear = LinearProgram.from_arrays(
            cost,
            matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            constant=constant,
            maximize=maximize,
            quadratic=quadratic,
        )
        if not len(cones) and cone_matrix is None and np.size(cone_offset) <= 1:
            return cls.extending(linear)
        kinds, sizes = _shapes(cones)
        shape = int(block_offsets(sizes)[-1]), len(linear.cost)
        given = as_sparse(
            sp.csr_array(shape) if cone_matrix is None else cone_matrix, "cone_matrix"
        )
        if given.shape != shape:
            raise InputError(f"cone_matrix must have shape {shape}, but has {given.shape}")
        offset = as_vector(cone_offset, shape[0], "cone_offset", finite=True)
        data = sp.hstack([sp.csr_array(-offset[:, None]), given], format="coo")
        entries, errors = _symmetric_entries(data, sizes)
        of_q = linear.rounding and linear.rounding.quadratic
        linear = replace(linear, rounding=Rounding.of(entries=errors, quadratic=of_q))
        return cls.extending(linear, kinds, sizes, entries)


def _shapes(cones: Sequence[tuple[str, int]]) -> tuple[tuple[ConeKind, ...], tuple[int, ...]]:
    known, kinds, sizes = {kind.value: kind for kind in ConeKind}, [], []
    for number, (name, size) in enumerate(cones):
        if name not in known:
            raise InputError(f"cones[{number}] must be one of {', '.join(known)}, not {name!r}")
        least = 2 if name == ConeKind.ROTATED else 1
        if size != int(size) or size < least:
            raise InputError(f"cones[{number}] needs a whole size of {least} or more, not {size}")
        kinds.append(known[name])
        sizes.append(int(size) if name == ConeKind.PSD else -int(size))
    return tuple(kinds), tuple(sizes)


def _symmetric_entries(data: Sparse, sizes: tuple[int, ...]) -> tuple[Entries, Vector]:
    """Return the symmetric parts and their rounding, given F_k flattened in column k."""
    offsets, widths = block_offsets(sizes), np.array(sizes, np.intp).clip(0)

    def located(places: Any) -> tuple[Any, Any, Any]:
        block = np.searchsorted(offsets, places, side="right") - 1
        row, column = np.divmod(places - offsets[block], widths[block].clip(1))
        return block, row, np.where(widths[block] > 0, column, row)

    block, row, column = located(data.row.astype(np.intp))
    upper = offsets[block] + np.minimum(row, column) * widths[block] + np.maximum(row, column)
    keys, slots = np.unique(upper * data.shape[1] + data.col, return_inverse=True)
    halves = (sums(slots, data.data * half, len(keys)) for half in (row <= column, row >= column))
    values, errors = mean(*halves)
    kept = values != 0
    places, numbers = np.divmod(keys[kept], data.shape[1])
    return Entries(numbers, *located(places), values[kept]), errors[kept]
