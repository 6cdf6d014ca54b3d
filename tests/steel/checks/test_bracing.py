"""Braces that a model states, and the frames that passed when every joint was taken as one."""

import tomllib

import plnframe
import pytest
from designs import as_given, refusal
from models import analysed, uniform
from plnframe.steel.catalogue import find
from plnframe.steel.specification.e_axial import compression
from pytest import approx
from samples.checked_frames import A992, FORK, LRFD, check_of, design_of, loaded, span, strut
from support import DATA, DECKS, cli

PINNED = {"ends": ["pinned"] * 2}


def fault(name, *braced_at):
    model = tomllib.loads((DATA / "faults" / f"{name}.toml").read_text())
    model["design"] |= {"braced_at": list(braced_at)} if braced_at else {}
    return model | {"cases": as_given(model["cases"])}


def values(check):
    return [length.value for length in check.lengths]


def remedies(design):
    return [f"{found.cause}. {found.remedy}" for found in design.findings if found.code == "assumed_length_fails"]


@pytest.mark.parametrize(
    ("name", "braced_at", "member", "ratio", "remedy"),
    [
        ("truss_uplift", ["T*"], "bot4", approx(7.3, abs=0.05), '"B1", "B2"'),
        ("x_crossing", ["C", "D"], "AX", approx(2.34, abs=0.005), '["X"]'),
        ("knee_braces", ["B", "C"], "b.2", approx(1.6, abs=0.06), '["K2", "K3"]'),
        ("gable_ridge", ["B", "D"], "r1", approx(1.7, abs=0.02), "bracing = { bottom = [...] }"),
        ("tied_columns", ["?1"], "a1", approx(1.085, abs=0.001), "give Lcx"),
        ("Lcy_without_Lb", ["B", "D"], "r1", approx(1.75, abs=0.05), '["C"]'),
    ],
)
def test_a_joint_is_no_brace(name, braced_at, member, ratio, remedy):
    design = design_of(fault(name, *braced_at))
    assert design.checks[member].ratio == ratio and remedy in remedies(design)[0]
    assert design_of(fault(name)).checks[member].ratio == ratio  # as the file stands, with none held


def test_tied_columns_in_space():
    model = fault("tied_columns") | {"kind": "space"}
    model["nodes"] = {name: [x, 0, y] for name, (x, y) in model["nodes"].items()}
    feet, heads = dict.fromkeys(["ux", "uy", "uz", "rz"], "fixed"), dict.fromkeys(["ux", "uy"], "fixed")
    model["supports"] = {"A0": feet, "B0": feet, "A2": heads, "B2": heads} | {n: {"uy": "fixed"} for n in ("A1", "B1")}
    model["cases"]["D"]["nodal"] = [{"node": "?2", "fz": -132}]
    check = check_of(model, "a1")
    assert (check.ratio, sorted(values(check)[:2])) == (approx(1.085, abs=0.001), [6.5, 13])


def test_a_truss_passes_with_its_chords_held_and_posts_on_the_nodes_between():
    design = design_of(fault("truss_uplift", "T*", "B[2,4,6]"))
    assert design.verdict.value == "passes"
    assert values(design.checks["bot3"])[:2] == [7.5, 15] and values(design.checks["post3"])[:2] == [5, 5]


@pytest.mark.parametrize(("braced_at", "verdict"), [({}, "incomplete"), ({"braced_at": ["B", "C"]}, "passes")])
def test_a_portal_that_nothing_holds_out_of_plane_never_passes(braced_at, verdict):
    nodes = {"A": [0, 0], "B": [0, 120], "C": [240, 120], "D": [240, 0]}
    case = {"nodal": [{"node": ["B", "C"], "fy": -20}]}
    model = loaded(nodes, {"AB": {}, "BC": {}, "DC": {}}, dict.fromkeys("AD", "pinned"), case)
    model["design"] |= braced_at
    design = design_of(model)
    assert design.verdict.value == verdict
    assert all('["B"], to design.braced_at' in gap for gap in design.checks["AB"].not_checked)


