"""Frames that look braced or covered and are not. None may pass."""

from math import pi

import pytest
from designs import design, steel_frame
from models import uniform
from plnframe.steel.checks.records import Verdict
from pytest import approx
from samples.checked_frames import check_of, design_of, loaded, span

PINNED = {"ends": ["pinned"] * 2}
IN_PLANE = {"Lcy": 0, "Lcz": 0}


def w8x40_strength(slenderness):
    """By E3-2, from the tabled area."""
    return 0.9 * 0.658 ** (50 / (pi**2 * 29000 / slenderness**2)) * 50 * 11.7


def push(node, **force):
    return {"nodal": [{"node": node, **force}]}


@pytest.mark.parametrize("kind", ["plane", "space"])
def test_its_own_arms_and_knee_braces_do_not_brace_a_post(kind):
    places = {"A": (0, 0), "E": (0, 110), "B": (0, 150), "C": (-60, 150), "D": (60, 150)}
    nodes = {name: [x, y] if kind == "plane" else [x, 0, y] for name, (x, y) in places.items()}
    members = {"AE": {}, "EB": {}, "BC": {}, "BD": {}, "EC": PINNED, "ED": PINNED}
    case = push("B", **{"fy" if kind == "plane" else "fz": -100})
    check = check_of(loaded(nodes, members, {"A": "fixed"}, case, shape="W8X40", kind=kind), "AE")
    assert [each.value for each in check.lengths] == approx([150, 300 if kind == "plane" else 150, 300, 150, 150])


def test_a_level_cantilever_strut_has_no_notional_load_and_so_twice_its_length():
    check = check_of(span(push("B", fx=-305), 160, {"A": "fixed"}, IN_PLANE, shape="W8X40"))
    assert check.fails and check.ratio == approx(305 / w8x40_strength(320 / 3.53))


def test_a_rod_holds_the_tip_of_a_jib():
    nodes, members = {"A": [0, 0], "B": [200, 0], "C": [0, 100]}, {"AB": PINNED, "CB": {"only": "tension"}}
    check = check_of(loaded(nodes, members, dict.fromkeys("AC", "pinned"), push("B", fy=-50)))
    assert check.lengths.Lcx.value == approx(200)


@pytest.mark.parametrize(
    ("support", "length"), [({"ux": "fixed"}, 360), ({"uy": 0.001}, 360), ({"uy": 500.0}, 180), ("roller", 180)]
)
def test_a_support_within_a_plane_beam_braces_it_only_if_it_carries_it(support, length):
    nodes, supports = {"A": [0, 0], "C": [180, 0], "B": [360, 0]}, {"A": "pinned", "B": "roller", "C": support}
    check = check_of(loaded(nodes, {"AC": {}, "CB": {}}, supports, uniform(-0.05, "AC", "CB")), "AC")
    assert check.lengths.Lb_top.value == approx(length)


@pytest.mark.parametrize(
    ("case", "keys", "remedy"),
    [(push("B", fx=-380), {"Lcx": 270}, "give Lcx"), (uniform(-0.03, "AC", "CB"), {"Lb": 100}, "give Lb")],
)
def test_a_hinge_within_an_assumed_length(case, keys, remedy):
    def found(given):
        members = {"AC": {"ends": ["rigid", "pinned"]} | IN_PLANE | given, "CB": IN_PLANE | given}
        nodes = {"A": [0, 0], "C": [100, 0], "B": [200, 0]}
        return design_of(loaded(nodes, members, {"A": "fixed", "B": "roller"}, case, shape="W8X40"))

    assumed = found({})
    assert assumed.verdict is Verdict.INCOMPLETE and remedy in assumed.checks["CB"].not_checked[0]
    assert not found(keys).not_checked


def test_a_compression_only_strut_sags_under_its_own_weight():
    def verdict(member, weight):
        case = push("B", fx=-12) | {"self_weight": weight}
        return design_of(span(case, 360, member=member, shape="HSS4X4X1/4")).verdict

    assert verdict(PINNED, True) is Verdict.FAILS
    assert verdict({"only": "compression"}, True) is Verdict.INCOMPLETE
    assert verdict({"only": "compression"}, False) is Verdict.PASSES


@pytest.mark.parametrize(("fy", "verdict"), [(100, Verdict.PASSES), (345, Verdict.INCOMPLETE)])
def test_a_yield_stress_in_mpa_in_a_model_in_ksi(fy, verdict):
    assert design_of(span(uniform(-0.01), materials={"steel": {"E": 29000, "Fy": fy}})).verdict is verdict


def test_a_beam_in_no_span_is_not_hidden_by_one_that_has_a_span():
    nodes = {"A": [0, 0], "B": [100, 0], "C": [300, 0], "D": [400, 0], "E": [-100, 100], "F": [500, 100]}
    members = {"AB": {}, "BC": {}, "CD": {}, "EF": {}, "EB": {"only": "tension"}, "FC": {"only": "tension"}}
    supports = dict.fromkeys("EF", "pinned") | {node: {"ux": "fixed"} for node in "BC"}
    cases = {"L": {"kind": "live"} | uniform(-0.002, "AB", "CD", "EF")}
    table = design() | {"deflection": {"live": 360}}
    found = design_of(steel_frame(nodes, members, supports, cases, section={"shape": "W18X50"}, design=table))
    assert [each.members for each in found.deflections] == [("EF",)]
    assert found.verdict is Verdict.INCOMPLETE and "BC" in found.unchecked_limits[0]


def test_a_box_given_by_its_dimensions_is_said_to_have_square_corners():
    model = span(push("B", fx=-10), 100, {"A": "fixed"})
    assert not any("square corners" in note for note in design_of(model).notes)
    model["sections"] = {
        name: {"type": "box", "depth": 4, "width": 4, "flange": 0.465, "web": 0.465} for name in model["sections"]
    }
    assert sum("square corners" in note for note in design_of(model).notes) == 1
