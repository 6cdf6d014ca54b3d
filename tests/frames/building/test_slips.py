"""Models that can be solved, but are probably not what was meant."""

import tomllib
from itertools import combinations

import numpy as np
import plnframe
import pytest
from models import analysed, beam, frame, regular_plane, solved, uniform
from support import DATA, cli

FAULTS = DATA / "faults" / "frames"
SPRING = {"type": "table", "points": [[0.01, 50], [0.1, 80]]}
CLAY = {"type": "soft_clay", "thickness": 20, "unit_weight": 8, "strength": 30, "strain50": 0.01}
SOIL = {"type": "soil", "surface": 0, "diameter": 0.6, "layers": [CLAY]}


def found(model):
    return [(fault.severity, fault.code, fault.name) for fault in plnframe.read(model).faults]


def open_doubts(model):
    return [fault for fault in plnframe.read(model).faults if fault.stops]


def line_that_accepts(text):
    return text[text.index("accept = {") :].splitlines()[0]


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("node_on_span", 'unjoined_node = ["M"]'),
        ("near_coincident_nodes", 'unjoined_node = ["B2"]'),
        ("off_plumb_column", 'off_plumb = ["c"]'),
        ("case_in_no_combination", 'in_no_combination = ["L"]'),
        ("soil_below_pile", 'supports_nothing = ["site"]'),
        ("E_wrong_units", 'unlikely_value = ["s.E"]'),
        ("I_wrong_units", 'unlikely_value = ["b.I"]'),
        ("soil_wrong_units", 'unlikely_value = ["site.layers.1.strength"]'),
        ("bending_curve_units", 'unlikely_value = ["mk"]'),
    ],
)
def test_a_slip_stops_the_run_until_it_is_accepted(name, entry, tmp_path):
    stopped = cli("run", FAULTS / f"{name}.toml")
    assert stopped.exit_code == 2
    assert "Reactions" not in stopped.stdout
    line = line_that_accepts(stopped.stderr)
    assert line == f"accept = {{ {entry} }}"
    accepted = tmp_path / "accepted.toml"
    accepted.write_text(f"{line}\n{(FAULTS / f'{name}.toml').read_text()}")
    solved = cli("run", accepted)
    assert solved.exit_code == 0
    assert "Reactions" in solved.stdout


def test_more_combinations_than_can_be_examined_stop_the_run():
    stopped = cli("run", FAULTS / "too_many_combinations.toml")
    assert stopped.exit_code == 2
    assert 'too_many_combinations = ["all"]' in stopped.stderr


@pytest.mark.parametrize(("top", "is_on"), [([3, 4], True), ([3, 3.99], True), ([3, 3.8], False), ([9, 12], False)])
def test_a_prop_that_ends_on_a_span_or_just_short_of_it(top, is_on):
    nodes = {"A": [0, 0], "B": [6, 8], "C": [3, 0], "D": top}
    model = frame(nodes, ["AB", "CD"], {"A": "fixed", "C": "fixed"})
    assert found(model) == [("doubt", "unjoined_node", "D")] * is_on


@pytest.mark.parametrize(("gap", "is_twin"), [(0, True), (1e-9, True), (0.01, True), (0.025, False)])
def test_two_nodes_at_nearly_one_place(gap, is_twin):
    nodes = {"A": [0, 0], "B": [8, 0], "C": [8 + gap, 0], "D": [16, 0]}
    supports = {"A": "fixed", "D": "fixed"}
    assert found(frame(nodes, ["AB", "CD"], supports)) == [("doubt", "unjoined_node", "C")] * is_twin
    assert found(frame(nodes, ["AB", "CD"], supports, rigid_links={"link": ["B", "C"]})) == []
    if gap > 1e-6:
        assert found(frame(nodes, ["AB", "BC", "CD"], supports)) == []


def test_two_pins_at_one_place_are_not_joined_to_each_other():
    nodes = dict.fromkeys("ABCD", (0, 0)) | {"E": [4, 0], "F": [0, 4], "G": [-4, 0], "H": [0, -4]}
    members, supports = ["AE", "BF", "CG", "DH"], dict.fromkeys("EFGH", "fixed")
    apart = frame(nodes, members, supports, pins={"p": ["A", "B"], "q": ["C", "D"]})
    assert [name for _, _, name in found(apart)] == ["C", "D"]
    assert found(apart | {"pins": {name: ["A", name] for name in "BCD"}}) == []


