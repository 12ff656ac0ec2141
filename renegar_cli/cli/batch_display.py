"""A batch on the terminal: its progress, and its final table."""

import time
from collections import Counter
from collections.abc import Sequence

from renegar_cli.cli.terminal import bar, terminal
from renegar_cli.options import StopReason
from renegar_cli.run.batch.process import Halt
from renegar_cli.run.batch.results import CLAIMS, Row, flat
from renegar_cli.run.output.text import claim_text, counted, error_text, table, value_text


class BatchDisplay:
    """A line for each row as it arrives, above a bar if there is a terminal."""

    def __init__(self, total: int, done: int, halt: Halt, *, quiet: bool) -> None:
        self._total = total
        self._done = done
        self._halt = halt
        self._quiet = quiet
        self._began = time.monotonic()

    def __call__(self, row: Row | None) -> None:
        """Show a new row, or only bring the clock up to date."""
        if row is not None:
            self._done += 1
            self._announce(row)
        if terminal.interactive and not self._quiet:
            state = "  stopping; Ctrl-C again to hurry" if self._halt.asked.is_set() else ""
            counts = f"{self._done}/{self._total}  {time.monotonic() - self._began:.0f} s"
            terminal.show_live(f"{bar(self._done / self._total)} {counts}{state}")
        if terminal.abandoned:
            self._halt.asked.set()

    def _announce(self, row: Row) -> None:
        for message in row.get("warnings", ()):
            terminal.warn(message)
        if row["error"] is not None:
            terminal.error(f"{row['name']}: {row['error']}")
        elif not self._quiet:
            outcome = f"{_status(row)} in {row['seconds']['total']:.2f} s"
            terminal.say(f"[{self._done}/{self._total}] {row['name']}: {outcome}")


def table_lines(rows: Sequence[Row], total: int, *, compared: bool) -> list[str]:
    """Return the final table and its tally."""
    header = ["name", "status", "objective", "bound", "gap", "relative gap", "proof", "seconds"]
    if compared:
        header += ["error", "reference"]
    cells = [_cells(row)[: len(header)] for row in rows]
    if any(row.get("estimate") for row in rows):
        header.append("estimate, not proven")
        cells = [[*own, _estimate(row)] for own, row in zip(cells, rows, strict=True)]
    tally = [f"{count} {status}" for status, count in Counter(r["status"] for r in rows).items()]
    if len(rows) < total:
        tally.append(f"{total - len(rows)} not run")
    if refuted := sum(row["agrees"] is False for row in rows):
        tally.append(f"{refuted} CONTRADICTING the reference")
    summary = f"{counted(total, 'instance')}: {', '.join(tally)}"
    return [*table([header, *cells], right=(2, 3, 4, 5, 7, 8)), "", summary]


def _cells(row: Row) -> list[str]:
    values, sense = flat(row), row.get("problem", {}).get("sense")
    return [
        row["name"],
        _status(row),
        claim_text(values["objective"], "objective", sense),
        claim_text(values["bound"], "bound", sense),
        error_text(values["gap"]),
        error_text(values["relative_gap"]),
        _proof(values),
        "-" if values["seconds"] is None else f"{values['seconds']:.2f}",
        error_text(row["reference_error"]),
        {True: "agrees", False: "CONTRADICTS", None: "-"}[row["agrees"]],
    ]


def _estimate(row: Row) -> str:
    if not (estimate := row.get("estimate")):
        return "-"
    return value_text(estimate["objective"]) + ("" if estimate["converged"] else " (not converged)")


def _proof(values: Row) -> str:
    """Return the grade that all claims share, or else that of each."""
    grades = {claim: grade for claim in CLAIMS if (grade := values[f"{claim}_proof"])}
    if len(set(grades.values())) > 1:
        return ", ".join(f"{claim} {grade}" for claim, grade in grades.items())
    return next(iter(grades.values()), "-")


def _status(row: Row) -> str:
    reason = row.get("stop_reason", StopReason.CONVERGED)
    remarks = [] if reason == StopReason.CONVERGED else [reason.replace("_", " ")]
    if suspicion := row.get("suspicion"):
        remarks.append(f"may be {suspicion['status']}")
    return f"{row['status']} ({'; '.join(remarks)})" if remarks else row["status"]
