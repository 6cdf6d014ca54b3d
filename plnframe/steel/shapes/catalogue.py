"""The tables of shapes: finding one by name, and listing a family. Shapes come back in inches.

The tables are kept in `data/`, since each package that has them brings pins or libraries that we do not need.
"""

import csv
from bisect import bisect
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from plnframe.steel.shapes.geometry import from_plates, with_fillets
from plnframe.steel.shapes.names import ShapeName, parsed
from plnframe.steel.shapes.record import Form, Shape

FAMILIES: dict[str, Form] = {
    "W": "i", "M": "i", "S": "i", "HP": "i", "C": "channel", "MC": "channel", "L": "angle", "2L": "double_angle",
    "WT": "tee", "MT": "tee", "ST": "tee", "HSS": "box", "round HSS": "tube", "Pipe": "tube",
    "IPE": "i", "HEA": "i", "HEB": "i", "HEM": "i",
}  # fmt: skip
EUROPEAN = ("IPE", "HEA", "HEB", "HEM")
_NEIGHBOURS = 4  # on each side of a name that is not in its table
Row = dict[str, str]


def find(name: str) -> Shape | None:
    """The shape of this name, or None if there is none."""
    key = parsed(name)
    family_name = family_of(key)
    row = _rows(family_name).get(key) if family_name else None
    return None if row is None else _shape(row)


@cache
def by_weight(family: str) -> tuple[Shape, ...]:
    """Every shape of one of FAMILIES, lightest first. Of two that weigh the same, the shallower comes first."""
    return tuple(sorted(map(_shape, _rows(family).values()), key=lambda shape: (shape.weight, shape.d, shape.name)))


def family_of(name: ShapeName) -> str | None:
    """The family in which a name belongs, whether or not it has such a size."""
    if name.prefix == "HSS" and len(name.sizes) == 2:
        return "round HSS"
    return next((family for family in FAMILIES if family.upper() == name.prefix), None)


def neighbours(name: ShapeName, family: str) -> list[str]:
    """The names on either side of the place where this one would stand, of the same depth if there are any."""
    rows = _rows(family)
    names = sorted(rows)
    for shared in (2, 1):
        if len(name.sizes) > shared and (alike := [n for n in names if n.sizes[:shared] == name.sizes[:shared]]):
            names = alike
            break
    first = max(0, min(bisect(names, name) - _NEIGHBOURS, len(names) - 2 * _NEIGHBOURS))
    return [rows[near]["name"] for near in names[first : first + 2 * _NEIGHBOURS]]


@cache
def _rows(family: str) -> dict[ShapeName, Row]:
    table = Path(__file__).parent / "data" / ("european.csv" if family in EUROPEAN else "aisc.csv")
    header, *lines = table.read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader([header, *(line for line in lines if line.startswith(f"{family},"))])
    return {parsed(row["name"]): row for row in rows}


def _shape(row: Row) -> Shape:
    family, name = row["family"], row["name"]
    figures: dict[str, Any] = {key: float(text) for key, text in row.items() if text and key not in ("family", "name")}
    if family in EUROPEAN:
        size = {"depth": figures["d"], "width": figures["bf"], "flange": figures["tf"], "web": figures["tw"]}
        rolled = with_fillets(from_plates("i", size, "mm"), figures["radius"])
        return replace(rolled, name=name, family=family).in_unit("in")
    form = FAMILIES[family]
    x, y, eo = (figures.pop(key, 0.0) for key in ("x", "y", "eo"))  # from the back of the web, or the top of the flange
    if form in ("i", "channel"):
        figures["h"] = figures["d"] - 2 * figures["kdes"]
    if form == "channel":
        figures["xo"] = x + eo
    # Where all the plates meet in one point, that point is the shear centre.
    if form in ("tee", "angle", "double_angle"):
        figures["yo"] = y - figures["tf"] / 2
    if form == "angle":
        figures["xo"] = x - figures["tw"] / 2
    if form == "double_angle":
        sizes = parsed(name).sizes  # the legs, the thickness, and any gap
        single = _shape(_rows("L")[ShapeName("L", sizes[:3])])
        figures |= {"bf": 2 * figures["bf"] + sum(sizes[3:]), "J": 2 * single.J, "Cw": 2 * single.Cw}
    return Shape(name=name, family=family, form=form, is_rolled=True, **figures)
