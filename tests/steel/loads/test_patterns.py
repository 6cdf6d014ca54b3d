"""Live load in its worst pattern, against closed forms and against every pattern solved in full."""

import json
import random
import re
import tomllib
from pathlib import Path

import numpy as np
import plnframe
import pytest
from designs import design, refusal
from pytest import approx
from samples.patterned_frames import (
    STEEL,
    continuous_beam,
    plane_frame,
    rod_braced_frame,
    space_frame,
    with_every_pattern,
)
from support import sweep

FAULTS = Path(__file__).parents[2] / "data/faults"


def solved(model):
    return plnframe.solve(plnframe.read(model))


def overhang(name="live_not_patterned"):
    model = tomllib.loads((FAULTS / f"{name}.toml").read_text())
    model["cases"]["D"]["self_weight"] = False
    return model


@pytest.mark.parametrize("name", ["live_not_patterned", "nine_live_cases"])
def test_a_span_is_checked_with_its_overhang_unloaded(name):
    check = solved(overhang(name)).design.checks["AB"]
    assert check.ratio == approx(1.160, abs=2e-3)
    assert {span.split()[0] for span in check.unloaded} == {"BC"}


def test_a_live_case_may_have_no_force():
    model = overhang()
    model["cases"]["L"] = {"kind": "live", "settlement": [{"node": "B", "uy": -0.01}]}
    model["design"]["deflection"] = {"total": 240}
    assert solved(model).design.checks["AB"].unloaded == ()


def test_a_case_may_decline():
    model = overhang()
    model["cases"]["L"]["patterned"] = False
    assert solved(model).design.checks["AB"].ratio == approx(0.947, abs=1e-3)
    model["cases"]["D"]["patterned"] = True
    assert "cannot be patterned" in refusal(model)


def test_the_envelope_and_the_deflection_have_their_own_patterns():
    model = overhang()
    model["sections"]["b"]["shear"] = False
    model["design"]["deflection"] = {"live": 360}
    run = solved(model)
    lift = run.frame.envelopes.reactions["A"]["fy"]["min"]
    assert lift.value == approx((1.2 * 0.2 * (30**2 - 10**2) - 1.6 * 0.95 * 10**2) / 60, rel=1e-3)
    spans = {span.member: span.deflection for span in run.design.deflections}
    rigidity = 29000 * 301 / 144
    assert spans["AB"] == approx(5 * 0.95 * 30**4 / 384 / rigidity, rel=1e-6)
    assert spans["BC"] == approx(0.95 * 30**3 * 10 / 24 / rigidity, rel=1e-6)
    (problem,) = json.loads(plnframe.format(run, "json"))["problems"]
    assert problem["design"]["details"]["AB"]["unloaded"] == ["BC"]
    assert problem["envelope"]["members"]["AB"]["moment"]["max"]["value"] == approx(
        run.design.checks["AB"].forces.moment
    )
    assert re.search(r"positive moment .* 192\.", plnframe.format(run, "summary", members="AB"))
    assert "For AB, these are unloaded: BC." in plnframe.format(run, members="AB")


def test_a_support_that_only_bears_is_lifted_by_a_pattern():
    model = overhang()
    model["nodes"]["C"] = [45, 0]
    model["sections"]["b"]["shape"] = "W24X55"
    model["curves"] = {"bearing": {"type": "contact", "stiffness": 1e5}}
    model["supports"] = {"A": {"uy": "bearing"}, "B": "pinned"}
    model["supports"]["C"] = {"uy": 5}  # so that it has somewhere to come to rest
    for case in model["cases"].values():
        del case["kind"]
    model["cases"]["L"]["patterned"], model["combinations"] = True, {"U": {"D": 1, "L": 1}}
    result = solved(model).frame
    assert result.cases["U +N"].reactions["A"].fy > 5
    assert result.envelopes.reactions["A"]["fy"]["min"].value == approx(0, abs=1e-6)


# The first seeds have a flange that tips under less than the greatest moment.
@pytest.mark.parametrize(
    ("frame", "seed", "method"),
    [
        (continuous_beam, 6, "LRFD"),
        *sweep([], [(continuous_beam, seed, "LRFD") for seed in (5, 17, 20, 37)]),
        (plane_frame, 3, "ASD"),
        (space_frame, 2, "LRFD"),
        (rod_braced_frame, 1, "LRFD"),
    ],
)
def test_no_pattern_is_worse(frame, seed, method):
    ours, every = map(solved, with_every_pattern(frame, seed, method))
    for name, check in every.design.checks.items():
        assert 0.9999 * check.ratio <= ours.design.checks[name].ratio <= 1.015 * check.ratio + 0.005
    sags = [{span.members: span.deflection for span in run.design.deflections} for run in (ours, every)]
    assert sags[0] == approx(sags[1], rel=0.01)


