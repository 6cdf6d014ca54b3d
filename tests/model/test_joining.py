"""Joined nodes. A bare node on a span changes nothing, so the uncut member is an independent answer."""

import json
from copy import deepcopy

import numpy as np
import plnframe
import pytest
from models import EI, analysed, beam, frame, solved, uniform
from pytest import approx
from support import DATA, cli


def joined(model, **nodes):
    model = deepcopy(model)
    model["nodes"] |= nodes
    model["analysis"] = model.get("analysis", {}) | {"join_nodes": True}
    return model


def errors(model):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(model)
    return [(fault.field, fault.cause) for fault in caught.value.faults if fault.is_error]


def test_one_beam_over_three_supports():
    model = joined(beam(12, "pinned", "roller", uniform(-10)), C=[6, 0])
    model["supports"]["C"] = "roller"
    case = solved(model)
    assert case.reactions["C"][1] == approx(1.25 * 10 * 6)
    assert list(case.end_forces) == ["AB.1", "AB.2"]


def test_three_props_under_a_span_from_the_command_line():
    text = (DATA / "faults" / "node_on_span.toml").read_text() + "[analysis]\njoin_nodes = true\n"
    result = cli("run", "-", "--format", "json", stdin=text)
    assert (result.exit_code, result.stderr) == (0, "")
    assert json.loads(result.stdout)["problems"][0]["cases"][0]["reactions"]["A"][1] == approx(3 / 8 * 30, rel=1e-3)
    assert "NAME.1" in cli("run", "-", stdin=text).stdout


LOADS = {
    "nodal": [{"node": "B", "fx": -300}],
    "point": [{"member": "AB", "at": at, "fy": -7, "mz": 3} for at in (0, 2, 3.1, 8.5)],
    "distributed": [
        {"member": "AB", "direction": "y", "w": [-2, -9], "from": 1, "to": 7.5},
        {"member": "AB", "direction": "local_y", "w": [1, 4]},
        {"member": "AB", "direction": "projected_y", "w": -3, "from": 2, "to": 5},
    ],
    "thermal": [{"member": "AB", "change": 20, "gradient": 30}],
    "self_weight": True,
}
SECTIONS = {
    "deep": {"A": 0.02, "I": 9e-4},
    "r1": {"type": "rectangle", "depth": 0.6, "width": 0.1, "shear": True},
    "r2": {"type": "rectangle", "depth": 0.2, "width": 0.2, "shear": True, "A": 0.03},
}


def taper(*points):
    return [{"at": at, "section": section} for at, section in points]


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "keys",
    [
        {"ends": [3e4, "pinned"]},
        {"foundation": [100, 900], "axial_foundation": [5e3, 0]},
        {"taper": taper((0, "deep"), (4, "s"), (5, "s"), (5, "deep"))},
        {"section": "r2", "taper": taper((0, "r1"))},
        {"releases": [["shear"], []]},
        {"releases": [[], ["axial"]]},
        {"offsets": [0.5, 0.3]},
        {"offsets": [[0, -0.3], [0, -0.3]]},
        {"offsets": [[0.4, 0.1], [-0.2, -0.3]], "taper": taper((0, "deep"))},
    ],
    ids=str,
)
def test_bare_nodes_change_nothing(keys, order):
    supports = {"A": "fixed", "B": {"ux": 4e4, "uy": 9e3, "rz": 5e3}}
    whole = frame(
        {"A": [0, 0], "B": [8, 6]}, {"AB": keys}, supports, LOADS, sections=SECTIONS, analysis={"order": order}
    )
    whole["accept"] = {"offset_loaded_twice": "B"}
    expected, found = solved(whole), solved(joined(whole, D=[4, 3], C=[1.6, 1.2]))
    assert list(found.end_forces) == ["AB.1", "AB.2", "AB.3"]
    # In second order the axial force steps and varies along the member, which the cuts divide in other places.
    assert found.displacements["B"] == approx(expected.displacements["B"], rel=1e-7 if order == 1 else 1e-5)
    assert found.reactions["A"] == approx(expected.reactions["A"], rel=1e-7 if order == 1 else 1e-5, abs=1e-7)


def test_a_pile_keeps_its_soil():
    layer = {"type": "sand", "thickness": 20, "unit_weight": 9, "friction_angle": 33, "modulus": 2e4}
    soil = {"k": {"type": "soil", "surface": 0, "diameter": 0.6, "layers": [layer]}}
    load = {"nodal": [{"node": "A", "fx": 50}]}
    whole = frame({"A": [0, 1], "B": [0, -8]}, {"AB": {"foundation": "k"}}, {"B": "roller"}, load, curves=soil)
    assert solved(joined(whole, C=[0, -2])).displacements["A"] == approx(solved(whole).displacements["A"], rel=1e-4)


def test_a_rounded_node_does_not_turn_a_column():
    whole = frame(
        {"A": [0, 0, 0], "B": [0, 0, 8]}, ["AB"], {"A": "fixed"}, uniform(1, direction="local_z"), kind="space"
    )
    assert solved(joined(whole, C=[0, 0.001, 0.5])).displacements["B"][0] == approx(-(8**4) / (8 * EI), rel=1e-4)


def test_a_chord_with_no_inertia_is_cut_into_bars():
    nodes = {"A": [0, 0], "B": [8, 0], "C": [4, 0], "D": [4, 3]}
    members = {name: {"ends": ["pinned", "pinned"], "section": "bar"} for name in ("AB", "AD", "DB", "CD")}
    load = {"nodal": [{"node": "C", "fy": -6}]}
    model = frame(nodes, members, {"A": "pinned", "B": "roller"}, load, sections={"bar": {"A": 0.01}})
    assert np.ravel(solved(joined(model)).end_forces["AB.2"])[3] == approx(4)


