"""Members in whole frames, against the AISC Design Examples (v16.0), the Manual's Table 3-1 and sums by hand."""

import re
import tomllib
from itertools import pairwise
from math import pi

import numpy as np
import pytest
from designs import design, steel_frame
from models import analysed, uniform
from plnframe.steel.catalogue import find
from plnframe.steel.checks.records import Verdict
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from pytest import approx
from samples.checked_frames import A992, FORK, LRFD, check_of, design_of, loaded, plates, span, strut
from support import ROOT

PUBLISHED = 7e-3  # AISC rounds to three digits at every step
FIXED = {"A": "fixed", "B": {"uy": "fixed", "rz": "fixed"}}


def braced_beam(parts, method="LRFD"):
    """Example F.1: a W18X50 over 35 ft, with a support out of plane at each brace."""
    names = "ABCD"[: parts + 1]
    members = {a + b: {} for a, b in pairwise(names)}
    supports = {name: {"uy": "fixed"} for name in names} | {"A": FORK | {"ux": "fixed"}, names[-1]: FORK}
    cases = {
        kind: {"kind": kind} | uniform(-w / 12, *members, direction="z") for kind, w in (("dead", 0.45), ("live", 0.75))
    }
    nodes = {name: [420 * rank / parts, 0, 0] for rank, name in enumerate(names)}
    return steel_frame(
        nodes, members, supports, cases, kind="space", section={"shape": "W18X50"}, design=design(method)
    )


@pytest.mark.parametrize(
    ("parts", "method", "member", "cb", "kip_ft"),
    [(3, "LRFD", "BC", 1.01, 305), (3, "ASD", "BC", 1.01, 203), (2, "LRFD", "AB", 1.30, 288)],
)
def test_the_beam_of_example_f1(parts, method, member, cb, kip_ft):
    checks = design_of(braced_beam(parts, method)).checks
    check, required = checks[member], (1.74 if method == "LRFD" else 1.2) * 35**2 / 8
    assert check.Cb == approx(cb, abs=0.005)
    assert check.available.moment / 12 == approx(kip_ft, rel=PUBLISHED)
    assert check.ratio == approx(required / kip_ft, rel=PUBLISHED)
    assert (check.lengths.Lb_top, check.flange) == ((approx(420 / parts), True), "top")
    if parts == 3:
        assert checks["AB"].Cb == approx(1.46, abs=0.005)


@pytest.mark.parametrize(
    ("case", "supports", "cb"),
    [
        (uniform(-0.02), None, 12.5 / 11),
        ({"point": [{"member": "AB", "at": 210, "fy": -5}]}, None, 12.5 / 9.5),
        ({"nodal": [{"node": "A", "mz": 500}]}, None, 12.5 / 7.5),
        ({"nodal": [{"node": ["A", "B"], "mz": 500}]}, None, 12.5 / 5.5),
        (uniform(-0.02), FIXED, 12.5 / 5.25),
        (uniform(-0.002), {"A": "fixed"}, 1.0),
    ],
    ids=["1.14", "1.32", "1.67", "2.27", "2.38", "cantilever"],
)
def test_cb_of_the_standard_diagrams(case, supports, cb):
    check = check_of(span(case, supports=supports))
    assert check.Cb == approx(cb, rel=1e-4)  # the notional load gives a little axial force
    assert check.available.moment == approx(flexure(find("W18X50"), A992, LRFD, "x", 420, check.Cb).available)


def test_a_beam_that_is_braced_throughout():
    check = check_of(
        span(uniform(-0.145), member={"Lb": 0, "Lcy": 0, "Lcz": 0}, supports=dict.fromkeys("AB", "pinned"))
    )
    assert (check.equation, check.x, check.verdict) == ("F2-1", approx(210), Verdict.PASSES)
    assert check.ratio == approx(0.145 * 420**2 / 8 / (0.9 * 50 * 101))
    assert check.shear_ratio == approx(0.145 * 210 / (0.6 * 50 * 18 * 0.355))
    assert [length.is_assumed for length in check.lengths] == [True, False, False, False, False]


