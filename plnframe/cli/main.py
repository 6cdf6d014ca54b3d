"""The `plnframe` command. Each subcommand is imported only when it is used."""

import atexit
import gc
import glob
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from plnframe.base.findings import InputError, Status, refuse
from plnframe.cli.common import tell
from plnframe.version import __version__


def expand_arguments(arguments: list[str]) -> list[str]:
    """Expand ~, variables and patterns.

    `batch` keeps its patterns, because they decide the names of its outputs. Brackets alone make no
    pattern: unlike * and ?, they may be part of a file's name, and `deck[1].dat` must never run
    `deck1.dat`.
    """
    expanded = []
    for argument in arguments:
        argument = os.path.expandvars(os.path.expanduser(argument))
        is_pattern = arguments[0] != "batch" and ("*" in argument or "?" in argument)
        matches = sorted(glob.glob(argument, recursive=True)) if is_pattern else []
        expanded += matches or [argument]
    return expanded


COMMANDS = (
    "run",
    "check",
    "diff",
    "batch",
    "plot",
    "report",
    "convert",
    "bridge",
    "connection",
    "examples",
)
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports these signals


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"plnframe.cli.{cmd_name}"), cmd_name)
        return command

    def main(self, args: Sequence[str] | None = None, *rest: Any, **settings: Any) -> Any:
        if args is None:  # Python's last search for garbage would add an eighth to a deck's run
            atexit.register(gc.freeze)
        if args is None and sys.platform == "win32":
            args = expand_arguments(sys.argv[1:])
        settings["windows_expand_args"] = False
        try:
            return super().main(args, *rest, **settings)
        except (
            OSError
        ) as error:  # files have messages of their own, so it is nearly always a stream
            place = error.filename or "standard output"
            with suppress(OSError):  # standard error may be full too
                tell(
                    *refuse(
                        f"cannot write to {place}: {error.strerror}", "Check the free space."
                    ).faults
                )
            _drop_unwritten_output()
            sys.exit(Status.INVALID.exit_code)

    def invoke(self, ctx: click.Context) -> Any:
        gc.set_threshold(
            100_000
        )  # a large model is a million objects, and searching them often doubles the time
        try:
            return super().invoke(ctx)
        except InputError as error:
            tell(*error.faults)
            ctx.exit(Status.INVALID.exit_code)
        except MemoryError:
            tell(
                *refuse(
                    "there is not enough memory", "Use a smaller model or a larger machine."
                ).faults
            )
            ctx.exit(Status.INVALID.exit_code)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            _drop_unwritten_output()
            ctx.exit(BROKEN_PIPE)


def _drop_unwritten_output() -> None:
    """Otherwise Python tries again as it exits, complains, and changes the exit status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="plnframe", message="%(prog)s %(version)s")
def main() -> None:
    """Run the card decks of PLNFRAM 4 (1967), and analyse frames and grids.

    \b
    Examples:
      plnframe examples decks
      plnframe run decks/simple_bent.dat

    \b
    Exit status:
      0 solved                                    3 did not converge
      1 a design check fails, or outputs differ   4 unstable
      2 bad input or usage
    """
