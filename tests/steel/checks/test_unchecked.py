"""A design that is not checked in full does not pass, and a leaning column needs no check."""

import json
import re
import tomllib
from pathlib import Path

import plnframe
import pytest
from batch_support import put, run_in_process, summary
from designs import design, post, refusal
from pytest import approx
from support import cli

STRUT = (Path(__file__).parents[2] / "data/faults/design_bar_no_I.toml").read_text()


def test_the_printed_line_accepts_a_member_and_a_limit():
    text = STRUT.replace('loads = "ASCE 7-22"', 'loads = "ASCE 7-22", drift = 400')
    result = cli("run", "-", stdin=text)
    (line,) = re.findall(r"accept = \{.*\}", result.stderr)
    assert (result.exit_code, tomllib.loads(line)) == (1, {"accept": {"unchecked": ["c", "drift"]}})
    accepted = cli("run", "-", stdin=f"{line}\n{text}")
    assert accepted.exit_code == 0 and "Accepted as unchecked: 1 of 1 member, drift" in accepted.stdout
    assert cli("run", "-", stdin=f'accept.unchecked = "c"\n{text}').exit_code == 1


def test_accepting_hides_no_failure():
    model = tomllib.loads(STRUT) | {"accept": {"unchecked": "*"}}
    model["cases"]["D"]["nodal"][0]["fy"] = -300
    run = plnframe.solve(plnframe.read(model))
    assert (run.verdict, run.exit_code) == ("fails", 1)


def test_it_fails_in_a_batch(monkeypatch, tmp_path):
    run_in_process(monkeypatch, tmp_path)
    put("in/open.toml", data=STRUT.encode())
    put("in/accepted.toml", data=f'accept.unchecked = ["c"]\n{STRUT}'.encode())
    assert cli("batch", "in", "-o", "out").exit_code == 1
    assert summary() == {"accepted.toml": "ok", "open.toml": "check_failed"}


@pytest.mark.parametrize("gravity", [{"shape": "W14X257"}, {"A": 1000}])
def test_a_leaning_column_has_no_ratio_and_no_weight(gravity):
    model = {
        "kind": "plane",
        "units": {"force": "kip", "length": "ft"},
        "materials": {"steel": {"E": "29000 ksi", "Fy": "50 ksi"}},
        "sections": {"frame": {"shape": "W14X90"}, "gravity": gravity},
        "building": {
            "bays": [20],
            "storeys": [12],
            "bases": "fixed",
            "columns": [{"section": "frame"}],
            "beams": [{"section": "frame"}],
            "leaning": {"section": "gravity"},
        },
        "cases": {"D": {"kind": "dead", "nodal": [{"node": "lean1", "fy": -900}]}},
        "design": design(deflection={"total": 240}),
    }
    run = plnframe.solve(plnframe.read(model))
    checks = json.loads(plnframe.format(run, "json"))["problems"][0]["design"]["checks"]
    assert (checks["leaning-1"]["ratio"], checks["link-1"]["ratio"]) == (None, None)
    assert (run.verdict, run.exit_code, run.design.weight) == ("passes", 0, approx(0.09 * 44))


def test_a_member_that_helps_the_frame_cannot_be_called_leaning():
    model = post({"dead": {"fy": -1}})
    model["members"]["AB"]["leaning"] = True
    assert "may not help the frame" in refusal(model)
