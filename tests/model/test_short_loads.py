"""A default material, loads on lists and patterns, distances from the far end, and initial strain."""

import numpy as np
import plnframe
import pytest
from models import EA, MATERIAL, analysed, beam, frame, solved, uniform
from plnframe.model import shorthand as load_lists
from plnframe.model.faults import Faults
from plnframe.model.shorthand import Matcher
from pytest import approx


def errors(model):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(model)
    return [(fault.field, fault.cause) for fault in caught.value.faults if fault.is_error]


def spans(case, **tables):
    """A continuous beam with spans of 4, 6 and 5."""
    nodes = {"A": [0, 0], "B": [4, 0], "C": [10, 0], "D": [15, 0]}
    return frame(nodes, ["AB", "BC", "CD"], dict.fromkeys("ABCD", "pinned"), case, **tables)


def reactions(model):
    return np.array(list(solved(model).reactions.values()))


def on(member, **keys):
    return {"member": member, "direction": "y", "w": -10} | keys


def test_the_default_material_serves_members_that_name_none():
    model = beam(2, "fixed", None, {"nodal": [{"node": "B", "fx": 1}]})
    model["materials"]["soft"] = {"E": MATERIAL["E"] / 4}
    model["default_material"] = "soft"
    assert solved(model).displacements["B"][0] == approx(2 / EA)
    del model["members"]["AB"]["material"]
    assert solved(model).displacements["B"][0] == approx(8 / EA)
    assert errors(model | {"default_material": "sofa"}) == [("default_material", "there is no material 'sofa'")]
    del model["default_material"]
    assert errors(model) == [("members.AB", "'material' is missing, and the model has several")]
    del model["materials"]["soft"]
    assert solved(model).displacements["B"][0] == approx(2 / EA)


@pytest.mark.parametrize("members", [["AB", "BC"], "*B*", "[A-B]?", ["?B", "B?", "[A,B]*"]])
def test_a_list_or_a_pattern_loads_each_member_once(members):
    assert reactions(spans({"distributed": [on(members)]})) == approx(reactions(spans(uniform(-10, "AB", "BC"))))


@pytest.mark.parametrize(
    ("table", "key", "names", "load"),
    [
        ("nodal", "node", ["B", "C"], {"mz": 3}),
        ("settlement", "node", ["B", "C"], {"uy": -0.01}),
        ("point", "member", ["BC", "CD"], {"at": 1, "fy": -3}),
        ("thermal", "member", ["BC", "CD"], {"change": 20}),
        ("initial", "member", ["BC", "CD"], {"lack_of_fit": 0.001}),
    ],
)
def test_every_kind_of_load_takes_a_pattern(table, key, names, load):
    expected = reactions(spans({table: [{key: name} | load for name in names]}))
    assert reactions(spans({table: [{key: "[B-C]*"} | load]})) == approx(expected)
    assert np.abs(expected).max() > 0.1


def test_a_defined_name_wins_over_a_pattern():
    model = spans({"distributed": [on("*")]})
    model["members"]["*"] = model["members"].pop("AB")
    assert reactions(model)[:, 1].sum() == approx(40)


def test_numbers_in_brackets_are_whole_numbers():
    matcher = Matcher([f"b{number}" for number in range(1200)], "member", Faults())
    for low, high in np.sort(np.random.default_rng(1).choice([0, 1, 9, 10, 12, 99, 100, 109, 570, 1000], (25, 2))):
        assert matcher.names(f"*[{low}-{high}]", ()) == [f"b{number}" for number in range(low, high + 1)]
    assert matcher.names("b[1, 3, 11-12]", ()) == ["b1", "b3", "b11", "b12"]
    assert Matcher(["b01", "b10"], "member", Faults()).names("b[1-9]", ()) == ["b01"]


@pytest.mark.parametrize(
    ("members", "field", "cause"),
    [
        ("X*", "", "the pattern 'X*' matches no member"),
        (["AB", "a*"], "[2]", "matches no member"),
        (["AB", "AX"], "[2]", "there is no member 'AX'"),
        (["AB", "AB"], "[2]", "twice"),
        ([], "", "empty"),
        ("A[B", "", "not closed"),
        ("A[12]", "", "one number or several digits"),
        ("A[3-1]", "", "backwards"),
        ("[C-A]*", "", "backwards"),
        ("[!A]*", "", "neither numbers nor letters"),
        ("*" * 201, "", "limit"),
    ],
)
def test_bad_lists_and_patterns(members, field, cause):
    ((found_field, found_cause),) = errors(spans({"distributed": [on(members)]}))
    assert found_field == f"cases.load.distributed[1].member{field}"
    assert cause in found_cause


def test_too_many_loads_are_refused(monkeypatch):
    monkeypatch.setattr(load_lists, "MAX_LOADS", 5)
    assert "limit of 5 loads" in errors(spans({"distributed": [on("*"), on("*")]}))[0][1]


@pytest.mark.parametrize("is_joined", [False, True])
def test_an_error_is_at_the_entry_that_was_written_and_names_the_member(is_joined):
    model = spans({"distributed": [on("*"), on("*", to=5.5), on("AB", direction="z")]})
    if is_joined:
        model["nodes"]["E"], model["analysis"] = [2, 0], {"join_nodes": True}
        model["cases"]["load"]["distributed"][1]["to"] = 4
    expected = [
        ("cases.load.distributed[2].to", "5.5 lies beyond the member's end (for member 'AB')"),
        ("cases.load.distributed[2].to", "5.5 lies beyond the member's end (for member 'CD')"),
        ("cases.load.distributed[3].direction", "the kind 'plane' takes no load in this direction"),
    ]
    assert errors(model) == (expected[2:] if is_joined else expected)


