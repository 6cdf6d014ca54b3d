"""Steel shapes: what is known of one, from its plates or from the tables.

The tables are kept in `data/`, since each package that has them brings pins or libraries that we
do not need. Their shapes come back in inches.
"""

import csv
import re
from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import pi, sqrt
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from plnframe.base.units import INCHES
from plnframe.frames.structure.sections import DIMENSION_NAMES, from_dimensions, thin_walled

Form = Literal["i", "channel", "tee", "angle", "double_angle", "box", "tube", "rectangle", "circle"]

_OF_LENGTH_POWER = {
    1: ("d", "bf", "tf", "tw", "h", "b", "kdes", "ho", "x", "y", "xo", "yo",
        "rx", "ry", "rz", "rts"),
    2: ("A",),
    3: ("Sx", "Sy", "Zx", "Zy"),
    4: ("Ix", "Iy", "Iz", "J"),
    6: ("Cw",),
}  # fmt: skip
_WEIGHT_OF_SQUARE_INCH = 490 / 144  # lb/ft, for steel at 490 pcf
# a rectangle: where it starts and ends across the axis of bending, and its breadth
Strip = tuple[float, float, float]
_LONGEST = 40  # characters: no real name has half as many
_NAME = re.compile(
    r"""
    (2L|[A-Z]+) -?                  # the family
    ([\d./-]+ (?:X[\d./-]+)*)       # the sizes
    ([A-Z]*)                        # a suffix, such as LLBB
    """,
    re.ASCII | re.VERBOSE,
)
_FRACTION = re.compile(r"(?:(\d+)-)?(\d+)/([1-9]\d*)")
FAMILIES: dict[str, Form] = {
    "W": "i", "M": "i", "S": "i", "HP": "i", "C": "channel", "MC": "channel",
    "L": "angle", "2L": "double_angle", "WT": "tee", "MT": "tee", "ST": "tee",
    "HSS": "box", "round HSS": "tube", "Pipe": "tube",
    "IPE": "i", "HEA": "i", "HEB": "i", "HEM": "i",
}  # fmt: skip
EUROPEAN = ("IPE", "HEA", "HEB", "HEM")
_NEIGHBOURS = 4  # on each side of a name that is not in its table
Row = dict[str, str]


class Details(NamedTuple):
    """What a section says of how its members are made, under the model's keys.

    Whatever is None is taken on the safe side.
    """

    connected_leg: str | None = None  # of a single angle: "long", "short" or "both"
    connector_spacing: float | None = None  # of a double angle
    snug_tight: bool | None = None  # whether those connectors are snug bolts
    stiffener_spacing: float | None = None  # of a girder's web
    tension_field: bool | None = None
    stem: str | None = None  # of a tee or a double angle in a plane frame: "down" or "up"


@dataclass(frozen=True, kw_only=True)
class Shape:
    """Lengths are in `unit`. The x axis lies across the depth, so Ix is a model's I, and Iy its
    I_minor.

    A figure that a form does not have is 0.
    """

    name: str  # as its table prints it, or "" if it is given by dimensions
    family: str  # one of FAMILIES, or "" if it is in no table
    form: Form
    is_rolled: bool  # as a mill makes it, and not welded from plates
    unit: str = "in"
    weight: float  # in lb/ft, whatever the unit
    d: float  # depth, or outside diameter
    bf: float  # width over all
    tf: float  # both thicknesses of an HSS or a pipe are its design wall
    tw: float  # of one web, or of one angle of a pair
    h: float = 0.0  # the flat depth of a web (AISC 360, B4.1b)
    b: float = 0.0  # the flat width of a box's flange, or an angle's leg along the width
    kdes: float = 0.0  # from the outer face of a flange to the toe of its fillet
    A: float
    Ix: float
    Iy: float
    Sx: float  # the lesser, where the two faces differ
    Sy: float
    Zx: float
    Zy: float
    rx: float
    ry: float
    J: float
    Cw: float = 0.0
    rts: float = 0.0
    ho: float = 0.0  # between the centroids of the flanges
    Iz: float = 0.0  # about a single angle's weakest axis, which lies askew
    rz: float = 0.0  # of one angle, even in a pair
    x: float = 0.0  # to the centroid, from the back of a channel's web or an angle's heel
    y: float = 0.0  # and from the top of a tee's flange, or the heel
    xo: float = 0.0  # from the centroid to the shear centre, along the width
    yo: float = 0.0  # and along the depth
    details: Details = Details()  # noqa: RUF009  (it cannot change)

    def in_unit(self, unit: str) -> "Shape":
        """The same shape in another unit of length."""
        size = INCHES[unit] / INCHES[self.unit]
        figures: dict[str, Any] = {
            key: getattr(self, key) / size**power
            for power, keys in _OF_LENGTH_POWER.items()
            for key in keys
        }
        return replace(self, unit=unit, **figures)

    @property
    def shear_areas(self) -> tuple[float, float]:
        """For shear strain along the depth and along the width, by the rules for sections given by
        dimensions.
        """
        if self.form in ("tube", "rectangle", "circle"):
            area = self.A * {"tube": 0.5, "rectangle": 5 / 6, "circle": 0.9}[self.form]
            return area, area
        if self.form == "box":
            return 2 * self.d * self.tw, 2 * self.bf * self.tf
        webs = 2 if self.form == "double_angle" else 1
        flanges = 2 if self.form in ("i", "channel") else 1
        return webs * self.d * self.tw, 5 * flanges / 6 * self.bf * self.tf


