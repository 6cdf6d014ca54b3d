"""Required shear is across the deflected member: the slope of the moment diagram."""

import math

import numpy as np
import pytest
from models import analysed
from pytest import approx

E, INERTIA, HEIGHT = 2e8, 3e-4, 4


def designed(nodes, members, supports, dead, section=None):
    members = {name: {"nodes": list(name), "section": "s", "material": "m"} | keys for name, keys in members.items()}
    model = {"kind": "plane", "nodes": nodes, "members": members, "supports": supports}
    model["materials"] = {"m": {"E": E, "G": 8e7, "Fy": 3.5e6}}
    model["sections"] = {"s": {"A": 0.01, "I": INERTIA} | (section or {})}
    return analysed(model | {"cases": {"d": {"kind": "dead", **dead}}, "analysis": {"direct_analysis": True}})


def test_a_leaning_column_has_none():
    nodes = {"A": [0, 0], "B": [0, HEIGHT], "C": [5, 0], "D": [5, HEIGHT]}
    pinned = {"ends": ["pinned", "pinned"]}
    dead = {"nodal": [{"node": "B", "fx": 50}, {"node": "D", "fy": -1000}]}
    result = designed(nodes, {"AB": {}, "CD": pinned, "BD": pinned}, {"A": "fixed", "C": "pinned"}, dead)
    case = result.cases["(1) 1.4 d +N"]
    lean = 1400 * case.displacements["D"][0] / HEIGHT
    assert abs(case.end_forces["CD"][1]) == approx(lean, rel=1e-3)
    assert result.required["CD"]["shear"].value == approx(0, abs=1e-9 * lean)
    assert result.required["AB"]["shear"].value == approx(70 + 2.8 + lean, rel=1e-3)


def test_a_leaning_column_carries_its_own_weight_across_its_tilt():
    nodes = {"A": [0, 0], "B": [0, HEIGHT], "C": [5, 0], "D": [5, HEIGHT]}
    pinned = {"ends": ["pinned", "pinned"]}
    dead = {"nodal": [{"node": "B", "fx": 50}], "distributed": [{"member": "CD", "direction": "y", "w": -2}]}
    result = designed(nodes, {"AB": {}, "CD": pinned, "BD": pinned}, {"A": "fixed", "C": "pinned"}, dead)
    tilt = result.cases["(1) 1.4 d +N"].displacements["D"][0] / HEIGHT
    assert result.required["CD"]["shear"].value == approx(1.4 * 2 * HEIGHT * tilt / 2, rel=1e-3)


def test_a_peak_between_the_ends_against_the_closed_form():
    """End couples M and M/2 in double curvature give M(x) = a cos kx + b sin kx, whose greatest slope is k |(a, b)|."""
    dead = {"nodal": [{"node": "A", "mz": 100}, {"node": "B", "mz": 50, "fx": -10_000}]}
    result = designed({"A": [0, 0], "B": [HEIGHT, 0]}, {"AB": {}}, {"A": "pinned", "B": "roller"}, dead)
    k = math.sqrt(14_000 / (0.8 * E * INERTIA))
    a, b = -140, (70 + 140 * math.cos(k * HEIGHT)) / math.sin(k * HEIGHT)
    shear = result.required["AB"]["shear"]
    assert shear.value == approx(k * math.hypot(a, b), rel=1e-8)
    assert shear.x == approx(math.atan2(-a, b) / k, rel=1e-4)
    assert (shear.coincident["shear"], shear.coincident["moment"]) == approx((shear.value, 0), abs=0.02)


@pytest.mark.parametrize(
    ("member", "section"),
    [
        ({}, {"As": 0.002}),
        ({"foundation": 3000}, {}),
        ({"ends": [5e4, "pinned"]}, {}),
        ({"offsets": [0.2, 0.3]}, {}),
    ],
    ids=["shear strain", "foundation", "spring and pin", "offsets"],
)
def test_it_is_the_greatest_slope_of_the_moment_diagram(member, section):
    dead = {"nodal": [{"node": "B", "fx": 20, "fy": -2000}], "point": [{"member": "AB", "at": 2.5, "fx": -45}]}
    dead["distributed"] = [{"member": "AB", "direction": "y", "w": -100}, {"member": "AB", "direction": "x", "w": 6}]
    for load in dead["distributed"]:
        load["from"] = 0  # and so not over any offsets
    result = designed({"A": [0, 0], "B": [0, HEIGHT]}, {"AB": member}, {"A": "fixed"}, dead, section)
    x = np.linspace(0, result.problem.structure.lengths[0], 2001)
    slopes = [np.abs(np.diff(case.diagram("AB", x)["moment"]) / np.diff(x)).max() for case in result.cases.values()]
    assert result.required["AB"]["shear"].value == approx(max(slopes), rel=1e-3)
