"""Drift and deflection against closed forms."""

import tomllib
from itertools import pairwise

import numpy as np
import pytest
from models import EA, EI, analysed, beam, frame, uniform
from plnframe.frames.topology import Topology
from plnframe.model.schema import DeflectionLimits, DesignTable
from plnframe.steel.checks.records import Design
from plnframe.steel.checks.serviceability import with_serviceability
from plnframe.steel.service import ServicePlan
from pytest import approx
from support import DECKS

PINNED = {"ends": ["pinned", "pinned"]}
ROLLER = {"uy": "fixed"}
PROPPED = (39 + 55 * 33**0.5) / 65536  # times w L⁴ / EI, at x = (15 - √33) L / 16


def in_service(model):
    """The checks on a first-order solution, for which the closed forms hold."""
    result, cases = analysed(model), tuple(model["cases"])
    table = DesignTable("AISC 360-22", "LRFD", "ASCE 7-22", 400, DeflectionLimits(total=240))
    design, plan = Design(code=table.code, method=table.method, checks={}), ServicePlan(drift=cases, total=cases)
    return with_serviceability(design, result, plan, table, Topology(result.problem.structure))


def spans(model):
    return {" ".join(sorted(found.members)): found for found in in_service(model).deflections}


def drifts(model):
    return in_service(model).drifts


def at(node, **forces):
    return {"nodal": [{"node": node, **forces}]}


@pytest.mark.parametrize("cuts", [[], [4], [0.3, 2.9, 7.99]])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_propped_cantilever_is_one_span_however_it_is_split(cuts, is_reversed):
    nodes = {name: [x, 0] for name, x in zip("ABCDE", [0, *cuts, 8], strict=False)}
    members = [b + a if is_reversed and a in "AC" else a + b for a, b in pairwise(nodes)]
    (found,) = spans(frame(nodes, members, {"A": "fixed", max(nodes): ROLLER}, uniform(-10, *members))).values()
    assert (found.span, found.deflection) == approx((8, PROPPED * 10 * 8**4 / EI), rel=1e-9)
    assert found.ratio == approx(found.deflection / (8 / 240))
    first, second = (nodes[name][0] for name in found.member)
    assert first + np.sign(second - first) * found.x == approx((15 - 33**0.5) / 2, rel=1e-6)


def test_the_settling_of_supports_is_not_deflection():
    nodes = {"A": [0, 0], "B": [0, 4], "C": [8, 4], "D": [8, -16]}
    model = frame(nodes, {"AB": {}, "BC": PINNED, "DC": {}}, {"A": "fixed", "D": "fixed"}, uniform(10, "BC"))
    assert spans(model)["BC"].deflection == approx(5 * 10 * 8**4 / 384 / EI)


def test_a_cantilever_has_twice_its_length_and_the_turning_of_its_root():
    (found,) = spans(beam(3, None, "fixed", uniform(-10))).values()
    assert (found.span, found.deflection, found.x, found.is_cantilever) == (6, approx(10 * 3**4 / 8 / EI), 0, True)
    nodes = {"A": [0, 0], "B": [8, 0], "C": [10, 0]}
    found = spans(frame(nodes, ["AB", "BC"], {"A": "pinned", "B": ROLLER}, at("C", fy=-5)))
    assert (found["BC"].span, found["BC"].deflection) == approx((4, 5 * 2**2 * 10 / 3 / EI))
    assert (found["AB"].span, found["AB"].deflection) == approx((8, 5 * 2 * 8**2 / (9 * 3**0.5) / EI))


def test_a_sloping_beam_is_measured_square_to_its_length():
    model = frame({"A": [0, 0], "B": [8, 6]}, ["AB"], {"A": "pinned", "B": ROLLER}, uniform(-10))
    assert (spans(model)["AB"].span, spans(model)["AB"].deflection) == approx((10, 5 * 8 * 10**4 / 384 / EI))


@pytest.mark.parametrize("rise", [0.2, 3])
def test_two_rafters_span_from_eaves_to_eaves(rise):
    nodes, length = {"A": [0, 0], "B": [4, rise], "C": [8, 0]}, np.hypot(4, rise)
    found = spans(frame(nodes, ["AB", "CB"], {"A": "pinned", "C": ROLLER}, at("B", fy=-10)))
    by_virtual_work = 10 * length * (4**2 / 6 / EI + (rise / length) ** 2 / 2 / EA)
    assert (found["AB CB"].span, found["AB CB"].deflection) == approx((8, by_virtual_work))
    assert ("AB" in found) == (rise == 3)  # a slight kink is a camber


def test_a_column_on_a_transfer_girder_is_no_support():
    nodes = {"A": [0, 0], "B": [4, 0], "C": [8, 0], "D": [4, 3], "E": [12, 3]}
    members, supports = {"AB": {}, "BC": {}, "BD": {}, "DE": PINNED}, {"A": "pinned", "C": ROLLER, "E": ROLLER}
    found = spans(frame(nodes, members, supports, uniform(-10, "DE")))
    assert (found["AB BC"].span, found["AB BC"].deflection) == approx((8, 40 * 8**3 / 48 / EI))
    assert found["DE"].deflection == approx(5 * 10 * 8**4 / 384 / EI)


