"""Spans, piers and decks that no rule of angles finds, and ordinary ones that must not stop."""

import csv
import json
import tomllib
from itertools import pairwise

import numpy as np
import plnframe
import pytest
from models import analysed, peaks_of
from pytest import approx
from support import ROOT, cli, sweep

FAULTS = ROOT / "tests/data/faults/traffic"


def model_in(name):
    text = (FAULTS / name).read_text("utf-8")
    return json.loads(text) if name.endswith(".json") else tomllib.loads(text)


def spanning(model, way):
    return model | {"moving": {"LL": model["moving"]["LL"] | {"deck_spans": way}}}


def greatest_moment(model):
    return peaks_of(model, "LL", "moment")["floor"]["max"]


@pytest.mark.parametrize(
    "heights",
    [
        {},
        {"a1": 2.4, "a2": 4.8, "b1": 2.4, "b2": 4.8},
        {"a1": 0.5, "a2": 0, "b1": 0.5, "b2": 0},
        {"b0": 0.48, "b1": 0.88, "b2": 1.28},
    ],
    ids=["grade", "steep grade", "camber", "cross-fall"],
)
def test_a_floor_beam_takes_its_wheels_on_any_profile(heights):
    """Four wheels of 21.28 at 4, 10, 14 and 20 give 297.9 in a span of 24."""
    model = spanning(model_in("deck_on_grade.toml"), "girders")
    for node, height in heights.items():
        model["nodes"][node][2] = height
    if heights:
        model["moving"]["LL"]["lanes"] = [7, 17]  # which is quicker than the search for them
    assert greatest_moment(model).value == approx(297.9, rel=1e-3)


def test_a_floor_beam_takes_its_wheels_over_a_crown():
    model = spanning(model_in("deck_on_grade.toml"), "girders") | {"cases": {}}
    model["nodes"]["crown"] = [40, 12, 0.64]
    model["members"]["floor"]["nodes"] = ["a1", "crown"]
    model["members"]["other"] = {"nodes": ["crown", "b1"], "section": "floor"}
    assert greatest_moment(model).value == approx(297.9, rel=5e-3)


def test_a_floor_beam_that_hangs_on_links_takes_wheels_but_a_cap_on_columns_does_not():
    model = spanning(model_in("deck_on_grade.toml"), "girders") | {"cases": {}}
    model["moving"]["LL"]["lanes"] = [7, 17]
    model["nodes"] |= {"c": [40, 0, -2], "d": [40, 24, -2]}
    model["members"]["floor"]["nodes"] = ["c", "d"]
    model["rigid_links"] = {"left": ["a1", "c"], "right": ["b1", "d"]}
    assert greatest_moment(model).value == approx(297.9, rel=2e-2)
    model["nodes"] |= {"e": [40, 0, -20], "f": [40, 24, -20]}
    model["members"] |= {ends: {"nodes": [*ends], "section": "girder"} for ends in ("ce", "df")}
    model["supports"] |= {"e": "fixed", "f": "fixed"}
    assert greatest_moment(model).value < 10


def test_a_deck_spans_the_worse_way_unless_it_says_which():
    """Between cross-beams, a truck gives the beam 32 + 40 * 11/25, and the lane 0.64 * 25."""
    model, wheel = model_in("deck_cross_beam.toml"), 1.33 * (32 + 40 * 11 / 25) / 2
    by_hand = 1.2 * (6 * (wheel * 14 / 16 + 16 * 7 / 16) - 1.6 * 2**2 / 2)
    worst = analysed(model).moving["LL"].members["floor"]["moment"]["max"]
    assert (worst.value, worst.deck_spans) == (approx(by_hand, rel=1e-6), "cross_beams")
    assert by_hand == approx(254.4, abs=0.05)
    assert greatest_moment(spanning(model, "cross_beams")).value == approx(by_hand, rel=1e-6)
    assert greatest_moment(spanning(model, "girders")).value == approx(134.1, abs=0.05)


def test_bracing_in_plan_takes_none_of_a_floor_beams_share_of_the_deck():
    model = spanning(model_in("deck_cross_beam.toml"), "cross_beams")
    model["nodes"] |= {"G": [75, 0], "H": [75, 16]}
    model["supports"] = {node: {"uz": "fixed", "rx": "fixed"} for node in "ADGH"}
    model["members"] |= {ends: {"nodes": [*ends], "section": "g"} for ends in ("CG", "FH")}
    model["members"] |= {ends: {"nodes": [*ends], "section": "x"} for ends in ("CF", "BF")}
    model["members"]["BF"]["ends"] = ["pinned", "pinned"]
    model["moving"]["LL"]["deck"] = [["AB", "BC", "CG"], ["DE", "EF", "FH"]]
    assert greatest_moment(model).value == approx(254.4, abs=0.05)


