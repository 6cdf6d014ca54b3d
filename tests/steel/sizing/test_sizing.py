"""`plnframe size`: against closed forms and against trying every choice, and what it writes."""

import json
import tomllib

import plnframe
import pytest
from plnframe.steel.catalogue import by_weight, find
from plnframe.steel.checks.records import objections
from plnframe.steel.sizing.movements import shares_of, worst_movements
from plnframe.steel.specification.e_axial import compression
from plnframe.steel.specification.f_flexure import flexure
from pytest import approx
from samples.checked_frames import A992, LRFD
from samples.frames_to_size import lighter_choices_that_pass, small_frame
from support import DATA, DECKS, cli

BEAM = """\
# A floor beam.
kind = "plane"
units = { force = "kip", length = "in" }
materials.A992 = { E = 29000, Fy = 50 }
nodes = { A = [0, 0], B = [420, 0] }
members.beam = { nodes = ["A", "B"], section = "floor", Lb = 0 }
supports = { A = "pinned", B = "roller" }
design = { code = "AISC 360-22", method = "LRFD", loads = "ASCE 7-22" }

[sections]
floor   =   { shape = "W12X26", shear = false }   # a first guess

[cases.D]
kind = "dead"
self_weight = false
distributed = [{ member = "beam", direction = "y", w = -0.1 }]
"""
STRUT = (
    BEAM.replace("B = [420, 0]", "B = [0, 120]")
    .replace('B = "roller"', 'B = { ux = "fixed" }')
    .replace('distributed = [{ member = "beam", direction = "y", w = -0.1 }]', 'nodal = [{ node = "B", fy = -250 }]')
)


def with_keys(text, keys):
    return text.replace("shear = false", f"shear = false, {keys}")


def sized(text):
    return plnframe.size(text.encode())


@pytest.fixture
def first_pass_is_kept(monkeypatch):
    """For tests of the files. A simple beam's first choice is the lightest, so no other is tried."""
    monkeypatch.setattr("plnframe.steel.sizing.search._MOST_TRIES", 0)


def lightest_beam(shapes):
    moment = 1.4 * 0.1 * 420**2 / 8
    return next(shape.name for shape in shapes if flexure(shape, A992, LRFD, "x", 0, 1).available >= moment)


@pytest.mark.parametrize("start", ["W4X13", "W44X335"])
def test_a_beam_gets_the_lightest_of_its_family_from_any_start(start):
    assert sized(BEAM.replace("W12X26", start)).shapes == {"floor": lightest_beam(by_weight("W"))}


@pytest.mark.parametrize(
    ("keys", "is_allowed"),
    [
        ('max_depth = "1 ft 4.5 in"', lambda shape: shape.d <= 16.5),
        ("min_depth = 27", lambda shape: shape.d >= 27),
        ('family = "W14"', lambda shape: shape.name.startswith("W14X")),
    ],
)
def test_the_limits_of_a_section_are_kept(keys, is_allowed):
    assert sized(with_keys(BEAM, keys)).shapes["floor"] == lightest_beam(filter(is_allowed, by_weight("W")))


def test_a_strut_that_has_buckled_is_sized():
    text = STRUT.replace("W12X26", "W4X13")
    assert plnframe.solve(text.encode()).status is plnframe.Status.UNSTABLE
    strong = (s for s in by_weight("W") if compression(s, A992, LRFD, 120, 120, 120).available >= 1.4 * 250)
    assert find(sized(text).shapes["floor"]).weight == next(strong).weight


def test_a_beam_is_made_stiff_enough():
    found = sized(BEAM.replace('"ASCE 7-22"', '"ASCE 7-22", deflection = { total = 600 }'))
    needed = 5 * 0.1 * 420**3 * 600 / (384 * 29000)
    assert found.shapes["floor"] == next(shape.name for shape in by_weight("W") if shape.Ix >= needed)
    assert "total deflection of beam, L/6" in found.summary


def test_a_beam_on_its_side_is_made_stiff_about_that_axis():
    text = BEAM.replace('"ASCE 7-22"', '"ASCE 7-22", deflection = { total = 240 }').replace("Lb = 0", "roll = 90")
    needed = 5 * 0.1 * 420**3 * 240 / (384 * 29000)
    assert sized(text).shapes["floor"] == next(shape.name for shape in by_weight("W") if shape.Iy >= needed)


def test_virtual_work_foretells_a_change_of_drift_and_deflection():
    model = small_frame(6)
    model["design"] |= {"drift": 400, "deflection": {"total": 240}}
    model["sections"] = {name: {"shape": "W14X132"} for name in model["sections"]}
    result = plnframe.solve(model).frame
    movements = worst_movements(result.design)
    shares = shares_of(movements, result)[:, 1, 1]  # of the floor beam's Ix
    model["sections"]["beam"]["I"] = 1.05 * find("W14X132").Ix / 12**4
    stiffer = worst_movements(plnframe.solve(model).design)
    changes = [1 - after.ratio / before.ratio for before, after in zip(movements, stiffer, strict=True)]
    assert max(shares) > 0.3 and changes == approx(shares * 0.05 / 1.05, abs=0.002)


