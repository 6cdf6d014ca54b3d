"""Rating factors, against hand calculations."""

import numpy as np
import plnframe
import pytest
from pytest import approx
from scipy.optimize import brentq

CAPACITIES = {"moment_capacity": [900, 500], "shear_capacity": 150}


pytestmark = pytest.mark.usefixtures("no_search_for_peaks")  # a rating makes its own search


def girder(spans=(40,), section=CAPACITIES, **tables):
    """One axle of 20 on spans that weigh 1 a length."""
    names, places = "ABC"[: len(spans) + 1], np.cumsum([0, *spans]).tolist()
    members = [names[at : at + 2] for at in range(len(spans))]
    return {
        "kind": "plane",
        "materials": {"steel": {"E": 4e6}},
        "sections": {"girder": {"A": 0.3, "I": 0.2} | section},
        "nodes": {name: [x, 0] for name, x in zip(names, places, strict=True)},
        "members": {name: {"nodes": list(name), "section": "girder"} for name in members},
        "supports": dict.fromkeys(names, "roller") | {"A": "pinned"},
        "cases": {"D": {"distributed": [{"member": "*", "direction": "y", "w": -1}]}},
        "moving": {"T": {"axles": [[0, 20]], "path": members}},
        "combinations": {"U": {"D": 1.25, "T": 1.75}},
    } | tables


def factors(model):
    return {rating.limit: rating.factor for rating in plnframe.solve(model).frame.ratings}


def test_a_simple_span_in_moment_and_shear_whichever_way_it_is_drawn():
    right = {"sagging": (900 - 1.25 * 200) / (1.75 * 200), "shear": (150 - 25) / 35}
    model = girder()
    lowest = plnframe.solve(model).frame.ratings[0]
    assert (lowest.combination, lowest.load, lowest.member) == ("U", "T", "AB")
    assert (lowest.x, lowest.other_loads, lowest.governed_by["T"].front) == approx((20, 250, 20))
    assert factors(model) == approx(right)
    model["members"]["AB"]["nodes"].reverse()
    assert factors(model) == approx(right)


def test_two_spans_have_their_least_factor_away_from_the_greatest_moment():
    x = np.linspace(0.01, 0.99, 9801)
    dead, live = 1600 * x * (3 / 8 - x / 2), 800 * x * (1 - 1.25 * x + x**3 / 4)
    found = factors(girder((40, 40)))
    assert found["sagging"] == approx(((900 - 1.25 * dead) / (1.75 * live)).min())
    assert found["hogging"] == approx((500 - 250) / (1.75 * 800 / (6 * 3**0.5)))


def test_each_load_is_rated_with_the_others_at_their_worst():
    model = girder(combinations={"U": {"D": [1.25, 0.9], "T": 1.75, "P": 1}, "V": {"D": 5, "T": 1}})
    model["moving"]["P"] = {"axles": [[0, 10]], "path": ["AB"]}
    ratings = plnframe.solve(model).frame.ratings
    found = {(own.combination, own.load): own.factor for own in ratings if own.limit == "sagging"}
    assert found == approx({("U", "T"): 550 / 350, ("U", "P"): 300 / 100, ("V", "T"): 0})


@pytest.mark.parametrize("is_cut", [False, True])
def test_a_capacity_grows_by_equal_ratios_along_a_taper(is_cut):
    model = girder(analysis={"join_nodes": True, "order": 1})
    model["sections"]["deep"] = {"A": 0.3, "I": 0.8, "moment_capacity": 2700, "shear_capacity": 150}
    model["members"]["AB"]["taper"] = [{"at": 0, "section": "girder"}, {"at": 40, "section": "deep"}]
    model["nodes"] |= {"M": [9, 0]} if is_cut else {}
    x = np.linspace(0.01, 0.99, 9801)
    right = ((900 * 3**x - 1000 * x * (1 - x)) / (1400 * x * (1 - x))).min()
    assert plnframe.solve(model).frame.ratings[0].factor == approx(right, rel=1e-6)


def test_a_deck_is_rated():
    """Two girders, and no cross-beam but at the ends: the lever rule gives the first 3/4."""
    model = girder(kind="grid", materials={"steel": {"E": 4e6, "G": 1e6}})
    model["sections"] = {"girder": {"I": 0.2, "J": 0.01} | CAPACITIES}
    model["nodes"] |= {"C": [0, 8], "D": [40, 8]}
    model["members"]["CD"] = {"nodes": ["C", "D"], "section": "girder"}
    model["supports"] = {node: {"uz": "fixed", "rx": "fixed"} for node in "ABCD"}
    model["cases"]["D"]["distributed"][0]["direction"] = "z"
    load = {"axles": [[0, 20]], "deck": [["AB"], ["CD"]], "roadway": [0, 7], "lane_width": 4}
    assert factors(model | {"moving": {"T": load}})["sagging"] == approx(650 / (0.75 * 350))


