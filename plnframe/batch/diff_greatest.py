"""How the greatest deflection, moment, shear and reaction moved between two printouts.

Only what a printout holds can be read. A 1967 listing has no shear and no forces at the supports,
and a model's JSON has its members' greatest values only with --points or in an envelope.
"""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby

from plnframe.base.findings import printable
from plnframe.batch.diff import JsonDocument, read_json, reals, ruled_tables
from plnframe.programs.plnfram.printout.parser import is_listing, read_listing
from plnframe.programs.plnfram.printout.tables import real

Value = tuple[str, str | None, object]  # its problem or deck, its quantity if it counts, its cell

_DEFLECTIONS = ("ux", "uy", "uz", "horizontal", "vertical")
_REACTIONS = (*_DEFLECTIONS, "fx", "fy", "fz")
_ALONG_MEMBERS = re.compile(
    r"(?:positive |negative |joint_)?(deflection|moment|shear)(?:_minor|[_ ]before|[_ ]after)?"
)
_RESULT_TITLES = (
    "Displacements",
    "Reactions",
    "Maxima",
    "Members,",
    "Greatest values",
    "Largest values",
    "At the centres",
    "Required strengths",
)


def movements(expected: str, actual: str) -> Iterator[str]:
    """A line for each greatest size that both have, in each problem where any of them moved."""
    before, after = greatest_sizes(expected), greatest_sizes(actual)
    pairs = [(key, old, after[key]) for key, old in before.items() if key in after]
    moved = {place for (place, _), old, new in pairs if old != new}
    if pairs and not moved:
        yield "The greatest printed values did not move."
    for (place, quantity), old, new in pairs:
        if place in moved:
            share = f" ({100 * (new - old) / old:+.3g}%)" if old else ""
            change = ", unchanged" if old == new else f" to {new:g}{share}"
            yield printable(f"{place}, greatest printed {quantity}: {old:g}{change}")


def greatest_sizes(text: str) -> dict[tuple[str, str], float]:
    """By problem and quantity, to six digits. A problem that failed has none."""
    if document := read_json(text):
        values = _of_json(document)
    elif text.startswith(("problem,status,member,", "deck,status,")):
        values = _of_csv(text)
    else:
        values = _of_listing(text) if is_listing(text) else _of_tables(text.replace("\r", ""))
    sizes: dict[tuple[str, str], float] = {}
    with suppress(LookupError, TypeError, csv.Error):  # then it is not what plnframe writes
        for place, quantity, cell in values:
            if quantity and (value := real(str(cell))) is not None:
                size = float(f"{abs(value):g}")
                sizes[place, quantity] = max(sizes.get((place, quantity), 0.0), size)
        return sizes
    return {}


def _quantity(name: object, group: object = "") -> str | None:
    """Which of the four a column or a key is, within a table or a group of rows."""
    name, group = str(name).lower().removesuffix(", uplift"), str(group).lower()
    if group.startswith("reaction"):
        return "reaction" if name in _REACTIONS else None
    found = _ALONG_MEMBERS.fullmatch(name)
    return found[1] if found else "deflection" if name in _DEFLECTIONS else None


def _of_listing(text: str) -> Iterator[Value]:
    """A member's first and last stations lie beyond its ends. Table 7 has the joints' centres."""
    for problem in read_listing(text):
        if problem.failed:
            continue
        place = f"problem {problem.number}"
        for row in problem.tables.get(7, {}).values():
            yield place, "deflection", row.cells.get("beam deflection")
        for _, member in groupby(problem.tables.get(8, {}).items(), lambda item: item[0][0]):
            stations = [row.cells for _, row in member if row.cells]
            for cells in stations[1:-1]:
                yield place, "deflection", cells["deflection"]
                yield place, "moment", cells["moment"]


def _of_csv(text: str) -> Iterator[Value]:
    """A deck's stations, or a batch's summary."""
    for row in csv.DictReader(text.splitlines()):
        if row["status"] in ("ok", "check_failed"):
            place = row.get("deck") or f"problem {row['problem']}"
            for name, cell in row.items():
                yield place, name if name == "reaction" and "deck" in row else _quantity(name), cell


def _of_json(document: JsonDocument) -> Iterator[Value]:
    for path, value in reals(document.root):
        problem = document.root["problems"][path[1]]
        match path[2:]:
            case ("cases", _, "displacements" | "reactions" as group, _, axis):
                quantity = _quantity(problem["directions"][axis], group)
            case (*_, group, _, name, "min" | "max", "value") | ("reactions" as group, _, name):
                quantity = _quantity(name, group)
            case ("members", member, "deflection", int(index)):  # as in a listing
                is_within = 0 < index < len(problem["members"][member]["station"]) - 1
                quantity = "deflection" if is_within else None
            case (
                ("cases", _, "maxima", _, name, "min" | "max")
                | ("members", _, name, _)
                | ("members", _, "joint_centres", _, name)
            ):
                quantity = _quantity(name)
            case _:
                continue
        if problem["status"] == "ok":
            yield f"problem {problem['id']}", quantity, value


def _of_tables(text: str) -> Iterator[Value]:
    """A table names a quantity in a heading, or else in each row, beside columns of values."""
    for number, problem in re.findall(r"(?ms)^Problem (-?\d+)(.*?)(?=^Problem -?\d|\Z)", text):
        if re.search(r"(?m)^Status: (?!ok)", problem):
            continue
        for table in ruled_tables(problem):
            if not table.title.startswith(_RESULT_TITLES):
                continue
            group = table.title
            for cells in table.rows:
                row = dict(zip(table.headings, cells, strict=True))
                group = row.get("") or group
                labels = (row.get(key, "") for key in ("Quantity", "Diagram", "Force", "Extreme"))
                label = re.sub("^m(in|ax) ", "", "".join(labels))
                for heading, cell in row.items() if row.get("Support") != "total" else ():
                    name = (
                        label if heading in ("Value", "Least", "Greatest", "Required") else heading
                    )
                    yield f"problem {number}", _quantity(name, group), cell
