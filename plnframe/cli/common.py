"""Options, input and output that several commands share."""

import errno
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from plnframe.base.findings import Fault, about, printable, refuse
from plnframe.base.options import (
    INPUT_FORMATS,
    MAX_ITERATIONS,
    MAX_POINTS,
    METHODS,
    OUTPUT_FORMATS,
    Options,
    Selection,
    format_of_name,
)
from plnframe.cli.progress_line import progress_line

if TYPE_CHECKING:
    from plnframe.api.destinations import Destination


Decorator = Callable[[Any], Any]

_SELECTIONS = {
    "problem": "Show only this problem. It can be repeated, and takes * and ?.",
    "case": "Show only this case, combination, influence line or moving load. This and the next "
    "two can be repeated, and take * and ?.",
    "member": "Show only this member's results.",
    "node": "Show only this node's results.",
}


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def flag(name: str, text: str) -> Decorator:
    return click.option(name, is_flag=True, help=text)


def output_option(text: str, metavar: str = "PATH", required: bool = False) -> Decorator:
    return click.option("-o", "--output", metavar=metavar, required=required, help=text)


def _choice(name: str, choices: Sequence[str], text: str) -> Decorator:
    return click.option(*name.split(), type=click.Choice(choices), help=text)


def count_option(name: str, least: int, most: int | None, text: str, **more: Any) -> Decorator:
    return click.option(name, type=click.IntRange(least, most), metavar="N", help=text, **more)


file_argument = click.argument("file")
file_or_terminal = output_option("Write to this file instead of standard output.")
strict_option = flag("--strict", "Exit with status 2 if there is any warning.")
force_option = flag("--force", "Replace an output file even if it is a deck, a model or read-only.")
reading_options = _together(
    _choice(
        "--input-format",
        INPUT_FORMATS,
        "Read the input as this format. By default its content decides.",
    ),
    _choice(
        "--blanks",
        ["ignore", "zero"],
        "What a blank inside a card's field means. 'zero' is the 1967 rule. "
        "By default, a deck that is valid by both rules stops.",
    ),
    flag(
        "--as-punched",
        "Solve a deck's doubtful cards as they are read, instead of stopping at them.",
    ),
)
solving_options = _together(
    _choice(
        "--method",
        METHODS,
        "How to solve. 'auto', the default, runs a 1967 deck's iteration, and takes the direct "
        "solution unless it closes within 1% of that. 'iterate' and 'direct' use one method alone. "
        "'substructure' solves a linear frame part by part.",
    ),
    count_option(
        "--max-iterations",
        1,
        MAX_ITERATIONS,
        "Use this iteration limit instead of the input's own.",
    ),
    reading_options,
)
# One option for each field of `Options` but its `selection`, under the field's name.
run_options = _together(
    _choice(
        "--format output_format",
        OUTPUT_FORMATS,
        "What to print. By default a deck prints its own program's listing, and a model file "
        "tables. A summary fits one screen.",
    ),
    count_option(
        "--points",
        2,
        MAX_POINTS,
        "Add a frame's diagrams at N evenly spaced points of each member.",
    ),
    solving_options,
)
# One option for each field of `Selection`. `with_selection` gathers them.
selection_options = _together(
    *(
        click.option(
            f"--{noun}", multiple=True, metavar="N" if noun == "problem" else "NAME", help=text
        )
        for noun, text in _SELECTIONS.items()
    ),
    flag("--hinges", "Add the rotations of members' pinned ends."),
)
# For a command that prints a table, unless it is asked for JSON or CSV.
table_options = _together(
    file_or_terminal,
    _choice("--format output_format", ["table", "json", "csv"], "What to print."),
    force_option,
)


def with_selection(chosen: dict[str, Any]) -> Options:
    """The options of a command that has `selection_options`."""
    selection = Selection(*map(chosen.pop, (*_SELECTIONS, "hinges")))
    return Options(**chosen, selection=selection)


def load_input(file: str) -> tuple[bytes, str]:
    """The bytes of a file or of standard input, and the name that messages give it."""
    from plnframe.inputs import load, load_stream

    if file != "-":
        return load(file), file
    if sys.stdin is None:
        raise refuse("standard input is closed", "Pipe a deck in, or name a file.")
    # The user may be typing, or another command may be showing its own progress.
    with progress_line.hidden(), about("<stdin>"):
        return load_stream(sys.stdin.buffer), "<stdin>"


def output_file(
    output: str | None, writes: str | None, file: str, force: bool
) -> "Destination | None":
    """The checked file that -o names, or None for standard output. `file` is the input."""
    if output is None or (output == "-" and writes != "picture"):  # its name gives its type
        return None
    from plnframe.api.destinations import destination

    return destination(output, writes, [0 if file == "-" else file], force)


def table_output(
    file: str, output: str | None, output_format: str | None, force: bool
) -> "tuple[str, Destination | None]":
    """The format and the file that `table_options` ask for. A name in .json or .csv sets both."""
    found = output_format or format_of_name(output or "")
    found = found if found in ("json", "csv") else "table"
    return found, output_file(output, found, file, force)


@progress_line.hidden()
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


@progress_line.hidden()
def to_stderr(text: str) -> None:
    click.echo(text, err=True, nl=False)


def say(line: str) -> None:
    """A line on standard error that is no finding."""
    to_stderr(f"{printable(line)}\n")


def tell(*faults: Fault) -> None:
    def coloured(fault: Fault) -> str:
        label = f"{fault.label}:"
        styled = click.style(label, fg="red" if fault.stops else "yellow", bold=True)
        return f"{fault}\n".replace(label, styled, 1)

    to_stderr("".join(map(coloured, faults)))
