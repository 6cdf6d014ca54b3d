import math
import random

import numpy as np
import pytest
from models import analysed, frame, solved
from pytest import approx
from samples.one_way_frames import PINNED, TIE, member, nudged, random_frame, strut, tower

EULER = math.pi**2 * 2000 / 64
BUCKLING = {"buckling_modes": 1}
BOTH = {"order": 2, "buckling_modes": 1}
DIAGONAL = math.hypot(6, 4)


def sway_stiffness(rod):
    """Of the pinned bay at the head of its one taut rod, with the column that the rod pulls on."""
    return 1 / (DIAGONAL**3 / (36 * 2e8 * rod) + (4 / 6) ** 2 * 4 / 4e6)


def case_of(model):
    return analysed(model).cases["load"]


def sways(case):
    return np.array([moved[0] for moved in case.displacements.values()])


def test_a_strut_buckles_away_from_a_prop_on_one_side():
    case = case_of(strut(900, [{}], analysis=BOTH))
    assert (case.status, case.carried) == ("unstable", approx(EULER / 900, rel=2e-3))
    assert case.buckling_factors == approx([EULER / 900], rel=1e-5)  # an open prop keeps a trace of stiffness
    assert case.buckling_shapes[0]["n1"][0] == approx(1)


def test_higher_modes_may_press_the_prop_or_leave_it():
    case = solved(strut(100, [{"side": "positive"}], analysis={"buckling_modes": 3}))
    propped_at_its_crest = (2 * 4.493409458 / math.pi) ** 2
    assert case.buckling_factors == approx([n * EULER / 100 for n in (1, 4, propped_at_its_crest)], rel=1e-5)


def test_a_curve_on_its_corner_counts_with_its_lesser_slope():
    factor = solved(strut(100, [{"points": [[-1, -500], [1, 50]]}], analysis=BUCKLING)).buckling_factors
    assert factor == approx(solved(strut(100, [{"points": [[1, 50]]}], analysis=BUCKLING)).buckling_factors)


def test_props_on_opposite_sides_leave_one_to_hold():
    factor = solved(strut(100, [{}, {"side": "positive"}], analysis=BUCKLING)).buckling_factors[0]
    with_one = solved(strut(100, [{"side": "both"}, {"side": "both", "gap": 1}], analysis=BUCKLING))
    assert factor == approx(with_one.buckling_factors[0]) and 3 * EULER < 100 * factor < 4 * EULER


def test_the_search_agrees_with_trying_every_combination(monkeypatch):
    model = strut(100, [{}, {"side": "positive"}, {}], analysis=BUCKLING)
    exact = solved(model).buckling_factors
    monkeypatch.setattr("plnframe.frames.nonlinear.kinks._ALL_TRIED", 0)
    assert solved(model).buckling_factors == approx(exact)


@pytest.mark.usefixtures("rough_collapse_load")
def test_a_strut_buckles_off_a_contact_foundation():
    model = strut(1.2 * EULER, [], analysis=BUCKLING, curves={"bed": {"type": "contact", "stiffness": 1e3}})
    model["members"]["m0"]["foundation"] = "bed"
    assert analysed(model).cases["load"].buckling_factors == approx([1 / 1.2], rel=1e-5)


def test_a_buckled_strut_rests_on_a_stop():
    case = solved(strut(900, [{"side": "both", "gap": 0.01}], analysis=BOTH))
    assert abs(case.displacements["n1"][0]) == approx(0.01)
    assert case.buckling_factors == approx([4 * EULER / 900])


@pytest.mark.usefixtures("coarser_load_steps")
def test_only_one_rod_of_an_x_brace_holds_a_leaning_column():
    model = tower([(0, 0)], ["xy"], rod=5e-5, analysis=BOTH)
    model["nodes"] |= {"E": [12, 0], "F": [12, 4]}
    model["members"] |= frame({}, {"EF": PINNED, "link": member("R1", "F", **PINNED)}, {})["members"]
    model["supports"]["E"] = "pinned"
    model["cases"]["load"] = {"nodal": [{"node": "F", "fy": -5000}]}
    case, factor = case_of(model), 4 / (1 / sway_stiffness(5e-5) + 12 / 4e6) / 5000
    assert (case.status, case.carried) == ("unstable", approx(factor, rel=5e-3))
    assert case.buckling_factors == approx([factor], rel=1e-4) and round(factor, 2) == 0.77


@pytest.mark.parametrize("order", [1, 2])
def test_an_x_braced_bay_stands_under_gravity(order):
    case = solved(tower([(1000, 1000)], ["xy"], analysis={"order": order, "buckling_modes": 1}))
    factor = 4 * sway_stiffness(1e-3) / 2000
    assert case.buckling_factors == approx([factor], rel=0.02)
    assert not any("past buckling" in warning for warning in case.warnings)
    if order == 2:
        slack_taken_up = 1000 * 4 / 4e6 * 4 / 6
        assert case.displacements["R1"][0] == approx(slack_taken_up / (1 - 1 / factor), rel=1e-3)
        assert case.slack == ("y1",)
        assert "+0.000685 in ux. The other way is as likely" in case.warnings[0]


def test_a_bay_whose_columns_cannot_shorten_does_not_lean():
    case = solved(tower([(1000, 1000)], ["xy"], section={"A": "rigid"}))
    assert (case.warnings, case.displacements["R1"][0]) == ((), approx(0, abs=1e-12))


def test_a_single_rod_does_not_hold_a_bay_under_gravity():
    assert case_of(tower([(500, 500)], ["x"])).status == "unstable"
    assert not solved(nudged(tower([(500, 500)], ["x"]), 1)).warnings


