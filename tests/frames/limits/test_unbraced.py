"""Which nodes a frame's own stiffness braces."""

from math import pi

import numpy as np
import plnframe
import pytest
from models import MATERIAL, SECTION, analysed, frame
from plnframe.frames.bracing import Bracing
from samples.one_way_frames import PINNED, TIE, tower

FORK = {"ux": "fixed", "uy": "fixed", "uz": "fixed", "rx": "fixed"}
WAYS = ("major", "minor", "twist", "flanges")


def lengths_in(bracing, member, *ways):
    def holds(way):
        if way in ("major", "minor"):
            return bracing.in_every_loading(way)
        return bracing.in_twist if way == "twist" else bracing.at_flanges

    number = bracing.structure.member_index[member]
    return [bracing.topology.runs(*holds(way)).effective_length(2)[number] for way in ways]


def lengths(model, member, *ways, pushed=("AB", "BC", "DE", "EF"), force=1.0):
    """With a compression in the `pushed` members, and none in the others."""
    bracing = Bracing(plnframe.read(model).problems[0].structure)
    bracing.least_forces = -force * np.isin([bracing.structure.member_names], pushed)
    return lengths_in(bracing, member, *ways)


def solved_lengths(model, member, *ways):
    response = analysed(model).cases["load"].solved
    return lengths_in(Bracing(response.structure, [response]), member, *ways)


def twin_beams(members, supports=None, camber=0):
    """ABC and DEF, 12 long and 3 apart. M is midway between them, and S is beyond E."""
    nodes = {name: [6 * i, y, camber * (i == 1)] for y, row in ((0, "ABC"), (3, "DEF")) for i, name in enumerate(row)}
    members = {name: {} for name in ("AB", "BC", "DE", "EF")} | members
    nodes |= {name: at for name, at in {"M": [6, 1.5, 0], "S": [6, 6, 0]}.items() if name in "".join(members)}
    return frame(nodes, members, supports or dict.fromkeys("ACDF", FORK), kind="space")


@pytest.mark.parametrize(
    ("members", "length"),
    [
        ({"BE": PINNED}, 12),
        ({"BM": {"ends": ["pinned", "rigid"]}, "ME": {"ends": ["rigid", "pinned"]}}, 12),
        ({"BE": PINNED, "AE": PINNED}, 6),
        ({"BE": PINNED, "AE": TIE | {"section": "s"}}, 12),
        ({"BE": PINNED} | dict.fromkeys(["AE", "CE"], TIE | {"section": "s"}), 12),
        ({"BE": PINNED} | dict.fromkeys(["AE", "DB"], TIE | {"section": "s"}), 6),
    ],
)
def test_tied_beams_are_braced_only_by_a_truss_in_plan(members, length):
    assert lengths(twin_beams(members), "AB", "minor", "flanges", "twist") == [length, length, 12]


def test_a_rigid_cross_beam_braces_twin_beams_in_twist_alone():
    assert lengths(twin_beams({"BE": {}}), "AB", "minor", "flanges", "twist") == [12, 6, 6]


@pytest.mark.parametrize(("held", "length"), [("fixed", 6), (1e9, 6), (1.0, 12), ("free", 12)])
def test_a_line_of_ties_braces_if_its_end_is_held(held, length):
    model = twin_beams({"BE": PINNED, "ES": PINNED}, dict.fromkeys("ACDF", FORK) | {"S": FORK | {"uy": held}})
    assert lengths(model, "AB", "flanges") == [length]


