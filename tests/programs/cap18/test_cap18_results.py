"""A cap's numbers: against CAP18's own figures, a closed form, brute force, and the converted model."""

import json
import tomllib

import numpy as np
import plnframe
import pytest
from cap18_cards import BruteForce, Cap, deck, end_to_end, random_cap, solved

GREATEST, LEAST = 0, 1
SEEDS = 12  # 300 agree too


def girders(stations, cap, overlay=0):
    return tuple((station, station, 0, 0, 0, cap, 0, overlay) for station in stations)


def lane_load(uniform):
    return (0, 20, 0, 0, 0, 0, uniform, 0), (4, 4, 0, 0, 0, 0, -21.3, 0), (16, 16, 0, 0, 0, 0, -21.3, 0)


# The data and the expected figures of Examples 1 and 10 of CAP18 6.2, by the Texas Department of Transportation.
SPAN_1 = Cap(
    increments=80,
    stop=58,
    coefficients=(1.2, 1.0, 0.85),
    lanes=((2, 26), (26, 54), (54, 78)),
    stringers=(6, 23, 40, 57, 74),
    supports=(10, 40, 70),
    moment_points=(6, 10, 19, 23, 33, 40, 47, 57, 60, 65, 70),
    shear_points=(8, 12, 38),
    loads=(
        (2, 78, 0, 4.6e6, 0, -0.792, 0, 0),
        *girders((6, 23, 40, 57, 74), -92.19, -9.92),
        *girders((6, 20, 33, 47, 60, 74), -98.62, -9.52),
        *lane_load(-5.86),
    ),
)
SPAN_2 = SPAN_1.but(name="2", keep=(1, 1, 0, 1), stringers=(6, 20, 33, 47, 60, 74), loads=())
CLEARED = SPAN_1.but(
    clear=1,
    lanes=((2, 27), (27, 53), (53, 78)),
    stringers=(6, 20, 23, 33, 40, 47, 57, 60, 74),
    moment_points=(6, 10, 23, 40, 57, 70, 74),
    shear_points=(8, 13, 37, 43, 67, 72),
    loads=(
        (2, 78, 0, 6.159e6, 0, -0.919, 0, 0),
        *girders((6, 74), -228.4),
        *girders((20, 33, 47, 60), -117.7),
        *girders((23, 40, 57), -128.1),
        *lane_load(-6.28),
    ),
)


def at(result, envelope, side, effect, station):
    bound = getattr(result.analyses["load_factor"], envelope)[side][effect]
    return bound.values[result.problem.places(effect).index(station)]


def test_a_transition_bent_meets_cap18_and_shows_where_that_is_low():
    result = solved(SPAN_1, SPAN_2)
    for envelope, side, effect, station, printed, true in [
        ("listed", LEAST, "moment", 38, -888.7, -921.4),
        ("listed", LEAST, "shear", 58, -171.3, -182.6),
        ("true", LEAST, "moment", 40, -1297.4, -1403.9),
        ("true", GREATEST, "reaction", 40, 949.4, 1037.6),
    ]:
        assert at(result, "cap18", side, effect, station) == pytest.approx(printed, abs=0.051)
        assert at(result, envelope, side, effect, station) == pytest.approx(true, abs=0.051)
    point = result.analyses["working_stress"].control_points[0]
    assert (point.effect, point.station, point.positive.critical) == ("moment", 6, 0)
    first = solved(SPAN_1)
    negative = first.analyses["working_stress"].control_points[2].negative
    assert [(round(load.effect, 1), *load[1:]) for load in negative.loads[:3]] == [
        (-40.7, 0, 45),
        (-25.9, 3, 54),
        (-7.8, 1, 2),
    ]
    row = first.stringer_loads[1]
    assert (row.critical, [round(load, 1) for load in row.loads.values()]) == (2, [67.4, 137.2, 106.3, 8.7])


