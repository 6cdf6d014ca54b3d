"""The sheets and columns that follow from the schema, and the headings by which they are known.

A table of names, such as `members`, is a sheet with a row for each name. So is a list of tables or
of pairs, such as a case's nodal loads, whose rows start with the name of their owner. A table of
fixed keys at the top of the model, such as `analysis`, is a sheet with a row for each key. Anything
else is a column.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from plnframe.base.findings import Path
from plnframe.base.units import INCHES, KIPS, UNITS
from plnframe.model.kinds import Kind, kind_of
from plnframe.model.schema import Model
from plnframe.model_files.workbook.sheets import Sheet
from plnframe.model_files.workbook.values import DASHES

NAME, ROW = "*", "#"  # in a sheet's pattern: any of the user's names, and any row of a list
MAX_TITLE_LENGTH = 31  # Excel's
WHOLE = "value"

# Only where the schema's own words would read badly.
_TITLES = {
    "cases nodal": "nodal loads",
    "cases point": "point loads",
    "cases distributed": "distributed loads",
    "cases thermal": "thermal loads",
    "cases settlement": "settlements",
    "cases initial": "initial strains",
    "members taper": "tapers",
    "curves layers": "soil layers",
    "curves points": "curve points",
    "connections points": "connection points",
    "moving axles": "axles",
    "spectra points": "spectrum points",
    "moving wheels": "wheels",
    "moving strips": "strips",
    "moving lane_edges": "lane edges",
    "vibration masses": "masses",
    "vibration member_masses": "member masses",
    "vibration mass_from": "mass from",
}
_NAME_HEADINGS = {
    "supports": "node",
    "masses": "node",
    "member_masses": "member",
    "mass_from": "case",
    "moving": "vehicle",
    "spectra": "spectrum",
    "accept": "doubt",
    NAME: "case",  # of combinations that have a row for each factor
}
_WHOLE_HEADINGS = {
    "supports": "type",
    "nodes": "coordinates",
    "combinations": "all factors",
    "parts": "members",
    "diaphragms": "nodes",
    "accept": "names",
    "member_masses": "mass",
    "mass_from": "factor",
}
_PART_HEADINGS = {
    "nodes": ("x", "y", "z"),
    "members nodes": ("start node", "end node"),
    "pins": ("node 1", "node 2"),
    "rigid_links": ("node 1", "node 2"),
    "connections points": ("rotation", "moment"),
    "curves points": ("deformation", "resistance"),
    "moving axles": ("distance", "load"),
    "spectra points": ("period", "Sa"),
    "moving wheels": ("distance", "load"),
    "moving strips": ("from", "to", "load"),
    "moving lane_edges": ("left", "right"),
}


FORM_HEADINGS = ("key", "value", "unit")
_MOST_TITLE_ROWS = 50
_REMARKS = re.compile(r"(?i)#.*|(remarks?|notes?|comments?|descriptions?)\b.*", re.DOTALL)
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]|(?:,| /| in )\s*(\S.*))", re.DOTALL)
_LONGEST_HEADING = 200
_ANY_NAME = ("name", "id", "label", "no", "number", "mark")
_SYNONYMS = {
    "node": ("joint",),
    "case": ("load case",),
    "combination": ("load combination", "combo"),
    "start node": ("node 1", "node i", "i", "start", "from", "from node"),
    "end node": ("node 2", "node j", "j", "end", "to", "to node"),
    "units force": ("force", "force unit"),
    "units length": ("length", "length unit"),
    "key": ("setting", "item", "parameter", "name"),
    "unit": ("units",),
    "factor": ("load factor", "scale factor"),
    "doubt": ("code",),
}


class Column(NamedTuple):
    """`path` leads from a row to the value. It is empty for a column that holds a whole row."""

    heading: str
    path: Path
    kind: Kind


@dataclass(frozen=True)
class Layout:
    """One sheet. `pattern` leads from the model to a row, as ("cases", NAME, "nodal", ROW)."""

    pattern: tuple[str, ...]
    kind: Kind

    @property
    def keys(self) -> list[str]:
        return [step for step in self.pattern if step not in (NAME, ROW)]

    @property
    def title(self) -> str:
        plain = " ".join(self.keys) or "model"
        return _TITLES.get(plain, plain).replace("_", " ")[-MAX_TITLE_LENGTH:].strip()

    @property
    def is_form(self) -> bool:
        """Whether it has a row for each key, and not a column."""
        return not self.pattern or self.pattern[-1] not in (NAME, ROW)

    @property
    def is_matrix(self) -> bool:
        """Whether its headings are the user's names, as the cases are among combinations."""
        return self.pattern[-1:] == (NAME,) and self.kind.entry is not None and not self.kind.keys

    @cached_property
    def columns(self) -> dict[Path, Column]:
        """Every column that the sheet may have. A pair has one for each half and one for both."""
        return {
            path: Column(self._heading(path), path, kind)
            for path, kind in self._paths(self.kind, ())
        }

    @cached_property
    def name_headings(self) -> tuple[str, ...]:
        """The headings of the first columns, which hold a name for each NAME in the pattern."""
        taken = {column.heading for column in self.columns.values()}
        headings = []
        for key, step in zip(self.pattern, self.pattern[1:], strict=False):
            if step == NAME:
                heading = _NAME_HEADINGS.get(key, key.removesuffix("s").replace("_", " "))
                headings.append(f"{heading} name" if heading in taken else heading)
                taken.add(headings[-1])
        return tuple(headings)

    def part_headings(self, path: Path) -> tuple[str, ...]:
        return _PART_HEADINGS.get(" ".join(map(str, (*self.keys, *path))), ())

    def _paths(self, kind: Kind, path: Path) -> Iterator[tuple[Path, Kind]]:
        if path or not self.is_form:
            yield path, kind
        if not self.pattern and path and path != ("units",) and kind.keys:
            return  # it has a sheet of its own
        for key, inner in (kind.keys or {}).items():
            yield from self._paths(inner, (*path, key))
        has_parts = kind.parts or (kind.item and kind.item.is_single)  # pairs have their own sheet
        for index in range(len(kind.parts or self.part_headings(path)) if has_parts else 0):
            yield from self._paths(kind.inside(index), (*path, index))

    def _heading(self, path: Path) -> str:
        if self.pattern[-2:] == (NAME, NAME):
            return f"factor {int(path[0]) + 1}" if path else "factor"
        if not path:
            return _WHOLE_HEADINGS.get(
                self.keys[-1], "whole row" if WHOLE in (self.kind.keys or ()) else WHOLE
            )
        if (*self.keys, *path) == ("moving", "vehicle"):  # that word heads the loads' names
            return "code"
        *before, last = path
        if isinstance(last, str):
            return f"{self._heading(tuple(before))} {last}" if before else last
        named = self.part_headings(tuple(before))
        return named[last] if last < len(named) else f"{self._heading(tuple(before))} {last + 1}"


