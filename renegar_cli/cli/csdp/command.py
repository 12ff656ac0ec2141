"""The arguments, the files and the faults of `renegar-csdp`."""

import contextlib
import os
import stat
import warnings
from collections.abc import Sequence
from pathlib import Path

from renegar_cli import memory
from renegar_cli.cli.command import DEBUG_VARIABLE, unforeseen
from renegar_cli.cli.csdp.codes import Code
from renegar_cli.cli.csdp.parameters import Parameters, read_parameters
from renegar_cli.cli.loading import numerical_imports
from renegar_cli.cli.terminal import terminal
from renegar_cli.errors import OutputError, RenegarError, TooLargeError
from renegar_cli.run.output.identity import same_file
from renegar_cli.run.output.staging import writing_to
from renegar_cli.run.output.text import printable
from renegar_cli.run.stops import Stops
from renegar_cli.version import __version__

_TITLE = f"renegar-csdp {__version__}"
_USAGE = """
Usage: renegar-csdp PROBLEM [SOLUTION [START]]

Solve the sparse SDPA file PROBLEM as the program csdp would, but with a proven gap. SOLUTION
and START have CSDP's layout. Settings come from param.csdp in the current directory.

Return codes:
  0 solved               3 reduced accuracy     10 stopped by a signal
  1 primal infeasible    4 iteration limit      200 or more: an error
  2 dual infeasible      7 lack of progress"""


def run(words: Sequence[str]) -> int:
    """Return the code of a command line."""
    command = _Command()
    try:
        if words and words[0] in ("-h", "--help", "--version"):
            terminal.print(_TITLE, *[_USAGE] * (words[0] != "--version"))
            return 0
        if not 1 <= len(words) <= 3:
            terminal.print(_TITLE, _USAGE)
            return Code.USAGE
        return command.run(*map(Path, words))
    except Exception as error:
        if not isinstance(error, RenegarError) and os.environ.get(DEBUG_VARIABLE):
            raise
        terminal.error(str(error) if isinstance(error, RenegarError) else unforeseen(error))
        if isinstance(error, TooLargeError) or memory.shortage(error):
            return Code.NO_MEMORY
        if isinstance(error, OutputError):
            return Code.UNWRITABLE
        return command.fault if isinstance(error, RenegarError) else Code.DEFECT


class _Command:
    """One run. Callers take anything on standard error for a crash, so warnings go elsewhere.

    Attributes:
        fault: the code for bad input at this stage.
    """

    def __init__(self) -> None:
        self.fault = Code.BAD_PROBLEM
        self._parameters = Parameters()
        self._stops = Stops(None)

    def run(self, file: Path, solution: Path | None = None, start: Path | None = None) -> Code:
        with self._stops.listening(), warnings.catch_warnings(action="ignore"):
            try:
                code, details = self._answer(file, solution, start)
            except KeyboardInterrupt:
                self._stops.disarm()
                code, details = Code.STOPPED, []
            self._say(code.line, *details)
        return code

    def _answer(
        self, file: Path, solution: Path | None, start: Path | None
    ) -> tuple[Code, list[str]]:
        with numerical_imports():
            from renegar_cli import formats
            from renegar_cli.cli.csdp.search import Search
            from renegar_cli.model import SemidefiniteProgram

        with contextlib.ExitStack() as held:
            with self._stops.breakable(patient=False):
                doubts: list[str] = []
                self._parameters = read_parameters(Path("param.csdp"), doubts.append)
                self._say(_TITLE, *(f"warning: {doubt}" for doubt in doubts))
                problem = formats.read_problem(file, format="sdpa", warn=self._warn)
                assert isinstance(problem, SemidefiniteProgram)
                self.fault = Code.BAD_START
                first = formats.read_start(start, problem, warn=self._warn) if start else None
                self.fault = Code.DEFECT
                if solution and same_file(solution, file):
                    raise OutputError(f"{solution} is the problem, and would be overwritten")
                if solution:
                    # Not replaced but written in place: a caller may hold the file open.
                    held.enter_context(writing_to(solution))
                    stream = held.enter_context(solution.open("a", encoding="ascii"))
            answer = Search(problem, self._parameters, self._stops, self._say).run(first)
            if solution and not (answer.is_empty and start and same_file(solution, start)):
                if stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
                    stream.truncate(0)
                answer.write(stream)
        return answer.code, answer.lines()

    def _say(self, *lines: str) -> None:
        if self._parameters.printlevel >= 1:
            terminal.print(*map(printable, lines))

    def _warn(self, message: str) -> None:
        self._say(f"warning: {message}")