@pytest.mark.parametrize("seed", [8])
def test_no_choice_that_is_three_percent_lighter_passes(seed):
    model = small_frame(seed)
    design = plnframe.size(model).run.design
    lengths = {row.section: row.length for row in design.weights}
    assert not [*objections(design)]
    assert not list(lighter_choices_that_pass(model, lengths, design.weight / 1.03))


def test_the_moment_frame_beats_a_hand_search(tmp_path):
    result = cli("size", DATA / "faults" / "moment_frame.toml", "-o", tmp_path / "sized.toml")
    run = plnframe.solve(tmp_path / "sized.toml")
    assert (result.exit_code, run.verdict) == (0, "passes") and run.design.weight <= 36.1
    assert 2 <= result.stderr.count("Analysis ") <= 15 and "drift of column" in result.stdout
    assert run.frame.problem.model.sections["gravity"].shape == "W14X257"  # the leaning column


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.usefixtures("first_pass_is_kept")
def test_only_the_name_of_the_shape_changes_in_the_file(tmp_path, line_end):
    text = BEAM.replace("\n", line_end)
    (tmp_path / "beam.toml").write_bytes(text.encode())
    assert cli("size", tmp_path / "beam.toml", "-o", tmp_path / "sized.toml").exit_code == 0
    assert (tmp_path / "sized.toml").read_bytes() == text.replace("W12X26", lightest_beam(by_weight("W"))).encode()


@pytest.mark.parametrize(("given", "written"), [("json", "json"), ("xlsx", "xlsx"), ("toml", "xlsx")])
@pytest.mark.usefixtures("first_pass_is_kept")
def test_json_and_workbooks_are_sized(tmp_path, given, written):
    source, target = tmp_path / f"beam.{given}", tmp_path / f"sized.{written}"
    plnframe.convert(plnframe.read(with_keys(BEAM, "max_depth = 19").encode()), source)
    assert cli("size", source, "-o", target).exit_code == 0
    assert plnframe.solve(target).design.checks["beam"].shape == lightest_beam(s for s in by_weight("W") if s.d <= 19)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_keys(BEAM, "max_depth = 8.5"), "no shapes were found that pass"),
        (with_keys(STRUT, 'family = "W4"'), "cannot be solved even with the stiffest shapes"),
        (BEAM.replace('"ASCE 7-22"', '"ASCE 7-22", drift = 400'), "no choice of shapes can mend"),
    ],
)
def test_if_nothing_passes_nothing_is_written(tmp_path, text, words):
    (tmp_path / "beam.toml").write_text(text)
    result = cli("size", tmp_path / "beam.toml", "-o", tmp_path / "sized.toml")
    assert (result.exit_code, words in result.stderr, (tmp_path / "sized.toml").exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_keys(BEAM, "keep = true"), "no section can be sized: 'floor', since it has keep = true"),
        (with_keys(BEAM, 'family = "Z"'), "there is no family 'Z'"),
        (with_keys(BEAM, "max_depth = 1.5"), "no shape of the section's family is within its limits"),
        (with_keys(BEAM, "max_depth = 20, I = 900"), "'max_depth' does nothing, since it gives its own I"),
        ((DECKS / "portal.toml").read_text(), "there is no steel design to size for"),
        ((DECKS / "simple_bent.dat").read_text(), "there is no steel design to size for"),
    ],
)
def test_what_cannot_be_sized_is_refused(text, words):
    result = cli("size", "-", stdin=text)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_the_sized_model_may_go_to_standard_output():
    result = cli("size", "-", "-o", "-", stdin=BEAM)
    assert result.stdout == BEAM.replace("W12X26", lightest_beam(by_weight("W"))) and "Verdict" in result.stderr


def test_the_input_is_never_replaced(tmp_path):
    (path := tmp_path / "beam.toml").write_text(BEAM)
    assert cli("size", path, "-o", path, "--force").exit_code == 2
    assert path.read_text() == BEAM


def test_json_suggests_the_shape_that_sizing_would_try_next():
    def suggestions(text):
        design = json.loads(plnframe.format(plnframe.solve(tomllib.loads(text)), "json"))["problems"][0]["design"]
        return design["details"]["beam"]["suggestion"], design["weights"][0]["suggestion"]

    lightest = lightest_beam(by_weight("W"))
    ratio = plnframe.solve(BEAM.replace("W12X26", lightest).encode()).design.checks["beam"].ratio
    for start in ("W16X31", "W30X99"):
        expected = {"shape": lightest, "ratio": approx(ratio, rel=1e-3), "note": ""}  # under the old forces
        assert suggestions(BEAM.replace("W12X26", start)) == (expected, expected)
    assert suggestions(BEAM.replace("W12X26", lightest)) == (None, None)
