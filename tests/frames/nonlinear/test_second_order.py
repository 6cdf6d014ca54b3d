import math

import numpy as np
import pytest
from models import EI, analysed, beam, frame, solved, uniform
from pytest import approx
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

SECOND = {"order": 2}
EULER = math.pi**2 * EI / 4**2


def strut(force, case=None, *, first="pinned", last="roller", length=4, analysis=SECOND, **options):
    """With a tension of `force` at its far end."""
    case = dict(case or {})
    case["nodal"] = [{"node": "B", "fx": force}, *case.get("nodal", ())]
    return beam(length, first, last, case, analysis=analysis, **options)


def factors(model, modes=1):
    return analysed(model | {"analysis": {"buckling_modes": modes}}).cases["load"].buckling_factors


def test_the_inside_of_a_member_is_second_order_too():
    case = solved(strut(-1250, uniform(-6), length=8))
    assert case.maxima("AB")["moment"][2:] == approx((81.6783, 4), abs=5e-5)
    assert case.diagram("AB", 4)["deflection"] == approx(-0.0269426, abs=5e-8)


@pytest.mark.parametrize("force", [0, 1e-300, 1e-12, -1e-12, 1e-6, -1e-6, 1e-2, -1e-2])
def test_full_precision_as_the_axial_force_passes_through_zero(force):
    z = force * 2**2 / EI
    case = solved(strut(force, uniform(-6)))
    assert case.diagram("AB", 2)["moment"] == approx(12 * (1 - 5 * z / 12 + 61 * z * z / 360), rel=1e-14)


@pytest.mark.parametrize("u", [3.9, 4.1, 50, 2000, 1e6])
@pytest.mark.parametrize("clamped", [False, True])
def test_high_tension(u, clamped):
    force, k = EI * u * u / 16, u / 4
    ends = {"first": "fixed", "last": {"uy": "fixed", "rz": "fixed"}} if clamped else {}
    case = solved(strut(force, uniform(-6), **ends))
    sech = 2 * math.exp(-u / 2) / (1 + math.exp(-u))
    amplitude = u / 2 / math.tanh(u / 2) if clamped else 1
    end, middle = 6 / k**2 * (1 - amplitude), 6 / k**2 * (1 - amplitude * sech)
    assert case.diagram("AB", 2)["moment"] == approx(middle, rel=1e-9)
    assert case.diagram("AB", 2)["deflection"] == approx((middle - end - 12) / force, rel=1e-9)
    assert case.end_forces["AB"][2] == approx(-end, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("force", [-3000, 5000, 60000])
@pytest.mark.parametrize("along", [0, -300])
def test_every_load_with_shear_strain_and_springs_against_a_numerical_solution(force, along):
    loads = {
        "distributed": [
            {"member": "AB", "direction": "y", "w": [-5, 9], "from": 1, "to": 3},
            {"member": "AB", "direction": "x", "w": along},
        ],
        "point": [{"member": "AB", "at": 1, "fy": -7}, {"member": "AB", "at": 3, "mz": 4}],
        "thermal": [{"member": "AB", "gradient": 30}],
    }
    model = strut(
        force,
        loads,
        first="fixed",
        last={"uy": 900.0, "rz": "fixed"},
        member={"ends": [3e4, 8e3]},
        section={"As": 2e-4},
    )
    cuts = [0, 1, 3, 4]

    def rates(t, y):
        parts = []
        for i, (_, rotation, moment, shear) in enumerate(y.reshape(3, 4, -1)):
            x = cuts[i] + t * (cuts[i + 1] - cuts[i])
            tension = force + along * (4 - x)
            slope = (rotation - shear / 16000) / (1 + tension / 16000)
            load = (-5 + 7 * (x - 1)) * (i == 1)
            parts += [(cuts[i + 1] - cuts[i]) * r for r in (slope, moment / EI - 30e-5, shear + tension * slope, load)]
        return np.array(parts)

    def ends(a, b):
        joins = [*(a[4:8] - b[:4] - [0, 0, 0, -7]), *(a[8:] - b[4:8] - [0, 0, -4, 0])]
        return np.array([a[0], a[2] - 3e4 * a[1], b[10] + 8e3 * b[9], b[11] - 900 * b[8], *joins])

    exact = solve_bvp(rates, ends, np.linspace(0, 1, 200), np.zeros((12, 200)), tol=1e-9).sol(0.4).reshape(3, 4)
    ours = solved(model).diagram("AB", [0.4, 1.8, 3.4])
    assert np.array([ours["deflection"], ours["moment"], ours["shear"]]) == approx(exact.T[[0, 2, 3]], rel=1e-8)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("pinned", "roller", [1, 4, 9, 16]),
        ("fixed", None, [0.25, 2.25, 6.25]),
        ("fixed", "roller", [(4.493409457909 / math.pi) ** 2]),
        ("fixed", {"uy": "fixed", "rz": "fixed"}, [4, (2 * 4.493409457909 / math.pi) ** 2, 16]),
    ],
)
def test_eulers_cases_with_none_skipped(first, last, expected):
    assert factors(strut(-EULER, first=first, last=last), len(expected)) == approx(expected, rel=1e-7)


