"""`plnframe run`"""

import gc
import sys
import time
from typing import TYPE_CHECKING, Any

import click

from plnframe.api.jobs import Outcome, run_job
from plnframe.base.findings import Status, refuse
from plnframe.base.options import Options
from plnframe.cli.common import (
    check_workbook_output,
    emit,
    force_option,
    format_for,
    load_input,
    note_missing_solver,
    output_file,
    run_options,
    selection_options,
    showing_progress,
    strict_option,
    tell,
    with_selection,
)
from plnframe.documents import Run
from plnframe.stations import OfStations

if TYPE_CHECKING:
    from plnframe.api.destinations import Destination

_LONG = 60  # lines of tables, past which the answer has scrolled away


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", metavar="PATH", help="Write to this file instead of standard output."
)
@run_options
@selection_options
@click.option("--timing", is_flag=True, help="Print the clock lines of the 1967 listing.")
@click.option(
    "--verify",
    is_flag=True,
    help="Also solve a 1967 deck three ways, and compare them on standard error.",
)
@strict_option
@force_option
@click.pass_context
def run(
    ctx: click.Context,
    /,
    file: str,
    output: str | None,
    timing: bool,
    verify: bool,
    strict: bool,
    force: bool,
    **chosen: Any,
) -> None:
    """Solve FILE and print the results.

    FILE is a card deck, a 1967 printout or a model file, or - for standard input.

    \b
    Examples:
      plnframe run decks/simple_bent.dat
      plnframe run decks/simple_bent.dat -o bent.out
      plnframe run decks/five_bay_frame.dat --method iterate --max-iterations 300
      plnframe run decks/five_bay_frame.dat --format table
      plnframe run decks/simple_bent.dat --verify
      plnframe run decks/portal.toml --format json --points 11
      plnframe run decks/steel_frame.toml --format summary
      plnframe run decks/portal.toml --case wind --node B
      plnframe run decks/portal.toml -o portal.xlsx
    """
    chosen["output_format"] = format_for(output, chosen["output_format"])
    options = Options(**with_selection(chosen))
    if timing and options.output_format not in (None, "listing"):
        raise refuse(f"--format {options.output_format} has no clock lines", "Leave out --timing.")
    target = output_file(output, options.output_format, file, force)
    if options.output_format == "xlsx":
        check_workbook_output(output)
    gc.set_threshold(2_000_000)  # a large run makes many objects, but hardly any garbage
    start = time.perf_counter()
    data, source = load_input(file)
    with showing_progress():
        outcome = run_job(
            data, source, options, (lambda: time.perf_counter() - start) if timing else None
        )
    if verify and outcome.run and outcome.run.deck.input_format != "plnfram":
        raise refuse(
            "--verify is for PLNFRAM 4 decks", "Leave it out.", source=outcome.run.deck.source
        )
    _print(outcome, options, target)
    if outcome.run:
        note_missing_solver(outcome.run)
    if verify and outcome.run:
        _verify(outcome.run, options.max_iterations if options.method != "direct" else None)
    if (
        strict
        and outcome.status is Status.OK
        and any(not fault.stops and fault.severity != "note" for fault in outcome.messages)
    ):
        ctx.exit(Status.INVALID.exit_code)
    ctx.exit(outcome.exit_code)


def _print(outcome: Outcome, options: Options, target: "Destination | None") -> None:
    messages = outcome.messages
    if (
        options.output_format == "summary"
    ):  # it comes last, so that no number of warnings can push it off the screen
        tell(*messages)
        messages = ()
    try:
        if outcome.output is not None:
            emit(outcome.output, target)
    finally:
        tell(*messages)
    is_for_readers = options.output_format in (None, "listing", "table") and target is None
    if (
        is_for_readers
        and outcome.output
        and (lines := outcome.output.count(b"\n")) > _LONG
        and sys.stdout.isatty()
    ):
        click.echo(
            f"That was {lines:,} lines. --format summary gives the greatest values on one screen.",
            err=True,
        )


def _verify(run: Run, max_iterations: int | None) -> None:
    from plnframe.programs.plnfram.verification import verification_sheet
    from plnframe.reports.text import render

    for problem in run.deck.problems:
        if isinstance(problem, OfStations) and run.selection.has_problem(problem.number):
            click.echo(
                "\n" + render(verification_sheet(problem, max_iterations)), err=True, nl=False
            )