def test_a_truss_spans_between_its_supports_and_its_posts_are_no_storey():
    nodes = {"A": [0, 0], "B": [4, 0], "C": [8, 0], "D": [4, 3]}
    members = dict.fromkeys(["AB", "BC", "AD", "DC", "BD"], PINNED)
    model = frame(nodes, members, {"A": "pinned", "C": ROLLER}, at("B", fy=-6))
    assert spans(model)["AB BC"].deflection == approx((2 * 4**2 * 4 + 2 * 5**2 * 5 + 6**2 * 3) / 6 / EA)
    assert drifts(model) == ()


def test_simple_beams_end_to_end_on_a_girder_are_separate_bays():
    nodes = {"A": [0, -4, 0], "B": [0, 0, 0], "C": [0, 4, 0], "D": [-6, 0, 0], "E": [6, 0, 0]}
    members = {"AB": {}, "BC": {}, "DB": PINNED, "BE": PINNED}
    case = uniform(-10, "DB", "BE", direction="z")
    found = spans(frame(nodes, members, dict.fromkeys("ACDE", "fixed"), case, kind="space"))
    assert (found["DB"].span, found["DB"].deflection) == approx((6, 5 * 10 * 6**4 / 384 / EI))
    assert (found["AB BC"].span, found["AB BC"].deflection) == approx((8, 60 * 8**3 / 192 / EI))


@pytest.mark.parametrize(("roll", "rigidity"), [(0, EI), (90, EI / 2)])
def test_an_edge_beam_does_not_hold_up_the_cantilevers_that_carry_it(roll, rigidity):
    nodes = {"A": [0, 0, 0], "B": [3, 0, 0], "C": [3, 6, 0], "D": [0, 6, 0]}
    members, case = {"AB": {"roll": roll}, "DC": {"roll": roll}, "BC": PINNED}, uniform(-10, "BC", direction="z")
    found = spans(frame(nodes, members, dict.fromkeys("AD", "fixed"), case, kind="space"))
    assert (found["AB"].span, found["AB"].deflection) == approx((6, 30 * 3**3 / 3 / rigidity))
    assert found["BC"].deflection == approx(5 * 10 * 6**4 / 384 / EI)


def test_offsets_leave_the_clear_span():
    model = beam(8, "fixed", "fixed", uniform(-10), member={"offsets": [[1, 0], [-1, 0]]})
    assert (spans(model)["AB"].span, spans(model)["AB"].deflection) == approx((6, 10 * 6**4 / 384 / EI))


@pytest.mark.parametrize("members", [["AB"], ["MA", "MB"]])
def test_drift_is_that_of_the_worst_column_and_combination_on_each_axis(members):
    nodes = {"A": [0, 0, 0], "B": [0, 0, 4], "C": [5, 0, 0], "D": [5, 0, 4]}
    nodes |= {"M": [0, 0, 1]} if len(members) > 1 else {}
    upright = {name: {"local_z": [1, 0, 0]} for name in [*members, "CD"]}
    model = frame(nodes, upright, {"A": "fixed", "C": "fixed"}, at("B", fx=-3, fy=1), kind="space")
    model["cases"]["other"] = at("D", fx=1, fy=2)
    along, across = drifts(model)
    assert (along.direction, along.combination, along.member, along.height) == ("x", "load", members[-1], 4)
    assert (across.direction, across.combination, across.member) == ("y", "other", "CD")
    assert (along.drift, across.drift) == approx((3 * 4**3 / 3 / EI, 2 * 4**3 / 3 / (EI / 2)))
    assert along.ratio == approx(along.drift / 0.01)


def test_each_storey_has_its_own_drift_even_if_its_columns_rake():
    nodes = {"A": [0, 0], "B": [1, 4], "C": [1.75, 7], "D": [8, 4]}
    model = frame(nodes, {"AB": {}, "BC": {}, "BD": PINNED}, {"A": "fixed", "D": ROLLER}, at("C", fx=10))
    moves = analysed(model).cases["load"].displacements
    expected = [(0, 4, approx(moves["B"][0])), (4, 7, approx(moves["C"][0] - moves["B"][0]))]
    assert [(each.bottom, each.top, each.drift) for each in drifts(model)] == expected


def test_a_rigid_link_in_a_beam_does_not_end_its_span():
    nodes, case = {"A": [0, 0], "B": [3, 0], "C": [5, 0], "D": [8, 0]}, {"nodal": [{"node": n, "fy": -6} for n in "BC"]}
    model = frame(nodes, ["AB", "CD"], {"A": "pinned", "D": ROLLER}, case, rigid_links={"block": ["B", "C"]})
    assert (spans(model)["AB CD"].span, spans(model)["AB CD"].deflection) == approx((8, 6 * 3**3 / 3 / EI))


def test_the_buried_length_of_a_pile_is_no_storey():
    nodes, members = {"A": [0, -20], "B": [0, 0], "C": [0, 4]}, {"AB": {"foundation": 1e4}, "BC": {}}
    assert [(each.bottom, each.top) for each in drifts(frame(nodes, members, {"A": ROLLER}, at("C", fx=1)))] == [(0, 4)]
    unchecked = in_service(tomllib.loads((DECKS / "pile_bent.toml").read_text())).unchecked_limits
    assert "split each pile at the ground" in unchecked[0]
