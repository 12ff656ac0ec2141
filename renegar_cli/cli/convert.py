"""`renegar convert`."""

import io
from pathlib import Path

import click

from renegar_cli.cli.command import Command
from renegar_cli.cli.flags import ANY_PATH, format_option
from renegar_cli.cli.loading import numerical_imports
from renegar_cli.cli.terminal import terminal
from renegar_cli.run.job import STANDARD_INPUT
from renegar_cli.run.output.exits import Exit


@click.command(cls=Command, short_help="Write a problem as SDPA, CBF or MPS.")
@click.argument("source", metavar="IN", type=ANY_PATH)
@click.argument("target", metavar="OUT", type=ANY_PATH)
@click.option(
    "--to",
    type=click.Choice(["sdpa", "cbf", "mps"]),
    help="The format of OUT.  [default: from its name]",
)
@click.option("-f", "--force", is_flag=True, help="Replace OUT if it exists.")
@format_option
def convert(source: str, target: str, to: str | None, force: bool, format: str | None) -> Exit:
    """Write the problem in IN to OUT, with all its digits.

    OUT ends in .dat-s, .cbf or .mps, and then perhaps in .gz, .bz2 or .xz. Either may be -.

    \b
    Examples:
      renegar convert problem.mat problem.cbf.gz
      renegar convert diet.lp - --to mps | less
    """
    if target == STANDARD_INPUT and to is None:
        raise click.UsageError("standard output has no name that tells a format; give --to")
    with numerical_imports():
        from renegar_cli.export.saving import destination_format, write
        from renegar_cli.formats import write_problem
        from renegar_cli.run.reading import read_source

    if target == STANDARD_INPUT:
        text = io.StringIO()
        write_problem(text, read_source(source, format, terminal.warn), to, terminal.warn)
        terminal.print(*text.getvalue().splitlines())
    else:
        to = destination_format(Path(target), to, overwrite=force)
        problem = read_source(source, format, terminal.warn)
        write(problem, target, format=to, overwrite=force, warn=terminal.warn)
    return Exit.SUCCESS
