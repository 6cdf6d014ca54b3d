"""Rigid diaphragms, against closed forms and against a floor made of a very stiff truss."""

import tomllib
from itertools import combinations

import numpy as np
import plnframe
import pytest
from designs import refusal
from models import EI, analysed, frame, solved, uniform
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.topology import Topology
from pytest import approx
from support import DATA

PLAN = {"A": (0, 0), "B": (8, 0), "C": (9, 6), "D": (0, 5)}
PINNED = {"ends": ["pinned", "pinned"]}


def eccentric(**tables):
    """Two storeys, with a moment frame, a brace, and a column D that leans on the floors."""
    nodes = {f"{line}{level}": [x, y, 4 * level] for level in range(3) for line, (x, y) in PLAN.items()}
    members = {}
    for level in (1, 2):
        for line in PLAN:
            keys = PINNED if line == "D" else {"roll": 30 * (line == "C")}
            members[f"column-{line}{level}"] = {"nodes": [f"{line}{level - 1}", f"{line}{level}"]} | keys
        for first, second in ("AB", "BC", "CD", "DA"):
            keys = {} if first == "A" else PINNED
            members[f"beam-{first}{level}"] = {"nodes": [f"{first}{level}", f"{second}{level}"]} | keys
    members["brace"] = {"nodes": ["B0", "C1"]} | PINNED
    case = uniform(-3, "beam-*", direction="z") | {
        "nodal": [
            {"node": "[A-D][1-2]", "fz": -40},
            {"node": "C2", "fx": 9, "fy": 4, "mz": 5},
            {"node": "D1", "fy": 7},
        ],
        "settlement": [{"node": "A0", "uz": -0.002, "ux": 0.001}],
        "thermal": [{"member": "brace", "change": 10}],
    }
    supports = {f"{line}0": "fixed" for line in PLAN}
    diaphragms = {"first": "?1", "roof": ["D2", "A2", "B2", "C2"]}
    return frame(nodes, members, supports, case, kind="space", diaphragms=diaphragms) | tables


def with_trusses(model):
    """Each diaphragm as stiff bars between every pair of its nodes, which bend only in plan."""
    bars = {
        f"bar-{a}{b}{level}": {"nodes": [f"{a}{level}", f"{b}{level}"], "section": "bar", "ends_minor": ["rigid"] * 2}
        | PINNED
        for level in (1, 2)
        for a, b in combinations(PLAN, 2)
    }
    sections = model["sections"] | {"bar": {"A": 1e3, "I": 1.0, "I_minor": 1e3, "J": 1e-12, "Cw": 1.0}}
    return model | {"diaphragms": {}, "sections": sections, "members": model["members"] | bars}


def moves(case):
    return np.array([case.displacements[f"{line}{level}"][:3] for line in PLAN for level in (1, 2)])


@pytest.mark.parametrize("order", [1, 2])
def test_a_floor_acts_as_a_stiff_truss(order):
    model = eccentric(analysis={"order": order})
    ours, theirs = solved(model), solved(with_trusses(model))
    # In second order the bars' own forces also act on their slopes.
    tolerance = {1: 1e-6, 2: 2e-5}[order]
    assert moves(ours) == approx(moves(theirs), abs=tolerance * np.abs(moves(theirs)).max())
    assert ours.statics.error < 1e-9
    assert ours.end_forces["beam-A1"][0] == approx(0, abs=1e-9)


def test_the_floor_twists_under_gravity_at_the_load_of_the_closed_form():
    """A core that resists the twist with GJ/h, and leaning columns at r: P r² / h = GJ / h."""
    nodes = {"O": [0, 0, 0], "T": [0, 0, 4], "a": [9, 0, 0], "A": [9, 0, 4], "b": [-9, 0, 0], "B": [-9, 0, 4]}
    model = frame(
        nodes,
        {"OT": {}, "aA": PINNED, "bB": PINNED},
        {"O": "fixed", "a": "pinned", "b": "pinned"},
        {"nodal": [{"node": ["A", "B"], "fz": -1}]},
        kind="space",
        diaphragms={"roof": ["A", "B", "T"]},
        analysis={"buckling_modes": 1},
    )
    model["members"]["aA"] |= {"releases": [[], ["torsion"]]}
    model["members"]["bB"] |= {"releases": [[], ["torsion"]]}
    assert solved(model).buckling_factors[0] == approx(8e7 * 2e-5 / (2 * 9**2))
    # Forces that squeeze the floor turn it too, as they would a strut on a pivot.
    model["cases"]["load"] = {"nodal": [{"node": "A", "fx": -1}, {"node": "B", "fx": 1}]}
    assert solved(model).buckling_factors[0] == approx(8e7 * 2e-5 / 4 / 18)