def two_bays():
    """It is symmetric, so only a pattern sways it."""
    model = plane_frame(random.Random(0), bays=[25, 25], storeys=[14], bases="pinned")[0]
    model["units"], model["materials"] = {"force": "kip", "length": "ft"}, {"steel": STEEL}
    model["sections"] = {"column": {"shape": "W10X49"}, "beam": {"shape": "W18X35"}}
    model["design"] = design(drift=400, service=["sway"])
    return model


def test_drift_has_its_own_pattern():
    def drift(beams, **more):
        live = {"distributed": [{"member": beams, "direction": "y", "w": -1}], "self_weight": False} | more
        cases = {"L": live, "W": {"nodal": [{"node": "A1", "fx": 0.5}]}}
        combinations = {"U": {"L": 1, "W": 1}, "sway": {"L": 1, "W": 1}}
        return solved(two_bays() | {"cases": cases, "combinations": combinations}).design.drifts[0].drift

    whole, left, patterned = drift("beam-*"), drift("beam-AB-1"), drift("beam-*", patterned=True)
    assert whole < 0.7 * left <= 0.7 * patterned
    assert patterned == approx(left, rel=0.02)


def test_a_brace_must_hold_under_the_worst_pattern():
    """The overhang puts the post in tension. In compression, the spring at its middle is too soft."""

    def post_length(beams, **more):
        model = overhang()
        model["nodes"] |= {"C": [62, 0], "M": [0, -10], "G": [0, -20]}
        model["sections"]["b"]["shape"] = "W33X130"
        model["sections"]["post"] = {"shape": "W8X31"}
        model["members"] |= {
            "low": {"nodes": ["G", "M"], "section": "post"},
            "high": {"nodes": ["M", "A"], "section": "post", "ends": ["rigid", "pinned"]},
        }
        model["supports"] = {"G": "pinned", "M": {"ux": 30}, "B": "pinned"}
        live = {"distributed": [{"member": beams, "direction": "y", "w": -2}], "self_weight": False}
        model["cases"], model["combinations"] = {"L": live | more}, {"U": {"L": 1}}
        return solved(model).design.checks["low"].lengths.Lcx.value

    assert (post_length(["AB", "BC"]), post_length("AB")) == (10, 20)
    assert post_length(["AB", "BC"], patterned=True) == 20


def test_a_peak_under_a_point_load_has_its_own_combination():
    """At every eighth of the span the uniform load of the other combination does more."""
    model = overhang()
    for case in model["cases"].values():
        del case["kind"]
    model["cases"]["L"]["patterned"] = True
    model["cases"]["D"] = {"self_weight": False, "distributed": [{"member": "AB", "direction": "y", "w": -2}]}
    model["cases"]["P"] = {"point": [{"member": "AB", "at": 13.125, "fy": -32}]}
    model["combinations"] = {"uniform": {"D": 1, "L": 0.1}, "point": {"P": 1, "L": 0.1}}
    model["members"]["AB"] |= {"Lb": 0}
    run = solved(model)
    moment = (32 / 30 + 0.1 * 0.95 / 2) * 13.125 * 16.875
    assert run.design.checks["AB"].forces.moment == approx(moment, rel=1e-4)
    assert run.frame.envelope("AB")["moment"]["max"].value == approx(moment, rel=1e-4)


def test_a_long_beam_gathers_its_far_spans_and_loses_nothing():
    """Of endless equal spans, the greatest moments are (√3 + 1) w L² / 24 and w L² / 12."""
    count = 121
    model = {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": STEEL},
        "sections": {"s": {"shape": "W16X26", "shear": False}},
        "nodes": {f"N{n}": [20 * n, 0] for n in range(count + 1)},
        "members": {f"b{n}": {"nodes": [f"N{n}", f"N{n + 1}"], "section": "s"} for n in range(count)},
        "supports": {f"N{n}": "pinned" for n in range(count + 1)},
        "cases": {
            "L": {"patterned": True, "self_weight": False, "distributed": [{"member": "*", "direction": "y", "w": -1}]}
        },
        "combinations": {"U": {"L": 1}},
        "design": design(),
    }
    moment = solved(model).frame.envelope("b60")["moment"]
    assert (moment["min"].value, moment["max"].value) == approx((-(np.sqrt(3) + 1) * 400 / 24, 400 / 12), rel=1e-6)


