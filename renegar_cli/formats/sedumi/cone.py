"""The structure K, which says how SeDuMi's x is cut into cones."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp

from renegar_cli.errors import OTHER_CONES_ADVICE
from renegar_cli.formats.sedumi.variables import Variables
from renegar_cli.formats.text.lines import Warn, quoted
from renegar_cli.formats.variable_cones import require_room
from renegar_cli.model import ConeKind, Indices, Vector

_LEAST = {"f": 1, "l": 1, "q": 1, "r": 2, "s": 1}  # of a size that is not 0, which means none
# SeDuMi's own fields for complex numbers, and those that related solvers add to K.
_UNSUPPORTED = {
    **dict.fromkeys(("xcomplex", "ycomplex"), "complex variables"),
    **dict.fromkeys(("scomplex", "z"), "complex (Hermitian) cones"),
    **dict.fromkeys(("e", "ep", "ed"), "exponential cones"),
    "p": "power cones",
}


@dataclass(frozen=True, eq=False)
class Cone:
    """The parts of x, in their order: K.f, K.l, K.q, K.r and K.s."""

    free: int
    nonnegative: int
    quadratic: Indices
    rotated: Indices
    orders: Indices

    @classmethod
    def orthant(cls, length: int) -> Self:
        """Return the cone of an LP."""
        none = np.zeros(0, np.intp)
        return cls(0, length, none, none, none)

    @property
    def scalars(self) -> int:
        """How many entries of x precede the matrices."""
        return self.free + self.nonnegative + int(self.quadratic.sum() + self.rotated.sum())

    @property
    def length(self) -> int:
        """The length of x."""
        return self.scalars + int((self.orders**2).sum())

    @property
    def block_sizes(self) -> Indices:
        """As a `ConicProgram` has them."""
        return np.concatenate([-self.quadratic, -self.rotated, self.orders])

    @property
    def kinds(self) -> tuple[ConeKind, ...]:
        """As a `ConicProgram` has them."""
        vectors = (ConeKind.SECOND_ORDER,) * len(self.quadratic)
        return (
            vectors + (ConeKind.ROTATED,) * len(self.rotated) + (ConeKind.PSD,) * len(self.orders)
        )


def read_cone(fields: Variables, warn: Warn) -> Cone:
    """Read the fields of K."""
    for label, value in fields.values.items():
        if label in _LEAST or (sp.issparse(value) and fields.matrix(label).nnz == 0):
            continue
        if label in _UNSUPPORTED:
            cause = f"K.{label} declares {_UNSUPPORTED[label]}, which are not supported"
            raise fields.error(cause if "complex" in cause else f"{cause}; {OTHER_CONES_ADVICE}")
        warn(f"{fields.file}: the field {quoted(label)} of K is ignored")
    free, nonnegative, quadratic, rotated, orders = (_sizes(fields, label) for label in _LEAST)
    for label, sizes in (("f", free), ("l", nonnegative)):
        if len(sizes) > 1:
            raise fields.error(f"K.{label} must be one number, but holds {len(sizes):,}")
    with np.errstate(over="ignore"):
        count = np.concatenate(
            [free, nonnegative, quadratic, rotated, orders * (orders + 1) / 2]
        ).sum()
    require_room(count, f"{fields.file}: a K with {count:,.15g} variables")
    lists = (sizes.astype(np.intp) for sizes in (quadratic, rotated, orders))
    return Cone(int(free.sum()), int(nonnegative.sum()), *lists)


def _sizes(fields: Variables, label: str) -> Vector:
    if label not in fields:
        return np.zeros(0)
    given = fields.row_or_column(label)
    sizes = given.data[np.argsort(given.row + given.col)]
    if (wrong := (sizes < _LEAST[label]) | (sizes != np.rint(sizes))).any():
        expected = f"whole numbers of {_LEAST[label]} or more"
        raise fields.error(f"K.{label} must hold {expected}, not {sizes[wrong.argmax()]:.15g}")
    return sizes
