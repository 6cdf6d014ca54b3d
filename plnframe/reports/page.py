"""The templates of every HTML page, and how a table is laid out for them."""

import base64
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from plnframe.base.display import shortened
from plnframe.base.findings import printable
from plnframe.base.options import Options
from plnframe.reports.table import Cell, Column, Kind, Table, cell_text
from plnframe.version import __version__

MAX_ROWS, FIRST_ROWS = 500, 20
MAX_CHARACTERS = 2000
_GAP = 2  # characters between columns


def template(name: str) -> Template:
    """A template of the folder `templates`. Whatever is put into it stays text."""
    return _ENVIRONMENT.get_template(name)


def provenance(options: Options) -> dict[str, str]:
    """The program and the options that made a page."""
    flags = [
        f"--{name.removeprefix('output_').replace('_', '-')} {value}".removesuffix(" True")
        for name, value in vars(options).items()
        if name != "selection" and value != getattr(Options, name)
    ]
    flags += [*options.selection.flags, *(["--hinges"] if options.selection.hinges else [])]
    return {"Program": f"plnframe {__version__}", "Options": " ".join(flags) or "none"}


class Layout(NamedTuple):
    """A table as a page shows it. A long one is cut, but keeps the rows that govern or fail."""

    headings: list[str]
    is_text: list[bool]  # by column
    rows: dict[int, list[tuple[int, str]]]  # the columns and texts of each row that is shown
    row_count: int  # before it was cut
    governing: set[tuple[int, int]]  # rows and columns
    failing: set[int]
    width: int  # in characters, if no cell is wrapped and each heading is


def _laid_out(table: Table) -> Layout:
    columns = table.shown()
    rows = list(zip(*(column.cells for column in columns), strict=True))
    shown, governing = list(range(len(rows))), set()
    failing = set(table.failing_rows if table.shown_rows is None else ())
    if len(rows) > MAX_ROWS:
        governing = _governing_cells(columns, rows)
        shown = sorted(
            {
                *range(FIRST_ROWS),
                *(row for row, _ in governing),
                *sorted(failing)[:MAX_ROWS],
                len(rows) - 1,
            }
        )
    texts = {row: list(enumerate(_cut(cell_text(cell)) for cell in rows[row])) for row in shown}
    headings = [column.heading for column in columns]
    is_text = [
        column.kind is not Kind.RATIO and any(isinstance(cell, str) for cell in column.cells)
        for column in columns
    ]
    width = 0
    for index, heading in enumerate(headings):
        width += _GAP + max(
            map(len, ["", *heading.split(), *(row[index][1] for row in texts.values())])
        )
    return Layout(headings, is_text, texts, len(rows), governing, failing, width)


def _governing_cells(
    columns: Sequence[Column], rows: Sequence[Sequence[Cell]]
) -> set[tuple[int, int]]:
    """The row and column of the least and the greatest value of each quantity."""
    kinds = [index for index, column in enumerate(columns) if column.kind is Kind.QUANTITY]
    groups: dict[tuple[Cell, ...], list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        # A total has no name, and must not stand in for the largest of its parts.
        if row[0] is not None:
            groups[tuple([row[column] for column in kinds])].append(index)
    cells = set()
    for column in (
        index for index, column in enumerate(columns) if column.kind is not Kind.POSITION
    ):
        for group in groups.values():
            values = {
                index: value for index in group if isinstance(value := rows[index][column], float)
            }
            if values:
                cells |= {(pick(values, key=values.__getitem__), column) for pick in (min, max)}
    return cells


def _cut(text: str) -> str:
    if len(text) <= MAX_CHARACTERS:
        return text
    return f"{text[:MAX_CHARACTERS]} [cut at {MAX_CHARACTERS:,} of {len(text):,} characters]"


def _css_string(text: str) -> Markup:
    """Users' text, with anything that could end the string or the style sheet as an escape."""
    escaped = (
        letter if letter.isalnum() or letter in " .,-" else f"\\{ord(letter):06x} "
        for letter in printable(text)
    )
    return Markup(f'"{"".join(escaped)}"')


def _without_controls(value: object) -> object:
    """What a macro has made is `Markup`, and keeps its line breaks."""
    return printable(value) if type(value) is str else value


_ENVIRONMENT = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    finalize=_without_controls,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_ENVIRONMENT.globals.update(MAX_ROWS=MAX_ROWS, FIRST_ROWS=FIRST_ROWS)
_ENVIRONMENT.filters.update(
    base64=lambda data: base64.b64encode(data).decode(),
    css_string=_css_string,
    cut=_cut,
    laid_out=_laid_out,
    shortened=shortened,
    thousands="{:,}".format,
)
