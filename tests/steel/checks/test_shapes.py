"""Channels, tees, angles, rods, tapers, weak axes and rupture, in whole frames."""

import tomllib
from math import pi

import numpy as np
import plnframe
import pytest
from designs import as_given, design, refusal
from models import analysed, uniform
from plnframe.steel.catalogue import at_depth, find
from plnframe.steel.checks.records import Verdict
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from plnframe.steel.tables.calculation import Working
from pytest import approx
from samples.checked_frames import A992, FORK, LRFD, check_of, design_of, loaded, span, strut
from support import ROOT

HAUNCH = {"h": {"shape": "W18X35", "depth": 32}}
FIXED = {"A": "fixed", "B": "fixed"}


def fault(name):
    model = tomllib.loads((ROOT / "tests/data/faults" / f"{name}.toml").read_text(encoding="utf-8"))
    return model | {"cases": as_given(model["cases"])}


def written_out(check):
    """Each line's result by its symbol. The lines must end in the ratio."""
    steps = check.steps()
    Working(steps, plnframe.Units("kip", "in"))  # every symbol has its dimension
    assert max(step.value for step in steps if step.symbol == "ratio") == approx(check.ratio)
    return {step.symbol: step.value for step in steps}


def in_space(case, shape, length=120, **member):
    supports = {"A": FORK | {"ux": "fixed"}, "B": FORK}
    return loaded({"A": [0, 0, 0], "B": [length, 0, 0]}, {"AB": member}, supports, case, kind="space", shape=shape)


@pytest.mark.parametrize(
    ("name", "member", "least", "most"),
    [
        ("tension_rupture", "t", 1.065, 1.075),
        ("channel", "m", 2.73, 2.75),
        ("haunched_portal", "r1", 1.44, 1.7),
        ("incomplete_override", "b", 2.825, 2.835),
    ],
)
def test_members_that_were_unchecked_fail(name, member, least, most):
    found = design_of(fault(name))
    assert found.verdict is Verdict.FAILS and not found.not_checked
    assert least <= found.checks[member].ratio <= most
    written_out(found.checks[member])


def test_a_truss_of_angles_and_tees_is_checked():
    model = fault("angle_truss")
    model["design"] = design(braced_at=["T*", "B*"])
    for member in model["members"].values():
        member["net_area_ratio"] = 0.8
    found = design_of(model)
    post, slenderness = found.checks["post0"], 72 + 0.75 * 60 / 0.933
    stress = 0.877 * pi**2 * 29000 / slenderness**2
    assert not found.not_checked and (post.equation, post.fails) == ("E5", True)
    assert post.available.compression == approx(0.9 * stress * 1.09, rel=1e-3)
    for name in ("top4", "bot4", "dia1"):
        written_out(found.checks[name])
    assert any("connectors must be at most" in note for note in found.checks["bot4"].notes)


def test_rods_that_need_more_than_the_least_net_area_say_how_much():
    model = fault("rod_bracing") | {"design": design()}
    rod = design_of(model).checks["brace-up-AB-1"]
    needed = rod.forces.axial / (0.75 * 58 * pi / 4)
    assert (rod.verdict, written_out(rod)["U,needed"]) == (Verdict.INCOMPLETE, approx(needed))
    assert f"Ae/Ag of {needed + 0.005:.2f}" in rod.not_checked[0]


@pytest.mark.parametrize("method", ["LRFD", "ASD"])
@pytest.mark.parametrize(("share", "verdict"), [(0.599, "passes"), (0.601, "incomplete"), (1.001, "fails")])
def test_a_tie_with_no_net_area_ratio_passes_at_0_6_and_fails_at_1(share, verdict, method):
    force = share * 55 * 2 * (0.75 if method == "LRFD" else 0.5)
    model = strut(-force, section={"A": 2}, member={"ends": ["pinned"] * 2}, design=design(method))
    model["materials"]["steel"]["Fu"] = 55
    assert design_of(model).verdict.value == verdict


@pytest.mark.parametrize(
    ("shape", "force", "load"), [("W18X50", 330, 0.3), ("W18X50", 35, 0.84), ("L6X4X1/2", 90, 0.01)]
)
def test_a_bent_tie_is_at_its_limit_with_the_net_area_that_it_needs(shape, force, load):
    case = uniform(-load) | {"nodal": [{"node": "B", "fx": force}]}
    model = span(case, 200, section={"shape": shape, "held": shape[0] == "L"}, member={"Lb": 0})
    model["members"]["AB"]["net_area_ratio"] = written_out(check_of(model))["U,needed"]
    assert check_of(model).ratio == approx(1)


