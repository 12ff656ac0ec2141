"""The structure K, which says how SeDuMi's x is cut into cones."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from renegar_cli.errors import OTHER_CONES_ADVICE
from renegar_cli.formats.sedumi.variables import Variables
from renegar_cli.formats.text.lines import Warn, quoted
from renegar_cli.formats.variable_cones import ranks, require_room, upper_places, variable_entries
from renegar_cli.model import ConeKind, Cones, Entries, Indices, Vector
from renegar_cli.model.arrays import Mask, ranges
from renegar_cli.model.blocks import row_starts

# The least size or index in each field. A 0 stands for none.
_LEAST = {"f": 1, "l": 1, "q": 1, "r": 2, "s": 1, "z": 1}
_LEAST |= dict.fromkeys(("xcomplex", "scomplex", "ycomplex"), 1)
# The fields that related solvers add to K.
_UNSUPPORTED = {**dict.fromkeys(("e", "ep", "ed"), "exponential cones"), "p": "power cones"}


@dataclass(frozen=True, eq=False)
class Cone:
    """The parts of x, in their order: K.f, K.l, K.q, K.r, and then the matrices, K.s and K.z.

    Our variables are the real parts of the scalars and of each matrix's lower triangle, followed
    by the imaginary parts of those that are complex.

    Attributes:
        hermitian: marks the complex matrices.
        complex_scalars: K.xcomplex, counted from 0.
    """

    free: int
    nonnegative: int
    quadratic: Indices
    rotated: Indices
    orders: Indices
    hermitian: Mask
    complex_scalars: Indices

    @classmethod
    def orthant(cls, length: int) -> Self:
        """Return the cone of an LP."""
        none = np.zeros(0, np.intp)
        return cls(0, length, none, none, none, none > 0, none)

    @property
    def scalars(self) -> int:
        """How many entries of x precede the matrices."""
        return self.free + self.nonnegative + int(self.quadratic.sum() + self.rotated.sum())

    @property
    def length(self) -> int:
        """The length of x."""
        return self.scalars + int((self.orders**2).sum())

    @cached_property
    def places(self) -> tuple[Indices, Indices]:
        """Where each real part stands in x, and where its mirror image does.

        The two places differ only for an entry off a diagonal.
        """
        orders, (block, row) = self.orders, ranks(self.orders)
        diagonal = self.scalars + row_starts(orders**2)[block] + row * (orders[block] + 1)
        starts, lengths = np.append(0, diagonal), np.append(self.scalars, orders[block] - row)
        first = ranges(starts, lengths)
        second = first - np.repeat(starts, lengths)  # steps along a row, which go down a column
        second *= np.repeat(np.append(0, orders[block] - 1), lengths)
        second += first
        return first, second

    @cached_property
    def twins(self) -> Indices:
        """For each imaginary part, the variable that is its real part."""
        (first, second), counts = self.places, self.orders * (self.orders + 1) // 2
        starts = self.scalars + row_starts(counts)[:-1]
        inside = ranges(starts[self.hermitian], counts[self.hermitian])
        return np.concatenate([self.complex_scalars, inside[first[inside] != second[inside]]])

    @property
    def imaginary_places(self) -> tuple[Indices, Indices]:
        """The `places` of the imaginary parts. A mirror image has the other sign."""
        return self.places[0][self.twins], self.places[1][self.twins]

    def without(self, blocks: Collection[int]) -> Self:
        """Return the cone that lacks some matrices, given by their numbers among the `cones`."""
        gone = [block - len(self.quadratic) - len(self.rotated) for block in blocks]
        orders, hermitian = np.delete(self.orders, gone), np.delete(self.hermitian, gone)
        return replace(self, orders=orders, hermitian=hermitian) if gone else self

    def full(self, variables: Vector) -> Vector:
        """Return SeDuMi's x."""
        (first, second), (own, mirrored) = self.places, self.imaginary_places
        x = np.zeros(self.length, complex if len(own) else float)
        x[first] = x[second] = variables[: len(first)]
        if len(own):
            x.imag[mirrored], x.imag[own] = -variables[len(first) :], variables[len(first) :]
        return x

    def cones(self) -> Cones:
        """Return the cones of a `ConicProgram`. The matrix A + iB becomes [[A, -B], [B, A]]."""
        real, lengths = len(self.places[0]), np.concatenate([self.quadratic, self.rotated])
        kinds = [ConeKind.SECOND_ORDER] * len(self.quadratic)
        kinds += [ConeKind.ROTATED] * len(self.rotated) + [ConeKind.PSD] * len(self.orders)
        # An imaginary part lengthens its cone's tail. That of a head is free, as in SeDuMi.
        linear, (owner, rank) = self.free + self.nonnegative, ranks(lengths)
        in_tail = np.append(np.zeros(linear, bool), rank > (owner >= len(self.quadratic)))
        added = np.flatnonzero(in_tail[self.complex_scalars])
        owner = np.append(owner, owner[self.complex_scalars[added] - linear])
        members = np.append(np.arange(linear, self.scalars), real + added)
        members = np.append(members[owner.argsort(kind="stable")], np.arange(self.scalars, real))
        sizes = np.append(-np.bincount(owner, minlength=len(lengths)), self.orders)
        entries = variable_entries(members, sizes)
        if self.hermitian.any():
            parts = zip(entries, *self._other_quarters(len(lengths)), strict=True)
            entries = Entries(*map(np.concatenate, parts))
            sizes[len(lengths) :][self.hermitian] *= 2
        return Cones(tuple(kinds), tuple(sizes.tolist()), entries, real + len(self.twins))

    def _other_quarters(self, before: int) -> list[Entries]:
        """Return the second A and the two triangles of -B, for matrices after `before` cones."""
        places = upper_places(self.orders)
        own = np.flatnonzero(self.hermitian[places[0]])
        block, row, column = (each[own] for each in places)
        n, block, ones, off = self.orders[block], before + block, np.ones(len(own)), row != column
        number = len(self.places[0]) + len(self.complex_scalars) + np.cumsum(off)
        of_b = (number, block, row, n + column, ones), (number, block, column, n + row, -ones)
        of_a = Entries(self.scalars + own + 1, block, n + row, n + column, ones)
        return [of_a, *(Entries(*(each[off] for each in triangle)) for triangle in of_b)]


