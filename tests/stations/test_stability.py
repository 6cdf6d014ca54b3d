import math
import random

import pytest
from punch import building, deck, pinned_column, problem, solved
from support import cli

pytestmark = pytest.mark.parametrize("method", ["auto", "iterate", "direct"])


def portal(load, *, pinned=0, fixity=1e12, count=40):
    """A square portal with a beam as good as rigid, and a load down each column."""
    h, last = 10 / count, count - 1
    stations = [(1, 0, last, 1e7), (2, 0, last, 100), (3, 0, last, 100)]
    joints = [(1, 1, -1, 2, 1, -1, pinned), (1, 2, last, 3, 1, -1, pinned), (2, 2, last), (3, 2, last)]
    data = [(1, 1, -load), (1, 2, -load), (2, 2, 0, 1e9, fixity), (3, 2, 0, 1e9, fixity)]
    return problem([(last, h)] * 3, stations, joints, data, [(2, 1e9), (3, 1e9)], limit=30)


def test_column_below_buckling_stands(method):
    assert solved(pinned_column(7), method=method).status == "ok"


@pytest.mark.parametrize("compression", [10, 40, 100])
def test_column_past_any_buckling_load(method, compression):
    found = solved(pinned_column(compression), method=method).instability
    assert (found.kind, found.member, found.direction) == ("buckling", 1, "vertical")
    assert found.station in (9, 10)
    assert found.buckling_factor * compression == pytest.approx(7.4, rel=0.01)


def test_sway_buckling_though_each_line_alone_is_stable(method):
    critical = math.pi**2 * 100 / 10**2
    assert solved(portal(0.95 * critical), method=method).instability is None
    found = solved(portal(1.2 * critical), method=method).instability
    assert (found.kind, found.direction, found.station) == ("buckling", "horizontal", 0)
    assert found.buckling_factor == pytest.approx(1 / 1.2, rel=0.01)


@pytest.mark.parametrize("compression", [0, 1])
def test_free_end_is_a_mechanism(method, compression):
    found = solved(pinned_column(compression, far_spring=0), method=method).instability
    assert (found.kind, found.station) == ("mechanism", 19)


@pytest.mark.parametrize("load", [0, 1])
def test_four_pins_are_a_mechanism_loaded_or_not(method, load):
    found = solved(portal(load, pinned=1, fixity=0), method=method).instability
    assert (found.kind, found.direction) == ("mechanism", "horizontal")


def test_a_load_on_a_station_that_nothing_holds(method):
    stations = [(1, 0, 9, 300), (1, 0, 9, 0, 0, 5), (1, 15, 15, 0, 1)]
    found = solved(problem([(20, 1.0)], stations), method=method).instability
    assert (found.kind, found.station) == ("mechanism", 15)


def test_a_cable_stands_by_its_tension_with_a_warning(method):
    stations = [(1, 0, 0, 0, 0, 1e12, 4), (1, 10, 10, 0, 0, 1e12), (1, 5, 5, 0, -1)]
    result = solved(problem([(10, 1.0)], stations), method=method)
    assert "only by tension" in result.warnings[-1]
    if method != "iterate":
        assert result.members[1].deflection[6] == pytest.approx(-10 / 4 / 4)
    else:  # its first iteration has no tension yet, moves nothing, and so closes
        assert "far from equilibrium" in result.message


def test_instability_is_marked_in_the_listing_and_the_highest_status_wins(method):
    result = cli("run", "-", "--method", method, stdin=deck(pinned_column(10), pinned_column(1)))
    assert result.exit_code == 4
    assert "UNSTABLE -- LOAD PAST BUCKLING -- MEMBER 1 STA" in result.stdout
    assert "member 1, station" in result.stderr
    assert "UNSTABLE" not in result.stdout.split("\f")[-2]


def test_a_frame_with_no_vertical_support(method):
    cards = building(random.Random(2), storeys=2, bays=2, limit=5)
    cards[-3:] = [line[:5] for line in cards[-3:]]
    found = solved(cards, method=method).instability
    assert (found.kind, found.direction) == ("mechanism", "vertical")
