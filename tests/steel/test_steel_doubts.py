"""Slips that would let a weak frame pass stop the run, until they are accepted."""

import json
import tomllib
from pathlib import Path

import pytest
from support import cli

FAULTS = Path(__file__).parents[1] / "data" / "faults"


def fault(name):
    return tomllib.loads((FAULTS / f"{name}.toml").read_text())


def run(model):
    return cli("run", "-", stdin=json.dumps(model))


def leaning_strut():
    return {
        "kind": "plane",
        "materials": {"s": {"E": 29000, "Fy": 50}},
        "sections": {"bar": {"A": 1}},
        "nodes": {"A": [0, 0], "B": [0, 240]},
        "members": {"c": {"nodes": ["A", "B"], "section": "bar", "ends": ["pinned", "pinned"]}},
        "supports": {"A": "pinned", "B": {"ux": "fixed"}},
        "cases": {"D": {"kind": "dead", "nodal": [{"node": "B", "fy": -30}]}},
        "analysis": {"direct_analysis": True},
    }


def connection_in_inches():
    model = fault("upward_live")
    del model["design"], model["members"]["b"]["Lb"], model["members"]["b"]["Lcy"]
    del model["members"]["b"]["Lcz"], model["cases"]["L"]
    model["connections"] = {"cleat": {"type": "double_web_angle", "d": 14.5, "g": 0.46, "t": 0.03}}
    model["members"]["b"]["ends"] = ["cleat", "cleat"]
    return model


@pytest.mark.parametrize(
    ("model", "code", "name"),
    [
        (fault("reversed_uplift"), "reversed_uplift", "W"),
        (fault("upward_live"), "upward_gravity", "L"),
        (fault("design_case_unused"), "only_in_service", "L"),
        (leaning_strut(), "strut_without_inertia", "c"),
        (connection_in_inches(), "unlikely_connection", "cleat"),
    ],
)
def test_a_slip_stops_the_run_until_it_is_accepted(model, code, name):
    stopped = run(model)
    assert stopped.exit_code == 2
    assert f'accept = {{ {code} = ["{name}"] }}' in " ".join(stopped.stderr.split())
    accepted = run(model | {"accept": {code: [name]}})
    assert accepted.exit_code == 0
    assert f"[{code}]" in accepted.stdout


def test_a_service_wind_is_no_doubt_beside_a_wind_for_strength():
    model = fault("reversed_uplift")
    model["cases"]["gust"] = {"nodal": [{"node": "B", "fx": 3}]}
    model["combinations"] = {"sway": {"D": 1, "gust": 1}}
    model["design"]["service"] = ["sway"]
    model["cases"]["W"]["reversible"] = True
    assert run(model).exit_code == 0
    del model["cases"]["W"]
    assert "only_in_service" in run(model).stderr
