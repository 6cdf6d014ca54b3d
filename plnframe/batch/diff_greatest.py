"""How the greatest deflection, moment, shear and reaction moved between two printouts.

Only what a printout holds can be read. Some have values only at nodes and at members' ends, where
the greatest need not be, and those are named as such.
"""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby

from plnframe.base.findings import printable
from plnframe.batch.diff import JsonDocument, read_json, reals, ruled_tables
from plnframe.batch.diff_listing import by_name
from plnframe.programs.cap18.printout import read_cap_listing
from plnframe.programs.plnfram.printout.parser import is_listing, read_listing
from plnframe.programs.plnfram.printout.tables import real
from plnframe.programs.signatures import is_cap_listing

Value = tuple[str, str | None, object]  # its problem or deck, its quantity if it counts, its cell

_AT_NODES, _END_MOMENT, _END_SHEAR = "deflection at a node", "end moment", "end shear"
# These count in the whole quantity, where a printout has that too.
_PART_OF = {_AT_NODES: "deflection", _END_MOMENT: "moment", _END_SHEAR: "shear"}
_DEFLECTIONS = ("ux", "uy", "uz", "horizontal", "vertical")
_REACTIONS = (*_DEFLECTIONS, "fx", "fy", "fz")
_ALONG_MEMBERS = re.compile(
    r"(?:positive |negative |joint_)?(deflection|moment|shear)(?:_minor|[_ ]before|[_ ]after)?"
)
# By a member's local direction. Those of x are its axial force and its torque.
_END_FORCES = {"uy": _END_SHEAR, "uz": _END_SHEAR, "ry": _END_MOMENT, "rz": _END_MOMENT}
_RESULT_TITLES = (
    "Displacements", "Reactions", "Maxima", "Members,", "Greatest values", "Largest values",
    "At the centres", "Required strengths",
)  # fmt: skip
_OF_CAPS = re.compile(r"m(?:ax|in)_(moment|shear|reaction)(?:_left|_right)?")  # an envelope's keys
_CSV_TABLES = re.compile(r"displacement|reaction|envelope|(?:moving_|design_)?m(?:in|ax)")
# The tables of Kinra's and SRFRAME's listings, by their titles, with the quantity in each column.
_OLD_TABLES = {
    "FINAL END MOMENTS AND REACTIONS": (_END_MOMENT, _END_MOMENT, _END_SHEAR, _END_SHEAR),
    "JOINT DISPLACEMENTS": (_AT_NODES, _AT_NODES),
    "MEMBER END FORCES": (None, _END_SHEAR, _END_MOMENT) * 2,
    "SUPPORT REACTIONS": ("reaction", "reaction"),
}
_OLD_PROBLEM = re.compile(r"(?m)^NO\. LENGTH +EI +GJ|JOINTS\. MODULUS OF ELASTICITY")


def movements(expected: str, actual: str) -> Iterator[str]:
    """A line for each greatest size, in each problem where any of them moved."""
    before, after = greatest_sizes(expected), greatest_sizes(actual)
    pairs = [(key, old, after[key]) for key, old in before.items() if key in after]
    moved = {place for (place, _), old, new in pairs if old != new}
    places_before, places_after = ({place for place, _ in sizes} for sizes in (before, after))
    for place in sorted(places_before ^ places_after):
        side = "first" if place in places_before else "second"
        yield printable(f"{place} has results only in the {side} printout")
    if pairs and not moved and places_before == places_after:
        yield "The greatest printed values did not move."
    for (place, quantity), old, new in pairs:
        if place in moved:
            share = f" ({100 * (new - old) / old:+.3g}%)" if old else ""
            change = ", unchanged" if old == new else f" to {new:g}{share}"
            yield printable(f"{place}, greatest printed {quantity}: {old:g}{change}")


def greatest_sizes(text: str) -> dict[tuple[str, str], float]:
    """By problem and quantity, to six digits. A problem that failed has none."""
    sizes: dict[tuple[str, str], float] = {}
    with suppress(LookupError, TypeError, csv.Error):  # then it is not what plnframe writes
        for place, quantity, cell in _values(text.replace("\r", "")):
            if quantity and (value := real(str(cell))) is not None:
                size = float(f"{abs(value):g}")
                sizes[place, quantity] = max(sizes.get((place, quantity), 0.0), size)
        for place, part in list(sizes):
            if (whole := (place, _PART_OF.get(part, ""))) in sizes:
                sizes[whole] = max(sizes[whole], sizes.pop((place, part)))
        return sizes
    return {}


def _values(text: str) -> Iterator[Value]:
    if document := read_json(text):
        return _of_json(document)
    if text.startswith(("problem,status,", "deck,status,")):
        return _of_csv(text)
    if is_cap_listing(text):
        return _of_cap_listing(text)
    if is_listing(text):
        return _of_listing(text)
    return _of_old_listing(text) if _OLD_PROBLEM.search(text) else _of_tables(text)


