"""The pictures: what they are drawn from, what they say, and what is refused."""

import json
import re
import subprocess
import sys
from functools import partial
from xml.etree import ElementTree

import numpy as np
import plnframe
import pytest
from plnframe.outputs.report import figures
from plnframe.programs.plnfram.figures import StationFrame, _closure
from plnframe.reports.drawing.page import Panel, as_figure, render
from plnframe.reports.frame.figures import _at_ends, _at_supports, _in_bending, _in_soil
from plnframe.reports.frame.scene import loads_of, scene_of, shape_of, trace_of
from published_models import venkayya_tower
from support import BENT, DECKS, cli

BEAM = """
kind = "plane"
title = "Beam"
materials.m = { E = 1000 }
sections.s = { A = 10, I = 2 }
nodes = { A = [0, 0], B = [10, 0] }
members.AB = { nodes = ["A", "B"], section = "s", material = "m" }
supports = { A = "pinned", B = "roller" }
cases.ramp.distributed = [{ member = "AB", direction = "y", w = [0, -6] }]
cases.point.point = [{ member = "AB", at = 2, fy = -5, mz = 3 }]
"""
MECHANISM = BEAM.replace(', B = "roller"', "")


def solved(source):
    return plnframe.solve(plnframe.read(source.encode() if isinstance(source, str) else source))


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


@pytest.fixture
def plot(tmp_path):
    def draw(source, *options, status=0):
        output = tmp_path / "out.svg"
        file, stdin = ("-", source) if isinstance(source, str) else (source, None)
        result = cli("plot", file, "-o", output, *options, stdin=stdin)
        assert result.exit_code == status, result.stderr
        return texts(output.read_bytes()) if output.exists() else None, result.stderr

    return draw


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("PDF", b"%PDF")])
def test_each_file_type_is_the_same_every_time(tmp_path, ending, start):
    paths = [tmp_path / f"{n}.{ending}" for n in range(2)]
    for path in paths:
        assert cli("plot", BENT, "--show", "moment", "-o", path).exit_code == 0
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(
    "name", ["kinra_cross.dat", "srframe_gable.dat", "frstx_portal.in", "frmx_beam_column.in", "space_grid.toml"]
)
def test_every_format_labels_its_largest_moment(plot, name):
    result = solved(DECKS / name).results[0]
    case = next(iter(result.cases.values()))
    peaks = [case.maxima(member)["moment"] for member in result.problem.structure.member_names]
    largest = max(max(-each.min, each.max) for each in peaks)
    said, _ = plot(DECKS / name, "--show", "moment", "--case", case.name, "--problem", result.problem.number)
    labels = [abs(float(text.replace("\N{MINUS SIGN}", ""))) for text in said if re.fullmatch(r".?\d[\d.e]*", text)]
    assert float(f"{largest:.4g}") in labels


def test_a_peak_between_samples_is_exact_and_on_the_tension_side():
    trace = trace_of(solved(BEAM).results[0].cases["ramp"].solved, "moment", 2)
    peak = trace.values.argmax()
    assert trace.values[peak] == pytest.approx(6 * 100 / (9 * 3**0.5))
    assert trace.points[peak] == pytest.approx([10 / 3**0.5, 0, 0])
    assert trace.towards[peak] == pytest.approx([0, -1, 0])


def test_loads_are_drawn_as_given():
    problem = plnframe.read(BEAM.encode()).problems[0]
    ramp, point = (loads_of(problem.structure, problem.loading(name)) for name in ("ramp", "point"))
    np.testing.assert_allclose(ramp.spread, [[[0, 0, 0], [10, 0, 0], [0, 0, 0], [0, -6, 0]]])
    np.testing.assert_allclose(point.forces, [[[2, 0, 0], [0, -5, 0]]])
    np.testing.assert_allclose(point.couples, [[[2, 0, 0], [0, 0, 3]]])


@pytest.mark.parametrize("name", ["portal.toml", "diagrid.toml", "space_grid.toml"])
def test_deflected_members_end_at_their_moved_nodes(name):
    response = next(iter(solved(DECKS / name).results[0].cases.values())).solved
    structure, nodal = response.structure, np.zeros((len(response.displacements), 6))
    nodal[:, structure.components] = response.displacements
    shape = shape_of(response, 4)
    first = np.flatnonzero(np.diff(shape.member, prepend=-1))
    ends = np.stack([first, np.roll(first, -1) - 1], axis=1)
    np.testing.assert_allclose(shape.moves[ends], nodal[structure.ends, :3], atol=1e-9 * np.abs(nodal).max())


