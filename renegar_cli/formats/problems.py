"""Read a problem file of any format, and write one. A format's code is loaded when it is met."""

import os
import re
from pathlib import PurePath
from typing import TextIO

from renegar_cli.errors import SettingsError
from renegar_cli.formats.cbf.sections import FIRST_KEYWORD
from renegar_cli.formats.lp.sections import begins_lp
from renegar_cli.formats.mps.sections import SECTIONS
from renegar_cli.formats.sedumi.matfile import is_matfile
from renegar_cli.formats.text.lines import Place, Text, Warn, python_warning, quoted, to_number
from renegar_cli.formats.text.source import Source, decode, read_bytes, source_name
from renegar_cli.model import LinearProgram, Problem, SemidefiniteProgram

FORMATS = ("mps", "lp", "sdpa", "sdpa-dense", "cbf", "sedumi")

_ENDINGS = re.compile(
    r"(\.(dat-s|dat|sdpa|mps|lp|fmps|qps|cbf|mat))?(\.txt)?(\.(gz|bz2|xz))?\Z", re.IGNORECASE
)
_MPS_ENDING = re.compile(r"\.mps(\.(gz|bz2|xz))?\Z", re.IGNORECASE)


def read_problem(
    source: Source,
    *,
    format: str | None = None,
    warn: Warn = python_warning,
    name: str | None = None,
) -> Problem:
    """Read a problem in any of the `FORMATS` from a path or a binary stream, compressed or not.

    Args:
        format: one of them; by default the content decides.
        warn: takes each warning about a convention on which solvers differ.
        name: what messages call the source.

    Raises:
        InputError: with the file, the line and the cause.
    """
    if format is not None and format not in FORMATS:
        raise SettingsError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    name = name or source_name(source)
    data = read_bytes(source, name)
    if format == "sedumi" or (format is None and is_matfile(data)):
        from renegar_cli.formats.sedumi.reader import read_sedumi

        return read_sedumi(data, name, warn)
    text = Text(decode(data, name), name)
    del data
    first = text.next_words(Place())
    if first is None:
        raise text.error(None, "the file is empty, or has only comments")
    line, words, _ = first
    if format == "cbf" or (format is None and words[0].upper() == FIRST_KEYWORD):
        from renegar_cli.formats.cbf.reader import read_cbf

        return read_cbf(text, warn)
    if format is None and begins_lp(words[0]) and _MPS_ENDING.search(text.name):
        raise text.error(line, "this is LP format, not MPS; rename the file, or give --format lp")
    if format == "lp" or (format is None and begins_lp(words[0])):
        from renegar_cli.formats.lp.reader import read_lp

        return read_lp(text, warn)
    if format == "mps" or (format is None and words[0].upper() in SECTIONS):
        from renegar_cli.formats.mps.reader import read_mps

        return read_mps(text, warn)
    if format is not None or to_number(words[0]) is not None:
        from renegar_cli.formats.sdpa.reader import read_sdpa

        return read_sdpa(text, warn, dense=None if format is None else format == "sdpa-dense")
    raise text.error(
        line,
        f"found {quoted(words[0])}, but an MPS file begins with NAME or ROWS, "
        "an LP file with Minimize or Maximize, a CBF file with VER, "
        "and an SDPA file with the number of variables",
    )


def write_problem(
    stream: TextIO, problem: Problem, format: str | None = None, warn: Warn = python_warning
) -> None:
    """Write a problem as `sdpa`, `cbf` or `mps`; by default, as the one that is made for its kind.

    Raises:
        OutputError: before anything is written, if the format cannot hold the problem.
    """
    from renegar_cli.formats.cbf.writer import write_cbf
    from renegar_cli.formats.mps.writer import write_mps
    from renegar_cli.formats.sdpa.writer import write_sdpa

    writers = {"sdpa": write_sdpa, "cbf": write_cbf, "mps": write_mps}
    format = format or {LinearProgram: "mps", SemidefiniteProgram: "sdpa"}.get(type(problem), "cbf")
    if format not in writers:
        raise SettingsError(f"format must be one of {', '.join(writers)}, not {format!r}")
    writers[format](stream, problem, warn)


def problem_name(path: str | os.PathLike[str]) -> str:
    """Return a file's name without its folder and its format and compression endings."""
    name = PurePath(path).name
    return _ENDINGS.sub("", name, count=1) or name
