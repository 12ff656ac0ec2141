"""A run on a problem's `Mirror`, told in the problem's own terms."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from renegar_cli.model import Progress, Proof, Result, Start, Suspicion
from renegar_cli.model.mirror import Mirror
from renegar_cli.options import Grade, Mode, Settings, Status, StopReason
from renegar_cli.tracking import Callback, Monitor
from renegar_cli.verify import gap_of, status_of
from renegar_cli.verify.verdict import DUAL_CONE_TOLERANCE

_PAIRS = {
    "primal_rows": "dual_equations",
    "primal_distance": "dual_distance",
    "primal_psd_margin": "dual_psd_margin",
    "with the objective": "with the bound",
    "start's x": "start's y",
}
_OPPOSITE = _PAIRS | {other: one for one, other in _PAIRS.items()}


def through(
    mirror: Mirror,
    settings: Settings,
    start: Start | None,
    callback: Callback | None,
    run: Callable[[Monitor, Start | None], Result],
) -> Result:
    """Return a result whose points may be short, as are those that the callback is given.

    The problem itself is solved if an E is asked for, which belongs to one side, and if the mirror
    ends without an x: a certificate needs other points beside it in the two forms.
    """

    def hear(progress: Progress) -> bool | None:
        turned = replace(
            progress,
            objective=progress.bound,
            bound=progress.objective,
            gap=gap_of(progress.bound, progress.objective),
            notes=[_opposite(note) for note in progress.notes],
            warnings=[_opposite(warning) for warning in progress.warnings],
            best=lambda: _turned(mirror, settings, progress.best()),
        )
        return callback and callback(turned)

    earlier, suits = None, start is None
    if start is not None and start.x is not None and not start.identity:
        start = mirror.valid(start)
        suits = start.y is not None or bool(start.x_factors)
    if suits and settings.mode is Mode.ADAPTIVE:
        # A gap is relative to the objective, which is the mirror's bound.
        stricter = replace(settings, eps=settings.eps / (1 + settings.eps))
        earlier = Monitor(mirror.program, stricter, hear)
        found = _turned(mirror, settings, run(earlier, start and mirror.inward(start)))
        over = found.stop_reason in (StopReason.CONVERGED, StopReason.STALLED)
        if found.x is not None or not over:
            return found
    monitor = Monitor(mirror.problem, settings, callback)
    if earlier is not None:
        monitor.follow(earlier)
    return run(monitor, start and mirror.with_all_of_x(start))


def opposite_residuals(residuals: Mapping[str, float]) -> dict[str, float]:
    """Return the mirror's residuals under the names that they have in the problem."""
    return {_opposite(name): value for name, value in residuals.items()}


def _opposite(text: str) -> str:
    return re.sub("|".join(_OPPOSITE), lambda found: _OPPOSITE[found[0]], text)


def _turned(mirror: Mirror, settings: Settings, found: Result) -> Result:
    objective, bound = found.bound, found.objective
    status = status_of(objective, bound, settings.eps, ray=False, farkas=False)
    result, residuals = mirror.outward(found), opposite_residuals(found.residuals)
    if result.x is not None:
        stored = abs(result.x).max(initial=0) * (found.proof.bound is not Grade.EXACT)
        residuals["primal_psd_margin"] = float(DUAL_CONE_TOLERANCE * stored)
    if (suspicion := found.suspicion) is not None:
        infeasible = suspicion.status is Status.UNBOUNDED
        suspicion = Suspicion(
            Status.INFEASIBLE if infeasible else Status.UNBOUNDED,
            f"in the dual problem, {suspicion.reason}",
        )
    if (estimate := found.estimate) is not None:
        errors = estimate.errors
        estimate = replace(
            mirror.outward(estimate),
            objective=estimate.bound,
            bound=estimate.objective,
            errors={
                "primal": max(errors["dual_equations"], errors["dual_cones"]),
                "dual_equations": errors["primal"] * (len(mirror.program.row_lower) > 0),
                "dual_cones": errors["primal"],
            },
        )
    optimal, stalled = status is Status.OPTIMAL, found.stop_reason is StopReason.STALLED
    return replace(
        result,
        status=status,
        stop_reason=StopReason.CONVERGED if optimal and stalled else found.stop_reason,
        stall_cause=None if optimal else found.stall_cause,
        objective=objective,
        bound=bound,
        gap=gap_of(objective, bound),
        proof=Proof(found.proof.bound, found.proof.objective),
        suspicion=None if optimal else suspicion,
        estimate=None if optimal else estimate,
        ray=None,
        farkas=None,
        residuals=residuals,
        settings=settings,
        notes=tuple(map(_opposite, found.notes)),
        warnings=tuple(map(_opposite, found.warnings)),
    )
