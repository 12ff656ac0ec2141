"""The one form that the engine works on."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic.cones import Cone, PsdBlocks
from renegar_cli.conic.systems import BoxSystem, ConeSystem, System
from renegar_cli.linalg import prices
from renegar_cli.model import Sparse, Vector
from renegar_cli.model.compressed import SMALL, for_products
from renegar_cli.reuse import reused


@dataclass(frozen=True, eq=False)
class Program:
    """The pair

        minimise  c'x        with  A x = b,        s = G x - h in the cone;
        maximise  b'y + h'z  with  A'y + G'z = c,  z in the cone.

    For most LPs, G picks the bounded variables, and x >= 0 gives the paper's equality form. For an
    SDPA file, column i of G is F_i, the first program is the paper's inequality form, and the
    second is its equality form.

    Attributes:
        unit: the s that is I in the user's own units.
        scale, constant: the user's objective is scale * c'x + constant.
        Q: adds x'Qx / 2 to the first objective. The second then has a further variable w, the
            cost c + Q w in its equations, and w'Qw / 2 less. Only Newton's steps know of this.
    """

    cone: Cone
    c: Vector
    A: Sparse
    b: Vector
    G: Sparse
    h: Vector
    unit: Vector
    scale: float = 1.0
    constant: float = 0.0
    Q: Sparse | None = None
    _ticket: list[object] = field(default_factory=list, repr=False)

    def bend(self, x: Vector) -> Vector | float:
        """Return Q x."""
        return 0.0 if self.Q is None else self.Q @ x

    def claim_system(self) -> object:
        """Announce a new factorisation. The ticket holds until the next one."""
        self._ticket[:] = [object()]
        return self._ticket[0]

    def holds(self, ticket: object) -> bool:
        """Tell whether nobody has claimed the system since."""
        return ticket in self._ticket

    @cached_property
    def Ax(self) -> Sparse:
        """A, for products."""
        return for_products(self.A)

    @cached_property
    def Gx(self) -> Sparse:
        """G, for products."""
        return for_products(self.G)

    @cached_property
    def At(self) -> Sparse:
        """The transpose of A, for products."""
        return self.Ax.T

    @cached_property
    def Gt(self) -> Sparse:
        """The transpose of G, for products."""
        return self.Gx.T

    @property
    def is_linear(self) -> bool:
        """Whether the cone is an orthant."""
        return self.cone.orthant == self.cone.dimension

    @cached_property
    def has_blocks(self) -> bool:
        """Whether the cone has a PSD block."""
        return any(isinstance(part, PsdBlocks) for part in self.cone.parts)

    @cached_property
    def is_box(self) -> bool:
        """Whether the cone only bounds single variables."""
        return self.is_linear and bool((np.diff(self.G.tocsr().indptr) == 1).all())

    @cached_property
    def scalar_rows(self) -> Sparse:
        """The rows of G for the orthant, as CSR."""
        return (
            self.G
            if self.is_linear and self.G.format == "csr"
            else sp.csr_array(self.G[: self.cone.orthant])
        )

    @cached_property
    def check_seconds(self) -> float:
        """The price of checking a point: passes over the data, and a Cholesky factorisation."""
        blocks = [part for part in self.cone.parts if isinstance(part, PsdBlocks)]
        entries = self.A.nnz + self.G.nnz + self.cone.dimension + len(self.c)
        factors = sum(part.count * prices.cholesky(part.size) for part in blocks)
        return 100 * prices.CALL + 15 * prices.GATHERED * entries + 3 * factors

    @cached_property
    def system(self) -> System:
        """The linear system behind every projection, analysed once."""
        matrices = [each for each in (self.A, self.G, self.Q) if each is not None]
        if not self.is_linear or sum(len(each.data) for each in matrices) > SMALL:
            return self._new_system()  # whose patterns are reused by themselves
        arrays = (a for each in matrices for a in (each.indptr, each.indices, each.data))
        return reused(self._new_system, ("system", len(self.c), self.G.format), *arrays)

    def _new_system(self) -> System:
        diagonal = np.zeros(len(self.c)) if self.Q is None else self.Q.diagonal()
        if self.is_box and (self.Q is None or self.Q.nnz == np.count_nonzero(diagonal)):
            return BoxSystem(self.A, self.G, diagonal)
        return ConeSystem(self.cone, self.A, self.G, self.Q)
