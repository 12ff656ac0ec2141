"""The points of a solution file, judged as the solver judges its own."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from renegar_cli.cli.reports.details import of_dual, of_primal
from renegar_cli.model import ConicProgram, General, Points, Problem, SemidefiniteProgram, Vector
from renegar_cli.model.mirror import Mirror
from renegar_cli.options import Grade
from renegar_cli.solver.mirrored import opposite_residuals
from renegar_cli.verify import Checker, Verdict, gap_of, stands, status_of
from renegar_cli.verify.errors import dimacs_errors
from renegar_cli.verify.verdict import EQUATION_TOLERANCE

_TESTS = {"x": "primal", "y": "dual", "ray": "ray", "farkas": "farkas"}
_SOLVERS_OWN = EQUATION_TOLERANCE / 2  # the tolerance at which the solver weighs its allowances
LOOSEST = 1e-3  # the tolerance up to which a point that fails is tried again
_STEPS = (_SOLVERS_OWN, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, LOOSEST)


@np.errstate(all="ignore")  # an absurd point may overflow, and then fails
def check(
    problem: Problem,
    points: Points,
    eps: float,
    tolerance: float | None = None,
    proof: Grade = Grade.TOLERANCE,
) -> dict[str, Any]:
    """Return what the points prove, and how each of them fares."""
    tolerance, certificate = tolerance or EQUATION_TOLERANCE, (points.ray, points.farkas)
    if all(each is None for each in certificate) and (mirror := Mirror.of(problem)):
        found = _turned(_check(mirror.program, mirror.inward(points), eps, tolerance, proof))
        # A pair that was found without the mirror may have spent its tolerances elsewhere.
        if points.x_factors or all(point["proof"] for point in found["points"].values()):
            return found
    return _check(problem, points, eps, tolerance, proof)


def _turned(report: dict[str, Any]) -> dict[str, Any]:
    """Return the report on a mirror as that on its problem."""
    objective, bound, grades = report["bound"], report["objective"], report["proof"]
    points = {
        name: {**facts, "residuals": opposite_residuals(facts["residuals"])}
        for name, other in (("x", "y"), ("y", "x"))
        if (facts := report["points"].get(other))
    }
    return report | {
        "status": status_of(objective, bound, report["eps"], ray=False, farkas=False),
        "objective": objective,
        "bound": bound,
        "gap": gap_of(objective, bound),
        "proof": {**grades, "objective": grades["bound"], "bound": grades["objective"]},
        "points": points,
    }


def _check(
    problem: Problem, points: Points, eps: float, tolerance: float, proof: Grade
) -> dict[str, Any]:
    general = General(problem)
    checker_at = cache(lambda level: Checker(general, level / EQUATION_TOLERANCE))
    if points.y is not None:
        points = replace(points, y=general.touching(points.y, points.tangent, points.x))
    if points.x is not None:
        points = replace(points, x=_onto_near_bounds(general.program, points.x, tolerance))
    verdicts, found = {}, {}
    for name in _TESTS:
        if (point := getattr(points, name)) is None:
            continue
        verdict, needed = _judged(checker_at, name, point, tolerance)
        explain = of_primal if name in ("x", "ray") else of_dual
        ray = name in ("ray", "farkas")
        verdicts[name] = verdict
        found[name] = {
            "passed": verdict.passed,
            "value": verdict.value,
            "residuals": dict(verdict.residuals),
            "marginal": verdict.marginal,
            "passes_at": needed,
            **explain(checker_at(tolerance), point, ray=ray, passed=verdict.passed),
        }
    withheld = _withheld(verdicts, checker_at(tolerance), proof)
    claims = {k: v for k, v in verdicts.items() if v.passed and k not in withheld}
    grades = {k: Grade.EXACT if v.exact else Grade.TOLERANCE for k, v in claims.items()}
    objective, bound = (claims[name].value if name in claims else None for name in "xy")
    # A ray proves the problem unbounded only as firmly as there is a point to start from.
    certificate = grades.get("farkas") or grades.get("ray")
    if "ray" in grades and grades.get("x") is Grade.TOLERANCE:
        certificate = Grade.TOLERANCE
    dimacs = None
    if isinstance(problem, SemidefiniteProgram) and points.x is not None and points.y is not None:
        lowest = [found[name]["smallest_eigenvalues"][0]["value"] for name in "xy"]
        dimacs = dimacs_errors(
            checker_at(tolerance), points.x, general.multipliers(points.y), lowest
        )
    return {
        "status": status_of(objective, bound, eps, ray="ray" in claims, farkas="farkas" in claims),
        "passed": bool(verdicts) and all(verdict.passed for verdict in verdicts.values()),
        "objective": objective,
        "bound": bound,
        "gap": gap_of(objective, bound),
        "proof": {
            "objective": grades.get("x"),
            "bound": grades.get("y"),
            "certificate": certificate,
        },
        "eps": eps,
        "tolerance": tolerance,
        "points": {
            name: {**facts, "proof": grades.get(name), "withheld": withheld.get(name)}
            for name, facts in found.items()
        },
        "dimacs": dimacs,
    }


def _judged(
    checker_at: Callable[[float], Checker], name: str, point: Any, tolerance: float
) -> tuple[Verdict, float | None]:
    """Return the verdict, and for a point that fails a tolerance that it would pass.

    The strictest step that a point passes is the one that tells how much allowance it needs.
    """
    if name not in ("x", "y"):
        return getattr(checker_at(tolerance), _TESTS[name])(point), None

    def at(level: float, thorough: bool) -> Verdict:
        program = checker_at(level).general.program
        moved = _onto_near_bounds(program, point, level) if name == "x" else point
        verdict: Verdict = getattr(checker_at(level), _TESTS[name])(moved, thorough=thorough)
        return verdict

    for level in sorted({tolerance, *(step for step in _STEPS if step < tolerance)}):
        if (verdict := at(level, True)).passed:
            return verdict, None
    looser = [step for step in _STEPS if step > tolerance]
    if not (looser and at(looser[-1], False).passed):
        return verdict, None
    return verdict, next(level for level in looser if at(level, False).passed)


def _withheld(verdicts: Mapping[str, Verdict], checker: Checker, proof: Grade) -> dict[str, str]:
    """Return the points that pass and yet prove nothing, each with the reason."""
    passed = {name: verdict for name, verdict in verdicts.items() if verdict.passed}
    inexact = [name for name, verdict in passed.items() if not verdict.exact]
    if proof is Grade.EXACT:
        return dict.fromkeys(inexact, "an exact proof was demanded")
    reasons = {}
    if "x" not in passed or "y" not in passed:
        why = "its allowance cannot be judged without a feasible point of the other side"
        reasons = {name: why for name in inexact if name in ("x", "y")}
    elif not stands(passed["x"], passed["y"], checker.general.program.sense, linear=checker.linear):
        why = "its allowance is not shown to be too small to matter at this gap"
        reasons = {name: why for name in inexact if name in ("x", "y")}
    if "ray" in passed and checker.linear:  # x is then a part of the certificate
        reasons.pop("x", None)
    for certificate, point in (("ray", "y"), ("farkas", "x")):
        if certificate in passed and point in passed:
            why = "another point in the file contradicts it"
            reasons |= {name: why for name in (certificate, point) if name in inexact}
    return reasons


def _onto_near_bounds(program: ConicProgram, x: Vector, tolerance: float) -> Vector:
    """Bounds have no tolerance to loosen, so a looser one moves x onto those it nearly meets."""
    inside = np.clip(x, program.lower, program.upper)
    near = abs(x - inside) <= tolerance * (1 + abs(inside))
    return np.where(near, inside, x) if tolerance > EQUATION_TOLERANCE else x