def test_the_first_mode_is_found_when_the_load_is_past_it():
    result = analysed(strut(-10000, first="fixed", last=None, analysis={"buckling_modes": 1}))
    assert result.cases["load"].buckling_factors == approx([0.308425], abs=5e-7)
    assert result.cases["load"].effective_lengths["AB"]["K"] == approx(2)
    assert result.status == "unstable"


def test_a_pinned_member_buckles_between_held_joints_and_has_its_shape():
    held = {"first": "fixed", "last": {"uy": "fixed", "rz": "fixed"}, "member": {"ends": ["pinned", "pinned"]}}
    case = solved(strut(-EULER / 2, **held, analysis={"buckling_modes": 2}))
    assert case.buckling_factors == approx([2, 8], rel=1e-7)
    x = np.array([0.5, 1, 2])
    for waves, shape in enumerate(case.buckling.shapes, 1):
        assert shape.field("major")(np.zeros(3, int), x, x > 0).value[:, 0] == approx(
            np.sin(waves * x * np.pi / 4), abs=1e-5
        )
    assert "member 'AB' bows" in analysed(strut(-1.01 * EULER, **held)).message


def test_buckling_with_shear_strain_and_under_self_weight():
    assert factors(strut(-1, section={"As": 2e-4})) == approx([1 / (1 / EULER + 1 / 16000)])
    assert factors(beam(4, "fixed", None, uniform(-1, direction="x"))) == approx([7.837347 * EI / 64], rel=1e-7)


def portal(load, **tables):
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    case = {"nodal": [{"node": node, "fy": -load} for node in "BC"]}
    return frame(nodes, ["AB", "BC", "DC"], {"A": "pinned", "D": "pinned"}, case, section={"A": 1e4}, **tables)


SWAY = brentq(lambda u: u * math.tan(u) - 6 * 4 / 6, 0.1, 1.5) ** 2 * EI / 16


def test_a_portals_sway_load():
    assert factors(portal(1)) == approx([SWAY], rel=1e-6)


@pytest.mark.parametrize("times", [1.01, 3, 8, 50])
def test_a_load_past_any_buckling_load_gives_no_numbers(times):
    result = analysed(portal(times * SWAY, analysis=SECOND))
    assert result.status == "unstable"
    assert result.cases["load"].carried == approx(1 / times, rel=2e-3)
    assert "moves in ux" in result.message


def test_each_combination_is_solved_by_itself():
    model = strut(-0.4 * EULER, uniform(-6), combinations={"twice": {"load": 2}, "thrice": {"load": 3}})
    cases = analysed(model).cases
    assert cases["twice"].end_forces["AB"] == approx(
        solved(strut(-0.8 * EULER, uniform(-12))).end_forces["AB"], abs=1e-9
    )
    assert cases["twice"].diagram("AB", 2)["moment"] > 5 * cases["load"].diagram("AB", 2)["moment"]
    assert [case.status for case in cases.values()] == ["ok", "ok", "unstable"]


def test_a_space_column_bends_in_both_planes_and_equal_factors_have_different_shapes():
    def column(**options):
        load = {"nodal": [{"node": "B", "fx": 1, "fy": 1, "fz": -1000}]}
        return frame({"A": [0, 0, 0], "B": [0, 0, 4]}, ["AB"], {"A": "fixed"}, load, kind="space", **options)

    u = 4 * np.sqrt(1000 / np.array([EI, EI / 2]))
    assert solved(column(analysis=SECOND)).displacements["B"][:2] == approx(4 * (np.tan(u) / u - 1) / 1000, rel=1e-10)
    case = solved(column(section={"I_minor": 1e-4}, analysis={"buckling_modes": 2}))
    assert case.buckling_factors == approx([EULER / 4000] * 2)
    assert case.buckling_shapes[0]["B"][:2] @ case.buckling_shapes[1]["B"][:2] == approx(0, abs=1e-6)
