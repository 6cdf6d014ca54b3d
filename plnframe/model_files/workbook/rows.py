"""A sheet's rows as records: the names that each starts with, and its values by column."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from plnframe.base.units import INCHES, KIPS
from plnframe.model.faults import Path, suggestion
from plnframe.model_files.reader import POSITIONS_DROPPED
from plnframe.model_files.workbook.layout import (
    FORM,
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
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum)\b")
_ROUNDED_SUM = 1e-3  # a total may have been typed in
_KEY, _VALUE, _UNIT = range(3)
_UNIT_IN_TITLE = re.compile(r"(?:\bin |[(\[:,] ?)(?=([A-Za-z]+)\b(?! ?[/^-]| [a-z]))")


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
            if self.rows:
                tell = (
                    self.places.error
                    if any(len(row) > 1 for row in self.rows.values())
                    else partial(self.places.warn, "no_headings")
                )
                usual = ", ".join(list(self.words.exact)[:8])
                tell(
                    self.at(), "the sheet has no row of headings", f"Head its columns with {usual}."
                )
            return
        body = self._below(header)
        headings = self._headings(header, body, cases)
        self._check_title(header, headings)
        if headings is None:
            return
        self._take_units_row(body, headings)
        self._warn_of_the_unseen(body, headings)
        self._warn_of_totals(body)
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
        self._check_title(
            header if titles else header + 1,
            None if titles else dict.fromkeys(columns.values(), Heading(0)),
        )
        for column in sorted(
            {column for row in body.values() for column in row} - {*columns.values()}
        ):
            self._other_column(header, column, body, FORM.exact, titles.get(column))
        self._warn_of_the_unseen(body, columns.values())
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
            self.places.faults.append(
                replace(POSITIONS_DROPPED, source=self.places.source, field=place)
            )
        elif heading:
            remedy = f"{suggestion(title, known)} {_AS_REMARK}"
            self.error(header, column, f"unknown column '{title[:60]}'", remedy)
        elif not all(str(cell.value).startswith("#") for cell in filled.values()):
            has_numbers = any(not isinstance(cell.value, str) for cell in filled.values())
            tell = self.places.error if has_numbers else partial(self.places.warn, "unread_column")
            cause = f"column {column_letters(column)} has no heading, so it is not read"
            tell(self.at(min(filled), column), cause, "Give it one, such as 'remarks'.")

    def _check_title(self, header: int, headings: dict[int, Heading] | None) -> None:
        """A title is not read, so it must not hold data, or units that the numbers below would be
        taken to have.
        """
        units = self.context.units.values()
        says_units = any(heading.unit for heading in (headings or {}).values())
        for number, row in self.rows.items():
            if number >= header:
                break
            named = {
                unit for cell in row.values() for unit in _UNIT_IN_TITLE.findall(str(cell.value))
            }
            others = sorted(named & {*INCHES, *KIPS} - {*map(str, units)})
            if (
                headings
                and min(headings) in row
                and len(row.keys() & headings.keys()) >= min(3, len(headings))
            ):
                cause = "the row lies above the table, so it is taken for a title and not read"
                self.places.warn(
                    "row_above_table",
                    self.at(number),
                    cause,
                    "Move it into the table, or start it with #.",
                )
            elif others and units and not says_units and self.layout.pattern:
                cause = f"the title names the unit {others[0]}, but a title is not read"
                self.places.warn(
                    "unit_in_title",
                    self.at(number),
                    cause,
                    f"Put units in the headings, as in 'x ({others[0]})'.",
                )

    def _take_units_row(self, body: dict[int, Row], headings: dict[int, Heading]) -> None:
        """The first row holds units if it has only text, and that only under headings of numbers
        that have none.
        """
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
            if (
                isinstance(meaning, Column) and meaning.kind.text and "/" not in text
            ):  # a word such as fixed
                return
        if units:
            headings |= {
                at: headings[at]._replace(unit=bare_unit(str(text))) for at, text in units.items()
            }
            del body[number]

    def _warn_of_the_unseen(self, body: dict[int, Row], columns: Collection[int]) -> None:
        """What is hidden or struck out is read like the rest, since a filter hides rows that still
        belong.
        """
        hidden = [number for number in body if number in self.sheet.hidden_rows]
        struck = [
            n
            for n, row in body.items()
            if any(row[at].is_struck_out for at in columns if at in row)
        ]
        for code, numbers, state in (
            ("hidden_row", hidden, "hidden"),
            ("struck_row", struck, "struck out"),
        ):
            if numbers:
                subject = (
                    "the row is"
                    if len(numbers) == 1
                    else f"this row and {len(numbers) - 1:,} more are"
                )
                cause = f"{subject} {state}, but still part of the model"
                self.places.warn(
                    code,
                    self.at(numbers[0]),
                    cause,
                    "To leave a row out, delete it or start it with #.",
                )
        for column in columns:
            first = next((number for number, row in body.items() if column in row), None)
            if first and any(column in hidden for hidden in self.sheet.hidden_columns):
                cause = f"column {column_letters(column)} is hidden, but still part of the model"
                self.places.warn(
                    "hidden_column",
                    self.at(first, column),
                    cause,
                    "Show it, or start its heading with # to leave it out.",
                )

    def _warn_of_totals(self, body: dict[int, Row]) -> None:
        """Total is a fair name for a combination, so the row is known by its sums."""
        if len(body) < 3:
            return
        *above, last = body.values()
        sums = {at: cell.value for at, cell in last.items() if not isinstance(cell.value, str)}
        if sums and _TOTAL.match(str(last[min(last)].value)):
            for at, given in sums.items():
                numbers = (
                    value
                    for row in above
                    if at in row and not isinstance(value := row[at].value, str)
                )
                if not math.isclose(sum(numbers), given, rel_tol=_ROUNDED_SUM):
                    return
            cause = (
                "the row looks like the totals of the rows above, but is read as part of the model"
            )
            self.places.warn(
                "row_of_totals",
                self.at(max(body)),
                cause,
                "Start it with #, or give it another name.",
            )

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
            unit = _unit_of(cell, unit) if kind.holds_numbers else ""
            record.values[column.path] = (read_value(cell.value, kind, self.context, unit), place)
        except Unreadable as error:
            self.places.error(place, *error.args)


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


def _unit_of(cell: Cell, in_heading: str) -> str:
    """A number's format may show a unit, as 0.0 "kN" does.

    A percentage is stored as a fraction already.
    """
    if isinstance(cell.value, str) or cell.number_format == "General":
        return in_heading
    shown = re.search(r'[0#l](?:\\? )?"\s*([^\W\d][^"]*)"', cell.number_format)
    if shown and in_heading and shown[1].strip() != in_heading:
        raise Unreadable(
            f"the cell shows {shown[1]}, but its heading says {in_heading}", "Make them agree."
        )
    return (
        shown[1].strip()
        if shown
        else ""
        if "%" in cell.number_format and in_heading == "%"
        else in_heading
    )
