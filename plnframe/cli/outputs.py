"""The commands that turn one file into another: `run`, `report`, `plot`, `convert` and `size`."""

import gc
import os
import sys
import time
from dataclasses import replace
from typing import Any

import click

from plnframe.api.solving import run_job, solve, solve_job
from plnframe.base import progress
from plnframe.base.files import is_terminal
from plnframe.base.findings import Status, refuse
from plnframe.base.options import Options, format_of_name
from plnframe.cli.common import (
    count_option,
    emit,
    file_argument,
    file_or_terminal,
    flag,
    force_option,
    load_input,
    output_file,
    output_option,
    reading_options,
    run_options,
    say,
    selection_options,
    solving_options,
    strict_option,
    tell,
    to_stderr,
    with_selection,
)
from plnframe.cli.grouped_help import command
from plnframe.documents import Run
from plnframe.inputs import parse
from plnframe.outputs.choice import FIGURES, require_matplotlib
from plnframe.programs.outcomes import has_results, messages

_LONG = 60  # lines of tables, past which the answer has scrolled away


@command
@file_argument
@file_or_terminal
@run_options
@selection_options
@flag("--timing", "Print the clock lines of the 1967 listing.")
@flag("--verify", "Also solve a 1967 deck three ways, and compare them on standard error.")
@strict_option
@force_option
def run(
    file: str,
    output: str | None,
    timing: bool,
    verify: bool,
    strict: bool,
    force: bool,
    **chosen: Any,
) -> int:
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
    writes = chosen["output_format"] = chosen["output_format"] or format_of_name(output or "")
    options = with_selection(chosen)
    if timing and writes not in (None, "listing"):
        raise refuse(f"--format {writes} has no clock lines", "Leave out --timing.")
    target = output_file(output, writes, file, force)
    if writes == "xlsx" and (is_terminal(target.path) if target else sys.stdout.isatty()):
        remedy = "Name a file for it, such as -o results.xlsx."
        raise refuse("a workbook cannot be shown on a terminal", remedy)
    gc.set_threshold(2_000_000)  # a large run makes many objects, but hardly any garbage
    start = time.perf_counter()
    clock = (lambda: time.perf_counter() - start) if timing else None
    data, source = load_input(file)
    job = run_job(data, source, options, clock)
    if verify and job.run and job.run.deck.input_format != "plnfram":
        raise refuse("--verify is for PLNFRAM 4 decks", "Leave it out.", source=source)

    # A summary comes last, so that no number of warnings can push it off the screen.
    before, after = (job.messages, ()) if writes == "summary" else ((), job.messages)
    tell(*before)
    try:
        if job.output is not None:
            emit(job.output, target)
    finally:
        tell(*after)
    if writes in (None, "listing", "table") and job.output and not target:
        lines = job.output.count(b"\n")
        if lines > _LONG and sys.stdout.isatty():
            say(
                f"That was {lines:,} lines. "
                "--format summary gives the greatest values on one screen."
            )
    _note_missing_solver(job.run)
    if verify and job.run:
        _verify(job.run, None if options.method == "direct" else options.max_iterations)
    has_warning = any(not fault.stops and fault.severity != "note" for fault in job.messages)
    if strict and job.status is Status.OK and has_warning:
        return Status.INVALID.exit_code
    return job.exit_code


def _verify(run: Run, max_iterations: int | None) -> None:
    from plnframe.programs.plnfram.verification import verification_sheet
    from plnframe.reports.text import render
    from plnframe.stations.model import Problem

    for problem in run.deck.problems:
        if isinstance(problem, Problem) and run.selection.has_problem(problem.number):
            sheet = render(verification_sheet(problem, max_iterations))
            to_stderr(f"\n{sheet}")


def _note_missing_solver(run: Run | None) -> None:
    """It is no warning: the results are as good without the `fast` extra."""
    if run and any(getattr(result, "method", None) == "sparse LU" for result in run.results):
        say(
            "note: the 'fast' extra would solve a frame this large sooner, and in less memory. "
            "docs/install.md shows how to add it."
        )


