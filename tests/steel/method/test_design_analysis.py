"""What [design] adds to the direct analysis method: Pns, shear strain, space frames, bars, and its keys."""

import math

import msgspec
import numpy as np
import plnframe
import pytest
from designs import design, post, problem_of, refusal, steel_frame
from models import analysed
from pytest import approx

PINNED = {"ends": ["pinned", "pinned"]}


@pytest.mark.parametrize(
    ("section", "area", "share"),
    [
        ({"shape": "W24X55"}, 16.2, 0.856),  # recomputed from section E7
        ({"shape": "W18X35"}, 10.3, 0.878),
        ({"shape": "W14X48"}, 14.1, 1),
        ({"type": "tube", "diameter": 20, "wall": 0.2}, math.pi * 19.8 * 0.2, 0.038 * 580 / 100 + 2 / 3),  # E7-7
    ],
)
def test_tau_b_is_from_pns(section, area, share):
    force = 0.7 * 50 * area
    result = analysed(post({"dead": {"fy": -force / 1.4}}, 40, section=section))
    assert result.problem.squash_loads == approx([50 * area * share], rel=1e-3)
    ratio = force / result.problem.squash_loads[0]
    assert result.least_tau_b["AB"] == approx(4 * ratio * (1 - ratio))


@pytest.mark.parametrize("kind", ["plane", "space"])
def test_the_switch_alone_is_the_method_of_a_design_without_the_checks(kind):
    nodes = {"A": [0, 0], "M": [0, 20], "B": [0, 60]}
    if kind == "space":
        nodes = {name: [0, 0, height] for name, (_, height) in nodes.items()}
    down = "fy" if kind == "plane" else "fz"
    cases = {"D": {"kind": "dead", "nodal": [{"node": "M", down: -250}, {"node": "B", "fx": 2, down: -50}]}}
    model = steel_frame(nodes, {"AM": {}, "MB": {}}, {"A": "fixed"}, cases, kind=kind)
    model["sections"]["s"] = {"shape": "W24X55"}  # its web is slender
    model["design"]["loads"] = "IBC 2012"
    designed = analysed(model)
    del model["design"]
    alone = analysed(model | {"analysis": {"direct_analysis": True}})
    assert alone.design is None
    assert (alone.required, alone.storeys) == (designed.required, designed.storeys)
    assert alone.least_tau_b == designed.least_tau_b
    assert alone.least_tau_b["MB"] < 1


def test_shear_strain_is_on_with_the_g_of_steel():
    model = post({"wind": {"fx": 10}}, 40)
    del model["materials"]["steel"]["G"]
    result = analysed(model)
    sway = 10 * 40**3 / (3 * 29000 * 484) + 10 * 40 / (11200 * 13.8 * 0.34)
    assert result.cases["(4) 1 wind +N"].displacements["B"][0] == approx(sway / 0.8)
    assert [note.code for note in result.notes] == ["design_method", "assumed_shear_modulus"]


def test_a_section_with_no_shear_area_is_named_and_so_is_one_that_tapers_to_it():
    model = post({"dead": {"fy": -1}}, sections={"plain": {"A": 20, "I": 900}})
    model["members"]["AB"]["taper"] = [{"at": 0, "section": "plain"}]
    basis = [note.cause for note in problem_of(model).notes]
    assert "Shear strain is left out for sections with no shear area: s." in basis
    assert "Pns is taken as Fy Ag for sections whose effective area is not known: plain." in basis


def portal(axis=None, minor=False):
    """A plane portal, or the same one in space, lying along an axis and bent about its major or its minor axes."""

    def point(across, up):
        return [across, up] if axis is None else [across * (axis == "x"), across * (axis == "y"), up]

    up, along = "y" if axis is None else "z", axis or "x"
    stiff, other = {"I": 484, "As": 4.7}, {"I": 900, "As": 8}
    section = {"A": 14.1, **(other if minor else stiff)}
    if axis:
        section |= {"J": 500, **{f"{key}_minor": value for key, value in (stiff if minor else other).items()}}
    normal = [1 * (axis == "y"), 1 * (axis == "x"), 0]
    depths = {"AB": point(1, 0), "BC": point(0, 1), "DC": point(1, 0)}
    members = {name: {"local_z": normal if minor else depth} if axis else {} for name, depth in depths.items()}
    cases = {
        "D": {
            "self_weight": True,
            "nodal": [{"node": "B", f"f{up}": -300}],
            "point": [{"member": "BC", "at": 100, f"f{up}": -30}],
        },
        "W": {"nodal": [{"node": "B", f"f{along}": 8}]},
    }
    nodes = {"A": point(0, 0), "B": point(0, 144), "C": point(300, 160), "D": point(300, 0)}
    supports, kind = {"A": "fixed", "D": "fixed"}, "space" if axis else "plane"
    return steel_frame(
        nodes, members, supports, cases, kind=kind, section=section, combinations={"c": {"D": 1.4, "W": 1}}
    )


@pytest.fixture(scope="module")
def plane():
    return analysed(portal())


@pytest.mark.parametrize(("axis", "minor"), [("x", False), ("y", False), ("x", True), ("y", True)])
def test_a_space_frame_against_its_plane_twin(plane, axis, minor):
    space, column, suffix = analysed(portal(axis, minor)), "xy".index(axis), "_minor" * minor
    assert len(space.cases) == 2 * len(plane.cases)
    assert plane.least_tau_b["AB"] < 0.95
    for name, case in plane.cases.items():
        twin = space.cases[name + axis]
        assert twin.solved.displacements[:, [column, 2]] == approx(case.solved.displacements[:, :2], rel=1e-6)
        assert twin.reactions["A"][[column, 2]] == approx(case.reactions["A"][:2], rel=1e-6)
    for force in ("moment", "shear"):
        assert space.required["AB"][force + suffix].value == approx(plane.required["AB"][force].value, rel=1e-6)
    storeys = [each for each in space.storeys if each.direction == axis]
    assert [(each.top, abs(each.drift)) for each in storeys] == [
        approx((each.top, abs(each.drift)), rel=1e-6) for each in plane.storeys
    ]


