"""`plnframe diff`: compare two printouts by value."""

from itertools import islice

import click

from plnframe.base.findings import refuse
from plnframe.cli.common import emit, load_input

MOST_SHOWN = 50
DIFFERENT = 1


def _table_numbers(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> list[int] | None:
    if text is None:
        return None
    numbers = [part.strip() for part in text.split(",")]
    if not set(numbers) <= set("12345678"):
        raise click.BadParameter(
            "give table numbers from 1 to 8 with commas between them, as in 7,8"
        )
    return [int(number) for number in numbers]


@click.command()
@click.argument("expected", metavar="A")
@click.argument("actual", metavar="B")
@click.option(
    "--rtol",
    type=float,
    default=0.0,
    metavar="X",
    help="Allow reals to differ by this part of the larger.",
)
@click.option(
    "--atol", type=float, default=0.0, metavar="X", help="Allow reals to differ by this much more."
)
@click.option(
    "--tables",
    callback=_table_numbers,
    metavar="N,N",
    help="Compare only these tables of a 1967 listing.",
)
def diff(expected: str, actual: str, rtol: float, atol: float, tables: list[int] | None) -> None:
    """Compare two printouts by value.

    A holds what is expected and B what was found; either may be - for standard input. Clock
    lines, spacing, page breaks and round-off are ignored. If they differ, it first says how the
    greatest values moved. Exits 0 if they are the same, 1 if they differ, 2 if one cannot be read.

    \b
    Examples:
      plnframe run decks/simple_bent.dat -o bent.out
      plnframe run decks/simple_bent.dat | plnframe diff bent.out -
      plnframe run decks/simple_bent.dat --method direct -o direct.out
      plnframe diff bent.out direct.out --tables 7,8 --rtol 1e-3
    """
    from plnframe.batch.diff import compare
    from plnframe.batch.diff_greatest import movements
    from plnframe.batch.diff_listing import Tolerance

    tolerance = Tolerance(rtol, atol)
    if expected == actual == "-":
        raise refuse(
            "standard input can be only one of the two printouts", "Name a file for the other."
        )
    texts = _printout(expected), _printout(actual)
    differences = compare(*texts, tolerance, tables=tables)
    lead = list(islice(movements(*texts), MOST_SHOWN)) if differences else []
    if lead:
        lead.append("")
    total = len(differences)
    verdict = f"{total or 'No'} {'difference' if total == 1 else 'differences'}"
    if total > MOST_SHOWN:
        verdict += f"; the first {MOST_SHOWN} are shown"
    emit("".join(f"{line}\n" for line in (*lead, *differences[:MOST_SHOWN], f"{verdict}.")))
    if differences:
        click.get_current_context().exit(DIFFERENT)


def _printout(file: str) -> str:
    from plnframe.base.text import decode

    data, source = load_input(file)
    text = decode(data, source)
    if not text.strip():
        raise refuse(
            "the file is empty", "Give a printout, such as plnframe run writes.", source=source
        )
    return text
