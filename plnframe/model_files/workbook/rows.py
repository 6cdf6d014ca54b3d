"""A sheet's rows as records: the names that each starts with, and its values by column."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from plnframe.base.units import Measure, QuantityError, parse
from plnframe.model.faults import Path, suggestion
from plnframe.model_files.reader import POSITIONS_DROPPED
from plnframe.model_files.workbook.doubts import (
    doubt_the_unseen,
    is_total,
    looks_like_data,
    shown_text,
    stray_unit,
)
from plnframe.model_files.workbook.layout import (
    FORM,
    ROW,
    Column,
    Heading,
    Layout,
    bare_unit,
    find_header,
    folded,
    is_remark,
    vocabulary,
)
from plnframe.model_files.workbook.sheets import Cell, Place, Places, Row, Sheet, column_letters
from plnframe.model_files.workbook.values import DASHES, Context, Unreadable, read_name, read_value

_AS_REMARK = "If it is only a remark, start its heading with #."
_KEY, _VALUE, _UNIT = range(3)
# The keys that say where a load is, and not what it is.
WHERE = {"node", "member", "at", "from_end", "axes"}


class Record(NamedTuple):
    place: Place
    names: list[tuple[str, Place]]
    values: dict[Path, tuple[Any, Place]]


class SheetReader:
    def __init__(self, sheet: Sheet, layout: Layout, context: Context, places: Places) -> None:
        self.sheet, self.layout, self.context, self.places = sheet, layout, context, places
        self.words = vocabulary(layout)
        self.rows = {number: row for number, row in sheet.rows.items() if not _is_remark_row(row)}

    def at(self, row: int = 0, column: int = 0) -> Place:
        return Place(self.sheet.title, row, column)

    def error(self, row: int, column: int, cause: str, remedy: str) -> None:
        self.places.error(self.at(row, column), cause, remedy)

    def table(self, cases: Collection[str]) -> Iterator[Record]:
        """A record for each row. On the sheet of combinations the headings are `cases`."""
        header = find_header(self.sheet, self.words, cases if self.layout.is_matrix else ())
        if header is None:
            remedy = f"Head its columns with {', '.join(list(self.words.exact)[:8])}."
            if any(len(row) > 1 for row in self.rows.values()):
                self.error(0, 0, "the sheet has no row of headings", remedy)
            elif self.rows:
                cause = "the sheet has no row of headings, so it is not read"
                self.places.doubt("unread_sheet", self.at(), cause, remedy)
            return
        body = self._below(header)
        headings = self._headings(header, body, cases)
        if headings is None:
            return
        self._take_units_row(body, headings)
        for number, row in self._above(header).items():
            if looks_like_data(row, body.values(), headings):
                self._doubt_row_above(number)
            elif unit := stray_unit(row, body.values(), headings, self.context):
                cause = f"the title names the unit {unit}, but the numbers would be read in another"
                remedy = f"Put units in the headings, as in 'x ({unit})', or correct the title."
                self.places.doubt("unit_in_title", self.at(number), cause, remedy)
        doubt_the_unseen(
            self.sheet, {header: self.sheet.rows[header], **body}, headings, self.places
        )
        rows = list(body.values())
        if rows and is_total(rows[-1], rows[:-1]):
            cause = "the row looks like the totals of those above, but would be read as they are"
            remedy = "Start it with #, or give it another name."
            self.places.doubt("row_of_totals", self.at(max(body)), cause, remedy)
        for number, row in body.items():
            if record := self._record(number, row, headings):
                yield record

    def form(self) -> Record:
        """The one record of a sheet that has a row for each key. Its header may be left out."""
        header = find_header(self.sheet, FORM)
        titles = self.sheet.rows[header] if header else {}
        columns = {
            found.meaning: at for at, cell in titles.items() if (found := FORM.look_up(cell.value))
        }
        if header is None or not {_KEY, _VALUE} <= columns.keys():
            keyed = (
                (number, min(row))
                for number, row in self.rows.items()
                if len(row) > 1 and self.words.look_up(row[min(row)].value)
            )
            first, column = next(keyed, (1, 1))
            header, titles, columns = first - 1, {}, {_KEY: column, _VALUE: column + 1}
        body = self._below(header)
        for number, row in self._above(header if titles else header + 1).items():
            key = row.get(columns[_KEY])
            known = key and self.words.look_up(key.value)
            is_key = known and folded(str(key and key.value)) not in ("title", "project")
            if columns[_VALUE] in row and (
                is_key or (not titles and looks_like_data(row, body.values(), columns.values()))
            ):
                self._doubt_row_above(number)
        for column in sorted(
            {column for row in body.values() for column in row} - {*columns.values()}
        ):
            self._other_column(header, column, body, FORM.exact, titles.get(column))
        doubt_the_unseen(self.sheet, body, columns.values(), self.places)
        record = Record(self.at(), [], {})
        for number, row in body.items():
            key, cell, unit = (row.get(columns.get(part, 0)) for part in (_KEY, _VALUE, _UNIT))
            if cell is None or cell.value in DASHES:
                continue
            heading = self.words.look_up(key.value) if key else None
            if heading is None or isinstance(heading.meaning, int):
                cause = f"unknown key '{key.value}'" if key else "the value has no key"
                remedy = suggestion(str(key.value if key else ""), self.words.exact)
                self.error(number, columns[_KEY], cause, remedy)
            elif heading.meaning.path in record.values:
                self.error(number, columns[_KEY], "the key is given twice", "Keep one.")
            else:
                place = self.at(number, columns[_VALUE])
                self._read(
                    cell,
                    heading.meaning,
                    bare_unit(str(unit.value)) if unit else heading.unit,
                    place,
                    record,
                )
        return record

    def _above(self, header: int) -> dict[int, Row]:
        """The rows of the title, which is not read."""
        return {number: row for number, row in self.rows.items() if number < header}

    def _doubt_row_above(self, number: int) -> None:
        cause = "the row lies above the table, so it would be taken for a title and not read"
        remedy = "Move it into the table, or start it with #."
        self.places.doubt("row_above_table", self.at(number), cause, remedy)

    def _below(self, header: int) -> dict[int, Row]:
        """The rows under the header, without any that repeat it."""
        titles = self.sheet.rows.get(header, {})

        def is_header(row: Row) -> bool:
            return len(row) > 1 and all(
                at in titles and cell.value == titles[at].value for at, cell in row.items()
            )

        return {
            number: row
            for number, row in self.rows.items()
            if number > header and not is_header(row)
        }

    def _headings(
        self, header: int, body: dict[int, Row], cases: Collection[str]
    ) -> dict[int, Heading] | None:
        """What each column holds, or None if the rows cannot be read."""
        titles, headings = self.sheet.rows[header], dict[int, Heading]()
        for column in sorted({column for row in body.values() for column in row} | titles.keys()):
            heading = self.words.look_up(titles[column].value) if column in titles else None
            if self.layout.is_matrix and column in titles and (headings or not heading):
                heading = self._case_heading(titles[column], heading, cases)
            if heading is None:
                self._other_column(header, column, body, self.words.exact, titles.get(column))
            elif any(heading.meaning == other.meaning for other in headings.values()):
                self.error(header, column, "an earlier column holds the same thing", "Keep one.")
            else:
                headings[column] = heading
        given = [heading.meaning for heading in headings.values()]
        missing = [
            name for place, name in enumerate(self.layout.name_headings) if place not in given
        ]
        if missing and body:
            self.places.error(
                self.at(header),
                f"there is no column '{missing[0]}'",
                "Add it, with a name in each row.",
            )
        return None if missing else headings

    def _case_heading(
        self, title: Cell, otherwise: Heading | None, cases: Collection[str]
    ) -> Heading | None:
        name = read_name(title.value)
        alike = (
            [name] if name in cases else [case for case in cases if folded(case) == folded(name)]
        )
        if len(alike) != 1 and (otherwise or is_remark(title.value) or title.trouble):
            return otherwise
        name = alike[0] if len(alike) == 1 else name
        return Heading(Column(name, (name,), self.layout.kind.inside(name)))

    def _other_column(
        self,
        header: int,
        column: int,
        body: dict[int, Row],
        known: Collection[str],
        heading: Cell | None,
    ) -> None:
        filled = {number: row[column] for number, row in body.items() if column in row}
        title = str(heading.value) if heading else ""
        if not filled or is_remark(title):
            return
        if self.layout.keys == ["moving"] and folded(title) == "positions":
            place = str(self.at(header, column))
            self.places.faults.append(replace(POSITIONS_DROPPED, field=place))
        elif heading:
            remedy = f"{suggestion(title, known)} {_AS_REMARK}"
            self.error(header, column, f"unknown column '{title[:60]}'", remedy)
        elif not all(str(cell.value).startswith("#") for cell in filled.values()):
            cause = f"column {column_letters(column)} has no heading, so it is not read"
            remedy = "Give it one, such as 'remarks'."
            if all(isinstance(cell.value, str) for cell in filled.values()):
                self.places.doubt("unread_column", self.at(min(filled), column), cause, remedy)
            else:
                self.error(min(filled), column, cause, remedy)

    def _take_units_row(self, body: dict[int, Row], headings: dict[int, Heading]) -> None:
        """The first row holds units if it has only text, under headings of numbers with no unit."""
        number = next(iter(body), 0)
        units = {at: cell.value for at, cell in body.get(number, {}).items() if at in headings}
        units = {
            at: text for at, text in units.items() if not isinstance(text, str) or bare_unit(text)
        }
        for at, text in units.items():
            meaning, unit = headings[at]
            takes_unit = isinstance(meaning, Column) and meaning.kind.holds_numbers and not unit
            if (
                not takes_unit
                or not isinstance(text, str)
                or not re.match(r"[(\[]?(?:1?/)?[^\W\d]|[(\[]?[%°]", text)
            ):
                return
            if isinstance(meaning, Column) and meaning.kind.text and "/" not in text:
                return  # a word such as fixed
        if units:
            headings |= {
                at: headings[at]._replace(unit=bare_unit(str(text))) for at, text in units.items()
            }
            del body[number]

    def _record(self, number: int, row: Row, headings: dict[int, Heading]) -> Record | None:
        filled = {
            at: cell for at, cell in row.items() if at in headings and cell.value not in DASHES
        }
        if not filled:
            return None
        for column in row:
            if sum(at in headings for at in self.sheet.merged_across.get((number, column), ())) > 1:
                remedy = (
                    "Give each column a cell of its own. If the row is a remark, start it with #."
                )
                self.error(number, column, "the cell is merged across several columns", remedy)
                return None
        record, names = Record(self.at(number), [], {}), {}
        for column, (meaning, unit) in headings.items():
            place, cell = self.at(number, column), filled.get(column)
            if isinstance(meaning, Column):
                if cell:
                    self._read(cell, meaning, unit, place, record)
            elif trouble := cell.trouble or _reformatted(cell) if cell else None:
                self.places.error(place, *trouble)
            elif cell:
                names[meaning] = (read_name(cell.value), place)
            else:
                cause = f"the row has no {self.layout.name_headings[meaning]}"
                self.places.error(
                    place, cause, "Name it in every row. If the row is a remark, start it with #."
                )
        is_load = self.layout.keys[0] == "cases" and self.layout.pattern[-1] == ROW
        given = {path[0] if path else None for path in record.values}
        if (
            (is_load or self.layout.keys == ["supports"])
            and given <= WHERE
            and len(filled) == len(names) + len(given)
        ):
            cause = f"the row says where, but gives no {'load' if is_load else 'restraint'}"
            remedy = "Fill it in, with 0 or free if that is meant, or start the row with #."
            self.places.doubt("empty_row", self.at(number), cause, remedy)
        record.names.extend(names[place] for place in sorted(names))
        return record if len(names) == len(self.layout.name_headings) else None

    def _read(self, cell: Cell, column: Column, unit: str, place: Place, record: Record) -> None:
        kind = column.kind
        try:
            if trouble := cell.trouble or (
                _reformatted(cell) if kind.text and not kind.number else None
            ):
                raise Unreadable(*trouble)
            if unit and kind.whole_number and not (kind.text or kind.number):
                raise Unreadable(
                    f"'{column.heading}' is a count, and has no unit", f"Take '{unit}' out."
                )
            unit = self._unit_of(cell, unit, place) if kind.holds_numbers else ""
            record.values[column.path] = (read_value(cell.value, kind, self.context, unit), place)
        except Unreadable as error:
            self.places.error(place, *error.args)

    def _unit_of(self, cell: Cell, in_heading: str, place: Place) -> str:
        """A number's format may show a unit, as 0.0 "kN" does."""
        shown = shown_text(cell)
        if not shown:  # a percentage is stored as a fraction already
            is_fraction = "%" in cell.number_format and not isinstance(cell.value, str)
            return "" if is_fraction and in_heading == "%" else in_heading
        if not _size(shown):
            cause = f"the cell's format, {cell.number_format}, shows more than a number and a unit"
            remedy = "Format the cells as plain numbers, and put the unit in the heading."
            self.places.doubt("number_format", place, cause, remedy)
            return in_heading
        if in_heading and _size(shown) != _size(in_heading):
            cause = f"the cell shows {shown}, but its heading says {in_heading}"
            raise Unreadable(cause, "Make them agree.")
        return shown


def _size(unit: str) -> Measure | None:
    """None for a text that is no unit."""
    with suppress(QuantityError):
        return None if unit[0].isdigit() and "/" not in unit else parse(f"1 {unit}")
    return None


def _is_remark_row(row: Row) -> bool:
    """A name such as #12 is no remark."""
    first = row[min(row)]
    return not first.trouble and bool(re.match(r"#(?!\d)", str(first.value)))


def _reformatted(cell: Cell) -> tuple[str, str] | None:
    """A name that shows as 1.10 is stored as 1.1, which may be another's name."""
    if (
        isinstance(cell.value, float)
        and cell.value % 1
        and cell.number_format not in ("General", "@")
    ):
        cause = (
            f"the name is stored as the number {cell.value}, which its format may show otherwise"
        )
        return cause, "Format the cell as Text, and type it again."
    return None