def test_notional_loads_act_each_way_on_each_axis():
    result = analysed(post({"dead": {"fz": -100}}, kind="space"))
    shears = {name[-3:]: case.reactions["A"][:2] / 0.28 for name, case in result.cases.items() if "1.4" in name}
    assert list(shears) == ["+Nx", "-Nx", "+Ny", "-Ny"]
    assert np.array([*shears.values()]) == approx(np.array([[-1, 0], [1, 0], [0, -1], [0, 1]]))


@pytest.mark.parametrize("tables", [{}, {"design": None, "analysis": {"direct_analysis": True}}])
def test_a_leaning_bar_needs_no_inertia(tables):
    def leaning(section):
        nodes = {"A": [0, 0], "B": [0, 120], "C": [200, 0], "D": [200, 120]}
        members = {"AB": {}, "CD": {"section": "bar", **PINNED}, "BD": {"section": "bar", **PINNED}}
        cases = {"D": {"kind": "dead", "nodal": [{"node": "D", "fy": -120}]}}
        cases["D"]["point"] = [{"member": "CD", "at": 40, "fy": -50}]  # so that its force varies
        supports = {"A": "fixed", "C": "pinned"}
        model = steel_frame(nodes, members, supports, cases, sections={"bar": section}, **tables)
        return analysed(model | {"accept": {"strut_without_inertia": ["CD", "BD"]}})

    bar, stiff = leaning({"A": 5}), leaning({"A": 5, "I": 1e7})  # at 48 ksi
    assert bar.required["AB"]["moment"].value == approx(stiff.required["AB"]["moment"].value)
    assert bar.required["AB"]["moment"].value > 0.002 * 1.4 * 120 * 120
    if tables:
        assert "member 'CD': it is in compression and has no I" in "".join(bar.warnings)


LENGTHS = {"Lb": [0, 60], "Lcx": 200, "Lcy": 50, "Lcz": 70, "Cb": 1.3}


@pytest.mark.parametrize("key", LENGTHS)
def test_lengths_are_refused_where_they_would_be_ignored(key):
    model = post({"dead": {"fy": -1}})
    model["members"]["AB"][key] = LENGTHS[key]
    assert refusal(model | {"design": None}).startswith(f"members.AB.{key}: {key} does nothing here")
    model["members"]["AB"] |= PINNED
    assert refusal(model | {"sections": {"s": {"A": 1}}}).endswith(f"{key} does nothing for a member with no I")


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"kind": "grid"}, "design: a grid cannot be designed"),
        ({"analysis": {"order": 1}}, "is second order"),
        ({"cases": {}}, "needs load cases"),
        ({"design": {"code": "AISC 360-22", "method": "LRFD"}}, "loads"),
        ({"design": design(drift=1 / 400)}, "design.drift"),
        ({"design": design(drift=2)}, "design.drift"),
        ({"materials": {"steel": {"E": 29000}}}, "'Fy' is missing"),
    ],
)
def test_refusals(tables, cause):
    assert cause in refusal(post({"dead": {"fy": -1}}) | tables)


def test_lengths_and_tables_survive_the_shorthand_and_a_workbook(tmp_path):
    model = post({"dead": {"fy": -1}}, combinations={"7": {"dead": 1}, "a, b": {"dead": 1}})
    model |= {"nodes": {"M": [120, 144]}, "members": {}, "supports": {}, "analysis": {"join_nodes": True}}
    model["cases"]["dead"]["nodal"][0]["node"] = "M"
    group = [{"section": "s", **LENGTHS, "Lcy": "4 ft 2 in"}]
    model["building"] = {"bays": [240], "storeys": [144], "bases": "fixed", "columns": group, "beams": group}
    model["design"] = design("ASD", drift=400, deflection={"total": 240}, service=["7", "a, b"])
    model["project"] = {"name": "Mill", "job": "007", "by": "=A", "checked": "B", "date": "2025-03-01"}
    deck = plnframe.read(model)
    found = deck.problems[0].model
    assert len(found.members) == 4
    for member in found.members.values():
        assert msgspec.to_builtins({key: getattr(member, key) for key in LENGTHS}) == LENGTHS | {"Lb": (0, 60)}
    for name in ("model.xlsx", "model.toml"):
        plnframe.convert(deck, tmp_path / name)
        back = plnframe.read(tmp_path / name).problems[0].model
        assert (back.design, back.project, back.members) == (found.design, found.project, found.members)


def test_a_space_frames_drifts_say_their_direction():
    run = plnframe.solve(plnframe.read(post({"wind": {"fy": 1}}, kind="space")))
    assert "Along  From z" in plnframe.format(run, "table", points=2)
    text = plnframe.format(run, "csv")
    assert ",drift_x," in text
    assert ",drift_y," in text


def test_a_design_takes_no_pair_of_factors():
    model = post({"D": {"fy": -1}}, combinations={"u": {"D": [1.25, 0.9]}})
    assert "a pair of factors cannot go with [design]" in refusal(model)


def test_a_limit_on_sizing_needs_a_design():
    model = post({"D": {"fy": -1}}, section={"shape": "W14X48", "keep": True})
    del model["design"]
    assert "'keep' is for sizing" in refusal(model)