def test_deck_spans_is_refused_where_it_cannot_hold():
    model = spanning(model_in("deck_cross_beam.toml"), "cross_beams")
    del model["members"]["floor"]
    with pytest.raises(plnframe.PlnframeError, match="cannot span between cross-beams"):
        plnframe.read(model)
    with pytest.raises(plnframe.PlnframeError, match="'deck_spans' is for a deck"):
        plnframe.read(spanning(model_in("pier_in_soil.toml"), "girders"))


def test_a_girder_on_a_cap_is_patterned_on_each_side_of_it():
    sagging = analysed(model_in("girder_on_cap.json")).envelope("AB")["moment"]["max"]
    assert sagging.value == approx(982.8, abs=0.05)


def test_half_a_span_is_loaded_for_the_shear_at_its_middle():
    envelope = analysed(model_in("patterned_shear.toml")).design_envelopes["S"]
    found = envelope.at("b", [2, 4])
    assert [*found["min_shear"], *found["max_shear"]] == approx([-2.5, -10, 22.5, 10])


def test_a_patterned_case_names_the_lengths_that_it_loads():
    """Over a propped cantilever, the line of the moment at 0.2 L changes sign inside the span."""
    model = model_in("patterned_shear.toml") | {"supports": {"A": "fixed", "B": "roller"}}
    model["nodes"]["M"] = [1.6, 0]
    model["members"] = {ends: {"nodes": [*ends], "section": "b"} for ends in ("AM", "MB")}
    model["cases"]["L"]["distributed"][0]["member"] = "*"
    least = analysed(model).design_envelopes["L"].members["MB"]["moment"]["min"]
    # A load at a L gives the prop a² (3 - a) / 2, and the moment is zero if 0.8 of that is a - 0.2.
    zero = next(root for root in np.roots([-0.4, 1.2, -1, 0.2]) if 0.2 < root < 0.9)
    assert least.governed_by["L"].spans == (f"MB ({8 * zero - 1.6:.4g} to 6.4)",)


@pytest.mark.parametrize(
    ("name", "member", "force", "side", "value"),
    [
        ("pier_in_soil.toml", "column", "axial", "min", -263.5),
        ("two_trucks_cap.json", "lB", "moment", "max", 1063.2),
        ("two_trucks_truss.toml", "t3", "axial", "max", 153.3),
    ],
)
def test_two_trucks_count_off_the_path(name, member, force, side, value):
    worst = analysed(model_in(name)).moving["LL"].members[member][force][side]
    assert (worst.value, worst.governs) == (approx(value, abs=0.1), "two trucks")


@pytest.mark.parametrize(
    ("name", "code", "load"),
    [
        ("moving_in_no_combination.toml", "in_no_combination", "T"),
        ("path_omits_span.toml", "route_stops_short", "LL"),
    ],
)
def test_a_slip_stops_until_it_is_accepted(name, code, load):
    stopped = cli("run", FAULTS / name)
    assert stopped.exit_code == 2
    assert f'accept = {{ {code} = ["{load}"] }}' in " ".join(stopped.stderr.split())
    assert analysed(model_in(name) | {"accept": {code: [load]}}).status == "ok"


def test_a_crane_is_a_live_load_in_generated_combinations():
    """Under a wheel at x, the moment is 1.6 * 2 x (25 - x) + 0.4 x (30 - x) / 2."""
    worst = analysed(model_in("crane_left_out.toml")).envelope("AB")["moment"]["max"]
    assert worst.value == approx(86**2 / (4 * 3.4))
    assert worst.case.endswith("1.2 D + 1.6 L + 1.6 crane")


@pytest.mark.parametrize(
    ("loads", "least", "spans"),
    [
        ({}, 0, None),
        ({"nodal": [{"node": "A", "mz": 16}, {"node": "B", "mz": 8}]}, -16, ("node A",)),
        ({"point": [{"member": "b", "at": 2, "fy": 8}, {"member": "b", "at": 6, "fy": -8}]}, -12, ("b (at 2)",)),
        ({"distributed": [{"member": "b", "direction": "y", "w": [0, 3], "to": 4}]}, -8.71, ("b (0 to 4)",)),
    ],
)
def test_each_kind_of_load_is_patterned_alone(loads, least, spans):
    model = model_in("patterned_shear.toml") | {"cases": {"L": {"patterned": True} | loads}}
    worst = analysed(model).design_envelopes["S"].members["b"]["moment"]["min"]
    assert worst.value == approx(least, abs=0.05)
    assert (worst.governed_by["L"].spans if worst.governed_by else None) == spans


