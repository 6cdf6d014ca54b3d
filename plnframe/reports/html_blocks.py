"""Lines and tables as HTML. A long table is cut, but keeps the rows that govern."""

from collections import defaultdict
from collections.abc import Iterator

from plnframe.reports.html_page import escaped, paragraph
from plnframe.reports.sheet import Block, Cell, Table, cell_text

MAX_ROWS, FIRST_ROWS = 500, 20
MAX_CHARACTERS = 2000
_UNBROKEN_ROWS = 25  # a table this short moves to the next sheet whole
_FULL_SIZE_COLUMNS = 8  # more need smaller type to fit a sheet
_UNWRAPPED = 16  # characters of text in a cell

# These columns say what a row's numbers are, so rows that differ in them cannot be compared.
_KINDS = ("Diagram", "Extreme", "Force")
_PLACES = ("x", "at x", "Front", "From y", "To y")


def block_html(block: Block) -> str:
    if isinstance(block, Table):
        return "".join(_table(block))
    if tag := {"title": "h2", "heading": "h3"}.get(block.role):
        return f"<{tag}>{escaped(_shortened(block.text))}</{tag}>\n"
    return paragraph(_shortened(block.text), block.role)


def _shortened(text: str) -> str:
    if len(text) <= MAX_CHARACTERS:
        return text
    return f"{text[:MAX_CHARACTERS]} [cut at {MAX_CHARACTERS:,} of {len(text):,} characters]"


def _governing_cells(table: Table) -> set[tuple[int, int]]:
    """The row and column of the least and the greatest value of each quantity."""
    kinds = [column for column, name in enumerate(table.columns) if name in _KINDS]
    groups: dict[tuple[Cell, ...], list[int]] = defaultdict(list)
    for index, row in enumerate(table.rows):
        if row[0] is not None:  # a total has no name, and must not stand in for the largest of its parts
            groups[tuple([row[column] for column in kinds])].append(index)
    cells = set()
    for column, name in enumerate(table.columns):
        for group in () if name in _PLACES else groups.values():
            values = {index: value for index in group if isinstance(value := table.rows[index][column], float)}
            if values:
                cells |= {(pick(values, key=values.__getitem__), column) for pick in (min, max)}
    return cells


def _table(table: Table) -> Iterator[str]:
    count = len(table.rows)
    shown, governing, note = list(range(count)), set(), ""
    if count > MAX_ROWS:
        governing = _governing_cells(table)
        shown = sorted({*range(FIRST_ROWS), *(row for row, _ in governing), count - 1})
        note = (
            f'<span class="note">Cut to {len(shown)} of {count:,} rows, because the limit is {MAX_ROWS}: the first '
            f"{FIRST_ROWS}, the last, and those with the least and greatest of each quantity, in bold. "
            "plnframe run --format table prints them all.</span>"
        )
    is_text = [table.is_text(column) for column in range(len(table.columns))]
    classes = "table" + " short" * (len(shown) <= _UNBROKEN_ROWS) + " wide" * (len(table.columns) > _FULL_SIZE_COLUMNS)
    yield f'<div class="{classes}"><table>\n'
    yield f"<caption>{escaped(table.title)}{note}</caption>\n<thead><tr>"
    for name, text in zip(table.columns, is_text, strict=True):
        yield ('<th class="text">' if text else "<th>") + f"{escaped(name)}</th>"
    yield "</tr></thead>\n<tbody>\n"
    for row in shown:
        cells = (_cell(cell, is_text[i], (row, i) in governing) for i, cell in enumerate(table.rows[row]))
        yield f"<tr>{''.join(cells)}</tr>\n"
    yield "</tbody></table></div>\n"


def _cell(cell: Cell, is_text: bool, governs: bool) -> str:
    text = _shortened(cell_text(cell))
    opening = f'<td class="text{" long" * (len(text) > _UNWRAPPED)}">' if is_text else "<td>"
    return f"{opening}<b>{escaped(text)}</b></td>" if governs else f"{opening}{escaped(text)}</td>"
