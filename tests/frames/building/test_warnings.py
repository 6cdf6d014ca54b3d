"""Models that solve, but are probably not what was meant."""

import plnframe
import pytest
from models import beam, frame, regular_space

SPRING = {"type": "table", "points": [[0.01, 50], [0.1, 80]]}


def warnings(model):
    return [fault.cause for fault in plnframe.read(model).faults]


@pytest.mark.parametrize(("top", "is_on"), [([3, 4], True), ([3, 3.99], False), ([9, 12], False)])
def test_a_prop_that_ends_on_a_span(top, is_on):
    nodes = {"A": [0, 0], "B": [6, 8], "C": [3, 0], "D": top}
    found = warnings(frame(nodes, ["AB", "CD"], {"A": "fixed", "C": "fixed"}))
    assert found == ["the node lies on member 'AB', and the two are not joined"] * is_on


def test_a_sound_frame_has_no_warning():
    assert warnings(regular_space(3)) == []


def test_a_connection_or_a_curve_that_nothing_uses():
    tables = {
        "connections": {"c": {"type": "power", "stiffness": 6e4, "ultimate": 220, "n": 1.5}},
        "curves": {"k": SPRING},
    }
    assert warnings(beam(5, "fixed", "fixed", **tables)) == [
        "no member uses this connection",
        "nothing uses this curve",
    ]
    assert warnings(beam(5, "fixed", {"uy": "k"}, member={"ends": ["c", "rigid"]}, **tables)) == []


@pytest.mark.parametrize("toe", [10, -10])
def test_a_pile_above_its_soil(toe):
    layer = {"type": "soft_clay", "thickness": 20, "unit_weight": 8, "strength": 30, "strain50": 0.01}
    soil = {"k": {"type": "soil", "surface": 0, "diameter": 0.6, "layers": [layer]}}
    model = frame({"A": [0, 0], "B": [0, toe]}, {"AB": {"foundation": "k"}}, {"B": "fixed"}, curves=soil)
    assert warnings(model) == ["the curve supports none of its members"] * (toe > 0)


def test_a_case_in_no_combination():
    model = beam(5, "fixed", None, combinations={"all": {"load": 1.4}})
    model["cases"]["wind"] = {"nodal": [{"node": "B", "fy": 1}]}
    assert warnings(model) == ["the case is in no combination, so the envelope leaves it out"]
