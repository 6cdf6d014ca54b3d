"""The one Table from which every format is written, and its narrowing to what was chosen.

A result is laid out as blocks: tables, and lines of text between them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum
from functools import cache
from itertools import repeat
from typing import Any, Literal, NamedTuple, TypeVar

from plnframe.base.findings import Status
from plnframe.base.options import Selection

Cell = str | int | float | None
Role = Literal["title", "heading", "plain", "note", "warning", "error"]


class Kind(Enum):
    """What a column holds. Labels come first, and then quantities, each with its dimension."""

    NODE = "node"
    MEMBER = "member"
    CASE = "case"
    NAME = "any other text"
    QUANTITY = "which quantity the row holds"  # rows that differ in it cannot be compared
    COUNT = "whole number"
    POSITION = "length that says where"
    LENGTH = "length"
    SIZE = "length across a section"
    AREA = "length squared"
    INERTIA = "length to the fourth"
    WARPING = "length to the sixth"
    DEFLECTION = "length moved"
    ROTATION = "radians"
    FORCE = "force"
    MOMENT = "force times length"
    LINE_LOAD = "force per length"
    ROTATIONAL_STIFFNESS = "moment per radian"
    INFLUENCE = "effect per unit load"
    MASS = "force over acceleration"
    FREQUENCY = "hertz"
    PERIOD = "seconds"
    RATIO = "pure number"


LABELS = (Kind.NODE, Kind.MEMBER, Kind.CASE, Kind.NAME, Kind.QUANTITY, Kind.COUNT, Kind.POSITION)
_NEVER_NARROWED = ("finding", "warning", "not_checked")  # keys of tables


@dataclass
class Column:
    """One column, at full precision.

    `kind` and `round_off` hold for all rows, or are lists with an item for each.

    Readers see `heading`, and a 0 for any cell no larger than `round_off`, so that text is the same
    on any machine. They see four digits of one that `is_rounded`. Where that is not enough,
    `printed` has the cells for them. `key` names the column as data, and by default is the heading
    in snake case. A `data_only` column is left out of text and HTML.
    """

    heading: str
    kind: Kind | list[Kind]
    cells: Sequence[Any] = ()
    round_off: float | list[float] | None = None
    _: KW_ONLY
    key: str = ""
    printed: Sequence[Any] | None = None
    data_only: bool = False
    is_rounded: bool = False
    effect: Kind | None = None  # of an influence line: what the unit load causes
    unit: str | list[str] = ""  # set by `with_units`. A list if the rows differ in it

    def __post_init__(self) -> None:
        self.key = self.key or self.heading.lower().replace(" ", "_")

    @property
    def heading_with_unit(self) -> str:
        return f"{self.heading} ({self.unit})" if self.unit else self.heading

    def cleared(self, cells: Sequence[Any]) -> Sequence[Cell]:
        """These cells, with a 0 for any that is only round-off."""
        if self.round_off is None:
            return cells
        limits = self.round_off if isinstance(self.round_off, list) else repeat(self.round_off)
        pairs = zip(cells, limits, strict=False)
        return [0.0 if cell is not None and abs(cell) <= limit else cell for cell, limit in pairs]

    def shown(self) -> Sequence[Cell]:
        """The cells as readers see them."""
        cells = self.cleared(self.cells if self.printed is None else self.printed)
        if self.is_rounded:
            return [four_digits(cell) if isinstance(cell, float) else cell for cell in cells]
        return cells


class Entry(NamedTuple):
    """How a column becomes rows of the long CSV.

    `value`, `x` and `case` are keys of columns. `quantity` and `table` are by default the keys of
    the column and of the table; "{key}" at the end of either stands for the row's cell in that
    column.
    """

    value: str
    quantity: str = ""
    table: str = ""
    x: str = "x"
    case: str = "case"


@dataclass(frozen=True)
class Table:
    """A table of one problem and, unless `case` is None, of one case, whose `status` it has.

    Its first column says what each row is about. No narrowing hides the `failing_rows`, which a
    report marks, or the `kept_rows`.

    Readers see no table without a `title`, and only the `shown_rows` if those are given.

    The long CSV takes the `entries`, by default one for each column that is not a label, row by
    row. With `by_series` it finishes each entry of a member before it starts the next.

    `json` says where the rows go in a problem's JSON, as path -> values:

        "connections/[]"              a list, with a value for each row
        "maxima/{member}/{diagram}"   objects under the cells of those columns, with a value for
                                      each different set of cells, in the order of the rows
        "statics"                     one value, whatever the rows

    A step `{case}` is the table's own case. A step such as `[case]` or `[2]` is the item of a
    list that belongs to that case or number. Values may be a generator, which only JSON runs. No
    two tables share a path that ends in columns.
    """

    key: str
    title: str | None
    columns: Sequence[Column]
    entries: Sequence[Entry] | None = None
    by_series: bool = False
    shown_rows: Sequence[int] | None = None
    problem: int | None = None
    case: str | None = None
    status: Status = Status.OK
    failing_rows: Sequence[int] = ()
    kept_rows: Sequence[int] = ()
    in_one_line: str = ""  # what a summary says if it has no room for the table
    json: Mapping[str, Any] = field(default_factory=dict)

    @property
    def row_count(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def column(self, key: str) -> Column:
        return next(column for column in self.columns if column.key == key)

    def shown(self) -> list[Column]:
        """The columns as readers see them, with their units in their headings."""
        shown = []
        for column in with_unit_columns(column for column in self.columns if not column.data_only):
            cells = column.shown()
            if self.shown_rows is not None:
                cells = [cells[row] for row in self.shown_rows]
            shown.append(Column(column.heading_with_unit, column.kind, cells, key=column.key))
        return shown


@dataclass(frozen=True)
class Line:
    """A line of text for readers. It knows its case as a table does."""

    text: str
    role: Role = "plain"
    case: str | None = None
    status: Status = Status.OK
    in_report: str = ""  # what a calculation report says in its place, if that differs


Block = Line | Table
Item = TypeVar("Item")  # a block, or a figure among them


def filled(rows: Sequence[Sequence[Cell]], *columns: Column) -> list[Column]:
    """The columns, with their cells taken from `rows`."""
    return [
        replace(column, cells=[row[index] for row in rows]) for index, column in enumerate(columns)
    ]


def of_records(records: Sequence[object], *columns: Column) -> list[Column]:
    """The columns. One with no cells takes them from the records' field that its key names."""
    return [
        replace(column, cells=column.cells or [getattr(record, column.key) for record in records])
        for column in columns
    ]