@pytest.mark.parametrize("name", ["AB", "BA"])
def test_hogging_takes_the_bottom_flange_whichever_way_the_member_points(name):
    def check(w):
        nodes, supports = {"A": [0, 0], "B": [420, 0]}, dict.fromkeys("AB", "pinned")
        return check_of(loaded(nodes, {name: {"Lb": [0, 420]}}, supports, uniform(w, name)), name)

    down, up = check(-0.03), check(0.03)
    assert (down.flange, down.equation, up.flange, up.equation) == ("top", "F2-1", "bottom", "F2-3")
    assert up.Cb == approx(12.5 / 11)


def test_a_given_length_short_of_the_run_has_cb_of_one_unless_cb_is_given():
    unknown, known = (check_of(span(uniform(-0.1), member={"Lb": 140} | keys)) for keys in ({}, {"Cb": 1.01}))
    assert (unknown.Cb, unknown.is_Cb_given, known.Cb, known.is_Cb_given) == (1, False, 1.01, True)
    assert "places of its braces" in unknown.notes[0] and not known.notes
    assert known.available.moment == approx(1.01 * unknown.available.moment)


def test_the_column_of_example_e1d():
    check = check_of(strut(840, 360, {"Lcy": 180, "Lcz": 180}, shape="W14X90"))
    assert check.available.compression == approx(927, rel=PUBLISHED)
    assert (check.ratio, check.equation) == (approx(840 / check.available.compression), "E3-1")


def test_a_lightly_loaded_strut_is_not_halved():
    check = check_of(strut(50, shape="W14X90"))
    assert check.ratio == approx(50 / check.available.compression) and check.ratio < 0.2


def brace_near_buckling(length, section):
    """At 93% of its Euler load at 0.8 EI."""
    force = 0.93 * 0.8 * pi**2 * 29000 * 7.8 / length**2
    return force, design_of(strut(force, length, {"ends": ["pinned"] * 2}, section=section))


@pytest.mark.parametrize("section", [{"shape": "HSS4X4X1/4"}, {"A": 3.37, "I": 7.8}])
def test_a_brace_near_its_reduced_euler_load_fails(section):
    force, found = brace_near_buckling(140, section)
    euler_stress = pi**2 * 29000 * 7.8 / 3.37 / 140**2
    assert found.verdict is Verdict.FAILS
    assert found.checks["AB"].ratio == approx(force / (0.9 * 0.658 ** (50 / euler_stress) * 50 * 3.37), rel=3e-3)


def test_a_weightless_brace_that_buckles_elastically_has_the_ratio_of_e3_3():
    _, found = brace_near_buckling(240, {"shape": "HSS4X4X1/4"})
    assert found.checks["AB"].ratio == approx(0.93 * 0.8 / (0.9 * 0.877), rel=3e-3)


def test_a_level_brace_bends_under_its_own_weight():
    case = {"self_weight": True, "nodal": [{"node": "B", "fx": -20}]}
    check = check_of(span(case, 240, member={"ends": ["pinned"] * 2}, shape="HSS4X4X1/4"))
    k, w = np.sqrt(20 / (0.8 * 29000 * 7.8)), 2.836e-4 * 3.37
    moment = w / k**2 * (1 / np.cos(120 * k) - 1)  # Timoshenko and Gere, with no shear strain
    assert check.ratio == approx(20 / check.available.compression + 8 / 9 * moment / (0.9 * 50 * 4.69), rel=1e-3)
    assert (check.equation, check.x) == ("H1-1a", approx(120))


def test_shear_governs_a_short_beam_on_the_near_side_of_its_load():
    check = check_of(span({"point": [{"member": "AB", "at": 40, "fy": -150}]}, 50, dict.fromkeys("AB", "pinned")))
    assert (check.equation, check.x, check.forces.shear) == ("G2-1", 40, approx(-120))
    assert check.ratio == approx(120 / (0.6 * 50 * 18 * 0.355)) and check.interaction_ratio < check.ratio