@pytest.mark.parametrize(("beam", "is_free"), [("W12X14", True), ("W12X65", False)])
def test_a_chevron_needs_a_beam_that_holds_its_apex(beam, is_free):
    nodes = {"A": [0, 0], "B": [0, 120], "M": [150, 120], "C": [300, 120], "D": [300, 0]}
    members = dict.fromkeys(["AB", "DC", "AM", "DM"], PINNED) | {name: {"section": "b"} for name in ("BM", "MC")}
    case, sections = {"nodal": [{"node": "M", "fy": -60}]}, {"b": {"shape": beam}}
    model = loaded(nodes, members, dict.fromkeys("AD", "pinned"), case, shape="HSS5X5X1/4", sections=sections)
    model["design"]["braced_at"] = ["B", "C"]
    assert ('["M"]' in " ".join(check_of(model, "AM").not_checked)) == is_free


@pytest.mark.parametrize(("keys", "is_free"), [({}, True), ({"bracing": {"top": {"every": 48}}}, False)])
def test_a_steep_gable_swings_about_its_eaves_unless_purlins_hold_it(keys, is_free):
    nodes = {"A": [0, 0], "B": [0, 150], "C": [150, 220], "D": [300, 150], "E": [300, 0]}
    members, case = {"AB": {}, "BC": keys, "DC": keys, "ED": {}}, uniform(-0.08, "BC", "DC")
    model = loaded(nodes, members, dict.fromkeys("AE", "pinned"), case, shape="W12X26")
    model["design"]["braced_at"] = ["B", "D"]
    check = check_of(model, "BC")
    assert not check.fails and ('["C"]' in " ".join(check.not_checked)) == is_free


@pytest.mark.parametrize("places", [[140, "23 ft 4 in"], {"count": 2}, {"every": 140}])
def test_the_beam_of_example_f1_with_stated_braces(places):
    check = check_of(span(uniform(-1.74 / 12), member={"bracing": {"top": places}}))
    assert (check.Cb, check.available.moment / 12) == (approx(1.01, abs=0.005), approx(305, rel=7e-3))
    assert values(check) == approx([420, 420, 420, 140, 420])
    assert [length.is_assumed for length in check.lengths] == [True, True, True, False, True]


@pytest.mark.parametrize("name", ["AB", "BA"])
def test_stated_braces_give_what_supports_at_nodes_give(name):
    """The segments are unequal and the load is off centre, so each has its own Lb and Cb."""
    at = [100, 330] if name == "AB" else [90, 320]
    load = uniform(-0.08, name)
    load["nodal"] = [{"node": "A", "mz": 900}]
    members = {name: {"bracing": {"top": at, "bottom": at}}}
    stated = check_of(loaded({"A": [0, 0], "B": [420, 0]}, members, {"A": "pinned", "B": "roller"}, load), name)
    nodes = {"A": [0, 0], "C": [100, 0], "D": [330, 0], "B": [420, 0]}
    load |= uniform(-0.08, "AC", "CD", "DB")
    model = loaded(nodes, {"AC": {}, "CD": {}, "DB": {}}, {"A": "pinned", "B": "roller"}, load)
    model["design"]["braced_at"] = "[C,D]"
    split = check_of(model, "CD")
    assert (stated.ratio, stated.Cb, *values(stated)) == approx((split.ratio, split.Cb, 420, 230, 230, 230, 230))


def test_a_segment_carries_on_past_a_node_and_through_a_cut():
    nodes, bracing = {"A": [0, 0], "B": [420, 0], "C": [200, 0]}, {"top": [140, 280], "bottom": "continuous"}
    load, supports = uniform(-0.145), {"A": "pinned", "B": "roller"}
    cut = design_of(loaded(nodes, {"AB": {"bracing": bracing}}, supports, load, analysis={"join_nodes": True}))
    whole = check_of(span(load, member={"bracing": bracing}))
    assert (cut.checks["AB.2"].ratio, *values(cut.checks["AB.2"])) == approx((whole.ratio, 420, 140, 140, 140, 0))


def test_a_column_buckles_between_the_braces_of_its_worse_flange():
    one, both = ({"top": [90]}, {"top": [90], "bottom": [90]})
    for bracing, length in ((one, 180), (both, 90)):
        check = check_of(strut(100, member={"bracing": bracing}, shape="W14X48"))
        assert check.available.compression == approx(
            compression(find("W14X48"), A992, LRFD, 180, length, length).available
        )


