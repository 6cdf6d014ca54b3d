"""Combinations that are solved together have the results and the verdicts that each has alone."""

import numpy as np
import pytest
from models import analysed, combined_plane, frame, uniform
from plnframe.frames.buckling import how_it_buckles
from plnframe.frames.linear import softest
from plnframe.frames.linear import steps as copies
from plnframe.frames.nonlinear import neighbours, stepping
from plnframe.frames.recovery.diagrams import extremes
from pytest import approx
from random_frames import random_frame
from samples.one_way_frames import strut, tower
from samples.rigid_arms import bent
from support import sweep

from piles import pile

# Of the first buckling load. They converge in different numbers of iterations, and the fourth is unstable.
SHARES = (0.02, 0.6, 0.0, 3.0, 0.3)


@pytest.fixture(autouse=True)
def rough_limit_loads(monkeypatch):
    monkeypatch.setattr(stepping, "_SMALLEST_STEP", 2.0)  # finding them to three digits would be most of the time


def near_buckling(model, shares=SHARES):
    first, *others = model["cases"]
    factor = analysed(model | {"analysis": {"buckling_modes": 1}}).cases[first].buckling_factors[0]
    combinations = {f"c{n}": {first: s * factor} | dict.fromkeys(others, s * (-1) ** n) for n, s in enumerate(shares)}
    return model | {"combinations": combinations, "analysis": {"order": 2, "combinations_only": True}}


def assert_same(case, alone):
    for key in ("status", "message", "iterations", "warnings", "member_warnings", "carried"):
        assert getattr(case, key) == getattr(alone, key), key
    if alone.response is None:
        return
    pairs = [(getattr(case.solved, key), getattr(alone.solved, key)) for key in ("displacements", "end_forces")]
    pairs.append([np.array([*each.statics.terms.values()]) for each in (case, alone)])
    pairs += [(np.array(case.peaks[name])[:, 0], np.array(alone.peaks[name])[:, 0]) for name in alone.peaks]
    member = alone.solved.structure.member_names[-1]
    pairs.append([np.array([*each.diagram(member, [0.0, 0.4]).values()]) for each in (case, alone)])
    for found, expected in pairs:
        assert found == approx(expected, rel=0, abs=1e-12 * np.abs(expected).max())


def both_ways(model, monkeypatch, **options):
    """The result, and that with every combination solved alone. Gives also the names of those solved together."""
    result = analysed(model, **options)
    with monkeypatch.context() as patch:
        patch.setattr(copies, "_MEMBERS_AT_ONCE", 1)
        alone = analysed(model, **options)
    assert (result.status, result.message, result.warnings) == (alone.status, alone.message, alone.warnings)
    for name, case in result.cases.items():
        assert_same(case, alone.cases[name])
    return result, alone, [n for n, c in result.cases.items() if c.response and c.response.whole is not c.response]


@pytest.mark.parametrize(
    "model",
    [random_frame("plane", 1, nodes=3), random_frame("space", 2, ["tapers"], nodes=3), bent()],
    ids=["plane", "space", "arms"],
)
@pytest.mark.usefixtures("rough_collapse_load")
def test_an_unstable_combination_and_an_empty_one_leave_the_others_alone(model, monkeypatch):
    result, _, joined = both_ways(near_buckling(model), monkeypatch, max_iterations=12)
    assert result.cases["c3"].status == "unstable"
    assert "c3" not in joined
    assert len(joined) > 1
    assert len({case.iterations for case in result.cases.values() if case.response}) > 1


