"""The clauses that no published figure reaches: by hand, and against elastic theory."""

from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest
from plnframe.steel.catalogue import Details, at_depth, between, by_weight, find, from_plates
from plnframe.steel.specification.d_tension import least_tensile_strength
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from plnframe.steel.specification.gh_shear_combined import shear
from plnframe.steel.specification.sheet import NotCovered
from pytest import approx
from samples.steel_strengths import A992, LRFD, plates
from scipy.linalg import eigh

E, G, ROOT = 29000, 11200, sqrt(29000 / 50)
MPA = 6.894757


def detailed(name, **details):
    return replace(find(name), details=Details(**details))


@pytest.mark.parametrize(
    ("Fy", "Fu"),
    [(36, 58), (50, 62), (100, 110), (250 / MPA, 58), (345 / MPA, 62), (355 / MPA, 470 / MPA), (85, 85 / 0.9)],
)
def test_fu_is_the_least_of_a_grade_or_of_the_ratios_on_either_side(Fy, Fu):
    assert least_tensile_strength(Fy) == approx(Fu, rel=1e-6)


@pytest.mark.parametrize("name", ["C10X15.3", "MC6X12", "WT6X7", "L6X6X5/16", "L6X4X5/16", "L5X3X1/4"])
@pytest.mark.parametrize("length", [15, 40, 150])
def test_flexural_torsional_buckling_is_the_least_mode_of_a_pin_ended_strut(name, length):
    """Timoshenko and Gere (1961), section 5.4, in the axes of the legs, so with no principal axes."""
    shape, wave = detailed(name, connected_leg="both"), (pi / length) ** 2
    product = -sqrt((shape.Ix - shape.Iz) * (shape.Iy - shape.Iz)) if shape.Iz else 0
    xo, yo = -shape.xo, -shape.yo
    stiffness = E * wave * np.array([[shape.Iy, product, 0], [product, shape.Ix, 0], [0, 0, shape.Cw]])
    stiffness[2, 2] += G * shape.J
    load = [[1, 0, yo], [0, 1, -xo], [yo, -xo, xo**2 + yo**2 + (shape.Ix + shape.Iy) / shape.A]]
    stress = eigh(stiffness, load, eigvals_only=True)[0] / shape.A
    assert compression(shape, A992, LRFD, *[length] * 3).sheet["Fe"] == approx(stress, rel=0.015)


def test_an_angle_that_is_loaded_through_one_leg_by_hand():
    """An L5X3X1/2 has rx = 1.58, ry = 0.824 and rz = 0.642."""
    sheets = {
        leg: compression(detailed("L5X3X1/2", connected_leg=leg), A992, LRFD, 72, 72, 72).sheet
        for leg in ("long", "short", None)
    }
    assert sheets["long"]["λ_long"] == approx(32 + 1.25 * 72 / 0.824)
    assert sheets["short"]["λ_short"] == approx(72 + 0.75 * 72 / 1.58 + 4 * (25 / 9 - 1))
    assert sheets[None]["Pc"] == min(sheets["long"]["Pc"], sheets["short"]["Pc"])


def test_no_angle_is_stronger_through_one_leg_than_through_both():
    for shape in by_weight("L")[::7]:
        for length in np.array([0, 60, 150, 260]) * shape.rz:
            both = compression(detailed(shape.name, connected_leg="both"), A992, LRFD, *[length] * 3)
            assert 0.2 < compression(shape, A992, LRFD, *[length] * 3).available / both.available <= 1


def test_the_connectors_of_a_double_angle_by_hand():
    """Its ry is 1.55, and one angle's rz is 0.719."""

    def slenderness(**details):
        return compression(detailed("2L4X3-1/2X3/8X3/8LLBB", **details), A992, LRFD, 96, 96, 96).sheet["λm"]

    assert slenderness(connector_spacing=24) == approx(np.hypot(96 / 1.55, 24 / 0.719))
    assert slenderness(connector_spacing=24, snug_tight=False) == approx(96 / 1.55)
    assert slenderness() == approx(np.hypot(96 / 1.55, 0.75 * 96 / 1.25))
    with pytest.raises(NotCovered, match="too far apart"):
        slenderness(connector_spacing=96)


