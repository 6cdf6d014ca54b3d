"""Options, input, output and the line of progress that several commands share."""

import errno
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from threading import Event, Thread
from typing import TYPE_CHECKING, Any, TypeVar

import click

from plnframe.base import progress
from plnframe.base.files import is_terminal
from plnframe.base.findings import Fault, printable, refuse
from plnframe.base.options import (
    INPUT_FORMATS,
    MAX_ITERATIONS,
    MAX_POINTS,
    METHODS,
    OUTPUT_FORMATS,
    Selection,
    format_of_name,
)

if TYPE_CHECKING:
    from plnframe.api.destinations import Destination
    from plnframe.documents import Run

Command = TypeVar("Command", bound=Callable[..., Any])


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def reading_options(command: Command) -> Command:
    return _together(
        click.option(
            "--input-format",
            type=click.Choice(INPUT_FORMATS),
            help="Read the input as this format. By default its content decides.",
        ),
        click.option(
            "--blanks",
            type=click.Choice(["ignore", "zero"]),
            help="What a blank inside a card's field means. 'zero' is the 1967 rule. "
            "By default, a deck that is valid by both rules stops.",
        ),
        click.option(
            "--as-punched",
            is_flag=True,
            help="Solve a deck's doubtful cards as they are read, instead of stopping at them.",
        ),
    )(command)


def solving_options(command: Command) -> Command:
    return _together(
        click.option(
            "--method",
            type=click.Choice(METHODS),
            help="How to solve. 'auto', the default, runs a 1967 deck's iteration, and takes the "
            "direct solution "
            "unless it closes within 1% of that. 'iterate' and 'direct' use one method alone. "
            "'substructure' solves a linear frame part by part.",
        ),
        click.option(
            "--max-iterations",
            type=click.IntRange(1, MAX_ITERATIONS),
            metavar="N",
            help="Use this iteration limit instead of the input's own.",
        ),
        reading_options,
    )(command)


def run_options(command: Command) -> Command:
    """One option for each field of `Options` but its `selection`, under the field's name."""
    return _together(
        click.option(
            "--format",
            "output_format",
            type=click.Choice(OUTPUT_FORMATS),
            help="What to print. By default a deck prints its own program's listing, and a model "
            "file tables. "
            "A summary fits one screen.",
        ),
        click.option(
            "--points",
            type=click.IntRange(2, MAX_POINTS),
            metavar="N",
            help="Add a frame's diagrams at N evenly spaced points of each member.",
        ),
        solving_options,
    )(command)


def selection_options(command: Command) -> Command:
    """One option for each field of `Selection`. `with_selection` gathers them."""
    helps = {
        "problem": (
            "N",
            "Show only this problem. This and the next three can be repeated, and take * and ?.",
        ),
        "case": ("NAME", "Show only this case, combination, influence line or moving load."),
        "member": ("NAME", "Show only this member's results."),
        "node": ("NAME", "Show only this node's results."),
    }
    return _together(
        *(
            click.option(f"--{flag}", f"{flag}s", multiple=True, metavar=what, help=text)
            for flag, (what, text) in helps.items()
        ),
        click.option("--hinges", is_flag=True, help="Add the rotations of members' pinned ends."),
    )(command)


def with_selection(chosen: dict[str, Any]) -> dict[str, Any]:
    """A command's arguments, with those of `selection_options` made into the `selection` of
    `Options`.
    """
    names = [each.name for each in fields(Selection)]
    others = {name: value for name, value in chosen.items() if name not in names}
    return others | {"selection": Selection(*(chosen[name] for name in names))}


def strict_option(command: Command) -> Command:
    return click.option(
        "--strict", is_flag=True, help="Exit with status 2 if there is any warning."
    )(command)


def force_option(command: Command) -> Command:
    text = "Replace an output file even if it is a deck, a model or read-only."
    return click.option("--force", is_flag=True, help=text)(command)


def table_options(command: Command) -> Command:
    """For a command that prints a table, unless it is asked for JSON or CSV."""
    return _together(
        click.option(
            "-o", "--output", metavar="PATH", help="Write to this file instead of standard output."
        ),
        click.option(
            "--format",
            "output_format",
            type=click.Choice(["table", "json", "csv"]),
            help="What to print.",
        ),
        force_option,
    )(command)


def load_input(file: str) -> tuple[bytes, str]:
    """The bytes of a file or of standard input, and the name that messages give it."""
    from plnframe.inputs import load, load_stream

    if file != "-":
        return load(file), file
    if sys.stdin is None:
        raise refuse("standard input is closed", "Pipe a deck in, or name a file.")
    return load_stream(sys.stdin.buffer, "<stdin>"), "<stdin>"


def output_file(
    output: str | None, writes: str | None, file: str, force: bool
) -> "Destination | None":
    """The checked file that -o names, or None for standard output. `file` is the input."""
    if output is None or output == "-":
        return None
    from plnframe.api.destinations import destination

    return destination(output, writes, [0 if file == "-" else file], force)


def format_for(output: str | None, chosen: str | None) -> str | None:
    """Without --format, a file named .json, .csv or .xlsx gets that format."""
    return chosen or format_of_name(output or "")


def text_format_for(output: str | None, chosen: str | None) -> str:
    """Likewise for a command that writes no workbook."""
    found = format_for(output, chosen)
    return found if found in ("json", "csv") else "table"


def check_workbook_output(output: str | None) -> None:
    """Refuse, before any work is done, a workbook that would go to a terminal."""
    if sys.stdout.isatty() if output is None or output == "-" else is_terminal(output):
        raise refuse(
            "a workbook cannot be shown on a terminal",
            "Name a file for it, such as -o results.xlsx.",
        )


def emit(text: str | bytes, target: "Destination | None" = None) -> None:
    """Text goes as UTF-8 with bare line feeds, so that the bytes are the same on every system."""
    data = text if isinstance(text, bytes) else text.encode(errors="replace")
    if target:
        target.write(data)
        return
    if sys.stdout is None:
        raise refuse("standard output is closed", "Name a file with -o.")
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as error:
        if error.errno == errno.EINVAL:  # as Windows reports a pipe that was closed
            raise BrokenPipeError from None
        raise


def note_missing_solver(run: "Run") -> None:
    """Say when the `fast` extra would help.

    It is no warning: the results are as good without it.
    """
    if any(getattr(result, "method", None) == "sparse LU" for result in run.results):
        cause = "the 'fast' extra would solve a frame this large sooner, and in less memory"
        click.echo(f"note: {cause}. docs/install.md shows how to add it.", err=True)


def tell(*faults: Fault) -> None:
    for fault in faults:
        label = f"{fault.label}:"
        coloured = click.style(label, fg="red" if fault.stops else "yellow", bold=True)
        click.echo(str(fault).replace(label, coloured, 1), err=True)


_QUIET_SECONDS = 1.0


@contextmanager
def showing_progress() -> Iterator[None]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    done = Event()
    thread = Thread(target=_show, args=(done, time.monotonic()), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _show(done: Event, start: float) -> None:
    if done.wait(_QUIET_SECONDS):  # a short run does not even pay for importing rich
        return
    from rich.console import Console
    from rich.text import Text

    def line() -> Text:
        return Text(
            f"{printable(progress.current())} ({time.monotonic() - start:.0f} s)", no_wrap=True
        )

    with Console(stderr=True).status(line()) as status:
        while not done.wait(0.2):
            status.update(line())
