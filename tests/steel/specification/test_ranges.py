"""Strengths over the whole table and over ranges of proportions, and what lies outside the chapters."""

from dataclasses import replace
from math import sqrt

import numpy as np
import pytest
from plnframe.steel.catalogue import FAMILIES, by_weight, find
from plnframe.steel.specification.b_elements import reading_of
from plnframe.steel.specification.d_tension import tension
from plnframe.steel.specification.e_axial import compression, cross_section_strength
from plnframe.steel.specification.f_flexure import flexure
from plnframe.steel.specification.gh_shear_combined import negligible_torque, shear, torsion
from plnframe.steel.specification.sheet import Basis, NotCovered
from samples.steel_strengths import A992, LRFD, plates, tube

COVERED = [family for family, form in FAMILIES.items() if form in ("i", "box", "tube")]
STEP = 0.002  # the Specification's constants are rounded, so its curves meet only this closely
ASIDE = 1e-6
CHAPTERS = {
    "tension": lambda *member: tension(*member),
    "compression": lambda *member: compression(*member, 60, 60, 60),
    "major": lambda *member: flexure(*member, "x", 0),
    "minor": lambda *member: flexure(*member, "y", 0),
    "shear": lambda *member: shear(*member, "x"),
    "minor shear": lambda *member: shear(*member, "y"),
    "torsion": lambda *member: torsion(*member),
}


def assert_falls_without_steps(strength, limits):
    """Across each limit between two equations it hardly changes, and from one limit to the next it does not rise."""
    pairs = np.array([[strength(limit * (1 + side)).nominal for side in (-ASIDE, ASIDE)] for limit in limits])
    assert np.abs(pairs[:, 1] / pairs[:, 0] - 1).max() < STEP
    assert (pairs[1:, 0] <= pairs[:-1, 1]).all()


@pytest.mark.parametrize("family", COVERED)
def test_every_tabled_shape_is_covered_and_loses_strength_steadily_with_length(family):
    for shape in by_weight(family):
        member = shape, A992, LRFD
        assert all(chapter(shape, A992._replace(Fy=70), LRFD).nominal > 0 for chapter in CHAPTERS.values())
        assert compression(*member, 0, 0, 0).nominal == cross_section_strength(shape, A992) <= 50 * shape.A
        elastic = 1.5 * np.pi * sqrt(580) * shape.ry
        assert_falls_without_steps(lambda L, m=member: compression(*m, L, L, L), elastic * np.array([0.2, 0.6, 1, 2]))
        sheet = flexure(*member, "x", 1e7).sheet
        if "Lr" in sheet:
            lengths = sheet["Lp"], sheet["Lr"], 2 * sheet["Lr"]
            assert_falls_without_steps(lambda L, m=member: flexure(*m, "x", L), lengths)


@pytest.mark.parametrize("code", ["AISC 360-16", "AISC 360-22"])
@pytest.mark.parametrize(
    ("thinned", "thickest", "thinnest", "chapters"),
    [
        (lambda t: plates("i", 20, 16, t, 0.3), 1.0, 0.2, ["compression", "major", "minor", "minor shear"]),
        (lambda t: plates("i", 30, 12, 1, t), 1.0, 0.15, ["compression", "shear"]),
        (lambda t: plates("box", 20, 8, t, t), 0.6, 0.15, list(CHAPTERS)),
        (lambda t: tube(24, t), 0.7, 0.095, list(CHAPTERS)),
    ],
    ids=["flange", "web", "box", "tube"],
)
def test_a_thinner_plate_is_weaker_with_no_step_between_classes(thinned, thickest, thinnest, chapters, code):
    """Elastic buckling goes as the cube of the thickness, which bounds the fall from one thickness to the next.

    The curves of F6 miss each other by 1.4% in the 2016 edition, where 0.69 meets 0.70.
    """
    thicknesses = np.geomspace(thickest, thinnest, 200)
    shapes = [thinned(t) for t in thicknesses]
    for chapter in chapters:
        found = np.array([CHAPTERS[chapter](shape, A992, Basis(code, "LRFD")).nominal for shape in shapes])
        step = 0.015 if (chapter, code) == ("minor", "AISC 360-16") else 0.004
        assert (found[1:] < found[:-1]).all(), chapter
        assert (found[1:] / found[:-1]).min() > (thicknesses[1] / thickest) ** 3 - step, chapter


def test_a_slender_round_wall_by_hand():
    modulus = np.pi * (24**4 - 23.76**4) / (32 * 24)
    assert flexure(tube(24, 0.12), A992, LRFD, "x", 0).nominal == pytest.approx(0.33 * 29000 / 200 * modulus)


