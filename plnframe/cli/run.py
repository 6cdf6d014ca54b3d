"""`plnframe run`"""

import time
from typing import Any

import click

from plnframe.cli.common import check_output, emit, load_input, run_options, tell
from plnframe.errors import refuse
from plnframe.jobs import run_job
from plnframe.options import Options


@click.command()
@click.argument("file")
@click.option("-o", "--output", metavar="PATH", help="Write to this file instead of standard output.")
@run_options
@click.option("--timing", is_flag=True, help="Print the clock lines of the 1967 listing.")
@click.pass_context
def run(ctx: click.Context, /, file: str, output: str | None, timing: bool, **chosen: Any) -> None:
    """Solve FILE and print the results.

    FILE is a card deck or a model file, or - for standard input.

    \b
    Examples:
      plnframe run decks/simple_bent.dat
      plnframe run decks/simple_bent.dat -o bent.out
      plnframe run decks/five_bay_frame.dat --max-iterations 300
      plnframe run decks/five_bay_frame.dat --method direct --format table
    """
    options = Options(**chosen)
    if timing and options.output_format not in (None, "listing"):
        raise refuse(f"--format {options.output_format} has no clock lines", "Leave out --timing.")
    check_output(output, file)
    start = time.perf_counter()
    outcome = run_job(*load_input(file), options, (lambda: time.perf_counter() - start) if timing else None)
    try:
        if outcome.text is not None:
            emit(outcome.text, output)
    finally:
        tell(*outcome.messages)
    ctx.exit(outcome.status.exit_code)
