"""A file that appears whole or not at all, and replaces nothing unasked."""

import bz2
import gzip
import importlib
import io
import lzma
import os
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

from renegar_cli.errors import OutputError, SettingsError
from renegar_cli.formats import write_problem
from renegar_cli.formats.text.lines import Warn, python_warning
from renegar_cli.model import Problem
from renegar_cli.model.validation import valid_problem
from renegar_cli.run.output.staging import Staging, require_plain

_FORMATS = {".dat-s": "sdpa", ".sdpa": "sdpa", ".cbf": "cbf", ".mps": "mps", ".qps": "mps"}
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda raw: gzip.GzipFile("", "wb", fileobj=raw, mtime=0),
    ".bz2": lambda raw: bz2.BZ2File(raw, "wb"),
    ".xz": lambda raw: lzma.LZMAFile(raw, "wb"),  # noqa: SIM115
}


def write(
    problem: Any,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    overwrite: bool = False,
    warn: Warn = python_warning,
) -> None:
    """Save a problem, or a CVXPY or PICOS model, with all its digits.

    Args:
        path: its ending gives the format, and then any compression: .gz, .bz2 or .xz.
        format: `sdpa`, `cbf` or `mps`, whatever the ending.
        warn: hears of any change, such as a negated objective.

    Raises:
        OutputError: the format cannot hold the problem, or the file exists or cannot be written.
    """
    path = Path(path)
    format = destination_format(path, format, overwrite=overwrite)
    problem = _as_problem(problem, quadratic=format == "mps")
    compressor = _COMPRESSORS.get(path.suffix.lower(), nullcontext)
    with Staging() as staging:
        with staging.open(path, binary=True) as raw, compressor(raw) as packed:
            stream = io.TextIOWrapper(packed, "utf-8", "surrogateescape", newline="")
            try:
                write_problem(stream, problem, format, warn)
            finally:
                stream.detach()  # which flushes, and leaves the file open
        destination_format(path, format, overwrite=overwrite)  # writing may have taken long
        staging.publish(path)


def destination_format(path: Path, format: str | None, *, overwrite: bool) -> str:
    """Return the format that a file is to have, and make sure that it may be written."""
    plain = Path(path.stem) if path.suffix.lower() in _COMPRESSORS else path
    if (format := format or _FORMATS.get(plain.suffix.lower())) is None:
        raise SettingsError(
            f"the name {path} tells no format; end it with .dat-s, .cbf or .mps, or name the format"
        )
    require_plain(path)
    if os.path.lexists(path) and not overwrite:
        raise OutputError(f"{path} exists; to replace it, give --force, or overwrite=True")
    return format


def _as_problem(model: Any, *, quadratic: bool) -> Problem:
    """A tool's model is compiled by our interface to that tool."""
    tools = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    for tool in tools & {"cvxpy", "picos"}:
        return importlib.import_module(f"renegar_cli.{tool}.compiling").compiled(model, quadratic)
    return valid_problem(model)
