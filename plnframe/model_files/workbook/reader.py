"""The records of all the sheets, put together as a model and checked."""

import io
from collections import defaultdict
from dataclasses import replace
from operator import attrgetter
from typing import Any

from plnframe.base.findings import InputError, refuse
from plnframe.base.spelling import meant
from plnframe.documents import Deck, InvalidProblem
from plnframe.model.doubts import marked, settled
from plnframe.model.faults import MAX_FAULTS, Path, suggestion
from plnframe.model.kinds import Kind
from plnframe.model_files.reader import read_placed
from plnframe.model_files.workbook.layout import (
    NAME,
    ROW,
    Layout,
    as_kept,
    folded,
    is_remark,
    layouts,
    vocabulary,
)
from plnframe.model_files.workbook.package import holds_results
from plnframe.model_files.workbook.rows import Record, SheetReader
from plnframe.model_files.workbook.sheets import (
    Place,
    Places,
    Sheet,
    column_letters,
    load_sheets,
)
from plnframe.model_files.workbook.values import Context, has_decimal_comma

_OTHER_TITLES = {
    "joint": "nodes",
    "loadcase": "cases",
    "loadcombination": "combinations",
    "jointload": "nodal loads",
}
_PROSE_TITLES = ("readme", "cover", "about", "instruction", "revision")
_ROWS_SEARCHED = 20  # of a sheet with an unknown name, for the headings of a table


def model_data(sheets: list[Sheet], places: Places) -> dict[str, Any]:
    """Raises InputError if the sheets cannot be read.

    Whether they make a sound model is not checked here.
    """
    chosen = _choose_sheets(sheets, list(layouts().values()), places)
    texts = (
        cell.value
        for sheet in chosen.values()
        for row in sheet.rows.values()
        for cell in row.values()
    )
    context = Context(
        has_decimal_commas=any(isinstance(text, str) and has_decimal_comma(text) for text in texts)
    )
    model = _Assembly(places)
    for usual, sheet in chosen.items():
        layout = as_kept(usual, sheet, model.table("cases"))
        reader = SheetReader(sheet, layout, context, places)
        places.of.setdefault(tuple(layout.keys[:1]), Place(sheet.title))
        for record in [reader.form()] if layout.is_form else reader.table(model.table("cases")):
            model.add(record, layout)
        context.units = model.table("units")
        context.curve_names = {*model.table("connections"), *model.table("curves")}
    accept = {code: _listed(names) for code, names in model.table("accept").items()}
    # Those that stop come first, so that the limit can hide none of them behind the accepted.
    doubts = sorted(
        (marked(doubt, accept) for doubt in places.doubts.values()), key=attrgetter("accepted")
    )
    places.faults += settled(doubts[:MAX_FAULTS], accept, in_workbook=True)
    if any(fault.is_error for fault in places.faults):
        raise InputError(*places.faults)
    return model.data


def _listed(names: Any) -> list[Any]:
    return names if isinstance(names, list) else [names]


def _choose_sheets(sheets: list[Sheet], known: list[Layout], places: Places) -> dict[Layout, Sheet]:
    """The model's sheets, in the order of the schema."""
    by_title = {_stem(" ".join(layout.keys)): layout for layout in known if layout.keys}
    by_title |= {_stem(layout.title): layout for layout in known}
    by_title |= {
        other: by_title[_stem(title)]
        for other, title in _OTHER_TITLES.items()
        if _stem(title) in by_title
    }
    titles = [layout.title for layout in known]
    if not any(_stem(sheet.title) in by_title for sheet in sheets):
        remedy = (
            "A model has the sheets model, materials, sections, nodes and members: plnframe "
            "convert writes one."
        )
        raise refuse(
            "this is an Excel workbook, but none of its sheets is a model's",
            remedy,
        )
    chosen: dict[Layout, Sheet] = {}
    for sheet in sheets:
        place, layout = Place(sheet.title), by_title.get(_stem(sheet.title))
        if not sheet.rows or (
            layout is None and (is_remark(sheet.title) or _stem(sheet.title) in _PROSE_TITLES)
        ):
            continue
        if layout is None:
            remedy = (
                f"{suggestion(sheet.title, titles)} If it is no part of the model, start its name "
                "with #."
            )
            if meant(sheet.title, titles) or _looks_like_a_table(sheet, known):
                places.error(
                    place, "the sheet looks like part of the model, but its name is unknown", remedy
                )
            elif not (sheet.feeds_formulas or _is_prose(sheet)):
                remedy = "If it is no part of the model, start its name with #."
                places.doubt("unread_sheet", place, "the sheet is not read", remedy)
        elif layout in chosen:
            places.error(
                place,
                f"the sheet '{chosen[layout].title}' holds the same table",
                "Put their rows together.",
            )
        else:
            chosen[layout] = sheet
            if sheet.is_hidden:
                cause = "the sheet is hidden, but would be read as part of the model"
                places.doubt("hidden_sheet", place, cause, "Show it, or delete it.")
    return {layout: chosen[layout] for layout in known if layout in chosen}


def _is_prose(sheet: Sheet) -> bool:
    """Whether each row is one text, so that it can be no table."""
    rows = sheet.rows.values()
    return all(len(row) == 1 and isinstance(row[min(row)].value, str) for row in rows)


def _stem(title: str) -> str:
    return folded(title).removesuffix("s")


def _looks_like_a_table(sheet: Sheet, known: list[Layout]) -> bool:
    for row in list(sheet.rows.values())[:_ROWS_SEARCHED]:
        for words in map(vocabulary, known):
            count = sum(words.look_up(cell.value) is not None for cell in row.values())
            if count > max(1, len(row) / 2):
                return True
    return False


