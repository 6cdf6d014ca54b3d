"""Live load in its worst pattern, against closed forms and against every pattern solved in full."""

import json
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
        *sweep([], [(continuous_beam, 20, "LRFD")]),
        (plane_frame, 3, "ASD"),
        (space_frame, 2, "LRFD"),
        (rod_braced_frame, 1, "LRFD"),
    ],
)
def test_no_pattern_is_worse(frame, seed, method):
    ours, every = map(solved, with_every_pattern(frame, seed, method))
    least = 0.995 if frame is rod_braced_frame else 0.997  # rods change the stiffness as they tighten
    for name, check in every.design.checks.items():
        assert least * check.ratio <= ours.design.checks[name].ratio <= 1.01 * check.ratio + 0.005
    sags = [{span.members: span.deflection for span in run.design.deflections} for run in (ours, every)]
    assert sags[0] == approx(sags[1], rel=0.01)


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


def test_a_design_that_saves_memory_has_the_same_ratios(monkeypatch):
    model = with_every_pattern(plane_frame, 3, "ASD")[0]
    ratios = [check.ratio for check in solved(model).design.checks.values()]
    monkeypatch.setattr("plnframe.steel.direct_analysis._MEMBERS_KEPT", 0)
    monkeypatch.setattr("plnframe.frames.linear.steps._MEMBERS_AT_ONCE", 10)
    assert [check.ratio for check in solved(model).design.checks.values()] == approx(ratios, rel=1e-8)