def column(capacity, **analysis):
    """A cantilever 5 high, pushed by 10, on whose top a lane of 100 stands."""
    return {
        "kind": "plane",
        "materials": {"steel": {"E": 2e8}},
        "sections": {"s": {"A": 1, "I": 1e-4, "moment_capacity": capacity}, "arm": {"A": 1, "I": 1}},
        "nodes": {"A": [0, 0], "B": [0, 5], "C": [0.1, 5]},
        "members": {"AB": {"nodes": ["A", "B"], "section": "s"}, "BC": {"nodes": ["B", "C"], "section": "arm"}},
        "supports": {"A": "fixed"},
        "cases": {"W": {"nodal": [{"node": "B", "fx": 10}]}},
        "moving": {"T": {"girders": ["B", "C"], "wheels": [[0, 100]], "lanes": [0.1]}},
        "combinations": {"U": {"W": 1, "T": 1}},
        "analysis": analysis,
    }


@pytest.mark.parametrize("analysis", [{"order": 2}, {}])
def test_a_column_in_second_order_is_solved_and_not_scaled(analysis):
    """Its base moment is H tan(kL) / k + P e / cos(kL). First order would give a factor of 15."""

    def moment(factor):
        k = (100 * factor / 2e4) ** 0.5
        return 10 * np.tan(5 * k) / k + 10 * factor / np.cos(5 * k)

    (rating,) = plnframe.solve(column(200, **analysis)).frame.ratings
    assert rating.factor == approx(brentq(lambda factor: moment(factor) - 200, 1, 19), rel=1e-3)
    assert (rating.limit, rating.member, rating.x) == ("moment", "AB", 0)
    assert rating.other_loads + rating.factor * rating.moving_load == approx(200, rel=1e-3)


def test_a_frame_that_falls_before_any_capacity_is_rated_by_that():
    (rating,) = plnframe.solve(column(5e4, order=2)).frame.ratings
    euler = np.pi**2 * 2e4 / 10**2 / 100
    assert (rating.limit, rating.member) == ("stability", None)
    assert 0.7 * euler < rating.factor < euler


def test_a_support_that_lifts_only_under_the_rated_load_counts():
    """Once C lifts, AB is a simple span with an overhang, which hogs by 0.1 x 40² / 2 at B."""
    model = girder((40, 40), {"moment_capacity": [900, 5000]}, combinations={"U": {"D": 0.1, "T": 0.2}})
    model["supports"]["C"], model["moving"]["T"]["path"] = {"uy": "lift_off"}, ["AB"]
    x = np.linspace(0.01, 0.99, 9801)
    right = ((900 + 80 * x - 80 * x * (1 - x)) / (160 * x * (1 - x))).min()
    assert factors(model) == approx({"sagging": right}, rel=2e-3)


def hammerhead(degrees, order=1, **section):
    """A lane of 100 stands 12 from the column, on a cap that is turned in plan."""
    tip = 12 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    return {
        "kind": "space",
        "analysis": {"order": order, "combinations_only": True},
        "materials": {"concrete": {"E": 5e8, "G": 2e8}},
        "sections": {"cap": {"type": "circle", "diameter": 6}, "column": {"moment_capacity": 2000} | section},
        "nodes": {"A": [0, 0, 0], "B": [0, 0, 20], "C": [*tip.tolist(), 20]},
        "members": {"AB": {"nodes": ["A", "B"], "section": "column"}, "BC": {"nodes": ["B", "C"], "section": "cap"}},
        "supports": {"A": "fixed"},
        "cases": {"W": {"nodal": [{"node": "B", "fx": -5 * float(tip[1]), "fy": 5 * float(tip[0])}]}},
        "moving": {"T": {"girders": ["B", "C"], "wheels": [[0, 100]], "lanes": [12]}},
        "combinations": {"U": {"W": 1, "T": 1}},
    }


@pytest.mark.parametrize(("degrees", "order", "spare"), [(0, 1, 0), (90, 1, 0), (215, 1, 0.03), (60, 2, 0)])
def test_a_round_column_is_rated_on_its_resultant_whichever_way_it_faces(degrees, order, spare):
    """The wind gives 1,200 at right angles to the lane's 1,200, which leaves 1,600 of 2,000.

    At a skew, first order is on the safe side, since the lane may count about one axis alone.
    """
    (rating,) = plnframe.solve(hammerhead(degrees, order, type="circle", diameter=5)).frame.ratings
    assert 0.999 - spare < rating.factor / (1600 / 1200) < 1.001
    assert rating.other_loads + rating.factor * rating.moving_load == approx(2000, rel=1e-3)


def test_a_load_that_bends_a_rated_member_about_its_minor_axis_is_a_doubt():
    runs = [plnframe.solve(hammerhead(turn, type="rectangle", width=4, depth=4)) for turn in (0, 90)]
    assert sorted(run.exit_code for run in runs) == [0, 2]
    with pytest.raises(plnframe.InputError, match="minor_axis_not_rated"):
        _ = [run.frame for run in runs]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (girder(combinations={}), "no combination holds one"),
        (girder(section={"moment_capacity": [900, -500]}), "has no sign"),
        (girder(combinations={"U": {"D": 1, "T": [1.75, 0]}}), "a case that stays in place"),
        (girder(combinations={"U": {"D": float("nan"), "T": 1}}), "number"),
    ],
)
def test_a_slip_is_named(model, words):
    with pytest.raises(plnframe.InputError, match=words):
        plnframe.solve(model)
