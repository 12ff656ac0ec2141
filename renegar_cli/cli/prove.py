"""`renegar prove`, and the report on a rational certificate that `renegar check` gives too."""

from __future__ import annotations

import math
import sys
import time
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import IO, TYPE_CHECKING

import click

from renegar_cli.cli.command import Command
from renegar_cli.cli.flags import ANY_PATH, format_option, json_option
from renegar_cli.cli.loading import numerical_imports
from renegar_cli.cli.terminal import terminal
from renegar_cli.errors import InputError
from renegar_cli.options import Settings, Status
from renegar_cli.run.job import STANDARD_INPUT
from renegar_cli.run.output.exits import Exit
from renegar_cli.run.output.summary import stamped
from renegar_cli.run.output.text import printable, strict_json

if TYPE_CHECKING:
    from fractions import Fraction

    from renegar_cli.proving import Theorem

_QUIET_SECONDS = 2  # between lines of progress, where they cannot be redrawn


@click.command(cls=Command, short_help="Turn a solution into a proof in rational numbers.")
@click.argument("file", type=ANY_PATH)
@click.argument("solution", type=ANY_PATH)
@click.option("-o", "--out", type=ANY_PATH, default=".", help="The folder for NAME.rational.")
@click.option("-f", "--force", is_flag=True, help="Replace NAME.rational, whatever it holds.")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
@format_option
@json_option
def prove(
    file: str, solution: str, out: str, force: bool, quiet: bool, format: str | None, as_json: bool
) -> Exit:
    """Turn SOLUTION into NAME.rational: a proof about FILE that needs no rounding to check.

    SOLUTION is any file that `renegar check` takes, such as NAME.sol or NAME.cert.

    \b
    Examples:
      renegar prove maxcut.dat-s maxcut.sol
      renegar check maxcut.dat-s maxcut.rational
      python -m renegar_cli.proving.lone maxcut.dat-s maxcut.rational

    \b
    Exit codes:
      0 both sides are proven, or infeasibility or unboundedness   5 only one side is
      1 error   2 wrong usage                                      6 nothing is
    """
    with numerical_imports():
        from renegar_cli import proving
        from renegar_cli.run.reading import source_name

    began = last = time.monotonic()

    def progress(step: str) -> None:
        nonlocal last
        line = f"{(now := time.monotonic()) - began:.0f} s  {step}"
        if terminal.interactive and not quiet:
            terminal.show_live(line)
        elif now > last + _QUIET_SECONDS and not quiet:
            terminal.say(line)
            last = now

    theorem = proving.prove(
        problem_source(file),
        solution,
        Path(out) / f"{source_name(file)}.rational",
        format=format,
        overwrite=force,
        warn=terminal.warn,
        progress=progress,
    )
    return report_theorem(file, theorem, as_json, None)


def problem_source(file: str) -> str | IO[bytes]:
    """Return the path of a problem, or standard input."""
    if file == STANDARD_INPUT and sys.stdin is None:
        raise InputError("standard input is closed")
    return sys.stdin.buffer if file == STANDARD_INPUT else file


def is_rational(solution: str) -> bool:
    """Tell a rational certificate by its name, or by the title on its second line."""
    if solution.removesuffix(".gz").endswith(".rational"):
        return True
    with suppress(OSError):
        if Path(solution).is_file():
            with Path(solution).open("rb") as stream:
                stream.readline(2**26)
                return stream.readline(100).startswith(b"* Renegar rational certificate")
    return False


def report_theorem(file: str, theorem: Theorem, as_json: bool, eps: float | None) -> Exit:
    """Print what is proven and what is not, and return the exit code."""
    from renegar_cli.run.reading import source_name

    gap, sides = theorem.gap, {"objective": theorem.objective, "bound": theorem.bound}
    close = gap is not None and gap <= (eps or Settings().eps)
    status = Status.UNKNOWN if theorem.objective is None else Status.FEASIBLE
    if settled := theorem.infeasible or theorem.unbounded:
        status = Status.INFEASIBLE if theorem.infeasible else Status.UNBOUNDED
    if as_json:
        up = not theorem.maximize
        report = stamped(
            problem={"name": source_name(file), "file": file},
            status=Status.OPTIMAL if close else status,
            objective=_double(theorem.objective, up),
            bound=_double(theorem.bound, not up),
            gap=_double(gap, True),
            exact={k: None if v is None else _ratio(v) for k, v in sides.items()},
            passed=not theorem.rejected and (settled or len(theorem.missing) < 2),
            missing=dict(theorem.missing),
            theorem=str(theorem),
            files={"rational": theorem.path and str(theorem.path)},
        )
        terminal.print(strict_json(report))
    else:
        lines = (
            [] if gap is None else [f"gap          {Decimal(gap.numerator) / gap.denominator:.2e}"]
        )
        lines += [f"certificate  {printable(str(theorem.path))}"] * bool(theorem.path)
        terminal.print(str(theorem), *lines)
    if theorem.rejected:
        return Exit.REFUTED
    if settled or (gap is not None and (close or eps is None)):
        return Exit.SUCCESS
    return Exit.UNFINISHED if any(v is not None for v in sides.values()) else Exit.NO_POINT


def _ratio(value: Fraction) -> str:
    """Return p/q, which `str` refuses to do for long numbers."""
    return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}"


def _double(value: Fraction | None, up: bool) -> float | None:
    """Round in the direction that keeps a claim true."""
    if value is None:
        return None
    near = float(value) if abs(value) < 2**1023 else 2.0**1023 * (1 if value > 0 else -1)
    if abs(value) > 2**1023 and (value > 0) == up:
        return None
    wrong = near < value if up else near > value
    return math.nextafter(near, math.inf if up else -math.inf) if wrong else near
