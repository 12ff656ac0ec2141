"""Which earlier row belongs to a file, and whether it still answers what is asked."""

import functools
import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from renegar_cli import formats
from renegar_cli.errors import InputError
from renegar_cli.options import Grade, Scheme, StopReason
from renegar_cli.run.batch.results import Row
from renegar_cli.run.job import Job
from renegar_cli.run.output.exits import SETTLED
from renegar_cli.run.output.identity import content_digest
from renegar_cli.run.output.provenance import stored_summary, unchanged
from renegar_cli.run.output.text import strict_json

_ROUNDING = 1e-12
_LIMITS = {"time_limit", "max_iter"}  # they say when to give up, which a settled run did not


def fingerprint(
    job: Job,
    settings: Mapping[str, object] | None = None,
    digest_of: Callable[[Path], str | None] = content_digest,
) -> str | None:
    """Return a digest of all that decides a job's result, or None if an input is unreadable.

    `settings`, as an earlier row records them, stand in for the job's own.
    """
    choices = {**(settings or asdict(job.settings)), "threads": None}  # which changes with --jobs
    start = job.start_file is not None or job.start
    digest = hashlib.sha256(strict_json([choices, job.format, job.full_factors, start]).encode())
    for path in filter(None, (job.problem_file, job.start_file)):
        if (content := digest_of(path)) is None:
            return None
        digest.update(bytes.fromhex(content))
    return digest.hexdigest()[:32]


class Recognition:
    """Matches the inputs of one invocation with earlier rows, reading each input once."""

    def __init__(self, template: Job) -> None:
        self._template = template
        self._digest_of = functools.cache(content_digest)

    def moves(self, files: Sequence[Path], rows: Mapping[str, Row]) -> dict[str, str]:
        """Return, by the path in its row, the new path of each problem that has one.

        A row follows its content to a file of the same name, or to any if its own file is gone.
        """
        given = set(map(str, files))
        by_name, by_content = defaultdict(list), defaultdict(list)
        for old in sorted(rows.keys() - given):
            by_name[Path(old).name].append(old)
            content = rows[old].get("digests", {}).get("problem")
            if content and not os.path.lexists(old):
                by_content[content].append(old)
        moves: dict[str, str] = {}
        left = [file for file in files if str(file) not in rows]
        for file in list(left):
            for old in by_name[file.name]:
                if old not in moves and self._is_about(rows[old], file):
                    moves[old] = str(file)
                    left.remove(file)
                    break
        for file in left if by_content else ():
            for old in by_content[self._digest_of(file)]:
                if old not in moves:
                    moves[old] = str(file)
                    break
        return moves

    def still_valid(self, row: Row, job: Job) -> bool:
        """Tell whether a row ran its course on the same input and settings, and has its files."""
        return (
            row["error"] is None
            and row["stop_reason"] not in (StopReason.INTERRUPTED, StopReason.OUT_OF_MEMORY)
            and _same_settings(row, job)
            and self._same_inputs(row, job)
            and _has_its_files(row, job)
        )

    def _is_about(self, row: Row, file: Path) -> bool:
        if row["error"] is not None:  # it has no result that another problem could replace
            return not os.path.lexists(row["file"])
        if content := row.get("digests", {}).get("problem"):
            return content == self._digest_of(file)
        return self._same_inputs(row, replace(self._template, source=str(file)))

    def _same_inputs(self, row: Row, job: Job) -> bool:
        found = fingerprint(job, row["settings"], self._digest_of)
        return found is not None and found == row["fingerprint"]


def _same_settings(row: Row, job: Job) -> bool:
    then, now = dict(row["settings"]), asdict(job.settings)
    if "proof" not in then:  # release 0.1.0, whose default scheme was the smoothed one
        then["proof"] = Grade.TOLERANCE
        if (then["scheme"], now["scheme"]) == (Scheme.SMOOTHED, Scheme.AUTO):
            then["scheme"] = Scheme.AUTO
    ignored = {"threads", *(_LIMITS if row["exit_code"] in SETTLED else ())}
    return all(then.get(name) == now[name] for name in now.keys() - ignored)


def _has_its_files(row: Row, job: Job) -> bool:
    files = {role: job.out / name for role, name in row["files"].items() if name}
    summary = files.pop("summary")
    stored = stored_summary(summary)
    if any(stored.get(key) != row[key] for key in ("status", "objective", "bound", "seconds")):
        return False
    if "digests" not in row:  # release 0.1.0
        if not all(path.exists() for path in files.values()):
            return False
        written = summary.stat().st_mtime_ns  # it came last; but a copy, too, can reorder them
        points = [files[role] for role in ("solution", "certificate") if role in files]
        return all(_answers(path, row, job) for path in points if path.stat().st_mtime_ns > written)
    return all(unchanged(row, role, path) for role, path in files.items())


def _answers(path: Path, row: Row, job: Job) -> bool:
    """Tell whether a file fits a job's problem, and its x has the objective that a row claims."""
    try:
        problem = formats.read_problem(job.source, format=job.format, warn=lambda _: None)
        x = formats.read_solution(path, problem, warn=lambda _: None).x
    except InputError:
        return False
    if x is None or row["objective"] is None:
        return True
    rounding = _ROUNDING * (1 + abs(row["objective"]) + abs(problem.cost) @ abs(x))
    value = problem.cost @ x + getattr(problem, "constant", 0.0)
    return bool(abs(value - row["objective"]) <= rounding)
