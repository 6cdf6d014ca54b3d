"""A model that gives no order is examined for stability, and results beyond the theory stop."""

import random
import tomllib
from math import pi, sqrt, tan
from pathlib import Path

import plnframe
import pytest
from models import EI, analysed, beam, combined_plane, frame, regular_space, uniform
from plnframe.frames import stability
from pytest import approx
from random_frames import KINDS, random_frame
from support import cli, sweep

FAULTS = Path(__file__).parents[1] / "data" / "faults" / "frames"
EULER = pi**2 * EI / 10**2  # of a cantilever of 5 m
PINS = {"ends": ["pinned", "pinned"]}


def fault(name, **changes):
    return tomllib.loads((FAULTS / f"{name}.toml").read_text()) | changes


def codes(result):
    return [finding.code for finding in result.findings]


def order_of(model):
    result = analysed(model)
    assert result.status == "ok", result.message
    assert ("second_order_chosen" in codes(result)) == (result.problem.order == 2)
    return result.problem.order


def cantilever(load, **tables):
    return beam(5, "fixed", None, {"nodal": [{"node": "B", "fx": -load, "fy": 1}]}, **tables)


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("past_buckling_silent", 4),
        ("first_order_default", 0),
        ("ltb_factor", 4),
        ("snap_through", 4),
        ("angle_strut", 4),
        ("large_rotation", 2),
        ("connection_past_range", 2),
    ],
)
def test_exit_statuses(name, status):
    assert cli("run", FAULTS / f"{name}.toml").exit_code == status


@pytest.mark.parametrize("output", ["table", "summary"])
def test_half_the_euler_load_is_solved_in_second_order_and_the_head_says_so(output):
    k = sqrt(1000 / EI)
    case = analysed(fault("first_order_default")).cases["p"]
    assert case.reactions["A"].mz == approx(10 * tan(5 * k) / k)
    text = cli("run", FAULTS / "first_order_default.toml", "--format", output).stdout
    assert "second order was chosen" in "".join(text.splitlines()[:6])


@pytest.mark.parametrize("area", [0.01, "rigid"])
@pytest.mark.parametrize(("factor", "order"), [(10.01, 1), (9.99, 2)])
def test_the_order_changes_at_a_factor_of_ten(factor, order, area):
    assert order_of(cantilever(EULER / factor, section={"A": area})) == order


@pytest.mark.parametrize(("factor", "order"), [(10.1, 1), (9.9, 2)])
def test_an_axial_force_that_varies_is_taken_as_it_is(factor, order):
    """Greenhill's column buckles under its own weight at q L³ = 7.837 EI."""
    case = uniform(-7.837 * EI / 5**3 / factor, direction="x")
    assert order_of(beam(5, "fixed", None, case)) == order


@pytest.mark.parametrize(("factor", "order"), [(10.1, 1), (9.9, 2)])
def test_a_rigid_arm_can_decide_it(factor, order):
    """A rigid post of 2 m on a beam that gives it a spring of 4 EI / L."""
    load = 4 * EI / 5 / 2 / factor
    nodes, case = {"A": [0, 0], "B": [5, 0], "C": [0, 2]}, {"nodal": [{"node": "C", "fy": -load}]}
    model = frame(nodes, ["AB"], {"A": "pinned", "B": "fixed"}, case, rigid_links={"post": ["A", "C"]})
    assert order_of(model | {"combinations": {"half": {"load": 0.5}}}) == order


def test_a_combination_can_decide_it():
    model = cantilever(EULER / 12)
    assert order_of(model | {"combinations": {"c": {"load": 1.1}}}) == 1
    assert order_of(model | {"combinations": {"c": {"load": 1.1}, "d": {"load": 1.3}}}) == 2


def test_cases_that_would_fail_only_together_stay_in_first_order():
    nodes = {"A": [0, 0], "B": [0, 5], "C": [4, 0], "D": [4, 5]}
    model = frame(nodes, {"AB": {}, "CD": {}, "BD": PINS}, {"A": "fixed", "C": "fixed"})
    cases = {node: {"nodal": [{"node": node, "fy": -0.15 * EULER}]} for node in "BD"}
    assert order_of(model | {"cases": cases}) == 1
    assert order_of(model | {"cases": cases, "combinations": {"c": {"B": 1, "D": 1}}}) == 2


@pytest.mark.parametrize("kind", ["plane", "space"])
@pytest.mark.parametrize("seed", range(sweep(1, 3)))
def test_the_one_test_agrees_with_the_search_for_factors(kind, seed):
    model = random_frame(kind, seed, without={"tapers"})
    problem = plnframe.read(model).problems[0]
    searched = analysed(model | {"analysis": {"order": 1, "buckling_modes": 1}})
    least = min(case.buckling.factors[0] for case in searched.cases.values() if case.buckling.factors)
    for factor, stands in ((10.01, True), (9.99, False)):
        loadings = [problem.loading(name).scaled(least / factor) for name in problem.reported]
        assert stability.stand_at_ten_times(problem, loadings) is stands