def test_a_column_on_its_side_is_checked_as_in_a_space_frame():
    plane = design_of(fault("weak_axis_column")).checks["b"]
    pushed = {"nodal": [{"node": "B", "fz": -70, "fy": 1.4}]}
    nodes, lengths = {"A": [0, 0, 0], "B": [0, 0, 144]}, {"Lcx": 288}
    space = check_of(loaded(nodes, {"AB": lengths}, {"A": "fixed"}, pushed, kind="space", shape="W10X49"))
    assert (plane.lengths.Lcx.value, plane.lengths.Lcy.value) == (24, 12)
    assert (plane.ratio, plane.verdict) == (approx(space.ratio), Verdict.PASSES)
    assert (plane.available.moment, plane.available.moment_minor) == (None, approx(0.9 * 50 * 28.3 / 12))
    assert "Mcy" in written_out(plane)


def test_a_column_that_turns_on_its_side_part_way_up_is_not_checked():
    nodes, supports = {"A": [0, 0], "B": [0, 60], "C": [0, 120]}, {"A": "pinned", "C": {"ux": "fixed"}}
    model = loaded(nodes, {"AB": {}, "BC": {"roll": 90}}, supports, {"nodal": [{"node": "B", "fy": -50}]})
    assert "different angles" in check_of(model).not_checked[0]


def test_a_taper_on_its_side_bends_and_vibrates_as_the_same_taper_given_so():
    def cantilever(sizes, **member):
        own, root = ({"type": "rectangle", "depth": depth, "width": width} for depth, width in sizes)
        member["taper"] = [{"at": 0, "section": "t"}]
        model = span(uniform(-0.01), 100, {"A": "fixed"}, member, section=own, sections={"t": root})
        model |= {"design": None, "vibration": {"modes": 1, "mass_from": {"U": 1}}}
        result = analysed(model)
        return [*result.cases["u"].displacements["B"], *result.vibration.frequencies]

    assert cantilever([(6, 2), (7, 4)], roll=-90) == approx(cantilever([(2, 6), (4, 7)]))


@pytest.mark.parametrize(("stem", "roll", "side"), [("down", 0, "heel"), ("up", 180, "toe"), (None, 180, "toe")])
def test_a_tee_is_stronger_with_its_stem_in_tension(stem, roll, side):
    expected = flexure(find("WT8X13"), A992, LRFD, "x", 120, side=side).available
    plane = span(uniform(-0.02), 120, section={"shape": "WT8X13", "stem": stem})
    assert check_of(plane).available.moment == approx(expected)
    plane["members"]["AB"]["nodes"].reverse()
    assert check_of(plane).available.moment == approx(expected)
    assert check_of(in_space(uniform(-0.02, direction="z"), "WT8X13", roll=roll)).available.moment == approx(expected)


def test_a_tee_whose_stem_is_compressed_anywhere_buckles_as_if_it_were_everywhere():
    case = uniform(-0.02) | {"nodal": [{"node": "B", "mz": -2}]}
    check = check_of(span(case, 200, section={"shape": "WT8X13", "stem": "down"}))
    assert check.flange == "top"
    assert check.available.moment == approx(flexure(find("WT8X13"), A992, LRFD, "x", 200).sheet["Mn_LTB"] * 0.9)


def test_an_angle_in_space_is_checked_about_its_principal_axes():
    """Example F.11C's angle, with Cb = 1.14, under equal moments at its ends."""
    case = {"nodal": [{"node": "A", "my": 12}, {"node": "B", "my": -12}]}
    check = check_of(in_space(case, "L4X4X1/4", 72, Cb=1.14))
    assert (check.equation, check.ratio) == ("H2-1", approx(0.5**0.5 * (1 / 7.49 + 1 / 4.13), rel=3e-3))
    assert {"Mcw", "Mcz"} <= written_out(check).keys()


@pytest.mark.parametrize("kind", ["plane", "space"])
def test_a_braced_haunch_is_checked_where_its_stress_is_greatest(kind):
    """Under a cantilever's tip load, the root is not the worst place."""
    member = {"taper": [{"at": 0, "section": "h"}], "Lb": 0}
    sections = {"h": {"shape": "W18X35", "depth": 60}}
    up, nodes = ("y", {"A": [0, 0], "B": [300, 0]}) if kind == "plane" else ("z", {"A": [0, 0, 0], "B": [300, 0, 0]})
    case = {"nodal": [{"node": "B", f"f{up}": -20}]}
    check = check_of(loaded(nodes, {"AB": member}, {"A": "fixed"}, case, kind=kind, shape="W18X35", sections=sections))
    x = np.linspace(0, 300, 100)
    shapes = [at_depth(find("W18X35"), depth) for depth in np.linspace(60, 17.7, 100)]
    ratios = 20 * (300 - x) / [flexure(shape, A992, LRFD, "x", 0).available for shape in shapes]
    assert check.forces.moment / -check.available.moment == approx(ratios.max(), rel=2e-3)
    assert check.x == approx(x[ratios.argmax()], abs=13)


