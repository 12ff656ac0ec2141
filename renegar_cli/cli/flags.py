"""The options that several commands share."""

import os
import shlex
from collections.abc import Callable
from dataclasses import fields
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

import click

from renegar_cli.options import Settings
from renegar_cli.run.job import Job
from renegar_cli.run.output.destination import Part
from renegar_cli.run.output.text import printable

Function = TypeVar("Function", bound=Callable[..., Any])

# A file that is missing or unreadable is an input error, exit code 1, so click must not judge it.
ANY_PATH = click.Path(readable=False, allow_dash=True)

format_option = click.option(
    "--format",
    type=click.Choice(["mps", "lp", "sdpa", "sdpa-dense", "cbf", "sedumi"]),
    help="The problem's format.  [default: from its content]",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet_option = click.option(
    "-q", "--quiet", is_flag=True, help="Show no progress and no notes; warnings remain."
)


def file_hint(word: str) -> str | None:
    """If a path is named like a file of a run, say how to have that file written."""
    path = Path(word)
    for part in sorted(Part, key=lambda part: -len(part.value)):
        if path.name.lower().endswith(part.value) and (name := path.name[: -len(part.value)]):
            folder = [] if path.parent == Path() else ["--out", str(path.parent)]
            options = shlex.join([*folder, "--name", name])
            return printable(f"to write {path.with_name(name + part.value)}, give solve {options}")
    return None


def _directory(_ctx: click.Context, _option: click.Parameter, word: str) -> Path:
    meant = word.endswith(("/", os.sep)) or os.path.isdir(word)  # noqa: PTH112
    if not meant and (hint := file_hint(word)):
        raise click.BadParameter(f"it names a directory; {hint}, or end a directory's name with /")
    return Path(word)


def _choice(flag: str, default: StrEnum, text: str) -> Callable[[Function], Function]:
    values = click.Choice([member.value for member in type(default)])
    return click.option(flag, type=values, default=default.value, show_default=True, help=text)


_DEFAULTS = Settings()
_JOB_OPTIONS = (
    click.option(
        "--eps",
        type=float,
        default=_DEFAULTS.eps,
        show_default=True,
        help="The relative gap to prove; in paper mode, the paper's relative error.",
    ),
    _choice(
        "--proof",
        _DEFAULTS.proof,
        "The weakest grade of claim to report; exact allows no tolerance at all.",
    ),
    _choice(
        "--scheme",
        _DEFAULTS.scheme,
        "smoothed and nonsmoothed are Renegar's radial schemes, and the others are not his; "
        "auto chooses for the problem.",
    ),
    _choice(
        "--mode",
        _DEFAULTS.mode,
        "Re-centre and adapt the steps, or follow the paper to the letter.",
    ),
    click.option(
        "--diam",
        type=float,
        metavar="D",
        help="Paper mode: a bound on the level sets' diameter.  [default: derived if possible]",
    ),
    click.option(
        "--full-schedule",
        is_flag=True,
        help="Paper mode: go on even when a bound already proves the error.",
    ),
    click.option(
        "--start",
        type=ANY_PATH,
        metavar="FILE",
        help="A point to start from: a solution file, numbers, .npy, or 'identity'.",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Stop after this time, reading included.",
    ),
    click.option("--max-iter", type=int, metavar="N", help="Stop after N iterations."),
    click.option(
        "--cutoff",
        type=float,
        metavar="V",
        help="Stop once it is proven on which side of V the optimum lies.",
    ),
    click.option("--threads", type=int, metavar="N", help="BLAS threads.  [default: automatic]"),
    format_option,
    click.option(
        "--full-factors",
        is_flag=True,
        help="Write large blocks of Y in full, and not as factors in NAME.factors.npz.",
    ),
    click.option(
        "-o",
        "--out",
        type=click.Path(readable=False),
        callback=_directory,
        default=".",
        metavar="DIR",
        help="Where the files go.  [default: the current directory]",
    ),
)


def job_options(function: Function) -> Function:
    """Add the options that `job_from` takes."""
    for option in reversed(_JOB_OPTIONS):
        function = option(function)
    return function


def job_from(source: str, options: dict[str, Any]) -> Job:
    """Return the job that the options describe; raises `SettingsError`."""
    names = {field.name for field in fields(Settings)}
    settings = Settings(**{name: value for name, value in options.items() if name in names})
    others = {name: value for name, value in options.items() if name not in names}
    return Job(source=source, settings=settings, **others)
