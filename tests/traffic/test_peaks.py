"""Moving loads against closed forms, and against axles placed one position at a time as ordinary point loads."""

import json

import numpy as np
import pytest
from models import EI, analysed, beam, frame, peaks_of
from plnframe.frames.linear.system import System
from plnframe.traffic.influence import unit_loads
from plnframe.traffic.terms import axles as plain_axles
from plnframe.traffic.terms import one_lane
from pytest import approx
from random_frames import KINDS, length_of, random_frame
from support import cli

TWO_SPANS = frame(
    {"A": [0, 0], "B": [23, 0], "C": [46, 0]}, ["AB", "BC"], {"A": "pinned", "B": "roller", "C": "roller"}
)
PORTAL = {"A": [0, 0], "B": [0, 4], "C": [7, 5.5], "D": [12, 4], "E": [12, 0]}


def envelope_of(model, axles, **route):
    result = analysed(model | {"moving": {"load": {"axles": axles, **route}}})
    assert result.status == "ok", result.message
    return result.moving["load"]


def placed(model, axles, path, front, way):
    """The axles as the point loads of a case."""
    loads, down = [], "fy" if model["kind"] == "plane" else "fz"
    ends = [model["members"][name]["nodes"] for name in path]
    node = ends[0][1] if len(path) > 1 and ends[0][1] not in ends[1] else ends[0][0]
    for name, (first, second) in zip(path, ends, strict=True):
        length = length_of(model, name)
        for behind, load in axles:
            if 0 <= (x := front - behind * (1 if way == "forward" else -1)) < length:
                loads.append({"member": name, "at": x if node == first else length - x, down: -load})
        front, node = front - length, second if node == first else first
    return {"point": loads}


def assert_agrees_with_static_cases(model, axles, path, most, tolerance=1e-7):
    """Each of some seeded extremes is met where it is said to be. No position near them, or at random, passes any."""
    envelope, draw = envelope_of(model, axles, path=path), np.random.default_rng(1)
    extremes = [
        (table, name, quantity, side, worst)
        for table in ("members", "reactions", "displacements")
        for name, quantities in getattr(envelope, table).items()
        for quantity, sides in quantities.items()
        for side, worst in sides.items()
    ]
    total = sum(length_of(model, name) for name in path)
    chosen = draw.permutation([i for i, row in enumerate(extremes) if abs(row[-1].value) > 1e-9])[:most]
    stands = [(extremes[i][-1].front + step, extremes[i][-1].way) for step in (0, -0.004, 0.004) for i in chosen]
    stands += [(front, way) for front in draw.uniform(0, total, 2) for way in ("forward", "backward")]
    cases = {str(i): placed(model, axles, path, *stand) for i, stand in enumerate(stands)}
    cases = list(analysed(model | {"cases": cases, "combinations": {}}).cases.values())
    maxima = {name: [case.maxima(name) for case in cases] for name in model["members"]}
    sizes = {table: max(abs(row[-1].value) for row in extremes if row[0] == table) for table, *_ in extremes}
    for number, (table, name, quantity, side, worst) in enumerate(extremes):
        if table == "members":
            values = [getattr(each[quantity], side) for each in maxima[name]]
        else:
            column = list(getattr(envelope, table)[name]).index(quantity)
            values = [getattr(case, table)[name][column] for case in cases]
        beyond = (np.array(values) - worst.value) * (1 if side == "max" else -1) / sizes[table]
        assert beyond.max() < tolerance, (name, quantity, side)
        for row in np.flatnonzero(chosen == number):
            assert abs(beyond[row]) < tolerance, (name, quantity, side)


def test_every_one_of_a_hundred_simple_spans_has_its_peak():
    members = {f"s{i}": {"nodes": [str(i), str(i + 1)], "ends": ["pinned", "pinned"]} for i in range(100)}
    supports = {str(i): "roller" if i else "pinned" for i in range(101)}
    model = frame({str(i): [6 * i, 0] for i in range(101)}, members, supports)
    found = peaks_of(model | {"moving": {"load": {"axles": [[0, 100]], "path": list(members)}}}, "load", "moment")
    peaks = [(worst.value, worst.x, worst.front) for worst in (each["max"] for each in found.values())]
    assert np.array(peaks) == approx(np.array([(150, 3, 6 * i + 3) for i in range(100)]), rel=1e-9)


def test_the_peaks_of_two_equal_spans_in_closed_form():
    envelope = envelope_of(TWO_SPANS, [[0, 100]], path=["AB", "BC"])
    pier, span = (envelope.members["AB"]["moment"][side] for side in ("min", "max"))
    assert (pier.value, pier.front) == approx((-100 * 23 / (6 * 3**0.5), 23 / 3**0.5), rel=1e-9)
    # Under a wheel at a L, the moment is P L (a - 5 a² / 4 + a⁴ / 4).
    a = next(root for root in np.roots([1, 0, -2.5, 1]) if 0 < root < 1)
    assert (span.value, span.x) == approx((2300 * (a - 1.25 * a**2 + a**4 / 4), 23 * a), rel=1e-9)
    assert envelope.diagrams(3)["min_moment"][0] == approx([0, pier.value / 2, pier.value], abs=1e-8)


