"""A product of cones. Its points are flat vectors, whose dot product is the trace product."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from renegar_cli.conic.cones.orthant import Orthant
from renegar_cli.conic.cones.part import Part
from renegar_cli.conic.cones.psd import PsdBlocks
from renegar_cli.linalg import pace, prices
from renegar_cli.model import Indices, Matrix, Vector


class Cone:
    """An orthant, then other parts. `Part` explains the methods.

    Attributes:
        spans: where each part lies in a point.
        ranks: where each part lies in the list of all eigenvalues.
        degree: the number of eigenvalues, the paper's n.
    """

    def __init__(self, orthant: int, others: Sequence[Part] = ()) -> None:
        self.orthant = orthant
        self.parts: list[Part] = [*([Orthant(orthant)] if orthant else []), *others]
        self.spans = _slices(part.dimension for part in self.parts)
        self.ranks = _slices(part.degree for part in self.parts)
        self.dimension: int = sum(part.dimension for part in self.parts)
        self.degree: int = sum(part.degree for part in self.parts)
        self._layout = list(zip(self.parts, self.spans, strict=True))
        blocks = [part for part in self.parts if isinstance(part, PsdBlocks)]
        # The prices of a pass over a point, of a product of two, and of a decomposition.
        self._pass = 2 * prices.CALL * len(self.parts) + prices.GATHERED * self.dimension
        self._product = self._pass + sum(2 * prices.FLOP * b.count * b.size**3 for b in blocks)
        self.decomposition_seconds = self._pass + sum(
            b.count * prices.eigenvectors(b.size) for b in blocks
        )

    @cached_property
    def identity(self) -> Vector:
        """The paper's I."""
        return _joined([part.identity() for part in self.parts])

    @cached_property
    def owners(self) -> Indices:
        """The cone that each entry belongs to, numbered through all parts."""
        own = [part.owners() for part in self.parts]
        firsts = accumulate((each[-1] + 1 for each in own), initial=0)
        return np.concatenate([first + each for first, each in zip(firsts, own, strict=False)])

    @cached_property
    def degrees(self) -> Indices:
        """The number of eigenvalues of each cone."""
        counts = [self.owners[span.stop - 1] + 1 - self.owners[span.start] for span in self.spans]
        return np.repeat([p.degree // k for p, k in zip(self.parts, counts, strict=True)], counts)

    def eigenvalues(self, v: Vector) -> Vector:
        """Return all eigenvalues, part by part."""
        pace.spend(self.decomposition_seconds)
        return _joined([part.eigenvalues(v[span]) for part, span in self._layout])

    def lambda_min(self, v: Vector) -> float:
        """Return the smallest eigenvalue."""
        return float(self.eigenvalues(v).min(initial=np.inf))

    def extremes(self, v: Vector) -> tuple[float, float]:
        """Return the smallest and the largest eigenvalue; those of a large block err inwards."""
        pace.spend(self._product + self.decomposition_seconds / 4)
        if self.orthant == self.dimension:
            return float(v.min()), float(v.max())
        found = [
            part.extremes(v[span]) if isinstance(part, PsdBlocks) else part.eigenvalues(v[span])
            for part, span in self._layout
        ]
        return min(float(each.min()) for each in found), max(float(each.max()) for each in found)

    def lowest(self, v: Vector) -> tuple[float, Vector]:
        """Return lambda_min and a supgradient of it, q q', from one eigenpair alone."""
        pace.spend(self.decomposition_seconds)
        if len(self.parts) == 1:
            return self.parts[0].lowest(v)
        found = [part.lowest(v[span]) for part, span in self._layout]
        worst = int(np.argmin([value for value, _ in found]))
        supgradient = np.zeros(self.dimension)
        value, supgradient[self.spans[worst]] = found[worst]
        return value, supgradient

    def spectrum(self, v: Vector, *, rough: bool = False) -> "Spectrum":
        """Decompose v; `rough` allows single precision."""
        pace.spend((1 if rough else 2) * self.decomposition_seconds + self._product)
        pairs = [part.decompose(v[span], rough) for part, span in self._layout]
        return Spectrum(self, _joined([pair[0] for pair in pairs]), [pair[1] for pair in pairs])

    def product(self, u: Vector, v: Vector) -> Vector:
        """Return the Jordan product (UV + VU) / 2."""
        pace.spend(self._product)
        return _joined([part.product(u[span], v[span]) for part, span in self._layout])

    def divide(self, centre: Vector, v: Vector) -> Vector:
        """Undo the Jordan product with the centre of a balanced scaling."""
        return _joined([part.divide(centre[span], v[span]) for part, span in self._layout])

    def relative(self, centre: Vector, v: Vector) -> Vector:
        """Return V in coordinates in which the centre of a balanced scaling is I."""
        return _joined([part.relative(centre[span], v[span]) for part, span in self._layout])

    def scaling(self, point: Vector) -> "Scaling":
        """Return the scaling that takes an interior point to I. Raises LinAlgError otherwise."""
        pace.spend(self._product)
        pairs = [part.roots(point[span]) for part, span in self._layout]
        return Scaling(self, [pair[1] for pair in pairs], [pair[0] for pair in pairs])

    def balanced_scaling(self, s: Vector, z: Vector) -> tuple["Scaling", Vector, Vector]:
        """Return the Nesterov-Todd scaling, the common centre of s and z, and its spectrum."""
        pace.spend(self.decomposition_seconds + 4 * self._product)
        found = [part.balanced_roots(s[span], z[span]) for part, span in self._layout]
        roots, duals, centres, values = ([each[k] for each in found] for k in range(4))
        return Scaling(self, roots, duals), _joined(centres), _joined(values)

    def congruence(self, roots: Sequence[Matrix], v: Vector, transposed: bool) -> Vector:
        """Return R V R', or R' V R if `transposed`, with one root R for each part."""
        pace.spend(2 * self._product)
        if len(roots) == 1:
            return self.parts[0].congruence(roots[0], v, transposed)
        pairs = zip(self._layout, roots, strict=True)
        return _joined([part.congruence(root, v[span], transposed) for (part, span), root in pairs])


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The eigenvalues of a point, and its eigenvectors part by part."""

    cone: Cone
    values: Vector
    bases: list[Matrix]

    def compose(self, weights: Vector) -> Vector:
        """Return the point with the same eigenvectors and these nonnegative eigenvalues."""
        triples = zip(self.cone.parts, self.bases, self.cone.ranks, strict=True)
        return _joined([part.compose(basis, weights[rank]) for part, basis, rank in triples])


@dataclass(frozen=True, eq=False)
class Scaling:
    """A change of coordinates that maps the cone onto itself (section 5 of the paper).

    With root R, a point S has the coordinates R'SR. Points of the dual cone need the inverse
    change to keep their inner products with S; that is the `dual` scaling, with root R^-T.
    """

    cone: Cone
    roots: list[Matrix]
    dual_roots: list[Matrix]

    @property
    def dual(self) -> "Scaling":
        """The matching scaling of the dual cone."""
        return Scaling(self.cone, self.dual_roots, self.roots)

    def apply(self, v: Vector) -> Vector:
        """Return R'VR."""
        return self.cone.congruence(self.roots, v, True)

    def adjoint(self, v: Vector) -> Vector:
        """Return RVR', which undoes the dual scaling."""
        return self.cone.congruence(self.roots, v, False)


def _slices(lengths: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(lengths, initial=0))]


def _joined(parts: list[Vector]) -> Vector:
    return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0), *parts])
