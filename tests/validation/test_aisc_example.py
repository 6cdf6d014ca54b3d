"""AISC Design Examples, version 16.0, example C.1A: a moment frame with leaning columns, in kips and inches."""

import math

import pytest
from designs import as_given
from models import analysed, solved
from pytest import approx
from support import table

ROWS = {(row["method"], int(row["order"])): row for row in table("aisc_design_examples/example_c1a.csv")}
FORCES = [f"{force}_{column}" for column in "BC" for force in ("moment", "shear", "reaction")]
TOLERANCE = 0.004  # the example gives three digits
# On the beam in kip/ft, on each column, on the leaning columns, and notional. Those of ASD are 1.6 times its loads.
LOADS = {"LRFD": (2.4, 36, 144, 0.576), "ASD": (2.56, 38.4, 154, 0.614)}


def loads(on_beam, on_column, on_leaning, notional=0):
    nodal = [{"node": "B1", "fx": notional, "fy": -on_column}, {"node": "C1", "fy": -on_column}]
    distributed = [{"member": "beam", "direction": "y", "w": -on_beam / 12}]
    return {"nodal": [*nodal, {"node": "L1", "fy": -on_leaning}], "distributed": distributed}


def frame(stiffness_factor, cases, **analysis):
    def member(first, second, section):
        ends = ["pinned" if section == "bar" else "rigid"] * 2
        return {"nodes": [first, second], "section": section, "material": "steel", "ends": ends}

    return {
        "kind": "plane",
        "units": {"force": "kip", "length": "in"},
        "materials": {"steel": {"E": 29000 * stiffness_factor, "G": 11200 * stiffness_factor, "Fy": 50}},
        "sections": {
            "column": {"shape": "W12X65", "shear": True},
            "beam": {"shape": "W18X40", "shear": True},
            "bar": {"A": 1e5, "I": 1e5},
        },
        "nodes": {f"{line}{level}": [360 * bay, 240 * level] for bay, line in enumerate("BCL") for level in (0, 1)},
        "members": {
            "B": member("B0", "B1", "column"),
            "C": member("C0", "C1", "column"),
            "beam": member("B1", "C1", "beam"),
            "leaning": member("L0", "L1", "bar"),
            "link": member("C1", "L1", "bar"),
        },
        "supports": dict.fromkeys(("B0", "C0", "L0"), "pinned"),
        "cases": cases,
        "analysis": analysis,
    }


def forces(case):
    """As in FORCES, with moments in kip-ft."""
    found = []
    for column in "BC":
        shear, reaction, _ = case.reactions[f"{column}0"]
        found += [abs(case.end_forces[column][5]) / 12, abs(shear), reaction]
    return found


def drift(case):
    return (case.displacements["B1"][0] + case.displacements["C1"][0]) / 2


def recomputed_drift(method):
    """By slope-deflection for antisymmetric sway, with Engesser's shear strain and the mean load on both columns."""
    on_beam, on_column, on_leaning, notional = LOADS[method]
    height, span, e, g, force = 240, 360, 0.8 * 29000, 0.8 * 11200, on_column + 15 * on_beam
    slip = 1 / (g * 12.1 * 0.39)
    u = height * math.sqrt(force / (e * 533 * (1 - force * slip)))
    column = ((1 - u / math.tan(u)) / force + slip * u / math.tan(u)) / height
    beam = span / (6 * e * 612) + 2 / (span * g * 17.9 * 0.315)
    stretch = 4 * height / (e * 19.1 * span**2)
    per_storey_moment = height * (column + beam + stretch) / 2
    return per_storey_moment * notional * height / (1 - per_storey_moment * (2 * force + on_leaning))


@pytest.mark.parametrize(("method", "order"), ROWS)
def test_forces_and_drift(method, order):
    row, case = ROWS[method, order], solved(frame(0.8, {"load": loads(*LOADS[method])}, order=order))
    scale = 1.6 if method == "ASD" else 1
    assert [force / scale for force in forces(case)] == approx([float(row[key]) for key in FORCES], rel=TOLERANCE)
    # The published second-order drifts are 2 to 3% short of a converged solution, so a closed form stands in for them.
    assert drift(case) == approx(float(row["drift"]) if order == 1 else recomputed_drift(method), rel=TOLERANCE)


def test_the_direct_analysis_method_from_dead_and_live_loads_alone():
    cases = {"D": {"kind": "dead", **loads(0.4, 6, 24)}, "L": {"kind": "live", **loads(1.2, 18, 72)}}
    result, row = analysed(frame(1, cases, direct_analysis=True)), ROWS["LRFD", 2]
    published = [float(row[key]) for key in FORCES]
    assert forces(result.cases["(2) 1.2 D + 1.6 L +N"]) == approx(published, rel=TOLERANCE)
    for column, way in (("B", "-N"), ("C", "+N")):
        moment = result.required[column]["moment"]
        assert moment.value / 12 == approx(float(row["moment_C"]), rel=TOLERANCE)
        assert moment.case == f"(2) 1.2 D + 1.6 L {way}"
    assert result.required["leaning"]["shear"].value == approx(0, abs=1e-9)


@pytest.mark.parametrize(("method", "name"), [("LRFD", "(2) 1.2 D + 1.6 L +N"), ("ASD", "(2) 1 D + 1 L +N")])
def test_a_design_from_dead_and_live_loads_alone(method, name):
    cases = {"D": {"kind": "dead", **loads(0.4, 6, 24)}, "L": {"kind": "live", **loads(1.2, 18, 72)}}
    model = frame(1, as_given(cases)) | {"design": {"code": "AISC 360-22", "method": method, "loads": "ASCE 7-22"}}
    model["sections"] = {"column": {"shape": "W12X65"}, "beam": {"shape": "W18X40"}, "bar": {"A": 1e5}}
    result, row = analysed(model), ROWS[method, 2]
    assert forces(result.cases[name]) == approx([float(row[key]) for key in FORCES], rel=TOLERANCE)
    assert result.required["C"]["moment"].value / 12 == approx(float(row["moment_C"]), rel=TOLERANCE)
    scale = 1.6 if method == "ASD" else 1  # the example's drifts are those of the analysis
    assert scale * drift(result.cases[name]) == approx(recomputed_drift(method), rel=TOLERANCE)
