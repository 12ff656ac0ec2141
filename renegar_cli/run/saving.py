"""What one run puts on the disk: its log as it goes, and its points with their summary."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TextIO, cast

import numpy as np

from renegar_cli import formats
from renegar_cli.model import ConicProgram, Estimate, Points, Problem, Progress, Result
from renegar_cli.model.mirror import Mirror
from renegar_cli.run.job import Job
from renegar_cli.run.output.destination import Destination, Part
from renegar_cli.run.output.exits import SETTLED, solve_exit
from renegar_cli.run.output.identity import content_digest
from renegar_cli.run.output.log import LogWriter, News
from renegar_cli.run.output.staging import Staging
from renegar_cli.run.output.summary import Summary, file_names, summarise
from renegar_cli.run.output.text import strict_json
from renegar_cli.run.reading import identify, source_name
from renegar_cli.run.stops import Stops


class Saver:
    """Writes the files of one job. Nothing is touched before there is something to write.

    Attributes:
        problem, digest: the problem and the digest of its file, once it has been read.
        mirror: the problem's, if it has one. A result's points may then be short.
        seconds: the time of the phases before the solver's.
    """

    def __init__(
        self, job: Job, stops: Stops, note: Callable[[str], None], warn: Callable[[str], None]
    ) -> None:
        self._job = job
        self._stops = stops
        self._show_warning = warn
        self._warnings: list[str] = []
        self._news = News()
        self._log: LogWriter | None = None
        self.name = job.name or source_name(job.source)
        self.destination = Destination(job.out, self.name, note, self.warn)
        self.problem: Problem | None = None
        self.mirror: Mirror | None = None
        self.digest: str | None = None
        self.seconds = {"load": stops.elapsed}

    def warn(self, message: str) -> None:
        """Show a warning, and keep it for the summary."""
        self._warnings.append(message)
        self._show_warning(message)

    def record(self, progress: Progress) -> None:
        """Log what the callback has heard, if it is new."""
        if self._news(progress):
            self._opened_log(self._stops.elapsed - progress.seconds).record(progress)

    def finish_log(self, result: Result) -> None:
        """Write the log's last row."""
        self._opened_log(0.0).finish(result, self._stops.elapsed)

    def close(self) -> None:
        """Close the log, if there is one."""
        if self._log:
            self._log.close()

    def save(self, result: Result) -> Summary:
        """Write a result, and return its summary."""
        destination, began = self.destination, self._stops.elapsed
        with self._stops.shielded(), Staging() as staging:
            if self.problem is not None:
                self._stage_points(staging, self.problem, result)
            staged = [part for part in Part if destination[part] in staging]
            digests = {part: staging.digest(destination[part]) for part in staged}
            if self._log:
                digests[Part.LOG] = content_digest(destination[Part.LOG])
            destination.keep_earlier(self.digest)
            now = self._stops.elapsed
            phases = {name: time for name, time in result.seconds.items() if name != "total"}
            seconds = {**self.seconds, **phases, "write": now - began, "total": now}
            summary = summarise(
                replace(result, settings=self._job.settings, seconds=seconds),
                identify(self._job.source, self.problem, self.name),
                file_names(destination, [*digests, Part.SUMMARY]),
                {"problem": self.digest, **{part.role: text for part, text in digests.items()}},
                self._warnings,
            )
            with staging.open(destination[Part.SUMMARY]) as stream:
                stream.write(strict_json(summary) + "\n")
            destination.commit(staging, settled=solve_exit(result) in SETTLED)
        return summary

    def _opened_log(self, delay: float) -> LogWriter:
        if self._log is None:
            with self._stops.shielded():
                self.destination.make_room_for_log(self.digest)
                self._log = LogWriter(self.destination[Part.LOG], delay, self.warn)
        return self._log

    def _stage_points(self, staging: Staging, problem: Problem, result: Result) -> None:
        destination = self.destination
        if result.x is not None or result.y is not None:
            pair = self._written(result)
            self._stage_pair(staging, problem, pair, Part.SOLUTION, Part.FACTORS)
            if isinstance(problem, ConicProgram) and isinstance(problem, formats.SedumiProgram):
                with staging.open(destination[Part.MATLAB], binary=True) as stream:
                    formats.write_matlab(stream, problem, pair)
        if result.ray is not None or result.farkas is not None:
            with staging.open(destination[Part.CERTIFICATE]) as stream:
                formats.write_certificate(cast(TextIO, stream), problem, result)
        if result.estimate is not None:
            pair = self._written(result.estimate)
            self._stage_pair(staging, problem, pair, Part.ESTIMATE, Part.ESTIMATE_FACTORS)

    def _written(self, found: Result | Estimate) -> Points:
        pair = Points(x=found.x, x_factors=found.x_factors, y=found.y, tangent=found.tangent)
        if self.mirror is not None and self._job.full_factors:
            return replace(self.mirror.whole(pair), x_factors={})
        return self.mirror.with_z(pair) if self.mirror else pair

    def _stage_pair(
        self, staging: Staging, problem: Problem, points: Points, text: Part, arrays: Part
    ) -> None:
        full = self._job.full_factors
        with staging.open(self.destination[text]) as stream:
            factors = formats.write_solution(cast(TextIO, stream), problem, points, full=full)
        if factors:
            with staging.open(self.destination[arrays], binary=True) as stream:
                np.savez(stream, **cast(dict[str, Any], factors))
