"""A workbook's sheets as rows of cells, and findings by sheet and cell."""

import io
import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, starmap
from typing import Any, NamedTuple

from plnframe.base.findings import Fault, InputError, doubt, require_openpyxl
from plnframe.model.faults import MAX_FAULTS, Path
from plnframe.model_files.places import located, nearest
from plnframe.model_files.workbook.package import (
    MAX_CELLS,
    WORKBOOK_PART,
    damaged,
    repacked,
    unpack,
)
from plnframe.model_files.workbook.values import Single

_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_SHEET = re.compile(rb"<(?:\w+:)?sheet\s")
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")  # even as text
_RECALCULATE = "Open the workbook in a spreadsheet program, let it calculate, and save it."
# By code, for the few faults whose usual remedy shows how to write TOML.
_REMEDIES = {
    "missing_table": "Add a sheet of that name, with a row for each.",
    "no_units": (
        "Give the sheet 'model' the rows 'units force' and 'units length', such as kip and in."
    ),
}


class Cell(NamedTuple):
    """`trouble` is the cause and the remedy, if the cell has no value that can be trusted."""

    value: Single
    trouble: tuple[str, str] | None = None
    number_format: str = "General"
    is_struck_out: bool = False
    staleness: str = ""  # why a formula's saved value may be out of date


Row = dict[int, Cell]  # by column number, without the blank cells


@dataclass
class Sheet:
    """Rows and columns count from 1. A cell that is merged downwards stands in each row."""

    title: str
    rows: dict[int, Row]
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    # The columns of each such cell, by its row and first column.
    merged_across: dict[tuple[int, int], range] = field(default_factory=dict)
    feeds_formulas: bool = False  # of another sheet


def column_letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def load_sheets(data: bytes) -> list[Sheet]:
    parts = unpack(data)
    load = partial(require_openpyxl().load_workbook, keep_links=False)
    checked = repacked(parts)
    settings = parts.get(WORKBOOK_PART, b"")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about drawings and styles that it would not save
            book = load(io.BytesIO(checked), data_only=True)
            # Going through a sheet makes a cell for every place up to its last row and column.
            is_sparse = (
                sum(sheet.max_row * sheet.max_column for sheet in book.worksheets) > MAX_CELLS
            )
            written: dict[str, dict[tuple[int, int], str]] = defaultdict(dict)
            if is_sparse or any(_FORMULA.search(part) for part in parts.values()):
                # openpyxl gives formulas or their values, never both.
                for sheet in load(io.BytesIO(checked), read_only=True).worksheets:
                    written[sheet.title] = _written_cells(sheet)
    except MemoryError:
        raise
    except Exception:  # openpyxl has no error of its own for a part that is malformed
        raise damaged() from None
    if len(book.sheetnames) < len(_SHEET.findall(settings)):  # it passes over one that is lost
        raise damaged()
    results = [
        book[title].cell(*place).value
        for title, cells in written.items()
        for place, formula in cells.items()
        if formula
    ]
    staleness = _staleness(settings, results)
    named = " ".join(name.attr_text for name in book.defined_names.values())
    formulas = {title: " ".join(filter(None, cells.values())) for title, cells in written.items()}
    sheets = []
    for worksheet in book.worksheets:
        title, own = worksheet.title, written[worksheet.title]
        cells = starmap(worksheet.cell, own) if is_sparse else chain(*worksheet.rows)
        sheets.append(_sheet(worksheet, cells, own, staleness))
        others = " ".join([named, *(text for other, text in formulas.items() if other != title)])
        sheets[-1].feeds_formulas = bool(re.search(rf"(?<!\w){re.escape(title)}'?!", others))
    return sheets


def _written_cells(streamed: Any) -> dict[tuple[int, int], str]:
    """The row and column of each cell that is filled in, and its formula if it has one."""
    streamed.reset_dimensions()  # those that a file declares may be wrong
    filled = (cell for row in streamed.rows for cell in row if cell.value is not None)
    return {
        (cell.row, cell.column): str(cell.value) if cell.data_type == "f" else "" for cell in filled
    }


def _staleness(settings: bytes, results: list[object]) -> str:
    """Why the saved results of a workbook's formulas cannot be trusted, or "" if they can.

    A script cannot calculate formulas. It saves 0 for each, and asks for a calculation on opening.
    LibreOffice may then drop the request and keep the zeros.
    """
    is_set = {*re.findall(rb'(\w+)="(?:1|true)"', settings)}
    if b'calcMode="manual"' in settings:
        return "calculation is set to manual"
    if b"fullCalcOnLoad" in is_set and b"forceFullCalc" not in is_set:
        return "the program that saved them did not calculate them"
    if re.search(rb'calcCompleted="(?:0|false)"', settings):
        return "the last calculation was interrupted"
    return "every one of them is 0" if results[1:] and {*results} == {0} else ""