@cache
def layouts() -> dict[tuple[str, ...], Layout]:
    """Every sheet by its pattern, each before those whose rows belong to its own."""
    top = kind_of(Model)
    units = top.inside("units")  # any text is a label, but only these spellings have a size
    units.inside("force").words, units.inside("length").words = tuple(KIPS), tuple(INCHES)
    return {layout.pattern: layout for layout in (Layout((), top), *_sheets_within(top, ()))}


def _sheets_within(kind: Kind, pattern: tuple[str, ...]) -> Iterator[Layout]:
    if kind.keys and len(pattern) == 1 and pattern != ("units",):
        yield Layout(pattern, kind)
    for key, inner in (kind.keys or {}).items():
        yield from _sheets_within(inner, (*pattern, key))
    if kind.entry and pattern[-1] != NAME:
        yield Layout((*pattern, NAME), kind.entry)
        yield from _sheets_within(kind.entry, (*pattern, NAME))
    if kind.item and (kind.item.keys or (kind.item.parts and not kind.item.is_single)):
        yield Layout((*pattern, ROW), kind.item)


class Heading(NamedTuple):
    """A column of values, or else the place of a column of names in `name_headings`."""

    meaning: Column | int
    unit: str = ""


def folded(text: str) -> str:
    """Without the differences of letter case and spacing."""
    return re.sub(r"[\s_.:*-]+", "", text).casefold()


