"""Liebler (2013): the two AISC benchmark columns of examples 12 and 13, and the member of section 5.5."""

import math

import pytest
from models import beam, solved, uniform
from pytest import approx
from support import table

LENGTH, E, G, INERTIA, SHEAR_AREA, W = 336, 29000, 11200, 484, 4.692, 0.2 / 12  # a W14x48, in kips and inches
BENCHMARKS = pytest.mark.parametrize(
    "row", table("liebler_2013/aisc_benchmarks.csv"), ids=lambda row: "{case}-{shear}-{axial_kip}".format(**row)
)


def second_order(model, material, section):
    return solved(model | {"materials": {"m": material}, "sections": {"s": section}, "analysis": {"order": 2}})


def computed(row):
    """The moment and the deflection, with one member."""
    thrust, section = {"node": "B", "fx": -float(row["axial_kip"])}, {"A": 14.1, "I": INERTIA}
    section |= {"As": SHEAR_AREA} if row["shear"] == "yes" else {}
    if row["case"] == "1":
        model = beam(LENGTH, "pinned", "roller", uniform(-W) | {"nodal": [thrust]})
        middle = second_order(model, {"E": E, "G": G}, section).diagram("AB", LENGTH / 2)
        return middle["moment"], -middle["deflection"]
    case = second_order(beam(LENGTH, "fixed", None, {"nodal": [thrust | {"fy": -1}]}), {"E": E, "G": G}, section)
    return case.reactions["A"][2], -case.displacements["B"][1]


def closed_form(row):
    """With Engesser's shear strain."""
    force, rigidity = float(row["axial_kip"]), E * INERTIA
    slip = (row["shear"] == "yes") / (G * SHEAR_AREA)
    softening = 1 - force * slip
    u = LENGTH * math.sqrt(force / (softening * rigidity))
    linear, bending = (W * LENGTH**2 / 8, 5 / 48) if row["case"] == "1" else (LENGTH, 1 / 3)
    if not force:
        return linear, linear * (bending * LENGTH**2 / rigidity + slip)
    if row["case"] == "1":
        moment = W * rigidity / force * (1 / math.cos(u / 2) - 1)
    else:
        moment = LENGTH * math.tan(u) / (softening * u)
    return moment, (moment - linear) / force


@BENCHMARKS
def test_the_published_aisc_figures(row):
    # The exact solution does not always round to the three printed digits.
    moment, deflection = computed(row)
    assert moment == approx(float(row["moment_kip_in"]), rel=0.0025)
    assert deflection == approx(float(row["deflection_in"]), rel=0.004)


@BENCHMARKS
def test_the_closed_forms(row):
    assert computed(row) == approx(closed_form(row), rel=1e-9)


@pytest.mark.parametrize(
    "row", table("liebler_2013/recomputed_member.csv"), ids=lambda row: " ".join([*row.values()][:4])
)
def test_the_recomputed_stiffness_and_fixed_end_moments(row):
    """EI = L = 1. A column of the stiffness matrix is the end forces under a unit settlement."""
    p, beta, beta1, beta2, k11, k12, k15, k22, k25, k55, m0, m1 = map(float, row.values())
    ends = {"ends": [1 / compliance if compliance else "rigid" for compliance in (beta1, beta2)]}

    def end_forces(case):
        loads = case | {"nodal": [{"node": "B", "fx": -p}]}
        model = beam(1, "fixed", {"uy": "fixed", "rz": "fixed"}, loads, member=ends)
        section = {"A": 1e3, "I": 1} | ({"As": 1 / beta} if beta else {})
        return second_order(model, {"E": 1, "G": 1}, section).end_forces["AB"][[1, 2, 5]]

    for node, direction, column in (
        ("A", "uy", [k11, k12, k15]),
        ("A", "rz", [k12, k22, k25]),
        ("B", "rz", [k15, k25, k55]),
    ):
        assert end_forces({"settlement": [{"node": node, direction: 1}]}) == approx(column, rel=5e-9)
    assert end_forces(uniform(1))[1:] == approx([m0, m1], rel=5e-9)
