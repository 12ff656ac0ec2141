"""Which methods may work on a problem, and what each is expected to cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from renegar_cli.errors import SettingsError
from renegar_cli.methods import Method, Task
from renegar_cli.methods.newton import Newton
from renegar_cli.methods.radial import Recentring
from renegar_cli.model import General, Problem
from renegar_cli.model.mirror import large_mirror
from renegar_cli.options import Mode, Scheme, Settings
from renegar_cli.reduce import on_cliques, original, reductions
from renegar_cli.reduce.chordal.choosing import Cut
from renegar_cli.tracking import Incumbent

_TRIVIAL = 0.2  # seconds of Newton steps or frames, below which no other method is worth a look
_STEPS = 20  # that a run on cliques takes
_CROWDED = 5  # entries for each place in the cones, from which the spectral path gains nothing
_UNSUITED = (
    "low-rank needs a semidefinite program whose equations only fix diagonal entries of Y, as in "
    "max-cut; --scheme auto chooses a method that applies"
)


class Candidate(NamedTuple):
    """A method that applies, its price, and its task, whose blocks may have been cut."""

    kind: type[Method]
    price: float
    task: Task
    cuts: Sequence[Cut] = ()


@dataclass(frozen=True)
class Plan:
    """The path that a run starts on, and why.

    Attributes:
        frame_seconds: the estimated price of re-centring.
        cliques: the orders of the cliques, for each block that is cut, by its number from 0.
    """

    path: str
    reason: str
    frame_seconds: float = math.inf
    cliques: Mapping[int, list[int]] = field(default_factory=dict)


def plan(problem: Problem, settings: Settings | None = None) -> Plan:
    """Return the path that `solve` would start on."""
    settings = settings or Settings()
    mirror = large_mirror(problem) if settings.mode is Mode.ADAPTIVE else None
    general = General(mirror.program if mirror else problem)
    whole = original(general.program, Incumbent(general, settings))
    task = Task(next(reductions(whole, gentle=settings.mode is Mode.PAPER)), whole, settings)
    found = candidates(task)
    if len(found) > 1:
        reason = "; ".join(f"{_name(each)} needs {_price_text(each.price)}" for each in found)
    elif settings.mode is Mode.PAPER or settings.scheme is not Scheme.AUTO:
        reason = "it was asked for"
    else:
        reason = "its steps are cheap at this size" if _has_blocks(task) else "its steps are sparse"
    cliques = {int(general.cone_blocks[c.block]): c.tree.sizes.tolist() for c in found[0].cuts}
    return Plan(found[0].kind.path, reason, Recentring.price(task), cliques)


def candidates(task: Task, *, again: bool = False) -> list[Candidate]:
    """Return the methods, cheapest first; `again` if they have stalled on a bolder reduction."""
    priced = ((kind, kind.price(task)) for kind in _kinds(task, again))
    found = [Candidate(kind, price, task) for kind, price in priced if price is not None]
    if not found and not again:
        raise SettingsError(_UNSUITED)
    found += [] if again else _on_cliques(task, found)
    return sorted(found, key=lambda candidate: candidate.price)


def _on_cliques(task: Task, found: list[Candidate]) -> list[Candidate]:
    """Return the method that factorises once more, on cliques, if that is cheaper."""
    dense = next((each for each in found if each.kind in (Newton, Recentring)), None)
    max_cut = any(_name(each) == Scheme.LOW_RANK for each in found)
    if dense is None or max_cut or not dense.price > _TRIVIAL:
        return []
    if (cut := on_cliques(task.whole)) is None:
        return []
    whole, cuts = cut
    price = _STEPS * sum(each.seconds for each in cuts)
    if not price < dense.price:
        return []
    own = Task(next(reductions(whole)), whole, task.settings, task.notes, task.guess)
    price += dense.kind.price(own) or 0.0
    return [Candidate(dense.kind, price, own, cuts)] if price < dense.price else []


def _kinds(task: Task, again: bool) -> list[type[Method]]:
    """The methods are imported only when they are wanted, since that takes time."""
    scheme = task.settings.scheme
    if task.settings.mode is Mode.PAPER:
        from renegar_cli.methods.paper import Paper

        return [Paper]
    if scheme is Scheme.NEWTON:
        return [Newton]
    if scheme is Scheme.NONSMOOTHED:
        return [Recentring]
    if scheme in (Scheme.AUTO, Scheme.SMOOTHED):
        # With no iterations allowed, only the search for E can give a point.
        usual = Newton if scheme is Scheme.AUTO and task.settings.max_iter != 0 else Recentring
        price = usual.price(task)
        own_e = task.guess is not None and task.guess.gap is None and price < math.inf
        if again or (own_e and usual is Recentring) or price < _TRIVIAL or not _has_blocks(task):
            return [usual]
    from renegar_cli.methods.spectral import LowRank, Smoothed
    from renegar_cli.methods.splitting import Splitting

    program = task.reduced.program
    crowded = len(program.entries.value) > _CROWDED * program.cones.dimension
    spectral: list[type[Method]] = [] if crowded else [LowRank, Smoothed]
    named: dict[Scheme, list[type[Method]]] = {
        Scheme.SMOOTHED: [*spectral[1:], Recentring],
        Scheme.SPLITTING: [Splitting],
        Scheme.LOW_RANK: [LowRank],
    }
    return named.get(scheme, [*spectral, Splitting, Newton])


def _has_blocks(task: Task) -> bool:
    return bool(task.reduced.program.cones.signed.max(initial=0) > 0)


def _name(candidate: Candidate) -> str:
    if getattr(candidate.kind, "scheme", None) is Scheme.LOW_RANK:
        return Scheme.LOW_RANK
    return candidate.kind.path + " on cliques" * bool(candidate.cuts)


def _price_text(seconds: float) -> str:
    if math.isinf(seconds):
        return "more memory than there is"
    return f"about {seconds:.2g} s" if seconds < 10 else f"about {seconds:,.0f} s"
