"""A point deep inside a side, or inside its least face, which the solver finds."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from renegar_cli.model import (
    ConeKind,
    ConicProgram,
    Entries,
    LinearProgram,
    Multipliers,
    Sparse,
    Vector,
)
from renegar_cli.options import Settings, StopReason
from renegar_cli.proving.equations import doubles
from renegar_cli.proving.form import Cell, Form
from renegar_cli.proving.sides import Side
from renegar_cli.solver import solve

_SETTINGS = Settings(eps=1e-9, max_iter=2000, time_limit=60)


def centre(side: Side, v: Vector, budget: float, tick: Callable[[], None]) -> Vector | None:
    """Maximise t <= 1 with the cells less t E in the cones, and an objective within budget of v's.

    E is a multiple of the identity. Where the best t is 0, interior points tend to the middle of
    the least face. Nothing rests on the answer, so an estimate will do.
    """
    form, slopes = side.form, side.slopes(v)
    if side.places:
        slopes[len(side.places) + 1 :] = 0  # w stays as it is
    worst = slopes @ v + budget
    cells = side.places or [*side.cells, *[(0, 0, 0)] * len(side.equations)]
    free = np.array([cell not in side.cells for cell in cells], bool)
    heads = [i == j and (b not in form.vectors or i <= 1 + form.vectors[b]) for b, i, j in cells]
    e = np.array(heads, float) * ~free
    values = abs(v[1 : len(cells) + 1] if side.places else side.operator @ v)
    e *= (values @ e[: len(values)] / max(1, e.sum())) or 1
    if side.places is None:  # the variables are x and t
        rows = sp.vstack([side.operator, doubles(side.equations, side.width)])
        last = [[-worst, *-slopes[1:], 0], [-1, *np.zeros(side.width - 1), -1]]
        data = sp.vstack([sp.hstack([rows, -e[:, None]]), np.array(last)])
        cost = np.append(np.zeros(side.width - 1), -1)
    else:  # Y is Y' + (1 - u) E, and the two last rows' multipliers are u and the budget's slack
        rows = doubles([form.data.get(cell, {}) for cell in cells], len(form.cost) + 1)
        traces, w = e @ rows, np.append(v[: len(cells) + 1] * 0, v[len(cells) + 1 :])
        right = -doubles(side.equations, side.width) @ (w - np.eye(1, side.width)[0])
        last = [[-1, *-traces[1:], -traces[0]], [*np.zeros(len(traces)), -1]]
        data = sp.vstack([sp.hstack([0 * e[:, None], rows[:, 1:], rows[:, :1]]), np.array(last)])
        cost = np.append(right - traces[1:], -worst - traces[0])
    program, scalar = _program(form, cells, free, sp.csr_array(data), cost)
    result = solve(program, _SETTINGS, callback=lambda _: tick())
    if result.stop_reason is StopReason.INTERRUPTED:
        raise KeyboardInterrupt
    x, y = (result.estimate or result).x, (result.estimate or result).y
    if side.places is None:
        return None if x is None else np.append(-1, x[:-1])
    if not isinstance(y, Multipliers):
        return None
    found, (b, i, j) = v.copy(), np.array(cells)[~scalar[:-2]].T - 1
    found[1:][np.flatnonzero(scalar[:-2])] = y.rows[:-2]
    found[1:][np.flatnonzero(~scalar)] = y.cones.at(np.unique(b, return_inverse=True)[1], i, j)
    found[1 : len(cells) + 1] += (1 - y.rows[-2]) * e
    return found


def _program(
    form: Form, cells: list[Cell], equal: Vector, data: Sparse, cost: Vector
) -> tuple[ConicProgram, Vector]:
    """Return the program with these rows of data for the cells and two more, and which are rows."""
    data.eliminate_zeros()
    scalar = np.array([b == 0 or form.is_scalar(b) for b, _, _ in cells] + [True, True])
    rows, terms = data[scalar], data[~scalar].tocoo()
    lower = rows[:, :1].toarray()[:, 0]
    upper = np.where(np.append(equal, [False, False])[scalar], lower, np.inf)
    linear = LinearProgram.from_arrays(
        cost, rows[:, 1:], row_lower=lower, row_upper=upper, lower=-np.inf
    )
    b, i, j = np.array(cells, np.intp).reshape(-1, 3)[~scalar[:-2]].T
    used, block = np.unique(b, return_inverse=True)
    named = {None: ConeKind.PSD, False: ConeKind.SECOND_ORDER, True: ConeKind.ROTATED}
    places = (each[terms.row] for each in (block, i - 1, j - 1))
    entries = Entries._make([terms.col.astype(np.intp), *places, terms.data])
    kinds, sizes = [named[form.vectors.get(k)] for k in used], [form.sizes[k - 1] for k in used]
    return ConicProgram.extending(linear, kinds, sizes, entries), scalar
