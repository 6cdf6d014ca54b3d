"""`plnframe convert`"""

from typing import Any

import click

from plnframe.base.options import Options
from plnframe.cli.common import emit, force_option, load_input, output_file, reading_options, tell


@click.command()
@click.argument("file")
@click.option(
    "-o",
    "--output",
    metavar="PATH",
    help=(
        "Write to this file: a workbook if it ends in .xlsx, JSON if in .json, a PLNFRAM deck if "
        "in .dat."
    ),
)
@click.option(
    "--problem", type=int, metavar="N", help="The number of the problem, if FILE holds several."
)
@reading_options
@force_option
def convert(
    file: str, output: str | None, problem: int | None, force: bool, **reading: Any
) -> None:
    """Turn FILE into a model file that you can edit, or into a clean PLNFRAM deck.

    A deck can be written from a PLNFRAM deck in any form, or from its printout.
    Whatever cannot be carried over is refused by name.

    \b
    Examples:
      plnframe convert decks/simple_bent.dat -o bent.toml
      plnframe convert decks/simple_bent.dat -o bent.xlsx
      plnframe convert decks/simple_bent_refined.dat --problem 3
      plnframe convert golden_outputs/simple_bent.out -o recovered.dat
    """
    from plnframe.inputs import parse
    from plnframe.programs.conversion import converted

    target = output_file(output, "model", file, force)
    deck, _ = parse(*load_input(file), Options(**reading))
    emit(converted(deck, output or "", problem, tell), target)
