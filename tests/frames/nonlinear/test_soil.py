import cmath
import math

import numpy as np
import plnframe
import pytest
from models import EA, EI, analysed, beam, frame, solved, uniform
from plnframe.piles.soil import Sand
from pytest import approx

K = 5000.0
DECAY = (K / (4 * EI)) ** 0.25
SLIDE = {"ux": "fixed"}


def bedded(length, case, foundation=K, **options):
    return beam(length, SLIDE, None, case, member={"foundation": foundation}, **options)


def test_a_uniform_load_sinks_a_free_beam_evenly():
    case = solved(bedded(10, uniform(-20)))
    diagram = case.diagram("AB", np.linspace(0, 10, 7))
    assert diagram["deflection"] == approx([-0.004] * 7)
    assert diagram["moment"] == approx([0] * 7, abs=1e-9)
    assert diagram["soil_reaction"] == approx([20] * 7)
    assert case.statics.terms["foundations"][1] == approx(200)


@pytest.mark.parametrize("length", [0.5, 4, 600])
def test_short_and_long_beams_with_a_central_load(length):
    """Hetenyi (1946), chapter 3."""
    span = DECAY * length
    middle = solved(bedded(length, {"point": [{"member": "AB", "at": length / 2, "fy": -100}]})).diagram(
        "AB", length / 2
    )
    across = math.sinh(span) + math.sin(span)
    assert middle["deflection"] == approx(
        -100 * DECAY / (2 * K) * (math.cosh(span) + math.cos(span) + 2) / across, rel=1e-9
    )
    assert middle["moment"] == approx(100 / (4 * DECAY) * (math.cosh(span) - math.cos(span)) / across, rel=1e-9)


@pytest.mark.parametrize("tension", [-8000, 8000, 50000])
def test_a_long_beam_with_axial_force(tension):
    """Hetenyi (1946), chapter 6."""
    case = {"point": [{"member": "AB", "at": 60, "fy": -100}], "nodal": [{"node": "B", "fx": tension}]}
    middle = solved(bedded(120, case, analysis={"order": 2})).diagram("AB", 60)
    alpha = math.sqrt(DECAY**2 + tension / (4 * EI))
    assert (middle["deflection"], middle["moment"]) == approx(
        (-100 * DECAY**2 / (2 * K * alpha), 100 / (4 * alpha)), rel=1e-9
    )


@pytest.mark.parametrize("tension", [-8000, 8000])
def test_a_short_pinned_beam_with_axial_force(tension):
    case = uniform(-20) | {"nodal": [{"node": "B", "fx": tension}]}
    found = solved(beam(4, "pinned", "roller", case, member={"foundation": K}, analysis={"order": 2}))
    first, second = ((tension + sign * cmath.sqrt(tension**2 - 4 * EI * K)) / (2 * EI) for sign in (1, -1))
    ends = (second / cmath.cosh(2 * cmath.sqrt(first)) - first / cmath.cosh(2 * cmath.sqrt(second))) / (second - first)
    assert found.diagram("AB", 2)["deflection"] == approx(-20 / K * (1 - ends.real), rel=1e-9)


def test_buckling_on_a_foundation():
    load = {"nodal": [{"node": "B", "fx": -1}]}
    case = solved(beam(20, "pinned", "roller", load, member={"foundation": K}, analysis={"buckling_modes": 3}))
    waves = np.arange(1, 12) * np.pi / 20
    assert case.buckling_factors == approx(np.sort(EI * waves**2 + K / waves**2)[:3], rel=1e-8)


def pile(length, load, curves=None, *, head="A", section=None, **member):
    keys = {"nodes": [head, "B" if head == "A" else "A"], **member}
    supports = {} if "axial_foundation" in member else {"B": {"uy": "fixed"}}
    case = {"nodal": [{"node": "A", **load}]}
    return frame({"A": [0, 0], "B": [0, -length]}, {"AB": keys}, supports, case, section=section, curves=curves or {})


def test_a_long_pile_in_soil_that_stiffens_with_depth():
    """Matlock and Reese (1960) give 2.435 and 0.772, from finite differences."""
    case, depth = solved(pile(20, {"fx": 100}, foundation=[0, 20 * K])), (EI / K) ** 0.2
    assert case.displacements["A"][0] == approx(2.435 * 100 * depth**3 / EI, rel=3e-3)
    assert case.maxima("AB")["moment"].max == approx(0.772 * 100 * depth, rel=3e-3)


def test_axial_springs_along_and_under_a_pile():
    model = pile(20, {"fy": -500}, foundation=K, axial_foundation=8000.0)
    model["supports"] = {"B": {"uy": 4e4}}
    rate = math.sqrt(8000 / EA)
    toe, shaft = 4e4 / (EA * rate), math.tanh(20 * rate)
    assert solved(model).displacements["A"][1] == approx(
        -500 / (EA * rate) * (1 + toe * shaft) / (toe + shaft), rel=1e-10
    )


