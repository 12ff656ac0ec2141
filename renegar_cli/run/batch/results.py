"""results.jsonl and results.csv: a row for each file. The first is also the batch's memory."""

import csv
import io
import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeAlias

from renegar_cli.errors import InputError, OutputError
from renegar_cli.run.batch.process import Outcome
from renegar_cli.run.batch.reference import NO_COMPARISON
from renegar_cli.run.job import Job
from renegar_cli.run.output.exits import SETTLED
from renegar_cli.run.output.folder import link_aside
from renegar_cli.run.output.identity import state_of
from renegar_cli.run.output.log import read_rows
from renegar_cli.run.output.staging import replacing, writing_to
from renegar_cli.run.output.summary import stamped
from renegar_cli.run.output.text import FORMAT_VERSION, printable, strict_json
from renegar_cli.tracking.goal import relative_gap

Row: TypeAlias = dict[str, Any]

JSON_LINES = "results.jsonl"
CSV = "results.csv"
_FIRST_COLUMNS = (
    "name",
    "status",
    "stop_reason",
    "objective",
    "bound",
    "gap",
    "iterations",
    "seconds",
    "reference",
    "reference_error",
    "agrees",
    "exit_code",
    "error",
    "scheme",
    "mode",
    "eps",
    "file",
    "format_version",
)
CLAIMS = ("objective", "bound", "certificate")
# New columns go at the end, so that those of earlier releases keep their places.
_SECOND_COLUMNS = (*_FIRST_COLUMNS, *(f"{claim}_proof" for claim in CLAIMS), "suspicion")
_THIRD_COLUMNS = (*_SECOND_COLUMNS, "relative_gap")
COLUMNS = (*_THIRD_COLUMNS, "estimate_objective", "estimate_bound", "estimate_converged")
_FORMULA_STARTS = ("=", "+", "-", "@")
_ROW_START = b'{"format_version"'


def make_row(job: Job, fingerprint: str | None, outcome: Outcome) -> Row:
    """Return a job's summary, or the little that is known of it, with the batch's own fields."""
    return {
        **stamped(name=job.name, file=job.source),
        **(outcome.summary or {"status": "error"}),
        "exit_code": outcome.exit_code,
        "error": outcome.error,
        "fingerprint": fingerprint,
        **NO_COMPARISON,
    }


def flat(row: Row) -> Row:
    """Return the values of a row's CSV columns."""
    values = {**row.get("settings", {}), **row, "seconds": row.get("seconds", {}).get("total")}
    values |= {f"{claim}_proof": grade for claim, grade in row.get("proof", {}).items()}
    values["suspicion"] = (row.get("suspicion") or {}).get("status")
    values |= {f"estimate_{key}": value for key, value in (row.get("estimate") or {}).items()}
    if "relative_gap" not in row:  # an error, or a row of an earlier release
        values["relative_gap"] = relative_gap(row.get("objective"), row.get("bound"))
    return {column: values.get(column) for column in COLUMNS}


class Results:
    """The rows in one output directory, those of earlier batches included.

    Attributes:
        rows: the latest row of each file, by its absolute path.
    """

    def __init__(self, folder: Path, warn: Callable[[str], object]) -> None:
        self._json_lines, self._csv = folder / JSON_LINES, folder / CSV
        self.rows: dict[str, Row] = {row["file"]: row for row in _read(self._json_lines)}
        if state_of(self._csv) is None:
            return
        with writing_to(self._csv), self._csv.open("rb") as stream:
            header = tuple(stream.readline().decode(errors="replace").strip().split(","))
            has_rows = bool(stream.readline())
        ours = header in (_FIRST_COLUMNS, _SECOND_COLUMNS, _THIRD_COLUMNS, COLUMNS)
        if not ours and not self._json_lines.exists():
            raise OutputError(f"{self._csv} is not a batch's and would be overwritten")
        if not ours or (has_rows and not self.rows):
            earlier = link_aside(folder, self._csv.stem, [self._csv])
            warn(f"{self._csv} holds more than {JSON_LINES} does, so it is kept in {earlier}")

    def move(self, old: str, new: str) -> None:
        """Have a row name the path at which its problem now lies."""
        row = self.rows[new] = {**self.rows.pop(old), "file": new}
        if "problem" in row:
            row["problem"] = {**row["problem"], "file": new}

    def add(self, row: Row) -> None:
        """Append a row to both files. An older one for the same file stays until `rewrite`."""
        self.rows[row["file"]] = row
        for path, text in ((self._json_lines, _json_text([row])), (self._csv, _csv_text([row]))):
            with writing_to(path), path.open("a", encoding="utf-8", newline="") as stream:
                stream.write(text)

    def rewrite(self) -> None:
        """Write both files anew, with one row for each file."""
        rows = [self.rows[file] for file in sorted(self.rows)]
        with replacing(self._json_lines) as stream:
            stream.write(_json_text(rows))
        with replacing(self._csv) as stream:
            stream.write(",".join(COLUMNS) + "\n" + _csv_text(rows))


def read_times(path: Path) -> dict[str, float]:
    """Return the seconds by name from either results file; infinite where a run did not settle."""
    if path.suffix == ".jsonl":
        rows = [(line, flat(row)) for line, row in enumerate(_read(path), 1)]
    else:
        rows = list(read_rows(path, ("name", "seconds", "exit_code", "agrees"), "a batch's table"))
    times = {}
    for line, row in rows:
        try:
            solved = int(row["exit_code"]) in SETTLED and _cell(row["agrees"]).lower() != "false"
            times[_cell(row["name"])] = float(row["seconds"]) if solved else math.inf
        except (TypeError, ValueError) as error:
            raise InputError(f"{path}:{line}: {error}") from None
    return times


def _read(path: Path) -> list[Row]:
    try:
        *lines, unfinished = path.read_bytes().split(b"\n") if path.exists() else [b""]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    rows = []
    for number, line in enumerate(lines, 1):
        if line.strip():
            if (row := _parsed(line)) is None:
                raise InputError(f"{path}:{number}: is not a row of a batch's results")
            rows.append(row)
    last = _parsed(unfinished)  # a kill may have cut it short
    if last is None and not rows and not _ROW_START.startswith(unfinished[: len(_ROW_START)]):
        raise InputError(f"{path}:{len(lines) + 1}: is not a row of a batch's results")
    return rows if last is None else [*rows, last]


def _parsed(line: bytes) -> Row | None:
    try:
        row = json.loads(line)
        complete = {"name", "file", "status", "exit_code", "error", "fingerprint"} <= row.keys()
        return row if complete and row["format_version"] <= FORMAT_VERSION else None
    except (ValueError, AttributeError, KeyError, TypeError):
        return None


def _json_text(rows: Iterable[Row]) -> str:
    return "".join(f"{strict_json(row, indent=None)}\n" for row in rows)


def _csv_text(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, flat(row).values()) for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else strict_json(value)
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
