"""`plnframe report`"""

from typing import Any

import click

from plnframe import api
from plnframe.base.findings import InputError, Status, worst
from plnframe.base.options import Options
from plnframe.cli.common import (
    emit,
    force_option,
    load_input,
    note_missing_solver,
    output_file,
    selection_options,
    showing_progress,
    solving_options,
    tell,
    with_selection,
)
from plnframe.outputs.choice import narrowed
from plnframe.programs.outcomes import has_results, messages


@click.command()
@click.argument("file")
@click.option(
    "-o", "--output", metavar="PATH", required=True, help="Write the report to this .html file."
)
@solving_options
@selection_options
@force_option
@click.pass_context
def report(ctx: click.Context, /, file: str, output: str, force: bool, **chosen: Any) -> None:
    """Solve FILE and write a calculation report.

    The report is one HTML file, with a summary, the model, its loads, the results and any checks.
    FILE is a card deck or a model file, or - for standard input.

    \b
    Examples:
      plnframe report decks/portal.toml -o portal.html
      plnframe report decks/five_bay_frame.dat -o frame.html
    """
    options = Options(**with_selection(chosen))
    target = output_file(output, "report", file, force)
    data, source = load_input(file)
    with showing_progress():
        deck = api.read_named(data, source, options)
        run = api.solve(deck, method=options.method, max_iterations=options.max_iterations)
    tell(*messages(run))
    note_missing_solver(run)
    try:
        run = narrowed(run, options.selection)
    except InputError as error:  # a wrong name must not hide a failure's exit status
        tell(*error.faults)
        ctx.exit(worst([Status.INVALID, run.status]).exit_code)
    if has_results(run):
        text, warnings = api.report_text(run)
        tell(*warnings)
        emit(text, target)
    ctx.exit(run.exit_code)
