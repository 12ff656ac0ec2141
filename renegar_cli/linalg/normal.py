"""The system  h * x - A'y = f,  A x + Q y = g  for a sparse A, a diagonal h and blocks Q.

Most columns are eliminated, which leaves the normal matrix A diag(1/h) A' + Q. Free columns
(h = 0) cannot be, and long ones would fill it, so both stay as a border. That matrix must be
semidefinite, though some h may be negative.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from renegar_cli.linalg import pace, prices
from renegar_cli.linalg.assembly import Assembly
from renegar_cli.linalg.blocks import Blocks, Weights
from renegar_cli.linalg.bordered import Bordered
from renegar_cli.linalg.constant import Constant
from renegar_cli.linalg.krylov import MOST_STEPS, Linear, refine
from renegar_cli.linalg.layout import Layout, lay_out
from renegar_cli.linalg.null_space import NullSpace, null_space
from renegar_cli.linalg.sparse import PivotingLu
from renegar_cli.model import Sparse, Vector
from renegar_cli.model.arrays import Mask

# Shifts of the equilibrated diagonal. They make every pivot order possible; refinement then
# removes their effect. A border allows small pivots ahead of large ones, and so needs more.
_SHIFT = 1e-14
_BORDER_SHIFT = 1e-10
_FREE_SHIFT = 1e-8  # for a free column, and for its share in its rows: their product is a rounding
# If refinement leaves more than this share of the residual, those shifts are given up for pivoting.
_FAILED, _FAILED_IF_DEAR = 1e-9, 1e-6
_DEAR = 4e-3  # seconds for LDL'; LU takes ten to fifty times as long
_SLOWEST_PIVOTING = 0.3  # seconds for LDL', beyond which LU is out of the question
_LARGEST_PIVOTING = 30_000  # and the order from which its fill cannot be foreseen
_FIRMER = 100.0  # for the shift of free columns, if there is a zero pivot even so
_ROUGH = 1e-10  # without such shifts, no solve is refined for an accuracy above this
_SINGLE_ACCURACY = 1e-5  # to which such a solve is refined if the factor is in single precision
_WORTH_ELIMINATING = 0.05  # seconds for a dense factorisation
_SINGLE_SAVES = 0.4  # of a dense factorisation
_LEAST_CORRECTIONS = 15  # that the few solves with a factor in single precision take in all


class NormalEquations:
    """The pattern and ordering for one A; `factor` supplies the numbers."""

    def __init__(
        self,
        matrix: Sparse,
        free: Mask,
        blocks: Sequence[Blocks | Constant] = (),
        changing: int = 0,
    ) -> None:
        """The entries of the last `changing` columns may be replaced at each factorisation."""
        self._columns = columns = sp.csc_array(matrix, dtype=float, copy=changing > 0)
        columns.sort_indices()
        self._transpose, self._free, self._blocks = columns.T, free, blocks
        self._constant = int(columns.indptr[columns.shape[1] - changing])
        widths = np.concatenate([np.zeros(0), *(share.widths for share in blocks)])
        self._pivoting, self._firmness = False, 1.0
        self._single, self._spare = False, 0.0  # the corrections that single precision has left
        self._use(lay_out(columns, free, widths))

    @property
    def seconds(self) -> float:
        """The price of the latest factorisation."""
        return self._factors.seconds + sum(share.seconds for share in self._blocks)

    @property
    def solve_seconds(self) -> float:
        """The price of a solve without refinement: a factor has about seconds^(2/3) entries."""
        entries = 3e6 * self._factors.seconds ** (2 / 3) + self._columns.nnz + 4 * len(self._order)
        return 10 * prices.CALL + 2 * prices.SPARSE_TERM * entries

    def factor(
        self,
        h: Vector,
        entries: Vector | None = None,
        weights: Sequence[Weights] = (),
        product: Linear | None = None,
        product_seconds: float = math.inf,
    ) -> None:
        """Factorise, in place of the last matrix.

        Args:
            entries: those of the changing columns, in CSC order.
            weights: those of the blocks, which make up Q.
            product: multiplies by Q.
            product_seconds: its price, given if few solves will follow. A dense factor is then
                in single precision, until refinement has once cost more than that saves.
        """
        self._h, self._block_weights, self._product = h, weights, product
        if entries is not None and len(entries):
            self._columns.data[self._constant :] = entries
            self._assembly.reload(self._columns.data)
        saving = _SINGLE_SAVES * prices.cholesky(len(self._order))
        correction = product_seconds + prices.SPARSE_TERM * len(self._order) ** 2 / 4
        dense = bool(self._layout.hubs.all()) and len(self._border) == 0
        self._single = dense and self._spare >= 0 and _LEAST_CORRECTIONS * correction < saving
        if self._single:
            self._spare = saving / correction
        try:
            self._factor()
        except np.linalg.LinAlgError:
            if not self._fall_back():
                if not self._shifted or self._firmness > 1:
                    raise
                self._firmness = _FIRMER
                self._factor()

    def solve(self, f: Vector, g: Vector, accuracy: float) -> tuple[Vector, Vector]:
        """Return x and y, refined until the scaled residual has fallen by `accuracy`."""
        n = len(f)
        start = np.concatenate([self._weights * f, np.zeros(len(g))])
        left_over = g - self._columns @ start[:n] if start.any() else g
        right = np.concatenate([left_over, -f[self._border]]) * self._scale
        rough = accuracy >= _ROUGH and self._blocks and not self._shifted
        if rough and self._single:
            accuracy = max(accuracy, _SINGLE_ACCURACY)
        elif rough or accuracy >= 1:
            solution = start + self._estimate(right)[0]
            return solution[:n], solution[n:]
        size = math.sqrt(right @ right + abs(start[:n] @ f))
        step, image = self._correct(right)
        solution, left = refine(start + step, right - image, self._correct, accuracy * size)
        failed = _FAILED_IF_DEAR if self._factors.seconds > _DEAR else _FAILED
        if not left <= max(accuracy, failed) * size and self._fall_back():
            return self.solve(f, g, accuracy)
        return solution[:n], solution[n:]

    def solve_bordered(self, g: Vector, right: Vector, accuracy: float) -> tuple[Vector, Vector]:
        """Solve M v - B u = g and B'v = right, for the normal matrix M and the free columns B."""
        pulls = np.zeros(len(self._free))
        pulls[self._free] = -right
        multipliers, v = self.solve(pulls, g, accuracy)
        return v, -multipliers[self._free]

    def _use(self, layout: Layout) -> None:
        self._layout, self._border = layout, np.flatnonzero(layout.border)
        self._assembly = Assembly(self._columns, layout, self._blocks, self._constant)
        self._order = np.argsort(self._assembly.position)
        self._factors: Bordered | NullSpace = Bordered(int(layout.hubs.sum()))
        price, equations = prices.cholesky(len(self._order)), self._free[self._border]
        if layout.hubs.all() and len(equations) and equations.all() and price > _WORTH_ELIMINATING:
            self._factors = null_space(self._columns[:, self._border].T, price / 2) or self._factors
        self._shifted = len(self._border) > 0 and not layout.hubs.all()

    def _factor(self) -> None:
        h, border, m = self._h, self._border, self._columns.shape[0]
        weights = np.divide(1, h, out=np.zeros(len(h)), where=h != 0)
        self._factors.release()
        matrix = self._assembly.matrix(weights, self._block_weights)
        sizes, own = matrix.diagonal()[self._assembly.position[:m]], abs(weights[border])
        shifts = np.concatenate([_SHIFT * ~self._layout.hubs, -np.sign(h[border])])
        if len(border):
            squares = self._columns[:, border].power(2)
            sizes += squares @ weights[border].clip(0)
            # A free column gets the weight at which it equals the rest of its rows.
            stiffness = np.divide(1, sizes, out=np.zeros(m), where=sizes > 0) @ squares
            free, gentle = h[border] == 0, self._pivoting | self._layout.apart[border]
            if (early := free & ~gentle).any() and (usual := np.quantile(sizes, 0.9)) > 0:
                # One soft row must not set a shift that drowns the stiff ones. Data are near 1.
                stiffness[early] = (1 / sizes.clip(min(usual, 1.0)) @ squares)[early]
            own[free] = 1 / np.where(stiffness > 0, stiffness, 1)[free]
            sizes += squares @ (own * free)
            shifts[m:][free] = -np.where(gentle, _SHIFT, _FREE_SHIFT * self._firmness)[free]
            if self._shifted and not self._pivoting:
                needed = squares @ (own * np.where(early, _FREE_SHIFT, _BORDER_SHIFT))
                shifts[:m] += needed / np.where(sizes > 0, sizes, 1)
        self._scale = np.concatenate([1 / np.sqrt(np.where(sizes > 0, sizes, 1)), np.sqrt(own)])
        weights[border] = 0.0
        self._weights, self._border_h = weights, h[border]
        if isinstance(self._factors, NullSpace):
            self._factors.factor(matrix.corner[:m, :m], self._scale)
        else:
            matrix.equilibrate(self._scale[self._order], shifts[self._order])
            self._factors.factor(matrix, self._single)
        self._solve_seconds = self.solve_seconds
        pace.spend(self.seconds + 20 * prices.CALL)

    def _fall_back(self) -> bool:
        """After a failure, factorise in double precision from now on, or by LU for a border."""
        if self._single:
            self._single, self._spare = False, -1.0
            self._factor()
            return True
        layout, sparse = self._layout, self._factors.sparse
        seconds = 0.0 if sparse is None else sparse.seconds
        # A border of a few columns leaves a few bad directions, which refinement removes.
        limit = _SLOWEST_PIVOTING / (1 if len(self._border) > MOST_STEPS else 10)
        slow = seconds > limit or len(self._order) > _LARGEST_PIVOTING
        if self._pivoting or not self._shifted or slow:
            return False
        self._pivoting = True
        if 0 < layout.apart.sum() <= 100 and not layout.hubs.any():
            self._use(replace(layout, apart=np.zeros_like(layout.apart)))
        assert isinstance(self._factors, Bordered)
        self._factors.sparse = PivotingLu(10 * seconds)
        self._factor()
        return True

    def _estimate(self, residual: Vector) -> tuple[Vector, Vector]:
        """Return x followed by y, and A'y."""
        m = self._columns.shape[0]
        pace.spend(self._solve_seconds)
        unknowns = self._factors.solve(residual[self._order])[self._assembly.position] * self._scale
        pull = self._transpose @ unknowns[:m]
        x = self._weights * pull
        x[self._border] = unknowns[m:]
        return np.concatenate([x, unknowns[:m]]), pull

    def _correct(self, residual: Vector) -> tuple[Vector, Vector]:
        step, pull = self._estimate(residual)
        self._spare -= self._single
        x, border = step[: len(pull)], self._border
        image = self._columns @ x
        if self._product is not None:
            image += self._product(step[len(pull) :])
        edge = pull[border] - self._border_h * x[border]
        return step, np.concatenate([image, edge]) * self._scale
