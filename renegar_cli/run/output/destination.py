"""The files of one run, which replace those of an earlier run as a set.

No system call swaps several files at once. So the new files are staged in full, the earlier ones
are linked into a folder NAME.earlier-N, and only then does anything move. The summary leaves first
and arrives last: where there is one, it describes the files beside it.
"""

import contextlib
import shutil
import stat
from collections.abc import Callable, Iterator
from enum import Enum
from pathlib import Path

from renegar_cli.errors import OutputError
from renegar_cli.run.output.folder import claiming, link_aside, prepare_folder
from renegar_cli.run.output.identity import same_file, state_of
from renegar_cli.run.output.provenance import own_files
from renegar_cli.run.output.staging import Staging, writing_to


class Part(Enum):
    """The files of a run, by their endings."""

    SOLUTION = ".sol"
    FACTORS = ".factors.npz"
    MATLAB = ".sol.mat"
    CERTIFICATE = ".cert"
    ESTIMATE = ".estimate"
    ESTIMATE_FACTORS = ".estimate.factors.npz"
    LOG = ".log.csv"
    SUMMARY = ".json"

    @property
    def role(self) -> str:
        """What a summary calls this file."""
        return self.name.lower()


_SOLUTION = Part.FACTORS, Part.SOLUTION, Part.MATLAB
_ESTIMATE = Part.ESTIMATE_FACTORS, Part.ESTIMATE
_POINTS = (*_SOLUTION, Part.CERTIFICATE, *_ESTIMATE)  # in order of arrival


class Destination:
    """Where the files called `name` go. `note` and `warn` hear where earlier files were put."""

    def __init__(
        self, folder: Path, name: str, note: Callable[[str], object], warn: Callable[[str], object]
    ) -> None:
        self._folder = folder
        self._name = name
        self._note = note
        self._warn = warn
        self._resumed: tuple[Part, ...] = ()  # the files there now that are this run's start
        self._logging = False  # the log that is there now is this run's
        self._safe: dict[Part, object] = {}  # the state of each file that is ours, or is kept
        self._replaceable: Path | None = None  # holds our earlier result for the same problem

    def __getitem__(self, part: Part) -> Path:
        return self._folder / (self._name + part.value)

    @contextlib.contextmanager
    def claimed(self, problem: Path | int | None, start: Path | None) -> Iterator[None]:
        """Keep other runs off these files. `problem` is a path or a descriptor.

        Raises `OutputError` at once if they cannot be written, or would replace an input.
        """
        prepare_folder(self._folder)
        for parts in (_SOLUTION, _ESTIMATE):
            if start is not None and any(same_file(start, self[part]) for part in parts[1:]):
                self._resumed = parts
        inputs = [file for file in (problem, None if self._resumed else start) if file is not None]
        for path in map(self.__getitem__, Part):
            with writing_to(path), contextlib.suppress(FileNotFoundError):
                if stat.S_ISDIR(path.lstat().st_mode):
                    raise OutputError(f"cannot write {path}: it is a directory")
            if any(same_file(path, given) for given in inputs):
                raise OutputError(f"{path} is an input and would be overwritten; use --out DIR")
        files = self._folder / f"{self._name}.*"
        refusal = f"another run is writing {files}; wait for it, or choose another --out or --name"
        with claiming(self._folder, self._name, refusal):
            try:
                yield
            finally:
                self._announce()

    def keep_earlier(self, problem: str | None) -> None:
        """Link aside whatever this run has neither written nor kept. `problem` is its digest."""
        states = {part: state_of(self[part]) for part in Part}
        if self._logging:
            del states[Part.LOG]
        paths = [self[part] for part in states if states[part] not in (None, self._safe.get(part))]
        if not paths:
            return
        self._announce()
        own = own_files({part.role: self[part] for part in Part}, problem)
        own |= {self[part] for part in self._resumed}
        strangers = [path.name for path in paths if path not in own]
        if strangers or paths != [self[Part.SUMMARY]]:
            earlier = link_aside(self._folder, self._name, paths)
            if strangers:
                names = ", ".join(strangers)
                self._warn(
                    f"not known to be results of this problem, so kept in {earlier}: {names}"
                )
            else:
                self._replaceable = earlier
            if self._resumed:
                self._announce()
        self._safe |= states

    def make_room_for_log(self, problem: str | None) -> None:
        """Keep the earlier files, as this run's log is about to take the place of theirs."""
        self.keep_earlier(problem)
        with writing_to(self[Part.LOG]):
            self[Part.LOG].unlink(missing_ok=True)  # not truncated: the kept one is linked to it
        self._logging = True

    def commit(self, staging: Staging, *, settled: bool) -> None:
        """Move staged files into place, after `keep_earlier`.

        Only a `settled` run discards what was there, and only our result for the same problem.
        """
        self._swap(staging)
        self._safe = {part: state_of(self[part]) for part in Part}
        if settled and self._replaceable:
            shutil.rmtree(self._replaceable, ignore_errors=True)
            self._replaceable = None
        self._announce()

    def _swap(self, staging: Staging) -> None:
        arriving = [part for part in _POINTS if self[part] in staging]
        leaving = [part for part in _POINTS if part not in arriving]
        for factors, text, *_ in (_SOLUTION, _ESTIMATE):
            if factors in arriving or self[factors].exists():
                leaving.insert(0, text)  # it must never lie beside another run's factors
        if all(part in _ESTIMATE and part not in self._resumed for part in arriving):
            # Nothing replaces the start. It stays, so that the same command can be given again.
            leaving = [part for part in leaving if part not in self._resumed]
        for part in (Part.SUMMARY, *leaving, *([] if self._logging else [Part.LOG])):
            with writing_to(self[part]):
                self[part].unlink(missing_ok=True)
        for part in (*arriving, Part.LOG, Part.SUMMARY):
            if self[part] in staging:
                staging.publish(self[part])

    def _announce(self) -> None:
        if self._replaceable:
            self._note(f"the earlier result is kept in {self._replaceable}")
            self._replaceable = None