def test_in_a_plane_frame_the_nodes_sway_alike():
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 0], "D": [6, 4]}
    case = {"nodal": [{"node": "D", "fx": 10}]}
    result = solved(frame(nodes, ["AB", "CD"], {"A": "fixed", "C": "fixed"}, case, diaphragms={"roof": ["B", "D"]}))
    assert [result.displacements[node].ux for node in "BD"] == approx([5 * 4**3 / (3 * EI)] * 2)


def test_periods_with_a_diaphragm_in_place_of_links():
    model = tomllib.loads((DATA / "faults" / "vibration" / "links_as_floor.toml").read_text())
    model |= {"rigid_links": {}, "diaphragms": {"roof": ["M", "?1"]}}
    assert analysed(model).vibration.periods == approx([0.2507, 0.2144, 0.1712], abs=5e-5)
    # The same masses, gathered on a node that only the floor holds.
    model["vibration"]["masses"] = {"M": {"ux": 40, "uy": 40, "rz": 40 * 25}}
    assert analysed(model).vibration.periods == approx([0.2507, 0.2144, 0.1712], abs=5e-5)


def test_links_pins_a_skew_support_and_a_rod_in_the_floor():
    model = eccentric()
    model["nodes"] |= {"P": [9, 6, 8], "Q": [9.5, 6, 8.4]}
    model["members"]["beam-C2"] |= {"nodes": ["P", "D2"]}
    model["members"]["rod"] = {"nodes": ["A1", "C1"], "section": "s", "only": "tension"}
    model |= {"pins": {"p": ["C2", "P"]}, "rigid_links": {"arm": ["C2", "Q"]}, "analysis": {"order": 1}}
    model["supports"]["B2"] = {"ux": "fixed", "uy": 300.0, "angle": 25}
    model["cases"]["load"]["nodal"].append({"node": "Q", "fy": 3})
    model["diaphragms"]["roof"].insert(0, "P")
    ours = solved(model)
    assert ours.statics.error < 1e-9
    corner, other = ours.displacements["B2"], ours.displacements["P"]
    assert corner[:2] @ [np.cos(np.radians(25)), np.sin(np.radians(25))] == approx(0, abs=1e-15)
    assert other[:2] == approx(corner[:2] + corner.rz * np.array([-6, 1]))
    assert ours.displacements["Q"].uy == approx(other.uy + 0.5 * other.rz - 0.4 * ours.displacements["C2"].rx)


@pytest.mark.parametrize("scheme", ["accelerated", "elimination"])
def test_substructures(scheme):
    model = eccentric(analysis={"order": 1})
    assert moves(solved(model | {"substructures": {"scheme": scheme}})) == approx(moves(solved(model)), abs=1e-9)


def test_a_moving_load_and_an_influence_line():
    model = eccentric(analysis={"order": 1})
    model["cases"] = {"load": {"point": [{"member": "beam-A2", "at": 3, "fz": -1}]}}
    model["influence"] = {"thrust": {"node": "C0", "quantity": "fx", "path": ["beam-A2"]}}
    model["moving"] = {"cart": {"axles": [[0, 1]], "path": ["beam-A2"]}}
    result = analysed(model)
    assert result.influence["thrust"].at("beam-A2", 3) == approx(result.cases["load"].reactions["C0"].fx)
    line = np.abs([result.influence["thrust"].at("beam-A2", x) for x in np.linspace(0, 8, 41)]).max()
    extremes = result.moving["cart"].reactions["C0"]["fx"]
    assert max(extremes["max"].value, -extremes["min"].value) == approx(line, rel=5e-3)


def test_a_floor_on_leaning_columns_is_a_mechanism():
    model = eccentric()
    for name, member in model["members"].items():
        member |= PINNED if name.startswith("column") else {}
    assert analysed(model).status == "unstable"


