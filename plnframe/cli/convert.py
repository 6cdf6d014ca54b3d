"""`plnframe convert`"""

import click

from plnframe.cli.common import check_output, emit, load_input, reading_options, tell
from plnframe.errors import refuse
from plnframe.options import Blanks


@click.command()
@click.argument("file")
@click.option("-o", "--output", metavar="X.toml", help="Write to this file instead of standard output.")
@click.option("--problem", type=int, metavar="N", help="The number of the problem, if FILE holds several.")
@reading_options
def convert(file: str, output: str | None, problem: int | None, input_format: str | None, blanks: Blanks) -> None:
    """Turn FILE into a model file that you can edit.

    Whatever cannot be carried over is refused by name.

    \b
    Examples:
      plnframe convert decks/simple_bent.dat -o bent.toml
      plnframe convert decks/simple_bent_refined.dat --problem 3
    """
    from plnframe.conversion.convert import choose_problem, model_text
    from plnframe.formats.inputs import parse

    if output and output.lower().endswith(".json"):
        raise refuse("convert writes TOML", "Give the output a name that ends in .toml.", source=output)
    check_output(output, file)
    deck, _ = parse(*load_input(file), input_format, blanks)
    index = choose_problem(deck, problem)
    tell(*deck.warnings[index])
    emit(model_text(deck, index), output)
