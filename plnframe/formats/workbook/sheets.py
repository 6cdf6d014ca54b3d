"""A workbook's sheets as plain rows of cells, as a spreadsheet program last saved them."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, starmap
from typing import Any, NamedTuple

from plnframe.errors import require_openpyxl
from plnframe.formats.workbook.package import MAX_CELLS, WORKBOOK_PART, damaged, repacked, unpack
from plnframe.formats.workbook.values import Single

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")  # also when pasted as text
_RECALCULATE = "Open the workbook in a spreadsheet program, let it calculate, and save it."


class Cell(NamedTuple):
    """`trouble` is the cause and the remedy, if the cell has no value that can be trusted."""

    value: Single
    trouble: tuple[str, str] | None = None
    number_format: str = "General"
    is_struck_out: bool = False


Row = dict[int, Cell]  # by column number, without the blank cells


@dataclass
class Sheet:
    """Rows and columns are numbered from 1. A cell that is merged downwards stands in each of its rows."""

    title: str
    rows: dict[int, Row]
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    merged_across: dict[tuple[int, int], range] = field(default_factory=dict)  # the columns, by row and first column
    may_be_stale: bool = False


def column_letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def load_sheets(data: bytes, source: str) -> list[Sheet]:
    parts = unpack(data, source)
    load = partial(require_openpyxl().load_workbook, keep_links=False)
    checked = repacked(parts)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about drawings and styles that it would not keep on saving
            book = load(io.BytesIO(checked), data_only=True)
            # Going through a sheet makes a cell for every place up to its last row and column.
            is_sparse = sum(sheet.max_row * sheet.max_column for sheet in book.worksheets) > MAX_CELLS
            written: dict[str, dict[tuple[int, int], bool]] = {}
            if is_sparse or any(_FORMULA.search(part) for part in parts.values()):
                # openpyxl gives formulas or their values, never both.
                for sheet in load(io.BytesIO(checked), read_only=True).worksheets:
                    written[sheet.title] = _written_cells(sheet)
    except MemoryError:
        raise
    except Exception:  # openpyxl has no error of its own for a part that is missing or malformed
        raise damaged(source) from None
    formulas = {title: {place for place in cells if cells[place]} for title, cells in written.items()}
    settings = parts.get(WORKBOOK_PART, b"")
    # A script that writes formulas cannot calculate them. Some save 0 for each, and ask for a calculation on opening.
    is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', settings)) and not any(
        book[title].cell(*place).value for title, places in formulas.items() for place in places
    )
    sheets = []
    for worksheet in book.worksheets:
        own_formulas = formulas.get(worksheet.title, set())
        cells = starmap(worksheet.cell, written[worksheet.title]) if is_sparse else chain(*worksheet.rows)
        sheets.append(_sheet(worksheet, cells, own_formulas, is_uncalculated))
        sheets[-1].may_be_stale = bool(own_formulas) and b'calcMode="manual"' in settings
    return sheets


def _written_cells(streamed: Any) -> dict[tuple[int, int], bool]:
    """The row and column of each cell that is filled in, and whether it holds a formula."""
    streamed.reset_dimensions()  # those that a file declares may be wrong
    filled = (cell for row in streamed.rows for cell in row if cell.value is not None)
    return {(cell.row, cell.column): cell.data_type == "f" for cell in filled}


def _sheet(worksheet: Any, cells: Iterable[Any], formulas: set[tuple[int, int]], is_uncalculated: bool) -> Sheet:
    rows: dict[int, Row] = {}
    for saved in cells:
        row, column = saved.row, saved.column
        has_no_value = saved.value is None and saved.data_type != "str"  # "str" marks a formula that gave ""
        if (row, column) in formulas and (has_no_value or is_uncalculated):
            rows.setdefault(row, {})[column] = Cell("=", ("the formula has no saved value", _RECALCULATE))
        elif cell := _cell(saved):
            rows.setdefault(row, {})[column] = cell
    sheet = Sheet(worksheet.title, rows, worksheet.sheet_state != "visible")
    for merged in worksheet.merged_cells.ranges:
        if cell := rows.get(merged.min_row, {}).get(merged.min_col):
            for row in range(merged.min_row, merged.max_row + 1):
                rows.setdefault(row, {})[merged.min_col] = cell
                if merged.max_col > merged.min_col:
                    sheet.merged_across[row, merged.min_col] = range(merged.min_col, merged.max_col + 1)
    sheet.rows = {number: dict(sorted(row.items())) for number, row in sorted(rows.items())}
    sheet.hidden_rows = {number for number, each in worksheet.row_dimensions.items() if each.hidden}
    hidden = (each for each in worksheet.column_dimensions.values() if each.hidden and each.min)
    sheet.hidden_columns = [range(each.min, (each.max or each.min) + 1) for each in hidden]
    return sheet


def _cell(saved: Any) -> Cell | None:
    value = saved.value
    if isinstance(value, str):
        value = re.sub("[\u200b\ufeff]", "", value.replace("_x000D_", "")).strip()
        value = unicodedata.normalize("NFC", value)  # an accent is one character or two, by where it was typed
    if value is None or value == "":
        return None
    if saved.data_type == "e" or value in _ERRORS:
        return Cell(value, (f"the cell holds the error {value}", "Correct its formula."))
    if not isinstance(value, str | int | float):
        shown = str(value).removesuffix(" 00:00:00")
        remedy = "A spreadsheet makes a date of a name such as 1-2 or MAR1. Format the cell as Text, and type it again."
        return Cell(shown, (f"the cell holds a date or a time, {shown}", remedy))
    if not saved.has_style:
        return Cell(value)
    try:
        return Cell(value, None, saved.number_format, bool(saved.font.strike))
    except IndexError:  # a style that the workbook does not define
        return Cell(value)
