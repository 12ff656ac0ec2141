"""The negative part of a point. Of a large block, only the side of low rank is computed."""

import numpy as np
import scipy

from renegar_cli.conic.cones import Cone, Part, PsdBlocks
from renegar_cli.linalg import pace, prices, threads
from renegar_cli.model import Matrix, Vector

_LARGE = 24  # the order from which a block gets its own LAPACK call
_LOW_RANK = 0.12  # of the order; beyond it, inverse iteration is slower than a full decomposition


class Clipper:
    """Remembers how many negative eigenvalues each large block had.

    Attributes:
        seconds: the price of the last call.
    """

    def __init__(self, cone: Cone) -> None:
        self._cone = cone
        self._ranks: dict[tuple[int, int], int] = {}
        self.seconds = 0.0

    def negative_part(self, v: Vector, rough: bool) -> Vector:
        """Return the least N in the cone for which v + N is; `rough` allows single precision."""
        result, self.seconds = np.empty(len(v)), 0.0
        for part, span in zip(self._cone.parts, self._cone.spans, strict=True):
            if isinstance(part, PsdBlocks) and part.size >= _LARGE:
                blocks, found = part.stack(v[span]), part.stack(result[span])
                for number, block in enumerate(blocks):
                    found[number] = self._of_block(block, (span.start, number), rough)
            else:
                values, basis = part.decompose(v[span], rough)
                result[span] = part.compose(basis, np.maximum(-values, 0))
                self.seconds += _seconds(part)
                pace.spend(_seconds(part))
        return result

    def _of_block(self, block: Matrix, key: tuple[int, int], rough: bool) -> Matrix:
        n = len(block)
        rank = self._ranks.get(key, n // 2)
        sign = -1 if 2 * rank <= n else 1
        few = min(rank, n - rank) <= _LOW_RANK * n
        seconds = prices.eigenvectors(n) * (0.4 if few else 0.9) * (1 if rough else 1.7)
        pace.checkpoint(seconds)
        with threads.for_calls_of(seconds / 4):
            try:
                factor = _positive_factor(
                    np.multiply(block, sign, dtype="f" if rough else "d"), few
                )
            except np.linalg.LinAlgError:  # single precision can overflow, or fail to converge
                factor = _positive_factor(sign * block, few=False)
            side = factor @ factor.T
        self._ranks[key] = factor.shape[1] if sign < 0 else n - factor.shape[1]
        self.seconds += seconds
        pace.spend(seconds)
        return side if sign < 0 else side - block


def _seconds(part: Part) -> float:
    """Return the price of decomposing small cones."""
    if isinstance(part, PsdBlocks):
        return part.count * (2e-6 + 2 * prices.eigenvectors(part.size))
    return 5 * prices.CALL + prices.GATHERED * part.dimension


def _positive_factor(matrix: Matrix, few: bool) -> Matrix:
    """Return R such that R R' is the positive part of a symmetric matrix, which is consumed."""
    if not np.isfinite(matrix.diagonal()).all():
        raise np.linalg.LinAlgError("the point is not finite")
    if few:
        solver = scipy.linalg.get_lapack_funcs("syevr", (matrix,))
        top = 2 * float(np.linalg.norm(matrix)) + 1e-30
        values, vectors, count, _, failed = solver(
            matrix.T, range="V", vl=0.0, vu=top, lwork=64 * len(matrix), overwrite_a=True
        )
        values, vectors = values[:count], vectors[:, :count]
    else:
        solver = scipy.linalg.get_lapack_funcs("syevd", (matrix,))
        values, vectors, failed = solver(matrix.T, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return vectors[:, values > 0] * np.sqrt(values[values > 0])