def test_cleared_envelopes_are_low_by_a_third():
    result = solved(CLEARED)
    for effect, station, printed, true in [("moment", 16, 330.3, 442.5), ("shear", 22, 102.9, 136.0)]:
        assert at(result, "cap18", GREATEST, effect, station) == pytest.approx(printed, abs=0.2)
        assert at(result, "listed", GREATEST, effect, station) == pytest.approx(true, abs=0.2)


def test_a_problem_alone_still_has_the_envelopes_that_it_keeps():
    both = plnframe.read(deck(SPAN_1, SPAN_2))
    together, alone = plnframe.solve(both).results[1], plnframe.solve(both.only(1)).results[0]
    assert np.array_equal(*(end_to_end(result.analyses["load_factor"].true) for result in (together, alone)))
    assert alone.analyses["load_factor"].true.greatest["moment"].placings[24] == ("1", (15,))


def test_two_equal_spans_agree_with_the_closed_form():
    cap = Cap(increments=400, h=0.1, supports=(0, 200, 400), loads=((0, 400, 0, 1e6, 0, -0.1, 0, 0),))
    result = solved(cap)
    assert result.dead["reaction"] == pytest.approx([7.5, 25, 7.5], rel=1e-4)
    assert result.dead["moment"][201] == pytest.approx(-50, rel=1e-4)
    sides = [result.dead[name][201] for name in ("shear_left", "shear", "shear_right")]
    assert sides == pytest.approx([-12.5, 0, 12.5], abs=1e-3)
    assert result.deflection.min() == pytest.approx(-(20**4) / 184.6e6, rel=1e-3)


def check_against_brute_force(cap, as_punched=False):
    analysis, brute = solved(cap, as_punched=as_punched).analyses["load_factor"], BruteForce(cap)
    for envelope, lanes in ((analysis.listed, cap.lanes), (analysis.true, brute.sliding_lanes() if cap.lanes else ())):
        expected = np.array(brute.envelope(brute.placings(lanes)))
        assert np.abs(end_to_end(envelope) - expected).max() < 1e-9 * np.abs(expected).max()
    for inner, outer in ((analysis.cap18, analysis.listed), (analysis.listed, analysis.true)):
        assert (np.array([[1], [-1]]) * (np.array(end_to_end(outer)) - end_to_end(inner)) > -1e-6).all()


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_true_envelopes_agree_with_brute_force(seed):
    check_against_brute_force(random_cap(np.random.default_rng(seed)))


BASE = Cap()
READINGS = {
    "a skew": BASE.but(skew=30.0),
    "slab loads": BASE.but(loads=(*BASE.loads, (2, 8, 0, 0, -3.0, 0, 0, 0))),
    "a continued movable load": BASE.but(
        loads=(*BASE.loads, (0, None, 1, 0, 0, 0, -1.0, 0), (None, 9, 0, 0, 0, 0, -3.0, 0))
    ),
    "an overlay that has no factor": BASE.but(factors=(1.25, 0, 1.75)),
    "without stringers": BASE.but(stringers=()),
    "without lanes": BASE.but(lanes=(), coefficients=(1.2,)),
    "fewer lanes loaded": BASE.but(coefficients=(1.2,)),
    "never stands wholly inside": BASE.but(stop=25),
}


@pytest.mark.parametrize("option", READINGS)
def test_an_unconfirmed_option_is_a_doubt_and_is_solved_as_its_message_says(option):
    with pytest.raises(plnframe.InputError) as caught:
        plnframe.read(deck(READINGS[option]))
    (fault,) = caught.value.faults
    assert (fault.code, fault.severity) == ("unconfirmed_option", "doubt")
    assert option in fault.cause
    assert "Our reading" in fault.cause
    if option != "never stands wholly inside":  # whose sliding lanes keep to the rest of the roadway
        check_against_brute_force(READINGS[option], as_punched=True)


def test_a_step_thins_only_cap18s_own_search():
    coarse, fine = (solved(BASE.but(step=step)).analyses["load_factor"] for step in (7, 1))
    assert np.array_equal(end_to_end(coarse.true), end_to_end(fine.true))
    assert coarse.cap18.greatest["moment"].values.max() < fine.cap18.greatest["moment"].values.max()


