"""The system  G'W(G x)W + Q x - A'y = f,  A x = g,  with W = RR' from a scaling.

It is `NormalEquations` in one of two ways: x is eliminated, or the cones' multipliers are.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from renegar_cli.conic.cones import Cone, Part, PsdBlocks, Scaling, Weighting
from renegar_cli.linalg import prices
from renegar_cli.linalg.blocks import Blocks, Weights
from renegar_cli.linalg.constant import Constant
from renegar_cli.linalg.krylov import Linear
from renegar_cli.linalg.normal import NormalEquations
from renegar_cli.linalg.tiny import TinyEquations
from renegar_cli.model import Matrix, Sparse, Vector
from renegar_cli.model.arrays import sums
from renegar_cli.model.compressed import for_products, holding, transposed


class System(Protocol):
    """Set up once for a scaling, then solve. A new scaling replaces the last."""

    def factor(self, scaling: Scaling, few: bool = False) -> None:
        """Factorise, for `few` solves or many. Raises LinAlgError if rounding forbids it."""

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        """Return x and y, aiming at a relative residual of `accuracy`."""


class BoxSystem:
    """For bounds alone: G'WG + Q is diagonal, and the unknowns of the matrix are y."""

    def __init__(self, equations: Sparse, bounds: Sparse, curvature: Vector | float = 0.0) -> None:
        squares = transposed(holding(bounds := bounds.tocsr(), bounds.data**2))
        self._squares, self._curvature = for_products(squares), curvature
        free = (np.diff(squares.indptr) == 0) & (curvature == 0)
        tiny = TinyEquations.suits(equations) and not free.any()
        self._normal = TinyEquations(equations) if tiny else NormalEquations(equations, free)

    def factor(self, scaling: Scaling, few: bool = False) -> None:
        roots = scaling.roots[0] if scaling.roots else np.zeros(0)
        self._normal.factor(self._squares @ (roots * roots) + self._curvature)

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        return self._normal.solve(f, g, accuracy)


class ConeSystem:
    """For any cone: the matrix is G'WG, with the equations as its border.

    Its terms of rank one are the equations, the rows of G outside PSD blocks, and then the
    combinations of each cone's rows that its `Weighting` names.
    """

    def __init__(
        self, cone: Cone, equations: Sparse, operator: Sparse, Q: Sparse | None = None
    ) -> None:
        self._cone, self._equations, self._Q = cone, equations.shape[0], Q
        entries = sp.coo_array(operator)
        rows = [sp.csr_array(equations)]
        blocks: list[Blocks | Constant] = []
        self._combinations: list[_Combinations] = []
        self._operators: dict[int, Sparse] = {}
        for number, (part, span) in enumerate(zip(cone.parts, cone.spans, strict=True)):
            own = _rows(entries, span)
            if isinstance(part, PsdBlocks):
                blocks.append(Blocks(own, part.size))
                self._operators[number] = own.tocsc()
            else:
                rows.append(own.tocsr())
                self._combinations.append(_Combinations(part, own))
        blocks += [] if Q is None else [Constant(Q)]
        orders = [(part.count, part.size) for part in cone.parts if isinstance(part, PsdBlocks)]
        self._product_seconds = sum(8 * prices.FLOP * count * size**3 for count, size in orders)
        self._product_seconds += 2 * prices.GATHERED * (cone.dimension + entries.nnz)
        patterns = [each.pattern for each in self._combinations]
        terms = sp.vstack([*rows, *patterns], format="csr")
        changing = sum(pattern.shape[0] for pattern in patterns)
        free = np.arange(terms.shape[0]) < self._equations
        self._normal = NormalEquations(terms.T, free, blocks, changing)

    def factor(self, scaling: Scaling, few: bool = False) -> None:
        def product(x: Vector) -> Vector:
            total = np.zeros(len(x)) if self._Q is None else self._Q @ x
            for number, operator in self._operators.items():
                part, root = self._cone.parts[number], scaling.roots[number]
                scaled = part.congruence(root, operator @ x, True)
                total += part.congruence(root, scaled, False) @ operator
            return total

        found = [p.weighting(root) for p, root in zip(self._cone.parts, scaling.roots, strict=True)]
        weights = [w if isinstance(w, Weighting) else [(1.0, w)] for w in found]
        self._factor(weights, product, self._product_seconds if few else np.inf)

    def factor_product(self, scaling: Scaling, z: Vector) -> None:
        """Factorise with the weight (Z V + V Z) / 2 on scaled V, for solves without refinement."""
        triples = zip(self._cone.parts, scaling.roots, self._cone.spans, strict=True)
        self._factor([part.product_weighting(root, z[span]) for part, root, span in triples], None)

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        return self._normal.solve_bordered(f, g, accuracy)

    def _factor(
        self, weights: Sequence[Weighting | Weights], product: Linear | None, price: float = np.inf
    ) -> None:
        low_rank = [each for each in weights if isinstance(each, Weighting)]
        sizes = [each.diagonal for each in low_rank] + [each.sizes.ravel() for each in low_rank]
        h = 1 / np.concatenate([np.full(self._equations, np.inf), *sizes])
        pairs = zip(self._combinations, low_rank, strict=True)
        entries = np.concatenate([np.zeros(0), *(own.entries(w.vectors) for own, w in pairs)])
        blocks = [each for each in weights if not isinstance(each, Weighting)]
        blocks += [] if self._Q is None else [[]]
        self._normal.factor(h, entries, blocks, product if blocks else None, price)


class _Combinations:
    """The rows u'G for the vectors u of a `Weighting`, cone by cone. Their pattern is fixed."""

    def __init__(self, part: Part, rows: Sparse) -> None:
        weighting, m = part.weighting(part.roots(part.identity())[0]), rows.shape[1]
        assert isinstance(weighting, Weighting)
        rank, count = weighting.sizes.shape
        self._rows, self.pattern = rows, sp.csr_array((0, m))
        if rank:
            keys, self._slots = np.unique(
                part.owners()[rows.row] * m + rows.col, return_inverse=True
            )
            one = sp.csr_array((np.ones(len(keys)), np.divmod(keys, max(m, 1))), (count, m))
            self._length, self.pattern = len(keys), sp.vstack([one] * rank, format="csr")

    def entries(self, vectors: Matrix) -> Vector:
        rows = self._rows
        found = (sums(self._slots, u[rows.row] * rows.data, self._length) for u in vectors)
        return np.concatenate([np.zeros(0), *found])


def _rows(entries: Sparse, span: slice) -> Sparse:
    """Slice a COO matrix, whose rows may be too many to index."""
    own = (entries.row >= span.start) & (entries.row < span.stop)
    places = entries.row[own] - span.start, entries.col[own]
    return sp.coo_array((entries.data[own], places), (span.stop - span.start, entries.shape[1]))
