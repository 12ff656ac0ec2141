"""The summary of a run: the object in NAME.json, and its few lines for people."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TypeAlias

from renegar_cli.options import Grade, Mode
from renegar_cli.run.output.destination import Destination, Part
from renegar_cli.run.output.text import FORMAT_VERSION, claim_text, error_text, table, value_text
from renegar_cli.version import __version__

if TYPE_CHECKING:
    from renegar_cli.model import Estimate, Result

Summary: TypeAlias = dict[str, Any]

ONLY_BETWEEN = "the optimum is only known to lie between"  # begins a note that the result shows
_ESTIMATE_FILES = {Part.ESTIMATE: "points", Part.ESTIMATE_FACTORS: "factors"}
_GRADE_WORDS = {Grade.EXACT: " (exact)", Grade.TOLERANCE: " (to tolerance)"}


def stamped(**fields: Any) -> dict[str, Any]:
    """Return a JSON object that says which format and which release it comes from."""
    return {"format_version": FORMAT_VERSION, "version": __version__, **fields}


def summarise(
    result: Result,
    problem: Mapping[str, Any],
    files: Mapping[str, Any],
    digests: Mapping[str, str | None],
    warnings: Sequence[str],
) -> Summary:
    """Return everything about a run but its points."""
    return stamped(
        problem=dict(problem),
        status=result.status,
        stop_reason=result.stop_reason,
        stall_cause=result.stall_cause,
        objective=result.objective,
        bound=result.bound,
        gap=result.gap,
        relative_gap=result.relative_gap,
        proof=asdict(result.proof),
        suspicion=None if result.suspicion is None else asdict(result.suspicion),
        estimate=result.estimate and _figures(result.estimate),
        relative_error=result.relative_error,
        residuals=dict(result.residuals),
        iterations=result.iterations,
        recentrings=result.recentrings,
        newton_steps=result.newton_steps,
        path=result.path or None,
        method=result.method or None,
        cliques=result.cliques,
        factorisation=result.factorisation,
        seconds=dict(result.seconds),
        settings=asdict(result.settings),
        notes=list(result.notes),
        warnings=list(warnings),
        files=dict(files),
        digests=dict(digests),
    )


def _figures(estimate: Estimate) -> dict[str, Any]:
    return {key: getattr(estimate, key) for key in ("objective", "bound", "converged", "errors")}


def file_names(destination: Destination, written: Collection[Part]) -> dict[str, str | None]:
    """Return the summary's list of the files beside it, with None for those not written."""
    return {part.role: destination[part].name if part in written else None for part in Part}


def summary_lines(summary: Summary, destination: Destination) -> list[str]:
    """Return the result as `renegar solve` prints it."""
    reason = summary["stop_reason"].replace("_", " ")
    rows = [("status", f"{summary['status']} ({reason})")]
    if suspicion := summary["suspicion"]:
        words = f"it may be {suspicion['status']}, but that is not proven: {suspicion['reason']}"
        rows.append(("suspicion", words))
    sense, paper = summary["problem"]["sense"], summary["settings"]["mode"] == Mode.PAPER
    shown = {key: claim_text(summary[key], key, sense) for key in ("objective", "bound")}
    for key in ("gap", "relative_gap", *["relative_error"] * paper):
        shown[key] = error_text(summary[key])
    rows += [(key.replace("_", " "), shown[key]) for key in shown if summary[key] is not None]
    if any(note.startswith(ONLY_BETWEEN) for note in summary["notes"]):
        low, high = sorted((shown["objective"], shown["bound"]), key=float)
        rows.append(("note", f"{ONLY_BETWEEN} {low} and {high}"))
    rows.append(("iterations", f"{summary['iterations']:,}"))
    rows.append(("time", f"{summary['seconds']['total']:.2f} s"))
    files = [(part, str(destination[part])) for part in Part if summary["files"][part.role]]
    rows += [(part.role, path) for part, path in files if part not in _ESTIMATE_FILES]
    grades = summary["proof"]
    lines = table([(key, text + _GRADE_WORDS.get(grades.get(key), "")) for key, text in rows])
    if not (estimate := summary["estimate"]):
        return lines
    rows = [(key, value_text(estimate[key])) for key in ("objective", "bound")]
    rows.append(("largest error", error_text(max(estimate["errors"].values()))))
    rows += [(_ESTIMATE_FILES[part], path) for part, path in files if part in _ESTIMATE_FILES]
    title = f"estimate, NOT PROVEN ({'' if estimate['converged'] else 'not '}converged)"
    return [*lines, "", title, *(f"  {line}" for line in table(rows))]
