"""Squares as rotated cones: those in disguise, and a quadratic cost for methods that need that."""

from dataclasses import dataclass, replace

import numpy as np
import qdldl
import scipy.sparse as sp

from renegar_cli.model import BlockMatrix, ConeKind, Cones, Entries, Multipliers, Sparse, Vector
from renegar_cli.model.compressed import scaled, selection
from renegar_cli.model.squares import Squares, squares
from renegar_cli.reduce.trail import Reduced, Step

_SHIFTS = 1e-15, 1e-13, 1e-11, 1e-8, 1e-5  # of the unit diagonal of a Q that may be singular
_REAL = 300  # times the shift, is a pivot that does not come from it


@dataclass(frozen=True, eq=False)
class Unmask(Step):
    """The cones that `model.squares` finds."""

    found: Squares

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        return y._replace(cones=self.found.original(y.cones))

    def forward_dual(self, y: Multipliers) -> Multipliers:
        return y._replace(cones=self.found.rotated(y.cones))


def unmask(given: Reduced) -> Reduced:
    """Rotate the cones that are squares in disguise."""
    found = squares(given.program)
    return given if found is None else given.after(found.program, Unmask(found))


@dataclass(frozen=True, eq=False)
class Epigraph(Step):
    """With Q = F'F, the cost x'Qx / 2 became a last variable t, and a last cone (t, 1, F x).

    Attributes:
        triangle, pivots: the columns of F that make it triangular, and a selection of them.
    """

    factor: Sparse
    triangle: Sparse
    pivots: Sparse

    def primal(self, x: Vector, ray: bool) -> Vector:
        return x[:-1]

    def dual(self, y: Multipliers, ray: bool) -> Multipliers:
        from scipy.sparse.linalg import spsolve_triangular  # slow to import

        z, rank = y.cones, self.factor.shape[0]
        cones = BlockMatrix(z.sizes[:-1], z.values[: -rank - 2], z.factors)
        if ray:  # t has no cost then, so its cone has no multiplier
            return Multipliers(y.rows, cones)
        w = spsolve_triangular(self.triangle, -z.values[-rank:], lower=False)
        return Multipliers(y.rows, cones, w @ self.pivots)

    def forward(self, x: Vector) -> Vector:
        """Leave t a little room."""
        return np.append(x, float(np.square(self.factor @ x).sum()) * 0.51)

    def forward_dual(self, y: Multipliers) -> Multipliers:
        image = self.factor @ (np.zeros(self.factor.shape[1]) if y.tangent is None else y.tangent)
        values = np.concatenate([y.cones.values, [1.0, 0.51 * (image @ image)], -image])
        return Multipliers(
            y.rows, BlockMatrix((*y.cones.sizes, -len(image) - 2), values, y.cones.factors)
        )


def epigraph(given: Reduced) -> Reduced:
    """Return the problem with a linear cost."""
    program, cones = given.program, given.program.cones
    if program.quadratic is None:
        return given
    step, (m, n) = _factorised(program.quadratic), program.matrix.shape
    found = sp.coo_array(step.factor)
    rows, block = np.r_[0, 1, found.row + 2], np.full(found.nnz + 2, len(cones))
    own = Entries(np.r_[n + 1, 0, found.col + 1], block, rows, rows, np.r_[1.0, -1.0, found.data])
    entries = Entries(*map(np.append, cones.entries, own))
    reduced = replace(
        program,
        cost=np.append(program.cost, 1.0),
        quadratic=None,
        matrix=sp.hstack([program.matrix, sp.csr_array((m, 1))], format="csr"),
        lower=np.append(program.lower, -np.inf),
        upper=np.append(program.upper, np.inf),
        cones=Cones(
            (*cones.kinds, ConeKind.ROTATED), (*cones.sizes, -found.shape[0] - 2), entries, n + 1
        ),
    )
    return given.after(reduced, step)


def _factorised(quadratic: Sparse) -> Epigraph:
    """Factorise with the least shift that will do, and drop the rows that are only that."""
    n, support = quadratic.shape[0], np.flatnonzero(quadratic.diagonal() > 0)
    roots = np.sqrt(quadratic.diagonal()[support])
    unit = sp.triu(scaled(quadratic[support][:, support], 1 / roots, 1 / roots), format="csc")
    identity = sp.eye_array(len(support), format="csc")
    for shift in _SHIFTS:
        try:
            below, pivots, order = qdldl.Solver(unit + shift * identity, upper=True).factors()
        except RuntimeError:  # a zero pivot
            continue
        if pivots.min() > shift / 2:
            break
    else:
        raise np.linalg.LinAlgError("the quadratic cost is not convex")
    real = pivots > _REAL * shift
    upper = sp.csr_array(below.T + identity)[real]
    upper = scaled(upper, np.sqrt(pivots[real]), roots[order])
    columns = selection(support[order], n)
    return Epigraph(sp.csr_array(upper @ columns), sp.csr_array(upper[:, real]), columns[real])