def from_plates(form: Form, size: Mapping[str, float], unit: str) -> Shape:
    """A section of one of a model's types, with square corners.

    `size` has its dimensions under the model's keys.
    """
    dimensions = np.array([size.get(name, np.nan) for name in DIMENSION_NAMES])
    area, major, minor, torsion = from_dimensions(form, dimensions)[:4].tolist()
    twisting = thin_walled(form, dimensions)
    if form in ("tube", "circle"):
        d = bf = size["diameter"]
        tf = tw = size.get("wall", d / 2)
        centroid = fibres = [d / 2] * 2
        plastic = [(d**3 - (d - 2 * tw) ** 3) / 6] * 2
    else:
        d, bf = size["depth"], size["width"]
        tf, tw = size.get("flange", d), size.get("web", bf)
        strips = _strips(form, d, bf, tf, tw)
        centroid = [_centroid(way) for way in strips]
        fibres = [max(centroid[0], d - centroid[0]), max(centroid[1], bf - centroid[1])]
        plastic = [_plastic_modulus(way) for way in strips]
    has_two_flanges, cw = form in ("i", "channel"), float(twisting.Cw)
    return Shape(
        name="", family="", form=form, is_rolled=False, unit=unit, weight=_weight(area, unit),
        d=d, bf=bf, tf=tf, tw=tw,
        h=d - 2 * tf if has_two_flanges or form == "box" else 0.0,
        b=bf - 2 * tw if form == "box" else 0.0,
        kdes=tf if has_two_flanges or form == "tee" else 0.0,
        A=area, Ix=major, Iy=minor, Sx=major / fibres[0], Sy=minor / fibres[1],
        Zx=plastic[0], Zy=plastic[1],
        rx=sqrt(major / area), ry=sqrt(minor / area), J=torsion, Cw=cw,
        # AISC 360, F2-7.
        rts=sqrt(sqrt(minor * cw) * fibres[0] / major) if has_two_flanges else 0.0,
        ho=d - tf if has_two_flanges else 0.0,
        x=centroid[1] if form == "channel" else 0.0, y=centroid[0] if form == "tee" else 0.0,
        xo=float(twisting.offset_in_width), yo=float(twisting.offset_in_depth),
    )  # fmt: skip


def with_fillets(plates: Shape, radius: float) -> Shape:
    """An I shape of plates, with a fillet in each of its four corners, as it is rolled."""
    d, bf, tf, tw = plates.d, plates.bf, plates.tf, plates.tw
    area = (4 - pi) * radius**2
    from_corner = radius * (10 - 3 * pi) / (12 - 3 * pi)  # to a fillet's centroid
    own_inertia = (4 - 5 * pi / 4) * radius**4 - area * from_corner**2
    y, x = d / 2 - tf - from_corner, tw / 2 + from_corner
    # The junctions stiffen it in twist, by the circle that fits in each (El Darwish and Johnston
    # 1965).
    circle = ((tf + radius) ** 2 + tw * (radius + tw / 4)) / (2 * radius + tf)
    junctions = 2 * tw / tf * (0.145 + 0.1 * radius / tf) * circle**4
    rolled = replace(
        plates, is_rolled=True, kdes=tf + radius, h=plates.h - 2 * radius, A=plates.A + area,
        Ix=plates.Ix + own_inertia + area * y**2, Zx=plates.Zx + area * y,
        Iy=plates.Iy + own_inertia + area * x**2, Zy=plates.Zy + area * x,
        J=2 / 3 * (bf - 0.63 * tf) * tf**3 + plates.h * tw**3 / 3 + junctions,
    )  # fmt: skip
    return _completed(rolled, _weight(rolled.A, rolled.unit))