def is_remark(text: object) -> bool:
    return isinstance(text, str) and bool(_REMARKS.fullmatch(text))


def bare_unit(text: str) -> str:
    """Without its brackets, and in its usual letter case, since headings are often in capitals."""
    unit = " ".join(re.sub(r"^\((.*)\)$|^\[(.*)\]$", r"\1\2", text).split())
    return "" if unit in DASHES else re.sub("[A-Za-z]+", lambda word: _usual_case(word[0]), unit)


def _usual_case(word: str) -> str:
    """A small m before a capital, as in mN or mPa, may mean milli, and is never made mega."""
    alike = [unit for unit in (*UNITS, "kNm", "Nmm") if unit.lower() == word.lower()]
    return alike[0] if len(alike) == 1 and not re.match("m[A-Z]", word) else word


class Vocabulary:
    """The headings that a sheet may have.

    Letter case counts only where two of them differ in nothing else.
    """

    def __init__(
        self,
        meanings: Iterable[tuple[str, Column | int]],
        others: Iterable[tuple[str, Column | int]] = (),
    ):
        self.exact = dict(meanings)
        names = [folded(heading) for heading in self.exact]
        self._loose = {folded(other): meaning for other, meaning in others}
        for heading, meaning in self.exact.items():
            self._loose |= {folded(other): meaning for other in _SYNONYMS.get(heading, ())}
        for name, meaning in zip(names, self.exact.values(), strict=True):
            self._loose[name] = meaning
        for name in {name for name in names if names.count(name) > 1}:
            del self._loose[name]

    def look_up(self, text: object) -> Heading | None:
        if not isinstance(text, str) or len(text) > _LONGEST_HEADING:
            return None
        text = unicodedata.normalize("NFKC", text)  # full-width brackets, and raised digits
        readings = [(text, "")]
        if match := _WITH_UNIT.fullmatch(text):
            readings.append((match[1], bare_unit(match[2] or match[3] or match[4] or "")))
        for words, unit in readings:
            meaning = self.exact.get(words, self._loose.get(folded(words)))
            if meaning is not None:
                return Heading(meaning, unit)
        return None


FORM = Vocabulary((heading, place) for place, heading in enumerate(FORM_HEADINGS))


@cache
def vocabulary(layout: Layout) -> Vocabulary:
    names = list(enumerate(layout.name_headings))
    columns = layout.columns.values()
    others: list[tuple[str, Column | int]] = [
        (" ".join(str(step + 1) if isinstance(step, int) else step for step in column.path), column)
        for column in columns
        if column.path
    ]
    others += [(f"{heading} {word}", place) for place, heading in names for word in _ANY_NAME]
    if layout.pattern[-1:] == (NAME,):
        place = 0 if layout.pattern[-2] == NAME else len(names) - 1
        others += [(word, place) for word in _ANY_NAME]
    meanings: list[tuple[str, Column | int]] = [(heading, place) for place, heading in names]
    return Vocabulary([*meanings, *((column.heading, column) for column in columns)], others)


def as_kept(layout: Layout, sheet: Sheet, cases: Collection[str]) -> Layout:
    """Combinations may have a row for each factor, as other programs export them."""
    if layout.is_matrix:
        long = Layout((*layout.pattern, NAME), layout.kind.inside(NAME))
        words = vocabulary(long)
        titles = sheet.rows.get(find_header(sheet, words) or 0, {}).values()
        found = {words.look_up(cell.value) for cell in titles if cell.value not in cases}
        if len(found - {None}) > len(long.name_headings):
            return long
    return layout


def find_header(sheet: Sheet, words: Vocabulary, users_names: Collection[str] = ()) -> int | None:
    """The number of the first row that has the most known headings.

    The rows above it are a title.
    """
    names = {folded(name) for name in users_names}

    def rank(number: int) -> tuple[int, bool]:
        row = sheet.rows[number]
        found = {words.look_up(cell.value) for cell in row.values()} - {None}
        named = sum(folded(str(cell.value)) in names for cell in row.values()) if found else 0
        return len(found) + named, len(row) > 1

    best = max(list(sheet.rows)[:_MOST_TITLE_ROWS], key=rank, default=None)
    return best if best is not None and rank(best)[0] else None
