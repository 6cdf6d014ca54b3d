"""The sheets and columns of a workbook, derived from the schema, so that a new key needs no work here.

A table of names, such as `members`, is a sheet with a row for each name. So is a list of tables or of pairs, such as
a case's nodal loads, whose rows start with the name of their owner. A table of fixed keys at the top of the model,
such as `analysis`, is a sheet with a row for each key. Anything else is a column.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from plnframe.frames.building.faults import Path
from plnframe.frames.model import Model
from plnframe.units import INCHES, KIPS
from plnframe.units.schema import Kind, kind_of

NAME, ROW = "*", "#"  # in a sheet's pattern: any of the user's names, and any row of a list
MAX_TITLE_LENGTH = 31  # Excel's
WHOLE = "value"

# Only where the schema's own words would read badly.
_TITLES = {
    "cases nodal": "nodal loads", "cases point": "point loads", "cases distributed": "distributed loads",
    "cases thermal": "thermal loads", "cases settlement": "settlements", "cases initial": "initial strains",
    "members taper": "tapers",
    "curves layers": "soil layers", "curves points": "curve points", "connections points": "connection points",
    "moving axles": "axles", "vibration masses": "masses", "vibration member_masses": "member masses",
    "vibration mass_from": "mass from",
}  # fmt: skip
_NAME_HEADINGS = {
    "supports": "node",
    "masses": "node",
    "member_masses": "member",
    "mass_from": "case",
    "moving": "vehicle",
}
_KEY_HEADINGS: dict[Path, str] = {("moving", "vehicle"): "code"}  # "vehicle" heads the names of the moving loads
_WHOLE_HEADINGS = {"supports": "type", "nodes": "coordinates", "combinations": "all factors", "parts": "members"}
_WHOLE_HEADINGS |= {"member_masses": "mass", "mass_from": "factor"}
_PART_HEADINGS = {
    "nodes": ("x", "y", "z"), "members nodes": ("start node", "end node"), "pins": ("node 1", "node 2"),
    "rigid_links": ("node 1", "node 2"), "connections points": ("rotation", "moment"),
    "curves points": ("deformation", "resistance"), "moving axles": ("distance", "load"),
}  # fmt: skip


class Column(NamedTuple):
    """`path` leads from a row to the column's value, and is empty for the column that holds a whole row."""

    heading: str
    path: Path
    kind: Kind


@dataclass(frozen=True)
class Layout:
    """One sheet. `pattern` leads from the top of the model to a row, as in ("cases", NAME, "nodal", ROW)."""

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
        """Whether its headings are the user's names, as the cases are on the sheet of combinations."""
        return self.pattern[-1:] == (NAME,) and self.kind.entry is not None and not self.kind.keys

    @cached_property
    def columns(self) -> dict[Path, Column]:
        """Every column that the sheet may have. A pair has one for each half and one for both."""
        return {path: Column(self._heading(path), path, kind) for path, kind in self._paths(self.kind, ())}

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
        for index in range(len(kind.parts or self.part_headings(path)) if kind.is_list else 0):
            yield from self._paths(kind.inside(index), (*path, index))

    def _heading(self, path: Path) -> str:
        if not path:
            return _WHOLE_HEADINGS.get(self.keys[-1], "whole row" if WHOLE in (self.kind.keys or ()) else WHOLE)
        if renamed := _KEY_HEADINGS.get((*self.keys, *path)):
            return renamed
        *before, last = path
        if isinstance(last, str):
            return f"{self._heading(tuple(before))} {last}" if before else last
        named = self.part_headings(tuple(before))
        return named[last] if last < len(named) else f"{self._heading(tuple(before))} {last + 1}"


@cache
def layouts(schema: type = Model) -> dict[tuple[str, ...], Layout]:
    """Every sheet by its pattern, each before those whose rows belong to its own."""
    top = kind_of(schema)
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