def test_girders_by_hand():
    """Each has flanges 16 x 0.625, which are noncompact, and a web 60 deep."""
    for web, length in ((0.5, 600), (0.375, 200), (0.375, 600)):
        girder = plates("i", 61.25, 16, 0.625, web)
        slenderness, aw = 60 / web, 6 * web
        rt, first_yield = 16 / sqrt(12 + 2 * aw), 50 * girder.Sx
        limit = 0.95 * ROOT * sqrt(max(4 / sqrt(slenderness), 0.35) / 0.7)
        share, stress = (12.8 - 0.38 * ROOT) / (limit - 0.38 * ROOT), pi**2 * E / (length / rt) ** 2
        if web == 0.5:  # F4
            most = np.interp(slenderness, [3.76 * ROOT, 5.7 * ROOT], [50 * girder.Zx, first_yield])
            local = most - (most - 0.7 * first_yield) * share
            lateral = girder.Sx * stress * sqrt(1 + 0.078 * girder.J / (girder.Sx * 60.625) * (length / rt) ** 2)
        else:  # F5
            most = first_yield * (1 - aw / (1200 + 300 * aw) * (slenderness - 5.7 * ROOT))
            local, Lr = most * (1 - 0.3 * share), pi * rt * ROOT / sqrt(0.7)
            lateral = most * (stress / 50 if length > Lr else np.interp(length, [1.1 * rt * ROOT, Lr], [1, 0.7]))
        sheet = flexure(girder, A992, LRFD, "x", length).sheet
        assert [sheet["Mp"], sheet["Mn_FLB"], sheet["Mn_LTB"]] == approx([most, local, lateral])


@pytest.mark.parametrize("flange", [0.4, 0.7, 1.25])
def test_a_thinner_web_is_never_stronger_from_f2_to_f5(flange):
    for length in (0, 200, 700):
        girders = [plates("i", 48, 16, flange, web) for web in np.geomspace(0.7, 0.21, 40)]
        stresses = np.array([flexure(girder, A992, LRFD, "x", length).nominal for girder in girders])
        assert (np.diff(stresses) < 0.002 * stresses[1:]).all()


def test_stiffeners_allow_a_thinner_web_and_a_narrow_flange_a_lesser_tension_field():
    girder = plates("i", 72, 10, 1, 0.25)
    with pytest.raises(NotCovered, match="F13"):
        shear(girder, A992, LRFD, "x")
    stiffened = replace(girder, details=Details(stiffener_spacing=70, tension_field=True))
    cv2 = 1.51 * 10 * ROOT**2 / 280**2
    assert shear(stiffened, A992, LRFD, "x").nominal == approx(540 * (cv2 + (1 - cv2) / (1.15 * (1 + sqrt(2)))))


def test_a_tees_stem_and_flange_by_hand():
    tee, slender = find("WT6X7"), plates("tee", 10, 14, 0.25, 0.25)
    stress = (1.43 - 0.515 * tee.d / tee.tw / ROOT) * 50
    assert flexure(tee, A992, LRFD, "x", 0).nominal == approx(stress * tee.Sx)
    assert flexure(slender, A992, LRFD, "x", 0).nominal == approx(1.52 * E / 40**2 * slender.Sx)
    to_flange = slender.Ix / ((3.5 * 0.125 + 2.4375 * 5.125) / 5.9375)
    assert flexure(slender, A992, LRFD, "x", 0, side="heel").sheet["Mn_FLB"] == approx(0.7 * E * to_flange / 28**2)


@pytest.mark.parametrize(("side", "sign"), [("heel", 1), ("toe", -1), ("heel, then toe", -1)])
def test_a_long_tee_buckles_near_the_moment_of_a_monosymmetric_beam(side, sign):
    """With βx integrated over the plates' centre lines. F9 takes 0.9 d for every tee, and this has 0.8 d."""
    tee, length = plates("tee", 12, 6, 0.5, 0.35), 900
    flange, stem = tee.y - 0.25, np.linspace(tee.y - 0.5, tee.y - 12, 2001)
    cubes = flange * 3 * (flange**2 + 3) + np.mean(stem**3) * 11.5 * 0.35
    beta, lateral = sign * abs(cubes / tee.Ix - 2 * flange), pi**2 * E * tee.Iy / length**2
    exact = lateral * (beta / 2 + sqrt(beta**2 / 4 + G * tee.J / lateral))
    assert flexure(tee, A992, LRFD, "x", length, side=side).sheet["Mn_LTB"] == approx(exact, rel=0.03)


