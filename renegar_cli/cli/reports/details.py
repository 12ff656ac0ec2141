"""Where a point comes closest to failing, or fails by most."""

from typing import Any

import numpy as np

from renegar_cli.model import Dual, General, SemidefiniteProgram, Vector
from renegar_cli.model.arrays import Mask, minima
from renegar_cli.verify import Checker, eigenvalues
from renegar_cli.verify.names import item_name
from renegar_cli.verify.sums import in_range, residuals

_LISTED = 5  # violations or blocks, for each point


def of_primal(checker: Checker, x: Vector, *, ray: bool, passed: bool) -> dict[str, Any]:
    """Return the worst violations of bounds and rows, and the smallest eigenvalues of S."""
    general, test = checker.general, checker.of_ray if ray else checker.of_x
    cones, (amounts, allowed) = general.program.cones, test.violations(x)
    values = cones.slack(x, ray)
    if in_range(x, cones.entries.value):  # a plain sum of huge terms can lose all its digits
        values = residuals(cones.cells.operator, x, (not ray) * cones.cells.constant)[0]
    lowest = eigenvalues.of_cells(cones, values)
    inside = np.full(len(cones), True)
    if not passed and not (lowest >= 0).all():
        inside = eigenvalues.of_cells(cones, values, test.margins(x)) >= 0
    rows = test.rows.matrix @ x - test.rows.row_lower
    estimated = cones.signed > eigenvalues.LARGEST_EXACT_ORDER
    return {
        "violations": _worst(general, amounts, allowed, dual=False),
        **_lowest(general, lowest, inside, estimated, rows, (amounts <= allowed)[len(x) :]),
    }


def of_dual(checker: Checker, point: Dual, *, ray: bool, passed: bool) -> dict[str, Any]:
    """Return the worst violations of signs and equations, and the smallest eigenvalues of Z."""
    general, test = checker.general, checker.of_farkas if ray else checker.of_y
    cones, y = general.program.cones, general.multipliers(point)
    lowest = eigenvalues.of_matrix(cones, y.cones)
    inside = np.full(len(cones), True)
    if not passed and not (lowest >= 0).all():
        inside = eigenvalues.of_matrix(cones, y.cones, test.margins(y)) >= 0
    return {
        "violations": _worst(general, *test.violations(y), dual=True),
        **_lowest(general, lowest, inside, np.zeros_like(inside), y.rows, y.rows >= 0),
    }


def _worst(general: General, amounts: Vector, allowed: Vector, dual: bool) -> list[dict[str, Any]]:
    """List the violations that fail, largest first, and then those that are forgiven."""
    violated = np.flatnonzero(amounts != 0)
    order = np.lexsort((-amounts[violated], amounts[violated] <= allowed[violated]))
    return [
        {"name": item_name(general, k, dual=dual), "amount": amounts[k], "allowed": allowed[k]}
        for k in violated[order[:_LISTED]]
    ]


def _lowest(
    general: General, lowest: Vector, inside: Mask, estimated: Mask, rows: Vector, met: Mask
) -> dict[str, Any]:
    """List the lowest block, then the others that fail. An SDP's diagonal blocks are its rows."""
    if isinstance(general.problem, SemidefiniteProgram):
        count, own = len(general.problem.block_sizes), general.cone_blocks
        whole = minima(general.row_blocks, rows, count)
        passed, marked = np.bincount(general.row_blocks, ~met, count) == 0, np.zeros(count, bool)
        whole[own], passed[own], marked[own] = lowest, inside, estimated
        lowest, inside, estimated = whole, passed, marked
    if len(lowest) == 0:
        return {}
    order = np.lexsort((lowest, inside, np.arange(len(lowest)) != np.argmin(lowest)))
    blocks = [
        {"block": k + 1, "value": lowest[k], "estimate": estimated[k], "passed": inside[k]}
        for k in order[:_LISTED]
    ]
    return {"smallest_eigenvalues": blocks}
