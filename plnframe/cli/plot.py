"""`plnframe plot`"""

import os
from typing import Any

import click

from plnframe import api
from plnframe.api.destinations import destination
from plnframe.base.findings import refuse
from plnframe.base.options import Options
from plnframe.cli.common import (
    force_option,
    load_input,
    note_missing_solver,
    showing_progress,
    solving_options,
    tell,
)
from plnframe.inputs import parse
from plnframe.outputs.choice import FIGURES, require_matplotlib
from plnframe.programs.outcomes import messages


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", metavar="PATH", required=True, help="The picture: a .png, .svg or .pdf file."
)
@click.option(
    "--show",
    type=click.Choice(FIGURES),
    metavar="FIGURE",
    multiple=True,
    help=(
        f"What to draw: {', '.join(FIGURES)}. Repeat it for several. By default, a sheet of the "
        "main ones."
    ),
)
@click.option(
    "--case",
    metavar="NAME",
    help="The load case or combination. By default, that of the largest moment.",
)
@click.option(
    "--problem", type=int, metavar="N", help="The number of the problem, if the deck has several."
)
@click.option(
    "--mode",
    type=click.IntRange(1),
    metavar="N",
    help="Draw only this mode of buckling or vibration.",
)
@click.option(
    "--name", metavar="NAME", help="Draw only this curve, pile, influence line or moving load."
)
@solving_options
@force_option
@click.pass_context
def plot(
    ctx: click.Context,
    /,
    file: str,
    output: str,
    show: tuple[str, ...],
    case: str | None,
    problem: int | None,
    mode: int | None,
    name: str | None,
    force: bool,
    **chosen: Any,
) -> None:
    """Draw FILE and its results.

    --show structure alone does not solve, so it can draw a frame that is unstable.

    \b
    Examples:
      plnframe plot decks/simple_bent.dat -o bent.png
      plnframe plot decks/simple_bent.dat --show closure -o closure.svg
      plnframe plot decks/portal.toml --show structure -o portal.pdf
      plnframe plot decks/pile_bent.toml --show moment --show curves -o piles.png
    """
    options, show = Options(**chosen), tuple(dict.fromkeys(show))
    file_type = os.path.splitext(output)[1][1:].lower()
    target = destination(output, "picture", [0 if file == "-" else file], force)
    _check_solving(options, show)
    require_matplotlib()
    from plnframe.outputs.plots import checked_subject, drawing
    from plnframe.programs.conversion import choose_problem
    from plnframe.reports.drawing.page import Request, render

    request = Request(show, case, mode, name)
    deck, _ = parse(*load_input(file), options)
    deck = deck.only(choose_problem(deck, problem))
    checked_subject(deck, request)  # before the wait for a solution
    run = None
    if show != ("structure",):
        with showing_progress():
            run = api.solve(deck, method=options.method, max_iterations=options.max_iterations)
    tell(*(messages(run) if run else deck.faults))
    if run:
        note_missing_solver(run)
    panels, heading, warnings = drawing(run or deck, request)
    tell(*warnings)
    if panels:
        target.write(render(panels, file_type, heading))
    ctx.exit(run.exit_code if run else 0)


def _check_solving(options: Options, show: tuple[str, ...]) -> None:
    for flag, value in (("--method", options.method), ("--max-iterations", options.max_iterations)):
        if value is not None and show == ("structure",):
            raise refuse(f"{flag} does not apply: --show structure does not solve", "Leave it out.")
    if "closure" in show and options.method == "direct":
        raise refuse(
            "--show closure draws the 1967 iteration, and --method direct has none",
            "Leave one out.",
        )
