"""The shorthand for a regular building, against frames written in full and against statics."""

import json
import random
import re
import tomllib
from dataclasses import replace
from itertools import cycle

import numpy as np
import plnframe
import pytest
from models import MATERIAL, SECTION, solved
from plnframe.frames.analysis import analyse
from pytest import approx
from support import DATA, DECKS, cli

OFFICE = DECKS / "office_frame.toml"
PINNED = ["pinned", "pinned"]


def building(case=None, tables=None, **keys):
    given = {"bays": [8, 6], "storeys": [4, 3], "bases": "pinned"}
    given |= {"columns": [{"section": "s"}], "beams": [{"section": "s"}]}
    model = {"kind": "plane", "materials": {"m": MATERIAL}, "sections": {"s": SECTION}, "building": given | keys}
    return model | {"cases": {"load": case or {"nodal": [{"node": "A2", "fx": 10}]}}} | (tables or {})


def spelled_out(model):
    return plnframe.read(model).problems[0].model


def errors(model):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(model)
    return [(fault.field, fault.cause) for fault in caught.value.faults if fault.is_error]


def long_name(member):
    kind, *place = member.split("-")
    return {"column": "C", "beam": "B", "leaning": "LC", "link": "LK"}[kind] + "".join(place)


def solved_for(deck, name):
    (problem,) = deck.problems
    return analyse(replace(problem, combinations={name: problem.combinations[name]}), None, None)


def test_the_office_frame_gives_the_results_of_its_long_form():
    lines = OFFICE.read_text().splitlines()
    assert len(lines) <= 45
    assert max(len(line) for line in lines if not line.startswith("design =")) <= 100  # TOML cannot break that one
    decks = [plnframe.read(path) for path in (OFFICE, DATA / "faults" / "office_frame_in_full.toml")]
    assert decks[0].problems[0].combinations == decks[1].problems[0].combinations
    short, full = (solved_for(deck, "(4) 1.2 D - 1 W + 0.5 L + 0.3 S -N") for deck in decks)  # it has every case
    assert len(short.cases) == 1
    for name, case in short.cases.items():
        forces = {long_name(member): each for member, each in case.end_forces.items()}
        moves = {node.replace("lean", "L"): each for node, each in case.displacements.items()}
        for found, expected in ((forces, full.cases[name].end_forces), (moves, full.cases[name].displacements)):
            assert set(found) == set(expected)
            np.testing.assert_allclose([found[key] for key in expected], list(expected.values()), 1e-8, 1e-9)


def test_convert_spells_out_a_model_that_reads_back_the_same():
    text = cli("convert", OFFICE).stdout
    assert not re.search(r"building|\*|default_material", text)
    assert spelled_out(tomllib.loads(text)) == spelled_out(OFFICE)


def test_names_places_and_choices():
    columns = [{"lines": ["A", "C-AB"], "section": "s"}, {"lines": "B", "section": "s", "ends": ["pinned", "rigid"]}]
    model = spelled_out(building(bays=[2, {"count": 26, "each": 3.6}], columns=columns, leaning={"section": "s"}))
    assert (model.nodes["E1"], model.nodes["AB2"], model.nodes["lean1"]) == ((12.8, 4), (95.6, 7), approx((99.2, 4)))
    assert model.members["beam-ZAA-2"].nodes == ("Z2", "AA2")
    assert model.members["link-1"].nodes == ("AB1", "lean1")
    assert [model.members[f"column-{line}-2"].ends for line in "ABC"] == [None, ("pinned", "rigid"), None]


@pytest.mark.parametrize(
    ("kind", "forces"),
    [
        ("up", {"up": np.hypot(8, 3) / 8}),
        ("down", {"down": -np.hypot(8, 3) / 8}),
        ("x", {"up": np.hypot(8, 3) / 8, "down": 0}),
        ("chevron", {"up": 5 / 8, "down": -5 / 8}),
        ("v", {"up": 5 / 8, "down": -5 / 8}),
    ],
)
def test_braces_carry_the_storey_shear(kind, forces):
    """The upper storey's columns are pin-ended, so statics gives its braces' forces under a shear of 10."""
    columns = [{"storeys": 1, "section": "s"}, {"storeys": 2, "section": "s", "ends": PINNED}]
    brace = {"type": kind, "bays": "AB", "storeys": 2, "section": "s"} | ({"only": "tension"} if kind == "x" else {})
    tables = {"sections": {"s": SECTION | {"A": 10}}}
    case = solved(building(None, tables, columns=columns, braces=[brace]))
    found = {slope: np.ravel(case.end_forces[f"brace-{slope}-AB-2"])[3] for slope in forces}
    assert sum(name.startswith("brace") for name in case.end_forces) == len(forces)
    if kind in ("chevron", "v"):  # the beam takes any unbalanced part, so only the difference is determinate
        assert found["up"] - found["down"] == approx(10 * (forces["up"] - forces["down"]))
    else:
        assert found == approx({slope: 10 * force for slope, force in forces.items()}, abs=1e-6)


