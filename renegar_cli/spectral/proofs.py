"""Turn iterates into points that pass the independent check, and offer them."""

import math
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from renegar_cli.errors import TooLargeError
from renegar_cli.model import SemidefiniteProgram, Vector
from renegar_cli.spectral import cost
from renegar_cli.spectral.metric import prior_sizes
from renegar_cli.spectral.repair import Repair
from renegar_cli.spectral.restore import dominant_point, original_y
from renegar_cli.spectral.smoothing import Point
from renegar_cli.spectral.structure import Structure
from renegar_cli.tracking import Monitor
from renegar_cli.verify.definite import proof_seconds

_FIRST_MARGIN = 0.03  # in mu; lambda_max is estimated from below
_MARGIN_GROWTH = 5.0
_PROOF_ATTEMPTS = 5
_LARGEST_UNPRICED_BLOCK = 6000  # up to here even a dense factorisation is affordable
_LARGEST_DIAGONAL_FACTOR = 1500  # a diagonal Y has a square factor
_PADDING_SHARE = 0.1  # of the gap that is left anyway


class Prover:
    """Offers points to the monitor.

    Attributes:
        x_seconds: the price of proving one x; infinite if a Cholesky factor cannot fit.
        y_seconds: the price of the last repair.
        seconds: the price of all proofs and repairs so far.
    """

    def __init__(self, structure: Structure, monitor: Monitor) -> None:
        self._structure, self._monitor = structure, monitor
        self._repair = Repair(structure)
        self.x_seconds = _price_of_proof(structure.problem)
        self.y_seconds = 0.0
        self.seconds = 0.0

    def first_pair(self, z: Vector, room: float) -> None:
        """Offer an x and, if a diagonal Y will do, a Y that take no work to prove."""
        structure, monitor = self._structure, self._monitor
        x = dominant_point(structure, z, room)
        if self._offer_x(x) and monitor.origin is None:
            monitor.origin = float(structure.problem.cost @ x)
        roots, factors = np.sqrt(prior_sizes(structure)), []
        for piece in structure.pieces:
            if not piece.diagonal_only and piece.order > _LARGEST_DIAGONAL_FACTOR:
                return
            own, roots = np.split(roots, [len(piece.rows)])
            identity = (
                np.tile(np.eye(piece.order), (piece.count, 1)) if not piece.diagonal_only else 1
            )
            factors.append(own[:, None] * identity)
        if feasible := self._repair.repaired(factors, lambda: False):
            monitor.best.offer_y(original_y(structure, feasible))

    def prove_x(self, point: Point, top: float, proceed: Callable[[], bool]) -> None:
        """Offer the radial projection of a point, shifting further for as long as that fails."""
        structure, margin = self._structure, _FIRST_MARGIN * point.mu
        with self._monitor.phase("proof"):
            for _ in range(_PROOF_ATTEMPTS):
                x, best = structure.point(point.z, top + margin), self._monitor.best.objective
                if best is not None and structure.problem.cost @ x >= best:
                    return
                if self.x_seconds == math.inf or not proceed():
                    break
                self.seconds += self.x_seconds
                if self._offer_x(x):
                    return
                margin *= _MARGIN_GROWTH
            self._offer_x(dominant_point(structure, point.z, margin))

    def prove_y(self, point: Point, proceed: Callable[[], bool]) -> bool:
        """Repair the gradient's factor and offer it; tell whether that gave a feasible Y."""
        structure, repair = self._structure, self._repair
        with self._monitor.phase("bound"):
            factors, before = point.factors(), repair.seconds
            if not structure.separable:
                loss = _PADDING_SHARE * max(point.top - point.energy, point.mu)
                factors = repair.padded(factors, self._slack_diagonal(point), loss)
            feasible = repair.repaired(factors, proceed)
            self.y_seconds = repair.seconds - before + cost.bound_seconds(structure, factors)
            self.seconds += self.y_seconds
            return feasible is not None and self._monitor.best.offer_y(
                original_y(structure, feasible)
            )

    def _offer_x(self, x: Vector) -> bool:
        try:
            return self._monitor.best.offer_x(x)
        except TooLargeError:
            self.x_seconds = math.inf
            return False

    def _slack_diagonal(self, point: Point) -> Vector:
        """Return the diagonal of the scaled S, kept clear of zero."""
        structure = self._structure
        row, column = structure.places
        constant = np.concatenate([piece.constant.diagonal() for piece in structure.pieces])
        diagonal = point.top - constant + (structure.adjoint @ point.z)[row == column]
        return np.maximum(diagonal, point.mu + 0.1 * diagonal.mean())


def _price_of_proof(problem: SemidefiniteProgram) -> float:
    entries, seconds = problem.entries, cost.small_proof_seconds(problem, _LARGEST_UNPRICED_BLOCK)
    for block in np.flatnonzero(np.array(problem.block_sizes) > _LARGEST_UNPRICED_BLOCK):
        own, n = entries.block == block, problem.block_sizes[block]
        places = entries.row[own], entries.column[own]
        seconds += proof_seconds(sp.csr_array((np.ones(own.sum()), places), (n, n)))
    return seconds
