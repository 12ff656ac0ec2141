"""The group of commands."""

import contextlib
import sys

import click

from renegar_cli.cli.batch import batch
from renegar_cli.cli.check import check
from renegar_cli.cli.command import OWN_PROCESS
from renegar_cli.cli.convert import convert
from renegar_cli.cli.info import info
from renegar_cli.cli.plot import plot
from renegar_cli.cli.prove import prove
from renegar_cli.cli.solve import solve
from renegar_cli.cli.terminal import terminal
from renegar_cli.errors import OutputError
from renegar_cli.run.output.exits import Exit
from renegar_cli.version import __version__


@click.group(
    commands=[solve, check, prove, info, convert, plot, batch],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, "--version", message="%(prog)s %(version)s")
def renegar() -> None:
    """Solve linear and semidefinite programs by Renegar's radial method.

    Stop at any time and get a feasible point, with a proven bound on its distance from optimal.

    \b
    Examples:
      renegar solve problem.dat-s --eps 1e-4
      renegar check problem.dat-s problem.sol
      renegar batch problems/ --jobs 4 --out results

    \b
    Shell completion (for zsh or fish, put its name in place of bash):
      eval "$(_RENEGAR_COMPLETE=bash_source renegar)"
    """


def run() -> None:
    """Run the command line as the whole of this process."""
    try:
        renegar(prog_name="renegar", obj=OWN_PROCESS)
    except OSError as error:  # from click's own output: help, the version, usage or completion
        with contextlib.suppress(OutputError):
            terminal.print()  # which drops what is still buffered, if it cannot be written
        terminal.error(f"cannot write to standard output: {error.strerror}")
        sys.exit(Exit.ERROR)
