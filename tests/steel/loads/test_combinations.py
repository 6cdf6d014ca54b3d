"""Generated combinations: loads that are absent or resist, and cases that act one way."""

import json
from itertools import product

import numpy as np
import plnframe
import pytest
from models import analysed, beam, frame
from pytest import approx
from support import DECKS, cli

STEEL = {"materials": {"m": {"E": 2e8, "Fy": 350e3}}, "sections": {"s": {"A": 0.01, "I": 3e-4}}}
DEAD = {"kind": "dead", "nodal": [{"node": "C", "fy": -100}, {"node": "D", "fy": -100}]}
FROM_LEFT = {"kind": "wind", "nodal": [{"node": "C", "fx": 60, "fy": 60}, {"node": "D", "fy": 60}]}
FROM_RIGHT = {"kind": "wind", "nodal": [{"node": "D", "fx": -60, "fy": 60}, {"node": "C", "fy": 60}]}
NOTIONAL_TENSION = 0.002 * 0.9 * 200  # in a column of the portal, which is as wide as it is high


def portal(**cases):
    nodes = {"A": [0, 0], "B": [4, 0], "C": [0, 4], "D": [4, 4]}
    members = {name: {"nodes": list(name), "section": "s", "material": "m"} for name in ("AC", "BD", "CD")}
    model = {"kind": "plane", "nodes": nodes, "members": members, "supports": {"A": "pinned", "B": "pinned"}}
    return model | STEEL | {"cases": cases, "analysis": {"direct_analysis": True}}


def tip(kind, force=-1, **keys):
    return {"kind": kind, "nodal": [{"node": "B", "fy": force}], **keys}


def cantilever(**cases):
    return beam(1, "fixed", None) | {"cases": cases}


def combinations(**cases):
    return plnframe.read(cantilever(**cases)).problems[0].combinations


def moments(**cases):
    found = analysed(cantilever(**cases)).envelope("AB")["moment"]
    return found["min"].value, found["max"].value


def messages(model):
    return " ".join(cli("check", "-", stdin=json.dumps(model)).output.split())


def test_earth_pressure_lifts_a_column_although_there_is_no_wind():
    earth = {"kind": "earth", "nodal": [{"node": "C", "fx": 70}]}
    result = analysed(portal(d=DEAD, h=earth))
    tension = result.required["AC"]["tension"]
    assert tension.case == "(6) 0.9 d + 1.6 h +N"
    assert tension.value == approx(23.7 + NOTIONAL_TENSION, abs=0.05)
    sway = result.cases[tension.case].displacements["C"][0]
    assert tension.value == approx(1.6 * 70 + NOTIONAL_TENSION - 90 + 180 * sway / 4, abs=0.01)  # moments about B


@pytest.mark.parametrize(("keys", "resisting"), [({}, 0), ({"permanent": False}, 0), ({"permanent": True}, 0.9)])
def test_earth_pressure_that_resists_live_load(keys, resisting):
    found = moments(live=tip("live", -10), earth=tip("earth", 6, **keys))
    assert found == approx((-1.6 * 10 + resisting * 6, 1.6 * 6))


@pytest.mark.parametrize(("permanent", "hogging"), [(False, 1.4 * 10), (True, 1.2 * (10 - 2) + 1.6)])
def test_a_tank_may_be_empty_unless_its_fluid_is_permanent(permanent, hogging):
    fluid = tip("fluid", 2, permanent=permanent)
    assert moments(dead=tip("dead", -10), fluid=fluid, live=tip("live", -1))[0] == approx(-hogging)


def test_live_cases_are_absent_one_by_one():
    assert moments(down=tip("live", -10), up=tip("live", 7)) == approx((-16, 11.2))


@pytest.mark.parametrize("seed", range(4))
def test_the_envelope_is_that_of_the_equations_with_any_variable_loads_absent(seed):
    kinds = ("dead", "fluid", "earth", "live", "roof_live", "snow", "rain", "wind", "earthquake")
    forces = np.random.default_rng(seed).uniform(-10, 10, len(kinds))
    totals = []
    for acts, way in product(product((0, 1), repeat=8), (1, -1)):
        d, f, h, live, lr, s, r, w, e = forces * (1, *acts) * (1, 1, 1, 1, 1, 1, 1, way, way)
        both = 1.2 * (d + f) + 1.6 * h
        totals += [1.4 * (d + f), both + e + live + 0.7 * s, 0.9 * d + w + 1.6 * h, 0.9 * (d + f) + e + 1.6 * h]
        for roof in (lr, s, r):
            totals += [both + 1.6 * live + 0.5 * roof, both + w + live + 0.5 * roof]
            totals += [both + 1.6 * roof + live, both + 1.6 * roof + 0.5 * w]
    generated = combinations(**{kind: tip(kind) for kind in kinds}).values()
    found = [forces @ [factors.get(kind, 0) for kind in kinds] for factors in generated]
    assert (min(found), max(found)) == approx((min(totals), max(totals)))