def numbered(heading: str, rows: Sized) -> Column:
    """A column that counts the rows from 1."""
    return Column(heading, Kind.COUNT, range(1, len(rows) + 1))


def working_columns(rows: Sequence[Sequence[Cell]]) -> list[Column]:
    """Those of a calculation that is written out line by line."""
    headings = ("Clause", "Formula", "Numbers", "Result", "Remark")
    return filled(rows, *(Column(heading, Kind.NAME) for heading in headings))


def facts(values: Mapping[str, Any]) -> Table:
    """What JSON has besides rows, by path.

    An empty list or dict is there for later tables to fill.
    """
    return Table("", None, [], json=values)


def json_rows(path: str, values: Any, *labels: Column) -> Table:
    """Rows that only JSON has. The `labels` fill the path, and say which rows a narrowing keeps."""
    return Table("", None, labels, entries=(), json={path: values})


def series_table(key: str, title: str, columns: Sequence[Column], path: str) -> Table:
    """Points along members, which the first column names. JSON has a list of each other column."""

    def lists_by_member() -> Iterator[dict[str, list[Cell]]]:
        plotted = [column for column in columns[1:] if not column.data_only]
        for rows in rows_by_name(columns[0]):
            yield {column.key: list(map(column.cells.__getitem__, rows)) for column in plotted}

    return Table(key, title, columns, by_series=True, json={path + "/{member}": lists_by_member()})


def rows_by_name(names: Column) -> Iterable[list[int]]:
    """The rows of each name, in the order in which the names first appear."""
    rows: dict[Cell, list[int]] = {}
    for row, name in enumerate(names.cells):
        rows.setdefault(name, []).append(row)
    return rows.values()


def of_case(
    name: str, blocks: Iterable[Block], status: Status = Status.OK, *, under: str = ""
) -> Iterator[Block]:
    """The blocks, marked as those of one case or moving load. Their paths start with `under`."""
    for block in blocks:
        if under and isinstance(block, Table):
            block = replace(
                block, json={f"{under}/{path}": rows for path, rows in block.json.items()}
            )
        yield replace(block, case=name, status=status)


def with_unit_columns(columns: Iterable[Column]) -> Iterator[Column]:
    """The columns, with a column of units before any whose rows differ in unit."""
    last: list[str] = []
    for column in columns:
        if isinstance(column.unit, list):
            if column.unit != last:  # the least and the greatest share one
                yield Column(
                    "Unit", Kind.NAME, column.unit, key=f"{column.key}_unit" if last else "unit"
                )
            last, column = column.unit, replace(column, unit="")
        yield column


def cell_text(cell: Cell) -> str:
    """A cell as it is printed: a number has six digits."""
    if isinstance(cell, float):
        # Rounded twice, so that round-off cannot tip a value such as 1.953125 either way.
        return f"{float(f'{cell + 0.0:.9e}'):.6g}"
    return "" if cell is None else str(cell)


