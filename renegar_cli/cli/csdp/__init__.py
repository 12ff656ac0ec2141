"""`renegar-csdp`, a stand-in for the program `csdp`. Its X, y and Z are our Y, x and S."""

import sys

_STOPPED = 10  # `Code.STOPPED`; nothing of ours is imported before Ctrl-C is taken care of


def main() -> None:
    """Run the command line and exit."""
    try:
        from renegar_cli.cli.csdp.command import run

        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(_STOPPED)
