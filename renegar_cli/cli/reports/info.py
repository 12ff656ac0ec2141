"""The shape of a problem: sizes, sparsity, magnitudes, and the path that would solve it."""

from collections import Counter
from typing import Any

import numpy as np

from renegar_cli.model import (
    ConicProgram,
    Indices,
    LinearPart,
    Problem,
    SemidefiniteProgram,
    Vector,
)
from renegar_cli.options import Settings
from renegar_cli.run.output.text import table, value_text
from renegar_cli.solver import plan
from renegar_cli.verify.convexity import shortfall

_LISTED_SIZES = 8  # kinds of block that the text names
_KINDS = {
    "lp": "linear program",
    "qp": "quadratic program",
    "sdp": "semidefinite program",
    "conic": "conic program",
}
_CONES = {
    "second_order": "second-order of length",
    "rotated": "rotated of length",
    "psd": "PSD of order",
}


def describe(problem: Problem, settings: Settings) -> dict[str, Any]:
    """Return the facts about a problem."""
    if isinstance(problem, SemidefiniteProgram):
        facts = _semidefinite(problem)
    else:
        facts = _conic(problem) if isinstance(problem, ConicProgram) else _linear(problem)
    chosen = plan(problem, settings)
    route: dict[str, Any]
    route = {"path": chosen.path, "reason": chosen.reason, "frame_seconds": chosen.frame_seconds}
    route["cliques"] = [
        {"block": block + 1, "count": len(orders), "largest": max(orders), "rows": sum(orders)}
        for block, orders in chosen.cliques.items()
    ]
    return {**facts, "plan": {**route, "structure": None}}  # a key of format 1, always null


def info_lines(report: dict[str, Any]) -> list[str]:
    """Return the report as `renegar info` prints it."""
    problem = report["problem"]
    kind = _KINDS["qp" if "quadratic" in report and problem["kind"] == "lp" else problem["kind"]]
    rows = [("problem", f"{problem['name']}: {kind}, {problem['sense']}")]
    rows += _semidefinite_rows(report) if problem["kind"] == "sdp" else _linear_rows(report)
    rows += _cone_rows(report) if problem["kind"] == "conic" else []
    for name, extremes in report["magnitudes"].items():
        text = "no nonzero values" if extremes is None else "{:.1e} to {:.1e}".format(*extremes)
        rows.append((f"|{name.replace('_', ' ')}|", text))
    rows.append(("path", f"{report['plan']['path']}: {report['plan']['reason']}"))
    cuts = [
        f"block {cut['block']:,} in {cut['count']:,}, of mean order "
        f"{cut['rows'] / cut['count']:.1f} and up to {cut['largest']:,}"
        for cut in report["plan"]["cliques"]
    ]
    return table([*rows, ("cliques", _listed(cuts))] if cuts else rows)


def _linear(problem: LinearPart) -> dict[str, Any]:
    matrix = problem.matrix
    m, n = matrix.shape
    facts: dict[str, Any] = {
        "variables": n,
        "variable_kinds": _limit_kinds(problem.lower, problem.upper, "fixed", "boxed"),
        "rows": m,
        "row_kinds": _limit_kinds(problem.row_lower, problem.row_upper, "equation", "range"),
        "nonzeros": int(matrix.nnz),
        "density": matrix.nnz / max(1, m * n),
        "longest_row": int(np.diff(matrix.indptr).max(initial=0)),
        "longest_column": _most_frequent(matrix.indices),
        "constant": problem.constant,
        "magnitudes": {
            "cost": _extremes(problem.cost),
            "matrix": _extremes(matrix.data),
            "row_limits": _extremes(np.concatenate([problem.row_lower, problem.row_upper])),
            "bounds": _extremes(np.concatenate([problem.lower, problem.upper])),
        },
    }
    if (q := problem.quadratic) is not None:
        facts["magnitudes"]["quadratic"] = _extremes(q.data)
        facts["quadratic"] = {
            "nonzeros": int(q.nnz),
            "variables": int(np.count_nonzero(np.diff(q.indptr))),
            "shortfall": shortfall(problem),
        }
    return facts