def four_digits(value: float) -> float:
    """Rounded twice, so that round-off cannot tip a value such as 1.0625 either way."""
    return float(f"{float(f'{value:.9e}'):.4g}") + 0.0


def out_of_balance(error: float) -> str:
    """The verdict of a statics check."""
    return (
        f"out of balance by {'less than 1e-09' if error < 1e-9 else f'{error:.0e}'} of the forces."
    )


def selected(blocks: Iterable[Block], selection: Selection) -> Iterator[Block]:
    """The chosen blocks, each table with its chosen rows. A table with no rows is left out."""
    for block in blocks:
        if not is_chosen(block, selection):
            continue
        if isinstance(block, Table) and (rows := chosen_rows(block, selection)) is not None:
            block = with_rows(block, rows)
        if isinstance(block, Line) or block.row_count:
            yield block


def without_zero_columns(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, without any column of results that is zero in every table of its kind.

    So all the cases keep the same columns. A table with nothing but zeros becomes a line.
    """
    blocks = list(blocks)
    in_use: dict[str, set[str]] = {}
    for table in blocks:
        if isinstance(table, Table):
            used = in_use.setdefault(table.key, set())
            untried = [column for column in _results(table) if column.key not in used]
            used.update(column.key for column in untried if any(column.shown()))
    for block in blocks:
        if isinstance(block, Table):
            zeros = {column.key for column in _results(block)} - in_use[block.key]
            columns = [column for column in block.columns if column.key not in zeros]
            block = replace(block, columns=columns)
            if zeros and all(column.kind in LABELS for column in columns):
                block = Line(f"{block.title}: all zero.", case=block.case)
        yield block


def notes_in(blocks: Iterable[object]) -> set[str]:
    """Those that the next problem need not give again."""
    return {block.text for block in blocks if isinstance(block, Line) and block.role == "note"}


def without_repeats(blocks: Iterable[Item], said: set[str]) -> Iterator[Item]:
    """The blocks, but for any sentence that has been `said`, to which they add their own.

    A heading, a warning and a line of one case belong where they stand.
    """
    for block in blocks:
        if isinstance(block, Line) and block.role in ("plain", "note") and block.case is None:
            if block.text in said:
                continue
            said.add(block.text)
        yield block


def _results(table: Table) -> list[Column]:
    """The columns that a solution filled, which are those that know their round-off."""
    return [
        column
        for column in table.columns
        if column.round_off is not None and column.kind not in LABELS and not column.data_only
    ]


def is_chosen(block: Block, selection: Selection) -> bool:
    """Whether it is of a chosen case, or of none. Warnings and whatever failed are always shown."""
    if block.case is None or block.status is not Status.OK or selection.has_case(block.case):
        return True
    return (
        block.role in ("warning", "error")
        if isinstance(block, Line)
        else block.key in _NEVER_NARROWED
    )


def chosen_rows(table: Table, selection: Selection) -> list[int] | None:
    """The rows that fail, or name a chosen member or node. None if the table stays whole."""
    if not selection.is_of_parts or table.key in _NEVER_NARROWED:
        return None
    tests = {Kind.MEMBER: cache(selection.has_member), Kind.NODE: cache(selection.has_node)}
    by_column = [
        map(test, column.cells)
        for kind, test in tests.items()
        for column in table.columns
        if column.kind is kind
    ]
    if not by_column:
        return None
    kept = {*table.failing_rows, *table.kept_rows}
    return [
        row for row, passed in enumerate(zip(*by_column, strict=True)) if any(passed) or row in kept
    ]


def with_rows(table: Table, rows: Sequence[int]) -> Table:
    """The table with only these rows. JSON asks for `chosen_rows` itself."""
    new_rows = {old: new for new, old in enumerate(rows)}
    failing = [new_rows[row] for row in table.failing_rows if row in new_rows]
    table = replace(
        table,
        columns=[_cut(column, rows) for column in table.columns],
        failing_rows=failing,
        kept_rows=[new_rows[row] for row in table.kept_rows if row in new_rows],
        json={},
    )
    if table.shown_rows is None:
        return table
    shown = [new_rows[row] for row in table.shown_rows if row in new_rows]
    return replace(table, shown_rows=shown, title=table.title if shown else None)


def _cut(column: Column, rows: Sequence[int]) -> Column:
    cut: dict[str, Any] = {}
    for name in ("cells", "printed", "kind", "round_off", "unit"):
        if isinstance(by_row := getattr(column, name), Sequence) and not isinstance(by_row, str):
            cut[name] = [by_row[row] for row in rows]
    return replace(column, **cut)