def test_the_peak_at_the_jump_of_h1():
    """The compression falls along the member as the moment rises, and the peak is where H1-1a last applies."""
    case = uniform(-3.0, direction="x") | {"point": [{"member": "AB", "at": 45, "fy": -60}]}
    check = check_of(span(case, 100, member=dict.fromkeys(("Lcx", "Lcy", "Lcz", "Lb"), 0), shape="W12X65"))
    assert (check.equation, check.forces.axial) == ("H1-1a", approx(-0.2 * 0.9 * 50 * 19.1)) and check.x < 45
    assert check.ratio == approx(0.2 + 8 / 9 * check.forces.moment / check.available.moment)


def test_a_flagpole_is_twice_as_long_out_of_plane():
    model = strut(100, shape="W14X48") | {"supports": {"A": "fixed"}}
    check = check_of(model)
    assert [length.value for length in check.lengths] == [180, 360, 360, 180, 180]
    assert check.available.compression == approx(compression(find("W14X48"), A992, LRFD, 180, 360, 360).available)
    assert "twice the length" in check.notes[0]


def test_offsets_do_not_shorten_a_length():
    assert check_of(strut(100, member={"offsets": [12, 18]})).lengths.Lcy.value == approx(180)


@pytest.mark.parametrize("link", ["BC", "CB"])
def test_a_rigid_link_in_line_is_part_of_the_run(link):
    nodes, members = {"A": [0, 0], "B": [200, 0], "C": [220, 0], "D": [420, 0]}, {"AB": {}, "CD": {}}
    model = loaded(
        nodes, members, {"A": "pinned", "D": "roller"}, uniform(-0.03, *members), rigid_links={"k": list(link)}
    )
    assert check_of(model).lengths.Lb_top.value == approx(420)


def test_a_beam_on_a_foundation_is_checked_at_its_true_peak():
    case = {"distributed": [{"member": "AB", "direction": "y", "w": -1, "from": 300, "to": 370}]}
    result = analysed(span(case, 1200, {"A": {"ux": "fixed"}}, {"foundation": 20}))
    check = result.design.checks["AB"]
    assert check.forces.moment == approx(result.required["AB"]["moment"].value, rel=1e-6)
    assert "foundation is not counted" in check.notes[-1]


def test_the_documented_beam():
    page = (ROOT / "docs/reference/design.md").read_text("utf-8")
    model = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    rows = re.findall(r"^\| (?:`(.*)`|Nothing) \|.* \| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \|$", page, re.MULTILINE)
    assert len(rows) == 4
    for keys, *shown in rows:
        given = tomllib.loads(f"keys = {{ {keys} }}")["keys"]
        check = check_of(model | {"members": {"beam": model["members"]["beam"] | given}}, "beam")
        assert [f"{check.Cb:.2f}", f"{check.available.moment:.0f}", f"{check.ratio:.2f}"] == shown


def stepped(upper, **keys):
    nodes, supports = {"A": [0, 0], "B": [0, 90], "C": [0, 180]}, {"A": "pinned", "C": {"ux": "fixed"}}
    case = {"nodal": [{"node": "B", "fy": -100}, {"node": "C", "fy": -10}]}
    members = {"AB": keys, "BC": {"section": "top"}}
    return loaded(nodes, members, supports, case, shape="W14X90", sections={"top": upper})


def test_a_stepped_column_buckles_as_its_weakest_section():
    check = check_of(stepped({"shape": "W8X24"}))
    assert check.available.compression == approx(compression(find("W8X24"), A992, LRFD, 180, 180, 180).available)
    assert "weakest section" in " ".join(check.notes)
    own = check_of(stepped({"shape": "W8X24"}, Lcx=200, Lcy=200, Lcz=200))
    assert own.available.compression == approx(compression(find("W14X90"), A992, LRFD, 200, 200, 200).available)
    assert "'BC', which is not checked" in check_of(stepped({"A": 5, "I": 50})).not_checked[0]