def test_many_combinations_take_one_test_and_a_written_order_takes_none(monkeypatch):
    tests, stands = [], stability.stands
    monkeypatch.setattr(stability, "stands", lambda *given: tests.append(1) or stands(*given))
    model = combined_plane(3, 4)
    assert analysed(model | {"analysis": {"order": 1}}).status == "ok"
    assert not tests
    assert order_of(model | {"analysis": {}}) == 1
    assert len(tests) == 1


def test_first_order_is_kept_if_it_is_written_or_every_modulus_is_one():
    ratios = {"materials": {"s": {"E": 1}}, "sections": {"c": {"A": 2e6, "I": EI}}}
    for changes in ({"analysis": {"order": 1}}, ratios):
        model = fault("past_buckling_silent", **changes)
        del model["units"]
        assert analysed(model).cases["p"].reactions["A"].mz == approx(50)
    assert analysed(fault("large_rotation", analysis={"order": 1})).status == "ok"


@pytest.mark.parametrize("analysis", [{}, {"order": 1}, {"order": 2}])
def test_a_factor_below_one_fails_and_is_still_given(analysis):
    case = analysed(cantilever(2 * EULER, analysis=analysis | {"buckling_modes": 2})).cases["load"]
    assert (case.status, case.response) == ("unstable", None)
    assert case.buckling_factors == approx((0.5, 4.5))


def leaning_bar(load):
    """A bar with no I, held at its top by a spring of 100 kN/m, so that it sways at 400 kN."""
    supports, case = {"A": "pinned", "B": {"ux": 100}}, {"nodal": [{"node": "B", "fx": 1, "fy": -load}]}
    model = frame({"A": [0, 0], "B": [0, 4]}, {"AB": PINS}, supports, case)
    return model | {"sections": {"s": {"A": 2e-4}}}


def test_a_bar_with_no_inertia_leans_but_never_bows():
    assert order_of(leaning_bar(39)) == 1
    assert analysed(leaning_bar(200)).cases["load"].displacements["B"].ux == approx(0.02)
    assert analysed(leaning_bar(401)).status == "unstable"


@pytest.mark.parametrize(("factor", "order"), [(10.1, 1), (9.9, 2)])
def test_a_frame_with_curves_is_examined_too(factor, order):
    model = leaning_bar(400 / factor) | {"curves": {"k": {"points": [[0, 0], [1, 100], [2, 150]]}}}
    model["supports"]["B"] = {"ux": "k"}
    assert order_of(model) == order
    problem = plnframe.read(model).problems[0]
    assert stability.stand_at_ten_times(problem, [problem.loading("load")]) is (order == 1)


def test_what_only_first_order_allows_is_refused_by_name_if_it_will_not_do():
    assert order_of(cantilever(EULER / 11, substructures={})) == 1
    result = analysed(cantilever(EULER / 9, substructures={}))
    assert (result.status, codes(result)) == ("invalid", ["needs_second_order"])


def test_an_influence_line_is_kept_beside_cases_in_second_order():
    line = {"moment": {"path": ["AB"], "quantity": "mz", "node": "A"}}
    result = analysed(cantilever(EULER / 2, influence=line))
    assert (result.status, result.problem.order, [*result.influence]) == ("ok", 2, ["moment"])


@pytest.mark.parametrize(
    ("name", "factors"),
    [("ltb_factor", (0.322, 16.04)), ("snap_through", (0.813, 4.225)), ("angle_strut", (0.591,))],
)
def test_the_least_factor_is_that_of_every_mode(name, factors):
    (case,) = analysed(fault(name)).cases.values()
    assert case.status == "unstable"
    assert case.buckling_factors == approx(factors, rel=2e-3)
    assert len(case.buckling_shapes) == len(factors)


def test_an_angle_buckles_about_its_least_axis_by_default():
    """L4X4X1/4 has a least I of 1.19 in⁴."""
    sections = {"a": {"shape": "L4X4X1/4", "shear": False}}
    case = analysed(fault("angle_strut", analysis={}, sections=sections)).cases["p"]
    assert case.carried == approx(pi**2 * 29000 * 1.19 / 120**2 / 40, rel=2e-3)


def test_twist_fails_on_a_given_length_and_is_a_doubt_on_an_assumed_one():
    model = fault("ltb_factor", analysis={"order": 2})
    (found,) = analysed(model).findings
    assert (found.code, found.severity) == ("buckles_by_twist", "doubt")
    assert "Lb" in found.remedy
    assert analysed(model | {"accept": {"buckles_by_twist": ["b"]}}).status == "ok"
    assert codes(analysed(model | {"analysis": {}})) == []
    for length, status in ((12, "unstable"), (3, "ok")):
        model["members"]["b"]["Lb"] = length
        assert analysed(model).status == analysed(model | {"analysis": {}}).status == status