def test_a_rigid_link_reaches_a_span():
    model = joined(beam(6, "pinned", "roller", {"nodal": [{"node": "D", "fx": 12}]}), C=[2, 0], D=[2, 1])
    assert solved(model | {"rigid_links": {"post": ["C", "D"]}}).reactions["B"][1] == approx(2)


def test_paths_influence_lines_and_parts_follow_the_pieces():
    nodes, supports = {"A": [0, 0], "B": [6, 0], "C": [14, 0]}, {"A": "pinned", "B": "roller", "C": "roller"}
    axles = [[0, 100], [1.5, 40]]
    short, long = frame(nodes, ["AB", "CB"], supports, uniform(-1, "CB")), frame(nodes, {}, supports)
    for model, path, member, at in ((short, ["AB", "CB"], "CB", 5), (long, ["AB", "CD", "DB"], "DB", 2)):
        model["influence"] = {"m": {"quantity": "moment", "member": member, "at": at, "path": path}}
        model["moving"] = {"truck": {"axles": axles, "path": path}}
    long = deepcopy(long)
    long["nodes"]["D"] = [11, 0]
    long["members"] = {
        name: {"nodes": list(ends), "section": "s", "material": "m"}
        for name, ends in (("AB", "AB"), ("CB.1", "CD"), ("CB.2", "DB"))
    }
    long["cases"] = {"load": uniform(-1, "CB.1", "CB.2")}
    long["influence"]["m"] |= {"member": "CB.2", "path": ["AB", "CB.2", "CB.1"]}
    long["moving"]["truck"]["path"] = ["AB", "CB.2", "CB.1"]
    short["substructures"] = {"scheme": "elimination", "parts": {"left": ["AB"], "right": ["CB"]}}
    long["substructures"] = {"scheme": "elimination", "parts": {"left": ["AB"], "right": ["CB.1", "CB.2"]}}
    found, expected = (
        cli("run", "-", "--format", "json", stdin=json.dumps(m)) for m in (joined(short, D=[11, 0]), long)
    )
    assert found.exit_code == 0
    assert found.stdout == expected.stdout


def test_a_deck_of_whole_girders():
    nodes = {"A": [0, 0], "B": [8, 0], "C": [0, 2], "D": [8, 2], "E": [4, 0], "F": [4, 2]}
    moving = {"truck": {"axles": [[0, 100]], "deck": [["AB"], ["CD"]], "lanes": [1]}}
    model = frame(nodes, ["AB", "CD", "EF"], dict.fromkeys("ABCD", "fixed"), kind="grid", moving=moving)
    _, tracks = analysed(joined(model)).problem.requests["moving"]["truck"].lanes[0]
    assert [track.path.stations.tolist() for track in tracks] == [[0, 4, 8]] * 2


def test_the_direct_analysis_method():
    model = beam(12, "pinned", "roller", uniform(-10) | {"kind": "dead"}, analysis={"direct_analysis": True})
    model["materials"]["m"]["Fy"] = 3.5e5
    model["supports"]["C"] = "roller"
    assert analysed(joined(model, C=[6, 0])).required["AB.2"]["moment"].value == approx(1.4 * 45, rel=1e-3)


def test_errors_point_at_what_the_user_wrote():
    def wrong(case=None, **keys):
        return errors(joined(beam(9, "fixed", "fixed", case, member=keys), C=[3, 0], D=[6, 0]))

    loads = {"distributed": [{"member": "AB", "direction": direction, "w": 1} for direction in "yz"]}
    assert [field for field, _ in wrong(loads)] == ["cases.load.distributed[2].direction"]
    assert wrong(material="x") == [("members.AB.material", "there is no material 'x'")]
    assert wrong(ends=["rigid", "x"])[0][0] == "members.AB.ends[2]"
    assert wrong(taper=taper((1, "s"), (10, "s")))[0][0] == "members.AB.taper[2].at"
    assert "beyond" in wrong({"point": [{"member": "AB", "at": 9.1, "fy": 1}]})[0][1]
    assert "beyond" in wrong({"distributed": [{"member": "AB", "direction": "y", "w": 1, "to": 10}]})[0][1]
    assert "start before" in wrong({"distributed": [{"member": "AB", "direction": "y", "w": 1, "from": 9}]})[0][1]
    assert "can go slack" in wrong(only="tension")[0][1]
    assert "within the member's offset" in wrong(offsets=[4, 0])[0][1]


def test_what_is_not_clear_is_refused():
    model = beam(9, "fixed", "fixed")
    assert "not clear which" in errors(joined(model, C=[3, 0], D=[3, 0]))[0][1]
    model["members"]["AB.2"] = {"nodes": ["B", "E"], "section": "s", "material": "m"}
    assert "needed for a piece" in errors(joined(model, C=[3, 0], E=[9, 4]))[0][1]


def test_a_near_miss_is_named():
    model = frame({"A": [0, 0], "B": [6, 0], "C": [3, -3], "D": [3, -0.01]}, ["AB", "CD"], dict.fromkeys("AC", "fixed"))
    (fault,) = plnframe.read(joined(model)).faults
    assert "lies only 0.01 from member 'AB'" in fault.cause


def test_a_doubt_at_a_cut_member_names_each_piece():
    model = frame({"A": [0, 0, 0], "B": [0, 0.04, 8]}, ["AB"], {"A": "fixed"}, kind="space")
    faults = plnframe.read(joined(model, C=[0, 0.02, 4])).faults
    assert [(fault.field, fault.name) for fault in faults] == [("members.AB.nodes", f"AB.{n}") for n in (1, 2)]