def at_depth(shape: Shape, depth: float) -> Shape:
    """An I shape cut along the middle of its web, with web added or taken out. Its flanges and
    fillets stay.

    Each half, whose first moment is Zx / 2, moves out by half of what is added. The result counts
    as welded.
    """
    added, tw = depth - shape.d, shape.tw
    deeper = replace(
        shape, family="", is_rolled=False, d=depth, h=depth - 2 * shape.tf, ho=shape.ho + added,
        A=shape.A + tw * added,
        Ix=shape.Ix + shape.Zx * added + shape.A * added**2 / 4 + tw * added**3 / 12,
        Zx=shape.Zx + shape.A * added / 2 + tw * added**2 / 4,
        Iy=shape.Iy + added * tw**3 / 12, Zy=shape.Zy + added * tw**2 / 4,
        J=shape.J + added * tw**3 / 3, Cw=shape.Cw * (1 + added / shape.ho) ** 2,
    )  # fmt: skip
    return _completed(deeper, shape.weight + _weight(tw * added, shape.unit))


def between(first: Shape, second: Shape, fraction: float) -> Shape:
    """The section this far along a taper between two of one form, whose dimensions vary linearly.

    It keeps its fillets only between two depths of one named shape.
    """
    if fraction in (0, 1) or first == second:
        return second if fraction == 1 else first
    d, bf, tf, tw = (
        (1 - fraction) * getattr(first, key) + fraction * getattr(second, key)
        for key in ("d", "bf", "tf", "tw")
    )
    size = {"depth": d, "width": bf, "flange": tf, "web": tw}
    if first.name and first.name == second.name:
        shape = at_depth(first, d)
    elif first.form == "rectangle":
        shape = from_plates("rectangle", {"depth": d, "width": bf}, first.unit)
    else:
        shape = from_plates(first.form, size | {"diameter": d, "wall": tw}, first.unit)
    return replace(shape, details=first.details if first.details == second.details else Details())


def _completed(shape: Shape, weight: float) -> Shape:
    """An I shape, with the figures that follow from its area, inertias and Cw."""
    elastic = 2 * shape.Ix / shape.d
    return replace(
        shape, weight=weight, Sx=elastic, Sy=2 * shape.Iy / shape.bf,
        rx=sqrt(shape.Ix / shape.A), ry=sqrt(shape.Iy / shape.A),
        rts=sqrt(sqrt(shape.Iy * shape.Cw) / elastic),
    )  # fmt: skip


def _weight(area: float, unit: str) -> float:
    return area * INCHES[unit] ** 2 * _WEIGHT_OF_SQUARE_INCH


def _strips(
    form: Form, d: float, bf: float, tf: float, tw: float
) -> tuple[list[Strip], list[Strip]]:
    """The section as strips in order down its depth, and as strips in order across its width."""
    if form == "rectangle":
        return [(0, d, bf)], [(0, bf, d)]
    if form == "tee":
        down, in_flanges = [(0, tf, bf), (tf, d, tw)], tf
    else:
        down = [(0, tf, bf), (tf, d - tf, 2 * tw if form == "box" else tw), (d - tf, d, bf)]
        in_flanges = 2 * tf
    if form == "box":
        return down, [(0, tw, d), (tw, bf - tw, in_flanges), (bf - tw, bf, d)]
    web = 0 if form == "channel" else (bf - tw) / 2
    return down, [(0, web, in_flanges), (web, web + tw, d), (web + tw, bf, in_flanges)]


def _area(strips: list[Strip]) -> float:
    return sum((end - start) * breadth for start, end, breadth in strips)


def _centroid(strips: list[Strip]) -> float:
    moment = sum((end**2 - start**2) / 2 * breadth for start, end, breadth in strips)
    return moment / _area(strips)


