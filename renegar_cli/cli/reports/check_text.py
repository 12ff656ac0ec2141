"""The report of `renegar check` in words."""

from collections.abc import Iterator
from typing import Any

from renegar_cli.cli.reports.check import LOOSEST
from renegar_cli.options import Grade
from renegar_cli.run.output.text import claim_text, error_text, table, value_text
from renegar_cli.verify import gap_of

# For each kind of point: its title, the name of its value, and the word for passing.
_WORDS = {
    "x": ("primal point", "objective", "feasible"),
    "y": ("dual point", "bound", "feasible"),
    "ray": ("improving ray", "slope", "valid"),
    "farkas": ("proof of infeasibility", "contradiction", "valid"),
}
_GRADES = {Grade.EXACT: "exact", Grade.TOLERANCE: "to tolerance"}


def check_lines(report: dict[str, Any]) -> list[str]:
    """Return the report as `renegar check` prints it."""
    points = report["points"]
    rows = [row for name in points for row in _point_rows(name, report)]
    if report["gap"] is not None:
        rows.append(("gap", error_text(report["gap"])))
    elif "x" in points and "y" in points:
        apparent = gap_of(points["x"]["value"], points["y"]["value"])
        rows.append(("gap", f"{error_text(apparent)} between the values, which proves nothing"))
    if report["dimacs"]:
        rows.append(("DIMACS errors", "  ".join(f"{error:.2e}" for error in report["dimacs"])))
    conditions = f"eps {report['eps']:g}, tolerance {report['tolerance']:g}"
    status = f"{report['status']} ({conditions if points else 'the file holds no point'})"
    return table([*rows, ("status", status)])


def _point_rows(name: str, report: dict[str, Any]) -> Iterator[tuple[str, str]]:
    point, sense, tolerance = (
        report["points"][name],
        report["problem"]["sense"],
        report["tolerance"],
    )
    title, quantity, word = _WORDS[name]
    claimed = point["proof"] and name in ("x", "y")
    shown = claim_text(point["value"], quantity, sense) if claimed else value_text(point["value"])
    value = f"{quantity} {shown}"
    if point["proof"]:
        yield title, f"{word}, {value} ({_GRADES[point['proof']]})"
    elif point["passed"]:
        yield title, f"NOT PROVEN, {value}"
        yield "  why", f"it passes the tolerances, but {point['withheld']}"
    else:
        yield title, f"NOT {word.upper()}, {value}"
    violations, blocks = point["violations"], point.get("smallest_eigenvalues", ())
    failing = [each for each in violations if not each["amount"] <= each["allowed"]]
    for violation in failing or violations[:1]:
        amount, allowed = error_text(violation["amount"]), error_text(violation["allowed"])
        yield f"  {violation['name']}", f"off by {amount}, {allowed} allowed"
    for block in blocks:
        yield f"  block {block['block']}", _eigenvalue_text(block)
    if point["passes_at"]:
        yield "  would pass", f"with --tolerance {point['passes_at']:g}"
    elif not point["passed"] and name in ("x", "y"):
        yield "  would fail", f"even with --tolerance {max(LOOSEST, tolerance):g}"
    elif point["marginal"]:
        yield "  why", f"its {quantity} is within the tolerances, so this is too close to call"
    elif not (point["passed"] or failing) and all(block["passed"] for block in blocks):
        yield "  why", f"its {quantity} is not proven"


def _eigenvalue_text(block: dict[str, Any]) -> str:
    text = f"smallest eigenvalue {'at most ' if block['estimate'] else ''}{block['value']:.2e}"
    if not block["passed"]:
        return f"{text}, beyond the tolerance of its rows' own diagonal entries"
    return f"{text}, within the tolerance" if block["value"] < 0 else text
