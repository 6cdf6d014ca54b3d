"""A design's service combinations: their warnings, and asking for one by name."""

import json
from math import hypot

import plnframe
import pytest
from designs import design, post
from support import cli

DRIFT = "(drift) 1 dead + 0.6 wind"
MODEL = post({"dead": {"fy": -10}, "wind": {"fx": 1}}, design=design(drift=400))


def run(model, *arguments):
    return cli("run", "-", *arguments, stdin=json.dumps(model))


@pytest.mark.parametrize("form", ["table", "summary", "json", "csv"])
def test_case_chooses_a_service_combination(form):
    result = run(MODEL, "--case", DRIFT, "--format", form)
    assert result.exit_code == 0
    if form == "json":
        (problem,) = json.loads(result.stdout)["problems"]
        assert ([case["name"] for case in problem["service"]["cases"]], problem["cases"]) == ([DRIFT], [])
    else:
        assert {"table": f"Combination {DRIFT}", "summary": "In service", "csv": f"{DRIFT},"}[form] in result.stdout


def test_a_service_combination_is_plotted(tmp_path):
    pytest.importorskip("matplotlib")
    picture = tmp_path / "drift.svg"
    result = cli("plot", "-", "--case", DRIFT, "--show", "deflection", "-o", picture, stdin=json.dumps(MODEL))
    assert result.exit_code == 0, result.stderr
    sway = plnframe.solve(plnframe.read(MODEL)).results[0].service.cases[DRIFT].displacements["B"]
    assert f"The largest movement is {hypot(*sway[:2]):.4g} in." in picture.read_text("utf-8")


def test_a_warning_that_arises_only_in_service_is_given_in_every_format():
    """The gale would buckle the post by twist, and is in no combination for strength. It has no shape to check."""
    model = post({"dead": {"fz": -1}, "wind": {"fx": 0.01}}, 480, kind="space", design=design(service=["gale"]))
    model["sections"]["s"] = {"A": 14.1, "I": 484, "I_minor": 51.4, "J": 1.45, "Cw": 2240}
    solved = plnframe.solve(plnframe.read(model | {"combinations": {"gale": {"wind": 500}}}))
    warnings = solved.results[0].service.member_warnings
    assert {each.case for each in warnings} == {"gale"}
    for form in ("table", "summary", "json", "csv"):
        assert warnings[0].cause[:40] in " ".join(plnframe.format(solved, form).split()), form
