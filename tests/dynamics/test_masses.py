"""What a model says of its mass becomes the right mass, or the right message."""

import numpy as np
import plnframe
import pytest
from models import beam, frame, uniform

G = 9.80665
UNITS = {"force": "kN", "length": "m"}
STEEL = {"E": 2e8, "G": 8e7, "density": 7.85}


def model(vibration=None, case=None, material=STEEL, units=UNITS, **options):
    """A beam 4 long, of area 0.01."""
    data = beam(4, "pinned", "roller", case, vibration=vibration or {}, **options) | {"materials": {"m": material}}
    return data | ({"units": units} if units else {})


def request(data):
    deck = plnframe.read(data)
    assert not deck.faults
    return deck.problems[0].requests["vibration"]


def said(data):
    try:
        faults = plnframe.read(data).faults
    except plnframe.InputError as error:
        faults = error.faults
    return [(fault.severity, fault.field, f"{fault.cause}. {fault.remedy}") for fault in faults]


def on_members(data):
    """The mass that each member carries, and its moment about the member's far end."""
    (problem,) = plnframe.read(data).problems
    seen = problem.requests["vibration"].added.seen_from_ends(problem.structure.lengths)
    return np.array([seen.shear(), seen.moment()]).T


@pytest.mark.parametrize(
    ("material", "units", "density"),
    [
        ({"E": 2e8, "density": "7850 kg/m3"}, UNITS, 7.85),
        ({"E": 2e8, "unit_weight": 77}, UNITS, 77 / G),
        ({"E": 2e8, "unit_weight": 78.5, "density": 7.85}, UNITS, 7.85),
        ({"E": 2e5, "density": "7850 kg/m3"}, {"force": "N", "length": "mm"}, 7.85e-9),
        ({"E": 29000, "unit_weight": "490 pcf"}, {"force": "kip", "length": "in"}, 0.49 / 1728 / 386.08858),
        ({"E": 29000, "density": "490 lbm/ft3"}, {"force": "kip", "length": "in"}, 0.49 / 1728 / 386.08858),
        ({"E": 1, "density": 3}, None, 3),
    ],
)
def test_density_is_a_mass_in_the_models_units(material, units, density):
    assert request(model(material=material, units=units)).density == pytest.approx([density], rel=1e-7)


def test_masses_at_nodes_take_units_patterns_and_directions():
    masses = {"*": "500 kg", "B": {"mass": "2 t", "ux": 1, "rz": "40 kg-m2"}}
    assert request(model({"masses": masses})).nodal == pytest.approx(np.array([[0.5, 0.5, 0], [3.5, 2.5, 0.04]]))


def test_gravity_loads_keep_their_size_and_their_place():
    case = {
        "distributed": [{"member": "AB", "direction": "y", "w": [0, -6 * G], "from": 1, "to": 3}],
        "point": [{"member": "AB", "at": 1, "fy": -2 * G}],
        "nodal": [{"node": "B", "fy": -8 * G}],
    }
    data = model({"mass_from": {"load": 0.5}}, case)
    assert on_members(data)[0] == pytest.approx([3 + 1, 3 * (4 - 7 / 3) + 1 * 3])
    assert request(data).nodal[1] == pytest.approx([4, 4, 0])


@pytest.mark.parametrize(("direction", "mass"), [("y", 5), ("projected_y", 4)])
def test_a_load_on_a_slope(direction, mass):
    data = model({"mass_from": {"load": 1}}, uniform(-G, direction=direction)) | {"nodes": {"A": [0, 0], "B": [4, 3]}}
    assert on_members(data)[0, 0] == pytest.approx(mass)


def test_a_grids_gravity_is_along_z_and_a_combination_stands_for_its_cases():
    data = model({"mass_from": {"both": 0.5}}, uniform(-G, direction="z"), kind="grid")
    data |= {"combinations": {"both": {"load": 3}}, "supports": {"A": "fixed"}}
    assert on_members(data)[0, 0] == pytest.approx(6)


def test_self_weight_is_counted_once():
    data = model({"mass_from": {"load": 1}}, {"self_weight": True}, STEEL | {"unit_weight": 77})
    found = request(data)
    assert (found.density.tolist(), len(found.added.size), found.nodal.any()) == ([7.85], 0, False)
    data["cases"]["load"]["self_weight"] = 1.1
    assert plnframe.read(data).problems[0].requests["vibration"].density == pytest.approx([1.1 * 7.85])
    assert "1.1 times" in said(data)[0][2]


