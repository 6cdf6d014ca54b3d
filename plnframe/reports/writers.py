"""Choosing the writer for a run, and importing only that one."""

from importlib import import_module

from plnframe import progress
from plnframe.documents import Run
from plnframe.errors import refuse
from plnframe.options import MAX_POINTS, OUTPUT_FORMATS

# Each deck prints in the layout of the program it was punched for.
_LISTINGS = {"plnfram": "listing_1967", "kinra": "listing_kinra", "srframe": "listing_srframe"}
_WRITERS = {"table": "tables", "json": "json_results", "csv": "csv_results"}


def write(run: Run, output_format: str | None, points: int | None) -> str:
    progress.note("Writing")
    listing, source = _LISTINGS.get(run.deck.input_format), run.deck.source
    if output_format not in (None, *OUTPUT_FORMATS):
        raise refuse(f"there is no output format '{output_format}'", f"Choose from {', '.join(OUTPUT_FORMATS)}.")
    if points is not None:
        if not 2 <= points <= MAX_POINTS:
            raise refuse(f"a diagram cannot have {points} points", f"Give 2 to {MAX_POINTS:,}.")
        if run.deck.input_format == "plnfram":
            raise refuse(
                "--points is not for PLNFRAM 4 decks, which give every station", "Leave it out.", source=source
            )
        if listing and output_format in (None, "listing"):
            raise refuse("a listing has no diagrams", "With --points, give --format table, json or csv.", source=source)
    if listing and output_format in (None, "listing"):
        return str(import_module(f"plnframe.reports.{listing}").write(run))
    # An input with no listing of its own prints tables in its place, so that one batch can take a mixed archive.
    return str(import_module(f"plnframe.reports.{_WRITERS.get(output_format or '', 'tables')}").write(run, points))
