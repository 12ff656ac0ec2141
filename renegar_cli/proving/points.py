"""The points of a solution as the lines of a certificate."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from renegar_cli.model import Dual, General, Points, Problem, SemidefiniteProgram, Vector
from renegar_cli.model.arrays import as_vector
from renegar_cli.model.mirror import Mirror
from renegar_cli.model.validation import valid_matrix
from renegar_cli.proving.equations import UnprovenError
from renegar_cli.proving.form import Form
from renegar_cli.proving.lone import LONGEST
from renegar_cli.proving.rounding import rounded
from renegar_cli.proving.sides import Side
from renegar_cli.proving.theorem import (
    FACTOR,
    FARKAS,
    NAMES,
    RAY,
    REPEATS,
    TANGENT,
    X,
    Y,
    is_convex,
)


def certificate_lines(
    problem: Problem, form: Form, points: Points, progress: Callable[[str], None]
) -> tuple[list[str], dict[str, str]]:
    """Return the lines, of which the first is x, and why each point that is left out is."""
    if points.x_factors or isinstance(points.y, np.ndarray):
        mirror = Mirror.of(problem)
        points = mirror.whole(points) if mirror else points
    kinds = [FARKAS] if points.farkas is not None else [X, Y if points.ray is None else RAY]
    lines = ["-"]
    missing: dict[str, str] = {}
    for kind in kinds:
        name = NAMES[kind]
        try:
            if getattr(points, name) is None:
                raise UnprovenError(f"the solution holds no {name}")
            if kind == RAY and missing:
                raise UnprovenError("a ray needs a feasible point to start from")
            if kind == Y and not is_convex(form):
                raise UnprovenError("the cost is not shown to be convex, exactly as it is written")
            found = list(_lines(problem, form, points, kind, progress))
        except UnprovenError as error:
            missing[name] = str(error).format(name)
        else:
            lines = found if kind == X else lines + found
    return lines, missing


def _lines(
    problem: Problem, form: Form, points: Points, kind: int, progress: Callable[[str], None]
) -> Iterator[str]:
    name, m = NAMES[kind], len(form.cost)
    progress(f"{name}: setting up")
    if kind == X:
        side, start = Side.primal(form, []), as_vector(getattr(points, name), m, name, finite=True)
    elif kind == RAY:
        data = {cell: {k: v for k, v in row.items() if k} for cell, row in form.data.items()}
        side = Side.primal(replace(form, data=data, quadratic={}), list(form.quadratic.values()))
        start = as_vector(getattr(points, name), m, name, finite=True)
    else:
        side = Side.dual(form if kind == Y else replace(form, cost=[Fraction()] * m, quadratic={}))
        start = _dual_start(General(problem), side, points, getattr(points, name), kind)
    ray = kind in (RAY, FARKAS)
    found = rounded(side, np.append(-1.0, start), ray, lambda step: progress(f"{name}: {step}"))
    if kind == X:
        yield " ".join(map(_text, found.v[1:]))
    else:
        entries = {}
        for cell, value in zip(side.places or [], found.v[1:], strict=False):
            entries[form.twins[cell] if value < 0 and cell in form.twins else cell] = (
                abs(value) if cell in form.twins else value
            )
        if kind != RAY and not any(entries.values()):
            yield f"{kind} 1 1 1 0"
        yield from (f"{kind} {b} {i} {j} {_text(v)}" for (b, i, j), v in entries.items() if v)
        rest = enumerate(found.v[1 + len(side.places or []) :], 1)
        yield from (f"{RAY if ray else TANGENT} 0 0 {j} {_text(v)}" for j, v in rest if v)
    for offset, blocks in ((FACTOR, found.factors), (REPEATS, found.repeats)):
        for b, block in blocks.items():
            yield from (f"{offset + kind} {b} {i} {j} {_text(v)}" for (i, j), v in block.items())


def _dual_start(general: General, side: Side, points: Points, y: Dual, kind: int) -> Vector:
    """Return the values at the side's places, and then w. A limit takes what leans on it."""
    form, program, w = side.form, general.program, np.zeros(0)
    if isinstance(general.problem, SemidefiniteProgram):
        blocks = list(valid_matrix(y, general.problem.block_sizes, NAMES[kind]))
    else:
        y = general.touching(y, points.tangent, points.x)
        y = y._replace(cones=valid_matrix(y.cones, program.block_sizes, NAMES[kind]))
        rows = as_vector(y.rows, program.matrix.shape[0], NAMES[kind], finite=True)
        rows = rows * (form.sense if kind == Y else 1)
        slopes = np.array(form.cost, float)
        if form.quadratic and program.quadratic is not None:
            w = np.asarray(general.tangent(y))
            slopes += form.sense * (program.quadratic @ w)
        leaning = np.r_[rows, slopes - rows @ program.matrix - program.cones.traces(y.cones)]
        crossed = np.r_[program.row_lower > program.row_upper, program.lower > program.upper]
        limits = np.c_[leaning, -leaning].clip(0) + (kind == FARKAS) * crossed[:, None]
        blocks = [*y.cones, limits.ravel()]

    def at(b: int, i: int, j: int) -> float:
        block = blocks[b - 1]
        return block[i - 1] if block.ndim == 1 else block[i - 1, j - 1]

    twins = form.twins
    values = [at(*cell) - (at(*twins[cell]) if cell in twins else 0) for cell in side.places or []]
    return np.append(values, w)


def _text(value: Fraction) -> str:
    """Return a decimal if the number has a short one, and otherwise p/q."""
    top, bottom = value.as_integer_ratio()
    if top.bit_length() + bottom.bit_length() > 3 * LONGEST:
        raise UnprovenError("the fractions of {} are too long to write")
    if bottom == 1 or 10**60 % bottom:
        return f"{Decimal(top)}" + f"/{Decimal(bottom)}" * (bottom > 1)
    return f"{Decimal(f'{Decimal(top * 10**60 // bottom)}e-60'):f}".rstrip("0")