def test_a_haunch_gives_the_same_ratio_as_a_member_of_its_own_or_in_other_units():
    taper = [{"at": 0, "section": "h"}, {"at": 84, "section": "s"}]
    whole = span(uniform(-0.1), 300, FIXED, {"taper": taper}, shape="W18X35", sections=HAUNCH)
    nodes, members = {"A": [0, 0], "C": [84, 0], "B": [300, 0]}, {"AC": {"taper": taper[:1]}, "CB": {}}
    split = loaded(nodes, members, FIXED, uniform(-0.1, "AC", "CB"), shape="W18X35", sections=HAUNCH)
    check = check_of(whole)
    assert design_of(split).worst_first[0].ratio == approx(check.ratio) and check.Cb == 1
    assert "λt" in written_out(check)
    taper[1]["at"], whole["nodes"]["B"][0], whole["units"] = "84 in", "300 in", {"force": "kN", "length": "m"}
    whole["sections"]["h"] = {"shape": "W18X35", "depth": "32 in"}
    whole["materials"]["steel"] = {"E": "29000 ksi", "Fy": "50 ksi"}
    whole["cases"]["U"] |= uniform("-0.1 kip/in")
    assert check_of(whole).ratio == approx(check.ratio)


@pytest.mark.parametrize("member", [{"Lb": 100}, {"bracing": {"top": [100, 200, 300], "bottom": [100, 200, 300]}}])
def test_a_haunch_does_not_weaken_an_unbraced_length_that_it_is_not_in(member):
    taper = [{"at": 0, "section": "h"}, {"at": 60, "section": "s"}]
    case = {"point": [{"member": "AB", "at": 200, "fy": -10}]}
    plain, haunched = (
        check_of(span(case, 400, member=member | keys, shape="W18X35", sections=HAUNCH))
        for keys in ({}, {"taper": taper})
    )
    assert haunched.available.moment == approx(plain.available.moment)


def test_a_tapered_column_has_the_least_strength_of_its_sections():
    model = strut(100, member={"taper": [{"at": 0, "section": "h"}]}, shape="W18X35", sections=HAUNCH)
    shapes = find("W18X35"), at_depth(find("W18X35"), 32)
    least = min(compression(shape, A992, LRFD, 180, 180, 180).available for shape in shapes)
    assert check_of(model).ratio == approx(100 / least, rel=5e-3)


@pytest.mark.parametrize(("inertia", "share"), [(1600, 1), (400, 0.5)])
def test_a_restated_property_counts_only_if_it_is_less(inertia, share):
    check = check_of(span(uniform(-0.01), section={"shape": "W18X50", "I": inertia}, member={"Lb": 0}))
    assert (check.verdict, check.available.moment) == (Verdict.PASSES, approx(share * 0.9 * 50 * 101))


def test_connectors_that_are_too_far_apart_stop_only_the_member_that_is_short():
    nodes, case = {"A": [0, 0], "B": [0, 40], "C": [99, 0], "D": [99, 150]}, {"nodal": [{"node": ["B", "D"], "fy": -5}]}
    supports = dict.fromkeys("AC", "pinned") | {node: {"ux": "fixed"} for node in "BD"}
    section = {"shape": "2L4X4X1/4", "connector_spacing": 40}
    found = design_of(loaded(nodes, {"AB": {}, "CD": {}}, supports, case, section=section))
    assert [check.member for check in found.not_checked] == ["AB"] and "E6.2" in found.checks["AB"].not_checked[0]


def test_the_report_gives_what_stated_braces_need():
    lines = written_out(check_of(span(uniform(-0.1), member={"bracing": {"top": [140, 280]}})))
    force = 0.1 * 420**2 / 8 / 17.4
    assert (lines["Pbr"], lines["βbr"]) == approx((0.02 * force, 10 * force / 140 / 0.75), rel=2e-3)


def test_the_new_keys_survive_a_workbook(tmp_path):
    section = {"shape": "2L4X4X1/4", "connector_spacing": 20, "snug_tight": False, "stem": "up"}
    model = strut(30, 100, {"net_area_ratio": 0.8, "roll": 90}, section=section)
    model["materials"]["steel"]["Fu"] = 65
    plnframe.convert(plnframe.read(model), tmp_path / "model.xlsx")
    run = plnframe.solve(tmp_path / "model.xlsx")
    assert run.design.checks["AB"] == check_of(model)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"section": {"shape": "W8X31", "connected_leg": "long"}}, "is for a single angle"),
        ({"section": {"shape": "W8X31", "tension_field": True}}, "needs stiffeners"),
        ({"section": {"shape": "WT5X15", "stem": "up"}, "design": None}, "no member is checked"),
        ({"member": {"net_area_ratio": 0.8}, "design": None}, "no member is checked"),
        ({"member": {"roll": 30}}, "upright or on its side"),
        ({"member": {"roll": 90}, "section": {"A": 1, "I": 1}}, "no I_minor"),
        ({"materials": {"steel": {"E": 29000, "Fy": 50, "Fu": 45}}}, "less than Fy"),
    ],
)
def test_a_key_that_cannot_act_is_refused(options, cause):
    assert cause in refusal(strut(1, **options))