def test_masses_follow_a_member_that_is_cut():
    nodes = {"A": [0, 0], "B": [4, 0], "C": [1, 0], "D": [1, -3]}
    data = frame(nodes, ["AB", "CD"], {"D": "fixed"}, uniform(-G), analysis={"join_nodes": True}, units=UNITS)
    data["vibration"] = {"member_masses": {"AB": "500 kg/m", "*": 2}, "mass_from": {"load": 1}}
    assert on_members(data)[:, 0] == pytest.approx([3.5, 10.5, 6])


FROM_LOAD = {"mass_from": {"load": 1}}
TWO_MATERIALS = frame({"A": [0, 0], "B": [4, 0], "C": [8, 0]}, {"AB": {}, "BC": {"material": "n"}}, {"A": "fixed"})
TWO_MATERIALS |= {"materials": {"m": STEEL, "n": {"E": 2e8}}, "vibration": {}}


@pytest.mark.parametrize(
    ("data", "severity", "field", "words"),
    [
        (model({"masses": {"B": "500 lb"}}), "error", "vibration.masses.B", "lbm"),
        (model({"masses": {"B": "2 kip"}}), "error", "vibration.masses.B", "mass_from"),
        (model({"masses": {"B": "2 ton"}}), "error", "vibration.masses.B", "Tons differ"),
        (model({"masses": {"B": -1}}), "error", "vibration.masses.B", "not allowed"),
        (model({"masses": {"Z*": 1}}), "error", 'vibration.masses."Z*"', "matches no node"),
        (model({"masses": {"B": {"rx": 1}}}), "error", "vibration.masses.B.rx", "has no 'rx'"),
        (model({"member_masses": {"AB": "1 klf"}}), "error", "vibration.member_masses.AB", "mass_from"),
        (model(material={"E": 2e8, "density": "490 pcf"}), "error", "materials.m.density", "unit_weight"),
        (model(material={"E": 2e8, "density": 7850}), "doubt", "materials.m.density", "too large"),
        (model(material={"E": 3e7, "density": 24}), "doubt", "materials.m.density", "is a mass"),
        (model(material=STEEL | {"unit_weight": 25}), "error", "materials.m.density", "unit_weight is 25"),
        (model(material={"E": 2e8, "unit_weight": 77}, units=None), "error", "materials.m.unit_weight", "through g"),
        (model(FROM_LOAD, uniform(-1), units=None), "error", "vibration.mass_from", "through g"),
        (model(FROM_LOAD, uniform([-2, 1])), "doubt", "cases.load.distributed[1]", "upwards"),
        (model(FROM_LOAD, uniform(1, direction="x")), "error", "vibration.mass_from", "no downward load"),
        (model(FROM_LOAD, {"nodal": [{"node": "B", "fx": 1, "fy": -1}]}), "warning", "cases.load.nodal[1]", "no mass"),
        (model({"mass_from": {"lod": 1}}), "error", "vibration.mass_from.lod", "'load'"),
        (model({"preload": "dead"}), "error", "vibration.preload", "no case or combination"),
        (model({"preload": "load"}, kind="grid"), "error", "vibration.preload", "linear grid"),
        (model(material={"E": 2e8}), "error", "vibration", "no mass"),
        (model(section={"A": "rigid"}), "error", "members.AB.section", "member_masses"),
        (model({"mass": "lumped", "rotary_inertia": True}), "error", "vibration.rotary_inertia", "translation only"),
        (TWO_MATERIALS, "doubt", "materials.n", "density = 0"),
    ],
)
def test_a_doubtful_mass_is_named(data, severity, field, words):
    ((found_severity, found_field, text),) = said(data)
    assert (found_severity, found_field) == (severity, field)
    assert words in text


@pytest.mark.parametrize("suffix", ["xlsx", "toml"])
@pytest.mark.parametrize(
    "vibration",
    [{}, {"modes": 3, "masses": {"A": 2, "B": {"ux": 1, "rz": 3}}, "member_masses": {"A*": 0.5}, **FROM_LOAD}],
)
def test_conversion_loses_nothing(vibration, suffix, tmp_path):
    deck = plnframe.read(model(vibration, uniform(-1) | {"kind": "live"}))
    plnframe.convert(deck, tmp_path / f"model.{suffix}")
    assert plnframe.read(tmp_path / f"model.{suffix}").problems[0].model == deck.problems[0].model
