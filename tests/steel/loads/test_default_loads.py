"""What a design carries unasked: the steel's own weight, and its snow cases together."""

import tomllib
from pathlib import Path

import plnframe
import pytest
from pytest import approx

FAULTS = Path(__file__).parents[2] / "data/faults"
WEIGHT = 18.2 / 144 * 0.49  # of a W24X62, in kips per foot
STRENGTH = 0.9 * 50 * 153 / 12


def model_of(name):
    return tomllib.loads((FAULTS / f"{name}.toml").read_text())


def ratio(model):
    return plnframe.solve(plnframe.read(model)).design.worst_first[0].ratio


def of_load(w):
    return approx(w * 50**2 / 8 / STRENGTH, rel=1e-3)


def girder(dead=(), **more):
    model = model_of("design_no_self_weight")
    del model["materials"]["s"]["unit_weight"]
    model["members"]["b"] |= {"Lcy": 0, "Lcz": 0}
    model["cases"]["D"] |= dict(dead)
    model["cases"] |= more
    return model


def test_the_weight_is_a_dead_load_at_490_pcf():
    assert ratio(model_of("design_no_self_weight")) == approx(1.027, abs=1e-3)
    assert ratio(girder()) == of_load(1.2 * (0.6 + WEIGHT) + 1.6 * 0.68)


@pytest.mark.parametrize(
    ("model", "times"),
    [
        (girder({"self_weight": False}), 0),
        (girder(finishes={"kind": "dead", "self_weight": False}), 0),
        (girder(finishes={"kind": "dead"}), 1),
        (girder(steel={"kind": "dead", "self_weight": 1.1}), 1.1),
        (girder(snow={"kind": "snow", "self_weight": False}), 1),
    ],
)
def test_it_is_counted_once_or_as_the_model_says(model, times):
    assert ratio(model) == of_load(1.2 * (0.6 + times * WEIGHT) + 1.6 * 0.68)


def test_with_no_dead_case_it_has_its_own():
    model = girder()
    del model["cases"]["D"]
    assert ratio(model) == of_load(1.2 * WEIGHT + 1.6 * 0.68)
    del model["cases"]["L"]["kind"]
    assert ratio(model | {"combinations": {"U": {"L": 1}}}) == of_load(1.2 * WEIGHT + 0.68)
    assert ratio(model | {"combinations": {"U": {"L": -1}}}) == of_load(0.68 - 0.9 * WEIGHT)


def test_without_units_it_cannot_be_assumed():
    model = girder()
    del model["units"]
    model["materials"]["s"] = {"E": 29000, "Fy": 50}
    model["sections"]["b"] = {"type": "i", "depth": 24, "width": 9, "flange": 0.7, "web": 0.5}
    with pytest.raises(plnframe.InputError, match="self_weight = false"):
        ratio(model)


def test_snow_cases_that_fail_only_together_must_say_whether_they_add():
    model = model_of("two_snow_cases")
    with pytest.raises(plnframe.InputError, match="additive = true"):
        ratio(model)
    assert ratio(model | {"accept": {"snow_cases": "Drift"}}) == approx(1.201, abs=1e-3)
    for additive, expected in ((True, 1.201), (False, 0.878)):
        model["cases"]["Drift"]["additive"] = additive
        assert ratio(model) == approx(expected, abs=1e-3)


@pytest.mark.parametrize(("shape", "verdict"), [("W18X40", "passes"), ("W12X19", "fails")])
def test_they_need_not_say_if_it_changes_no_verdict(shape, verdict):
    model = model_of("two_snow_cases")
    model["sections"]["b"]["shape"] = shape
    run = plnframe.solve(plnframe.read(model))
    assert run.verdict == verdict and "1 S + 1 Drift" in run.design.checks["b"].combination
