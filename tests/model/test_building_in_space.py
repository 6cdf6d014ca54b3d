"""`[building]` with a second direction."""

import numpy as np
import plnframe
import pytest
from designs import problem_of, refusal
from models import EI, MATERIAL, SECTION, solved
from plnframe.frames.topology import Topology
from pytest import approx

PINNED = ("pinned", "pinned")


def building(case=None, **keys):
    given = {"bays": [6, 9], "bays_y": [5, 5, 7], "storeys": [4, 3], "bases": "fixed"}
    given |= {"columns": [{"section": "s"}], "beams": [{"section": "s"}]}
    return {
        "kind": "space",
        "materials": {"m": MATERIAL},
        "sections": {"s": SECTION, "t": SECTION},
        "building": given | keys,
        "cases": {"load": case or {}},
    }


def total(case):
    return np.sum([reaction[:3] for reaction in case.reactions.values()], axis=0)


def test_names_and_floors():
    model = problem_of(building()).model
    assert model.nodes["C4-2"] == (15, 17, 7)
    assert model.members["column-B2-1"].nodes == ("B2-0", "B2-1")
    assert model.members["beam-BC-3-2"].nodes == ("B3-2", "C3-2")
    assert model.members["beam-A-34-1"].nodes == ("A3-1", "A4-1")
    assert {name: len(nodes) for name, nodes in model.diaphragms.items()} == {"floor-1": 12, "floor-2": 12}
    assert list(problem_of(building(diaphragms=2)).model.diaphragms) == ["floor-2"]
    assert not problem_of(building(diaphragms=False)).model.diaphragms


def test_a_later_entry_overrides_and_columns_face_their_moment_frames():
    columns = [{"section": "s"}, {"section": "t", "lines": ["A", "B2-B3"]}, {"section": "s", "lines": "C3", "web": "y"}]
    frames = [{"lines": 1}, {"lines": "A", "bays": "12-23"}]
    members = problem_of(building(columns=columns, moment_frames=frames)).model.members
    lower = {name[7:9]: member for name, member in members.items() if name.startswith("col") and name.endswith("1")}
    assert {at for at, member in lower.items() if member.section == "t"} == {"A1", "A2", "A3", "A4", "B2", "B3"}
    assert {at for at, member in lower.items() if member.local_z} == {"A2", "A3", "C3"}
    rigid = {name[5:-2] for name, member in members.items() if name.startswith("beam") and member.ends != PINNED}
    assert rigid == {"AB-1", "BC-1", "A-12", "A-23"}


@pytest.mark.parametrize(("web", "stiffness"), [("x", EI), ("y", EI / 2)])
def test_with_pinned_beams_the_columns_are_cantilevers_that_share_the_wind(web, stiffness):
    wind = {"facade": [{"direction": "x", "w": 2}]}
    case = solved(building(wind, storeys=[4], bays_y=[5, 5], moment_frames=[], columns=[{"section": "s", "web": web}]))
    assert total(case) == approx([-2 * 10 * 4, 0, 0], abs=1e-9)
    assert case.displacements["C3-1"].ux == approx(2 * 10 * 2 / 9 * 4**3 / (3 * stiffness))


def test_infill_beams_bring_the_floor_to_the_girders_and_columns():
    load = {"floor": [{"levels": 2, "w": -4, "span": "x"}]}
    model = building(load, moment_frames=[], infill=[{"section": "s", "along": "y", "spacing": 3}])
    case = solved(model | {"sections": {"s": SECTION | {"J": 1e-12}}})  # or twist would stiffen the girders
    assert case.maxima("infill2-BC-34-2")["moment"].max == approx(4 * 3 * 7**2 / 8)
    assert case.maxima("beam-BC-3-2.2")["moment"].max == approx(4 * 3 * 6 * 3)  # P L / 3
    assert case.reactions["B3-0"].fz == approx(4 * 7.5 * 6)
    storeys = Topology(problem_of(model).structure).storeys
    assert [(storey.bottom, storey.top, len(storey.columns)) for storey in storeys] == [(0, 4, 12), (4, 7, 12)]


def test_a_setback_loses_its_floor_and_moves_its_wall():
    loads = {"floor": [{"w": -1}], "facade": [{"direction": "x", "w": 1}, {"direction": "y", "w": -1, "storeys": 2}]}
    case = solved(building(loads, omit=["column-A?-2", "beam-A-*-2", "beam-AB-*-2"]))
    assert total(case) == approx([-17 * 7, 9 * 3, 17 * (15 + 9)])


def test_braces_by_line():
    braces = [{"section": "s", "type": "chevron", "lines": ["A", "C"], "bays": 23}]
    model = building({"facade": [{"direction": "y", "w": 1}]}, braces=braces, moment_frames=[{"along": "x"}])
    assert problem_of(model).model.members["brace-down-C-23-2"].nodes == ("C3-1", "mid-C-23-2")
    assert total(solved(model)) == approx([0, -15 * 7, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (building(beams=[{"section": "t", "lines": "A"}, {"section": "s"}]), "beams[1]: the entry covers nothing"),
        (building(moment_frames=[{"lines": "A", "bays": "AB"}]), "the entry covers nothing"),
        (building(beams=[{"section": "s", "along": "x"}]), "no entry covers 'beam-A-12-1'"),
        (building(columns=[{"section": "s", "lines": "A-2"}]), "run from A to C and from 1 to 4"),
        (building(leaning={"section": "s"}), "no leaning column"),
        (building(infill=[{"section": "s", "along": "x", "spacing": 0.01}]), "limit of 20 beams"),
        (building(infill=[{"section": "s", "along": "x", "spacing": 3}], omit="beam-A-12-1"), "no beam for 'infill1"),
        (building({"floor": [{"w": -1}]}, omit="beam-A-12-1"), "floor[1]: no beam runs all the way"),
        (building({"floor": [{"w": -1, "levels": 3}]}), "not among the levels"),
        (building() | {"kind": "plane"}, "'bays_y' is for a building in a space frame"),
    ],
)
def test_refusals(model, words):
    assert words in refusal(model)


@pytest.mark.parametrize("suffix", ["json", "toml", "xlsx"])
def test_it_keeps_its_loads_in_every_format(tmp_path, suffix):
    model = building({"floor": [{"w": "-5 kPa"}]}, storeys=[4]) | {"units": {"force": "kN", "length": "m"}}
    plnframe.convert(plnframe.read(model), tmp_path / f"model.{suffix}")
    assert total(solved(tmp_path / f"model.{suffix}"))[2] == approx(5 * 15 * 17)


@pytest.mark.parametrize(("bays", "doubted"), [(["AB", "CD"], ["floor-2"]), (None, [])])
def test_one_diaphragm_on_twin_towers_is_a_doubt_unless_a_floor_spans_between_them(bays, doubted):
    model = {
        "kind": "space",
        "materials": {"m": {"E": 2e8, "G": 8e7}},
        "sections": {"s": {"A": 0.015, "I": 2.5e-4, "I_minor": 9e-5, "J": 2e-6}},
        "building": {"bays": [6, 6, 6], "bays_y": [5], "storeys": [4, 4], "bases": "fixed", "omit": "beam-BC-?-2"},
        "cases": {"D": {"floor": [{"w": -3, "span": "x", "bays": bays}]}},
    }
    model["building"] |= {"columns": [{"section": "s"}], "beams": [{"section": "s"}]}
    assert [fault.name for fault in plnframe.read(model).faults if fault.code == "floor_in_parts"] == doubted
