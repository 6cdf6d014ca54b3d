import plnframe
import pytest
from models import frame
from plnframe.frames.bracing import Bracing
from samples.one_way_frames import PINNED, TIE, tower

FORK = {"ux": "fixed", "uy": "fixed", "uz": "fixed", "rx": "fixed"}


def lengths(model, member, *ways):
    structure = plnframe.read(model).problems[0].structure
    bracing = Bracing(structure)
    return [getattr(bracing, way).effective_length(2)[structure.member_index[member]] for way in ways]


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


@pytest.mark.parametrize(("held", "length"), [("fixed", 6), ({"uy": 1e9}, 6), ({"uy": 1.0}, 12), ({"uz": "fixed"}, 12)])
def test_a_line_of_ties_braces_if_its_end_is_held(held, length):
    model = twin_beams({"BE": PINNED, "ES": PINNED}, dict.fromkeys("ACDF", FORK) | {"S": held})
    assert lengths(model, "AB", "flanges") == [length]


def test_tied_cantilevers_keep_their_free_ends():
    model = twin_beams({"CF": PINNED}, dict.fromkeys("AD", "fixed"))
    assert lengths(model, "AB", "major", "minor", "flanges", "twist") == [24] * 4


def test_a_beam_that_rests_on_girders_is_no_cantilever():
    assert lengths(twin_beams({"BE": PINNED}), "BE", "major", "minor", "flanges", "twist") == [3] * 4


@pytest.mark.parametrize(
    ("rods", "beams", "length"),
    [(["", ""], PINNED, 16), (["x", "x"], PINNED, 16), (["xy"] * 2, PINNED, 4), (["", ""], {}, 4)],
)
def test_columns_are_braced_by_rods_or_by_a_moment_frame(rods, beams, length):
    model = tower([(1, 1)] * 2, rods, columns={}, beams=beams) | {"supports": dict.fromkeys(["L0", "R0"], "fixed")}
    assert lengths(model, "cL1", "major") == [length]


@pytest.mark.parametrize("bow", [0, 0.05])
def test_a_strut_between_two_columns_leaves_their_euler_length(bow):
    nodes = {"A": [0, 0], "B": [bow, 4], "C": [0, 8], "D": [3, 0], "E": [3 + bow, 4], "F": [3, 8]}
    model = frame(nodes, {"AB": {}, "BC": {}, "DE": {}, "EF": {}, "BE": PINNED}, dict.fromkeys("ACDF", "pinned"))
    assert lengths(model, "AB", "major") == [pytest.approx(8, rel=1e-3)]


def test_a_long_truss_braces_its_chords_at_every_panel():
    nodes = {f"n{i}": [i, i % 2] for i in range(201)}
    members = {
        f"m{i}_{step}": {"nodes": [f"n{i}", f"n{i + step}"]} | PINNED for step in (1, 2) for i in range(201 - step)
    }
    assert lengths(frame(nodes, members, {"n0": "pinned", "n200": {"uy": "fixed"}}), "m99_2", "major") == [2]