def test_deflection_between_nodes_is_in_every_greatest_value(tmp_path):
    """P L³ / 48 EI + 5 w L⁴ / 384 EI."""
    file = FAULTS / "moving_deflection.toml"
    least = analysed(model_in(file.name)).envelope("b")["deflection"]["min"]
    assert (least.value, least.x) == approx((-0.056, 4))
    assert "-0.056" in cli("run", file, "--format", "summary").stdout
    assert cli("batch", file, "-o", tmp_path).exit_code == 0
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text("utf-8-sig").splitlines())
    assert (float(row["deflection"]), float(row["moment"])) == approx((-0.056, 208))


def ordinary_bridge(seed, girders):
    """Girders on a grade and a crest, on bearings or columns, with floor beams between them."""
    draw = np.random.default_rng(seed)
    spans, bays = draw.uniform(50, 140, draw.integers(1, 4)), int(draw.integers(2, 4))
    x = np.append(0, np.cumsum(spans.repeat(bays) / bays))
    z = draw.uniform(-0.06, 0.06) * x + draw.uniform(0, 0.01) * x * (1 - x / x[-1])
    y = draw.uniform(7, 12) * np.arange(girders)
    lean, fall = draw.choice([0, 0.5]), draw.choice([0, 0.02])
    nodes, members, supports, lines = {}, {}, {}, []
    for girder, side in enumerate(y):
        names = [f"n{girder}_{station}" for station in range(len(x))]
        crown = -fall * abs(side - y.mean())
        for name, along, up in zip(names, x + lean * side, z + crown, strict=True):
            nodes[name] = np.round([along, side, up], 3).tolist()
        lines.append([f"g{girder}_{bay}" for bay in range(len(x) - 1)])
        for name, ends in zip(lines[-1], pairwise(names), strict=True):
            members[name] = {"nodes": [*ends], "section": "girder"}
        supports |= {name: {"uy": "fixed", "uz": "fixed", "rx": "fixed"} for name in names[::bays]}
        supports[names[0]]["ux"] = "fixed"
        for name in names[bays:-1:bays] if seed % 2 else ():
            nodes[f"foot_{name}"] = [*nodes[name][:2], nodes[name][2] - 20]
            members[f"column_{name}"] = {"nodes": [f"foot_{name}", name], "section": "girder"}
            supports[f"foot_{name}"] = "fixed"
            del supports[name]
        for station in range(len(x)) if girder else ():
            ends = [f"n{girder - 1}_{station}", names[station]]
            members[f"floor{girder}_{station}"] = {"nodes": ends, "section": "floor"}
    route = {"deck": lines, "roadway": [-3, y[-1] + 3]} if girders > 1 else {"path": lines[0]}
    weight = [{"member": "g*", "direction": "z", "w": -1.2}]
    return {
        "kind": "space",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": {"E": "29000 ksi", "G": "11200 ksi"}},
        "sections": {
            "girder": {"A": 0.6, "I": 5, "I_minor": 1, "J": 0.1},
            "floor": {"A": 0.3, "I": 0.4, "I_minor": 0.02, "J": 0.001},
        },
        "nodes": nodes,
        "members": members,
        "supports": supports,
        "cases": {"D": {"distributed": weight}, "L": {"distributed": weight, "patterned": True}},
        "moving": {"LL": {"vehicle": str(draw.choice(["HL-93", "LM1"]))} | route},
        "combinations": {"U": {"D": 1.25, "LL": 1.75}, "P": {"D": 1.25, "L": 0.5}},
    }


@pytest.mark.parametrize("girders", [1, 2, 3, 5])
def test_no_ordinary_girder_or_deck_is_stopped_by_its_checks(girders):
    for seed in range(sweep(4, 10)):
        done = cli("check", "-", "--strict", stdin=json.dumps(ordinary_bridge(seed, girders)))
        assert done.exit_code == 0, (seed, done.stderr)


@pytest.mark.parametrize(
    ("seed", "girders", "lanes"),
    [(3, 1, None), (1, 1, None), (11, 2, [4]), *sweep([], [(0, 1, None), (5, 1, None), (11, 2, None)])],
)
def test_an_ordinary_girder_or_deck_is_solved_and_every_member_of_it_takes_traffic(seed, girders, lanes):
    model = ordinary_bridge(seed, girders)
    if lanes:  # which is quicker than the search for them
        del model["moving"]["LL"]["roadway"]
        model["moving"]["LL"]["lanes"] = lanes
    result = analysed(model)
    assert result.status == "ok"
    assert {finding.severity for finding in result.findings} == {"note"}
    for name, forces in result.moving["LL"].members.items():
        if not name.startswith("column"):
            assert forces["moment"]["max"].value - forces["moment"]["min"].value > 10, name