def test_a_mechanism_and_what_keeps_its_envelopes_have_no_numbers():
    caps = BASE.but(supports=(14,)), BASE.but(name="2", supports=(14,), keep=(1, 1, 0, 1), loads=())
    run = plnframe.solve(deck(*caps))
    assert [(result.status, result.analyses) for result in run.results] == [("unstable", {})] * 2
    assert plnframe.format(run).count("UNSTABLE -- NO RESULTS") == 2
    assert "TABLE 6." not in plnframe.format(run)


TAPERED = ((2, None, 1, 1e6, 0, -0.4, 0, 0), (None, 14, 1, 5e6, 0, -0.9, 0, 0), (None, 62, 0, 5e6, 0, -0.9, 0, 0))
CONVERTED = {
    "kept envelopes": (SPAN_1, SPAN_2),
    "between stations": (SPAN_1.but(stringers=(6.2, 23.3, 40.5, 57.7, 74.9)),),
    "skew, taper and slab": (
        BASE.but(skew=25.0, loads=(*TAPERED, *BASE.loads[1:], (2, 62, 0, 0, -1.0, 0, 0, -0.3)), supports=(9, 30, 55)),
    ),
    "one soft station": (
        BASE.but(supports=(14, 32, 50), loads=(*BASE.loads, (32, 32, 0, -0.6 * BASE.loads[0][3], 0, 0, 0, 0))),
    ),
    "one soft station on a support": (
        BASE.but(supports=(9, 30, 55), loads=(*BASE.loads, (30, 30, 0, -0.66 * BASE.loads[0][3], 0, 0, 0, 0))),
    ),
    "long overhang": (BASE.but(stringers=(12, 19, 45, 52)),),
    "sloping lane load": (READINGS["a continued movable load"],),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", CONVERTED)
def test_the_converted_model_agrees_with_the_true_envelope(name):
    caps = CONVERTED[name]
    result = solved(*caps, as_punched=True)
    text = plnframe.convert(plnframe.read(deck(*caps), as_punched=True), problem=len(caps))
    assert all("girders" in traffic for traffic in tomllib.loads(text)["moving"].values())
    envelopes = json.loads(plnframe.format(plnframe.solve(text.encode()), "json"))["problems"][0]["design_envelopes"]
    factored = [envelope for key, envelope in envelopes.items() if key.startswith("load_factor")]
    members = [member for envelope in factored for member in envelope["members"].values()]
    for side, bound, worst in zip(result.analyses["load_factor"].true, ("max", "min"), (max, min), strict=True):
        for quantity, effects in (("moment", ("moment", "moment_between")), ("shear", ("shear_left", "shear_right"))):
            expected = worst(value for effect in effects for value in side[effect].values)
            assert worst(member[quantity][bound]["value"] for member in members) == pytest.approx(expected, rel=0.005)
        for station, expected in zip(caps[-1].supports, side["reaction"].values, strict=True):
            found = worst(envelope["reactions"][f"S{station}"]["fy"][bound]["value"] for envelope in factored)
            assert found == pytest.approx(expected, abs=0.005 * result.greatest["reaction"])


@pytest.mark.parametrize(
    ("cap", "named"),
    [
        (BASE.but(loads=(*BASE.loads, (30, 30, 0, -0.98 * BASE.loads[0][3], 0, 0, 0, 0))), "nearly a hinge"),
        (BASE.but(stringers=()), "without stringers"),
        (BASE.but(stop=40), "stops short of the edges of its lanes"),
        (BASE.but(stop=46), "travels off the slab"),
        (BASE.but(lanes=((2, 34), (30, 62))), "lanes that overlap"),
        (BASE.but(supports=(8, 22, 50), loads=(*BASE.loads, (30, 30, 0, -5.4e6, 0, 0, 0, 0))), "as station 30 is"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_what_a_model_cannot_carry_is_refused_by_name(cap, named):
    with pytest.raises(plnframe.InputError, match=named):
        plnframe.convert(plnframe.read(deck(cap), as_punched=True))
