import math

import pytest
from models import EA, EI, analysed, beam, frame, solved, uniform
from pytest import approx

YIELD = 100.0
PLASTIC = {"points": [[YIELD / EI, YIELD]]}


def yielding(first, last, case, curve=PLASTIC, **options):
    return beam(6, first, last, case, member={"bending": "c"}, curves={"c": curve}, **options)


@pytest.mark.parametrize("ratio", [0.9, 1.3, 1.48])
def test_an_elastic_plastic_rectangular_cantilever(ratio):
    """Gere and Timoshenko: past first yield, M = My (3/2 - 1/(2 r^2)) at r times the yield curvature."""
    rises = [1.01**n for n in range(260)]
    curve = {"points": [[r * YIELD / EI, YIELD * (1.5 - 0.5 / r**2)] for r in rises]}
    case = solved(yielding("fixed", None, {"nodal": [{"node": "B", "fy": ratio * YIELD / 6}]}, curve))
    growth = ratio if ratio <= 1 else (5 - (3 + ratio) * math.sqrt(3 - 2 * ratio)) / ratio**2
    assert case.displacements["B"][1] == approx(growth * YIELD * 36 / (3 * EI), rel=1e-3)


def test_a_fixed_beam_with_hinges_at_its_ends():
    load = 15 * YIELD / 36
    case = solved(yielding("fixed", "fixed", uniform(-load)))
    assert case.end_forces["AB"][2] == approx(YIELD, rel=1e-3)
    assert case.diagram("AB", 3)["deflection"] == approx(-(5 * load * 6**4 / 384 - YIELD * 36 / 8) / EI, rel=1e-3)


@pytest.mark.parametrize(
    ("last", "case", "collapse"),
    [
        ("fixed", uniform(-1), 16 / 36),
        ("roller", uniform(-1), (6 + 4 * math.sqrt(2)) / 36),
        ("roller", {"point": [{"member": "AB", "at": 3, "fy": -1}]}, 1),
    ],
)
def test_collapse_loads(last, case, collapse):
    model = yielding("fixed", last, case, combinations={"big": {"load": 150}}, analysis={"combinations_only": True})
    result = analysed(model)
    assert (result.status, result.cases["big"].carried) == ("unstable", approx(collapse * YIELD / 150, rel=2e-3))
    assert "member 'AB'" in result.message


FAMILY = {"axial_forces": [-1000, 0], "tables": [[[0.0025, 50], [1, 150]], [[0.005, 100], [1, 300]]]}


def test_a_family_of_curves_by_axial_force():
    def case(force):
        return yielding("fixed", None, {"nodal": [{"node": "B", "fx": force, "mz": 76}]}, FAMILY) | {
            "analysis": {"order": 1}
        }

    first, second = 100 / 0.9975, 200 / 0.995
    curvature = (152 - 50 + first * 0.0025 - 100 + second * 0.005) / (first + second)
    assert solved(case(-500)).displacements["B"][2] == approx(6 * curvature)
    assert "outside its family" in analysed(case(-1100)).message


@pytest.mark.usefixtures("rough_collapse_load")
def test_a_support_lifts_off():
    nodes = {"A": [0, 0], "B": [6, 0], "C": [12, 0]}
    supports = {"A": "pinned", "B": "roller", "C": {"uy": "lift_off"}}
    case = solved(frame(nodes, ["AB", "BC"], supports, uniform(-10)))
    assert (case.reactions["C"][1], case.displacements["C"][1]) == approx((0, 10 * 6**4 / (24 * EI)), abs=1e-9)
    assert solved(frame(nodes, ["AB", "BC"], supports, uniform(-10, "AB", "BC"))).reactions["C"][1] == approx(22.5)
    assert analysed(beam(6, "pinned", {"uy": "lift_off"}, uniform(10))).status == "unstable"


