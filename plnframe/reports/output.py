"""Choosing the writer for a run, and importing only that one."""

from importlib import import_module
from typing import TYPE_CHECKING

from plnframe import progress
from plnframe.documents import Run
from plnframe.errors import refuse
from plnframe.options import CARD_FORMATS, MAX_POINTS, OUTPUT_FORMATS
from plnframe.reports.problems import outcomes

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_DIAGRAM_POINTS = 20_000_000
_LOADINGS_IN_AN_ENVELOPE = 1000  # what a moving load's diagram costs, beside that of one case


def write(run: Run, output_format: str | None, points: int | None) -> str:
    """The run as a listing, text tables, a summary, JSON or CSV."""
    progress.note("Writing")
    # Each deck prints in the layout of the program it was punched for.
    is_listing, source = run.deck.input_format in CARD_FORMATS and output_format in (None, "listing"), run.deck.source
    if output_format not in (None, *OUTPUT_FORMATS):
        raise refuse(f"there is no output format '{output_format}'", f"Choose from {', '.join(OUTPUT_FORMATS)}.")
    if output_format == "xlsx":
        raise refuse("a workbook is not text", 'Use plnframe.write(run, "results.xlsx").')
    _check_points(run, points)
    if points is not None and (is_listing or output_format == "summary"):
        cause = f"a {output_format or 'listing'} has no diagrams"
        raise refuse(cause, "With --points, give --format table, json or csv.", source=source)
    if is_listing:
        return _listing(run)
    if output_format == "summary":
        return _summary(run)
    from plnframe.reports.whole_run import as_csv, as_json, as_text

    # An input with no listing of its own prints tables in its place, so that one batch can take a mixed archive.
    return {"json": as_json, "csv": as_csv}.get(output_format or "", as_text)(run, points)


def _listing(run: Run) -> str:
    selection = run.selection
    given = {"case": selection.cases, "member": selection.members, "node": selection.nodes, "hinges": selection.hinges}
    if flag := next(filter(given.get, given), None):
        cause = f"--{flag} is not for a listing, which keeps its own program's layout"
        raise refuse(cause, "Give --format table, summary, json or csv.", source=run.deck.source)
    if selection.problems:
        from plnframe.reports.narrowing import only_chosen_problems

        run = only_chosen_problems(run)
    return str(import_module(f"plnframe.reports.listings.{run.deck.input_format}").write(run))


def _summary(run: Run) -> str:
    from plnframe.reports.summary import summary_blocks
    from plnframe.reports.writers.text import render

    if run.selection.hinges:
        raise refuse("a summary has no table of hinges", "With --hinges, give --format table, json or csv.")
    return render(summary_blocks(run))


def file_bytes(run: Run, output_format: str | None, points: int | None) -> bytes:
    """The run in any format. Text is UTF-8 with bare line feeds, so that its bytes are the same on every system."""
    if output_format != "xlsx":
        return write(run, output_format, points).encode(errors="replace")
    from plnframe.reports.whole_run import as_workbook

    progress.note("Writing")
    _check_points(run, points)
    return as_workbook(run, points)


def data_frames(run: Run, points: int | None) -> "dict[str, DataFrame]":
    """Each kind of table that the run has, under its key."""
    from plnframe.reports.whole_run import wide_tables
    from plnframe.reports.writers.wide import data_frame

    _check_points(run, points)
    return {table.key: data_frame(table) for table in wide_tables(run, points)}


def _check_points(run: Run, points: int | None) -> None:
    if points is None:
        return
    if not 2 <= points <= MAX_POINTS:
        raise refuse(f"a diagram cannot have {points} points", f"Give 2 to {MAX_POINTS:,}.")
    if run.deck.input_format == "plnfram":
        cause = "--points is not for PLNFRAM 4 decks, which give every station"
        raise refuse(cause, "Leave it out.", source=run.deck.source)
    for outcome in outcomes(run):
        if (frame := outcome.frame) and run.selection.has_problem(outcome.number):
            loadings = len(frame.every_case) + len(frame.influence)
            loadings += len(frame.vibration.shapes) if frame.vibration else 0
            loadings += _LOADINGS_IN_AN_ENVELOPE * (len(frame.moving) + len(frame.design_envelopes))
            if points * loadings * len(frame.problem.structure.lengths) > MAX_DIAGRAM_POINTS:
                cause = f"the diagrams would have more than the limit of {MAX_DIAGRAM_POINTS:,} points"
                raise refuse(cause, "Lower --points.")
