"""Solutions of linear programs, in the raw layout of HiGHS."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from renegar_cli.formats.solutions.names import (
    TitledLines,
    arrange,
    column_names,
    row_names,
    single_words,
    tangent_of,
)
from renegar_cli.formats.text.lines import Text
from renegar_cli.formats.text.printing import write_named
from renegar_cli.model import LinearProgram, Points, Result, Vector
from renegar_cli.options import Status, StopReason

FIRST_LINE = "Model status"

# For a model with integer columns, lines such as `MIP_rel_gap 0` precede the title.
_AFTER_OBJECTIVE = r"# Columns (-?)(\d{1,18})(?: sparse)?|(?:Objective|MIP)_\w+ \S+"
_NO_BASIS = "\n# Basis\n", "HiGHS_basis_file v2\n", "None\n\n"  # HiGHS reads up to the end of this
_PROVEN = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
}
_STOPPED = {
    StopReason.TIME_LIMIT: "Time limit reached",
    StopReason.ITERATION_LIMIT: "Iteration limit reached",
    StopReason.INTERRUPTED: "Interrupted by user",
    StopReason.OUT_OF_MEMORY: "Memory limit reached",
}


def write_highs(stream: TextIO, problem: LinearProgram, result: Points) -> None:
    """Write the status, x with the rows' activities, and y with the reduced costs.

    Only the points of a `Result` have been checked, and are called feasible. A tangent that is
    not x comes last.
    """
    columns, rows = single_words(column_names(problem)), single_words(row_names(problem))
    status, word = "Unknown", "Infeasible"
    if isinstance(result, Result):
        status = _PROVEN.get(result.status) or _STOPPED.get(result.stop_reason, status)
        word = "Feasible"
    stream.write(f"{FIRST_LINE}\n{status}\n\n# Primal solution values\n")
    if result.x is None:
        stream.write("None\n")
    else:
        stream.write(f"{word}\nObjective {problem.objective(result.x):.17g}\n")
        write_named(stream, "Columns", columns, result.x)
        write_named(stream, "Rows", rows, problem.matrix @ result.x)
    stream.write("\n# Dual solution values\n")
    if result.y is None:
        stream.write("None\n")
    else:
        y, w, cost = np.asarray(result.y), tangent_of(problem, result), problem.cost
        if problem.quadratic is not None and (at := result.x if w is None else w) is not None:
            cost = cost + problem.quadratic @ at
        stream.write(f"{word}\n")
        write_named(stream, "Columns", columns, cost - problem.matrix.T @ y)
        write_named(stream, "Rows", rows, y)
        if w is not None:
            stream.writelines(_NO_BASIS)
            write_named(stream, "Tangent", columns, w)


def read_highs(text: Text, problem: LinearProgram) -> Points:
    """Read x and y, whatever the file claims for them. What follows from them is passed over."""
    columns, rows = column_names(problem), row_names(problem)
    lines = TitledLines(text)
    lines.expect(FIRST_LINE, f"'{FIRST_LINE}', with which a solution in HiGHS's raw layout begins")
    lines.expect(".+", "the status")
    x = y = w = None
    if _has_values(lines, "Primal"):
        lines.expect("Objective .+", "'Objective' and its value")
        while (title := lines.expect(_AFTER_OBJECTIVE, "'# Columns' and a count"))[2] is None:
            pass
        if title[1]:
            return Points(x=_read_nonzeros(lines, int(title[2]), columns))
        x = lines.named_values(int(title[2]), columns, "column")
        lines.vector("Rows", rows, "row")
    if _has_values(lines, "Dual"):
        lines.vector("Columns", columns, "column")
        y = lines.vector("Rows", rows, "row")
        for _ in _NO_BASIS:
            lines.optional()
        if lines.comes("Tangent"):
            w = lines.vector("Tangent", columns, "column")
    return Points(x=x, y=y, tangent=w)


def _has_values(lines: TitledLines, side: str) -> bool:
    lines.expect(f"# {side} solution values", f"'# {side} solution values'")
    return lines.expect("Feasible|Infeasible|None", "Feasible, Infeasible or None")[0] != "None"


def _read_nonzeros(lines: TitledLines, count: int, names: Sequence[str]) -> Vector:
    """Read HiGHS's sparse style, which has `name value index` for each nonzero of x."""
    given = []
    for _ in range(count):
        found = lines.expect(r"(.+) (\S+) \d+", "a name, a value and an index")
        given.append((lines.line, found[1], found[2]))
    return arrange(lines.text, given, names, "column", default=0.0)