@pytest.mark.parametrize(
    ("load", "reaction"), [(-1, 0), (-10, 10 - 0.01 * 3 * EI / 216), (10, 0.01 * 3 * EI / 216 - 10)]
)
def test_a_gap(load, reaction):
    curves = {"stop": {"type": "contact", "gap": 0.01, "side": "both"}}
    case = solved(beam(6, "fixed", {"uy": "stop"}, {"nodal": [{"node": "B", "fy": load}]}, curves=curves))
    assert case.reactions["B"][1] == approx(reaction, abs=1e-8)


def test_a_support_on_a_curve_with_a_settling_base():
    curves = {"pad": {"points": [[0.01, 10], [0.05, 30]]}}
    case = uniform(-8) | {"settlement": [{"node": "B", "uy": -0.1}]}
    assert solved(beam(6, "pinned", {"uy": "pad"}, case, curves=curves)).displacements["B"][1] == approx(-0.138)


def braced(only, load, section, **tables):
    nodes = {"A": [0, 0], "B": [0, 3], "C": [4, 3], "D": [4, 0]}
    members = {name: {"ends": ["pinned", "pinned"]} for name in ("AB", "BC", "DC")}
    members |= {name: {"only": only, "section": "brace"} for name in ("AC", "DB")}
    case = {"nodal": [{"node": "B", "fx": load, "fy": -200}, {"node": "C", "fy": -200}]}
    return frame(nodes, members, {"A": "pinned", "D": "pinned"}, case, sections={"brace": section}, **tables)


@pytest.mark.parametrize(
    ("only", "slack", "taut", "force"), [("tension", "DB", "AC", 10), ("compression", "AC", "DB", -10)]
)
def test_one_way_braces(only, slack, taut, force):
    model = braced(only, 8, {"A": 1e-4})
    model["cases"]["load"]["nodal"] = [{"node": "B", "fx": 8}]
    case = solved(model)
    assert (case.slack, case.diagram(taut, 1)["axial"]) == ((slack,), approx(force))
    assert not case.end_forces[slack].any()
    assert not case.diagram(slack, 2)["axial"]


def test_braces_in_second_order_with_a_small_sideways_load():
    case = solved(braced("tension", 0.5, {"A": 1e-3}, analysis={"order": 2}))
    sway = case.displacements["B"][0]
    assert case.slack == ("DB",)
    assert case.diagram("AC", 1)["axial"] * 0.8 == approx(0.5 + 400 * sway / 3, rel=1e-3)


def test_play_between_slack_braces_is_warned_of():
    assert "has play in ux" in analysed(braced("tension", 0, {"A": 1e-4}) | {"analysis": {"order": 1}}).warnings[0]


def test_cooling_tightens_a_tie_and_warming_slackens_it():
    for change, force in ((-10, EA * 1e-4), (10, 0)):
        load = {"thermal": [{"member": "AB", "change": change}]}
        assert solved(beam(6, "pinned", "pinned", load, member={"only": "tension"})).end_forces["AB"][3] == approx(
            force
        )


def test_members_that_cannot_stretch():
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    load = {"nodal": [{"node": "B", "fx": 10}]}
    result = analysed(frame(nodes, ["AB", "BC", "DC"], {"A": "pinned", "D": "pinned"}, load, section={"A": "rigid"}))
    case = result.cases["load"]
    assert case.displacements["C"][:2] == approx([10 * 16 * (2 * 4 + 6) / (12 * EI), 0], rel=1e-11, abs=1e-15)
    assert (case.diagram("BC", 1)["axial"], result.warnings) == (approx(-5, rel=1e-10), ())
    springs = beam(6, {"ux": 1e13, "uy": "fixed"}, {"ux": 3e13, "uy": "fixed"}, load, section={"A": "rigid"})
    assert solved(springs).reactions["A"][0] == approx(-2.5)
    stretched = beam(6, "fixed", "fixed", {"settlement": [{"node": "B", "ux": 1}]}, section={"A": "rigid"})
    assert "would stretch" in analysed(stretched).message
