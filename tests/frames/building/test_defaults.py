"""Loads over offsets and shear strain, which a model gets without asking."""

import numpy as np
import plnframe
import pytest
from models import MATERIAL, analysed, beam, frame, solved, uniform
from pytest import approx
from support import DATA

FAULTS = DATA / "faults" / "frames"
OFFSETS = {"offsets": [0.5, 0.8]}
RECTANGLE = {"type": "rectangle", "depth": 0.6, "width": 0.2}


def test_a_load_runs_from_node_to_node():
    reactions = analysed(FAULTS / "load_skips_offsets.toml").cases["p"].reactions
    assert [reactions[node][1] for node in "AB"] == approx([30, 30])


@pytest.mark.parametrize(("keys", "total"), [({"from": 0}, 47), ({"to": 4.7}, 47), ({}, 60)])
def test_a_load_with_a_stated_end_stays_on_the_member(keys, total):
    load = {"member": "AB", "direction": "y", "w": -10} | keys
    case = solved(beam(6, "fixed", None, {"distributed": [load]}, member=OFFSETS))
    assert case.reactions["A"][1] == approx(total)


@pytest.mark.parametrize("is_joined", [False, True])
@pytest.mark.parametrize("direction", ["x", "z", "local_x", "local_y", "local_z", "projected_z"])
def test_a_trapezoid_over_offsets_is_as_over_very_stiff_members(direction, is_joined):
    along, first, last = np.array([2, 3, 6]) / 7, 4.0, -10.0
    places = {"A": 0, "P": 0.5, "M": 3, "Q": 6.2, "B": 7}
    nodes = {name: (x * along).tolist() for name, x in places.items()}
    w = {name: first + (last - first) * x / 7 for name, x in places.items()}
    supports = {"A": "fixed", "B": "pinned"}

    members = {"AP": {"material": "stiff"}, "PM": {}, "MQ": {}, "QB": {"material": "stiff"}}
    loads = [{"member": name, "direction": direction, "w": [w[end] for end in name]} for name in members]
    long_way = frame(nodes, members, supports, {"distributed": loads}, kind="space")
    long_way["materials"]["stiff"] = {"E": 2e15, "G": 8e14}

    kept = {name: nodes[name] for name in ("AMB" if is_joined else "AB")}
    case = uniform([first, last], direction=direction)
    model = frame(kept, {"AB": OFFSETS}, supports, case, kind="space")
    model["analysis"] = {"join_nodes": is_joined}
    for node in "AB":
        expected = solved(long_way).reactions[node]
        assert solved(model).reactions[node] == approx(expected, rel=1e-5, abs=1e-4)


def test_the_load_on_an_eccentric_offset_acts_in_line_with_the_member():
    member = {"offsets": [[0.5, 0.3], [-0.5, 0.3]]}
    case = solved(beam(6, "fixed", None, uniform(10, direction="x"), member=member))
    assert case.reactions["A"] == approx([-60, 0, 60 * 0.3])


@pytest.mark.parametrize(
    ("force", "is_doubted"),
    [({"fy": -5}, True), ({"fy": -80}, True), ({"fy": -0.5}, False), ({"fy": 5}, False), ({"fx": 9}, False)],
)
def test_a_node_that_may_already_have_its_offsets_share(force, is_doubted):
    case = uniform(-10) | {"nodal": [{"node": "B"} | force]}
    model = beam(6, "fixed", None, case, member=OFFSETS)
    doubts = [(fault.code, fault.name) for fault in plnframe.read(model).faults]
    assert doubts == [("offset_loaded_twice", "B")] * is_doubted
    accepted = solved(model | {"accept": {"offset_loaded_twice": ["B"]}})
    assert accepted.reactions["A"][1] == approx(60 - force.get("fy", 0))
    case["distributed"][0]["from"] = 0
    assert not plnframe.read(model).faults


def test_a_short_rolled_beam_has_shear_strain():
    text = (FAULTS / "shear_strain_off.toml").read_text()

    def sag(text):
        return -analysed(text.encode()).cases["p"].diagram("c", 4)["deflection"].item()

    assert sag(text) == approx(0.00584, abs=5e-6)
    assert sag(text.replace('"W24X55"', '"W24X55", shear = false')) == approx(0.00392, abs=5e-6)


def cantilever(section, member=None, **materials):
    model = beam(2, "fixed", None, {"nodal": [{"node": "B", "fy": 100}]}, member=member)
    return model | {"sections": {"s": section}, "materials": {"m": MATERIAL} | materials}


def test_shear_strain_needs_the_form_and_the_members_own_g():
    bending, shear = 100 * 2**3 / (3 * 2e8 * 0.0036), 100 * 2 / (8e7 * 0.1)
    for model, tip in (
        (cantilever(RECTANGLE), bending + shear),
        (cantilever(RECTANGLE | {"shear": False}), bending),
        (cantilever({"A": 0.12, "I": 0.0036}), bending),
        (cantilever(RECTANGLE, {"material": "bare"}, bare={"E": 2e8}), bending),
    ):
        assert solved(model).displacements["B"][1] == approx(tip)
    with pytest.raises(plnframe.InputError, match="'G' is missing"):
        plnframe.read(cantilever(RECTANGLE | {"shear": True}, m={"E": 2e8}))


def test_a_taper_to_a_section_with_no_form_takes_shear_strain_from_no_other_member():
    def tips(section):
        nodes = {"A": [0, 0], "B": [2, 0], "C": [-2, 0]}
        members = {"AB": {}, "AC": {"taper": [{"at": 2, "section": "bare"}]}}
        model = frame(nodes, members, {"A": "fixed"}, {"nodal": [{"node": ["B", "C"], "fy": 100}]})
        model["sections"] = {"s": section, "bare": {"A": 0.06, "I": 0.001}}
        return [solved(model).displacements[node][1] for node in "BC"]

    plain, tapered = tips(RECTANGLE | {"shear": False})
    assert tips(RECTANGLE) == approx([plain + 100 * 2 / (8e7 * 0.1), tapered])


def test_the_load_on_offsets_is_patterned_and_is_mass_once():
    model = beam(6, "pinned", "roller", uniform(-10), member=OFFSETS, units={"force": "kN", "length": "m"})
    model["materials"]["m"]["density"] = 0
    modes = analysed(model | {"vibration": {"modes": 1, "mass_from": {"load": 1}}}).vibration
    assert max(modes.total_mass.values()) == approx(60 / 9.80665)
    model["cases"]["load"]["patterned"] = True
    envelope = analysed(model | {"combinations": {"U": {"load": 1}}}).design_envelopes["U"]
    assert envelope.reactions["B"]["fy"]["max"].value == approx(30)
