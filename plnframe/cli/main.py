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

from plnframe.base.findings import InputError, Status, error
from plnframe.base.threads import start_with_one_thread
from plnframe.cli.common import say, tell
from plnframe.cli.grouped_help import COMMAND_GROUPS, write_groups
from plnframe.cli.progress_line import progress_line
from plnframe.version import __version__

# Each command, and the module that holds it.
COMMANDS = {
    "run": "outputs",
    "check": "inputs",
    "diff": "archives",
    "batch": "archives",
    "plot": "outputs",
    "report": "outputs",
    "convert": "outputs",
    "size": "outputs",
    "bridge": "calculators",
    "connection": "calculators",
    "examples": "inputs",
}
INTERRUPTED, BROKEN_PIPE = 130, 141  # as a shell reports these signals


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


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        module = COMMANDS.get(cmd_name)
        return module and getattr(import_module(f"plnframe.cli.{module}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {
            name: (name, self.get_command(ctx, name).get_short_help_str(99)) for name in COMMANDS
        }
        write_groups(formatter, COMMAND_GROUPS, rows)

    def main(self, args: Sequence[str] | None = None, *rest: Any, **settings: Any) -> Any:
        if args is None:  # Python's last search for garbage would add an eighth to a deck's run
            atexit.register(gc.freeze)
            start_with_one_thread()
        if args is None and sys.platform == "win32":
            args = expand_arguments(sys.argv[1:])
        settings["windows_expand_args"] = False
        try:
            return super().main(args, *rest, **settings)
        except OSError as failure:  # files have messages of their own, so nearly always a stream
            cause = f"cannot write to {failure.filename or 'standard output'}: {failure.strerror}"
            with suppress(OSError):  # standard error may be full too
                tell(error("not_written", cause, "Check the free space."))
            _drop_unwritten_output()
        sys.exit(Status.INVALID.exit_code)

    def invoke(self, ctx: click.Context) -> None:
        """A command returns its exit status, or None for 0."""
        # A large model is a million objects, and searching them for garbage doubles the time.
        gc.set_threshold(100_000)
        status = Status.INVALID.exit_code
        try:
            with progress_line.shown():
                status = super().invoke(ctx) or 0
        except InputError as refusal:
            tell(*refusal.faults)
        except MemoryError:
            remedy = "Use a smaller model or a larger machine."
            tell(error("no_memory", "there is not enough memory", remedy))
        except KeyboardInterrupt:
            say("Interrupted.")
            status = INTERRUPTED
        except BrokenPipeError:
            _drop_unwritten_output()
            status = BROKEN_PIPE
        ctx.exit(status)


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
    """Run the card decks of PLNFRAM 4 (1967), and analyse and design frames.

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
