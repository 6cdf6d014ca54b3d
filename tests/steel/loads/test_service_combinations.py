import json
import math

import plnframe
import pytest
from designs import design, post, problem_of, refusal, steel_frame
from models import analysed
from pytest import approx

LOADS = {"dead": {"fy": -100}, "live": {"fy": -40}, "snow": {"fy": -10}, "wind": {"fx": 5}}
LIMITS = {"drift": 400, "deflection": {"live": 360, "total": 240}}


def test_service_has_nominal_stiffness_no_notional_load_and_governs_no_strength():
    own = {"heavy": {"dead": 4.5, "wind": 3}}  # past half of Py, where tau_b would act
    plain = {"A": 14.1, "I": 484}
    result = analysed(post(LOADS, section=plain, combinations=own, design=design(service=["heavy"])))
    assert not any("heavy" in name for name in result.cases)
    assert result.required["AB"]["compression"].value == approx(1.2 * 100 + 1.6 * 40 + 0.3 * 10)
    u = 120 * math.sqrt(450 / (29000 * 484))
    case = result.service.cases["heavy"]
    assert case.displacements["B"][0] == approx(15 * 120 * (math.tan(u) / u - 1) / 450)
    assert case.reactions["A"][0] == approx(-15)
    assert result.service_plan[:3] == (("heavy",), (), ())


@pytest.mark.parametrize(("loads", "snow"), [("ASCE 7-16", 1), ("ASCE 7-22", 0.7), ("IBC 2012", 1)])
def test_what_the_limits_generate(loads, snow):
    plan = problem_of(post(LOADS, design=design(loads=loads, **LIMITS))).service_plan
    assert plan.live == ("(live) 1 live", f"(live) {snow} snow")
    assert plan.total == ("(total) 1 dead + 1 live", f"(total) 1 dead + {snow} snow", "(total) 1 dead")
    assert set(plan.drift) == {f"(drift) 1 dead{live} {way} 0.6 wind" for live in ("", " + 0.5 live") for way in "+-"}
    assert {found.severity for found in plan.findings} == {"note"}
    assert any("0.6 of it" in note.cause for note in plan.findings)
    assert problem_of(post(LOADS, design=design(loads=loads))).service is None


def test_only_the_loads_that_the_marked_combinations_leave_out_are_generated():
    own = {"10-year": {"dead": 1, "wind": 0.42}, "floor": {"live": 1}, "bare": {"dead": 1}}
    model = post(LOADS | {"wind2": {"fx": 2}}, combinations=own, design=design(service=list(own), **LIMITS))
    plan = problem_of(model).service_plan
    assert plan.drift[0] == "10-year"
    assert [name.endswith("0.6 wind2") for name in plan.drift[1:]] == [True] * 4
    assert plan.live == ("floor", "(live) 0.7 snow")
    assert plan.total == ("bare", "(total) 1 dead + 1 live", "(total) 1 dead + 0.7 snow")


def test_a_limit_with_nothing_to_check_is_said():
    result = analysed(post({"dead": {"fy": -1}, "earthquake": {"fx": 1}}, design=design(**LIMITS)))
    assert [each.partition(" is not checked")[0] for each in result.design.unchecked_limits] == [
        "The limit on drift",
        "The limit on live deflection",
        "The limit on deflection",
        "Drift under earthquake",
    ]
    assert any("Ev" in each and "rho" in each for each in result.design.notes)


@pytest.mark.usefixtures("rough_collapse_load")
def test_a_service_combination_with_no_solution_is_said():
    """Live load on the overhang lifts the beam off, unless its dead load holds it down."""
    cases = {
        "D": {"kind": "dead", "distributed": [{"member": "AB", "direction": "y", "w": -0.2}]},
        "L": {"kind": "live", "nodal": [{"node": "C", "fy": -5}]},
    }
    nodes, supports = {"A": [0, 0], "B": [240, 0], "C": [300, 0]}, {"A": {"uy": "lift_off"}, "B": "pinned"}
    model = steel_frame(nodes, {"AB": {}, "BC": {}}, supports, cases, design=design(deflection={"live": 360}))
    result = analysed(model)
    assert (result.status, result.service_plan.live) == ("ok", ())
    assert result.design.unchecked_limits[0].startswith("Live deflection is not checked in '(live) 1 L'")


def test_a_model_with_no_kinds_is_designed_for_its_own_combinations():
    loads = {"G": {"fy": -100}, "gust": {"fx": 5, "fy": 30}}
    own = {"U": {"G": 1.2, "gust": 1}, "sway": {"G": 1, "gust": 0.5}, "sag": {"G": 1}}
    result = analysed(post(loads, combinations=own, design=design(service=["sway", "sag"], **LIMITS)))
    assert list(result.cases) == ["U +N", "U -N"]
    assert result.cases["U +N"].reactions["A"][0] == approx(-5 - 0.002 * 120)  # uplift takes nothing off Yi
    assert result.service_plan[:3] == (("sway",), (), ("sag",))
    assert "live deflection" in result.design.unchecked_limits[0]
    assert any("no combination of ASCE 7-22 is generated" in each for each in result.design.notes)


def test_a_case_with_no_kind_may_be_the_service_wind():
    own = {"sway": {"dead": 1, "Wa": 1}}
    problem = problem_of(post(LOADS | {"Wa": {"fx": 2}}, combinations=own, design=design(service=["sway"], drift=400)))
    assert problem.service_plan.drift == ("sway",)
    assert not any("Wa" in factors for factors in problem.combinations.values())


@pytest.mark.parametrize(
    ("loads", "own", "service", "cause"),
    [
        (LOADS, {}, ["x"], "there is no combination 'x'"),
        (LOADS, {}, ["live"], "'live' is a case"),
        (LOADS, {"x": {"lve": 1}}, ["x"], "combinations.x.lve: there is no case 'lve'"),
        (LOADS, {"x": {}}, ["x"], "the combination is empty"),
        (LOADS, {"live": {"live": 1}}, ["live"], "a case is already called 'live'"),
        ({"G": {"fy": -1}}, {"x": {"G": 1}}, ["x"], "there is no combination for strength"),
        (LOADS | {"G": {"fy": -1}}, {}, [], "cases.G: 'kind' is missing"),
    ],
)
def test_refusals(loads, own, service, cause):
    assert cause in refusal(post(loads, combinations=own, design=design(service=service)))


def test_too_many_patterns_are_warned_of_once():
    model = post({"dead": {"fy": -1}, "wind": {"fx": 1}}, design=design(**LIMITS))
    model["cases"] |= {
        f"L{number}": {"kind": "live", "patterned": False, "nodal": [{"node": "B", "fy": -1}]} for number in range(10)
    }
    (warning,) = plnframe.read(model).faults
    assert "all together and not one by one" in warning.cause


def test_service_results_can_be_shown():
    run = plnframe.solve(plnframe.read(post(LOADS, design=design(deflection={"live": 360}))))
    shortening = 40 * 120 / (29000 * 14.1)
    (problem,) = json.loads(plnframe.format(run, "json", cases="(live) 1*"))["problems"]
    (case,) = problem["service"]["cases"]
    assert (problem["cases"], case["displacements"]["B"][1]) == ([], approx(-shortening))
    assert problem["service"]["combinations"] == {"(live) 1 live": {"live": 1}}
    for form in ("table", "summary", "csv"):
        assert f"{-shortening:.8f}"[:7] in plnframe.format(run, form, cases="(live) 1*")