def test_far_spans_that_are_gathered_leave_no_ratio_low(monkeypatch):
    model = two_bays()
    model["building"] |= {"bays": [30, 18, 26], "storeys": [13] * 7, "bases": "fixed"}
    model["sections"] = {"column": {"shape": "W14X176"}, "beam": {"shape": "W24X76"}}
    live = {"distributed": [{"member": "beam-*", "direction": "y", "w": -1}], "patterned": True, "self_weight": False}
    model |= {"cases": {"L": live}, "combinations": {"U": {"L": 1.6}}, "design": design()}
    one_by_one = [check.ratio for check in solved(model).design.checks.values()]
    monkeypatch.setattr("plnframe.steel.patterns.effects._NEAR", 4)
    monkeypatch.setattr("plnframe.steel.patterns.effects._FAR", 8)
    shares = np.divide([check.ratio for check in solved(model).design.checks.values()], one_by_one)
    assert 0.999 < shares.min() < shares.max() < 1.1


def test_a_design_that_saves_memory_has_the_same_ratios(monkeypatch):
    model = with_every_pattern(plane_frame, 3, "ASD")[0]
    ratios = [check.ratio for check in solved(model).design.checks.values()]
    monkeypatch.setattr("plnframe.steel.direct_analysis._MEMBERS_KEPT", 0)
    monkeypatch.setattr("plnframe.frames.linear.steps._MEMBERS_AT_ONCE", 10)
    assert [check.ratio for check in solved(model).design.checks.values()] == approx(ratios, rel=1e-8)


@pytest.mark.parametrize("frame", [plane_frame, space_frame])
def test_the_extremes_of_an_envelope_are_those_of_its_diagrams(frame):
    envelope = solved(with_every_pattern(frame, 1)[0]).frame.envelopes
    drawn = envelope.diagrams(201)
    for row, forces in enumerate(envelope.members.values()):
        for name, sides in forces.items():
            low, high = drawn[f"min_{name}"][row].min(), drawn[f"max_{name}"][row].max()
            assert sides["min"].value - 1e-5 <= low <= high <= sides["max"].value + 1e-5
            assert (sides["min"].value, sides["max"].value) == approx((low, high), abs=0.01 * max(-low, high) + 1e-5)


def post_under_a_back_span(method, sways, live):
    """Unloading the overhang presses the post harder. If it sways, it is a flagpole and the far support rolls."""
    beam = {"section": "beam", "Lb": [0, 6], "Lcy": 6, "Lcz": 6}
    post = {"section": "post", "ends": ["rigid" if sways else "pinned", "pinned"]}
    members = {"GA": post, "AB": beam, "BC": beam}

    def on(spans, w, direction="y"):
        return [{"member": spans, "direction": direction, "w": w}]

    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": {"E": "29000 ksi", "Fy": "50 ksi"}},
        "design": design(method, braced_at="[ABC]"),
        "sections": {"post": {"shape": "HSS7X7X1/4" if sways else "HSS5X5X1/4"}, "beam": {"shape": "W24X76"}},
        "nodes": {"G": [0, 0], "A": [0, 20], "B": [24, 20], "C": [42, 20]},
        "members": {name: {"nodes": list(name)} | keys for name, keys in members.items()},
        "supports": {"G": "fixed", "B": "roller"} if sways else {"G": "pinned", "B": "pinned"},
        "cases": {
            "D": {"kind": "dead", "distributed": on(["AB", "BC"], -0.3)},
            "L": {"kind": "live", "distributed": on(live[0], live[1]), "patterned": len(live[0]) > 1},
            "W": {"kind": "wind", "distributed": on("GA", 0.1 if sways else 0.2, "x")},
        },
    }


def test_a_pattern_that_loads_a_leaning_post_amplifies_the_sway():
    def steadied(spans):
        model = post_under_a_back_span("LRFD", True, (spans, -1.5))
        model["members"]["GA"]["ends"] = ["pinned", "pinned"]
        model["nodes"] |= {"H": [-10, 0], "J": [-10, 20]}
        model["members"]["HJ"] = {"nodes": ["H", "J"], "section": "post"}
        model["members"]["JA"] = {"nodes": ["J", "A"], "section": "post", "ends": ["pinned", "pinned"]}
        model["supports"]["H"], model["design"]["braced_at"] = "fixed", "[ABCJ]"
        return solved(model).design.checks["HJ"]

    patterned, typed = steadied(["AB", "BC"]), steadied(["AB"])
    assert patterned.unloaded == ("BC",) and patterned.combination.endswith("]")  # so it is solved in full
    assert patterned.ratio >= typed.ratio  # and keeps the notional load of the whole load


@pytest.mark.parametrize(
    ("method", "sways", "w"), [("LRFD", False, -2), ("ASD", False, -1.5), ("LRFD", True, -1.5), ("LRFD", True, -0.03)]
)
def test_a_pattern_that_adds_compression_amplifies_the_moment(method, sways, w):
    patterned, typed = (
        solved(post_under_a_back_span(method, sways, (spans, w))).design.checks["GA"].ratio
        for spans in (["AB", "BC"], ["AB"])
    )
    # A pattern keeps the notional load of the whole load, which bends only the flagpole.
    assert 0.9999 * typed <= patterned <= (1.06 if sways else 1.0001) * typed