def test_the_equations_as_written_come_first_and_keep_their_names():
    assert list(combinations(D=tip("dead"), L=tip("live"), W=tip("wind"))) == [
        *("(1) 1.4 D", "(2) 1.2 D + 1.6 L", "(4) 1.2 D + 1 W + 1 L", "(4) 1.2 D - 1 W + 1 L"),
        *("(6) 0.9 D + 1 W", "(6) 0.9 D - 1 W", "(7) 0.9 D"),
        *("(2) 1.2 D", "(4) 1.2 D + 1 W", "(4) 1.2 D - 1 W"),
    ]


def test_one_way_wind_lifts_each_column_in_turn():
    one_way = {"reversible": False}
    model = portal(d=DEAD, left=FROM_LEFT | one_way, right=FROM_RIGHT | one_way)
    result = analysed(model)
    for column, name in (("AC", "(6) 0.9 d + 1 left +N"), ("BD", "(6) 0.9 d + 1 right -N")):
        tension = result.required[column]["tension"]
        assert (tension.value, tension.case) == (approx(30.3 + NOTIONAL_TENSION, abs=0.05), name)
    assert all(factor > 0 for factors in result.problem.combinations.values() for factor in factors.values())
    assert "reversing" not in messages(model)
    assert "turns its uplift of 120 into pressure" in messages(portal(d=DEAD, w=FROM_LEFT))


def test_an_earthquake_case_may_be_one_way():
    assert moments(e=tip("earthquake", -3, reversible=False)) == approx((-3, 0))


@pytest.mark.parametrize("output_format", ["table", "json"])
def test_reversed_uplift_is_a_doubt(output_format):
    run = cli("run", "-", "--format", output_format, stdin=json.dumps(portal(w=FROM_LEFT) | {"analysis": {}}))
    assert "turns its uplift of 120 into pressure" in " ".join(run.stderr.split())


def test_wind_that_is_level_or_meant_to_reverse_has_no_warning():
    level = {"kind": "wind", "distributed": [{"member": "AC", "direction": "local_y", "w": -3}]}
    assert "reversing" not in messages(portal(d=DEAD, level=level, meant=FROM_LEFT | {"reversible": True}))


@pytest.mark.parametrize(
    ("kind", "far_end", "direction", "w", "said"),
    [
        ("plane", [4, 3], "local_y", 2, "uplift of 8 into"),
        ("plane", [-4, 3], "local_y", 2, "downward pressure of 8 into"),
        ("plane", [4, 3], "y", 2, "uplift of 10 into"),
        ("plane", [0, 5], "y", 2, "uplift of 10 into"),
        ("grid", [3, 4], "z", 2, "uplift of 10 into"),
        ("space", [0, 4, 3], "local_z", 2, "uplift of 8 into"),
        ("space", [0, 4, 3], "z", -2, "downward pressure of 10 into"),
    ],
)
def test_uplift_along_members_is_found(kind, far_end, direction, w, said):
    wind = {"kind": "wind", "distributed": [{"member": "AB", "direction": direction, "w": w}]}
    model = frame({"A": [0] * len(far_end), "B": far_end}, {"AB": {}}, {"A": "fixed"}, wind, kind=kind)
    assert said in messages(model)


@pytest.mark.parametrize(("kind", "key"), [("live", "reversible"), ("wind", "permanent"), (None, "reversible")])
def test_a_key_that_would_do_nothing_is_refused(kind, key):
    case = {name: value for name, value in tip(kind, **{key: False}).items() if value is not None}
    assert f"'{key}' is for a case whose kind is" in messages(cantilever(case=case))


def test_too_many_live_cases_to_vary_one_by_one_are_warned_of():
    cases = {f"live{n}": tip("live") for n in range(30)} | {"dead": tip("dead")}
    assert "the 30 live cases are examined all together" in messages(cantilever(**cases))
    assert {"dead": 1.2} in combinations(**cases).values()


def test_too_many_combinations_to_vary_at_all_are_warned_of():
    cases = {f"wind{n}": tip("wind", reversible=True) for n in range(20)}
    cases |= {f"snow{n}": tip("snow") for n in range(15)} | {kind: tip(kind) for kind in ("dead", "live", "earth")}
    assert "no load is examined as absent" in messages(cantilever(**cases))


@pytest.mark.parametrize("output_format", ["table", "json"])
def test_the_output_names_the_code(output_format):
    assert "IBC 2012" in cli("run", "-", "--format", output_format, stdin=json.dumps(cantilever(d=tip("dead")))).stdout
    assert "IBC" not in cli("run", DECKS / "portal.toml", "--format", output_format).stdout
