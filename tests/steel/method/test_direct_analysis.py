import json
import math
import tomllib

import plnframe
import pytest
from designs import design, steel_frame
from models import analysed, beam, solved
from pytest import approx
from support import DECKS, cli

SQUASH = 50 * 14.1


def column(cases, length=180, **analysis):
    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "in"},
        "materials": {"steel": {"E": 29000, "Fy": 50}},
        "sections": {"w": {"A": 14.1, "I": 484}},  # a W14X48, with no shear strain
        "nodes": {"A": [0, 0], "M": [0, length / 3], "B": [0, length]},
        "members": {n: {"nodes": list(n), "section": "w", "material": "steel"} for n in ("AM", "MB")},
        "supports": {"A": "fixed"},
        "cases": {kind: {"kind": kind.rstrip("2"), "nodal": [{"node": "B", **load}]} for kind, load in cases.items()},
        "analysis": {"direct_analysis": True} | analysis,
    }


@pytest.mark.parametrize(("dead", "length"), [(100, 180), (400, 90)])
def test_a_cantilever_against_the_closed_form(dead, length):
    def amplified(force, lateral):
        ratio = force / SQUASH
        tau = 1 if ratio <= 0.5 else 4 * ratio * (1 - ratio)
        rigidity = 0.8 * tau * 29000 * 484
        u, lateral = length * math.sqrt(force / rigidity), lateral + 0.002 * force
        drift = lateral * length * (math.tan(u) / u - 1) / force
        return lateral * length * math.tan(u) / u, drift, drift / (lateral * length**3 / (3 * rigidity)), tau

    result = analysed(column({"dead": {"fy": -dead}, "wind": {"fx": 5}}, length))
    required, (storey,) = result.required["AM"], result.storeys
    moment, drift, ratio, _ = amplified(1.2 * dead, 5)
    assert (required["moment"].value, required["moment"].case) == (approx(moment), "(4) 1.2 dead + 1 wind +N")
    assert (required["compression"].value, required["compression"].case) == (approx(1.4 * dead), "(1) 1.4 dead +N")
    assert required["tension"].value == 0
    # Across the deflected column, the shear is greatest at the top: H / cos u.
    u = length * math.sqrt(1.2 * dead / (0.8 * amplified(1.2 * dead, 5)[3] * 29000 * 484))
    top = result.required["MB"]["shear"]
    assert (top.value, top.x) == approx(((5 + 0.0024 * dead) / math.cos(u), 2 * length / 3))
    assert (storey.bottom, storey.top, storey.drift, storey.ratio) == approx((0, length, drift, ratio))
    assert (storey.largest_ratio, result.least_tau_b["AM"]) == approx(amplified(1.4 * dead, 0)[2:])


def test_a_member_past_its_squash_load():
    result = analysed(column({"dead": {"fy": -600}}, 20))
    assert result.status == "unstable"
    assert next(iter(result.cases.values())).carried == approx(SQUASH / 840, rel=0.01)


def test_the_combinations_of_lieblers_section_2():
    kinds = dict.fromkeys(["dead", "fluid", "earth", "live", "snow", "rain", "wind", "earthquake"], {"fy": -1})  # noqa: RUF024
    found = plnframe.read(column(kinds, direct_analysis=False, f1=0.5, f2=0.2)).problems[0].combinations
    both = {"dead": 1.2, "fluid": 1.2, "earth": 1.6}
    expected = [{"dead": 1.4, "fluid": 1.4}]
    for roof in ("snow", "rain"):
        expected += [both | {"live": 1.6, roof: 0.5}, both | {roof: 1.6, "live": 0.5}]
        for way in (1, -1):
            expected += [both | {roof: 1.6, "wind": 0.5 * way}, both | {"wind": way, "live": 0.5, roof: 0.5}]
    for way in (1, -1):
        expected.append(both | {"earthquake": way, "live": 0.5, "snow": 0.2})
        expected += [
            {"dead": 0.9, "wind": way, "earth": 1.6},
            {"dead": 0.9, "fluid": 0.9, "earthquake": way, "earth": 1.6},
        ]
    assert all(factors in list(found.values())[: len(expected)] for factors in expected)


def test_notional_loads_follow_the_gravity_load_both_ways():
    model = tomllib.loads((DECKS / "steel_frame.toml").read_text())
    result = analysed(model | {"cases": {"dead": model["cases"]["dead"]}})
    for name, sign in (("(1) 1.4 dead +N", 1), ("(1) 1.4 dead -N", -1)):
        sideways, upward, _ = sum(result.cases[name].reactions.values())
        assert sideways == approx(-sign * 0.002 * upward)


@pytest.mark.parametrize("output_format", ["table", "json"])
def test_the_output_says_that_capacities_are_not_checked(output_format):
    output = cli("run", "-", "--format", output_format, stdin=json.dumps(column({"dead": {"fy": -10}}))).stdout
    assert "capacities are not checked" in " ".join(output.split())


def test_a_shape_is_converted_and_a_wrong_name_gets_no_other_shape():
    model = beam(1, "fixed", None, {"nodal": [{"node": "B", "mz": 2e8}]}, units={"force": "kN", "length": "m"})
    model["sections"]["s"] = {"shape": "w14x48"}
    assert solved(model | {"analysis": {"order": 1}}).displacements["B"][2] == approx(1 / (484 * 0.0254**4))
    model["sections"]["s"] = {"shape": "W14X488"}
    errors = cli("check", "-", stdin=json.dumps(model)).stderr
    assert "no W shape 'W14X488'" in errors
    assert "Did you mean" not in errors


def test_a_floor_that_meets_its_column_through_a_rigid_link_divides_the_storeys():
    model = column({"dead": {"fy": -10}})
    model["nodes"] |= {"face": [7, 60], "wall": [200, 60]}
    model["members"]["floor"] = {"nodes": ["face", "wall"], "section": "w", "material": "steel"}
    model |= {"rigid_links": {"seat": ["M", "face"]}, "supports": {"A": "fixed", "wall": "roller"}}
    assert [(storey.bottom, storey.top) for storey in analysed(model).storeys] == [(0, 60), (60, 180)]


@pytest.mark.parametrize("angle", [80, 61])
def test_a_portal_with_raked_legs_has_both_storeys_and_a_check_of_drift(angle):
    lean = 144 / math.tan(math.radians(angle))
    nodes = {"A": [0, 0], "B": [lean, 144], "C": [400 - lean, 144], "D": [400, 0]}
    cases = {"W": {"kind": "wind", "nodal": [{"node": "B", "fx": 10}]}}
    members, supports = {"AB": {}, "BC": {}, "CD": {}}, {"A": "pinned", "D": "pinned"}
    result = analysed(steel_frame(nodes, members, supports, cases, design=design(drift=400)))
    (storey,), (drift,) = result.storeys, result.design.drifts
    assert (storey.bottom, storey.top) == (drift.bottom, drift.top) == (0, 144)
    # The whole wind at 0.8 of the stiffness, against 0.6 of it at the nominal stiffness.
    assert storey.column_drift == approx(drift.drift / 0.6 / 0.8, rel=0.01)