def test_the_greatest_end_rotation_of_a_simple_span():
    worst = envelope_of(beam(9, "pinned", "roller"), [[0, 100]], path=["AB"]).displacements["B"]["rz"]["max"]
    assert (worst.value, worst.front) == approx((100 * 81 / (9 * 3**0.5 * EI), 9 / 3**0.5), rel=1e-9)


def test_an_envelope_takes_in_the_unloaded_frame():
    held = envelope_of(beam(4, "fixed", None), [[0, 100]], path=["AB"]).reactions["A"]["fy"]
    assert (held["min"].value, held["max"].value) == (0, approx(100))


def test_the_higher_of_two_summits_that_are_nearly_alike():
    """Either of two axles may stand where midspan bisects its distance from their resultant."""
    for heavier in (0, 1):
        axles = [[0, 100], [4, 100]]
        axles[heavier][1] += 1e-3
        worst = envelope_of(beam(20, "pinned", "roller"), axles, path=["AB"]).members["AB"]["moment"]["max"]
        total = 200.001
        assert worst.value == approx(total * (10 - 200 / total) ** 2 / 20, rel=1e-10)
        assert worst.axles[heavier][0] == approx(worst.x)


def test_batches_change_nothing_even_with_no_axle_on_the_frame(monkeypatch):
    route = {"axles": [[0, 35], [4.3, 145], [60, 145]], "path": ["AB", "BC"]}
    model = TWO_SPANS | {"moving": {"load": route}}
    whole = peaks_of(model, "load", "moment")["BC"]
    monkeypatch.setattr(plain_axles, "_VALUES_AT_ONCE", 1)
    monkeypatch.setattr(one_lane, "_PIECES_AT_ONCE", 1)
    monkeypatch.setattr(unit_loads, "_VALUES_AT_ONCE", 1)
    for side, worst in peaks_of(model, "load", "moment")["BC"].items():
        assert (worst.value, worst.front) == approx((whole[side].value, whole[side].front), rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_random_frame_against_static_cases(kind):
    model = random_frame(kind, 7, nodes=4)
    first, *others = model["members"]
    ends = {*model["members"][first]["nodes"]}
    second = next(name for name in others if len({*model["members"][name]["nodes"]} & ends) == 1)
    assert_agrees_with_static_cases(model, [[0, 10], [1.1, 30], [3.7, 20]], [first, second], most=2)


def test_rigid_areas_against_static_cases_in_a_few_solutions(monkeypatch):
    supports = {"A": "fixed", "E": {"ux": "fixed", "uy": "fixed", "angle": 20}}
    model = frame(PORTAL, ["AB", "BC", "DC", "DE"], supports, section={"A": "rigid"})
    assert_agrees_with_static_cases(model, [[0, 40], [2.5, 90]], ["BC", "DC"], most=3)
    solve, loadings = System.solve, []
    monkeypatch.setattr(System, "solve", lambda self, some: loadings.extend(some) or solve(self, some))
    envelope_of(model | {"analysis": {"order": 1}}, [[0, 40], [2.5, 90]], path=["BC", "DC"])
    assert len(loadings) < 15  # a unit load in each direction of three nodes, and not one for each position


@pytest.mark.parametrize("area", [0.01, "rigid"])
def test_links_offsets_and_releases_against_static_cases(area):
    nodes = {"A": [0, 0], "P": [0.4, 3.5], "B": [0, 4], "C": [7, 4], "D": [12, 4], "E": [7, 0], "F": [12.5, 3]}
    lowered = {"offsets": [[0, -0.3], [0, -0.3]]}
    members = {"AP": {}, "BC": lowered, "DC": {"releases": [["shear"], []]}, "EC": {"offsets": [[0, 0], [0, -0.5]]}}
    supports = {"A": "fixed", "E": "pinned", "F": "pinned"}
    links = {"cap": ["P", "B"], "bearing": ["F", "D"]}
    model = frame(nodes, members, supports, section={"A": area}, rigid_links=links)
    model["members"]["FE"] = {"nodes": ["F", "E"], "section": "s", "material": "m"}
    assert_agrees_with_static_cases(model, [[0, 40], [2.5, 90]], ["BC", "DC"], most=2)


def test_redundant_rigid_areas_share_a_wheel_as_one_area_would():
    nodes, supports = {"A": [0, 0], "B": [0.8, 0.6], "C": [4, 3]}, {"A": "pinned", "C": "pinned"}
    rigid, elastic = (
        envelope_of(frame(nodes, ["AB", "BC"], supports, section={"A": area}), [[0, 50], [1, 90]], path=["AB", "BC"])
        for area in ("rigid", 0.01)
    )
    for side, worst in rigid.members["BC"]["axial"].items():
        assert worst.value == approx(elastic.members["BC"]["axial"][side].value)


def test_a_wheel_on_a_cross_beam_between_offsets():
    nodes = {"A": [0, 0], "B": [5, 0], "C": [10, 0], "D": [0, 4], "E": [5, 4], "F": [10, 4]}
    between_faces = {"offsets": [[0, 0.5, -0.4], [0, -0.5, -0.4]], "ends": ["pinned", "pinned"]}
    members = {"AB": {}, "BC": {}, "DE": {}, "EF": {}, "BE": between_faces}
    model = frame({name: [*xy, 0] for name, xy in nodes.items()}, members, dict.fromkeys("ACDF", "fixed"), kind="space")
    found = envelope_of(model, [[0, 100]], deck=[["AB", "BC"], ["DE", "EF"]], lanes=[1.5]).members["BE"]
    assert (found["moment"]["max"].value, found["moment"]["max"].x) == approx((100 * 1 * 2 / 3, 1))


def test_a_taper_against_static_cases():
    sections = {name: {"type": "rectangle", "depth": depth, "width": 0.3} for name, depth in (("a", 1.6), ("b", 0.4))}
    model = beam(
        12, "fixed", "roller", member={"section": "a", "taper": [{"at": 12, "section": "b"}]}, sections=sections
    )
    assert_agrees_with_static_cases(model, [[0, 60], [2, 90]], ["AB"], tolerance=2e-6, most=12)


def test_a_beam_on_a_foundation_against_static_cases():
    model = beam(4, "pinned", None, member={"foundation": 5000.0})
    assert_agrees_with_static_cases(model, [[0, 100]], ["AB"], tolerance=1e-5, most=3)


def bridge(**keys):
    return {
        "kind": "bridge",
        "spans": [20],
        "girders": 2,
        "spacing": 6,
        "cross_beams": 3,
        "girder": {"EI": 2e6, "GJ": 0},
        "cross_beam": {"EI": 1e5, "GJ": 0},
        "vehicles": {"t": {"axles": [[0, 100]], "lanes": [3]}},
    } | keys


@pytest.mark.parametrize("skew", [0, 30])
def test_a_wheel_on_a_cross_beam(skew):
    envelope, length = analysed(bridge(skew=skew)).moving["t"], 6 / np.cos(np.radians(skew))
    for station in (1, 2, 3):
        worst = envelope.members[f"cross{station}-1"]["moment"]["max"]
        front = 5 * station + 3 * np.tan(np.radians(skew))
        assert (worst.value, worst.x, worst.front) == approx((100 * length / 4, length / 2, front))
    row = list(envelope.members).index("cross2-1")
    assert envelope.diagrams(5)["max_moment"][row] == approx(12.5 * length * np.array([0, 1, 2, 1, 0]), abs=1e-6)


def test_both_wheels_of_the_heavier_axle_on_a_cross_beam():
    truck = {"axles": [[0, 40], [3, 120]], "lanes": [2.5], "gauge": 2, "deck_spans": "girders"}
    found = analysed(bridge(vehicles={"t": truck})).moving["t"].members["cross1-1"]
    assert (found["moment"]["max"].value, found["moment"]["max"].x) == approx((50 * 2.5, 3.5))
    assert (found["shear"]["max"].value, found["shear"]["min"].value) == approx((70, -50))


def test_a_wheel_loads_a_split_cross_beam_and_a_bracket_but_no_member_below_the_deck():
    nodes = {"A": [0, 0], "B": [5, 0], "C": [10, 0], "D": [0, 4], "E": [5, 4], "F": [10, 4], "M": [5, 2], "T": [5, -2]}
    nodes = {name: [*plan, 3] for name, plan in nodes.items()} | {"P": [3, 0, 0], "Q": [3, 4, 0]}
    members = ["AB", "BC", "DE", "EF", "BM", "EM", "BT", "PQ"]
    model = frame(nodes, members, dict.fromkeys("ACDFPQ", "fixed"), kind="space")
    found = envelope_of(model, [[0, 100]], deck=[["AB", "BC"], ["DE", "EF"]], lanes=[2, -1.5]).members
    assert found["BT"]["moment"]["min"].value == approx(-150)
    assert found["PQ"]["moment"]["max"].value == 0
    static = analysed(model | {"cases": {"on": {"nodal": [{"node": "M", "fz": -100}]}}}).cases["on"]
    assert found["EM"]["moment"]["max"].value == approx(static.maxima("EM")["moment"].max)


@pytest.mark.parametrize("output_format", ["table", "json"])
def test_the_output_says_how_wheels_reach_cross_beams(output_format):
    assert "lever rule" in cli("run", "-", "--format", output_format, stdin=json.dumps(bridge())).stdout


def test_the_shear_peaks_between_a_wheel_that_presses_and_one_that_lifts():
    """One axle is on a cross-beam, so that only its overhanging wheel acts on the second girder."""
    truck = {"axles": [[0, 48], [1, 25]], "lanes": [0.375], "gauge": 2}
    deck = bridge(spans=[10], girders=4, spacing=3, cross_beams=2, skew=-40, vehicles={"t": truck})
    envelope = analysed(deck | {"cross_beam": {"EI": 1e4, "GJ": 1e4}}).moving["t"]
    along = envelope.at("girder2-2", np.linspace(0, 10 / 3, 41))["min_shear"]
    assert envelope.members["girder2-2"]["shear"]["min"].value == approx(along.min())
    assert along.min() < 1.2 * min(along[0], along[-1])