def _quantity(name: object, group: object = "") -> str | None:
    """Which quantity a column or a key is, within a table or a group of rows."""
    name, group = str(name).lower().removesuffix(", uplift"), str(group).lower()
    if of_cap := _OF_CAPS.fullmatch(name):
        return of_cap[1]
    if group.startswith("reaction") or name in ("fx", "fy", "fz"):
        return "reaction" if name in _REACTIONS else None
    found = _ALONG_MEMBERS.fullmatch(name)
    return found[1] if found else _AT_NODES if name in _DEFLECTIONS else None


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


def _of_cap_listing(text: str) -> Iterator[Value]:
    """Columns are named as in "least moment", and so are the parts of the true envelopes' table."""
    for place, problem in by_name(read_cap_listing(text)).items():
        for key, row in (item for rows in problem.tables.values() for item in rows.items()):
            if "true" in row.cells:
                yield place, f"{key[0].split()[-1]} in Table 8", row.cells["true"]
            for column, cell in row.cells.items():
                if (quantity := column.split()[-1]) in (*_PART_OF.values(), "reaction"):
                    yield place, quantity, cell


def _of_old_listing(text: str) -> Iterator[Value]:
    """Kinra's or SRFRAME's. A table ends at the next title, and a row starts with its number."""
    for number, problem in enumerate(_OLD_PROBLEM.split(text)[1:], 1):
        if "RESULTS *****" in problem:
            continue
        place = f"problem {number}"
        for title, quantities in _OLD_TABLES.items():
            for rows in re.findall(rf"{title}.*\n+.*\n+((?: *\d.*\n)+)", problem):
                for row in rows.splitlines():
                    for quantity, cell in zip(quantities, row.split()[1:], strict=False):
                        yield place, quantity, cell
        # Kinra lists deflections among rotations. Each member's code numbers tell them apart.
        members, _, rest = problem.partition("DEFORMATIONS OF THE SYSTEM")
        rows = [row.split() for row in members.splitlines()]
        codes = {code for row in rows if len(row) == 13 for code in row[9:11]}
        for code, cell in re.findall(r"(\d+) +(\S+)", rest.partition("FINAL")[0]):
            yield place, _AT_NODES if code in codes else None, cell


def _of_csv(text: str) -> Iterator[Value]:
    """A batch's summary, a model's results, or a deck's stations."""
    rows = list(csv.DictReader(text.splitlines(keepends=True)))
    failed = {row.get("problem") for row in rows if row["status"] != "ok"}
    for _, member in groupby(rows, lambda row: (row.get("problem"), row.get("member"))):
        stations = list(member)
        for index, row in enumerate(stations):
            place = row.get("deck") or f"problem {row['problem']}"
            if "deck" in row:
                yield from (
                    (place, name, row.get(name)) for name in (*_PART_OF.values(), "reaction")
                )
            elif row["problem"] in failed:
                continue
            elif "table" not in row:
                # The outer stations lie beyond a member's ends, and a joint between two.
                if 0 < index < len(stations) - 1:
                    yield place, "deflection at a station", row["deflection"]
                for name in ("moment", "joint_moment", "shear", "joint_shear"):
                    yield place, _quantity(name), row.get(name)
            elif _CSV_TABLES.fullmatch(row["table"]):
                yield place, _quantity(row["quantity"]), row["value"]


def _of_json(document: JsonDocument) -> Iterator[Value]:
    for path, value in reals(document.root):
        problem = document.root["problems"][path[1]]
        match path[2:]:
            case ("cases", _, "displacements" | "reactions" as group, _, axis):
                quantity = _quantity(problem["directions"][axis], group)
            case ("cases", _, "end_forces", _, int(axis)):
                quantity = _END_FORCES.get((problem["directions"] * 2)[axis])
            case (*_, group, _, name, "min" | "max", "value") | ("reactions" as group, _, name):
                quantity = _quantity(name, group)
            case ("members", member, "deflection", int(index)):  # as in a listing
                is_within = 0 < index < len(problem["members"][member]["station"]) - 1
                quantity = "deflection" if is_within else None
            case (
                ("cases", _, "maxima", _, name, "min" | "max")
                | ("analyses", _, "envelope" | "reaction", name, _)
                | ("dead_load", "deflection" as name, _)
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
    # A summary of many problems has one row for each, and no heading of a problem.
    for table in ruled_tables(text):
        if table.title.startswith("Greatest values, in each"):
            for number, *_, deflection, moment, reaction in table.rows:
                yield f"problem {number}", "deflection", deflection
                yield f"problem {number}", "moment", moment
                yield f"problem {number}", "reaction", reaction
    parts = re.split(r"(?m)^Problem (-?\d+).*\n=+$", text)
    for number, problem in zip(parts[1::2], parts[2::2], strict=True):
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
                    is_value = heading in ("Value", "Least", "Greatest", "Required")
                    quantity = _quantity(label if is_value else heading, group)
                    if quantity == _AT_NODES and heading == "Value":  # of a summary, so anywhere
                        quantity = "deflection"
                    yield f"problem {number}", quantity, cell