def _plastic_modulus(strips: list[Strip]) -> float:
    """The first moment of the area, taken as positive on both sides of the axis that halves it."""
    axis, to_pass = 0.0, _area(strips) / 2
    for start, end, breadth in strips:
        passed = min(end - start, to_pass / breadth)
        axis, to_pass = axis + passed, to_pass - passed * breadth
    return sum(
        breadth * ((end - axis) * abs(end - axis) - (start - axis) * abs(start - axis)) / 2
        for start, end, breadth in strips
    )


class ShapeName(NamedTuple):
    """2L8X4X1/2LLBB is ("2L", (8, 4, 0.5), "LLBB"). A name that cannot be read has no sizes."""

    prefix: str
    sizes: tuple[float, ...] = ()
    suffix: str = ""


def parsed(name: str) -> ShapeName:
    """Case and spaces do not count, 3-1/2 is 3 1/2 or 3.5, and HE300B is HEB300."""
    text = " ".join(name.upper().replace("\u00d7", "X").split())
    text = re.sub(r"(?<=\d) (?=\d+/)", "-", text).replace(" ", "")
    letters = re.match("2L|[A-Z]*", text)
    unread = ShapeName(letters[0] if letters else "")
    if len(text) > _LONGEST or not (match := _NAME.fullmatch(text)):
        return unread
    prefix, sizes, suffix = match.groups()
    if prefix == "HE" and suffix in ("A", "B", "M"):
        prefix, suffix = prefix + suffix, ""
    try:
        return ShapeName(prefix, tuple(_size(size) for size in sizes.split("X")), suffix)
    except ValueError:
        return unread


def _size(text: str) -> float:
    fraction = _FRACTION.fullmatch(text)
    return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3]) if fraction else float(text)


def find(name: str) -> Shape | None:
    """The shape of this name, or None if there is none."""
    key = parsed(name)
    family_name = family_of(key)
    row = _rows(family_name).get(key) if family_name else None
    return None if row is None else _shape(row)


@cache
def by_weight(family: str) -> tuple[Shape, ...]:
    """Every shape of one of FAMILIES, lightest first.

    Of two that weigh the same, the shallower comes first.
    """
    return tuple(
        sorted(
            map(_shape, _rows(family).values()),
            key=lambda shape: (shape.weight, shape.d, shape.name),
        )
    )


def family_of(name: ShapeName) -> str | None:
    """The family in which a name belongs, whether or not it has such a size."""
    if name.prefix == "HSS" and len(name.sizes) == 2:
        return "round HSS"
    return next((family for family in FAMILIES if family.upper() == name.prefix), None)


def neighbours(name: ShapeName, family: str) -> list[str]:
    """The names on either side of the place where this one would stand, of the same depth if there
    are any.
    """
    rows = _rows(family)
    names = sorted(rows)
    for shared in (2, 1):
        if len(name.sizes) > shared and (
            alike := [n for n in names if n.sizes[:shared] == name.sizes[:shared]]
        ):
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
    figures: dict[str, Any] = {
        key: float(text) for key, text in row.items() if text and key not in ("family", "name")
    }
    if family in EUROPEAN:
        size = {
            "depth": figures["d"],
            "width": figures["bf"],
            "flange": figures["tf"],
            "web": figures["tw"],
        }
        rolled = with_fillets(from_plates("i", size, "mm"), figures["radius"])
        return replace(rolled, name=name, family=family).in_unit("in")
    form = FAMILIES[family]
    x, y, eo = figures.get("x", 0.0), figures.get("y", 0.0), figures.pop("eo", 0.0)
    if form in ("i", "channel"):
        figures.setdefault("h", figures["d"] - 2 * figures["kdes"])
    if form == "channel":
        figures["xo"] = x + eo
    # Where all the plates meet in one point, that point is the shear centre.
    if form in ("tee", "angle", "double_angle"):
        figures["yo"] = y - figures["tf"] / 2
    if form in ("angle", "double_angle"):
        figures["b"] = figures["bf"]
    if form == "angle":
        figures["xo"] = x - figures["tw"] / 2
    if form == "double_angle":
        sizes = parsed(name).sizes  # the legs, the thickness, and any gap
        single = _shape(_rows("L")[ShapeName("L", sizes[:3])])
        figures |= {
            "bf": 2 * figures["bf"] + sum(sizes[3:]),
            "J": 2 * single.J,
            "Cw": 2 * single.Cw,
            "rz": single.rz,
        }
    return Shape(name=name, family=family, form=form, is_rolled=True, **figures)