def test_a_box_on_its_side_is_the_same_box():
    """It buckles sideways when bent about y."""
    upright, flat = ((shape, A992, LRFD) for shape in (plates("box", 16, 3, 0.4, 0.2), plates("box", 3, 16, 0.2, 0.4)))
    assert flexure(*flat, "y", 900).limit_state == "lateral-torsional buckling"
    for one, other in ("xy", "yx"):
        assert flexure(*flat, one, 900).nominal == pytest.approx(flexure(*upright, other, 900).nominal)
        assert shear(*flat, one).nominal == pytest.approx(shear(*upright, other).nominal)
    assert compression(*flat, 50, 90, 0).nominal == pytest.approx(compression(*upright, 90, 50, 0).nominal)
    assert torsion(*flat).nominal == pytest.approx(torsion(*upright).nominal)


@pytest.mark.parametrize("wall", [0.15, 0.2, 0.3, 0.35, 0.5])
def test_a_box_by_dimensions_is_no_stronger_than_an_hss_with_its_properties(wall):
    box = plates("box", 16, 10, wall, wall)
    hss = replace(box, is_rolled=True, h=16 - 3 * wall, b=10 - 3 * wall)
    for name, chapter in CHAPTERS.items():
        assert chapter(box, A992, LRFD).nominal <= chapter(hss, A992, LRFD).nominal * (1 + 1e-12), name


def test_only_a_hollow_section_by_dimensions_has_a_reading_to_state():
    assert "square corners" in reading_of(plates("box", 4, 4, 0.465, 0.465))
    assert "design wall" in reading_of(tube(6, 0.5))
    assert reading_of(find("HSS4X4X1/2")) is reading_of(plates("i", 12, 6, 0.5, 0.3)) is None


def test_twist_is_checked_in_a_rolled_column_only_where_it_is_the_longer_length():
    member = find("W14X90"), A992, LRFD
    assert "Fez" not in compression(*member, 90, 90, 90 * (1 + 1e-14)).sheet
    assert compression(*member, 90, 90, 91).equation == compression(*member, 0, 0, 90).equation == "E4-1"


@pytest.mark.parametrize("name", ["W14X90", "W24X55", "W14X730", "S12X50"])
def test_a_negligible_torque_stresses_an_i_shape_to_a_twentieth_of_its_limits(name):
    """A cantilever twisted at its tip, by finite differences: GJ φ' - E Cw φ''' = T, with φ' = 0 at the root."""
    shape, count = find(name), 300
    torque, worst = negligible_torque(shape, A992, LRFD), 0
    for length in (30, 120, 480):
        dz = length / count
        second = (np.eye(count, k=1) - 2 * np.eye(count) + np.eye(count, k=-1)) / dz**2
        second[-1, -2] *= 2  # the tip is free to warp
        rate = np.linalg.solve(A992.G * shape.J * np.eye(count) - A992.E * shape.Cw * second, np.full(count, torque))
        shearing = A992.G * max(shape.tf, shape.tw) * rate.max()
        warping = A992.E * shape.ho * shape.bf / 4 * rate[0] / dz
        worst = max(worst, shearing / (0.9 * 0.6 * 50), warping / (0.9 * 50))
    assert 0.045 < worst <= 0.05


@pytest.mark.parametrize(
    ("shape", "chapters", "reason"),
    [
        (plates("channel", 12, 6, 0.25, 0.25), ["major"], "a channel that is not compact"),
        (plates("i", 72, 16, 1, 0.25), ["major", "minor", "shear"], "h/tw = 280, and F13.2 allows 232"),
        (plates("i", 40, 6, 0.25, 0.5), ["major", "minor", "shear"], "13.2 times the area of a flange"),
        (plates("i", 6, 16, 0.75, 0.5), ["major", "minor"], "stiffer across its flanges"),
        (plates("box", 40, 10, 0.5, 0.25), ["major"], "webs are slender in flexure about x"),
        (plates("box", 10, 40, 0.25, 0.5), ["minor"], "webs are slender in flexure about y"),
        (plates("box", 70, 10, 0.5, 0.25), ["torsion"], "h/t = 276, are outside H3.1"),
        (plates("box", 2.5, 2.5, 1, 1), ["shear", "minor shear"], "no flat width"),
        (tube(27, 0.1), list(CHAPTERS)[1:], "D/t is 270, and 0.45 E/Fy is 261"),
    ],
)
def test_proportions_outside_the_chapters_get_a_reason(shape, chapters, reason):
    for chapter in chapters:
        with pytest.raises(NotCovered, match=reason):
            CHAPTERS[chapter](shape, A992, LRFD)
