"""A model as a workbook, which is read back before it is handed over."""

import graphlib
import json
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from plnframe.base.findings import Fault, InputError, refuse
from plnframe.base.options import patterns
from plnframe.base.spreadsheet import MAX_TEXT_LENGTH, SheetColumn, Worksheet, spreadsheet_bytes
from plnframe.model.faults import Path
from plnframe.model.kinds import Kind
from plnframe.model_files.workbook import package
from plnframe.model_files.workbook.layout import FORM_HEADINGS, NAME, ROW, Column, Layout, layouts
from plnframe.model_files.workbook.reader import model_data
from plnframe.model_files.workbook.rows import WHERE
from plnframe.model_files.workbook.sheets import Cell, Place, Places, Sheet
from plnframe.model_files.workbook.values import Context, Single, write_name, write_value

_ZEROS = {"nodal": "fx", "point": "fx", "thermal": "change", "settlement": "ux"}
_OTHERWISE = "Write the model as TOML."

Values = dict[Path, Any]
Grid = list[list[Single | None]]


def workbook_bytes(model: Mapping[str, Any], note: str = "") -> bytes:
    """`model` is the plain data of a model file. `note` stands above the first sheet's header."""
    sheets = []
    for title, grid in model_grids(model).items():
        columns = [SheetColumn(str(heading), cells) for heading, *cells in zip(*grid, strict=True)]
        notes = [f"# {line}" for line in note.splitlines() if title == "model"]
        sheets.append(Worksheet(title, columns, notes))
    return spreadsheet_bytes(sheets)


def model_grids(model: Mapping[str, Any]) -> dict[str, Grid]:
    """Each sheet's rows by its title, header first.

    Raises InputError unless they read back as the same model.
    """
    data = json.loads(json.dumps({"schema": 1, **model}))  # with lists for tuples, as when read
    # A load with no value at all would look like a cell that was left blank by mistake.
    for case in data.get("cases", {}).values():
        for table, key in _ZEROS.items():
            for load in case.get(table, ()):
                if load.keys() <= WHERE:
                    load[key] = 0
    curves = {*data.get("connections", ()), *data.get("curves", ())}
    context = Context(data.get("units", {}), curves)
    spread = _Spread(layouts())
    spread.add_row(data, (), ())
    grids = {
        layout.title: _form(layout, rows[0][1], context)
        if layout.is_form
        else _table(layout, rows, context)
        for layout in layouts().values()
        if (rows := spread.rows[layout.pattern]) and (rows[0][1] or not layout.is_form)
    }
    doubts = _read_back(grids, data)
    if not doubts:
        return grids
    # What looks like a slip on a sheet, such as a combination named Total, was meant in the model.
    accept = {code: [*patterns(names)] for code, names in data.get("accept", {}).items()}
    for doubt in doubts:
        accept.setdefault(doubt.code, []).append(str(doubt.name))
    return model_grids(data | {"accept": accept})


class _Spread:
    """The model's values, dealt out to the rows of its sheets."""

    def __init__(self, sheets: Mapping[tuple[str, ...], Layout]) -> None:
        self.sheets = sheets
        self.rows: defaultdict[tuple[str, ...], list[tuple[tuple[str, ...], Values]]] = defaultdict(
            list
        )

    def add_row(self, value: Any, pattern: tuple[str, ...], names: tuple[str, ...]) -> None:
        values: Values = {}
        self.rows[pattern].append((names, values))
        if value != {} or pattern[-1:] != (NAME,):  # a name alone is an empty table
            self._add(value, self.sheets[pattern], (), names, values)

    def _add(
        self, value: Any, layout: Layout, path: Path, names: tuple[str, ...], values: Values
    ) -> None:
        here: Any = (*layout.pattern, *path)
        kind = layout.columns[path].kind if path else layout.kind
        is_table = isinstance(value, dict) and bool(value)
        is_list = isinstance(value, list) and bool(value)
        if is_table and (*here, NAME) in self.sheets:
            for name, entry in value.items():
                self.add_row(entry, (*here, NAME), (*names, name))
        elif is_list and (*here, ROW) in self.sheets:
            for item in value:
                self.add_row(item, (*here, ROW), names)
        elif is_table and path and here in self.sheets:
            self.add_row(value, here, names)
        elif is_table and kind.keys:
            for key, item in value.items():
                self._add(item, layout, (*path, key), names, values)
        elif (
            is_list
            and len(value) == len(kind.parts or value)
            and (*path, len(value) - 1) in layout.columns
        ):
            for index, item in enumerate(value):
                self._add(item, layout, (*path, index), names, values)
        else:
            values[path] = value


