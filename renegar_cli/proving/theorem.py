"""What a certificate proves about a problem of any format. Claims rest on this and on `lone`."""

import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from operator import mul
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from renegar_cli.errors import InputError
from renegar_cli.proving import lone
from renegar_cli.proving.factors import factor_of
from renegar_cli.proving.form import Form, dot
from renegar_cli.proving.lone import Block, Blocks

X, Y, FARKAS, RAY, TANGENT = 1, 2, 3, 4, 5  # the kinds of line
FACTOR, REPEATS = 10, 20  # added to a kind, for its hints
NAMES = {X: "x", Y: "y", FARKAS: "farkas", RAY: "ray"}
_LARGEST_SINGULAR, _LARGEST_DEFINITE = 150, 1000  # orders of a connected part of Q


@dataclass(frozen=True, kw_only=True)
class Theorem:
    """What has been verified with no rounding, about a file's numbers as they are written.

    Attributes:
        objective: the value of a feasible point; None if that is not proven.
        bound: a value that no feasible point beats; None if that is not proven.
        missing: why a point (`x`, `y`, `farkas` or `ray`) proves nothing.
        rejected: whether a point that the certificate holds has failed.
        path: the certificate; None if nothing was proven, and so nothing written.
    """

    objective: Fraction | None = None
    bound: Fraction | None = None
    infeasible: bool = False
    unbounded: bool = False
    maximize: bool = False
    missing: Mapping[str, str] = field(default_factory=dict)
    rejected: bool = False
    path: Path | None = None

    @property
    def gap(self) -> Fraction | None:
        """|objective - bound| / max(1, |objective|), if both are proven."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(Fraction(1), abs(self.objective))

    def __str__(self) -> str:
        said = ["no point is feasible"] * self.infeasible
        said += ["the objective improves without end"] * self.unbounded
        for who, value, up in (("some", self.objective, True), ("every", self.bound, False)):
            if value is not None and not self.unbounded:
                up ^= self.maximize
                relation = f"{'<=' if up else '>='} {lone.shown(value, up)}"
                said.append(f"{who} feasible point has an objective {relation}")
        head = ["Theorem. With the problem's numbers as they are written,"] * bool(said)
        lacks = [f"Not proven: {_CLAIMS[name]}, as {why}." for name, why in self.missing.items()]
        return "\n".join([*head, *(f"  {line}" for line in said), *lacks])


_CLAIMS = {
    "x": "that any point is feasible",
    "y": "a bound",
    "farkas": "that the problem is infeasible",
    "ray": "that the problem is unbounded",
}


def in_cone(form: Form, b: int, block: Block, factor: Block, repeats: Block) -> bool:
    """Return True only if a block lies in its cone."""
    if b not in form.vectors:
        return lone.is_psd(block, factor, repeats)
    count = 1 + form.vectors[b]
    heads = [block.get((i, i), Fraction()) for i in (1, count)]
    tail = sum(value * value for (i, _), value in block.items() if i > count)
    return min(heads) >= 0 and count * heads[0] * heads[1] >= tail


def is_convex(form: Form) -> bool:
    """Return True only if Q is PSD. Each of its connected parts is tested by itself."""
    places = np.array([(i, j) for i, row in form.quadratic.items() for j in row]).reshape(-1, 2)
    if len(places) == 0:
        return True
    graph = sp.csr_array((np.ones(len(places)), tuple(places.T)))
    part = sp.csgraph.connected_components(graph, directed=False)[1].tolist()
    blocks: Blocks = {}
    for i, j in places[places[:, 0] <= places[:, 1]].tolist():
        blocks.setdefault(part[i], {})[i, j] = form.quadratic[i][j]
    for block in blocks.values():
        live, factor = sorted({i for place in block for i in place}), None
        with suppress(OverflowError):
            factor = factor_of(block, live) if 1 < len(live) <= _LARGEST_DEFINITE else None
        quick = factor or len(live) <= _LARGEST_SINGULAR
        if not (quick and lone.is_psd(block, factor or {}, {})):
            return False
    return True


def verified(form: Form, path: Path) -> Theorem:
    """Return what the certificate in a file proves. If any of its points fails, that is nothing."""
    m, cost = len(form.cost), form.cost
    try:
        x, parts = lone.read_certificate(str(path), m, form.sizes, (RAY, TANGENT))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    except ValueError as error:
        raise InputError(str(error)) from None

    def vector(kind: int) -> list[Fraction]:
        return [parts[kind][0].get((0, j), Fraction()) for j in range(m + 1)]

    def slopes(v: list[Fraction]) -> list[Fraction]:
        return [dot(form.quadratic.get(j, {}), v) for j in range(1, m + 1)]

    def inside(k: int, blocks: Blocks) -> bool:
        factors, repeats = parts[FACTOR + k], parts[REPEATS + k]
        return all(in_cone(form, b, a, factors[b], repeats[b]) for b, a in blocks.items())

    holds, objective, bound = {}, None, None
    if x is not None:
        v = [Fraction(-1), *x]
        holds[X] = inside(X, lone.combination(form.data, v))
        value = sum(each * (c + q / 2) for each, c, q in zip(x, cost, slopes(v), strict=True))
        objective = form.sense * (value + form.constant)
    if Y in parts:  # a convex cost lies above its tangent at w
        (value, *found), w = lone.traces(form.data, m, parts[Y]), vector(TANGENT)
        bent = slopes(w)
        fits = found == [c + q for c, q in zip(cost, bent, strict=True)]
        holds[Y] = fits and inside(Y, parts[Y]) and is_convex(form)
        value -= sum(map(mul, w[1:], bent), Fraction()) / 2
        bound = form.sense * (value + form.constant)
    if FARKAS in parts:
        value, *found = lone.traces(form.data, m, parts[FARKAS])
        holds[FARKAS] = value > 0 and not any(found) and inside(FARKAS, parts[FARKAS])
    if RAY in parts:
        d = vector(RAY)
        improves = x is not None and sum(map(mul, cost, d[1:])) < 0 and not any(slopes(d))
        holds[RAY] = improves and inside(RAY, lone.combination(form.data, d))
    if failed := {NAMES[k]: f"{NAMES[k]} fails the check" for k in holds if not holds[k]}:
        return Theorem(maximize=form.sense < 0, missing=failed, rejected=True, path=path)
    absent = [] if FARKAS in holds or RAY in holds else [k for k in (X, Y) if k not in holds]
    return Theorem(
        objective=objective,
        bound=bound,
        infeasible=FARKAS in holds,
        unbounded=RAY in holds,
        maximize=form.sense < 0,
        missing={NAMES[k]: f"the certificate holds no {NAMES[k]}" for k in absent},
        path=path,
    )