@pytest.mark.parametrize(
    ("far", "support", "keys", "expected"),
    [
        ([6, 3, 0], None, {}, [12, 12, 12, 12]),
        ([6, 1.5, 0], "fixed", {}, [6, 6, 6, 6]),  # a short cantilever holds it up, too
        ([6, 3, 0], "fixed", {}, [12, 6, 6, 6]),
        ([6, 3, 0], "fixed", PINNED, [12, 6, 12, 6]),
        ([6, 3, 0], "fixed", {"only": "tension"}, [12, 12, 12, 12]),
        ([6, 3, 0], "fixed", PINNED | {"releases": [["axial"], []]}, [12, 12, 12, 12]),
        ([6, 0, -3], "fixed", PINNED, [6, 12, 12, 12]),
    ],
)
def test_what_a_member_braces(far, support, keys, expected):
    nodes = {"A": [0, 0, 0], "B": [6, 0, 0], "C": [12, 0, 0], "S": far}
    supports = dict.fromkeys("AC", FORK) | ({"S": support} if support else {})
    model = frame(nodes, {"AB": {}, "CB": {}, "BS": keys}, supports, kind="space")
    assert lengths(model, "AB", *WAYS, pushed=["AB", "CB"]) == expected


@pytest.mark.parametrize(("times_ideal", "length"), [(0.5, 12), (1.0, 12), (2.0, 6)])
@pytest.mark.parametrize("force", [1e-3, 500.0])
def test_a_spring_braces_a_strut_at_twice_the_ideal_stiffness(times_ideal, length, force):
    """The ideal one is 16 π² EI / L³ (Winter 1958)."""
    spring = times_ideal * 16 * pi**2 * MATERIAL["E"] * SECTION["I"] / 12**3
    nodes, supports = {"A": [0, 0], "B": [6, 0], "C": [12, 0]}, dict.fromkeys("AC", "pinned")
    model = frame(nodes, ["AB", "BC"], supports | {"B": {"uy": spring}})
    assert lengths(model, "AB", "major", force=force) == [length]


def test_tied_cantilevers_in_compression_keep_their_free_ends():
    model = twin_beams({"CF": PINNED}, dict.fromkeys("AD", "fixed"))
    assert lengths(model, "AB", *WAYS, force=100.0) == [24] * 4


def test_a_beam_that_rests_on_girders_is_no_cantilever():
    assert lengths(twin_beams({"BE": PINNED}), "BE", *WAYS, pushed=["BE"]) == [3] * 4


@pytest.mark.parametrize(
    ("lower_load", "rods", "beams", "length"),
    [
        (0, ["", ""], PINNED, 8),  # two cantilevers that buckle together
        (100, ["", ""], PINNED, 4),  # a floor, whose notional load the analysis has
        (0, ["xy"] * 2, PINNED, 4),
        (0, ["", ""], {}, 4),
    ],
)
def test_columns_are_braced_by_rods_or_by_a_storey(lower_load, rods, beams, length):
    model = tower([(lower_load,) * 2, (100, 100)], rods, columns={}, beams=beams)
    model["supports"] = dict.fromkeys(["L0", "R0"], "fixed")
    assert solved_lengths(model, "cL1", "major") == [length]


@pytest.mark.parametrize("bow", [0, 0.05])
@pytest.mark.parametrize("force", [0.01, 1000.0])
def test_a_strut_between_two_columns_leaves_their_euler_length(bow, force):
    nodes = {"A": [0, 0], "B": [bow, 4], "C": [0, 8], "D": [3, 0], "E": [3 + bow, 4], "F": [3, 8]}
    model = frame(nodes, {"AB": {}, "BC": {}, "DE": {}, "EF": {}, "BE": PINNED}, dict.fromkeys("ACDF", "pinned"))
    assert lengths(model, "AB", "major", force=force) == [pytest.approx(8, rel=1e-3)]


@pytest.mark.parametrize(("load", "length"), [(1.0, 2), (1e-3, 2)])
def test_a_long_truss_braces_its_chords_at_every_panel(load, length):
    nodes = {f"n{i}": [i, i % 2] for i in range(61)}
    members = {
        f"m{i}_{step}": {"nodes": [f"n{i}", f"n{i + step}"]} | PINNED for step in (1, 2) for i in range(61 - step)
    }
    case = {"nodal": [{"node": "n31", "fy": -load}]}
    model = frame(nodes, members, {"n0": "pinned", "n60": {"uy": "fixed"}}, case)
    assert solved_lengths(model, "m29_2", "major") == [length]
