"""Shapes worked out from their dimensions: welded ones, rolled ones with fillets, and ones made deeper."""

from collections.abc import Mapping
from dataclasses import replace
from math import pi, sqrt

import numpy as np

from plnframe.frames.structure.section_properties import DIMENSION_NAMES, from_dimensions, thin_walled
from plnframe.steel.shapes.record import Form, Shape
from plnframe.units import INCHES

_WEIGHT_OF_SQUARE_INCH = 490 / 144  # lb/ft, for steel at 490 pcf
Strip = tuple[float, float, float]  # a rectangle: where it starts and ends across the axis of bending, and its breadth


def from_plates(form: Form, size: Mapping[str, float], unit: str) -> Shape:
    """A section of one of a model's types, with square corners. `size` has its dimensions under the model's keys."""
    dimensions = np.array([size.get(name, np.nan) for name in DIMENSION_NAMES])
    area, major, minor, torsion = from_dimensions(form, dimensions)[:4].tolist()
    twisting = thin_walled(form, dimensions)
    if form in ("tube", "circle"):
        d = bf = size["diameter"]
        tf = tw = size.get("wall", d / 2)
        fibres, plastic = [d / 2] * 2, [(d**3 - (d - 2 * tw) ** 3) / 6] * 2
    else:
        d, bf = size["depth"], size["width"]
        tf, tw = size.get("flange", d), size.get("web", bf)
        strips = _strips(form, d, bf, tf, tw)
        fibres, plastic = [_farthest_fibre(way) for way in strips], [_plastic_modulus(way) for way in strips]
    has_two_flanges, cw = form in ("i", "channel"), float(twisting.Cw)
    return Shape(
        name="", family="", form=form, is_rolled=False, unit=unit, weight=_weight(area, unit),
        d=d, bf=bf, tf=tf, tw=tw,
        h=d - 2 * tf if has_two_flanges or form == "box" else 0.0,
        b=bf - 2 * tw if form == "box" else 0.0,
        kdes=tf if has_two_flanges or form == "tee" else 0.0,
        A=area, Ix=major, Iy=minor, Sx=major / fibres[0], Sy=minor / fibres[1], Zx=plastic[0], Zy=plastic[1],
        rx=sqrt(major / area), ry=sqrt(minor / area), J=torsion, Cw=cw,
        rts=sqrt(sqrt(minor * cw) * fibres[0] / major) if has_two_flanges else 0.0,  # AISC 360, F2-7
        ho=d - tf if has_two_flanges else 0.0,
        xo=float(twisting.offset_in_width), yo=float(twisting.offset_in_depth),
    )  # fmt: skip


def with_fillets(plates: Shape, radius: float) -> Shape:
    """An I shape of plates, with a fillet in each of its four corners, as it is rolled."""
    d, bf, tf, tw = plates.d, plates.bf, plates.tf, plates.tw
    area = (4 - pi) * radius**2
    from_corner = radius * (10 - 3 * pi) / (12 - 3 * pi)  # to a fillet's centroid
    own_inertia = (4 - 5 * pi / 4) * radius**4 - area * from_corner**2
    y, x = d / 2 - tf - from_corner, tw / 2 + from_corner
    # The junctions stiffen it in twist, by the circle that fits in each (El Darwish and Johnston 1965).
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
    """An I shape cut along the middle of its web, with web added or taken out. Its flanges and fillets stay.

    Each half, whose first moment is Zx / 2, moves out by half of what is added. The result counts as welded.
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


def _completed(shape: Shape, weight: float) -> Shape:
    """An I shape, with the figures that follow from its area, inertias and Cw."""
    elastic = 2 * shape.Ix / shape.d
    return replace(
        shape, weight=weight, Sx=elastic, Sy=2 * shape.Iy / shape.bf,
        rx=sqrt(shape.Ix / shape.A), ry=sqrt(shape.Iy / shape.A), rts=sqrt(sqrt(shape.Iy * shape.Cw) / elastic),
    )  # fmt: skip


def _weight(area: float, unit: str) -> float:
    return area * INCHES[unit] ** 2 * _WEIGHT_OF_SQUARE_INCH


def _strips(form: Form, d: float, bf: float, tf: float, tw: float) -> tuple[list[Strip], list[Strip]]:
    """The section as strips in order down its depth, and as strips in order across its width."""
    if form == "rectangle":
        return [(0, d, bf)], [(0, bf, d)]
    if form == "tee":
        down, in_flanges = [(0, tf, bf), (tf, d, tw)], tf
    else:
        down, in_flanges = [(0, tf, bf), (tf, d - tf, 2 * tw if form == "box" else tw), (d - tf, d, bf)], 2 * tf
    if form == "box":
        return down, [(0, tw, d), (tw, bf - tw, in_flanges), (bf - tw, bf, d)]
    web = 0 if form == "channel" else (bf - tw) / 2
    return down, [(0, web, in_flanges), (web, web + tw, d), (web + tw, bf, in_flanges)]


def _area(strips: list[Strip]) -> float:
    return sum((end - start) * breadth for start, end, breadth in strips)


def _farthest_fibre(strips: list[Strip]) -> float:
    centroid = sum((end**2 - start**2) / 2 * breadth for start, end, breadth in strips) / _area(strips)
    return max(centroid, strips[-1][1] - centroid)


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