def test_twins_against_trying_every_pair():
    random = np.random.default_rng(3)
    tips = random.integers(0, 4, (90, 3)) + random.normal(0, 0.05, (90, 3))
    nodes = {f"n{row}": tip.tolist() for row, tip in enumerate(tips)} | {"far": [50, 60, 70]}
    model = frame(nodes, [], {"far": "fixed"}, kind="space")
    model["members"] = {name: {"nodes": [name, "far"], "section": "s"} for name in list(nodes)[:-1]}
    model["accept"] = {"unjoined_node": ["*"]}
    reach = 2e-3 * np.linalg.norm(tips - nodes["far"], axis=1)
    expected = {
        f"n{second}"
        for first, second in combinations(range(90), 2)
        if np.linalg.norm(tips[first] - tips[second]) <= min(reach[first], reach[second])
    }
    faults = plnframe.read(model).faults
    assert len(expected) > 20
    assert {fault.name for fault in faults if fault.member is None} == expected


def test_accepting_the_slips_that_are_named_lets_no_other_through():
    model = regular_plane(250, 1)
    model["members"]["tie"] = {"nodes": ["0_1", "250_1"], "section": "beam", "material": "m"}
    rounds = 0
    while doubts := open_doubts(model):
        assert analysed(model).status == "invalid"
        model |= tomllib.loads(line_that_accepts(doubts[0].remedy))
        rounds += 1
    assert rounds > 1
    assert sorted(model["accept"]["unjoined_node"]) == sorted(f"{i}_1" for i in range(1, 250))
    assert analysed(model).status == "ok"


def test_a_spare_connection_or_table_is_only_warned_of():
    tables = {
        "connections": {"c": {"type": "power", "stiffness": 6e4, "ultimate": 220, "n": 1.5}},
        "curves": {"k": SPRING},
    }
    spare = found(beam(5, "fixed", "fixed", **tables))
    assert spare == [("warning", "unused_connection", None), ("warning", "unused_curve", None)]
    assert found(beam(5, "fixed", {"uy": "k"}, member={"ends": ["c", "rigid"]}, **tables)) == []


@pytest.mark.parametrize(
    ("toe", "keys", "is_idle"),
    [(10, {"foundation": "k"}, True), (-10, {}, True), (-10, {"foundation": "k"}, False)],
)
def test_soil_that_holds_no_pile(toe, keys, is_idle):
    model = frame({"A": [0, 0], "B": [0, toe]}, {"AB": keys}, {"B": "fixed"}, curves={"k": SOIL})
    assert found(model) == [("doubt", "supports_nothing", "k")] * is_idle


def test_a_case_in_no_combination():
    model = beam(5, "fixed", None, uniform(-1), combinations={"all": {"load": 1.4}})
    model["cases"]["wind"] = {"nodal": [{"node": "B", "fy": 1}]}
    assert found(model) == [("doubt", "in_no_combination", "wind")]
    assert found(model | {"combinations": {}}) == []


@pytest.mark.parametrize(("gap", "names"), [(0.05, []), (0.001, ["C"]), (0, ["C"])])
def test_long_spans_may_have_an_expansion_joint_between_their_bearings(gap, names):
    nodes = {"A": [0, 0], "B": [30, 0], "C": [30 + gap, 0], "D": [60, 0]}
    model = {
        "kind": "plane",
        "materials": {"steel": {"E": 2e8}},
        "sections": {"girder": {"A": 0.05, "I": 0.02}},
        "nodes": nodes,
        "members": {name: {"nodes": [*name], "section": "girder"} for name in ("AB", "CD")},
        "supports": {"A": "pinned", "B": "roller", "C": "pinned", "D": "roller"},
    }
    assert [fault.name for fault in open_doubts(model)] == names


def test_a_node_on_a_span_may_be_linked_to_the_members_own():
    case = {"nodal": [{"node": "C", "fy": -1}]}
    model = frame(
        {"A": [0, 0], "B": [4, 0], "C": [3.5, 0]}, ["AB"], {"A": "fixed"}, case, rigid_links={"arm": ["B", "C"]}
    )
    assert not plnframe.read(model).faults
    assert solved(model).reactions["A"].mz == pytest.approx(3.5)