def test_the_bent_sways_right_with_tension_on_the_windward_side_of_its_feet():
    result = solved(BENT).results[0]
    frame = StationFrame(result.problem)
    shape, trace = frame.shape(result), frame.trace(result, "moment")
    sway = result.joints[0].halves[1].column_deflection
    assert sway > 0
    assert shape.moves[shape.points[:, 1] == 20, 0] == pytest.approx(sway, rel=1e-5)
    foot = trace.points[:, 1].argmin()
    assert trace.values[foot] * trace.towards[foot] == pytest.approx([result.reactions[2].couple, 0, 0])
    assert trace.values[foot] > 0


def test_working_points_lie_on_their_curves():
    yielding = BEAM.replace('material = "m"', 'material = "m", bending = "c"')
    seen = set()
    for source in (DECKS / "pile_bent.toml", yielding + "curves.c.points = [[0.01, 20], [0.1, 60]]"):
        response = next(iter(solved(source).results[0].cases.values())).solved
        for number, curve in enumerate(response.structure.curves.values()):
            found = [*_at_ends(response, number), *_at_supports(response, number)]
            for each in [*found, *_in_soil(response, number, curve), *_in_bending(response, number, curve)]:
                on_curve = curve.resist(each.deformation, np.full(len(each.force), each.where))[0]
                assert each.force == pytest.approx(each.multiplier * on_curve, rel=2e-3)
                seen.add(each.axes[0].split()[0])
    assert seen == {"Rotation", "Displacement", "Deflection", "Slip", "Curvature"}


def test_soil_starts_at_the_ground():
    beds = scene_of(plnframe.read(DECKS / "pile_bent.toml").problems[0].structure).beds
    np.testing.assert_allclose(beds[:, :, 1], [[0, -16]] * 3, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("moving_load.toml", ["influence", "--name", "pier_moment"], "\N{MINUS SIGN}2.213"),  # L / (6 sqrt 3)
        ("moving_load.toml", ["envelope"], "1198"),
        ("pile_bent.toml", ["curves", "--name", "site"], "Curve site"),
        ("sway_portal.toml", ["buckling", "--mode", "1"], "Buckling mode 1"),
        ("bridge_five_girders.toml", ["shares"], "harmonic"),
    ],
)
def test_other_figures(plot, name, options, expected):
    assert expected in " ".join(plot(DECKS / name, "--show", *options)[0])


def test_a_large_frame_is_coloured_by_its_forces(plot):
    assert "Each member has the colour" in " ".join(plot(json.dumps(venkayya_tower()), "--show", "axial")[0])


def test_a_run_that_did_not_close_shows_its_closure_and_no_results(plot):
    said = " ".join(plot(BENT, "--method", "iterate", "--max-iterations", 3, status=3)[0])
    assert "Closure of rotation" in said
    assert "not an answer" in said
    assert "moment" not in said


def test_the_closure_of_an_iteration_that_was_set_aside_says_so(plot):
    said = " ".join(plot(BENT, "--max-iterations", 3, "--show", "closure")[0])
    assert "Closure of rotation" in said
    assert "direct solution" in said


def test_values_that_run_away_get_a_logarithmic_scale():
    numbers = np.arange(1.0, 91)
    values = ((-10.0) ** numbers)[:, None, None] * np.array([1, 0.5])
    panel = Panel("", "", partial(_closure, numbers, values, ["joint"], "Rotation"))
    assert any(re.fullmatch(r"1e[5-9]\d", text) for text in texts(render([panel], "svg")))


def test_a_mechanism_has_a_structure_and_no_diagram(plot):
    said, errors = plot(MECHANISM, "--show", "moment", status=4)
    assert said is None
    assert "--show moment is not drawn" in errors
    assert "AB" in plot(MECHANISM, "--show", "structure")[0]
    captions = [figure.caption.split(".")[0] for figure in figures(solved(MECHANISM), 0, limit=9)]
    assert captions == ["Structure", "Loads: ramp", "Loads: point", "Sections"]


def test_a_frame_that_does_not_close_is_still_drawn(plot):
    deck = re.sub(r"(?m)^(    2 +\d+ )\d\.\d+E\+01$", r"\g<1>9.000E+01", (DECKS / "pinned_frame.dat").read_text())
    assert "member 2 spans 900" in " ".join(plot(deck, "--show", "structure", "--as-punched")[0])