def test_the_monosymmetry_of_every_unequal_angle_meets_its_integral():
    for shape in {(shape.d, shape.b): shape for shape in by_weight("L")[::-1] if shape.d != shape.b}.values():
        sheet, t = flexure(shape, A992, LRFD, "w", 100).sheet, shape.tw
        along = (np.arange(400) + 0.5) / 400
        x = np.r_[0 * along, along * (shape.b - t / 2)] - shape.xo
        y = np.r_[along * (shape.d - t / 2), 0 * along] - shape.yo
        area = np.repeat([shape.d - t / 2, shape.b - t / 2], 400)
        z = y * sheet["cosα"] - x * sheet["sinα"]
        heel = shape.xo * sheet["sinα"] - shape.yo * sheet["cosα"]
        assert -sheet["βw"] == approx(area @ (z * (x**2 + y**2)) / (area @ z**2) - 2 * heel, rel=0.05), shape.name


def test_a_long_or_a_slender_angle_by_hand():
    angle = find("L6X6X5/16")
    elastic = 9 * E * angle.A * angle.rz * angle.tw / (8 * 900)
    strength = flexure(angle, A992, LRFD, "w", 900)
    assert strength.nominal == approx((0.92 - 0.17 * elastic / strength.sheet["Myw"]) * elastic)
    assert elastic == approx(pi / 900 * sqrt(E * angle.Iz * G * angle.J), rel=0.05)
    held = flexure(angle, A992._replace(Fy=70), LRFD, "x", 0)
    assert (held.equation, held.nominal) == ("F10-7", approx(0.71 * E * angle.Sx / (6 / angle.tw) ** 2))


def test_a_bar_on_edge_by_hand_and_by_prandtl():
    bar = from_plates("rectangle", {"depth": 10, "width": 0.5}, "in")
    assert flexure(bar, A992, LRFD, "x", 14.5, 1.1).nominal == approx(1.1 * (1.52 - 0.274) * 50 * bar.Sx)
    assert flexure(bar, A992, LRFD, "x", 200).nominal == approx(pi / 200 * sqrt(E * bar.Iy * G * bar.J), rel=0.015)
    flat = from_plates("rectangle", {"depth": 0.5, "width": 10}, "in")
    assert flexure(flat, A992, LRFD, "y", 200).nominal == approx(flexure(bar, A992, LRFD, "x", 200).nominal)


def buckling_factor(sections, moments, length):
    """Of a tapered beam between forks, by Rayleigh and Ritz, with each flange bending sideways."""
    x = (np.arange(len(sections)) + 0.5) / len(sections) * length
    Iy, J, ho = (np.array([getattr(shape, key) for shape in sections]) for key in ("Iy", "J", "ho"))
    k = np.arange(1, 9)[:, None] * pi / length
    sine, slope, curve = np.sin(k * x), k * np.cos(k * x), -(k**2) * np.sin(k * x)
    apart = ho * curve + 2 * np.gradient(ho, x) * slope  # (ho φ)''
    twisting = (E * Iy / 4 * apart) @ apart.T + (G * J * slope) @ slope.T
    coupling = (moments * curve) @ sine.T
    softening = coupling.T @ np.linalg.solve((E * Iy * curve) @ curve.T, coupling)
    return eigh(softening, twisting, eigvals_only=True)[-1] ** -0.5


@pytest.mark.parametrize(
    "ends",
    [
        (find("W18X35"), at_depth(find("W18X35"), 36)),
        (plates("i", 12, 6, 0.375, 0.1875), plates("i", 40, 6, 0.375, 0.1875)),
        (plates("i", 12, 10, 1, 0.5), plates("i", 48, 10, 1, 0.5)),
    ],
)
@pytest.mark.parametrize("length", [400, 900])
def test_a_tapered_beam_does_not_buckle_with_every_section_at_its_strength(ends, length):
    sections = [between(*ends, (rank + 0.5) / 40) for rank in range(40)]
    moments = np.array([flexure(shape, A992, LRFD, "x", length, taper=ends).nominal for shape in sections])
    assert 1 <= buckling_factor(sections, moments, length) < 3  # F5 leaves out the J of a slender web
