"""Beams in a rigid diaphragm are checked for the axial force that the analysis does not give them."""

import tomllib

import numpy as np
import plnframe
import pytest
from designs import design, steel_frame
from models import analysed
from pytest import approx
from support import DATA

PINNED = {"ends": ["pinned", "pinned"]}


def checks(nodes, members, supports, case, floor, method="LRFD"):
    model = steel_frame(nodes, members, supports, {"P": case}, section={"shape": "W8X31"})
    model |= {"combinations": {"all": {"P": 1}}, "design": design(method), "diaphragms": floor}
    return analysed(model).design.checks


def test_the_strut_of_a_braced_bay_and_the_collector_that_leads_to_it():
    nodes = {"a": [0, 0], "A": [0, 144], "b": [240, 0], "B": [240, 144], "c": [480, 0], "C": [480, 144]}
    members = dict.fromkeys(["aA", "bB", "cC", "AB", "BC", "bC"], PINNED)
    case = {"nodal": [{"node": "A", "fx": 30}]}
    found = checks(nodes, members, dict.fromkeys("abc", "pinned"), case, {"roof": "[A-C]"})
    assert [found[name].forces.axial for name in ("AB", "BC")] == approx([-30, -30], rel=2e-3)


@pytest.mark.parametrize("method", ["LRFD", "ASD"])
@pytest.mark.parametrize("floor", ["[A-C]", ["A", "C"]])
def test_the_chord_of_a_truss_has_the_ratio_that_it_has_without_the_floor(floor, method):
    nodes = {"A": [0, 0], "B": [200, 0], "C": [400, 0], "D": [200, -40]}
    members = dict.fromkeys(["AB", "BC", "AD", "DC", "BD"], PINNED)
    case = {"distributed": [{"member": ["AB", "BC"], "direction": "y", "w": -0.12}]}
    plain, tied = (
        checks(nodes, members, {"A": "pinned", "C": "roller"}, case, given, method)["AB"]
        for given in ({}, {"deck": floor})
    )
    assert tied.forces.axial == approx(-24 / 2 * 200 / 40, rel=0.02)
    assert tied.ratio == approx(plain.ratio, rel=0.02)


def test_the_beam_over_a_chevron():
    nodes = {"a": [0, 0], "A": [0, 120], "b": [240, 0], "B": [240, 120], "M": [120, 120]}
    members = dict.fromkeys(["aA", "bB", "aM", "bM", "AM", "MB"], PINNED)
    case = {"nodal": [{"node": ["A", "B"], "fx": 20}]}
    found = checks(nodes, members, dict.fromkeys("ab", "pinned"), case, {"roof": ["A", "M", "B"]})
    assert np.abs([found[name].forces.axial for name in ("AM", "MB")]) == approx(40, rel=2e-3)


def test_links_as_a_floor_stop_the_run_and_a_diaphragm_fails_the_inner_column():
    model = tomllib.loads((DATA / "faults" / "steel_links_as_floor.toml").read_text())
    doubts = {(fault.code, fault.name) for fault in plnframe.read(model).faults if fault.is_open_doubt}
    assert doubts >= {("links_as_floor", "M1"), ("links_as_floor", "M2")}
    model |= {"rigid_links": {}}
    model["diaphragms"] = {"first": ["M1", "*_1"], "roof": ["M2", "*_2"]}
    model["cases"]["L"]["patterned"] = False  # as it was for the figure
    assert analysed(model).design.checks["c-B2_1"].ratio == approx(1.07, abs=0.02)


def test_under_a_spectrum_a_chevrons_beam_takes_the_base_shear():
    """The braces' unsigned forces are alike, and would cancel if the sum came after the combining."""
    nodes = {"a": [0, 0], "A": [0, 120], "b": [240, 0], "B": [240, 120], "M": [120, 120]}
    members = dict.fromkeys(["aA", "bB", "aM", "bM", "AM", "MB"], PINNED)
    model = steel_frame(nodes, members, dict.fromkeys("ab", "pinned"), {}, section={"shape": "W8X31"})
    model["cases"] = {"E": {"spectrum": "flat", "direction": "x"}}
    model["materials"]["steel"] |= {"unit_weight": 0, "density": 0}
    model |= {"combinations": {"all": {"E": 1}}, "diaphragms": {"roof": ["A", "M", "B"]}}
    model |= {"spectra": {"flat": {"points": [[0, 0.5], [9, 0.5]]}}, "vibration": {"modes": 1}}
    model["vibration"]["masses"] = {"M": {"ux": 80 / 386.0886}}
    assert analysed(model).design.checks["AM"].forces.axial == approx(-40, rel=1e-3)