def test_tension_only_braces_are_checked_in_tension_alone():
    nodes = {"A": [0, 0], "B": [0, 120], "C": [160, 120], "D": [160, 0]}
    members = {name: {"ends": ["pinned"] * 2} for name in ("AB", "BC", "DC")}
    members |= {name: {"only": "tension", "section": "tie"} for name in ("AC", "DB")}
    supports, case = dict.fromkeys("AD", "pinned"), {"nodal": [{"node": "B", "fx": 20}]}
    found = design_of(loaded(nodes, members, supports, case, sections={"tie": {"shape": "Pipe1STD"}}))
    taut, slack = found.checks["AC"], found.checks["DB"]
    assert (taut.equation, taut.ratio) == ("D2-1", approx(25 / (0.9 * 50 * find("Pipe1STD").A), rel=5e-3))
    assert (taut.available.compression, slack.ratio) == (None, 0)
    rod = check_of(loaded(nodes, members, supports, case, sections={"tie": {"type": "circle", "diameter": 1}}), "AC")
    assert rod.ratio == approx(25 / (0.9 * 50 * pi / 4), rel=5e-3) and "needs Ae/Ag of 0.69" in rod.not_checked[0]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"section": plates("W18X50") | {"type": "channel", "held": True}}, "not compact"),
        ({"section": {"A": 14.7, "I": 800}}, "no shape"),
        ({"section": plates("W18X50") | {"depth": 70, "web": 0.25}}, "F13.2"),
        (
            {"member": {"taper": [{"at": 0, "section": "t"}]}, "sections": {"t": {"shape": "HSS18X6X1/2"}}},
            "taper",
        ),
        ({"materials": {"aluminium": {"E": 10000, "Fy": 35}}}, "not that of steel"),
    ],
)
def test_what_is_not_covered_never_passes(options, reason):
    found = design_of(span(uniform(-0.01), **options))
    assert found.verdict is Verdict.INCOMPLETE and reason in found.checks["AB"].not_checked[0]


def in_space(case, shape="W18X50", **member):
    supports = {"A": FORK | {"ux": "fixed"}, "B": FORK}
    return loaded({"A": [0, 0, 0], "B": [420, 0, 0]}, {"AB": member}, supports, case, kind="space", shape=shape)


@pytest.mark.parametrize(("torque", "verdict"), [(0.2, Verdict.PASSES), (30, Verdict.INCOMPLETE)])
def test_torsion_counts_only_if_it_is_significant(torque, verdict):
    assert check_of(in_space({"point": [{"member": "AB", "at": 100, "mx": torque, "fz": -1}]})).verdict is verdict


def test_biaxial_bending_and_the_resultant_shear_of_a_pipe():
    check = check_of(in_space({"point": [{"member": "AB", "at": 210, "fy": 3, "fz": -4}]}, "Pipe8XS"))
    pipe = find("Pipe8XS")
    assert check.ratio == approx(7 * 105 / (0.9 * 50 * pipe.Zx), rel=1e-4)
    assert check.shear_ratio == approx(2.5 / (0.9 * 0.6 * 50 * pipe.A / 2), rel=1e-4)
    assert [step.value for step in check.steps() if step.symbol == "ratio"] == approx([check.ratio, check.shear_ratio])


def test_a_check_replaces_the_estimate_of_buckling_by_twist():
    case = uniform(-0.1, direction="z")
    properties = {"s": {"A": 14.7, "I": 800, "I_minor": 40.1, "J": 1.24}}
    checked, unchecked = analysed(in_space(case)), analysed(in_space(case) | {"sections": properties})
    assert checked.design.checks["AB"].fails and "lateral-torsional" not in " ".join(checked.warnings)
    assert not any(case.member_warnings for case in checked.cases.values())
    assert "lateral-torsional" in " ".join(unchecked.warnings)
