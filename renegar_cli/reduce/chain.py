"""The order of the reductions that need no factorisation."""

from collections.abc import Callable, Iterator

import numpy as np

from renegar_cli.linalg import pace
from renegar_cli.model import ConicProgram
from renegar_cli.reduce.chordal.choosing import Cut, cuts
from renegar_cli.reduce.chordal.cutting import decomposed
from renegar_cli.reduce.cones.arrows import unfold
from renegar_cli.reduce.cones.defining import definitions, substitute
from renegar_cli.reduce.cones.dualising import dualise
from renegar_cli.reduce.cones.free_heads import unburden
from renegar_cli.reduce.cones.rebasing import rebase
from renegar_cli.reduce.cones.squaring import epigraph, unmask
from renegar_cli.reduce.cones.zero_heads import confine, scalars_as_rows
from renegar_cli.reduce.limits import limits, without_far_limits
from renegar_cli.reduce.linear.joining import join_split_columns
from renegar_cli.reduce.linear.presolve import join_opposite_rows, presolve
from renegar_cli.reduce.original import Minimise
from renegar_cli.reduce.trail import Reduced, Trail
from renegar_cli.tracking import Incumbent

_GAIN = 0.8  # substitution must leave less than this share of the unknowns
_MOST_ROUNDS = 60  # each face that is taken out can reveal another


def original(program: ConicProgram, incumbent: Incumbent) -> Reduced:
    """Return the user's problem as a minimisation, with nothing reduced."""
    first = Minimise(program)
    given = Reduced(first.reduced, Trail(incumbent, (first,)))
    if np.greater(*limits(program)).any():  # such limits are their own proof, with y = 0
        given.offer_zero(ray=True)
    return unmask(scalars_as_rows(given))


def on_cliques(whole: Reduced) -> tuple[Reduced, list[Cut]] | None:
    """Return what `original` would, with its large sparse blocks cut; None if there are none."""
    first, incumbent = whole.trail.steps[0], whole.trail.incumbent
    assert isinstance(first, Minimise)
    given = Reduced(first.reduced, Trail(incumbent, (first,)))
    if not (found := cuts(given.program)):
        return None
    return unmask(scalars_as_rows(decomposed(given, found))), found


def reductions(given: Reduced, *, gentle: bool = False) -> Iterator[Reduced]:
    """Yield reduced problems, the boldest first. Each next one is for when the last has failed.

    With `gentle`, far limits stay, and so do the rows beside cones: they are part of E's norm.
    """
    given = given if gentle else unfold(given)
    if gentle or given.program.cones.signed.max(initial=0) > 0:
        given = epigraph(given)  # only Newton's steps on sparse data gain from Q itself
    near = None if gentle else without_far_limits(given.program)
    tidy = _joined if gentle and len(given.program.cones) else presolve
    for start in [given] if near is None else [given.after(near), given]:
        linear = tidy(start)
        # Not every ray or boundary point of a face can be lifted, so the cones as given come next.
        on_faces = _on_faces(linear, tidy)
        smallest = _smallest_form(on_faces, gentle, tidy)
        boldest = smallest if smallest is on_faces else _on_faces(smallest, tidy)
        yield boldest
        if on_faces is not linear:
            yield _smallest_form(linear, gentle, tidy)
        elif boldest is not smallest:
            yield smallest


def rebased(given: Reduced) -> Reduced:
    """Go on to the faces that a change of basis reveals, which costs the data their pattern."""
    for _ in range(_MOST_ROUNDS):
        if not len(given.program.cones) or (changed := rebase(given)) is given:
            break
        if (reduced := _on_faces(changed, presolve)) is changed:
            break
        given = reduced
    return given


def _joined(given: Reduced) -> Reduced:
    """Halves of a free variable are joined too: with them, no level set would be bounded."""
    return join_split_columns(join_opposite_rows(given))


def _smallest_form(given: Reduced, gentle: bool, tidy: Callable[[Reduced], Reduced]) -> Reduced:
    """Return the problem, its dual, or the problem with its defined variables replaced."""
    if given.program.quadratic is not None:
        return given
    best = dualise(given)
    if not gentle and len(given.program.cones):
        step = definitions(given.program)
        if _unknowns(given.program) - 2 * len(step.rows) < _GAIN * _unknowns(best.program):
            best = substitute(given, step)
    return given if best is given else tidy(best)


def _unknowns(program: ConicProgram) -> int:
    """Return the order of a frame's matrix, with its border."""
    columns, rows = program.lower != program.upper, program.row_lower == program.row_upper
    return int(np.count_nonzero(columns) + np.count_nonzero(rows))


def _on_faces(given: Reduced, tidy: Callable[[Reduced], Reduced]) -> Reduced:
    for _ in range(_MOST_ROUNDS):
        pace.checkpoint()
        if not len(given.program.cones) or (smaller := unburden(confine(given))) is given:
            break
        given = tidy(scalars_as_rows(smaller))
    return given
