"""What all commands share: faults end in one line and an exit code, never in a traceback."""

import contextlib
import functools
import os
from collections.abc import Callable
from typing import Any

import click

from renegar_cli import memory
from renegar_cli.cli.terminal import terminal
from renegar_cli.errors import OutputError, RenegarError, SettingsError
from renegar_cli.run.output.exits import Exit
from renegar_cli.run.output.summary import stamped
from renegar_cli.run.output.text import strict_json

DEBUG_VARIABLE = "RENEGAR_DEBUG"
OWN_PROCESS = object()  # the context's object, where a command is free to end the process


class Command(click.Command):
    """A command whose function returns its exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command and exit."""
        ctx.exit(int(guarded(ctx, functools.partial(super().invoke, ctx))))


def guarded(ctx: click.Context, action: Callable[[], Exit]) -> Exit:
    """Return the code of an action, or report its fault and return the code of that."""
    try:
        return action()
    except click.ClickException:
        raise
    except KeyboardInterrupt:
        return _fail(ctx, "interrupted", Exit.ABORTED)
    except SettingsError as error:
        return _fail(ctx, str(error), Exit.USAGE)
    except RenegarError as error:
        return _fail(ctx, str(error), Exit.ERROR)
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        return _fail(ctx, unforeseen(error), Exit.ERROR)


def unforeseen(error: Exception) -> str:
    if message := memory.shortage(error):
        return message
    if isinstance(error, RuntimeError) and "start new thread" in str(error):
        return f"a thread cannot be started, perhaps for want of memory; {memory.capacity_text()}"
    if isinstance(error, OSError):
        return str(error)
    return (
        f"a defect in renegar: {type(error).__name__}: {error} "
        f"(set {DEBUG_VARIABLE}=1 for the traceback)"
    )


def _fail(ctx: click.Context, message: str, code: Exit) -> Exit:
    terminal.error(message)
    if ctx.params.get("as_json"):
        with contextlib.suppress(OutputError):
            terminal.print(strict_json(stamped(status=None, error=message)))
    return code