def test_a_leaning_column_adds_its_overturning():
    """A stiff beam on fixed columns has a sway stiffness of 24 EI / h³, and the leaning load takes P / h from it."""
    sections = {"s": {"A": 1e3, "I": 1e-4}, "stiff": {"A": 1e3, "I": 1e3}}
    case = {"nodal": [{"node": "A1", "fx": 0.01}, {"node": "lean1", "fy": -1e4}]}
    keys = {"bays": [8], "storeys": [4], "bases": "fixed", "beams": [{"section": "stiff"}]}
    model = building(case, {"sections": sections, "analysis": {"order": 2}}, leaning={"section": "stiff"}, **keys)
    assert solved(model).displacements["A1"][0] == approx(0.01 / (24 * 20000 / 4**3 - 1e4 / 4), rel=1e-4)


def test_own_members_supports_offsets_and_joined_nodes_in_a_direct_analysis():
    case = {"kind": "dead", "distributed": [{"member": ["beam-*", "canopy"], "direction": "y", "w": -2, "to_end": 0}]}
    tables = {
        "materials": {"m": MATERIAL | {"Fy": 345e3}},
        "nodes": {"tip": [-2, 3], "root": [0, 3]},
        "members": {"canopy": {"nodes": ["root", "tip"], "section": "s"}},
        "supports": {"B0": "fixed"},
        "analysis": {"join_nodes": True, "direct_analysis": True},
    }
    beams = [{"section": "s", "offsets": [0.25, 0.25]}]
    braces = [{"type": "chevron", "bays": "AB", "storeys": 1, "section": "s"}]
    deck = plnframe.read(building(case, tables, beams=beams, braces=braces, omit=["column-C-2", "beam-BC-2"]))
    (found,) = solved_for(deck, "(1) 1.4 load +N").cases.values()
    assert sum(each[1] for each in found.reactions.values()) == approx(1.4 * 2 * (7.5 + 5.5 + 7.5 + 2))
    assert {"column-A-1.2", "beam-AB-1.2"} < set(found.end_forces)
    assert "C2" not in found.displacements
    assert found.reactions["A0"][2] == 0 != found.reactions["B0"][2]


S = {"section": "s"}


@pytest.mark.parametrize(
    ("keys", "field", "cause"),
    [
        ({"bays": [{"count": 101, "each": 1}]}, "bays", "limit of 100 bays"),
        ({"storeys": [3] * 201}, "storeys", "limit of 200 storeys"),
        ({"storeys": [3, -3]}, "storeys[2]", "not allowed"),
        ({"columns": [S | {"storeys": 1}]}, "columns", "no entry covers 'column-A-2'"),
        ({"columns": [S, S | {"lines": "B"}]}, "columns[2]", "already covers line B, storey 1"),
        ({"columns": [S | {"storeys": "2-1"}]}, "columns[1].storeys", "not among the storeys"),
        ({"beams": [S | {"levels": 0}]}, "beams[1].levels", "from 1 to 2"),
        ({"beams": [S | {"bays": []}]}, "beams[1].bays", "empty"),
        ({"beams": [{"section": "t"}]}, "beams[1].section", "no section 't' (for member 'beam-AB-1' and others)"),
        ({"beams": [S | {"offsets": [3, 3], "levels": 1}], "omit": "beam-*-2"}, "beams[1].offsets", "'beam-BC-1')"),
        ({"braces": [S | {"type": "v"}]}, "braces[1].type", "no beam for 'brace-up-AB-1'"),
        ({"bases": {"uz": "fixed"}}, "bases.uz", "no direction 'uz'"),
        ({"leaning": {"section": "t"}}, "leaning.section", "no section 't'"),
        ({"leaning": S, "omit": "*-2"}, "leaning", "level 2 has no node"),
        ({"omit": "brace-*"}, "omit", "matches no member"),
    ],
)
def test_bad_buildings(keys, field, cause):
    ((found_field, found_cause),) = errors(building({"self_weight": True}, **keys))
    assert found_field == f"building.{field}"
    assert cause in found_cause


def test_names_of_the_building_are_not_taken_twice_and_it_is_plane():
    assert errors(building(None, {"nodes": {"B1": [1, 1]}})) == [("nodes.B1", "the building already has a node 'B1'")]
    assert errors(building(None, {"kind": "space"})) == [
        ("building", "a building is a plane frame, or a space frame with 'bays_y'")
    ]


def test_an_error_shows_the_line_that_was_written():
    text = OFFICE.read_text().replace('section = "roof"', 'section = "rof"')
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(text.encode())
    (fault,) = caught.value.faults
    assert 'section = "rof"' in text.splitlines()[fault.line - 1]
    assert "'roof'" in fault.remedy


def test_any_change_to_a_building_is_read_or_refused_at_its_own_key():
    braces = [{"type": "chevron", "bays": "AB", "storeys": [1, 2], "section": "s"}]
    keys = {"bays": [8, {"count": 2, "each": 6}], "braces": braces, "leaning": {"section": "s", "distance": 2}}
    text = json.dumps(building(omit="beam-CD-1", **keys)["building"])
    values = random.Random(1).choices(["0", "-1", "1e99", "1e-300", '"*"', '"A-"', "[]", "{}", "null"], k=60)
    places = list(re.finditer(r'(?:"[\w-]+"|\d+)(?=[],}])', text))
    refused = 0
    for value, place in zip(values, cycle(places)):
        changed = json.loads(text[: place.start()] + value + text[place.end() :])
        try:
            plnframe.read(building(None, {"analysis": {"join_nodes": True}}) | {"building": changed})
        except plnframe.InputError as error:
            assert all(fault.field.startswith("building") for fault in error.faults), (changed, error)
            refused += 1
    assert 30 < refused < 60
