import random

import plnframe
import pytest
from plnframe.base import decimals
from punch import building, problem, solved
from support import DECKS, sweep


def largest(result, quantity):
    return max(abs(value) for member in result.members.values() for value in getattr(member, quantity))


def assert_same(result, other, tolerance):
    for quantity in ("deflection", "moment", "reaction", "axial_force"):
        limit = tolerance * largest(other, quantity)
        for number, member in other.members.items():
            assert getattr(result.members[number], quantity) == pytest.approx(getattr(member, quantity), abs=limit)


def applied(frame):
    """The horizontal and vertical load, straight from the cards."""
    total = {"x": 0.0, "y": 0.0}
    for card in frame.station_data:
        count = card.last - card.first + 1
        if card.member <= frame.x_members:
            total["y"] += count * card.load
            total["x"] -= count * card.axial_change
        else:
            total["x"] += count * card.load
            total["y"] += count * card.axial_change
    for card in frame.joint_data:
        total["y" if card.member <= frame.x_members else "x"] += card.load
    return total["x"], total["y"]


def assert_balanced(result):
    horizontal, vertical = applied(result.problem)
    limit = 1e-8 * max(abs(horizontal), abs(vertical))
    assert sum(r.horizontal for r in result.reactions) == pytest.approx(-horizontal, abs=limit)
    assert sum(r.vertical for r in result.reactions) == pytest.approx(-vertical, abs=limit)


def test_random_frames_balance_and_agree_with_the_iteration_wherever_it_closes():
    closed, count = 0, sweep(9, 30)
    for seed in range(count):
        cards = building(random.Random(seed), limit=400, tolerance=1e-11)
        direct, iterated = solved(cards, method="direct"), solved(cards, method="iterate")
        assert direct.status == "ok"
        assert_balanced(direct)
        if iterated.closed:
            closed += 1
            assert_same(iterated, direct, 1e-5)
    assert closed >= count / 3


@pytest.mark.parametrize("path", sorted(DECKS.glob("*_frame.dat")) + sorted(DECKS.glob("simple_bent*")), ids=str)
def test_examples_balance_and_agree_with_the_iteration(path):
    deck = plnframe.read(path)
    runs = plnframe.solve(deck, method="iterate", max_iterations=300), plnframe.solve(deck, method="direct")
    for iterated, direct in zip(runs[0].results, runs[1].results, strict=True):
        assert_balanced(direct)
        forces = [[f for r in each.reactions for f in (r.horizontal, r.vertical)] for each in (iterated, direct)]
        assert forces[0] == pytest.approx(forces[1], abs=1e-3 * max(map(abs, forces[1])))
        assert_same(iterated, direct, 5e-3)  # the decks' own closure tolerances are loose
        assert not iterated.findings


def test_five_bay_frame_meets_the_recomputed_figures():
    half = plnframe.solve(plnframe.read(DECKS / "five_bay_frame.dat"), method="direct").results[0].joints[0].halves[1]
    assert (half.member, half.joint) == (5, 1)
    assert half.deflection == pytest.approx(2.65038, abs=5e-6)
    assert half.slope == pytest.approx(-4.94464e-4, abs=5e-10)


@pytest.mark.parametrize("count", [10, 20_000])
def test_cantilever_on_springs_of_1e99_keeps_every_digit(count):
    """The tip's deflection is the sum of each station's curvature times its lever."""
    cards = problem([(count, 1.0)], [(1, 0, count, 7), (1, count, count, 0, 1)], [(1, 1, -1)], [(1, 1, 0, 1e99, 1e99)])
    result = solved(cards, method="direct")
    assert result.members[1].deflection[count + 1] == pytest.approx(sum(i * i for i in range(count + 1)) / 7, rel=1e-14)
    assert (result.reactions[0].vertical, result.reactions[0].couple) == pytest.approx((-1, count + 0.5), rel=1e-14)


def test_huge_springs_at_a_crossing_joint_and_at_a_station():
    def cards(spring):
        stations = [(1, 0, 9, 300, -1), (1, 9, 9, 0, 0, spring), (2, 0, 9, 100, 0.1)]
        return problem([(9, 1.0)] * 2, stations, [(1, 1, -1, 2, 1, -1, 0)], [(1, 1, 0, spring, spring)], [(1, spring)])

    huge = solved(cards(1e99), method="direct")
    assert_same(huge, solved(cards(1e14), method="direct"), 1e-9)
    assert_balanced(huge)


@pytest.mark.parametrize("tension", [0, 2])
def test_a_member_may_start_and_end_without_stiffness(tension):
    stations = [(1, 5, 15, 300, -1), (1, 5, 5, 0, 0, 1e4, tension), (1, 15, 15, 0, 0, 1e4)]
    cards = problem([(20, 1.0)], stations, rhos=())
    assert_same(solved(cards, method="direct"), solved(cards, method="iterate"), 1e-9)


def test_direct_needs_no_closure_parameters_and_the_iteration_says_so():
    cards = building(random.Random(1), rhos=(), limit=0)
    assert solved(cards, method="direct").status == "ok"
    assert "iteration limit" in solved(cards, method="iterate").faults[0].cause
    assert "closure parameters" in solved(cards, method="iterate", max_iterations=9).faults[0].cause


def test_floats_refined_in_decimals_give_the_same_answer(monkeypatch):
    cards = building(random.Random(3), storeys=4, bays=4)
    exact = solved(cards, method="direct")
    monkeypatch.setattr(decimals, "_LARGE", 0)
    monkeypatch.setattr(decimals.Equations, "_eliminate", None)
    assert_same(solved(cards, method="direct"), exact, 1e-15)


def test_too_few_passes_give_no_numbers():
    result = solved(building(random.Random(1)), method="direct", max_iterations=1)
    assert (result.status, result.members) == ("not_converged", {})