def test_names_stay_text_and_each_picture_holds_what_it_refers_to():
    name = r"$\x{$ <b> id=&"
    drawn = list(
        figures(solved(BEAM.replace("members.AB", f"members.'{name}'").replace('"AB"', f"'{name}'")), 0, limit=6)
    )
    assert len(drawn) == 6
    assert name in texts(drawn[0][1])
    assert drawn[5][0].startswith("Bending moment: ramp")
    for svg in (figure.svg for figure in drawn):
        ids = [part.get("id") for part in ElementTree.fromstring(svg).iter()]
        assert set(re.findall(r'(?:url\(#|href="#)([^)"]+)', svg.decode())) <= set(ids)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (BENT, ["--case", "dead"], "--case does not apply"),
        (BENT, ["--show", "torsion"], "--show torsion does not apply"),
        (BENT, ["--mode", "1"], "--mode applies only"),
        (BENT, ["--name", "x"], "--name applies only"),
        (BENT, ["--problem", "7"], "no problem has the number 7"),
        (BENT, ["--show", "closure", "--method", "direct"], "--method direct has none"),
        (BENT, ["--show", "structure", "--method", "direct"], "--method does not apply"),
        (BEAM, ["--case", "snow"], "Choose from ramp, point"),
        (BEAM, ["--show", "closure"], "--show closure does not apply"),
        (BEAM.replace("E = 1000", "E = -1"), [], "materials.m.E"),
        (DECKS / "sway_portal.toml", ["--show", "buckling", "--mode", "99"], "--mode 99 is past"),
        (DECKS / "pile_bent.toml", ["--show", "curves", "--name", "x"], "has no 'x'"),
    ],
)
def test_refusals(plot, source, options, cause):
    said, errors = plot(source, *options, status=2)
    assert said is None
    assert cause in errors


def test_the_output_must_be_a_picture_and_not_the_input(tmp_path):
    assert ".png or .svg or .pdf" in cli("plot", BENT, "-o", tmp_path / "x.jpg").stderr
    (deck := tmp_path / "deck.svg").write_bytes(BENT.read_bytes())
    assert "overwrite an input" in cli("plot", deck, "-o", deck).stderr


def test_matplotlib_is_optional(monkeypatch, plot):
    code = "import sys, plnframe.cli.outputs; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "needs the 'plot' extra" in plot(BENT, status=2)[1]


BRACED = """
kind = "plane"
materials.m = { E = 2e8 }
sections.s = { A = 0.01, I = 1e-4 }
nodes = { A = [0, 0], B = [8, 0], C = [0, 4], D = [8, 4], E = [11, 0], F = [11, 4] }
supports = { A = "pinned", B = "pinned", E = "pinned" }
cases.wind.nodal = [{ node = "C", fx = 10 }, { node = "F", fy = -5000 }]
[members]
"""


def braced(**keys):
    """A cross-braced bay beside a leaning column, whose force dwarfs those of the braces."""
    member = '{0} = {{ nodes = ["{0[0]}", "{0[1]}"], section = "s", material = "m", ends = ["pinned", "pinned"]{1} }}\n'
    return BRACED + "".join(member.format(n, keys.get(n, "")) for n in ("AC", "BD", "CD", "AD", "CB", "EF", "DF"))


def test_every_brace_has_its_force_written_along_it(tmp_path):
    output = tmp_path / "axial.svg"
    assert cli("plot", "-", "--show", "axial", "-o", output, stdin=braced()).exit_code == 0
    labels = ElementTree.parse(output).iter("{http://www.w3.org/2000/svg}text")
    turns = {each.text: each.get("transform") for each in labels}
    case = solved(braced()).results[0].cases["wind"]
    for brace, slope in (("AD", 0.5), ("CB", -0.5)):
        text = f"{case.end_forces[brace][3]:.4g}".replace("-", "\N{MINUS SIGN}")
        degrees = -float(re.search(r"rotate\(([-\d.]+)", turns[text])[1])
        assert np.tan(np.radians(degrees)) == pytest.approx(slope, rel=1e-3)


def test_a_slack_brace_is_labelled_zero(plot):
    found, _ = plot(
        "analysis.order = 1\n" + braced(AD=', only = "tension"', CB=', only = "tension"'), "--show", "axial"
    )
    assert {"11.18", "0"} <= set(found)  # 10 over the cosine of the brace that acts


@pytest.mark.parametrize(("size", "count", "across"), [((640, 120), 2, 1), ((640, 120), 9, 2), ((400, 380), 2, 2)])
def test_a_few_long_low_panels_go_one_under_another(size, count, across):
    figure = as_figure([Panel("", "", lambda axes: None, size, is_chart=False)] * count, "", print)
    assert figure.get_figwidth() * 72 // size[0] == across
