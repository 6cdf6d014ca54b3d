"""A whole run as text tables, JSON, CSV, a workbook or data frames."""

import io
from collections.abc import Iterator
from dataclasses import replace

from plnframe.base.findings import Status
from plnframe.base.options import Options
from plnframe.documents import Run
from plnframe.outputs.subjects import (
    Part,
    finding_lines,
    for_data,
    for_readers,
    narrowing,
    status_line,
)
from plnframe.programs.outcomes import Outcome, shown_outcomes
from plnframe.reports.table import (
    Block,
    Cell,
    Column,
    Kind,
    Line,
    Table,
    filled,
    notes_in,
    selected,
    without_repeats,
)
from plnframe.reports.text import (
    LONG_HEADER,
    Row,
    csv_text,
    json_bytes,
    long_csv,
    nested,
    render,
    wide_rows,
)
from plnframe.reports.units import with_units
from plnframe.version import __version__

_OF_A_LINE = (
    Column("Problem", Kind.COUNT),
    Column("Case", Kind.CASE),
    Column("Kind", Kind.NAME),
    Column("Text", Kind.NAME),
)


def as_text(run: Run, points: int | None) -> str:
    """For each problem its status, its findings, and then its results."""
    blocks: list[Block] = []
    said: set[str] = set()
    for outcome in shown_outcomes(run):
        blocks += [Line(outcome.heading, "title"), status_line(outcome)]
        blocks += [*finding_lines(outcome.findings), *narrowing(outcome)]
        results = [*for_readers(outcome, set(Part), points)]
        blocks += without_repeats(results, said)
        said = notes_in(results)
    return render(blocks)


def as_json(run: Run, points: int | None) -> bytes:
    """One document, with an entry for each problem."""
    options, selection = Options("json", points=points), run.selection
    narrowed_by = {"narrowed_by": selection.flags} if selection.flags else {}
    problems = [
        nested(for_data(outcome, options), selection) | narrowed_by
        for outcome in shown_outcomes(run)
    ]
    return json_bytes({"problems": problems})


def as_csv(run: Run, points: int | None) -> bytes:
    """A row for each station of a 1967 deck, and for each value of any other input."""
    is_deck = run.deck.input_format == "plnfram"
    stream = io.BytesIO()
    stream.write(csv_text(_station_rows(run) if is_deck else [LONG_HEADER]).encode())
    for outcome in () if is_deck else shown_outcomes(run):
        for block in _chosen(outcome, Options("csv", points=points)):
            if isinstance(block, Table):
                stream.write(long_csv(block, outcome.number).encode(errors="replace"))
    return stream.getvalue()


def _chosen(outcome: Outcome, options: Options) -> Iterator[Block]:
    return selected(for_data(outcome, options), outcome.selection)


def _station_rows(run: Run) -> Iterator[Row]:
    """Each row ends with the codes of its problem's findings.

    One with no stations has a blank row.
    """
    from plnframe.programs.plnfram.tables import STATION_KINDS

    yield "problem", "status", "member", *STATION_KINDS, "findings"
    for outcome in shown_outcomes(run):
        blocks = _chosen(outcome, Options("csv"))
        stations = next(
            (block for block in blocks if isinstance(block, Table) and block.key == "station"), None
        )
        codes = " ".join(dict.fromkeys(finding.code for finding in outcome.findings))
        for row in wide_rows(stations) if stations else [[None] * (1 + len(STATION_KINDS))]:
            yield outcome.number, outcome.status.value, *row, codes


def as_workbook(run: Run, points: int | None) -> bytes:
    """Deflections are in the unit asked for, round-off is 0, and only a failure has a Status."""
    from plnframe.reports.wide import workbook_bytes  # only a workbook needs XlsxWriter

    sheets = []
    for table in wide_tables(run, points, for_readers=True):
        columns = [
            column
            for column in table.columns
            if column.key != "status" or set(column.cells) != {Status.OK}
        ]
        sheets.append(replace(table, columns=columns))
    return workbook_bytes(sheets)


def wide_tables(run: Run, points: int | None, *, for_readers: bool = False) -> list[Table]:
    """The status, the notes, and each kind of table.

    Unless `for_readers`, numbers are as in JSON.
    """
    from plnframe.reports.wide import stacked

    status: list[tuple[Cell, ...]] = []
    notes: list[tuple[Cell, ...]] = []
    tables: list[Table] = []
    for outcome in shown_outcomes(run):
        number, units = outcome.number, outcome.units
        verdict = status_line(outcome)
        status.append((number, None, "title", outcome.heading))
        kind = "status" if verdict.role == "plain" else verdict.role
        status.append((number, None, kind, verdict.text))
        if outcome.method:
            status.append((number, None, "method", f"Method: {outcome.method}."))
        titles = set()
        for block in (
            *finding_lines(outcome.findings),
            *with_units(_chosen(outcome, Options(points=points)), units, for_readers),
        ):
            if isinstance(block, Table):
                tables.append(replace(block, problem=number))
                if (title := _title_note(block)) and title not in titles:
                    titles.add(title)
                    notes.append((number, block.case, "table", title))
            elif block.role in ("warning", "error"):
                status.append((number, block.case, block.role, block.text))
            else:
                notes.append((number, block.case, "note", block.text))
    if chosen := run.selection.flags:
        status.append(
            (None, None, "warning", f"Only part of the results is here: {' '.join(chosen)}")
        )
    notes.append((None, None, "note", f"Written by plnframe {__version__}."))
    front = [
        Table(key, None, filled(rows, *_OF_A_LINE))
        for key, rows in (("status", status), ("notes", notes))
    ]
    return [*front, *stacked(tables, without_round_off=for_readers)]


def _title_note(table: Table) -> str:
    """The table's title after the name of its sheet, if it says more, and holds for every row."""
    name = table.key.replace("_", " ").capitalize()
    if not table.title or table.shown_rows is not None or table.title.removesuffix("s") == name:
        return ""
    return f"{name}: {table.title}"