def test_the_flanges_of_a_column_carry_on_where_it_is_drawn_the_other_way():
    nodes, supports = {"A": [0, 0], "B": [0, 100], "C": [0, 200]}, {"A": "pinned", "C": {"ux": "fixed"}}
    members = {"AB": {"bracing": {"top": [60]}}, "CB": {"bracing": {"bottom": [60]}}}
    check = check_of(loaded(nodes, members, supports, {"nodal": [{"node": "B", "fx": 5}]}))
    assert values(check)[3:] == [80, 200]


def test_given_lengths_override_and_lengthen_only_what_is_assumed():
    keys = {"bracing": {"top": "continuous"}, "Lcy": 500}
    assert values(check_of(span(uniform(-0.1), member=keys))) == [420, 500, 500, 0, 500]
    assert values(check_of(span(uniform(-0.1), member=keys | {"Lb": 60}))) == [420, 500, 500, 60, 60]
    assert "Give Lb" in remedies(design_of(fault("Lcy_without_Lb", "B", "C", "D")))[0]


def test_a_diagonal_in_tension_braces_the_other_only_in_that_combination():
    nodes = {"A": [0, 0, 0], "B": [0, 0, 192], "C": [144, 0, 192], "D": [144, 0, 0], "X": [72, 0, 96]}
    pinned = {key: ["pinned", "rigid"] for key in ("ends", "ends_minor")}
    members = {name: {} for name in ("AB", "BC", "DC")} | {f"{end}X": pinned | {"section": "x"} for end in "ABCD"}
    supports = dict.fromkeys("AD", "fixed") | {node: {"uy": "fixed"} for node in "BC"}
    sections, wind = {"x": {"shape": "HSS3X3X3/16"}}, {"nodal": [{"node": ["B", "C"], "fx": 15}]}
    model = loaded(nodes, members, supports, wind, kind="space", shape="W10X49", sections=sections)
    model["cases"]["G"] = {"self_weight": False, "nodal": [{"node": ["B", "C"], "fz": -25}]}
    model["combinations"]["g"] = {"G": 1}
    governing = check_of(model, "DX")
    assert (governing.combination[0], max(values(governing)[:2])) == ("u", 120)
    model["combinations"]["g"] = {"G": 4}
    governing = check_of(model, "DX")
    assert (governing.combination[0], max(values(governing)[:2])) == ("g", 240)


def test_the_joints_of_a_building_are_held_but_not_the_apex_of_its_braces():
    model = tomllib.loads((DECKS / "office_frame.toml").read_text()) | {"analysis": {"join_nodes": True}}
    model["building"]["braces"] = [{"type": "chevron", "section": "upper", "bays": "AB", "storeys": 1}]
    held = plnframe.read(model).problems[0].model.design.braced_at
    assert sorted(held) == sorted(f"{line}{level}" for line in [*"ABCD", "lean"] for level in "1234")


@pytest.mark.parametrize(
    ("bracing", "words"),
    [
        ({"top": [500]}, "beyond the member's end"),
        ({"top": [140, 140]}, "beyond the brace before it"),
        ({"top": {"every": 500}}, "does not suit"),
        ({"top": {"every": 50, "count": 2}}, "either"),
        ({"top": 140}, "not allowed"),
        ({}, "no brace is given"),
    ],
)
def test_braces_that_make_no_sense_are_refused(bracing, words):
    assert words in refusal(span(uniform(-0.1), member={"bracing": bracing}))


def test_braced_at_is_for_the_nodes_of_a_plane_frame():
    plane = span(uniform(-0.1))
    space = loaded({"A": [0, 0, 0], "B": [420, 0, 0]}, {"AB": {}}, {"A": "fixed", "B": FORK}, {}, kind="space")
    for model, names, words in ((plane, "Q*", "matches no node"), (space, "B", "no one plane")):
        model["design"]["braced_at"] = names
        assert words in refusal(model)


def test_a_workbook_keeps_the_braces(tmp_path):
    (tmp_path / "in.toml").write_text((DECKS / "office_frame.toml").read_text())
    cli("convert", tmp_path / "in.toml", "-o", tmp_path / "out.xlsx")
    before, after = (plnframe.read(tmp_path / name).problems[0].model for name in ("in.toml", "out.xlsx"))
    assert after.design == before.design
    assert after.members["beam-AB-1"].bracing == before.members["beam-AB-1"].bracing is not None


