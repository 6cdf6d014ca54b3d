"""A whole run as text tables, CSV or JSON: each problem's subjects, handed to a writer."""

from collections.abc import Iterator
from itertools import chain

from plnframe.documents import Run
from plnframe.reports.problems import Outcome, shown_outcomes
from plnframe.reports.tables.subjects import for_csv, for_json, for_readers, opening
from plnframe.reports.tables.table import Block
from plnframe.reports.tables.units import with_units
from plnframe.reports.writers.csv import LONG_HEADER, Row, csv_text, long_rows, wide_rows
from plnframe.reports.writers.text import render


def as_text(run: Run, points: int | None) -> str:
    """For each problem its status, its warnings, and then its results."""
    return render(block for each in shown_outcomes(run) for block in chain(opening(each), _for_text(each, points)))


def _for_text(outcome: Outcome, points: int | None) -> Iterator[Block]:
    units = outcome.frame.problem.model.units if outcome.frame else None
    return with_units(for_readers(outcome, points), units)


def as_json(run: Run, points: int | None) -> str:
    """One document, with an entry for each problem."""
    from plnframe.reports.json.document import json_text

    return json_text({"problems": [for_json(outcome, points) for outcome in shown_outcomes(run)]})


def as_csv(run: Run, points: int | None) -> str:
    """A row for each station of a 1967 deck, and for each value of any other input."""
    return csv_text(_csv_rows(run, points))


def _csv_rows(run: Run, points: int | None) -> Iterator[Row]:
    from plnframe.reports.tables.stations import STATION_KINDS

    by_station = run.deck.input_format == "plnfram"
    header = ("problem", "status", "member", *STATION_KINDS) if by_station else LONG_HEADER
    yield header
    for outcome in shown_outcomes(run):
        start, tables = (outcome.number, outcome.status.value), for_csv(outcome, points)
        if (first := next(tables, None)) is None:  # a problem with no results still has a row, for its status
            yield (*start, *[None] * (len(header) - len(start)))
        elif by_station:
            yield from ((*start, *row) for row in wide_rows(first))
        else:
            for table in chain([first], tables):
                yield from long_rows(table)