def read_cone(fields: Variables, warn: Warn) -> Cone:
    """Read the fields of K."""
    for label, value in fields.values.items():
        if label in _LEAST or (sp.issparse(value) and fields.matrix(label).nnz == 0):
            continue
        if label in _UNSUPPORTED:
            cause = f"K.{label} declares {_UNSUPPORTED[label]}, which are not supported"
            raise fields.error(f"{cause}; {OTHER_CONES_ADVICE}")
        warn(f"{fields.file}: the field {quoted(label)} of K is ignored")
    free, nonnegative, quadratic, rotated, orders, more = (_sizes(fields, f) for f in "flqrsz")
    for label, sizes in (("f", free), ("l", nonnegative)):
        if len(sizes) > 1:
            raise fields.error(f"K.{label} must be one number, but holds {len(sizes):,}")
    blocks = _listed(fields, "s")[0]  # K.scomplex counts the sizes of 0 too
    named = read_indices(fields, "scomplex", blocks.max(initial=-1) + 1, "blocks in K.s")
    hermitian = np.append(np.isin(blocks, named), np.ones(len(more), bool))
    orders = np.append(orders, more)
    with np.errstate(over="ignore"):
        entries = orders * (orders + 1) / 2 * np.where(hermitian, 4, 1)
        scalars = np.concatenate([free, nonnegative, quadratic, rotated]).sum()
        count = scalars + entries.sum()
    require_room(count, f"{fields.file}: a K with {count:,.15g} variables")
    q, r, s = (sizes.astype(np.intp) for sizes in (quadratic, rotated, orders))
    named = read_indices(fields, "xcomplex", int(scalars), "entries in K.f, K.l, K.q and K.r")
    return Cone(int(free.sum()), int(nonnegative.sum()), q, r, s, hermitian, named)


def read_indices(fields: Variables, label: str, count: int, things: str) -> Indices:
    """Read a list that names some of `count` things. Return them sorted, and counted from 0."""
    named = np.unique(_sizes(fields, label))
    if named.max(initial=0) > count:
        raise fields.error(f"K.{label} holds {named[-1]:.15g}, but there are {count:,} {things}")
    return named.astype(np.intp) - 1


def _listed(fields: Variables, label: str) -> tuple[Indices, Vector]:
    """Return the places and the values of a field's nonzeros, in order."""
    if label not in fields:
        return np.zeros(0, np.intp), np.zeros(0)
    given = fields.row_or_column(label, real=True)
    order = np.argsort(places := given.row + given.col)
    return places[order], given.data[order]


def _sizes(fields: Variables, label: str) -> Vector:
    sizes = _listed(fields, label)[1]
    if (wrong := (sizes < _LEAST[label]) | (sizes != np.rint(sizes))).any():
        expected = f"whole numbers of {_LEAST[label]} or more"
        raise fields.error(f"K.{label} must hold {expected}, not {sizes[wrong.argmax()]:.15g}")
    return sizes