def _conic(problem: ConicProgram) -> dict[str, Any]:
    facts, entries = _linear(problem), problem.entries
    counts = Counter(zip(problem.kinds, map(abs, problem.block_sizes), strict=True))
    facts["magnitudes"] |= {
        "cone_matrix": _extremes(entries.value[entries.matrix > 0]),
        "cone_offset": _extremes(entries.value[entries.matrix == 0]),
    }
    cones = [
        {"kind": kind, "size": size, "count": count}
        for (kind, size), count in sorted(counts.items(), reverse=True)
    ]
    return {**facts, "cones": cones, "cone_nonzeros": len(entries.value)}


def _semidefinite(problem: SemidefiniteProgram) -> dict[str, Any]:
    entries, sizes = problem.entries, problem.block_sizes
    places = np.stack([entries.block, entries.row, entries.column])
    places = places[:, np.lexsort(places)]
    filled = int(np.diff(places).any(axis=0).sum()) + bool(places.size)
    room = sum(-size if size < 0 else size * (size + 1) // 2 for size in sizes)
    constant = entries.matrix == 0
    return {
        "variables": len(problem.cost),
        "order": sum(map(abs, sizes)),
        "blocks": [
            {"order": abs(size), "diagonal": size < 0, "count": count}
            for size, count in sorted(Counter(sizes).items(), reverse=True)
        ],
        "nonzeros": len(entries.value),
        "density": filled / max(1, room),
        "longest_matrix": _most_frequent(entries.matrix[~constant]),
        "magnitudes": {
            "cost": _extremes(problem.cost),
            "F0": _extremes(entries.value[constant]),
            "Fi": _extremes(entries.value[~constant]),
        },
    }


def _limit_kinds(lower: Vector, upper: Vector, equal: str, both: str) -> dict[str, int]:
    below, above = np.isfinite(lower), np.isfinite(upper)
    kinds = {
        equal: lower == upper,
        "lower": below & ~above,
        "upper": ~below & above,
        both: below & above & (lower != upper),
        "free": ~below & ~above,
    }
    return {kind: int(members.sum()) for kind, members in kinds.items()}


def _most_frequent(labels: Indices) -> int:
    return int(np.bincount(labels).max(initial=0))


def _extremes(values: Vector) -> tuple[float, float] | None:
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return (float(sizes.min()), float(sizes.max())) if len(sizes) else None


def _linear_rows(report: dict[str, Any]) -> list[tuple[str, str]]:
    longest = f"up to {report['longest_row']:,} a row and {report['longest_column']:,} a column"
    rows = [
        ("variables", _by_kind(report["variables"], report["variable_kinds"])),
        ("rows", _by_kind(report["rows"], report["row_kinds"])),
        ("nonzeros", f"{report['nonzeros']:,} ({_percent(report['density'])}), {longest}"),
    ]
    if q := report.get("quadratic"):
        proof = f"to within {q['shortfall']:g}" if q["shortfall"] else "by an exact proof"
        sizes = f"{q['nonzeros']:,} nonzeros on {q['variables']:,} variables"
        rows.append(("quadratic", f"{sizes}, semidefinite {proof}"))
    return [*rows, ("constant", value_text(report["constant"]))] if report["constant"] else rows


def _semidefinite_rows(report: dict[str, Any]) -> list[tuple[str, str]]:
    blocks = [
        f"{block['count']:,} {'diagonal ' if block['diagonal'] else ''}of order {block['order']:,}"
        for block in report["blocks"]
    ]
    longest = f"up to {report['longest_matrix']:,} in one Fi"
    return [
        ("variables", f"{report['variables']:,}"),
        ("order", f"{report['order']:,}"),
        ("blocks", _listed(blocks)),
        ("nonzeros", f"{report['nonzeros']:,}, {longest}"),
        ("density of S", _percent(report["density"])),
    ]


def _cone_rows(report: dict[str, Any]) -> list[tuple[str, str]]:
    cones = [
        f"{each['count']:,} {_CONES[each['kind']]} {each['size']:,}" for each in report["cones"]
    ]
    return [("cones", _listed(cones)), ("nonzeros in cones", f"{report['cone_nonzeros']:,}")]


def _listed(sizes: list[str]) -> str:
    if len(sizes) > _LISTED_SIZES:
        sizes[_LISTED_SIZES - 1 :] = [f"and {len(sizes) - _LISTED_SIZES + 1:,} further sizes"]
    return ", ".join(sizes) or "none"


def _by_kind(total: int, kinds: dict[str, int]) -> str:
    present = ", ".join(f"{kind} {count:,}" for kind, count in kinds.items() if count)
    return f"{total:,} ({present})" if present else "0"


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"
