import csv
from pathlib import Path

import numpy as np
import pytest
from independent.outlines import recomputed
from plnframe.steel.catalogue import EUROPEAN, FAMILIES, at_depth, by_weight, find, from_plates, with_fillets
from pytest import approx

# How far a table may lie from the outline: (the rest, about the minor axis, J). Three-digit dimensions explain 2%.
ROUNDING = (0.021, 0.021, 0.021)
TOE_RADII = (0.04, 0.07, 0.14)  # the rounded toes are not tabled, and they lie farthest from the minor axis
ALLOWED = {
    "W": ROUNDING, "WT": ROUNDING, "HSS": ROUNDING, "round HSS": ROUNDING, "S": TOE_RADII, "ST": TOE_RADII,
    # kdes of these is larger than the fillet that their properties count.
    "HP": (0.03, 0.021, 0.16), "M": (0.07, 0.03, 0.33), "MT": (0.07, 0.03, 0.33),
    # J is here that of flat plates, without the fillets or the thick roots.
    "C": (0.03, 0.07, 0.25), "MC": (0.03, 0.15, 0.25), "L": (0.04, 0.06, 0.17), "2L": (0.04, 0.06, 0.17),
    "Pipe": (0.04, 0.04, 0.04),  # some rows do not follow their own design wall
    **dict.fromkeys(EUROPEAN, (0.001, 0.001, 0.04)),  # J by another of El Darwish and Johnston's fits
}  # fmt: skip
SLOPES = {"S": 1 / 6, "ST": 1 / 6, "C": 1 / 6, "MC": 1 / 10}  # MC flanges vary, and their slopes are not tabled
NOMINAL_WEIGHT = 0.11  # a weight is part of a name, and was not always worked out from today's dimensions


@pytest.mark.parametrize("family", FAMILIES)
def test_every_shape_agrees_with_its_outline(family):
    shapes, (most, minor, torsion) = by_weight(family), ALLOWED[family]
    limits = dict.fromkeys(("Iy", "Sy", "Zy", "ry", "Iz"), minor) | {"J": torsion}
    if family in EUROPEAN:  # whose Cw is the flanges' alone
        limits |= {"Cw": 0.01, "rts": 0.005}
    else:
        limits |= {"Cw": max(minor, 0.021), "weight": NOMINAL_WEIGHT if family in ("M", "C") else max(most, 0.03)}
    for key, values in recomputed(shapes, SLOPES.get(family, 0.0)).items():
        errors = np.abs(np.array([getattr(shape, key) for shape in shapes]) / values - 1)
        assert errors.max() < limits.get(key, most), (key, shapes[errors.argmax()].name)


def test_every_shape_is_found_by_its_name_and_listed_by_weight():
    assert sum(len(by_weight(family)) for family in FAMILIES) == 2299 + 90
    for family in FAMILIES:
        weights = [shape.weight for shape in by_weight(family)]
        assert weights == sorted(weights)
        assert all(find(shape.name) == shape for shape in by_weight(family))


def test_european_shapes_meet_the_figures_of_steel_sections():
    with open(Path(__file__).parents[2] / "data" / "european_shapes.csv") as stream:
        for name, *figures in list(csv.reader(stream))[1:]:
            shape = find(name).in_unit("cm")
            found = [shape.weight * 1.48816, shape.A, shape.Ix, shape.Iy]
            assert found == approx(list(map(float, figures)), rel=1e-3, abs=0.05), name


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("w 14 \u00d7 48", "W14X48"), ("W6x8.5", "W6X8.5"), ("hss 3 1/2 x 3.5 x 1/8", "HSS3-1/2X3-1/2X1/8"),
        ("HSS6x.5", "HSS6.000X0.500"), ("pipe 8 xs", "Pipe8XS"), ("Pipe 1 1/2 Std", "Pipe1-1/2STD"),
        ("2L8x4x1/2x3/8 llbb", "2L8X4X1/2X3/8LLBB"), ("HE 300 B", "HEB300"), ("ipe 400", "IPE400"),
    ],
)  # fmt: skip
def test_a_name_may_be_written_in_several_ways(written, name):
    assert find(written).name == name


@pytest.mark.parametrize("name", ["", "W", "W14", "W14X48X2", "W14X4..8", "L4X4X1/0", "2L8X4X1/2", "HE300", "9" * 999])
def test_a_name_that_is_not_exact_finds_nothing(name):
    assert find(name) is None


@pytest.mark.parametrize("form", ["i", "tee", "channel", "tube"])
def test_a_shape_of_plates_agrees_with_its_outline(form):
    size = {"diameter": 12.0, "wall": 0.5} if form == "tube" else {"depth": 12, "width": 7, "flange": 0.9, "web": 0.4}
    shape = from_plates(form, size, "in")
    found = recomputed([shape])
    for key in ("A", "Ix", "Iy", "Sx", "Sy", "Zx", "Zy", "rx", "ry"):
        assert getattr(shape, key) == approx(found[key][0], rel=4e-3 if form == "tube" else 1e-5), key


def test_a_box_and_a_bar_meet_their_closed_forms():
    box = from_plates("box", {"depth": 12, "width": 8, "flange": 1, "web": 0.5}, "in")
    assert (box.Zx, box.Zy, box.h, box.b) == approx(((8 * 144 - 7 * 100) / 4, (12 * 64 - 10 * 49) / 4, 10, 7))
    assert from_plates("rectangle", {"depth": 6, "width": 2}, "in").Zx == approx(18)
    assert from_plates("circle", {"diameter": 6}, "in").Zx == approx(36)


@pytest.mark.parametrize("depth", [250.0, 800.0])
def test_a_shape_at_another_depth_is_the_one_rolled_to_that_depth(depth):
    rolled = with_fillets(from_plates("i", {"depth": depth, "width": 180, "flange": 13.5, "web": 8.6}, "mm"), 21)
    resized = at_depth(find("IPE400").in_unit("mm"), depth)
    for key in ("A", "Ix", "Iy", "Sx", "Sy", "Zx", "Zy", "J", "Cw", "rts", "ho", "weight"):
        assert getattr(resized, key) == approx(getattr(rolled, key), rel=1e-12), key
    assert not resized.is_rolled