@command
@file_argument
@output_option("Write the report to this .html file.", required=True)
@solving_options
@selection_options
@force_option
def report(file: str, output: str, force: bool, **chosen: Any) -> int:
    """Solve FILE and write a calculation report.

    The report is one HTML file, with a summary, the model, its loads, the results and any checks.
    FILE is a card deck or a model file, or - for standard input.

    \b
    Examples:
      plnframe report decks/portal.toml -o portal.html
      plnframe report decks/five_bay_frame.dat -o frame.html
    """
    from plnframe.api.outputs import report_text

    target = output_file(output, "report", file, force)
    data, source = load_input(file)
    job = solve_job(data, source, with_selection(chosen))
    tell(*job.messages)
    _note_missing_solver(job.run)
    if job.run and has_results(job.run):
        text, warnings = report_text(job.run)
        tell(*warnings)
        emit(text, target)
    return job.exit_code


@command
@file_argument
@output_option("The picture: a .png, .svg or .pdf file.", required=True)
@click.option(
    "--show",
    type=click.Choice(FIGURES),
    metavar="FIGURE",
    multiple=True,
    help=f"What to draw: {', '.join(FIGURES)}. Repeat it for several. By default, a sheet of the "
    "main ones.",
)
@click.option(
    "--case",
    metavar="NAME",
    help="The load case or combination. By default, that of the largest moment.",
)
@click.option(
    "--problem", type=int, metavar="N", help="The number of the problem, if the deck has several."
)
@count_option("--mode", 1, None, "Draw only this mode of buckling or vibration.")
@click.option(
    "--name", metavar="NAME", help="Draw only this curve, pile, influence line or moving load."
)
@click.option(
    "--view",
    metavar="VIEW",
    help="Of a space frame: 3d, plans, elevations, or one plane such as y=25. By default, a "
    "building has the plans and elevations that govern.",
)
@click.option(
    "--member",
    metavar="NAME",
    multiple=True,
    help="Draw only these members' diagrams or envelopes, end to end on a chart. Repeat it, or "
    "give a pattern such as 'B*'.",
)
@solving_options
@force_option
def plot(
    file: str,
    output: str,
    show: tuple[str, ...],
    case: str | None,
    problem: int | None,
    mode: int | None,
    name: str | None,
    view: str | None,
    member: tuple[str, ...],
    force: bool,
    **chosen: Any,
) -> int:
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
    is_solved = show != ("structure",)
    target = output_file(output, "picture", file, force)
    if not is_solved and (options.method or options.max_iterations):
        given = "--method" if options.method else "--max-iterations"
        raise refuse(f"{given} does not apply: --show structure does not solve", "Leave it out.")
    if "closure" in show and options.method == "direct":
        cause = "--show closure draws the 1967 iteration, and --method direct has none"
        raise refuse(cause, "Leave one out.")
    require_matplotlib()
    from plnframe.outputs.plots import checked_subject, drawing
    from plnframe.programs.conversion import choose_problem
    from plnframe.reports.drawing.page import Request, render

    request = Request(show, case, mode, name, member, view)
    deck, _ = parse(*load_input(file), options)
    deck = deck.only(choose_problem(deck, problem))
    checked_subject(deck, request)  # before the wait for a solution
    run = None
    if is_solved:
        run = solve(deck, method=options.method, max_iterations=options.max_iterations)
    tell(*(messages(run) if run else deck.faults))
    _note_missing_solver(run)
    progress.note("Drawing")
    panels, heading, warnings = drawing(run or deck, request)
    tell(*warnings)
    if panels:
        emit(render(panels, os.path.splitext(output)[1][1:].lower(), heading, tell), target)
    return run.exit_code if run else 0


@command
@file_argument
@output_option(
    "Write to this file: a workbook if it ends in .xlsx, JSON if in .json, a PLNFRAM deck if in "
    ".dat."
)
@click.option(
    "--problem", type=int, metavar="N", help="The number of the problem, if FILE holds several."
)
@reading_options
@force_option
def convert(
    file: str, output: str | None, problem: int | None, force: bool, **reading: Any
) -> None:
    """Turn FILE into a model to edit, or into a clean PLNFRAM deck.

    A deck can be written from a PLNFRAM deck in any form, or from its printout.
    Whatever cannot be carried over is refused by name.

    \b
    Examples:
      plnframe convert decks/simple_bent.dat -o bent.toml
      plnframe convert decks/simple_bent.dat -o bent.xlsx
      plnframe convert decks/simple_bent_refined.dat --problem 3
      plnframe convert golden_outputs/simple_bent.out -o recovered.dat
    """
    from plnframe.programs.conversion import converted

    target = output_file(output, "model", file, force)
    deck, _ = parse(*load_input(file), Options(**reading))
    emit(converted(deck, output or "", problem, tell), target)


@command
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