def _sheet(
    worksheet: Any, cells: Iterable[Any], formulas: dict[tuple[int, int], str], staleness: str
) -> Sheet:
    rows: dict[int, Row] = defaultdict(dict)
    for saved in cells:
        cell = _cell(saved)
        if formulas.get((saved.row, saved.column)):
            if saved.value is None and saved.data_type != "str":  # "str" if it gave ""
                cell = Cell("=", ("the formula has no saved value", _RECALCULATE))
            cell = cell and cell._replace(staleness=staleness)
        if cell:
            rows[saved.row][saved.column] = cell
    sheet = Sheet(worksheet.title, {}, worksheet.sheet_state != "visible")
    for merged in worksheet.merged_cells.ranges:
        if cell := rows.get(merged.min_row, {}).get(merged.min_col):
            across = range(merged.min_col, merged.max_col + 1)
            for row in range(merged.min_row, merged.max_row + 1):
                rows[row][merged.min_col] = cell
                sheet.merged_across[row, merged.min_col] = across
    sheet.rows = {number: dict(sorted(row.items())) for number, row in sorted(rows.items())}
    for number, row in worksheet.row_dimensions.items():
        if row.hidden or row.height == 0:
            sheet.hidden_rows.add(number)
    for columns in worksheet.column_dimensions.values():
        if columns.hidden and columns.min:
            sheet.hidden_columns.append(range(columns.min, (columns.max or columns.min) + 1))
    return sheet


def _cell(saved: Any) -> Cell | None:
    value = saved.value
    if isinstance(value, str):
        value = re.sub("[\u200b\ufeff]", "", value.replace("_x000D_", "")).strip()
        value = unicodedata.normalize("NFC", value)  # an accent may be one character or two
    if value is None or value == "":
        return None
    if saved.data_type == "e" or value in _ERRORS:
        return Cell(value, (f"the cell holds the error {value}", "Correct its formula."))
    if not isinstance(value, str | int | float):
        shown = str(value).removesuffix(" 00:00:00")
        remedy = (
            "A spreadsheet makes a date of a name such as 1-2 or MAR1. Format the cell as Text, "
            "and type it again."
        )
        return Cell(shown, (f"the cell holds a date or a time, {shown}", remedy))
    if not saved.has_style:
        return Cell(value)
    try:
        return Cell(value, None, saved.number_format, bool(saved.font.strike))
    except IndexError:  # a style that the workbook does not define
        return Cell(value)


class Place(NamedTuple):
    """A sheet, one of its rows, or a cell."""

    sheet: str
    row: int = 0
    column: int = 0

    def __str__(self) -> str:
        within = (
            f", cell {column_letters(self.column)}{self.row}"
            if self.column
            else f", row {self.row}"
        )
        return f"sheet '{self.sheet}'{within if self.row else ''}"


class Places:
    """Where each part of the model came from, and what was found wrong on the way."""

    def __init__(self) -> None:
        self.of: dict[Path, Place] = {}
        self.faults: list[Fault] = []
        self.doubts: dict[tuple[str, str], Fault] = {}  # by code and name

    def error(self, place: Place, cause: str, remedy: str) -> None:
        self.faults.append(Fault(cause, remedy, field=str(place)))
        if len(self.faults) >= MAX_FAULTS:
            raise InputError(*self.faults)

    def doubt(self, code: str, place: Place, cause: str, remedy: str, within: str = "") -> None:
        """`accept` names it as a formula would: by its sheet, and its column or else its row."""
        within = within or (column_letters(place.column) if place.column else str(place.row or ""))
        name = f"{place.sheet}!{within}" if within else place.sheet
        found = doubt(code, cause, remedy, field=str(place), name=name)
        self.doubts.setdefault((code, name), found)

    def located(self, faults: Iterable[Fault]) -> list[Fault]:
        """Each fault of the model at its cell, or else at the nearest row or sheet around it."""
        placed = []
        for fault in located(faults):
            place = nearest(self.of, fault.path) or ""
            field = ", ".join(filter(None, (str(place), fault.field)))
            placed.append(
                replace(fault, field=field, remedy=_REMEDIES.get(fault.code, fault.remedy))
            )
        return placed