class _Assembly:
    def __init__(self, places: Places) -> None:
        self.places = places
        self.data: dict[str, Any] = {}
        self._listed: set[Path] = set()  # the tables of names that have a sheet with rows on it

    def table(self, key: str) -> dict[str, Any]:
        return self.data[key] if isinstance(self.data.get(key), dict) else {}

    def add(self, record: Record, layout: Layout) -> None:
        if layout.keys == ["accept"] and () in record.values:  # a doubt may have several rows
            (code, _), (names, place) = record.names[0], record.values[()]
            if earlier := self.table("accept").pop(code, None):
                record.values[()] = _listed(earlier) + _listed(names), place
        if not layout.pattern:
            self.data = self._value(record.values, layout.kind, (), (), layout, record.place)
        elif (record.values or not layout.is_form) and (found := self._owner(record, layout)):
            owner, path = found
            self.places.of[path] = record.place
            value = self._value(record.values, layout.kind, path, (), layout, record.place)
            if isinstance(owner, list):
                owner.append(value)
            else:
                owner[path[-1]] = value

    def _owner(self, record: Record, layout: Layout) -> tuple[Any, Path] | None:
        """The table or list that a record goes in, and the record's own path.

        None after an error.
        """
        owner: Any = self.data
        path: Path = ()
        names = iter(record.names)
        for step, following in zip(layout.pattern, (*layout.pattern[1:], None), strict=True):
            if step == ROW:
                return owner, (*path, len(owner))
            key, place = next(names) if step == NAME else (step, record.place)
            if following is None:
                if key in owner:
                    earlier = self.places.of.get((*path, key), "the workbook")
                    self.places.error(place, f"'{key}' is given already, in {earlier}", "Keep one.")
                    return None
                self._listed.add(path)
                return owner, (*path, key)
            if step == NAME and key not in owner and path in self._listed:
                remedy = suggestion(
                    key, owner, f"Add it to the sheet '{self.places.of[path[:1]].sheet}'."
                )
                self.places.error(place, f"there is no {layout.name_headings[0]} '{key}'", remedy)
                return None
            path = (*path, key)
            self.places.of.setdefault(path, place)
            owner = owner.setdefault(key, [] if following == ROW else {})
            if not isinstance(owner, list if following == ROW else dict):
                self.places.error(
                    place, f"'{key}' is given already, in {self.places.of[path]}", "Keep one."
                )
                return None
        return None

    def _value(
        self,
        cells: dict[Path, tuple[Any, Place]],
        kind: Kind,
        row: Path,
        column: Path,
        layout: Layout,
        place: Place,
    ) -> Any:
        """The value at the path `column` within a row, from the cells at it and under it."""
        if column in cells:
            value, place = cells[column]
            self.places.of[(*row, *column)] = place
            if others := [other for path, (_, other) in cells.items() if path != column]:
                cause = (
                    f"'{layout.columns[column].heading}' is given too, and says the same thing "
                    "another way"
                )
                self.places.error(others[0], cause, "Fill in one or the other.")
            return value
        groups: defaultdict[str | int, dict[Path, tuple[Any, Place]]] = defaultdict(dict)
        for path, cell in cells.items():
            groups[path[len(column)]][path] = cell
        if cells and column:
            self.places.of[(*row, *column)] = next(iter(cells.values()))[1]
        inner = {
            key: self._value(group, kind.inside(key), row, (*column, key), layout, place)
            for key, group in groups.items()
        }
        indices = [key for key in inner if isinstance(key, int)]
        if not indices:
            if not inner and not kind.is_table:
                self.places.error(
                    place,
                    "the row has no values",
                    "Fill it in. If it is a remark, start it with #.",
                )
            return inner
        if len(indices) < len(inner):
            self.places.error(
                place, "the row gives one thing in two ways", "Fill in one or the other."
            )
        length = len(kind.parts) if kind.parts else max(indices) + 1
        for index in range(length):
            if index not in inner and (kind.inside(index).is_single or not kind.inside(index).item):
                cause = f"'{layout.columns[(*column, index)].heading}' is blank"
                self.places.error(
                    place._replace(row=next(iter(cells.values()))[1].row), cause, "Fill it in."
                )
        return [inner.get(index, []) for index in range(length)]


def read_workbook(data: bytes) -> Deck:
    if holds_results(io.BytesIO(data)):
        raise refuse(
            "this is a workbook of results, not a model",
            "Give the model that it came from.",
        )
    places = Places()
    model = model_data(load_sheets(data), places)
    return checked_deck(model, places)


def checked_deck(model: dict[str, Any], places: Places) -> Deck:
    """A doubt about the sheets stops `convert` too, since its copy would not show the doubt."""
    deck = read_placed(model, "xlsx", places.located)
    if doubts := [fault for fault in places.faults if fault.stops]:
        (problem,) = deck.problems
        errors = problem.faults if isinstance(problem, InvalidProblem) else ()
        deck = replace(deck, problems=(InvalidProblem(1, problem.title, (*doubts, *errors)),))
    return deck.with_warnings(*(fault for fault in places.faults if not fault.stops))


def workbook_text(data: bytes) -> str:
    """Every sheet as lines of text, for a report.

    Each row starts with the address of its first cell.
    """
    lines = []
    for sheet in load_sheets(data):
        lines += ["", f"Sheet '{sheet.title}'"]
        for number, row in sheet.rows.items():
            first = min(min(row), 26)
            cells = (
                str(row[at].value) if at in row else ""
                for at in range(first, min(max(row), 200) + 1)
            )
            lines.append(
                f"{column_letters(first)}{number}: " + " | ".join(cells).replace("\n", " ")
            )
    return "\n".join(lines[1:])