def _heading(column: Column, context: Context) -> str:
    dimensions = column.kind.dimensions
    unit = context.own_unit(*dimensions) if len(dimensions) == 1 else ""
    return f"{column.heading} ({unit})" if unit else column.heading


def _form(layout: Layout, values: Values, context: Context) -> Grid:
    columns = (column for path, column in layout.columns.items() if path in values)
    rows: Grid = [
        [_heading(column, context), write_value(values[column.path], column.kind, context)]
        for column in columns
    ]
    return [list(FORM_HEADINGS[:2]), *rows]


def _table(layout: Layout, rows: list[tuple[tuple[str, ...], Values]], context: Context) -> Grid:
    by_name = _matrix_columns(layout, [values for _, values in rows]) if layout.is_matrix else []
    used = {path for _, values in rows for path in values}
    columns = [column for path, column in layout.columns.items() if path in used]
    columns.sort(key=lambda column: bool(column.path) and column.path[0] not in ("node", "member"))
    columns += by_name
    grid: Grid = [[*layout.name_headings, *(_heading(column, context) for column in columns)]]
    for names, values in rows:
        cells = (
            write_value(values[path], kind, context) if path in values else None
            for _, path, kind in columns
        )
        grid.append([*map(write_name, names), *cells])
    return grid


def _matrix_columns(layout: Layout, rows: list[Values]) -> list[Column]:
    """Gives each case a column, in an order that keeps every combination's own.

    One that cannot stays in one cell.
    """
    earlier: dict[str, set[str]] = {}
    for values in rows:
        factors = values.get(())
        if not isinstance(factors, dict):
            continue
        with_row = earlier | {name: earlier.get(name, set()) for name in factors}
        with_row |= {name: with_row[name] | {before} for before, name in pairwise(factors)}
        try:
            graphlib.TopologicalSorter(with_row).prepare()
        except graphlib.CycleError:
            continue
        earlier = with_row
        values |= {(name,): factor for name, factor in values.pop(()).items()}
    order = graphlib.TopologicalSorter(
        {name: sorted(before) for name, before in earlier.items()}
    ).static_order()
    return [Column(write_name(name), (name,), layout.kind.entry or Kind()) for name in order]


def _read_back(grids: dict[str, Grid], data: dict[str, Any]) -> list[Fault]:
    """The doubts that the sheets would raise. Raises InputError unless they give the same model."""
    sheets = []
    for title, grid in grids.items():
        rows = {
            number: {at: Cell(value) for at, value in enumerate(row, 1) if value is not None}
            for number, row in enumerate(grid, 1)
        }
        sheets.append(Sheet(title, rows))
        for number, row in rows.items():
            for column, cell in row.items():
                if isinstance(cell.value, str) and len(cell.value) > MAX_TEXT_LENGTH:
                    cause = (
                        f"the cell would have more than Excel's limit of {MAX_TEXT_LENGTH:,} "
                        "characters"
                    )
                    raise refuse(cause, _OTHERWISE, field=str(Place(title, number, column)))
    if sum(len(row) for sheet in sheets for row in sheet.rows.values()) > package.MAX_CELLS:
        raise refuse(
            f"the workbook would have more than the limit of {package.MAX_CELLS:,} cells",
            _OTHERWISE,
        )
    try:
        read_back = model_data(sheets, places := Places())
    except InputError as error:
        raise refuse(
            f"a workbook cannot hold this model: {error.faults[0].summary}", _OTHERWISE
        ) from None
    if changed := [key for key in data if read_back.get(key) != data[key]]:
        raise refuse(f"a workbook cannot hold this model's {changed[0]} without change", _OTHERWISE)
    return [fault for fault in places.faults if fault.stops]