def test_a_soft_frame_with_a_small_side_load_takes_up_its_braces():
    nodes = {f"n{i}{j}": [7 * i, 3.6 * j] for i in range(3) for j in range(4)}
    members = {f"c{i}{j}": member(f"n{i}{j}", f"n{i}{j + 1}") for i in range(3) for j in range(3)}
    beam = {"section": "beam", "ends": ["c", "c"]}
    beams = {f"b{i}{j}": member(f"n{i}{j}", f"n{i + 1}{j}", **beam) for i in range(2) for j in (1, 2, 3)}
    rods = {f"r{i}{j}": member(f"n{i}{j}", f"n{3 - i}{j + 1}", **TIE) for i in (1, 2) for j in range(3)}
    load = {
        "distributed": [{"member": name, "direction": "y", "w": -57.257} for name in beams],
        "nodal": [{"node": "n03", "fx": 0.1}],
    }
    tables = {
        "section": {"A": 0.0106, "I": 2.1e-4},
        "sections": {"beam": {"A": 0.008, "I": 3e-4}, "rod": {"A": 0.0013023}},
        "connections": {"c": {"type": "power", "stiffness": 4347.6, "ultimate": 34.463, "n": 2.8112}},
        "analysis": {"order": 2},
    }
    case = solved(frame(nodes, members | beams | rods, {f"n{i}0": "pinned" for i in range(3)}, load, **tables))
    assert abs(case.displacements["n03"][0]) == approx(0.003, abs=5e-5)


def test_a_tower_leans_in_every_storey():
    case = solved(tower([(100, 100)] * 8, ["xy"] * 8))
    assert case.slack == tuple(f"y{j}" for j in range(1, 9))
    assert case.displacements["R8"][0] == approx(sum(100 * j / 1e6 * 4 / 6 for j in range(1, 9)), rel=0.03)


def test_a_search_among_many_kinks_finds_the_weak_storey():
    model = tower([(0, 0)] * 4, ["xy"] * 4, analysis=BUCKLING)
    model["sections"]["thin"] = {"A": 1e-5}
    model["members"]["y3"]["section"] = "thin"
    for j in range(5):
        model["nodes"][f"E{j}"] = [12, 4 * j]
    for j in range(1, 5):
        added = {f"e{j}": member(f"E{j - 1}", f"E{j}", **PINNED), f"k{j}": member(f"R{j}", f"E{j}", **PINNED)}
        model["members"] |= frame({}, added, {})["members"]
    model["supports"]["E0"] = "pinned"
    model["cases"]["load"] = {"nodal": [{"node": "E4", "fy": -100}]}
    case = solved(model)
    assert case.buckling_factors == approx([4 * sway_stiffness(1e-5) / 100], rel=5e-3)
    assert "did not try every combination" in case.warnings[0]


def test_a_space_frame_leans_across_the_wind():
    corners = dict(zip("ABCD", ([0, 0], [6, 0], [6, 6], [0, 6]), strict=True))
    nodes = {name: [*at, 0] for name, at in corners.items()} | {name.lower(): [*at, 4] for name, at in corners.items()}
    bar = PINNED | {"ends_minor": ["pinned", "pinned"]}
    members = dict.fromkeys(["Aa", "Bb", "Cc", "Dd", "ab", "bc", "cd", "da", "ac"], bar)
    members |= dict.fromkeys(["Ab", "Ba", "Bc", "Cb", "Cd", "Dc", "Da", "Ad"], TIE)
    load = {"nodal": [{"node": node, "fz": -1000, "fx": 5} for node in "abcd"]}
    tables = {"section": {"A": 0.02, "I": 4e-4, "I_minor": 4e-4}, "sections": {"rod": {"A": 1e-3}}}
    tables["analysis"] = {"order": 2}
    case = solved(frame(nodes, members, dict.fromkeys("ABCD", "fixed"), load, kind="space", **tables))
    assert abs(case.displacements["c"][1]) == approx(6.85e-4, rel=0.03)
    assert "in uy. The other way is as likely" in case.warnings[0]


def test_direct_analysis_of_a_braced_tower():
    model = tower([(500, 500)] * 2, ["xy"] * 2, analysis={"direct_analysis": True})
    model["materials"]["m"]["Fy"] = 3.5e5
    model["cases"]["load"]["kind"] = "dead"
    result = analysed(model)
    assert result.status == "ok"
    assert {case.slack for case in result.cases.values()} == {("y1", "y2"), ("x1", "x2")}


@pytest.mark.usefixtures("coarser_load_steps")
@pytest.mark.parametrize("kind", ["braced", "propped", "lifting"])
@pytest.mark.parametrize("seed", [0, 4])
def test_random_frames_agree_with_a_vanishing_nudge_each_way(kind, seed):
    model = random_frame(random.Random(seed), kind)
    case, *pushed = (case_of(each) for each in (model, nudged(model, 2e-3), nudged(model, -2e-3)))
    if failed := [each for each in pushed if each.status != "ok"]:
        assert (case.status, case.carried) == ("unstable", approx(min(each.carried for each in failed), rel=5e-3))
        return
    one_way, other_way = map(sways, pushed)
    sign, greater = (-1, other_way) if np.linalg.norm(other_way) > 1.001 * np.linalg.norm(one_way) else (1, one_way)
    vanished = 2 * greater - sways(solved(nudged(model, sign * 4e-3)))  # extrapolated to no nudge
    assert sways(case) == approx(vanished, rel=1e-4, abs=1e-8)
    assert any("as likely" in each for each in case.warnings) == (one_way != approx(other_way, abs=1e-5))