@pytest.mark.parametrize("is_joined", [False, True])
def test_distances_from_the_far_end_leave_out_offsets(is_joined):
    def haunched(case, taper):
        member = {"offsets": [0.5, 1.5], "taper": taper}
        model = beam(10, "fixed", "fixed", case, member=member, sections={"deep": {"A": 0.02, "I": 8e-4}})
        if is_joined:
            model["nodes"]["C"], model["analysis"] = [6, 0], {"join_nodes": True}
        return reactions(model)

    far = {
        "point": [{"member": "AB", "from_end": 1, "fy": -7}],
        "distributed": [on("AB", from_end=3, to_end=0, w=[0, -4]), on("AB", to_end=2) | {"from": 1}],
    }
    near = {
        "point": [{"member": "AB", "at": 7, "fy": -7}],
        "distributed": [on("AB", to=8, w=[0, -4]) | {"from": 5}, on("AB", to=6) | {"from": 1}],
    }
    found = haunched(far, [{"from_end": 2, "section": "s"}, {"from_end": 0, "section": "deep"}])
    assert found == approx(haunched(near, [{"at": 6, "section": "s"}, {"at": 8, "section": "deep"}]))
    assert found[:, 1].sum() == approx(7 + 6 + 50)


def test_each_member_of_a_pattern_is_measured_by_its_own_length():
    found = reactions(spans({"point": [{"member": "*", "from_end": 1, "fy": -1}]}))
    assert found[:, 1] @ [0, 4, 10, 15] == approx(3 + 9 + 14)


def test_an_influence_line_from_the_far_end():
    asked = {"quantity": "moment", "member": "BC", "from_end": 2}
    assert plnframe.read(spans({}, influence={"i": asked})).problems[0].model.influence["i"].at == 4
    assert "needs a member" in errors(spans({}, influence={"i": {"quantity": "uy", "node": "B", "from_end": 2}}))[0][1]


@pytest.mark.parametrize(
    ("case", "field", "cause"),
    [
        ({"point": [{"member": "AB", "fy": 1}]}, "point[1]", "'at' is missing"),
        ({"point": [{"member": "AB", "at": 0, "from_end": 1}]}, "point[1].from_end", "both"),
        ({"point": [{"member": "*", "from_end": 4.5}]}, "point[1].from_end", "start (for member 'AB')"),
        ({"point": [{"member": "AX", "from_end": 1}]}, "point[1].member", "no member"),
        ({"distributed": [on("AB", from_end=1) | {"from": 0}]}, "distributed[1].from_end", "both"),
        ({"distributed": [on("AB", to_end=4)]}, "distributed[1].to_end", "where the member starts"),
        ({"distributed": [on("AB", from_end=1, to_end=2)]}, "distributed[1].from_end", "start before it ends"),
        ({"initial": [{"member": "AB"}]}, "initial[1]", "either"),
        ({"initial": [{"member": "AB", "strain": 0, "lack_of_fit": 1e-3}]}, "initial[1]", "either"),
    ],
)
def test_bad_distances_and_strains(case, field, cause):
    ((found_field, found_cause),) = errors(spans(case))
    assert found_field == f"cases.load.{field}"
    assert cause in found_cause


@pytest.mark.parametrize("load", [{"strain": 2e-4}, {"lack_of_fit": 1e-3}])
@pytest.mark.parametrize("is_joined", [False, True])
def test_a_long_member_is_forced_between_a_wall_and_a_spring(load, is_joined):
    """The thrust is the excess length over the sum of the flexibilities. Offsets leave 5 of the 6 flexible."""
    case = {"initial": [{"member": "AB"} | load]}
    model = beam(6, "fixed", {"ux": 1e5, "uy": "fixed"}, case, member={"offsets": [1, 0]})
    del model["materials"]["m"]["alpha"]
    if is_joined:
        model["nodes"]["C"], model["analysis"] = [2, 0], {"join_nodes": True}
    assert solved(model).reactions["A"][0] == approx(1e-3 / (5 / EA + 1 / 1e5))


@pytest.mark.parametrize(("excess", "tension"), [(-1e-3, 1e-3 * EA / 5), (1e-3, 0)])
def test_a_short_tie_is_stressed_and_a_long_one_is_slack(excess, tension):
    member = {"only": "tension", "ends": ["pinned", "pinned"]}
    model = beam(5, "pinned", "pinned", {"initial": [{"member": "AB", "lack_of_fit": excess}]}, member=member)
    assert solved(model).reactions["B"][0] == approx(tension, abs=1e-6)


def test_the_thrust_of_a_lack_of_fit_acts_in_second_order():
    case = {"initial": [{"member": "AB", "lack_of_fit": 0.01}], "nodal": [{"node": "A", "mz": 1}]}
    result = analysed(beam(5, "pinned", "pinned", case, analysis={"order": 2}))
    u = 5 * np.sqrt(0.01 * EA / 5 / 20000)
    assert result.cases["load"].displacements["A"][2] == approx(5 / 20000 * (1 - u / np.tan(u)) / u**2)


def test_initial_strain_is_refused_where_it_can_do_nothing_and_doubted_when_large():
    case = {"initial": [{"member": "AB", "lack_of_fit": 3}]}
    assert "a grid has no axial force" in errors(beam(5, "fixed", "fixed", case, kind="grid"))[0][1]
    assert "cannot be made to fit" in errors(beam(5, "fixed", "roller", case, section={"A": "rigid"}))[0][1]
    assert "strain is 60.0%" in next(iter(plnframe.read(beam(5, "fixed", "roller", case)).faults)).cause
