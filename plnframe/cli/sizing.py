"""The command that chooses steel shapes: `size`."""

from dataclasses import replace

import click

from plnframe.cli.common import (
    emit,
    file_argument,
    force_option,
    load_input,
    output_option,
    say,
    tell,
    to_stderr,
)
from plnframe.cli.grouped_help import Command
from plnframe.inputs import parse


@click.command(cls=Command)
@file_argument
@output_option("Write the sized model to this file. Without it, the shapes are only printed.")
@force_option
def size(file: str, output: str | None, force: bool) -> int:
    """Choose the lightest steel shapes that pass FILE's design.

    Each section keeps its family of shapes. If nothing passes, nothing is written.

    \b
    Examples:
      plnframe size decks/office_frame.toml -o sized.toml
    """
    from plnframe.api import sizing

    deck, _ = parse(*load_input(file))
    deck = replace(deck, path=None if file == "-" else file)
    found = sizing.size(deck, None if output == "-" else output, force=force, watch=say)
    if output == "-":
        to_stderr(found.summary)
        emit(found.text if found.passes else "")
    else:
        emit(found.summary)
    tell(*found.findings)
    return found.exit_code