def test_the_plot_has_each_brace_and_governing_length(tmp_path):
    cli("plot", DECKS / "roof_truss.toml", "--show", "bracing", "-o", tmp_path / "braces.svg")
    drawing = (tmp_path / "braces.svg").read_text()
    assert all(words in drawing for words in ("held out of plane", "braced in plane", "Lcy 7.52", "Lcy 15"))
    assert analysed(DECKS / "roof_truss.toml").design.verdict.value == "passes"


def tied_columns(height, load, supports, shape, tie=PINNED):
    nodes = {name: [120 * (i // 3), height * (i % 3) / 2] for i, name in enumerate("ABCDEF")}
    members = {name: {} for name in ("AB", "BC", "DE", "EF")} | {"BE": tie, "CF": PINNED}
    case = {"nodal": [{"node": ["C", "F"], "fy": -load}]}
    model = loaded(nodes, members, dict.fromkeys("AD", "pinned") | supports, case, shape=shape)
    model["sections"]["tie"] = {"shape": "W18X50"}
    model["design"]["braced_at"] = "*"
    return check_of(model)


def test_a_stocky_column_does_not_brace_itself():
    assert values(tied_columns(100, 260, {"F": {"ux": "fixed"}}, "HSS8X8X3/8"))[0] == 100


def test_tied_columns_buckle_together_in_a_storey_that_nearly_sways():
    check = tied_columns(156, 185, {"F": {"ux": 4.0}}, "HSS6X6X1/4")
    assert (values(check)[0], check.ratio) == (156, approx(1.086, abs=0.002))


def test_a_channel_with_a_deck_is_checked_and_its_other_flange_stays_free():
    for section in ({"shape": "C15X33.9"}, {"shape": "C15X33.9", "held": True}):
        model = span(uniform(-0.02), member={"bracing": {"top": "continuous"}}, section=section)
        assert values(check_of(model))[3:] == [0, 420]


@pytest.mark.parametrize(("top", "lb"), [({}, 144), ({"top": [144]}, 72)])
def test_a_cantilever_is_not_braced_while_its_tension_flange_is_free(top, lb):
    member = {"bracing": {"bottom": [72, 144]} | top}
    check = check_of(span(uniform(-0.1), 144, {"A": "fixed"}, member))
    assert values(check)[4] == lb and (check.Cb == 1) == (not top)


def test_a_support_that_only_stops_turning_or_sliding_is_no_brace():
    guided = strut(20) | {"supports": {"A": "fixed", "B": {"rz": "fixed"}}}
    assert values(check_of(guided))[1] == 360
    half = span(uniform(-0.02), 180, {"A": "pinned", "B": {"ux": "fixed", "rz": "fixed"}})
    assert '["B"], to design.braced_at' in check_of(half).not_checked[0]


def test_a_stiff_tie_is_no_floor_if_something_else_takes_part_of_the_notional_load():
    """Each half of a column is then a cantilever from the tie, which the analysis hardly bends."""
    check = tied_columns(200, 135, {"F": {"ux": 0.3}}, "HSS6X6X1/4", tie={"section": "tie"})
    assert values(check)[0] == 200 and check.fails


def test_a_token_spring_at_a_tip_is_no_brace_but_a_soft_bearing_is():
    post, cantilever = strut(20), span(uniform(-0.05), 180)
    for model, token in ((post, {"ux": 1e-6}), (post, {"uy": 1e-6}), (cantilever, {"uy": 1e-6})):
        free, sprung = (check_of(model | {"supports": {"A": "fixed"} | tip}) for tip in ({}, {"B": token}))
        assert (values(sprung), sprung.Cb, sprung.ratio) == (values(free), free.Cb, approx(free.ratio, rel=1e-4))
    nodes, case = {"A": [0, 0, 0], "B": [0, 0, 180]}, {"nodal": [{"node": "B", "fz": -20}]}
    free, sprung = (
        values(check_of(loaded(nodes, {"AB": {}}, {"A": "fixed"} | tip, case, kind="space")))
        for tip in ({}, {"B": dict.fromkeys(["uy", "uz", "rx"], 1e-6)})
    )
    assert sprung == free and free[2] == 360
    bearings = {"A": {"ux": "fixed", "uy": 0.2}, "B": {"uy": 0.2}}
    rigid, soft = (check_of(span(uniform(-0.05), 60, supports)) for supports in (None, bearings))
    assert (values(soft), soft.ratio) == (values(rigid), approx(rigid.ratio, rel=1e-3))