def test_the_band_is_narrower_than_without_floors():
    side, levels = range(6), range(13)
    nodes = {f"{i}-{j}-{k}": [6 * i, 6 * j, 4 * k] for i in side for j in side for k in levels}
    members = {}
    for name in nodes:
        i, j, k = map(int, name.split("-"))
        for other in (f"{i}-{j}-{k - 1}", f"{i - 1}-{j}-{k}", f"{i}-{j - 1}-{k}") if k else ():
            if other in nodes:
                members[f"{other}:{name}"] = {"nodes": [other, name]}
    model = frame(nodes, members, {name: "fixed" for name in nodes if name.endswith("-0")}, kind="space")
    floors = {"diaphragms": {str(k): f"*-{k}" for k in levels[1:]}}
    plain, tied = (Equations(plnframe.read(one).problems[0].structure).pattern for one in (model, model | floors))
    assert tied.bandwidth < plain.bandwidth
    assert tied.size < 0.52 * plain.size


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"diaphragms": {"f": ["A1", "B2"]}}, "a diaphragm is level"),
        ({"diaphragms": {"f": "A1"}}, "has no size"),
        ({"diaphragms": {"f": "?3"}}, "matches no node"),
        ({"diaphragms": {"f": "?1", "g": ["A1", "B1"]}}, "already in diaphragm 'f'"),
        ({"diaphragms": {"f": "?0"}}, "support in the plane of the diaphragm"),
        ({"rigid_links": {"l": ["A1", "A2"]}}, "follows node 'A1' by a rigid link"),
        ({"cases": {"T": {"thermal": [{"member": "beam-A1", "change": 20}]}}}, "cannot change its size"),
        ({"cases": {"T": {"initial": [{"member": "beam-A1", "strain": 1e-4}]}}}, "cannot change its size"),
    ],
)
def test_refusals(tables, words):
    assert words in refusal(eccentric(**tables))


def test_a_node_that_only_the_floor_holds_takes_no_weight():
    model = eccentric()
    model["nodes"]["M1"] = [4, 0, 4]
    model["cases"]["load"]["nodal"] = [{"node": "M1", "fy": 5}]
    assert sum(reaction.fy for reaction in solved(model).reactions.values()) == approx(-5)
    model["cases"]["load"]["nodal"] = [{"node": "M1", "fz": -5}]
    assert "carries no fz" in refusal(model)


def test_columns_that_only_floors_join_have_storeys():
    nodes = {f"{line}{level}": [x, 4 * level] for line, x in (("A", 0), ("B", 6)) for level in range(3)}
    members = {f"{line}-{top}": {"nodes": [f"{line}{top - 1}", f"{line}{top}"]} for line in "AB" for top in (1, 2)}
    model = frame(nodes, members, {"A0": "fixed", "B0": "fixed"}, diaphragms={"first": "?1", "roof": "?2"})
    assert [storey[:2] for storey in Topology(plnframe.read(model).problems[0].structure).storeys] == [(0, 4), (4, 8)]


def test_a_slab_on_piles_shares_its_load():
    nodes = {"a": [0, -15], "A": [0, 0], "b": [9, -15], "B": [9, 0]}
    members = {name: {"foundation": "soil"} for name in ("aA", "bB")}
    curves = {"soil": {"points": [[0.002, 8], [0.1, 30]]}}
    shared, halves = (
        solved(frame(nodes, members, dict.fromkeys("ab", "roller"), {"nodal": [load]}, curves=curves, diaphragms=floor))
        for load, floor in (({"node": "A", "fx": 40}, {"slab": "[A,B]"}), ({"node": "[A,B]", "fx": 20}, {}))
    )
    assert shared.displacements["B"] == approx(halves.displacements["B"], rel=1e-5, abs=1e-12)


def test_a_grid_has_none():
    model = frame({"A": [0, 0], "B": [4, 0]}, ["AB"], {"A": "fixed"}, kind="grid", diaphragms={"f": "*"})
    assert "a grid does not move in its own plane" in refusal(model)


@pytest.mark.parametrize("suffix", ["toml", "json", "xlsx"])
def test_files(tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    plnframe.convert(plnframe.read(eccentric()), path)
    run = plnframe.solve(path)
    assert moves(run.frame.cases["load"]) == approx(moves(solved(eccentric())))
