"""Lines and tables as HTML. A long table is cut, but keeps the rows that govern."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from plnframe.reports.html.page import escaped, paragraph
from plnframe.reports.tables.table import Block, Cell, Column, Kind, Table, cell_text

MAX_ROWS, FIRST_ROWS = 500, 20
MAX_CHARACTERS = 2000
_UNBROKEN_ROWS = 15  # a table this short moves to the next sheet whole
_UNWRAPPED = 16  # characters of text in a cell
_FOLDED_ROWS, _MOST_ABREAST = 16, 3  # a long, narrow table is set in lengths side by side
_FULL_SIZE_SHEET, _SMALL_TYPE_SHEET = 105, 140  # the characters that fit across a sheet
_GAP = 2  # characters between columns


def block_html(block: Block, in_full: str = "plnframe run --format table prints them all.") -> str:
    """A line or a table as HTML. `in_full` says where to find the rows that are cut."""
    if isinstance(block, Table):
        return "".join(_table(block, in_full))
    if tag := {"title": "h2", "heading": "h3"}.get(block.role):
        return f"<{tag}>{escaped(_shortened(block.text))}</{tag}>\n"
    return paragraph(_shortened(block.text), block.role)


def _shortened(text: str) -> str:
    if len(text) <= MAX_CHARACTERS:
        return text
    return f"{text[:MAX_CHARACTERS]} [cut at {MAX_CHARACTERS:,} of {len(text):,} characters]"


def _governing_cells(columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> set[tuple[int, int]]:
    """The row and column of the least and the greatest value of each quantity."""
    kinds = [index for index, column in enumerate(columns) if column.kind is Kind.QUANTITY]
    groups: dict[tuple[Cell, ...], list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        if row[0] is not None:  # a total has no name, and must not stand in for the largest of its parts
            groups[tuple([row[column] for column in kinds])].append(index)
    cells = set()
    for column in (index for index, each in enumerate(columns) if each.kind is not Kind.POSITION):
        for group in groups.values():
            values = {index: value for index in group if isinstance(value := rows[index][column], float)}
            if values:
                cells |= {(pick(values, key=values.__getitem__), column) for pick in (min, max)}
    return cells


def _table(table: Table, in_full: str) -> Iterator[str]:
    columns = table.shown()
    cells_by_column = [column.cells for column in columns]
    rows = list(zip(*cells_by_column, strict=True))
    count = len(rows)
    shown, governing, note = list(range(count)), set(), ""
    failing = set(table.failing_rows if table.shown_rows is None else ())
    if count > MAX_ROWS:
        governing = _governing_cells(columns, rows)
        shown = sorted({*range(FIRST_ROWS), *(row for row, _ in governing), *sorted(failing)[:MAX_ROWS], count - 1})
        note = (
            f'<span class="note">Cut to {len(shown)} of {count:,} rows, because the limit is {MAX_ROWS}: the first '
            f"{FIRST_ROWS}, the last, and those with the least and greatest of each quantity, in bold. "
            + f"Up to {MAX_ROWS} that fail are kept too. " * bool(failing)
            + f"{in_full}</span>"
        )
    is_text = [
        column.kind is not Kind.RATIO and any(isinstance(cell, str) for cell in cells)
        for column, cells in zip(columns, cells_by_column, strict=True)
    ]
    yield _opening(table, note, len(shown), _width(columns, [rows[row] for row in shown]))
    yield "<thead><tr>"
    for column, text in zip(columns, is_text, strict=True):
        yield ('<th class="text">' if text else "<th>") + f"{escaped(column.heading)}</th>"
    yield "</tr></thead>\n<tbody>\n"
    for row in shown:
        cells = (_cell(cell, is_text[i], (row, i) in governing) for i, cell in enumerate(rows[row]))
        yield ('<tr class="fails">' if row in failing else "<tr>") + f"{''.join(cells)}</tr>\n"
    yield "</tbody></table></div></div>\n"


def _opening(table: Table, note: str, count: int, width: int) -> str:
    """A table's caption, and how it is set on a sheet, which follows from its `count` of rows and its `width`."""
    caption, abreast = escaped(table.title or "") + note, min(_SMALL_TYPE_SHEET // width, _MOST_ABREAST)
    if table.key == "working":  # the lines of a calculation
        classes = "working"
    elif abreast > 1 and count >= _FOLDED_ROWS and table.key != "greatest":  # whose rows are in labelled groups
        return f'<div class="table folded"><p class="caption">{caption}</p><div style="columns: {abreast}"><table>\n'
    else:
        classes = "wide" if width > _FULL_SIZE_SHEET else "narrow" if width < _FULL_SIZE_SHEET / 2 else "medium"
        classes += " short" * (count <= _UNBROKEN_ROWS)
    return f'<div class="table {classes}"><div><table>\n<caption>{caption}</caption>\n'


def _width(columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> int:
    """In characters, if no cell is wrapped and each heading is."""
    words = [max(map(len, column.heading.split()), default=0) for column in columns]
    return sum(_GAP + max([word, *(len(cell_text(row[index])) for row in rows)]) for index, word in enumerate(words))


def _cell(cell: Cell, is_text: bool, governs: bool) -> str:
    text = _shortened(cell_text(cell))
    opening = f'<td class="text{" long" * (len(text) > _UNWRAPPED)}">' if is_text else "<td>"
    return f"{opening}<b>{escaped(text)}</b></td>" if governs else f"{opening}{escaped(text)}</td>"