def test_a_frame_near_snapping_is_stopped_by_default():
    result = analysed(fault("snap_through", analysis={}))
    assert result.status == "invalid"
    assert "snap_through" in codes(result)


def test_a_pile_buckles_on_the_chord_of_its_clay():
    """A long strut buckles at a little over 2 √(k EI), where the first slope gave 12.13."""
    assert analysed(fault("clay_buckling")).cases["p"].buckling_factors == approx([1.42], rel=0.01)
    assert order_of(fault("clay_buckling", analysis={})) == 2


@pytest.mark.parametrize(
    "model",
    [
        beam(10, "fixed", "fixed", uniform(-600)),  # its nodes do not turn
        beam(10, "fixed", "fixed", uniform(-100), member=PINS),
        beam(10, "fixed", None, uniform(-30, direction="z"), kind="grid"),
    ],
)
def test_a_large_rotation_is_a_doubt_wherever_it_is(model):
    assert codes(analysed(model)) == ["large_rotation"]
    assert analysed(model).status == "invalid"
    assert analysed(model | {"accept": {"large_rotation": ["AB"]}}).status == "ok"


def test_a_connection_past_its_range_is_a_doubt_in_any_order():
    model = fault("connection_past_range", analysis={"order": 1})
    assert (analysed(model).status, codes(analysed(model))) == ("invalid", ["beyond_curve"])
    assert analysed(model | {"accept": {"beyond_curve": ["k"]}}).status == "ok"


@pytest.mark.parametrize("analysis", [{}, {"order": 2}])
def test_both_rods_of_an_x_brace_have_the_force_of_the_taut_one(analysis):
    result = analysed(fault("xbrace_one_rod", analysis=analysis))
    for rod in ("brace-up-AB-1", "brace-down-AB-1"):
        assert result.cases["g"].maxima(rod)["axial"].max == approx(1.958, rel=1e-3)
        assert result.envelope(rod)["axial"]["max"].value == approx(1.958, rel=1e-3)


def ordinary_building(seed):
    """A moment frame, or a pinned one with rods, whose columns carry up to about 100 MPa."""
    draw = random.Random(seed)
    bays, storeys, has_rods = draw.randint(1, 3), draw.randint(1, 6), seed % 2
    return {
        "kind": "plane",
        "materials": {"m": {"E": 2e8}},
        "sections": {"c": {"A": 0.015, "I": 3e-4}, "b": {"A": 0.008, "I": 3e-4}, "r": {"A": 1e-3}},
        "building": {
            "bays": [draw.uniform(4, 8) for _ in range(bays)],
            "storeys": [draw.uniform(3, 4.5) for _ in range(storeys)],
            "bases": draw.choice(["pinned", "fixed"]),
            "columns": [{"section": "c"}],
            "beams": [{"section": "b"} | (PINS if has_rods else {})],
            "braces": [{"type": "x", "section": "r", "only": "tension"}] if has_rods else [],
        },
        "cases": {
            "D": {"distributed": [{"member": "beam-*", "direction": "y", "w": -draw.uniform(10, 30)}]},
            "W": {"nodal": [{"node": "A[1-9]", "fx": draw.uniform(2, 20)}]},
        },
        "combinations": {"gravity": {"D": 1.4}, "wind": {"D": 1.2, "W": 1.0}},
    }


@pytest.mark.parametrize("seed", range(8))
def test_no_ordinary_frame_is_stopped(seed):
    for model in (ordinary_building(seed), random_frame(KINDS[seed % 3], seed), regular_space(2)):
        assert order_of(model) in (1, 2)


@pytest.mark.parametrize(("span", "order"), [(2, 1), (6, 2), (10, 2)])
def test_a_tie_rod_is_held_up_by_its_tension(span, order):
    w, tension, rigidity = 0.024, 40, 2e8 * pi * 0.02**4 / 64
    case = {
        "nodal": [{"node": "B", "fx": tension}],
        "distributed": [{"member": "AB", "direction": "y", "w": -w}],
    }
    model = beam(span, "pinned", "roller", case)
    model["materials"] = {name: {"E": 2e8} for name in model["materials"]}
    model["sections"] = {name: {"type": "circle", "diameter": 0.02} for name in model["sections"]}
    assert order_of(model) == order
    if order == 2:
        result = analysed(model)
        assert "member 'AB' is held up" in result.findings[0].cause
        # Timoshenko's tie-beam, whose hyperbolic term is nothing at these lengths.
        sag = w * span**2 / (8 * tension) - w * rigidity / tension**2
        assert result.cases["load"].maxima("AB")["deflection"].min == approx(-sag, rel=1e-6)
        model["cases"]["live"] = {"patterned": True, "nodal": [{"node": "B", "fx": 5}]}
        assert "member 'AB' is held up" in analysed(model).findings[0].cause
