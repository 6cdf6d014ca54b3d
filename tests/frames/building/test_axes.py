"""Which way a section faces in a space frame, against a cantilever's PL^3 / 3EI."""

import numpy as np
import plnframe
import pytest
from models import beam, frame, solved, uniform
from pytest import approx
from support import DATA

STRONG, WEAK = (4**3 / (3 * 2e8 * inertia) for inertia in (1e-4, 5e-5))


def column(x, y, case=None, section=None, **keys):
    case = case or {"nodal": [{"node": "B", "fx": 1}]}
    return frame({"A": [0, 0, 0], "B": [x, y, 4]}, {"AB": keys}, {"A": "fixed"}, case, kind="space", section=section)


def warnings(model):
    return [fault.cause for fault in plnframe.read(model).faults]


def test_a_hair_out_of_plumb_is_plumb():
    path = DATA / "faults" / "column_off_plumb.toml"
    cases = plnframe.solve(plnframe.read(path)).results[0].cases
    assert cases["w"].displacements["B"][0] == approx(5 * 4**3 / (3 * 2e8 * 1.2e-4))
    assert cases["wy"].displacements["B"][1] == approx(5 * 4**3 / (3 * 2e8 * 8e-6))
    assert warnings(path) == []


def test_a_lean_of_less_than_1_in_1000_is_plumb():
    assert warnings(column(0, 0.002)) == []
    assert solved(column(0, 0.002)).displacements["B"][0] == approx(STRONG, rel=1e-4)


def test_a_doubtful_lean_stops_the_run_until_the_orientation_is_stated():
    (cause,) = warnings(column(0, 0.02))
    assert "200 and takes the axes of a raked" in cause
    assert "90 degrees" in cause
    accepted = column(0, 0.02) | {"accept": {"off_plumb": ["AB"]}}
    assert solved(accepted).displacements["B"][0] == approx(WEAK, rel=1e-4)
    stated = column(0, 0.02, local_z=[1, 0, 0])
    assert warnings(stated) == []
    assert solved(stated).displacements["B"][0] == approx(STRONG, rel=1e-4)


def test_a_lean_that_changes_nothing_has_no_warning():
    for model in (column(0.02, 0), column(-0.02, 0), column(0, 1), column(0, 0.02, section={"I_minor": 1e-4})):
        assert warnings(model) == []
    assert "180 degrees" in warnings(column(-0.02, 0, uniform(1, direction="local_y")))[0]


@pytest.mark.parametrize(
    ("keys", "sway"),
    [
        ({"local_z": [0, 1e-200, 0]}, WEAK),
        ({"local_z": [1, 0, 7]}, STRONG),
        ({"local_z": [1, 1, 0]}, (STRONG + WEAK) / 2),
        ({"local_z": [0, 1, 0], "roll": 90}, STRONG),
    ],
)
def test_local_z_turns_the_section(keys, sway):
    assert solved(column(0, 0, **keys)).displacements["B"][0] == approx(sway)


def test_a_load_along_local_z_goes_that_way():
    moved = solved(column(0, 0, uniform(1, direction="local_z"), local_z=[0, -1, 0])).displacements["B"]
    assert np.array(moved[:3]) == approx([0, -(4**4) / (8 * 2e4), 0])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (column(0, 0, local_z=[0, 0, -2]), "lies along"),
        (column(0, 0, local_z=[0, 0, 0]), "is zero"),
        (beam(4, "fixed", None, member={"local_z": [0, 0, 1]}), "space frames only"),
    ],
)
def test_a_local_z_that_says_nothing_is_refused(model, words):
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.read(model)