PLASTIC = {"points": [[0.002, 100]]}


def test_a_pile_that_plunges():
    model = pile(
        10,
        {"fy": -2000},
        {"c": PLASTIC, "toe": {"points": [[-0.01, -400], [0, 0]]}},
        foundation=K,
        axial_foundation="c",
    )
    model["supports"] = {"B": {"uy": "toe"}}
    result = analysed(model)
    assert (result.status, result.cases["load"].carried) == ("unstable", approx(0.7, rel=2e-3))
    assert "moves in uy" in result.message


def test_a_rigid_piles_ultimate_lateral_load():
    ultimate = (math.sqrt(2) - 1) * 100 * 5
    assert (
        solved(pile(5, {"fx": 0.98 * ultimate}, {"c": PLASTIC}, foundation="c", section={"I": 1})).statics.error < 1e-8
    )
    result = analysed(pile(5, {"fx": 2 * ultimate}, {"c": PLASTIC}, foundation="c", section={"I": 1}))
    assert (result.status, result.cases["load"].carried) == ("unstable", approx(0.5, rel=2e-3))
    assert "node 'A' moves in ux" in result.message


@pytest.mark.parametrize("nodes", [["A", "B"], ["B", "A"]])
def test_a_footing_that_lifts_off_whichever_way_it_is_drawn(nodes):
    """Beyond the middle third, the pressure is a triangle three times as long as the load is from the edge."""
    forward = nodes[0] == "A"
    load = {"point": [{"member": "AB", "at": 0.5 if forward else 2.5, "fy": -300}]}
    member, curves = {"foundation": "ground", "nodes": nodes}, {"ground": {"type": "contact", "stiffness": 5e4}}
    case = solved(beam(3, SLIDE, None, load, member=member, section={"I": 10}, curves=curves))
    x = np.array([0, 0.75, 1.6, 3])
    assert abs(case.diagram("AB", x if forward else 3 - x)["soil_reaction"]) == approx([400, 200, 0, 0], rel=1e-3)


def test_tables_by_depth_match_the_linear_foundation_that_they_describe():
    family = {"surface": -2, "depths": [0, 18], "tables": [[[1, 0]], [[1, 18 * K]]]}
    whole = solved(pile(20, {"fx": 100}, {"c": family}, foundation="c"))
    nodes, members = {"A": [0, 0], "G": [0, -2], "B": [0, -20]}, {"AG": {}, "GB": {"foundation": [0, 18 * K]}}
    split = solved(frame(nodes, members, {"B": {"uy": "fixed"}}, {"nodal": [{"node": "A", "fx": 100}]}))
    assert whole.displacements["A"] == approx(split.displacements["A"], rel=1e-8)


CLAY = {"type": "soft_clay", "thickness": 6, "unit_weight": 8, "strength": [20, 32], "strain50": 0.02}
SAND = {"type": "sand", "thickness": 14, "unit_weight": 10, "friction_angle": 35, "modulus": 22000}
SITE = {"type": "soil", "surface": 0, "diameter": 0.5, "layers": [CLAY, SAND]}


def test_the_sand_coefficients_match_the_api_chart():
    assert Sand(35, 1, False).coefficients() == approx((3.0, 3.4, 54), rel=0.02)


@pytest.mark.parametrize("head", "AB")
def test_layered_soil_follows_its_formulas(head):
    case = solved(pile(20, {"fx": 200}, {"site": SITE}, head=head, foundation="site", section={"I": 6e-4}))
    depths = np.array([1, 5, 7])
    diagram = case.diagram("AB", depths if head == "A" else 20 - depths)
    y, c1, c2 = np.abs(diagram["deflection"]), *Sand(35, 1, False).coefficients()[:2]
    clay = 0.5 * np.array([(66 + 8) * 0.5 + 11, 9 * 30 * 0.5]) * (y[:2] / 0.025) ** (1 / 3)
    sand = 0.9 * 58 * (c1 * 7 + c2 * 0.5)
    assert np.abs(diagram["soil_reaction"]) == approx([*clay, sand * math.tanh(22000 * 7 * y[2] / sand)])
    assert case.statics.terms["foundations"][0] == approx(-200, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (pile(25, {}, {"site": SITE}, foundation="site"), "reaches a depth of 25"),
        (pile(5, {}, {"site": SITE}, foundation=K, axial_foundation="site"), "across a pile"),
        (pile(5, {}, {"site": SITE | {"layers": [CLAY | {"cyclic": True}]}}, foundation="site"), "does not belong"),
        (pile(5, {}, {"c": {"points": [[1, 5], [2, 4]]}}, foundation="c"), "softening is not analysed"),
        (pile(5, {}, foundation=-1), "negative"),
        (pile(5, {}, foundation="clay"), "no curve 'clay'"),
    ],
)
def test_what_cannot_be_analysed_is_refused_by_name(model, words):
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.read(model)