def portal(beam, column=None, **tables):
    nodes = {"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]}
    load = {"nodal": [{"node": "B", "fx": 20, "fy": -300}]} | uniform(-10, "BC")
    members = {"AB": column or {}, "BC": beam, "DC": column or {}}
    return frame(nodes, members, {"A": "fixed", "D": "fixed"}, load, **tables)


POWER = {"type": "power", "stiffness": 2e4, "ultimate": 60, "n": 1.5}
YIELDING = {"points": [[0, 0], [0.001, 20], [0.1, 400]]}
FEATURES = {
    "soil": pile({"fx": 60, "fy": -500}),
    "linear soil": pile({"fx": 60, "fy": -500}, {}, foundation=5e3),
    "connections": portal({"ends": ["joint", "joint"]}, connections={"joint": POWER}),
    "bending": portal({"bending": "hinge"}, curves={"hinge": YIELDING}),
    "rigid areas": portal({}, section={"A": "rigid"}),
    "rods": tower([(300, 400), (200, 100)], ["xy", "xy"]),
    "props": strut(400, [{"side": "both", "gap": 0.004}]),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_every_kind_of_frame_takes_the_same_path(feature, monkeypatch):
    factors = sweep((-0.5,), (0.2, 1.2, -0.5))  # beside the case itself
    combinations = {f"c{factor}": {"load": factor} for factor in factors}
    model = FEATURES[feature] | {"combinations": combinations, "analysis": {"order": 2}}
    assert len(both_ways(model, monkeypatch)[2]) == len(factors) + 1


def test_a_combination_that_runs_out_of_iterations_takes_its_own_load_steps(monkeypatch):
    model = near_buckling(combined_plane(1, 2), (0.001, 0.002, 0.3))
    needed = [case.iterations for case in analysed(model).cases.values()]
    assert needed[2] > needed[1]
    result = both_ways(model, monkeypatch, max_iterations=needed[1])[0]
    assert [case.iterations for case in result.cases.values()][:2] == needed[:2]
    assert 0 < result.cases["c2"].carried < 1


def test_envelopes_cover_only_the_combinations_of_several_groups(monkeypatch):
    model = combined_plane(2, 2, 9) | {"analysis": {"order": 2}}
    model["cases"]["D"]["self_weight"] = 50.0
    monkeypatch.setattr(copies, "_MEMBERS_AT_ONCE", 40)
    result, alone, joined = both_ways(model, monkeypatch)
    assert len({result.cases[name].solved.whole for name in joined}) == 3
    for member in model["members"]:
        for force, sides in result.envelope(member).items():
            for side, worst in sides.items():
                expected = alone.envelope(member)[force][side]
                assert (worst.case, worst.x, worst.coincident) == (
                    expected.case,
                    approx(expected.x),
                    approx(expected.coincident),
                )
    for found, expected in zip(result.envelopes.section_shears(), alone.envelopes.section_shears(), strict=True):
        assert (found.case, found.value, found.x) == (expected.case, approx(expected.value), approx(expected.x))


def test_a_squashed_combination_among_softened_ones_in_a_direct_analysis(monkeypatch):
    model = combined_plane(1, 2) | {"analysis": {"direct_analysis": True}}
    model["materials"] = {"m": model["materials"]["m"] | {"Fy": 2500.0}}
    model["cases"] = {"D": model["cases"]["D"] | {"kind": "dead"}}
    model["combinations"] = {"softened": {"D": 3.0}, "squashed": {"D": 5.0}}
    result, _, joined = both_ways(model, monkeypatch)
    assert "yields right through" in result.cases["squashed +N"].message
    assert joined == [name for name in result.cases if not name.startswith("squashed")]
    assert result.cases["softened +N"].solved.members.tangent.rigidity_factors["major"].min() < 0.9


def test_snap_through_is_estimated_for_each_combination(monkeypatch):
    nodes, supports = {"A": [0, 0], "B": [5, 0.25], "C": [10, 0]}, {"A": "pinned", "C": "pinned"}
    model = frame(
        nodes, {"AB": {"ends": ["rigid", "pinned"]}, "BC": {}}, supports, {"nodal": [{"node": "B", "fy": -1}]}
    )
    model["cases"]["load"] |= uniform(-0.01, "AB", "BC")  # so that no diagram is pure round-off
    model |= {"combinations": {f"c{load}": {"load": load} for load in (76, 5, 67)}, "analysis": {"order": 2}}
    result, _, joined = both_ways(model | {"accept": {"snap_through": "*"}}, monkeypatch)
    assert len(joined) == 4
    assert "snap-through" in result.warnings[0] and "worst of 2" in result.warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_forces_have_the_same_extremes_from_fewer_samples(seed):
    model = random_frame("plane", seed, ["tapers", "self_weight"]) | {"combinations": {}, "analysis": {"order": 2}}
    for case in analysed(model).cases.values():
        case.solved.whole.found.clear()  # of what the last search kept
        found = extremes(case.solved, ["shear", "moment"])
        case.solved.whole.found.clear()
        for name, bounds in found.items():
            assert np.array(bounds) == approx(np.array(case.peaks[name]), rel=1e-9, abs=1e-9)


def test_only_the_combination_that_carries_least_is_followed_to_its_limit(monkeypatch):
    monkeypatch.undo()
    model = frame({"A": [0, 0], "B": [0, 4]}, {"AB": {}}, {"A": "fixed"}, {"nodal": [{"node": "B", "fy": -1}]})
    cases = analysed(near_buckling(model, (1.7, 3.0, 0.999, 2.9))).cases
    assert cases["c1"].carried == approx(1 / 3, rel=1e-3) and "carries 0.333 of" in cases["c1"].message
    assert cases["c2"].status == "ok"
    for name, times in (("c0", 1.7), ("c3", 2.9)):
        assert cases["c1"].carried <= cases[name].carried < 1 / times
        assert "carries at least" in cases[name].message


def test_a_buckled_portal_is_not_followed_through_metres_of_sway(monkeypatch):
    """Its sway shifts the thrust, so that tiny load steps would creep on for thousands of iterations."""
    monkeypatch.undo()
    nodes = {"A": [0, 0], "B": [0, 7], "C": [12, 8.25], "D": [24, 7], "E": [24, 0]}
    members, supports = {"AB": {}, "BC": {}, "DC": {}, "ED": {}}, {"A": "pinned", "E": "pinned"}
    model = frame(nodes, members, supports, uniform(-1, "BC", "DC") | {"nodal": [{"node": "B", "fx": 0.05}]})
    solved, solve_steps = [], copies.solve_steps
    monkeypatch.setattr(copies, "solve_steps", lambda *given: solved.append(1) or solve_steps(*given))
    case = analysed(near_buckling(model, (2.0,))).cases["c0"]
    assert (case.status, case.carried) == ("unstable", approx(0.5, rel=0.15))
    assert len(solved) < 150


@pytest.mark.parametrize(
    ("shares", "has_arms"),
    [((0.3, 0.32, 0.1), False), ((0.3, 0.995, 1.2), False), ((0.3, 0.32), True)],
    ids=["shared", "near buckling", "arms"],
)
def test_one_factorisation_for_every_step_gives_the_same_results_and_verdicts(shares, has_arms, monkeypatch):
    model = combined_plane(2, 3) | {"combinations": {}}
    model["cases"] = {"D": model["cases"]["D"] | {"self_weight": 50.0}}
    model = near_buckling(bent() if has_arms else model, shares) | {"accept": {"large_rotation": "*"}}
    expected, made = analysed(model), []
    monkeypatch.setattr(softest, "DENSE_SIZE", 0)
    monkeypatch.setattr(copies, "softest_of", lambda *given: made.append(softest.softest_of(*given)) or made[-1])
    result = analysed(model)
    assert {found.solver is not None for found in made} == {max(shares) < 1}
    assert len(made) == 1 or has_arms
    assert result.warnings == expected.warnings
    for name, case in expected.cases.items():
        assert result.cases[name].status == case.status
        if case.response:
            forces = case.solved.end_forces
            assert result.cases[name].solved.end_forces == approx(forces, abs=1e-9 * np.abs(forces).max())


def test_combinations_on_soil_start_from_their_neighbours_and_end_where_they_would_from_rest(monkeypatch):
    pushes = (0.4, 0.6, 0.8, 1.0, 0.7, -0.9)
    model = pile({"fx": 60}, analysis={"order": 2, "combinations_only": True})
    model["cases"]["weight"] = {"nodal": [{"node": "A", "fy": -500}]}
    model["combinations"] = {f"c{push}": {"load": push, "weight": 1.0} for push in pushes}
    from_rest = analysed(model).cases
    monkeypatch.setattr(neighbours, "_FIRST_WAVE", 4)
    result = analysed(model).cases
    assert result["c0.7"].iterations < from_rest["c0.7"].iterations
    for name, case in result.items():
        assert case.solved.displacements == approx(from_rest[name].solved.displacements, rel=1e-8)


def test_buckling_factors_that_are_sought_together_are_those_of_each_alone(monkeypatch):
    model = combined_plane(2, 2, 4) | {"analysis": {"order": 1, "buckling_modes": 2}}
    model["cases"]["D"]["self_weight"] = 50.0
    together = analysed(model).cases
    monkeypatch.setattr(copies, "_MEMBERS_AT_ONCE", 1)
    for name, alone in analysed(model).cases.items():
        assert together[name].buckling_factors == approx(alone.buckling_factors, rel=1e-12)
        assert how_it_buckles(together[name].buckling) == how_it_buckles(alone.buckling)
        for found, expected in zip(together[name].buckling.shapes, alone.buckling.shapes, strict=True):
            assert found.displacements == approx(expected.displacements, abs=1e-9)


@pytest.mark.parametrize("order", [1, 2])
def test_a_beam_that_overturns_is_not_tried_under_ever_smaller_loads(order, monkeypatch):
    monkeypatch.undo()
    supports = {"B": {"ux": "fixed", "uy": "lift_off"}, "C": {"uy": "lift_off"}}
    load = {"nodal": [{"node": "A", "fy": -900}]}
    model = frame({"A": [0, 0], "B": [2, 0], "C": [6, 0]}, {"AB": {}, "BC": {}}, supports, load)
    solved, solve_steps = [], copies.solve_steps
    monkeypatch.setattr(copies, "solve_steps", lambda *given: solved.append(1) or solve_steps(*given))
    case = analysed(model | {"analysis": {"order": order}}).cases["load"]
    assert (case.status, case.carried, case.findings[0].code) == ("unstable", 0, "gives_way")
    assert len(solved) < 100


@pytest.mark.parametrize("gap", [0.0, 0.004])
def test_a_pile_that_nothing_pushes_is_not_left_where_its_neighbours_were(gap, monkeypatch):
    monkeypatch.setattr(neighbours, "_FIRST_WAVE", 2)
    curve = {"points": [[0, 0], [gap, 0] if gap else [0.002, 40], [0.01, 100], [1, 200]]}
    model = pile({"fx": 60}, {"site": curve}, analysis={"order": 1, "combinations_only": True})
    model["cases"]["weight"] = {"nodal": [{"node": "A", "fy": -500}]}
    model["combinations"] = {f"c{push}": {"load": push, "weight": 1.0} for push in (0.5, 1.0, 0.7, 0.0)}
    result = analysed(model).cases
    monkeypatch.undo()
    assert result["c0.0"].displacements["A"][0] == 0
    if gap:  # in which it never starts from them
        assert result["c0.7"].iterations == analysed(model).cases["c0.7"].iterations > 1
